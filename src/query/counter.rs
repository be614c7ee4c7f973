//! Counts under weights and assumptions.

use std::sync::OnceLock;

use super::arithmetic::{Arithmetic, Whole};
use super::exact::Exact;
use super::floating::Floating;
use super::signed::Signed;
use super::tally::Tally;
use super::wide::{GUARD_BITS, Wide};
use super::{Count, Marginal, marginals};
use crate::base::cutoff::Watch;
use crate::base::error::Limited;
use crate::cnf::{Lit, Var, Weights};
use crate::diagram::Diagram;

/// What each model counts for. Weights on variables outside the diagram's order play no part.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Weighting<'w> {
    /// 1, which gives a [`Count::Integer`].
    Unweighted,
    /// The product of its literals' weights, which gives a [`Count::Decimal`]. A negative
    /// weight makes it slower, as the precision rises until cancellation leaves enough digits.
    Decimal(&'w Weights),
    /// The same, which gives a [`Count::Fraction`].
    Exact(&'w Weights),
}

/// Counts over the graph of one diagram, which every call takes. Assumptions are on its ranks.
pub(crate) struct KeptCounter {
    /// Ever more precise, and made on first use. The last one settles everything.
    tallies: Vec<OnceLock<Box<dyn Answers>>>,
    weights: Option<Weights>,
}

/// The bits that cancellation may take at each try, before the count is made exactly. Only a sum
/// that is truly zero needs that.
const SPARE_BITS: [u64; 4] = [47, 175, 1000, 8000];
/// With more marginals unsettled than this, two more passes cost less than a count for each.
const MOST_SINGLE_COUNTS: usize = 8;

impl KeptCounter {
    pub fn new(diagram: &Diagram, weighting: Weighting<'_>) -> KeptCounter {
        let signature = &diagram.signature;
        let only: Box<dyn Answers> = match weighting {
            Weighting::Unweighted => Box::new(Tally::new(Whole::of(diagram))),
            Weighting::Decimal(weights)
                if weights.any_negative_among(signature.order.top_down()) =>
            {
                let tallies: Vec<_> =
                    (0..=SPARE_BITS.len()).map(|_| OnceLock::<Box<dyn Answers>>::new()).collect();
                // Where it can, the fast arithmetic takes the first try's place.
                if let Some(signed) = Signed::new(signature, weights) {
                    tallies[0].get_or_init(|| Box::new(Tally::new(signed)));
                }
                return KeptCounter { tallies, weights: Some(weights.clone()) };
            }
            Weighting::Decimal(weights) => Box::new(Tally::new(Floating::new(signature, weights))),
            Weighting::Exact(weights) => {
                Box::new(Tally::new(Exact::new(signature, weights, false)))
            }
        };
        // One tally has taken what it needs of the weights.
        let weights = (!matches!(weighting, Weighting::Unweighted)).then(Weights::default);
        KeptCounter { tallies: vec![only.into()], weights }
    }

    fn tally(&self, diagram: &Diagram, step: usize) -> &dyn Answers {
        let make = || -> Box<dyn Answers> {
            let (signature, weights) =
                (&diagram.signature, self.weights.as_ref().expect("only weights cancel"));
            match SPARE_BITS.get(step) {
                Some(spare) => {
                    Box::new(Tally::new(Wide::new(signature, weights, GUARD_BITS + spare)))
                }
                None => Box::new(Tally::new(Exact::new(signature, weights, true))),
            }
        };
        &**self.tallies[step].get_or_init(make)
    }

    /// Counts the models in any of the disjoint `cubes`.
    pub fn count(&self, diagram: &Diagram, cubes: &[Vec<Lit>]) -> Limited<Count> {
        match cubes {
            [everything] if everything.is_empty() && self.weights.is_none() => Ok(Count::Integer(
                diagram.models_counted(&mut Watch::new())? * diagram.multiplier(),
            )),
            _ => self.count_from(0, diagram, cubes),
        }
    }

    fn count_from(&self, step: usize, diagram: &Diagram, cubes: &[Vec<Lit>]) -> Limited<Count> {
        let count = self.tally(diagram, step).count(diagram, cubes)?;
        count.map_or_else(|| self.count_from(step + 1, diagram, cubes), Ok)
    }

    /// By rank. The assumptions are `None` if they are contradictory.
    pub fn marginals(
        &self,
        diagram: &Diagram,
        assumptions: Option<&[Lit]>,
    ) -> Limited<Vec<Marginal>> {
        let mut step = 0;
        let marginals = loop {
            let marginals = self.tally(diagram, step).marginals(
                diagram,
                assumptions,
                self.weights.is_some(),
            )?;
            if marginals.iter().filter(|(_, is_settled)| !is_settled).count() <= MOST_SINGLE_COUNTS
            {
                break marginals;
            }
            step += 1;
        };
        let settle = |(rank, (mut marginal, is_settled)): (usize, (Marginal, bool))| {
            if !is_settled {
                let mut cube =
                    [assumptions.unwrap_or_default(), &[Var::from_index(rank).lit(true)]].concat();
                cube.sort_unstable();
                cube.dedup();
                marginal.count = self.count_from(step + 1, diagram, &[cube])?;
            }
            Ok(marginal)
        };
        marginals.into_iter().enumerate().map(settle).collect()
    }
}

/// A [`Tally`] in any arithmetic.
trait Answers: Send + Sync {
    /// `None` if it is not settled.
    fn count(&self, diagram: &Diagram, cubes: &[Vec<Lit>]) -> Limited<Option<Count>>;
    fn marginals(
        &self,
        diagram: &Diagram,
        assumptions: Option<&[Lit]>,
        is_weighted: bool,
    ) -> Limited<Vec<(Marginal, bool)>>;
}

impl<A: Arithmetic> Answers for Tally<A> {
    fn count(&self, diagram: &Diagram, cubes: &[Vec<Lit>]) -> Limited<Option<Count>> {
        let shares = cubes.iter().map(|cube| self.share(diagram, cube));
        let share = shares
            .reduce(|a, b| Ok(self.arithmetic.plus(&a?, &b?)))
            .transpose()?
            .unwrap_or_default();
        Ok(self.arithmetic.is_settled(&share).then(|| self.arithmetic.count(&share)))
    }

    fn marginals(
        &self,
        diagram: &Diagram,
        assumptions: Option<&[Lit]>,
        is_weighted: bool,
    ) -> Limited<Vec<(Marginal, bool)>> {
        marginals::marginals(diagram, self, assumptions, is_weighted)
    }
}
