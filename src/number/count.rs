//! A count, in whichever arithmetic it was made.

use std::fmt;

use num_bigint::BigUint;
use num_rational::BigRational;

use super::Decimal;
use super::float::Float;
use crate::cnf::spell_complex;

/// A number of models, or their total weight. It prints as `6`, `-51/250`, `-0.204` or `1/2+3i`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Count {
    /// An exact number of models.
    Integer(BigUint),
    /// An exact weight, in lowest terms.
    Fraction(BigRational),
    /// A rounded weight.
    Decimal(Decimal),
    /// A complex weight: its real and its imaginary part, which are both fractions or both decimals.
    Complex(Box<[Count; 2]>),
}

impl Count {
    /// The number of models, unless this is a weight.
    pub fn as_integer(&self) -> Option<&BigUint> {
        if let Count::Integer(integer) = self { Some(integer) } else { None }
    }

    /// Its share of the `total`, however large the two are. That is no finite number if the total is zero or complex.
    ///
    /// ```
    /// use lambda_dd::{BigUint, Count};
    /// let huge = |factor: u8| Count::from(BigUint::from(10u8).pow(500) * factor);
    /// assert_eq!(huge(24).share_of(&huge(60)), 0.4);
    /// assert!(huge(0).share_of(&huge(0)).is_nan());
    /// ```
    pub fn share_of(&self, total: &Count) -> f64 {
        match total {
            Count::Complex(_) => f64::NAN,
            _ => self.to_decimal().ratio_to(&total.to_decimal()),
        }
    }

    /// The count, rounded. Of a complex one, that is its real part.
    pub fn to_decimal(&self) -> Decimal {
        match self {
            Count::Integer(integer) => Decimal::new(false, Float::of_integer(integer)),
            Count::Fraction(fraction) => fraction.into(),
            Count::Decimal(decimal) => *decimal,
            Count::Complex(parts) => parts[0].to_decimal(),
        }
    }
}

impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Count::Integer(integer) => integer.fmt(f),
            Count::Fraction(fraction) => fraction.fmt(f),
            Count::Decimal(decimal) => decimal.fmt(f),
            Count::Complex(parts) => f.write_str(&spell_complex(&parts[0], &parts[1])),
        }
    }
}

impl<T: Into<BigUint>> From<T> for Count {
    fn from(models: T) -> Count {
        Count::Integer(models.into())
    }
}
