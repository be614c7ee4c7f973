//! Which attempts compete for one island of the formula, and with what share of the work.

use super::race::{self, Entrant};
use super::{Compiler, Strategy, VariableOrder};
use crate::base::budget::{Budget, Work};
use crate::base::error::Limited;
use crate::base::limits::Phase;
use crate::base::meter::Meter;
use crate::base::tuning::{Handicap, Tuning};
use crate::cnf::Var;
use crate::conjoin::{self, Schedule};
use crate::diagram::Graph;
use crate::engine::thaw;
use crate::order::Heuristic::{Dissection, Force, MinFill, Mince, Natural};
use crate::order::{Recipe, Skeleton};
use crate::search;
use crate::simplify::Problem;
use crate::word::Level;
use Builder::{Conjoin, Search};

#[derive(Clone, Copy, PartialEq)]
enum Builder {
    Search,
    Conjoin,
}

#[derive(Clone, Copy)]
struct Method {
    builder: Builder,
    recipe: Recipe,
}

const PLAIN_CONJUNCTION: Method =
    Method { builder: Conjoin, recipe: Recipe { heuristic: Natural, narrows: false } };

/// Every method with its handicap, in the sequence in which they start.
fn all_methods(tuning: &Tuning) -> [(Method, Handicap); 9] {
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
    ]
}

impl Builder {
    fn name(self) -> &'static str {
        match self {
            Search => "search",
            Conjoin => "conjoin",
        }
    }
}

pub(super) struct Solution {
    pub graph: Graph,
    pub sequence: Vec<Var>,
    pub strategy: &'static str,
    pub order: String,
}

pub(super) struct Contest<'a> {
    pub settings: &'a Compiler,
    pub problem: &'a Problem,
    /// The problem's variables from the top, if the settings fix that.
    pub sequence: Option<Vec<Var>>,
    /// Where the shown variables go, from the top.
    pub levels: Vec<Level>,
}

impl Contest<'_> {
    pub fn run(&self, budget: &Budget) -> Limited<Solution> {
        budget.enter(Phase::Order);
        let tuning = budget.tuning();
        let (skeleton, depth) = (&Skeleton::of(self.problem, tuning), self.problem.len());
        let mut methods = self.methods(tuning);
        if (self.sequence.is_some() || self.settings.order == VariableOrder::Auto && tuning.natural)
            && self.is_narrow(
                skeleton,
                &self.sequence(skeleton, PLAIN_CONJUNCTION, budget)?,
                tuning,
            )
        {
            methods = vec![(PLAIN_CONJUNCTION, 1)];
        }
        let entrants = methods.into_iter().zip(0..).map(|((method, handicap), place)| Entrant {
            start: place * tuning.stagger,
            handicap,
            attempt: Box::new(move |budget: &Budget| {
                let name = format!("{}, {}", method.builder.name(), self.order_name(method));
                budget.compete(name, |budget| self.attempt(skeleton, method, budget))
            }),
        });
        race::run(entrants.collect(), depth, budget)
    }

    /// The order of the favourite, for when there can be no race.
    pub fn likeliest_sequence(&self, budget: &Budget) -> Limited<Vec<Var>> {
        let tuning = budget.tuning();
        self.sequence(&Skeleton::of(self.problem, tuning), self.methods(tuning)[0].0, budget)
    }

    fn strategy(&self) -> Strategy {
        match self.settings.strategy {
            Strategy::Auto if self.settings.schedule != Schedule::Auto => Strategy::Conjoin,
            strategy => strategy,
        }
    }

    /// How many times their usual share the conjunctions get.
    fn favour_for_conjunction(&self, tuning: &Tuning) -> Work {
        let problem = self.problem;
        let has_xors = || tuning.xor_groups && conjoin::is_mostly_xors(problem, tuning);
        // Search reasons by resolution, which is weak on counting and on parity.
        if self.strategy() == Strategy::Auto && (problem.resists_resolution || has_xors()) {
            tuning.favour_against_resolution
        } else if problem.has_hidden() {
            tuning.favour_under_projection
        } else {
            1
        }
    }

    /// The methods that the settings allow, never none, each with its handicap.
    fn methods(&self, tuning: &Tuning) -> Vec<(Method, Work)> {
        let (strategy, favour) = (self.strategy(), self.favour_for_conjunction(tuning));
        let is_flat = self.settings.is_flat() || strategy == Strategy::Conjoin;
        let asked =
            if self.sequence.is_some() { &VariableOrder::Natural } else { &self.settings.order };
        let entry = |(method, handicap): (Method, Handicap)| {
            let (order, is_on) = match method.recipe.heuristic {
                Natural => (VariableOrder::Natural, tuning.natural),
                Force => (VariableOrder::Force, tuning.force),
                MinFill => (VariableOrder::MinFill, tuning.min_fill),
                Mince | Dissection => (VariableOrder::Bisection, tuning.bisection),
            };
            let (rival, if_asked, favour) = match method.builder {
                Search => (Strategy::Conjoin, 1, 1),
                Conjoin => (Strategy::Search, 2, favour),
            };
            let handicap = match asked {
                VariableOrder::Auto if is_on && is_flat => handicap.flat,
                VariableOrder::Auto if is_on => handicap.products,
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

    fn sequence(
        &self,
        skeleton: &Skeleton<'_>,
        method: Method,
        budget: &Budget,
    ) -> Limited<Vec<Var>> {
        self.sequence.clone().map_or_else(
            || skeleton.order(method.recipe, method.builder == Search, &mut Meter::new(budget)),
            Ok,
        )
    }

    fn is_narrow(&self, skeleton: &Skeleton<'_>, sequence: &[Var], tuning: &Tuning) -> bool {
        let may_conjoin =
            self.strategy() != Strategy::Search || sequence.len() > tuning.deep_variables;
        may_conjoin && skeleton.widest_cut(sequence) <= tuning.narrow_width
    }

    fn attempt(
        &self,
        skeleton: &Skeleton<'_>,
        method: Method,
        budget: &Budget,
    ) -> Limited<Solution> {
        let Contest { settings, problem, levels, .. } = self;
        budget.enter(Phase::Order);
        let sequence = self.sequence(skeleton, method, budget)?;
        budget.note_width(|| match method.builder {
            Search => skeleton.widest_separator(&sequence),
            Conjoin => skeleton.widest_cut(&sequence),
        });
        let is_searched =
            method.builder == Search && !self.is_narrow(skeleton, &sequence, budget.tuning());
        let (builder, mut graph) = if is_searched {
            (Search, search::search(problem, &sequence, levels, budget)?)
        } else {
            (Conjoin, conjoin::conjoin(problem, &sequence, levels, settings.schedule, budget)?)
        };
        if settings.is_flat() {
            graph =
                thaw::flatten(graph, levels.last().map_or(0, |level| level.index() + 1), budget)?;
        }
        Ok(Solution { graph, sequence, strategy: builder.name(), order: self.order_name(method) })
    }

    fn order_name(&self, method: Method) -> String {
        if matches!(self.settings.order, VariableOrder::Given(_)) {
            "given".into()
        } else {
            method.recipe.to_string()
        }
    }
}
