//! Weighted arithmetic under negative weights, as fast as plain floating point while little cancels.
//!
//! The positive and the negative terms are summed apart, so digits are lost only in the last
//! subtraction, and it shows how many.

use num_traits::{Signed as _, Zero};

use super::arithmetic::Arithmetic;
use super::float::Float;
use super::{Count, Decimal};
use crate::cnf::{Lit, Weights, total_factor};
use crate::diagram::Signature;

/// The sums of the positive and of the negative terms' sizes.
#[derive(Clone, Copy, Default)]
pub(super) struct Terms([Float; 2]);

impl Terms {
    fn of(ratio: &num_rational::BigRational) -> Terms {
        let mut terms = Terms::default();
        terms.0[usize::from(ratio.is_negative())] = Float::of_ratio(ratio);
        terms
    }

    fn magnitude(self) -> Float {
        self.0[0].max(self.0[1]).minus(self.0[0].min(self.0[1]))
    }

    #[inline]
    fn times(self, Terms([positive, negative]): Terms) -> Terms {
        let Terms([a, b]) = self;
        Terms([
            a.times(positive).plus(b.times(negative)),
            a.times(negative).plus(b.times(positive)),
        ])
    }
}

pub(super) struct Signed {
    /// By literal on a rank.
    shares: Vec<Terms>,
    total: Terms,
}

impl Signed {
    /// `None` if some variable's weights add up to zero, and so give no shares.
    pub fn new(signature: &Signature, weights: &Weights) -> Option<Signed> {
        let total = Terms::of(&total_factor(&signature.multiplier, Some(weights)));
        let mut signed = Signed { shares: Vec::new(), total };
        for (var, _) in signature.order.rising() {
            let pair = [false, true].map(|value| weights.get(var.lit(value)));
            let sum = Some(&pair[0] + &pair[1]).filter(|sum| !sum.is_zero())?;
            signed.shares.extend(pair.map(|weight| Terms::of(&(weight / &sum))));
            signed.total = signed.total.times(Terms::of(&sum));
        }
        Some(signed)
    }
}

impl Arithmetic for Signed {
    type Share = Terms;

    fn one(&self) -> Terms {
        Terms([Float::ONE, Float::ZERO])
    }

    fn is_zero(&self, share: &Terms) -> bool {
        share.0 == [Float::ZERO; 2]
    }

    fn plus(&self, a: &Terms, b: &Terms) -> Terms {
        Terms([0, 1].map(|sign| a.0[sign].plus(b.0[sign])))
    }

    fn minus(&self, a: &Terms, b: &Terms) -> Terms {
        self.plus(a, &Terms([b.0[1], b.0[0]]))
    }

    fn times(&self, a: &Terms, b: &Terms) -> Terms {
        a.times(*b)
    }

    fn weigh(&self, share: Terms, literals: impl Iterator<Item = Lit>) -> Terms {
        literals.fold(share, |share, lit| share.times(self.shares[lit.index()]))
    }

    fn count(&self, share: &Terms) -> Count {
        let count = share.times(self.total);
        Count::Decimal(Decimal::new(count.0[1] > count.0[0], count.magnitude()))
    }

    /// Where only the subtraction cancelled, a count of its own is cheaper than more digits.
    fn trusts(&self, _: Lit, marginal: &Terms, whole: &Terms) -> bool {
        self.is_settled(marginal) || !self.is_settled(whole)
    }

    fn is_settled(&self, share: &Terms) -> bool {
        share.magnitude() >= share.0[0].max(share.0[1]).times(Float::new(1, -20))
    }
}
