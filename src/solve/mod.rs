//! Questions that need a SAT solver and no diagram: a model, a proof, the backbone, an explanation, a pairwise sample.

mod anomalies;
mod cover;
mod equal;
mod explain;
mod formula_solver;
mod goal;
mod lists;
mod models;
mod rules;
pub(crate) mod sweeping;
#[cfg(test)]
mod tests;

use std::io::Write;

pub use anomalies::{Anomalies, Anomaly};
pub(crate) use cover::stream_cover;
pub use explain::Explanation;
pub(crate) use explain::minimal_subset;
pub(crate) use formula_solver::FormulaSolver;
use goal::VerdictGoal;
pub(crate) use models::SolverModels;
pub(crate) use rules::explain_in_rules;

use crate::base::budget::Budget;
use crate::base::error::{Error, Result};
use crate::base::progress::Phase;
use crate::check::Check;
use crate::cnf::{Formula, Lit};
use crate::format::kind::END_OF_SATISFIABLE;
use crate::task::{self, Request, request_setters};

/// A model of the formula, or `None` if it has none, with the default settings of [`Solver`].
pub fn solve(formula: &Formula) -> Result<Option<Vec<Lit>>> {
    Ok(Solver::new().solve(formula)?.model)
}

/// The settings for solving a formula without compiling it.
///
/// ```
/// use lambda_dd::{Formula, Solver, Var};
///
/// let formula: Formula = "p cnf 3 2\n-1 2 0\n-2 3 0".parse()?;
/// let (a, c) = (Var::new(1), Var::new(3));
/// let solver = Solver::new().assume([a.lit(true), c.lit(false)]);
/// assert_eq!(solver.solve(&formula)?.model, None);
/// assert_eq!(solver.explain(&formula)?.unwrap().clauses.len(), 2);
/// # Ok::<(), lambda_dd::Error>(())
/// ```
///
/// Every method fails with [`Error::Limit`] at a limit, and with [`Error::Request`] if an assumption is on a
/// variable that the formula does not have.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Solver {
    request: Request,
}

/// What [`Solver::solve`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solved {
    /// A literal for every variable, hidden ones included, rising; `None` if there is no model.
    pub model: Option<Vec<Lit>>,
    /// What decided the formula, in words.
    pub method: &'static str,
    /// A model is always checked against the formula. A refutation passes if varisat agrees in time, or if it
    /// is a checked argument by parity or counting.
    pub check: Check,
}

impl Solver {
    /// No assumptions, the default limits, and the cross-check on.
    pub fn new() -> Solver {
        Solver::default()
    }

    request_setters!();

    /// Decides the formula. On one thread, the same formula gives the same model on every run.
    pub fn solve(&self, formula: &Formula) -> Result<Solved> {
        self.solve_within(&*self.request.narrow(formula)?, &self.start())
    }

    /// As [`solve`](Self::solve), and writes a DRAT proof, in text, which ends in the empty clause if there is no
    /// model. It uses one thread, and only the reasoning that DRAT can express.
    ///
    /// The proof is of [`proof_premises`](Self::proof_premises).
    pub fn prove(&self, formula: &Formula, mut proof: impl Write) -> Result<Solved> {
        let (formula, budget) = (self.request.narrow(formula)?, self.start());
        let mut write =
            |text: &[u8]| proof.write_all(text).map_err(Error::io("cannot write the proof"));
        let solved =
            self.reach(VerdictGoal { proof: Some((&mut write, &budget)) }, &formula, &budget)?;
        if solved.model.is_some() {
            write(END_OF_SATISFIABLE.as_bytes())?;
        }
        proof.flush().map_err(Error::io("cannot write the proof"))?;
        Ok(solved)
    }

    /// The clauses that a proof starts from: the formula's, a unit for each assumption, and an encoding of its XORs
    /// and linear constraints.
    pub fn proof_premises(&self, formula: &Formula) -> Result<Formula> {
        Ok(self.request.narrow(formula)?.bare_clauses())
    }

    /// The literals of shown variables that hold in every model, rising; `None` if there is no model.
    pub fn backbone(&self, formula: &Formula) -> Result<Option<Vec<Lit>>> {
        Ok(self.solve_with_backbone(formula)?.1)
    }

    pub(crate) fn solve_with_backbone(
        &self,
        formula: &Formula,
    ) -> Result<(Solved, Option<Vec<Lit>>)> {
        let (formula, budget) = (self.request.narrow(formula)?, self.start());
        let solved = self.solve_within(&formula, &budget)?;
        let Some(model) = &solved.model else { return Ok((solved, None)) };
        let backbone = FormulaSolver::new(&formula, &budget)
            .starting_from(model)
            .backbone(&[], formula.counted())?;
        Ok((solved, backbone))
    }

    /// Why there is no model; `None` if there is one.
    pub fn explain(&self, formula: &Formula) -> Result<Option<Explanation>> {
        formula.check_declared(&self.request.assumptions)?;
        explain::explain(formula, &self.request.assumptions, &self.start())
    }

    /// Extends each of the partial assignments, such as samples of a projection, to a model with a literal for
    /// every variable. The further values are whichever the solver finds first, and not random.
    ///
    /// # Errors
    /// Also if one of them extends to no model.
    pub fn extend(&self, formula: &Formula, assignments: &[Vec<Lit>]) -> Result<Vec<Vec<Lit>>> {
        let (formula, budget) = (self.request.narrow(formula)?, self.start());
        let mut solver = FormulaSolver::new(&formula, &budget);
        assignments.iter().map(|assignment| solver.extend(assignment)).collect()
    }

    fn start(&self) -> Budget {
        let budget = Budget::start(&self.request.limits);
        budget.statistics.enter(Phase::Solve);
        budget
    }

    pub(crate) fn solve_within(&self, formula: &Formula, budget: &Budget) -> Result<Solved> {
        self.reach(VerdictGoal { proof: None }, formula, budget)
    }

    fn reach(
        &self,
        mut goal: VerdictGoal<'_>,
        formula: &Formula,
        budget: &Budget,
    ) -> Result<Solved> {
        let (solved, check) = task::run(&mut goal, formula, self.request.is_checked, budget)?;
        Ok(Solved { check: if solved.model.is_some() { Check::Passed } else { check }, ..solved })
    }
}
