//! A counter that owns its diagram, for a program that keeps the two in one value.

use std::fmt;
use std::sync::Arc;

use self_cell::self_cell;

use super::Counter;
use crate::base::error::Result;
use crate::cnf::{Lit, Weights};
use crate::diagram::Diagram;
use crate::number::Count;
use crate::query::{Marginal, Weighting};

/// The second serves the shares. It rounds, since exact marginals grow with the square of the variables.
type Counters<'d> = [Counter<'d>; 2];

self_cell!(
    struct Cell {
        owner: Arc<Diagram>,
        #[not_covariant]
        dependent: Counters,
    }
);

/// A diagram together with a [`Counter`] under its own weights. It borrows nothing.
pub struct OwnedCounter(Cell);

impl OwnedCounter {
    /// A weighted count is a [`Count::Fraction`] if `is_exact`, and else a [`Count::Decimal`].
    pub fn new(diagram: impl Into<Arc<Diagram>>, is_exact: bool) -> OwnedCounter {
        OwnedCounter(Cell::new(diagram.into(), |diagram| {
            let (own, ones) = (diagram.weights(), Weights::default());
            [Weighting::of(own, is_exact), Weighting::Decimal(own.unwrap_or(&ones))]
                .map(|weighting| diagram.counter(weighting))
        }))
    }

    /// The diagram.
    pub fn diagram(&self) -> &Diagram {
        self.0.borrow_owner()
    }

    /// As [`Counter::count`].
    pub fn count(&self, assumptions: &[Lit]) -> Result<Count> {
        self.0.with_dependent(|_, [counter, _]| counter.count(assumptions))
    }

    /// As [`Counter::marginals`].
    pub fn marginals(&self, assumptions: &[Lit]) -> Result<Vec<Marginal>> {
        self.0.with_dependent(|_, [counter, _]| counter.marginals(assumptions))
    }

    /// For every variable, rising: the [share](Count::share_of) of the count in which it is true.
    pub fn shares(&self, assumptions: &[Lit]) -> Result<Vec<f64>> {
        self.0.with_dependent(|_, [_, rounding]| {
            let total = rounding.count(assumptions)?;
            Ok(rounding
                .marginals(assumptions)?
                .iter()
                .map(|one| one.count.share_of(&total))
                .collect())
        })
    }
}

impl fmt::Debug for OwnedCounter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("OwnedCounter").field(self.diagram()).finish()
    }
}
