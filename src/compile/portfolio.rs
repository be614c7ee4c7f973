//! Which attempts compete for one island of the formula, and with what share of the work.

use super::race::{self, Entrant};
use super::{Compiler, Strategy, VariableOrder};
use crate::base::budget::{Budget, Meter, Work};
use crate::base::error::Limited;
use crate::base::limits::Phase;
use crate::base::technique::Technique;
use crate::cnf::Var;
use crate::conjoin::{self, Schedule};
use crate::diagram::Graph;
use crate::engine::thaw;
use crate::order::Heuristic::{self, Dissection, Force, MinFill, Mince, Natural};
use crate::order::{Recipe, Skeleton};
use crate::search;
use crate::simplify::Problem;
use crate::word::Level;

/// A way to build, and its handicap (see [`Entrant`]) when products are allowed and when the result
/// must be flat. Without one, it runs only if the settings ask for its order.
#[derive(Clone, Copy)]
struct Method {
    is_search: bool,
    recipe: Recipe,
    handicaps: [Option<Work>; 2],
}

const fn method(
    is_search: bool,
    heuristic: Heuristic,
    narrows: bool,
    handicaps: [Option<Work>; 2],
) -> Method {
    Method { is_search, recipe: Recipe { heuristic, narrows }, handicaps }
}

const SEARCH: bool = true;
const CONJOIN: bool = false;

/// Search along a tree decomposition wins most often, and gets over half of the work. Conjunction
/// mostly wins at once or never, so a small share serves it.
const METHODS: [Method; 9] = [
    method(SEARCH, MinFill, false, [Some(1), Some(2)]),
    method(CONJOIN, Force, true, [Some(10), Some(3)]),
    method(CONJOIN, Mince, false, [Some(10), Some(3)]),
    method(SEARCH, Natural, false, [Some(4), Some(8)]),
    method(SEARCH, Dissection, false, [Some(8), None]),
    method(CONJOIN, MinFill, false, [None, Some(4)]),
    method(SEARCH, Force, true, [None, Some(4)]),
    method(CONJOIN, Mince, true, [Some(20), Some(8)]),
    method(CONJOIN, Natural, false, [None, Some(10)]),
];

/// How long each method waits after the one before it.
const STAGGER: Work = 10_000_000;
/// With no wider cut than this, the flat diagram is small, and conjunction takes linear time.
const NARROW: usize = 8;
/// The search reads a whole component at every decision, which is quadratic along a narrow chain. So
/// beyond this many variables, a narrow problem is conjoined whatever the strategy.
const DEEP: usize = 5000;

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
        let (skeleton, depth) = (&Skeleton::of(self.problem), self.problem.len());
        let mut methods = self.methods();
        if self.sequence.is_some()
            || self.settings.order == VariableOrder::Auto
                && self.settings.techniques.has(Technique::Natural)
        {
            let natural = method(CONJOIN, Natural, false, [None; 2]);
            if self.is_narrow(skeleton, &self.sequence(skeleton, natural, budget)?, budget) {
                methods = vec![(natural, 1)];
            }
        }
        let entrants = methods.into_iter().zip(0..).map(|((method, handicap), place)| Entrant {
            start: place * STAGGER,
            handicap,
            attempt: Box::new(move |budget: &Budget| self.attempt(skeleton, method, budget)),
        });
        race::run(entrants.collect(), depth, budget)
    }

    /// The order of the favourite, for when there can be no race.
    pub fn likeliest_sequence(&self, budget: &Budget) -> Limited<Vec<Var>> {
        self.sequence(&Skeleton::of(self.problem), self.methods()[0].0, budget)
    }

    fn strategy(&self) -> Strategy {
        match self.settings.strategy {
            Strategy::Auto if self.settings.schedule != Schedule::Auto => Strategy::Conjoin,
            strategy => strategy,
        }
    }

    /// How many times their usual share the conjunctions get.
    fn favour_for_conjunction(&self) -> Work {
        let (problem, techniques) = (self.problem, self.settings.techniques());
        let has_xors = || techniques.has(Technique::XorGroups) && conjoin::is_mostly_xors(problem);
        // Search reasons by resolution, which is weak on counting and on parity.
        if self.strategy() == Strategy::Auto && (problem.resists_resolution || has_xors()) {
            10
        } else if problem.has_hidden() {
            // Only conjunction can quantify a variable that the shown ones still hang on.
            4
        } else {
            1
        }
    }

    /// The methods that the settings allow, never none, each with its handicap.
    fn methods(&self) -> Vec<(Method, Work)> {
        let (strategy, techniques) = (self.strategy(), self.settings.techniques);
        let column = usize::from(self.settings.is_flat() || strategy == Strategy::Conjoin);
        let favour = self.favour_for_conjunction();
        let handicap = |method: &Method| {
            let (order, technique) = match method.recipe.heuristic {
                Natural => (VariableOrder::Natural, Technique::Natural),
                Force => (VariableOrder::Force, Technique::Force),
                MinFill => (VariableOrder::MinFill, Technique::MinFill),
                Mince | Dissection => (VariableOrder::Bisection, Technique::Bisection),
            };
            let asked = if self.sequence.is_some() {
                &VariableOrder::Natural
            } else {
                &self.settings.order
            };
            let handicap = match asked {
                VariableOrder::Auto => {
                    method.handicaps[column].filter(|_| techniques.has(technique))?
                }
                _ => (*asked == order).then_some(if method.is_search { 1 } else { 2 })?,
            };
            Some(if method.is_search { handicap } else { handicap.div_ceil(favour) })
        };
        let allowed = METHODS.into_iter().filter(|method| {
            strategy != if method.is_search { Strategy::Conjoin } else { Strategy::Search }
        });
        let mut methods: Vec<(Method, Work)> =
            allowed.filter_map(|method| Some((method, handicap(&method)?))).collect();
        methods.iter_mut().for_each(|(method, _)| {
            method.recipe.narrows &= techniques.has(Technique::LocalSearch)
        });
        if methods.is_empty() {
            methods.push((method(strategy == Strategy::Search, Natural, false, [None; 2]), 1));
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
            || skeleton.order(method.recipe, method.is_search, &mut Meter::new(budget)),
            Ok,
        )
    }

    fn is_narrow(&self, skeleton: &Skeleton<'_>, sequence: &[Var], budget: &Budget) -> bool {
        let may_conjoin = self.strategy() != Strategy::Search || sequence.len() > DEEP;
        may_conjoin && !budget.is_squeezed() && skeleton.widest_cut(sequence) <= NARROW
    }

    fn attempt(
        &self,
        skeleton: &Skeleton<'_>,
        method: Method,
        budget: &Budget,
    ) -> Limited<Solution> {
        let Contest { settings, problem, levels, .. } = self;
        let sequence = self.sequence(skeleton, method, budget)?;
        let (strategy, mut graph) =
            if method.is_search && !self.is_narrow(skeleton, &sequence, budget) {
                ("search", search::search(problem, &sequence, levels, settings.techniques, budget)?)
            } else {
                (
                    "conjoin",
                    conjoin::conjoin(
                        problem,
                        &sequence,
                        levels,
                        settings.schedule,
                        settings.techniques(),
                        budget,
                    )?,
                )
            };
        if settings.is_flat() {
            graph =
                thaw::flatten(graph, levels.last().map_or(0, |level| level.index() + 1), budget)?;
        }
        let order = if matches!(settings.order, VariableOrder::Given(_)) {
            "given".into()
        } else {
            method.recipe.to_string()
        };
        Ok(Solution { graph, sequence, strategy, order })
    }
}
