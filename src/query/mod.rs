//! Questions to a compiled diagram of any model, flat or with products. None touches the engine.
//!
//! The plain count and the yes-or-no questions read the diagram itself. The others read its
//! circuit, through the passes in `arithmetic`, or the `program` that is made from it. Assumptions and weights here are on the variables that
//! the graph holds; `restore` sees to the dropped ones.

mod arithmetic;
mod best;
mod count;
mod counter;
mod cover;
mod decide;
mod enumerate;
mod evaluator;
mod extend;
mod fingerprints;
mod implicates;
mod lanes;
mod marginals;
mod masses;
mod model_weights;
mod program;
mod sample;
mod slopes;
#[cfg(test)]
mod tests;
mod twins;

pub(crate) use counter::KeptCounter;
pub use counter::Weighting;
pub(crate) use cover::{Choices, CoverStream};
pub use enumerate::Enumeration;
pub use marginals::Marginal;
pub(crate) use model_weights::ModelWeights;
pub use program::{Batch, BatchWeight, Derivatives, Gradients, Semiring};
pub(crate) use program::{Columns, Folding};
pub(crate) use sample::ALL_WEIGHTLESS;
pub use sample::Samples;
pub(crate) use slopes::Slopes;

use crate::base::error::Result;
use crate::cnf::{Lit, Var};
use crate::diagram::Diagram;

/// A value for each rank (see [`Order`](crate::diagram::Order)); `None` where either will do.
pub(crate) type Assignment = [Option<bool>];

impl Diagram {
    /// The literals on ranks, as the circuit has them, sorted and without repeats; `None` if they
    /// contradict each other.
    pub(crate) fn ranked(&self, literals: &[Lit]) -> Result<Option<Vec<Lit>>> {
        self.check_shown(literals.iter().map(|lit| lit.var()))?;
        let rank =
            |lit: &Lit| self.signature.order.rank(lit.var()).expect("the caller brought it back");
        let mut ranked: Vec<Lit> =
            literals.iter().map(|lit| Var::from_index(rank(lit)).lit(lit.is_positive())).collect();
        ranked.sort_unstable();
        ranked.dedup();
        Ok(ranked.windows(2).all(|pair| pair[0].var() != pair[1].var()).then_some(ranked))
    }

    /// Fails on a variable that the function does not range over.
    pub(crate) fn check_shown(&self, variables: impl IntoIterator<Item = Var>) -> Result<()> {
        let Some(var) = variables.into_iter().find(|&var| !self.ranges_over(var)) else {
            return Ok(());
        };
        self.check_declared(var)?;
        Err(self.names().projected_away(var))
    }

    /// The assignment that has just these literals on ranks.
    fn assignment(&self, ranked: &[Lit]) -> Vec<Option<bool>> {
        let mut values = vec![None; self.levels()];
        ranked.iter().for_each(|lit| values[lit.var().index()] = Some(lit.is_positive()));
        values
    }

    /// The literals of an assignment to the shown variables, by rising variable.
    fn literals(&self, assignment: &Assignment) -> Vec<Lit> {
        let values = self.shown().rising().zip(assignment);
        values.filter_map(|((var, _), value)| value.map(|value| var.lit(value))).collect()
    }
}
