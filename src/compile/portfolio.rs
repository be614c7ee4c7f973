//! Which attempts compete for one island of the formula, and with what share of the work.

use super::{Compiler, Strategy, VariableOrder};
use crate::base::budget::Trend;
use crate::base::budget::Work;
use crate::base::tuning::{Handicap, Tuning};
use crate::builders::conjunction::{self, Schedule};
use crate::builders::listing::Guide;
use crate::order::Heuristic::{
    AnnealedMinFill, Dissection, Force, LongAnnealedMinFill, MinFill, Mince, Natural,
};
use crate::order::Recipe;
use crate::simplify::Problem;
use Builder::{Branches, Conjoin, List, Pruned, Refute, Search};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Builder {
    Search,
    Conjoin,
    /// Conjunction with the implied clauses of two literals.
    Pruned,
    /// Conjunction along a tree decomposition, with products.
    Branches,
    List(Guide),
    /// Conjunction with every variable hidden, which can win only if the formula has no model.
    Refute,
}

#[derive(Clone, Copy)]
pub(super) struct Method {
    pub builder: Builder,
    pub recipe: Recipe,
}

/// What a method is to the race.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    /// The search along min-fill's order, which the others are measured against.
    Favourite,
    /// It starts late, and is of use only if it improves on the favourite's order.
    Refinement,
    /// Its order's widths tell how it compares with the favourite.
    Rival,
    /// Its widths cannot be held against the favourite's: a refutation, pruned conjunction, tree conjunction, or plain
    /// conjunction, which competes only along a chain.
    Outsider,
    /// Its order only lays the result out.
    Listing,
}

impl Method {
    pub fn role(self) -> Role {
        match (self.builder, self.recipe.heuristic) {
            (List(_), _) => Role::Listing,
            (Search, MinFill) => Role::Favourite,
            (Search, AnnealedMinFill | LongAnnealedMinFill) => Role::Refinement,
            (Conjoin, Natural) | (Branches | Pruned | Refute, _) => Role::Outsider,
            _ => Role::Rival,
        }
    }

    /// When it starts, if it is at `place` in the list. A reduced island has proved hard, and waits less.
    pub fn start(self, place: Work, is_reduced: bool, tuning: &Tuning) -> Work {
        let annealing = if is_reduced { place * tuning.stagger } else { tuning.annealing_start };
        match self.role() {
            // By then tree conjunction, if it competes, has mostly made the order.
            Role::Refinement if self.recipe.heuristic == AnnealedMinFill => {
                annealing + tuning.conjoin_branches.products * tuning.annealing_work
            }
            Role::Refinement => tuning.long_annealing_start,
            Role::Listing => tuning.listing_start,
            _ if matches!(self.builder, Branches | Pruned) => annealing,
            _ => place * tuning.stagger,
        }
    }
}

pub(super) const PLAIN_CONJUNCTION: Method =
    Method { builder: Conjoin, recipe: Recipe { heuristic: Natural, narrows: false } };

/// Every method with its handicap, in the sequence in which they start.
fn all_methods(tuning: &Tuning) -> [(Method, Handicap); 18] {
    let plain = |heuristic| Recipe { heuristic, narrows: false };
    let narrowed = |heuristic| Recipe { heuristic, narrows: tuning.local_search };
    [
        (Method { builder: Search, recipe: plain(MinFill) }, tuning.search_min_fill),
        (Method { builder: Conjoin, recipe: narrowed(Force) }, tuning.conjoin_force),
        (Method { builder: Conjoin, recipe: plain(Mince) }, tuning.conjoin_mince),
        (Method { builder: Search, recipe: plain(Natural) }, tuning.search_natural),
        (Method { builder: Search, recipe: plain(Dissection) }, tuning.search_dissection),
        (Method { builder: Conjoin, recipe: plain(MinFill) }, tuning.conjoin_min_fill),
        (Method { builder: Search, recipe: narrowed(Force) }, tuning.search_force),
        (Method { builder: Conjoin, recipe: narrowed(Mince) }, tuning.conjoin_narrowed_mince),
        (PLAIN_CONJUNCTION, tuning.conjoin_natural),
        (Method { builder: Branches, recipe: plain(AnnealedMinFill) }, tuning.conjoin_branches),
        (Method { builder: Pruned, recipe: narrowed(Force) }, tuning.conjoin_pruned),
        (Method { builder: Refute, recipe: narrowed(Force) }, tuning.refute_force),
        (Method { builder: Refute, recipe: plain(Mince) }, tuning.refute_mince),
        (Method { builder: Search, recipe: plain(AnnealedMinFill) }, tuning.search_annealed),
        (Method { builder: Search, recipe: plain(LongAnnealedMinFill) }, tuning.search_annealed),
        (
            Method { builder: List(Guide::Lookahead), recipe: plain(Natural) },
            tuning.list_by_lookahead,
        ),
        (
            Method { builder: List(Guide::Learning), recipe: plain(Natural) },
            tuning.list_by_learning,
        ),
        (
            Method { builder: List(Guide::Checking), recipe: plain(Natural) },
            tuning.list_by_checking,
        ),
    ]
}

