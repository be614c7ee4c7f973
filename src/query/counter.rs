//! Counts under weights and assumptions.

use super::arithmetic::{Arithmetic, Whole};
use super::exact::Exact;
use super::floating::Floating;
use super::tally::Tally;
use super::{Count, Marginal, marginals};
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

/// Counts over the graph of one diagram, which every call takes. Assumptions are on its ranks.
pub(crate) struct KeptCounter {
    tally: Box<dyn Answers>,
    is_weighted: bool,
}

impl KeptCounter {
    pub fn new(diagram: &Diagram, weighting: Weighting<'_>) -> KeptCounter {
        let signature = &diagram.signature;
        let tally: Box<dyn Answers> = match weighting {
            Weighting::Unweighted => Box::new(Tally::new(Whole::of(diagram))),
            Weighting::Decimal(weights)
                if !weights.any_negative_among(signature.order.top_down()) =>
            {
                Box::new(Tally::new(Floating::new(signature, weights)))
            }
            Weighting::Decimal(weights) => {
                Box::new(Tally::new(Exact::new(signature, weights, true)))
            }
            Weighting::Exact(weights) => {
                Box::new(Tally::new(Exact::new(signature, weights, false)))
            }
        };
        KeptCounter { tally, is_weighted: !matches!(weighting, Weighting::Unweighted) }
    }

    /// Counts the models in any of the disjoint `cubes`.
    pub fn count(&self, diagram: &Diagram, cubes: &[Vec<Lit>]) -> Count {
        match cubes {
            [everything] if everything.is_empty() && !self.is_weighted => {
                Count::Integer(diagram.count())
            }
            _ => self.tally.count(diagram, cubes),
        }
    }

    /// By rank. The assumptions are `None` if they are contradictory.
    pub fn marginals(&self, diagram: &Diagram, assumptions: Option<&[Lit]>) -> Vec<Marginal> {
        self.tally.marginals(diagram, assumptions, self.is_weighted)
    }
}

/// A [`Tally`] in any arithmetic.
trait Answers: Send + Sync {
    fn count(&self, diagram: &Diagram, cubes: &[Vec<Lit>]) -> Count;
    fn marginals(
        &self,
        diagram: &Diagram,
        assumptions: Option<&[Lit]>,
        is_weighted: bool,
    ) -> Vec<Marginal>;
}

impl<A: Arithmetic> Answers for Tally<A> {
    fn count(&self, diagram: &Diagram, cubes: &[Vec<Lit>]) -> Count {
        let shares = cubes.iter().map(|cube| self.share(diagram, cube));
        self.arithmetic
            .count(&shares.reduce(|a, b| self.arithmetic.plus(&a, &b)).unwrap_or_default())
    }

    fn marginals(
        &self,
        diagram: &Diagram,
        assumptions: Option<&[Lit]>,
        is_weighted: bool,
    ) -> Vec<Marginal> {
        marginals::marginals(diagram, self, assumptions, is_weighted)
    }
}
