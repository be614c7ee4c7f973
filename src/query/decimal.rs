//! Weighted counts rounded for people.

use std::fmt;

use num_rational::BigRational;
use num_traits::Signed;

use super::float::Float;

const DIGITS: u32 = 20;

/// A number rounded to 20 significant digits (a tie may go either way), with an exponent of any size.
///
/// It prints like `0.204` or `1.3184e-334`, without trailing zeros; `{:e}` always has an exponent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Decimal {
    is_negative: bool,
    /// No trailing zeros. The value is `digits · 10^exponent`.
    digits: u128,
    exponent: i64,
}

impl Decimal {
    pub(super) fn new(is_negative: bool, magnitude: Float) -> Decimal {
        if magnitude == Float::ZERO {
            return Decimal { is_negative: false, digits: 0, exponent: 0 };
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
        Decimal { is_negative, digits, exponent }
    }

    /// Whether it is below zero.
    pub fn is_negative(&self) -> bool {
        self.is_negative
    }

    /// The decimal logarithm of the absolute value, which is finite for all but zero.
    pub fn log10(&self) -> f64 {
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
        Decimal::new(ratio.is_negative(), Float::of_ratio(ratio))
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
