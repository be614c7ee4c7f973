//! A solver that a program keeps between questions. `search` answers the verdicts, and `counts` the counts.

mod counts;
mod search;
#[cfg(test)]
mod tests;

use std::fmt;

use counts::Counts;
use search::Search;
pub use search::{Effort, SearchStatistics};

use crate::base::budget::Budget;
use crate::base::error::{Error, Result};
use crate::base::limits::Limits;
use crate::cnf::{Formula, Linear, Lit, Var};
use crate::number::Count;

/// A SAT solver and model counter for a formula that grows. It keeps what it has learnt from one question to the next.
///
/// ```
/// use lambda_dd::{IncrementalSolver, Lit};
///
/// let [a, b, c] = [1, 2, 3].map(Lit::new);
/// let mut solver = IncrementalSolver::new();
/// solver.add_clause([a, !b])?;
/// assert!(!solver.solve(&[b, c, !a])?);
/// assert_eq!(solver.failed_assumptions(), Some(&[b, !a][..]));
/// assert_eq!(solver.count(&[b])?.to_string(), "2");
/// # Ok::<(), lambda_dd::Error>(())
/// ```
///
/// Its variables run from 1 to the highest that a constraint, a search or a propagation has had. A search runs on the
/// caller's thread, with no cross-check. After a [limit](Self::set_limits) or a [`Cutoff`](crate::Cutoff) has stopped a call,
/// the solver stays usable and keeps its learnt clauses.
///
/// A method that takes literals fails if one is on a variable that a reader has made for a gate.
pub struct IncrementalSolver {
    formula: Formula,
    search: Search,
    counts: Counts,
    limits: Limits,
    outcome: Option<Outcome>,
}

/// The answer of a search.
enum Outcome {
    Model(Vec<Lit>),
    FailedAssumptions(Vec<Lit>),
}

impl Default for IncrementalSolver {
    fn default() -> Self {
        IncrementalSolver::new()
    }
}

impl IncrementalSolver {
    /// With no variable and no constraint, and the default limits.
    pub fn new() -> IncrementalSolver {
        IncrementalSolver::of(Formula::default(), Limits::default())
    }

    /// Starts from a formula, whose projection and weights apply to the counts. Under a projection, new variables are hidden.
    pub fn of(formula: Formula, limits: Limits) -> IncrementalSolver {
        let mut search = Search::new(&limits.tuning);
        search.add(&formula);
        IncrementalSolver { formula, search, counts: Counts::default(), limits, outcome: None }
    }

    /// Sets the limits of each later call. Another thread interrupts a call through [`Limits::cancel_when`].
    pub fn set_limits(&mut self, limits: Limits) {
        self.limits = limits;
    }

    /// All that has been added.
    pub fn formula(&self) -> &Formula {
        &self.formula
    }

    /// Requires at least one of the literals to hold.
    pub fn add_clause(&mut self, literals: impl IntoIterator<Item = Lit>) -> Result<()> {
        let clause = Vec::from_iter(literals);
        self.declare(clause.iter().copied())?;
        self.formula.add_clause(clause.iter().copied());
        self.search.add_clause(clause);
        Ok(())
    }

    /// Requires an odd number of the literals to hold.
    pub fn add_xor(&mut self, literals: impl IntoIterator<Item = Lit>) -> Result<()> {
        let mut constraint = Formula::default();
        constraint.add_xor(literals);
        self.add(&constraint)
    }

    /// Requires a cardinality constraint, or any other linear one, to hold.
    pub fn add_linear(&mut self, linear: Linear) -> Result<()> {
        let mut constraint = Formula::default();
        constraint.add_linear(linear);
        self.add(&constraint)
    }

    fn add(&mut self, constraints: &Formula) -> Result<()> {
        self.declare(constraints.literals())?;
        self.formula.add_constraints(constraints);
        self.search.add(constraints);
        Ok(())
    }

