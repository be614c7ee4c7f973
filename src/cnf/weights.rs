//! Exact literal weights.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use super::{Lit, Var, text};

/// The most digits that a written weight may have, and the largest size of its exponent.
pub(crate) const MAX_WEIGHT_DIGITS: usize = 10_000;

/// A weight for every literal: 1 unless set. A model weighs the product of its literals' weights
/// and the [`factor`](Self::factor).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Weights {
    by_variable: BTreeMap<Var, [BigRational; 2]>,
    factor: BigRational,
}

impl Default for Weights {
    fn default() -> Weights {
        Weights { by_variable: BTreeMap::new(), factor: BigRational::one() }
    }
}

impl Weights {
    /// What every model's weight is multiplied by: 1 unless set. A preprocessor leaves the weight of
    /// the variables that it removed here.
    pub fn factor(&self) -> &BigRational {
        &self.factor
    }

    /// Sets the [`factor`](Self::factor).
    pub fn set_factor(&mut self, factor: BigRational) {
        self.factor = factor;
    }

    /// Sets one literal's weight, leaving its negation's as it is.
    pub fn set(&mut self, lit: Lit, weight: BigRational) {
        let pair = self
            .by_variable
            .entry(lit.var())
            .or_insert_with(|| [BigRational::one(), BigRational::one()]);
        pair[usize::from(lit.is_positive())] = weight;
    }

    /// The weight of a literal.
    pub fn get(&self, lit: Lit) -> BigRational {
        self.pair(lit.var())
            .map_or_else(BigRational::one, |pair| pair[usize::from(lit.is_positive())].clone())
    }

    /// The variables with a weight set, rising, each with its weights when false and when true.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (Var, &[BigRational; 2])> {
        self.by_variable.iter().map(|(&var, pair)| (var, pair))
    }

    pub(crate) fn pair(&self, var: Var) -> Option<&[BigRational; 2]> {
        self.by_variable.get(&var)
    }

    pub(crate) fn is_biased(&self, var: Var) -> bool {
        self.pair(var).is_some_and(|[negative, positive]| negative != positive)
    }

    pub(crate) fn set_pair(&mut self, var: Var, pair: [BigRational; 2]) {
        self.by_variable.insert(var, pair);
    }

    /// The most decimal places that a count over these variables can have; `None` if there are
    /// many, or no end of them.
    pub(crate) fn decimal_places(&self, variables: &[Var]) -> Option<u64> {
        let places = |weight: &BigRational| {
            let below = u128::try_from(weight.denom()).ok()?;
            (0..=u128::MAX.ilog10())
                .find(|&places| 10u128.pow(places).is_multiple_of(below))
                .map(u64::from)
        };
        let pairs = variables.iter().filter_map(|&var| self.pair(var));
        pairs.map(|[a, b]| Some(places(a)?.max(places(b)?))).chain([places(&self.factor)]).sum()
    }

    /// Whether the factor or a weight of one of the variables is negative.
    pub(crate) fn any_negative_among(&self, variables: &[Var]) -> bool {
        self.factor.is_negative()
            || variables.iter().filter_map(|&var| self.pair(var)).flatten().any(Signed::is_negative)
    }
}

/// Reads `0.25`, `1/4` or `2.5e-1` exactly. The error is a message for the user.
pub(super) fn parse_weight(token: &str) -> Result<BigRational, String> {
    parse_number(token, MAX_WEIGHT_DIGITS)
        .map_err(|problem| format!("the weight {} {problem}", text::excerpt(token)))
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
