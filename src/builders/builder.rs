//! What a builder is: an algorithm, with one small trait for each thing that it can do.
//!
//! A stronger result answers a weaker question. A diagram gives probabilities, a count and a verdict; and a verdict
//! that there is no model answers everything. So a builder implements only what it does better than that.

use super::island::{Island, Placement, Question, Strategy};
use super::{Biases, Inferred, sequel};
use crate::base::budget::{Budget, Outcome, Trend, Work};
use crate::base::error::Limited;
use crate::base::tuning::Tuning;
use crate::cnf::{Definition, Lit, Var};
use crate::diagram::{Diagram, Graph};
use crate::number::Tally;
use crate::order::{Estimate, Recipe};
use crate::simplify::Problem;
use crate::word::Level;

/// An algorithm, and what it can do.
#[derive(Clone, Copy)]
pub(crate) struct Builder {
    /// The name in reports, and in the tunable `only`.
    pub name: &'static str,
    /// The strategy, other than the automatic one, under which it may compete.
    pub(super) strategy: Strategy,
    /// How far its forecast of its remaining work can be believed.
    pub trend: Trend,
    /// It withdraws so often that it should not be the last one left.
    pub may_withdraw: bool,
    /// It works along the order that it is given. One that needs none, or makes its own, is spared the work.
    pub(super) takes_order: bool,
    /// Its diagram is not in the order of its row.
    pub makes_own_order: bool,
    /// Its weighted counts have only the bits that a [`Double`](crate::number::Double) can be trusted for.
    pub uses_doubles: bool,
    pub(super) contender: &'static dyn Contender,
    pub(super) decides: Option<&'static dyn Decide>,
    pub(super) counts: Option<&'static dyn Count>,
    pub(super) infers: Option<&'static dyn Infer>,
    pub(super) builds: Option<&'static dyn Build>,
}

/// How a builder enters a race, whatever the question. The race calls these methods from top to bottom.
pub(super) trait Contender: Sync {
    /// Whether it can work on this island at all.
    fn applies(&self, _: &Island<'_>, _: &Tuning) -> bool {
        true
    }

    /// How many times its usual share of the work it gets on this island. With 0 it stays out of the race,
    /// unless it is forced.
    fn boost(&self, _: &Island<'_>, _: &Tuning) -> Work {
        1
    }

    /// All the island's variables from the top: by `recipe`, unless the order is fixed.
    fn order(&self, island: &Island<'_>, recipe: Recipe, budget: &Budget) -> Limited<Vec<Var>> {
        island.flat_order(recipe, budget)
    }

    /// A bound on its cost along `sequence`, if the order tells.
    fn estimate(&self, _: &Island<'_>, _sequence: &[Var], _: &Tuning) -> Option<Estimate> {
        None
    }

    /// The work after which it is demoted if its estimate is far above the favourite's; `None` for never.
    fn probation(&self, _: &Island<'_>, _: &Tuning) -> Option<Work> {
        None
    }

    /// The first generation of [sequels](super::sequel) that it has with this `recipe`, if any.
    fn first_sequel(&self, _: Recipe) -> Option<u32> {
        None
    }

    /// The best layout that a `generation` finds, and how many times less work it takes than the `last`.
    fn improve(
        &self,
        island: &Island<'_>,
        recipe: Recipe,
        generation: u32,
        last: &Layout,
        budget: &Budget,
    ) -> Limited<Option<(Layout, f64)>> {
        // A builder's work grows far more slowly than the bound on it does.
        let work = |sequence: &[Var]| {
            self.estimate(island, sequence, budget.tuning()).map_or(1.0, |bound| bound.cost.sqrt())
        };
        let (before, mut best) = (work(&last.sequence), None::<(Layout, f64)>);
        for recipe in sequel::variations(recipe, generation) {
            let sequence = self.order(island, recipe, budget)?;
            let times = before / work(&sequence);
            if best.as_ref().is_none_or(|best| times > best.1) {
                best = Some((sequence.into(), times));
            }
        }
        Ok(best)
    }

    /// Another builder that is sure to do better along `sequence`, and works in its place.
    fn substitute(&self, _: &Island<'_>, _sequence: &[Var], _: &Tuning) -> Option<Builder> {
        None
    }
}

pub(super) trait Decide: Sync {
    /// Whether the island has a model.
    fn decide(&self, job: &Job<'_, '_>) -> Limited<Verdict>;
}

pub(super) trait Count: Sync {
    /// The weight of the models, over the shown variables.
    fn count(&self, job: &Job<'_, '_>, biases: &Biases) -> Limited<Outcome<Tally>>;
}

pub(super) trait Infer: Sync {
    /// Each literal's probability, and a best model.
    fn infer(&self, job: &Job<'_, '_>, biases: &Biases) -> Limited<Outcome<Inferred>>;
}

pub(super) trait Build: Sync {
    /// The island's function, with the hidden variables quantified away.
    fn build(&self, job: &Job<'_, '_>) -> Limited<Outcome<Placed>>;
}

/// A graph, and the user's variables on its levels, from the top.
pub(crate) struct Placed {
    pub graph: Graph,
    pub variables: Vec<Var>,
    /// The variables that the builder has added, numbered on from the problem's [`unused`](Problem::unused).
    pub added: Vec<Definition>,
}

