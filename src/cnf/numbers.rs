//! Exact numbers as text.

use std::fmt::Display;

use num_bigint::BigInt;
use num_complex::Complex;
use num_rational::BigRational;
use num_traits::{Signed, Zero};

use super::text;

/// The most digits that a written weight may have, and the largest size of its exponent.
pub(crate) const MAX_WEIGHT_DIGITS: usize = 10_000;

/// A complex fraction that is never brought to lowest terms, which would take cubic time in a long product.
pub(crate) struct Unreduced {
    above: Complex<BigInt>,
    below: BigInt,
}

impl Unreduced {
    pub fn of(Complex { re, im }: &Complex<BigRational>) -> Unreduced {
        Unreduced {
            above: Complex::new(re.numer() * im.denom(), im.numer() * re.denom()),
            below: re.denom() * im.denom(),
        }
    }

    pub fn times(&self, other: &Unreduced) -> Unreduced {
        Unreduced { above: &self.above * &other.above, below: &self.below * &other.below }
    }

    pub fn into_ratios(self) -> Complex<BigRational> {
        Complex::new(
            BigRational::new_raw(self.above.re, self.below.clone()),
            BigRational::new_raw(self.above.im, self.below),
        )
    }
}

/// Reads `0.25`, `1/4` or `2.5e-1` exactly. The error is a message for the user.
pub(crate) fn parse_weight(token: &str) -> Result<BigRational, String> {
    parse_number(token, MAX_WEIGHT_DIGITS)
        .map_err(|problem| format!("the weight {} {problem}", text::excerpt(token)))
}

/// As [`parse_weight`], for a total of costs.
#[cfg(feature = "cli")]
pub(crate) fn parse_total(token: &str) -> Result<BigRational, String> {
    parse_number(token, MAX_WEIGHT_DIGITS).map_err(|problem| format!("it {problem}"))
}

/// The error is what is wrong with the number, as a predicate.
pub(super) fn parse_number(token: &str, most_digits: usize) -> Result<BigRational, String> {
    let parse_decimal = |token| parse_decimal(token, most_digits);
    match token.split_once('/') {
        None => parse_decimal(token),
        Some((above, below)) => match (parse_decimal(above), parse_decimal(below)) {
            (Ok(_), Ok(below)) if below.is_zero() => Err("divides by zero".into()),
            (above, below) => above.and_then(|above| Ok(above / below?)),
        },
    }
}

fn parse_decimal(token: &str, most_digits: usize) -> Result<BigRational, String> {
    let malformed = || "is no number; write it like 0.25, 1/4 or 2.5e-1".to_owned();
    let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let (mantissa, exponent) = token.split_once(['e', 'E']).unwrap_or((token, "0"));
    let unsigned = mantissa.strip_prefix(['-', '+']).unwrap_or(mantissa);
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    let digits = [whole, fraction].concat();
    if !is_digits(&digits) || !is_digits(exponent.strip_prefix(['-', '+']).unwrap_or(exponent)) {
        return Err(malformed());
    }
    let exponent = exponent
        .parse::<i32>()
        .ok()
        .filter(|exponent| exponent.unsigned_abs() as usize <= most_digits);
    let Some(exponent) = exponent.filter(|_| digits.len() <= most_digits) else {
        return Err(format!("is past the limit of {most_digits} for its digits and exponent"));
    };
    let magnitude: BigInt = digits.parse().map_err(|_| malformed())?;
    let value = if mantissa.starts_with('-') { -magnitude } else { magnitude };
    let exponent = exponent - fraction.len() as i32;
    let scale = BigInt::from(10).pow(exponent.unsigned_abs());
    Ok(if exponent < 0 {
        BigRational::new(value, scale)
    } else {
        BigRational::from_integer(value * scale)
    })
}