    /// Makes room for the variables of these literals.
    fn declare(&mut self, literals: impl Iterator<Item = Lit>) -> Result<()> {
        let (before, formula) = (self.formula.variables, &mut self.formula);
        let variables =
            literals.map(Lit::var).try_fold(before, |most, var| match formula.is_own(var) {
                true => Ok(most.max(var.index() + 1)),
                false => Err(Error::Request(format!(
                    "variable {var} stands for a gate of the formula; new variables start at {}",
                    before + 1
                ))),
            })?;
        // A show set that only hides gates must not hide the new variables.
        if !formula.is_projected()
            && let Some(shown) = &mut formula.shown
        {
            shown.extend((before..variables).map(Var::from_index));
        }
        formula.variables = variables;
        Ok(())
    }

    /// Whether some model has all the `assumptions`.
    pub fn solve(&mut self, assumptions: &[Lit]) -> Result<bool> {
        Ok(self.solve_within(assumptions, Effort::default())?.expect("the effort is unlimited"))
    }

    /// As [`solve`](Self::solve), but gives up with `None` after this `effort`.
    pub fn solve_within(&mut self, assumptions: &[Lit], effort: Effort) -> Result<Option<bool>> {
        self.outcome = None;
        self.declare(assumptions.iter().copied())?;
        let budget = Budget::start(&self.limits);
        let verdict = self.search.solve(assumptions, effort, &budget)?;
        self.outcome = verdict.map(|has_model| match has_model {
            true => Outcome::Model(self.search.model(self.formula.variables)),
            false => Outcome::FailedAssumptions(self.search.failed(assumptions)),
        });
        Ok(verdict)
    }

    /// The model that the last search found, if it did: a literal for every variable, rising.
    pub fn model(&self) -> Option<&[Lit]> {
        match &self.outcome {
            Some(Outcome::Model(model)) => Some(model),
            _ => None,
        }
    }

    /// If the last search found that there is no model: some of its assumptions that leave none, in their sequence. They need not be minimal.
    pub fn failed_assumptions(&self) -> Option<&[Lit]> {
        match &self.outcome {
            Some(Outcome::FailedAssumptions(failed)) => Some(failed),
            _ => None,
        }
    }

    /// Whether it is known, with no search, that the constraints have no model.
    pub fn is_refuted(&self) -> bool {
        self.search.is_refuted()
    }

    /// Propagates the `assumptions` in turn. Returns whether that met no conflict, and the literals that it made true beyond
    /// those that always hold. Once a long search has eliminated variables, it may find fewer.
    pub fn propagate(&mut self, assumptions: &[Lit]) -> Result<(bool, Vec<Lit>)> {
        self.declare(assumptions.iter().copied())?;
        Ok(self.search.propagate(assumptions))
    }

    /// Has the next search try these literals first. It is only a hint.
    pub fn prefer(&mut self, literals: &[Lit]) {
        self.search.prefer(literals);
    }

    /// Has `report` called during later searches with those learnt clauses that seem the most useful.
    pub fn on_learnt(&mut self, report: impl FnMut(&[Lit]) + Send + 'static) {
        self.search.on_learnt(Box::new(report));
    }

    /// What all searches so far have done.
    pub fn statistics(&self) -> SearchStatistics {
        self.search.statistics()
    }

    /// Counts the models with the `assumptions`, exactly, over the shown variables and under the weights.
    ///
    /// Where it can, it compiles the formula and keeps the diagram, so that a further count is at most one pass over that. It conjoins later constraints with that.
    ///
    /// # Errors
    /// At a limit, or if an assumption is on a variable that the formula does not have or show.
    pub fn count(&mut self, assumptions: &[Lit]) -> Result<Count> {
        let (formula, resources) = (&self.formula, self.limits.resources());
        self.limits.as_cutoff().run(|| self.counts.count(formula, assumptions, &resources))
    }
}

impl fmt::Debug for IncrementalSolver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("IncrementalSolver")
            .field("variables", &self.formula.variables)
            .field("constraints", &self.formula.constraint_count())
            .finish_non_exhaustive()
    }
}
