//! What a pass over the circuit computes with.
//!
//! Every pass works with *shares*: a literal's share is its weight over the sum of its variable's
//! two weights. The shares of a variable add up to 1, so a variable that an arm does not mention
//! needs no factor, and the circuit need not be smooth.

use num_bigint::BigUint;
use num_traits::One;

use super::Count;
use super::density::Dyadic;
use crate::cnf::Lit;
use crate::diagram::Diagram;

pub(super) trait Arithmetic: Send + Sync {
    /// Its default is zero.
    type Share: Clone + Default + Send + Sync;

    fn one(&self) -> Self::Share;
    fn is_zero(&self, share: &Self::Share) -> bool;
    fn plus(&self, a: &Self::Share, b: &Self::Share) -> Self::Share;
    /// The assignments of `b` are among those of `a`.
    fn minus(&self, a: &Self::Share, b: &Self::Share) -> Self::Share;
    /// The two are on disjoint variables.
    fn times(&self, a: &Self::Share, b: &Self::Share) -> Self::Share;
    /// Multiplies by the shares of literals on further variables.
    fn weigh(&self, share: Self::Share, literals: impl Iterator<Item = Lit>) -> Self::Share;
    /// Multiplies by the weight of all assignments.
    fn count(&self, share: &Self::Share) -> Count;

    /// Whether `marginal`, the share of `lit` that was found by subtracting from `whole`, is right.
    fn trusts(&self, _lit: Lit, _marginal: &Self::Share, _whole: &Self::Share) -> bool {
        true
    }

    /// Whether cancellation has left enough digits for the [`count`](Self::count) of `share`.
    fn is_settled(&self, _share: &Self::Share) -> bool {
        true
    }
}

/// Every literal weighs 1.
pub(super) struct Whole {
    variables: u32,
    /// `None` for 1.
    multiplier: Option<BigUint>,
}

impl Whole {
    pub fn of(diagram: &Diagram) -> Whole {
        let multiplier = Some(diagram.multiplier()).filter(|multiplier| !multiplier.is_one());
        Whole { variables: diagram.levels() as u32, multiplier: multiplier.cloned() }
    }
}

impl Arithmetic for Whole {
    type Share = Dyadic;

    fn one(&self) -> Dyadic {
        Dyadic::new(1, 0)
    }

    fn is_zero(&self, share: &Dyadic) -> bool {
        share.is_zero()
    }

    fn plus(&self, a: &Dyadic, b: &Dyadic) -> Dyadic {
        a.plus(b)
    }

    fn minus(&self, a: &Dyadic, b: &Dyadic) -> Dyadic {
        a.minus(b)
    }

    fn times(&self, a: &Dyadic, b: &Dyadic) -> Dyadic {
        a.times(b)
    }

    fn weigh(&self, share: Dyadic, literals: impl Iterator<Item = Lit>) -> Dyadic {
        share.halved(literals.count() as u32)
    }

    fn count(&self, share: &Dyadic) -> Count {
        Count::Integer(
            self.multiplier.iter().fold(share.scaled(self.variables), |count, by| count * by),
        )
    }
}
