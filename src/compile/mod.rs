//! From formula to diagram: simplify, order, conjoin or search, and cross-check.

mod islands;
mod options;
mod part;
mod plan;
mod portfolio;
mod race;
mod report;
#[cfg(test)]
mod tests;

pub use options::{Compiler, Strategy, VariableOrder};
pub use part::Part;
pub use report::{Compiled, Report};

use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::check::{self, Check};
use crate::cnf::Formula;
use crate::diagram::Diagram;

/// Compiles a formula with the default settings of [`Compiler`].
pub fn compile(formula: &Formula) -> Result<Diagram> {
    Ok(Compiler::new().compile(formula)?.diagram)
}

impl Compiler {
    /// Compiles a formula. The same formula and settings give the same diagram on every run, at
    /// any number of threads.
    ///
    /// # Errors
    /// [`Error::Limit`](crate::Error::Limit) if a limit is reached,
    /// [`Error::CheckFailed`](crate::Error::CheckFailed) if the cross-check contradicts the
    /// diagram, and [`Error::Request`](crate::Error::Request) if a given order does not fit.
    pub fn compile(&self, formula: &Formula) -> Result<Compiled> {
        let budget = Budget::start(&self.limits_in_force());
        let Some(part) = self.part else { return self.compile_whole(formula, &budget) };
        let (slice, order) = plan::Plan::new(self, formula)?.slice(part, &budget)?;
        self.clone().order(VariableOrder::Given(order)).compile_whole(&slice, &budget)
    }

    fn compile_whole(&self, formula: &Formula, budget: &Budget) -> Result<Compiled> {
        let plan = plan::Plan::new(self, formula)?;
        if !self.check {
            return plan.build(budget);
        }
        let checked = check::beside(
            formula,
            budget,
            |budget| plan.build(budget),
            |compiled| &compiled.diagram,
        )?;
        let refuted_by_solver = checked.is_none();
        let (Compiled { diagram, report }, check) = match checked {
            Some(checked) => checked,
            None => (plan.unsatisfiable(budget)?, Check::Passed),
        };
        Ok(Compiled { diagram, report: Report { check, refuted_by_solver, ..report } })
    }
}
