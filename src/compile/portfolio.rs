//! Which attempts compete for one island of the formula, and with what share of the work.

use super::{Compiler, Strategy, VariableOrder};
use crate::base::budget::Work;
use crate::base::tuning::{Handicap, Tuning};
use crate::conjoin::{self, Schedule};
use crate::order::Heuristic::{AnnealedMinFill, Dissection, Force, MinFill, Mince, Natural};
use crate::order::Recipe;
use crate::simplify::Problem;
use Builder::{Conjoin, Search};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Builder {
    Search,
    Conjoin,
}

#[derive(Clone, Copy)]
pub(super) struct Method {
    pub builder: Builder,
    pub recipe: Recipe,
}

pub(super) const PLAIN_CONJUNCTION: Method =
    Method { builder: Conjoin, recipe: Recipe { heuristic: Natural, narrows: false } };

/// Every method with its handicap, in the sequence in which they start.
fn all_methods(tuning: &Tuning) -> [(Method, Handicap); 10] {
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
        (Method { builder: Search, recipe: plain(AnnealedMinFill) }, tuning.search_annealed),
    ]
}

impl Builder {
    pub fn name(self) -> &'static str {
        match self {
            Search => "search",
            Conjoin => "conjoin",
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
        || conjoin::is_mostly_xors(problem, tuning)
}

/// How many times their usual share the conjunctions get.
fn favour_for_conjunction(problem: &Problem, strategy: Strategy, tuning: &Tuning) -> Work {
    let has_xors = || tuning.xor_groups && conjoin::is_mostly_xors(problem, tuning);
    // Search reasons by resolution, which is weak on counting and on parity.
    if strategy == Strategy::Auto && (problem.resists_resolution || has_xors()) {
        tuning.favour_against_resolution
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
            MinFill | AnnealedMinFill => (VariableOrder::MinFill, tuning.min_fill),
            Mince | Dissection => (VariableOrder::Bisection, tuning.bisection),
        };
        let (rival, if_asked, favour) = match method.builder {
            Search => (Strategy::Conjoin, 1, 1),
            Conjoin => (Strategy::Search, 2, favour),
        };
        let handicap = match asked {
            VariableOrder::Auto if is_on && is_flat => handicap.flat,
            VariableOrder::Auto if is_on => handicap.products,
            asked if *asked == order && method.recipe.heuristic == AnnealedMinFill => {
                handicap.products
            }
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