impl Builder {
    pub fn trend(self) -> Trend {
        match self {
            Search => Trend::Quickening,
            Conjoin | Pruned | Branches | Refute => Trend::Slowing,
            List(_) => Trend::Steady,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Search => "search",
            Conjoin => "conjoin",
            Pruned => "pruned conjunction",
            Branches => "tree conjunction",
            Refute => "bucket elimination",
            List(Guide::Lookahead) => "listing by lookahead",
            List(Guide::Learning) => "listing by learning",
            List(Guide::Checking) => "listing by forward checking",
        }
    }
}

pub(super) fn strategy(settings: &Compiler) -> Strategy {
    match settings.strategy {
        Strategy::Auto if settings.schedule != Schedule::Auto => Strategy::Conjoin,
        strategy => strategy,
    }
}

/// Whether conjunction may pull ahead late, however wide its order: it can quantify, and it can count
/// and add where resolution cannot.
pub(super) fn conjunction_may_win_late(problem: &Problem, tuning: &Tuning) -> bool {
    let is_mostly_binary = || {
        2 * problem.clauses.iter().filter(|clause| clause.len() == 2).count()
            > problem.clauses.len()
    };
    problem.has_hidden()
        || problem.resists_resolution && is_mostly_binary()
        || conjunction::is_mostly_xors(problem, tuning)
}

/// How many times their usual share the conjunctions get.
fn favour_for_conjunction(problem: &Problem, strategy: Strategy, tuning: &Tuning) -> Work {
    let has_xors = || tuning.xor_groups && conjunction::is_mostly_xors(problem, tuning);
    // Search reasons by resolution, which is weak on counting and on parity.
    if strategy == Strategy::Auto && (problem.resists_resolution || has_xors()) {
        if conjunction_may_win_late(problem, tuning) {
            tuning.favour_against_resolution
        } else {
            tuning.favour_when_hard
        }
    } else if problem.has_hidden() {
        tuning.favour_under_projection
    } else {
        1
    }
}

/// The methods that the settings allow, never none, each with its handicap.
pub(super) fn methods(
    settings: &Compiler,
    problem: &Problem,
    is_fixed: bool,
    tuning: &Tuning,
) -> Vec<(Method, Work)> {
    let strategy = strategy(settings);
    let favour = favour_for_conjunction(problem, strategy, tuning);
    let is_flat = settings.is_flat() || strategy == Strategy::Conjoin;
    let asked = if is_fixed { &VariableOrder::Natural } else { &settings.order };
    let entry = |(method, handicap): (Method, Handicap)| {
        let (order, is_on) = match method.recipe.heuristic {
            Natural => (VariableOrder::Natural, tuning.natural),
            Force => (VariableOrder::Force, tuning.force),
            MinFill | AnnealedMinFill | LongAnnealedMinFill => {
                (VariableOrder::MinFill, tuning.min_fill)
            }
            Mince | Dissection => (VariableOrder::Bisection, tuning.bisection),
        };
        let (rival, if_asked, favour) = match method.builder {
            Search => (Strategy::Conjoin, 1, 1),
            List(guide) if guide.suits(problem, tuning) => (Strategy::Conjoin, 0, 1),
            Refute if problem.resists_resolution && problem.is_shown.contains(&true) => {
                (Strategy::Search, 0, favour)
            }
            Branches => (Strategy::Search, 0, 1),
            // Where the search may run, it makes better use of the solver.
            Pruned
                if strategy == Strategy::Conjoin
                    && settings.simplify
                    && problem.len() <= tuning.largest_for_pruning =>
            {
                (Strategy::Search, 0, favour)
            }
            List(_) | Pruned | Refute => return None,
            Conjoin => (Strategy::Search, 2, favour),
        };
        let handicap = match asked {
            VariableOrder::Auto if is_on && is_flat => handicap.flat,
            VariableOrder::Auto if is_on => handicap.products,
            asked if *asked == order && method.role() == Role::Refinement => handicap.products,
            asked if *asked == order => if_asked,
            _ => 0,
        };
        (handicap > 0 && strategy != rival).then(|| (method, handicap.div_ceil(favour)))
    };
    let mut methods: Vec<_> = all_methods(tuning).into_iter().filter_map(entry).collect();
    if methods.is_empty() {
        let builder = if strategy == Strategy::Search { Search } else { Conjoin };
        methods.push((Method { builder, ..PLAIN_CONJUNCTION }, 1));
    }
    methods
}