/// Reads `1/2+3i`, `0.5 - 2 i` or `3j`. The error is what is wrong with the number, as a predicate.
pub(crate) fn parse_complex(
    text: &str,
    most_digits: usize,
) -> Result<Complex<BigRational>, String> {
    let malformed = || "is no complex number; write it like 0.5+2i or 1/2-3/4i".to_owned();
    let parts =
        text.trim().strip_suffix(['i', 'j']).ok_or_else(malformed)?.trim_end_matches([' ', '*']);
    // Ganak writes `1 + -2i`, so the first sign after the real part's digits is the one that divides.
    let is_between = |&(at, sign): &(usize, char)| {
        "+-".contains(sign)
            && parts[..at].trim_end().ends_with(|c: char| c.is_ascii_digit() || c == '.')
    };
    let number = |part: &str| {
        parse_number(part.trim(), most_digits).map_err(|problem| {
            if problem.starts_with("is no number") { malformed() } else { problem }
        })
    };
    Ok(match parts.char_indices().find(is_between) {
        None => Complex::new(BigRational::zero(), number(parts)?),
        Some((at, sign)) => {
            let size =
                number(if parts[at + 1..].trim().is_empty() { "1" } else { &parts[at + 1..] })?;
            Complex::new(number(&parts[..at])?, if sign == '-' { -size } else { size })
        }
    })
}

/// As [`parse_complex`] reads it.
pub(crate) fn spell_complex(real: impl Display, imaginary: impl Display) -> String {
    let imaginary = imaginary.to_string();
    format!("{real}{}{imaginary}i", if imaginary.starts_with('-') { "" } else { "+" })
}

/// With a decimal point if that is exact, and else as a fraction. The number is in lowest terms.
pub(crate) fn spell_exactly(number: &BigRational) -> String {
    let (ten, twos) = (BigInt::from(10), number.denom().trailing_zeros().unwrap_or(0));
    // A power of five has fewer factors than half of its bits.
    let most = twos.max((number.denom() >> twos).bits() / 2) as u32;
    let scaled = number * ten.pow(most);
    if !scaled.is_integer() {
        return number.to_string();
    }
    let digits = format!("{:0>width$}", scaled.numer().abs(), width = most as usize + 1);
    let (whole, fraction) = digits.split_at(digits.len() - most as usize);
    let (sign, fraction) =
        (if number.is_negative() { "-" } else { "" }, fraction.trim_end_matches('0'));
    format!("{sign}{whole}{}{fraction}", if fraction.is_empty() { "" } else { "." })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_notation_is_exact() {
        for (token, fraction) in [
            ("0.3", "3/10"),
            ("-.5", "-1/2"),
            ("+2.", "2"),
            ("3E-2", "3/100"),
            ("1.5e+2", "150"),
            ("0.5/-4", "-1/8"),
        ] {
            assert_eq!(parse_weight(token).unwrap().to_string(), fraction);
        }
    }

    #[test]
    fn complex_numbers_are_read_as_each_tool_writes_them() {
        let read = |text| parse_complex(text, 9).map(|number| spell_complex(number.re, number.im));
        for (text, spelled) in [
            ("1/2+3i", "1/2+3i"),
            ("-0.5 - 2 i", "-1/2-2i"),
            ("1e-2+-1E+1j", "1/100-10i"),
            ("-2e-1i", "0-1/5i"),
            ("3.-i", "3-1i"),
        ] {
            assert_eq!(read(text).unwrap(), spelled);
        }
        assert!(["1 2i", "1+2+3i", "i+1", "1+2"].iter().all(|text| read(text).is_err()));
    }

    #[test]
    fn a_number_is_spelled_as_a_decimal_only_if_that_is_exact() {
        for text in ["0", "-12", "0.008", "-1.03125", "1/3", "-7/30", "100"] {
            assert_eq!(spell_exactly(&parse_weight(text).unwrap()), text);
        }
    }

    #[test]
    fn bad_weights_name_their_fault() {
        for (token, fault) in [
            ("0,5", "no number"),
            ("nan", "no number"),
            ("1e", "no number"),
            (".", "no number"),
            ("1/0", "zero"),
            ("1e999999999999", "limit"),
        ] {
            assert!(parse_weight(token).unwrap_err().contains(fault), "{token}");
        }
    }
}
