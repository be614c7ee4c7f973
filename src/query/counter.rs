//! Counts under weights and assumptions.

use std::fmt;

use super::arithmetic::{Arithmetic, Whole};
use super::exact::Exact;
use super::floating::Floating;
use super::tally::Tally;
use super::{Count, Marginal, marginals};
use crate::base::error::Result;
use crate::cnf::{Lit, Weights};
use crate::diagram::Diagram;

/// What each model counts for. Weights on variables outside the diagram's order play no part.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Weighting<'w> {
    /// 1, which gives a [`Count::Integer`].
    Unweighted,
    /// The product of its literals' weights, which gives a [`Count::Decimal`]. This is fast, unless
    /// a weight is negative: digits could then cancel, so the count is made exactly and rounded.
    Decimal(&'w Weights),
    /// The same, which gives a [`Count::Fraction`].
    Exact(&'w Weights),
}

/// Answers counting queries on one diagram. Keep it for many: from the second on, it recomputes only
/// the part that the assumptions touch. Threads may share it.
///
/// ```
/// use lambda_dd::{Formula, Lit, Weighting};
/// let formula: Formula = "p cnf 2 1\nw 1 0.25\nw 2 0.5\n1 2 0".parse()?;
/// let diagram = lambda_dd::compile(&formula)?;
/// let counter = diagram.counter(Weighting::Exact(diagram.weights().unwrap()));
/// assert_eq!(counter.count(&[])?.to_string(), "5/8");
/// assert_eq!(counter.count(&[Lit::new(-1)])?.to_string(), "3/8");
/// # Ok::<(), lambda_dd::Error>(())
/// ```
pub struct Counter<'d> {
    diagram: &'d Diagram,
    tally: Box<dyn Answers + 'd>,
    is_weighted: bool,
}

impl Diagram {
    /// Prepares to count under assumptions or weights.
    pub fn counter(&self, weighting: Weighting<'_>) -> Counter<'_> {
        let signature = &self.signature;
        let tally: Box<dyn Answers> = match weighting {
            Weighting::Unweighted => Box::new(Tally::new(self, Whole::of(self))),
            Weighting::Decimal(weights) if !weights.any_negative_among(self.order()) => {
                Box::new(Tally::new(self, Floating::new(signature, weights)))
            }
            Weighting::Decimal(weights) => {
                Box::new(Tally::new(self, Exact::new(signature, weights, true)))
            }
            Weighting::Exact(weights) => {
                Box::new(Tally::new(self, Exact::new(signature, weights, false)))
            }
        };
        Counter { diagram: self, tally, is_weighted: !matches!(weighting, Weighting::Unweighted) }
    }
}

impl Counter<'_> {
    /// Counts the models in which the `assumptions` hold.
    ///
    /// # Errors
    /// If an assumption is on a variable that the diagram does not range over.
    pub fn count(&self, assumptions: &[Lit]) -> Result<Count> {
        if assumptions.is_empty() && !self.is_weighted {
            return Ok(Count::Integer(self.diagram.count()));
        }
        Ok(self.tally.count(self.diagram.ranked(assumptions)?.as_deref()))
    }

    /// For every variable, rising, the count with it true as well as the `assumptions`. It takes
    /// two passes over the diagram.
    ///
    /// # Errors
    /// As for [`count`](Self::count).
    pub fn marginals(&self, assumptions: &[Lit]) -> Result<Vec<Marginal>> {
        Ok(self.tally.marginals(self.diagram.ranked(assumptions)?.as_deref(), self.is_weighted))
    }
}

impl fmt::Debug for Counter<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Counter").field("is_weighted", &self.is_weighted).finish_non_exhaustive()
    }
}

/// A [`Tally`] in any arithmetic. Assumptions are on ranks, and `None` if they are contradictory.
trait Answers: Send + Sync {
    fn count(&self, assumptions: Option<&[Lit]>) -> Count;
    fn marginals(&self, assumptions: Option<&[Lit]>, is_weighted: bool) -> Vec<Marginal>;
}

impl<A: Arithmetic> Answers for Tally<'_, A> {
    fn count(&self, assumptions: Option<&[Lit]>) -> Count {
        self.arithmetic
            .count(&assumptions.map(|assumptions| self.share(assumptions)).unwrap_or_default())
    }

    fn marginals(&self, assumptions: Option<&[Lit]>, is_weighted: bool) -> Vec<Marginal> {
        marginals::marginals(self, assumptions, is_weighted)
    }
}
