//! From formula to diagram: the settings, the goal, and the parts of a formula.

mod assembly;
mod circuit;
mod goal;
mod options;
pub(crate) mod order_file;
mod part;
mod report;
#[cfg(test)]
mod tests;

use goal::Plan;
pub use options::{Compiler, Keep, VariableOrder};
pub use part::Part;
pub use report::{Compiled, CompiledCircuit, Report};

use crate::base::budget::Budget;
use crate::base::error::Result;
pub use crate::builders::Strategy;
use crate::cnf::Formula;
use crate::diagram::Diagram;
use crate::task;

/// Compiles a formula with the default settings of [`Compiler`].
pub fn compile(formula: &Formula) -> Result<Diagram> {
    Ok(Compiler::new().compile(formula)?.diagram)
}

impl Compiler {
    /// Compiles a formula. The same formula and settings give the same diagram on every run, at
    /// any number of threads, unless [`fastest`](Self::fastest) is set.
    ///
    /// # Errors
    /// [`Error::Limit`](crate::Error::Limit) if a limit is reached,
    /// [`Error::CheckFailed`](crate::Error::CheckFailed) if the cross-check contradicts the
    /// diagram, and [`Error::Request`](crate::Error::Request) if a given order does not fit.
    pub fn compile(&self, formula: &Formula) -> Result<Compiled> {
        self.compile_within(formula, &Budget::start(&self.limits_in_force()))
    }

    /// Under `budget`, in place of the compiler's own limits.
    pub(crate) fn compile_within(&self, formula: &Formula, budget: &Budget) -> Result<Compiled> {
        task::check_start(formula, budget)?;
        let plan = Plan::new(self, formula)?;
        let plan = match self.part {
            Some(part) => plan.narrowed_to(part, budget)?,
            None => plan,
        };
        let (Compiled { diagram, report }, check) =
            task::run(&mut &plan, &plan.formula, self.check, budget)?;
        Ok(Compiled { diagram, report: Report { check, ..report } })
    }

    /// The formula with the cube of one `part` added.
    pub(crate) fn part_of(
        &self,
        formula: &Formula,
        part: Part,
        budget: &Budget,
    ) -> Result<Formula> {
        Ok(Plan::new(self, formula)?.narrowed_to(part, budget)?.formula.into_owned())
    }
}