impl Placed {
    pub fn into_diagram(self) -> Diagram {
        Diagram::bare(self.graph, self.variables)
    }

    pub(super) fn into_verdict(self) -> Verdict {
        self.into_diagram().any_model().map_or(Verdict::Refuted, Verdict::Model)
    }
}

#[derive(Clone)]
pub(crate) enum Verdict {
    Refuted,
    /// Literals of the user's variables. Those that are missing may be false.
    Model(Vec<Lit>),
    /// There is a model, but none is at hand.
    Satisfiable,
}

/// The way in which a builder goes through an island's variables.
#[derive(Clone)]
pub(super) struct Layout {
    /// All of them, from the top.
    pub sequence: Vec<Var>,
    /// As in [`Job::candidates`].
    pub candidates: usize,
}

impl From<Vec<Var>> for Layout {
    fn from(sequence: Vec<Var>) -> Layout {
        Layout { sequence, candidates: 1 }
    }
}

/// One builder's work on one island.
pub(crate) struct Job<'a, 'p> {
    pub island: &'a Island<'p>,
    pub problem: &'a Problem,
    /// All the island's variables, from the top.
    pub sequence: Vec<Var>,
    /// A search that keeps no diagram decides the busiest of this many variables, the first of its component.
    pub candidates: usize,
    /// The levels of the shown ones, rising.
    pub levels: Vec<Level>,
    /// What the builder made of this order.
    pub estimate: Option<Estimate>,
    pub budget: &'a Budget,
}

impl<'a, 'p> Job<'a, 'p> {
    pub(super) fn new(
        island: &'a Island<'p>,
        Layout { sequence, candidates }: Layout,
        estimate: Option<Estimate>,
        budget: &'a Budget,
    ) -> Self {
        let shown = island.problem.is_shown.iter().filter(|&&is_shown| is_shown).count();
        let levels = match &island.placement {
            Placement::Free => (0..).map(Level).take(shown).collect(),
            Placement::Fixed { levels, .. } => levels.clone(),
        };
        Job { island, problem: island.problem, sequence, candidates, levels, estimate, budget }
    }

    /// A `graph` that has the shown variables of this job's sequence on its levels.
    pub(super) fn place(&self, graph: Graph) -> Placed {
        let shown = self.sequence.iter().filter(|var| self.problem.is_shown[var.index()]);
        let variables = shown.map(|var| self.problem.original[var.index()]).collect();
        Placed { graph, variables, added: Vec::new() }
    }

    pub(super) fn finished(&self, graph: Graph) -> Outcome<Placed> {
        Outcome::Finished(self.place(graph))
    }
}

impl Builder {
    /// One that can do nothing yet.
    pub(super) const fn new(
        name: &'static str,
        strategy: Strategy,
        trend: Trend,
        contender: &'static dyn Contender,
    ) -> Builder {
        Builder {
            name,
            strategy,
            trend,
            may_withdraw: false,
            takes_order: true,
            makes_own_order: false,
            uses_doubles: false,
            contender,
            decides: None,
            counts: None,
            infers: None,
            builds: None,
        }
    }

    pub(super) fn serves(&self, question: Question) -> bool {
        let has_own_way = match question {
            Question::Count => self.counts.is_some(),
            Question::Probabilities => self.infers.is_some(),
            Question::Verdict | Question::Diagram => false,
        };
        has_own_way || self.builds.is_some() || self.decides.is_some()
    }

    pub fn build(&self, job: &Job<'_, '_>) -> Limited<Outcome<Placed>> {
        match (self.builds, self.decides) {
            (Some(own), _) => own.build(job),
            (_, Some(own)) => match own.decide(job)? {
                Verdict::Refuted => Ok(job.finished(Graph::constant(false))),
                Verdict::Model(_) | Verdict::Satisfiable => {
                    job.budget.found_model();
                    Ok(Outcome::Withdrew)
                }
            },
            _ => Ok(Outcome::Withdrew),
        }
    }

    pub fn count(&self, job: &Job<'_, '_>, biases: &Biases) -> Limited<Outcome<Tally>> {
        match self.counts {
            Some(own) => own.count(job, biases),
            None => self.build(job)?.try_map(|placed| biases.weigh(placed.into_diagram())),
        }
    }

    pub fn infer(&self, job: &Job<'_, '_>, biases: &Biases) -> Limited<Outcome<Inferred>> {
        match self.infers {
            Some(own) => own.infer(job, biases),
            None => self
                .build(job)?
                .try_map(|placed| Inferred::of(&placed.into_diagram(), job.problem, biases)),
        }
    }

    /// It withdraws if there is a model that it cannot give.
    pub fn decide(&self, job: &Job<'_, '_>) -> Limited<Outcome<Verdict>> {
        match self.decides.map(|own| own.decide(job)).transpose()? {
            Some(Verdict::Satisfiable) => Ok(Outcome::Withdrew),
            Some(verdict) => Ok(Outcome::Finished(verdict)),
            None => self.build(job)?.try_map(|placed| Ok(placed.into_verdict())),
        }
    }
}
