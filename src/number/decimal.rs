//! Weighted counts rounded for people.

use std::fmt;
use std::hash::{Hash, Hasher};

use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive};

use super::float::Float;

const DIGITS: u32 = 20;

/// A number rounded to 20 significant digits (a tie may go either way), with an exponent of any size.
///
/// It prints like `0.204` or `1.3184e-334`, without trailing zeros; `{:e}` always has an exponent.
#[derive(Clone, Copy, Debug)]
pub struct Decimal {
    is_negative: bool,
    /// No trailing zeros. The value is `digits · 10^exponent`.
    digits: u128,
    exponent: i64,
    /// The absolute value less 1, before rounding, if the value is from 1/2 to 2. There the digits
    /// would be too few for the logarithm.
    above_one: Option<f64>,
}

impl PartialEq for Decimal {
    fn eq(&self, other: &Decimal) -> bool {
        self.rounded() == other.rounded()
    }
}

impl Eq for Decimal {}

impl Hash for Decimal {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.rounded().hash(state);
    }
}

impl Decimal {
    pub(crate) fn new(is_negative: bool, magnitude: Float) -> Decimal {
        if magnitude == Float::ZERO {
            return Decimal { is_negative: false, digits: 0, exponent: 0, above_one: None };
        }
        let rounded_at = |exponent: i64| {
            let power = Float::new(10, 0).power(exponent.unsigned_abs());
            if exponent < 0 { magnitude.times(power) } else { magnitude.over(power) }
                .at(-1)
                .div_ceil(2)
        };
        // The estimate of the leading digit's position may be a little too low, but never too high.
        let lowest = ((magnitude.exponent + 126) as f64 * std::f64::consts::LOG10_2).floor() as i64
            + 1
            - i64::from(DIGITS);
        let candidates = (lowest..).map(|exponent| (rounded_at(exponent), exponent));
        let (mut digits, mut exponent) = candidates
            .into_iter()
            .find(|&(digits, _)| digits < 10u128.pow(DIGITS))
            .expect("the digits keep shrinking");
        while digits % 10 == 0 {
            (digits, exponent) = (digits / 10, exponent + 1);
        }
        // The last bits are a pass's rounding errors, and must not make 1 differ from 1.
        const TRUSTED_BITS: i32 = 105;
        let above_one = (-128..=-127).contains(&magnitude.exponent).then(|| {
            let units = magnitude.at(-1 - i64::from(TRUSTED_BITS)).div_ceil(2) as i128;
            (units - (1 << TRUSTED_BITS)) as f64 / 2f64.powi(TRUSTED_BITS)
        });
        Decimal { is_negative, digits, exponent, above_one }
    }

    /// The number with this binary logarithm, brought to so many `digits` by `round`.
    pub(crate) fn of_logarithm(logarithm: f64, digits: u32, round: fn(f64) -> f64) -> Decimal {
        if logarithm == f64::NEG_INFINITY {
            return Decimal::new(false, Float::ZERO);
        }
        let log10 = logarithm * std::f64::consts::LOG10_2;
        let mut exponent = log10.floor() as i64 + 1 - i64::from(digits);
        let mut digits = (round(10f64.powf(log10 - exponent as f64)) as u128).max(1);
        while digits.is_multiple_of(10) {
            (digits, exponent) = (digits / 10, exponent + 1);
        }
        Decimal { is_negative: false, digits, exponent, above_one: None }
    }

    /// The decimal logarithm, with one more decimal place than the number has digits.
    #[cfg(feature = "cli")]
    pub(crate) fn log10_to_own_digits(&self) -> f64 {
        let scale = 10f64.powi(self.scientific().0.len() as i32 + 1);
        (self.log10() * scale).round() / scale
    }

    pub(crate) fn log2(&self) -> f64 {
        self.log10() / std::f64::consts::LOG10_2
    }

    fn rounded(&self) -> (bool, u128, i64) {
        (self.is_negative, self.digits, self.exponent)
    }

