//! Linear constraints on literals: as the user wrote them, in a normal form, as a decision diagram, and as clauses.

mod decisions;
mod encode;
#[cfg(test)]
mod tests;
mod threshold;

use std::fmt;
use std::str::FromStr;

use num_bigint::BigInt;
use num_traits::One;

use super::{Lit, text};
use crate::base::error::{Error, Result};
pub(crate) use threshold::Threshold;

/// How a [`Linear`] constraint's sum compares with its bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    /// `<=`
    AtMost,
    /// `>=`
    AtLeast,
    /// `=`
    Exactly,
}

impl Relation {
    pub(crate) fn holds<T: Ord>(self, sum: T, bound: T) -> bool {
        match self {
            Relation::AtMost => sum <= bound,
            Relation::AtLeast => sum >= bound,
            Relation::Exactly => sum == bound,
        }
    }
}

/// A bound on the sum of the coefficients of those literals that hold. The numbers may have any size and sign.
///
/// ```
/// use lambda_dd::{Formula, Linear, Lit, Relation};
/// let mut formula = Formula::new(0);
/// formula.add_linear(Linear::cardinality([1, 2, 3].map(Lit::new), Relation::AtLeast, 1));
/// formula.add_linear(Linear::new([(3, Lit::new(1)), (2, Lit::new(2))], Relation::AtMost, 4));
/// assert_eq!(lambda_dd::compile(&formula)?.count(), 5u32.into());
/// # Ok::<(), lambda_dd::Error>(())
/// ```
///
/// It prints as a line of a `p cnf+` file.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Linear {
    terms: Vec<(BigInt, Lit)>,
    relation: Relation,
    bound: BigInt,
}

impl Linear {
    /// Each term is a coefficient and its literal. A variable may be in several.
    pub fn new<C: Into<BigInt>>(
        terms: impl IntoIterator<Item = (C, Lit)>,
        relation: Relation,
        bound: impl Into<BigInt>,
    ) -> Linear {
        let terms = terms.into_iter().map(|(coefficient, lit)| (coefficient.into(), lit)).collect();
        Linear { terms, relation, bound: bound.into() }
    }

    /// A bound on how many of the literals hold.
    pub fn cardinality(
        literals: impl IntoIterator<Item = Lit>,
        relation: Relation,
        bound: impl Into<BigInt>,
    ) -> Linear {
        Linear::new(literals.into_iter().map(|lit| (1, lit)), relation, bound)
    }

    /// The coefficients and their literals, as they were given.
    pub fn terms(&self) -> &[(BigInt, Lit)] {
        &self.terms
    }

    /// How the sum compares with the bound.
    pub fn relation(&self) -> Relation {
        self.relation
    }

    /// The right-hand side.
    pub fn bound(&self) -> &BigInt {
        &self.bound
    }

    pub(crate) fn literals(&self) -> impl Iterator<Item = Lit> + Clone {
        self.terms.iter().map(|&(_, lit)| lit)
    }

    pub(crate) fn holds(&self, holds: impl Fn(Lit) -> bool) -> bool {
        let sum: BigInt = self
            .terms
            .iter()
            .filter(|(_, lit)| holds(*lit))
            .map(|(coefficient, _)| coefficient)
            .sum();
        self.signs().iter().all(|&sign| (&sum - &self.bound) * sign >= BigInt::ZERO)
    }

    /// The constraint holds if its sum, times each of these, is at least its bound times the same.
    pub(crate) fn signs(&self) -> &'static [i8] {
        match self.relation {
            Relation::AtMost => &[-1],
            Relation::AtLeast => &[1],
            Relation::Exactly => &[1, -1],
        }
    }

    pub(crate) fn renamed(&self, rename: impl Fn(Lit) -> Lit) -> Linear {
        let terms = self.terms.iter().map(|(coefficient, lit)| (coefficient.clone(), rename(*lit)));
        Linear::new(terms, self.relation, self.bound.clone())
    }

    /// One or two thresholds that together say the same.
    pub(crate) fn thresholds(&self) -> impl Iterator<Item = Threshold> {
        self.signs().iter().map(|&sign| {
            Threshold::new(
                self.terms.iter().map(|(coefficient, lit)| (coefficient * sign, *lit)),
                &self.bound * sign,
            )
        })
    }

    /// Its line in a `p cnf+` file, with the literals spelled by `spell`.
    pub(crate) fn line(&self, spell: impl Fn(Lit) -> String) -> String {
        let is_weighted = self.terms.iter().any(|(coefficient, _)| !coefficient.is_one());
        let term = |(coefficient, lit): &(BigInt, Lit)| match is_weighted {
            true => format!("{coefficient}*{} ", spell(*lit)),
            false => spell(*lit) + " ",
        };
        let terms: String = self.terms.iter().map(term).collect();
        format!("{}{terms}{} {}", if is_weighted { "w " } else { "" }, self.relation, self.bound)
    }
}

impl fmt::Display for Linear {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.line(|lit| lit.to_string()))
    }
}

impl fmt::Display for Relation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Relation::AtMost => "<=",
            Relation::AtLeast => ">=",
            Relation::Exactly => "=",
        })
    }
}

/// Reads `<=`, `>=`, `=` or `==`, and also `≤` and `≥`.
impl FromStr for Relation {
    type Err = Error;

    fn from_str(symbol: &str) -> Result<Relation> {
        match symbol {
            "<=" | "≤" => Ok(Relation::AtMost),
            ">=" | "≥" => Ok(Relation::AtLeast),
            "=" | "==" => Ok(Relation::Exactly),
            _ => Err(Error::Request(format!(
                "{} is no relation; write `<=`, `>=` or `=`",
                text::excerpt(symbol)
            ))),
        }
    }
}
