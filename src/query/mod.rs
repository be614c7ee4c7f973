//! Questions to a compiled diagram of any model, flat or with products. None touches the engine.

mod count;
mod decide;
mod density;
pub(crate) mod enumerate;

pub use enumerate::Models;

use crate::base::error::{Error, Result};
use crate::cnf::{Lit, Var};
use crate::diagram::Diagram;

impl Diagram {
    /// The literals on ranks, as the circuit has them, sorted and without repeats; `None` if they
    /// contradict each other.
    pub(crate) fn ranked(&self, literals: &[Lit]) -> Result<Option<Vec<Lit>>> {
        let ranked = literals
            .iter()
            .map(|lit| Ok(Var::from_index(self.rank(lit.var())?).lit(lit.is_positive())));
        let mut ranked = ranked.collect::<Result<Vec<Lit>>>()?;
        ranked.sort_unstable();
        ranked.dedup();
        Ok(ranked.windows(2).all(|pair| pair[0].var() != pair[1].var()).then_some(ranked))
    }

    pub(crate) fn rank(&self, var: Var) -> Result<usize> {
        self.signature.order.rank(var).ok_or_else(|| {
            Error::Request(match self.variable_count() {
                count if var.index() >= count => {
                    format!("there is no variable {var}: the diagram has {count}")
                }
                _ => format!(
                    "variable {var} was projected away; show it, or compile with --no-project"
                ),
            })
        })
    }
}
