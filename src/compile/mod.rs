//! From formula to diagram: simplify, order, conjoin or search, and cross-check.

mod check;
mod conjoin;
mod options;
mod order;
mod parts;
mod plan;
mod portfolio;
mod problem;
mod race;
pub(crate) mod referee;
mod report;
mod sat;
mod search;
mod simplify;
mod slice;
mod technique;
#[cfg(test)]
mod tests;

pub use options::{Compiler, Schedule, Strategy, VariableOrder};
pub use report::{Check, Compiled, Report};
pub use slice::Part;
pub(crate) use technique::Technique;

use crate::base::budget::Budget;
use crate::base::error::Result;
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
        let budget = Budget::start(&self.limits);
        let Some(part) = self.part else { return self.compile_whole(formula, &budget) };
        let (slice, order) = plan::Plan::new(self, formula)?.slice(part, &budget)?;
        self.clone().order(VariableOrder::Given(order)).compile_whole(&slice, &budget)
    }

    fn compile_whole(&self, formula: &Formula, budget: &Budget) -> Result<Compiled> {
        let plan = plan::Plan::new(self, formula)?;
        if self.check { check::beside(formula, budget, &plan) } else { plan.build(budget) }
    }
}
