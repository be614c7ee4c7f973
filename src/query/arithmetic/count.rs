//! A count, in whichever arithmetic it was made.

use std::fmt;

use num_bigint::BigUint;
use num_rational::BigRational;

use super::Decimal;
use super::float::Float;

/// A number of models, or their total weight. It prints as `6`, `-51/250` or `-0.204`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Count {
    /// An exact number of models.
    Integer(BigUint),
    /// An exact weight, in lowest terms.
    Fraction(BigRational),
    /// A rounded weight.
    Decimal(Decimal),
}

impl Count {
    /// The number of models, unless this is a weight.
    pub fn as_integer(&self) -> Option<&BigUint> {
        if let Count::Integer(integer) = self { Some(integer) } else { None }
    }

    /// The count, rounded.
    pub fn to_decimal(&self) -> Decimal {
        match self {
            Count::Integer(integer) => Decimal::new(false, Float::of_integer(integer)),
            Count::Fraction(fraction) => fraction.into(),
            Count::Decimal(decimal) => *decimal,
        }
    }
}

impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Count::Integer(integer) => integer.fmt(f),
            Count::Fraction(fraction) => fraction.fmt(f),
            Count::Decimal(decimal) => decimal.fmt(f),
        }
    }
}
