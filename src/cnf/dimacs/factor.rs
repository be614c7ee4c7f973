//! The lines by which a preprocessor says what to multiply the count with.

use num_bigint::BigInt;
use num_complex::Complex;
use num_rational::BigRational;
use num_traits::One;

use super::tokens::split_word;
use crate::cnf::numbers::{self, parse_number};
use crate::cnf::{Var, text};

/// A factor is a product of many weights, so it may be longer than one.
const MAX_DIGITS: usize = 100_000;

/// The value in Arjun's `MUST MULTIPLY BY VALUE [0]` or GPMC's `MUST SHIFT BY BITS [0]`, unread.
pub(super) fn announced(comment: &str) -> Option<String> {
    let (must, rest) = split_word(comment.strip_prefix("o ").unwrap_or(comment));
    let (verb, rest) = split_word(rest);
    let (by, value) = split_word(rest);
    let is = str::eq_ignore_ascii_case;
    if !(is(must, "must") && is(by.trim_end_matches(':'), "by")) {
        return None;
    }
    // Early releases of Arjun misspell it.
    let multiplies = is(verb, "multiply") || is(verb, "mutiply");
    multiplies
        .then(|| value.to_owned())
        .or_else(|| is(verb, "shift").then(|| format!("2**{value}")))
}

/// Reads `8`, `3/4`, `0.75`, `2**70`, `2^70` or `3*2**70`, with or without a final 0. The error is a
/// message for the user.
pub(super) fn parse(value: &str) -> Result<BigRational, String> {
    let value = value.replace(text::UNICODE_MINUS, "-").replace("**", "^");
    let mut words: Vec<&str> = value.split_whitespace().collect();
    if matches!(words[..], [.., before, "0"] if !before.ends_with(['^', '*', '/'])) {
        words.pop();
    }
    let fault = |problem: &str| format!("the factor {} {problem}", text::excerpt(&words.join(" ")));
    let is_joined =
        |pair: &[&str]| pair[0].ends_with(['^', '*', '/']) || pair[1].starts_with(['^', '*', '/']);
    let value = if words.windows(2).all(is_joined) { words.concat() } else { words.join(" ") };
    let Some((front, exponent)) = value.split_once('^') else {
        return parse_number(&value, MAX_DIGITS).map_err(|problem| fault(&problem));
    };
    let number = match front.strip_suffix("*2") {
        Some(number) => parse_number(number, MAX_DIGITS).map_err(|problem| fault(&problem))?,
        None if front == "2" => BigRational::one(),
        None => return Err(fault("is a power of something other than 2; write it out")),
    };
    let exponent = exponent.parse().ok().filter(|&exponent: &u32| exponent <= Var::MAX_NUMBER);
    let exponent = exponent.ok_or_else(|| {
        fault(&format!("needs a whole exponent from 0 to the limit of {}", Var::MAX_NUMBER))
    })?;
    // Cancelled by hand: a greatest common divisor of such numbers would take minutes.
    let (above, below): (BigInt, BigInt) = number.into_raw();
    let twos = below.trailing_zeros().unwrap_or(0).min(exponent.into());
    Ok(BigRational::new_raw(above << (u64::from(exponent) - twos), below >> twos))
}

/// Reads `1/2+3i`, with or without a final 0.
pub(super) fn parse_complex(value: &str) -> Result<Complex<BigRational>, String> {
    let value = value.strip_suffix(" 0").unwrap_or(value);
    numbers::parse_complex(value, MAX_DIGITS)
        .map_err(|problem| format!("the factor {} {problem}", text::excerpt(value)))
}
