//! The search with numbers in place of nodes. It needs no memory but its cache, and no order binds its decisions.
//!
//! `walker` is the recursion, and shares it among threads. It reads the formula through [`Remainder`], of which
//! there are two kinds:
//!
//! | kind | suits | how it works |
//! |---|---|---|
//! | `sparse` | any formula | the compiling search's components and oracle, which learns clauses |
//! | [`dense`](super::dense) | up to 256 variables | every set is a few machine words, and narrow components are counted by tables |

mod sparse;
pub(super) mod walker;

use sparse::Sparse;

use super::blocking::Blocking;
use super::solvers::Solvers;
use super::unwind::Unwind;
use crate::base::budget::Work;
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::builders::ranked::Ranked;
use crate::builders::weights::RankedWeights;
use crate::builders::{Biases, Job};
use crate::cnf::{Lit, Var};
use crate::number::Tally;

/// What to do with a component that is not in the cache.
pub(super) enum Step {
    Counted(Tally),
    /// Add the counts under this literal and under its negation. The number is the share of the work that the
    /// first likely takes.
    Decide(Lit, f64),
    /// All its variables are hidden. Look for a model under this literal, and then under its negation.
    Try(Lit),
}

/// One thread's view of what is left of the formula under the decisions so far.
pub(super) trait Remainder: Send {
    type Component: Clone;

    /// Assumes `cube` in the whole formula, and propagates. Passes each component that is left to `visit`, and
    /// returns the weight of all other variables; `None` at a conflict. No decision may be open.
    fn enter_root(&mut self, cube: &[Lit], visit: impl FnMut(Self::Component)) -> Option<Tally>;

    /// The same for one decision in `parent`.
    fn enter(
        &mut self,
        parent: &Self::Component,
        decision: Lit,
        visit: impl FnMut(Self::Component),
    ) -> Option<Tally>;

    /// Takes back the latest `enter` or `enter_root`, whatever it returned.
    fn leave(&mut self);

    /// Equal keys mean equal components.
    fn key(&self, component: &Self::Component) -> &[u32];

    /// Whether [`check`](Self::check) must run before `component` is counted.
    fn needs_check(&self, _component: &Self::Component) -> bool {
        false
    }

    /// Fails with [`Unwind::Refuted`] if some of the first decisions, those of the cube included, leave no model.
    fn check(&mut self, _: &mut Meter<'_>) -> Result<(), Unwind> {
        Ok(())
    }

    /// Tells that neither value of a variable led to a model.
    fn note_dead_end(&mut self) {}

    fn step(&mut self, component: &Self::Component) -> Step;

    /// The work done since the last call.
    fn take_work(&mut self) -> Work;
}

/// The formula by rank, and its weights.
pub(super) fn ranked(job: &Job<'_, '_>, biases: &Biases) -> Limited<(Ranked, RankedWeights)> {
    let formula = Ranked::charged(job.problem, &job.sequence, &job.levels, job.budget)?;
    let weights = RankedWeights::new(job.problem, &formula, biases);
    Ok((formula, weights))
}

pub(super) fn count_sparsely(job: &Job<'_, '_>, biases: &Biases) -> Limited<Tally> {
    let ((formula, weights), solvers, budget) =
        (ranked(job, biases)?, Solvers::default(), job.budget);
    let original = |rank: Var| job.problem.original[formula.by_rank[rank.index()].index()];
    let is_defined = |rank| biases.dependent.binary_search(&original(rank)).is_ok();
    let blocking = Blocking::of(&formula, is_defined, budget.tuning());
    let remainder =
        || Sparse::new(&formula, &weights, &blocking, &solvers, job.candidates, budget.tuning());
    walker::count(&remainder, formula.variables, budget)
}