    /// Whether rounding lost nothing, given that the true value has at most this many decimal places.
    pub(crate) fn is_exact_to(&self, places: u64) -> bool {
        self.digits == 0 || self.scientific().1 + (places as i64) < i64::from(DIGITS)
    }

    /// Whether it is below zero.
    pub fn is_negative(&self) -> bool {
        self.is_negative
    }

    /// The decimal logarithm of the absolute value, which is finite for all but zero.
    pub fn log10(&self) -> f64 {
        if let Some(above_one) = self.above_one {
            return above_one.ln_1p() / std::f64::consts::LN_10;
        }
        let (digits, leading) = self.scientific();
        format!("{}.{}", &digits[..1], &digits[1..])
            .parse::<f64>()
            .expect("these are digits")
            .log10()
            + leading as f64
    }

    /// The nearest `f64`: zero or infinite if it is out of that range.
    pub fn to_f64(&self) -> f64 {
        format!("{self:e}").parse().expect("this is a number")
    }

    pub(super) fn ratio_to(&self, other: &Decimal) -> f64 {
        let sign = if self.is_negative == other.is_negative { 1.0 } else { -1.0 };
        let (ratio, shift) =
            (self.digits as f64 / other.digits as f64, self.exponent - other.exponent);
        let power = 10f64.powf(shift.abs() as f64);
        sign * if shift < 0 || self.digits == 0 { ratio / power } else { ratio * power }
    }

    /// The digits, and the power of ten of the first.
    fn scientific(&self) -> (String, i64) {
        let digits = self.digits.to_string();
        let leading = self.exponent + digits.len() as i64 - 1;
        (digits, leading)
    }

    fn sign(&self) -> &'static str {
        if self.is_negative { "-" } else { "" }
    }
}

impl From<&BigRational> for Decimal {
    fn from(ratio: &BigRational) -> Decimal {
        let rounded = Decimal::new(ratio.is_negative(), Float::of_ratio(ratio));
        let exactly = |_| {
            BigRational::new_raw(ratio.numer().abs() - ratio.denom().abs(), ratio.denom().abs())
                .to_f64()
        };
        Decimal { above_one: rounded.above_one.and_then(exactly), ..rounded }
    }
}

impl fmt::LowerExp for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (digits, leading) = self.scientific();
        let point = if digits.len() > 1 { "." } else { "" };
        write!(f, "{}{}{point}{}e{leading}", self.sign(), &digits[..1], &digits[1..])
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ((digits, leading), sign) = (self.scientific(), self.sign());
        match leading {
            -5..0 => write!(f, "{sign}0.{}{digits}", "0".repeat((-leading - 1) as usize)),
            0..20 if self.exponent >= 0 => {
                write!(f, "{sign}{digits}{}", "0".repeat(self.exponent as usize))
            }
            0..20 => write!(
                f,
                "{sign}{}.{}",
                &digits[..=leading as usize],
                &digits[leading as usize + 1..]
            ),
            _ => write!(f, "{self:e}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fractions_print_with_twenty_digits_at_any_scale() {
        let huge = format!("2{}/3", "0".repeat(5000));
        let tiny = format!("1/8{}", "0".repeat(5000));
        for (fraction, decimal) in [
            ("0", "0"),
            ("3", "3"),
            ("1200", "1200"),
            ("-51/250", "-0.204"),
            ("11/10", "1.1"),
            ("1/3", "0.33333333333333333333"),
            ("1/100000", "0.00001"),
            ("1/1000000", "1e-6"),
            ("99999999999999999999", "99999999999999999999"),
            ("999999999999999999999", "1e21"),
            (&huge, "6.6666666666666666667e4999"),
            (&tiny, "1.25e-5001"),
        ] {
            assert_eq!(
                Decimal::from(&fraction.parse::<BigRational>().unwrap()).to_string(),
                decimal
            );
        }
    }
}
