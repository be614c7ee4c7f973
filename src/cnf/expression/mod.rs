//! Boolean expressions over names: their syntax tree, its reader, and its translation into constraints.

mod encode;
mod parser;
#[cfg(test)]
mod tests;

use std::fmt;
use std::str::FromStr;

use super::{Formula, Relation, Var};
use crate::base::error::{Error, Result};

/// A Boolean expression over names, such as `a & (b | !c) -> atmost(1, d, e, f)`.
///
/// From the tightest to the loosest, the operators are `!`, `&`, `^`, `|`, `->` and `<->`. There are also `true`, `false`,
/// `ite(if, then, else)`, and `atmost`, `atleast` and `exactly` with a number and further operands. A name with other characters than
/// letters, digits and `_.[]` goes in double quotes.
///
/// ```
/// let expression: lambda_dd::Expression = "Electric -> !Towbar".parse()?;
/// assert_eq!(expression.names(), ["Electric", "Towbar"]);
/// assert_eq!(lambda_dd::compile(&expression.to_formula())?.count(), 3u32.into());
/// # Ok::<(), lambda_dd::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Expression {
    text: String,
    names: Vec<String>,
    pub(crate) root: Term,
}

/// A chain of one operator is one term, so the tree is only a few times as deep as the brackets nest.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Term {
    /// An index into the names.
    Name(usize),
    Not(Box<Term>),
    /// Without operands it is true.
    And(Vec<Term>),
    /// An odd number of the operands hold.
    Xor(Vec<Term>),
    Ite(Box<[Term; 3]>),
    /// How many of the operands hold. The bound is at most one more than their number.
    Count(Relation, usize, Vec<Term>),
}

impl Expression {
    /// Its names, each once, in the sequence in which they first appear.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The formula with this expression's models. Its [`names`](Self::names) are the variables from 1 on. Any further
    /// ones are as for [`Formula::add_expression`].
    pub fn to_formula(&self) -> Formula {
        let mut formula = Formula::new(0);
        Var::first(self.names.len())
            .zip(&self.names)
            .for_each(|(var, name)| formula.set_name(var, name));
        formula.add_numbered_expression(self);
        formula
    }
}

/// The error is an [`Error::Input`] with the line and the column. Brackets may nest 200 deep.
impl FromStr for Expression {
    type Err = Error;

    fn from_str(text: &str) -> Result<Expression> {
        let (root, names) = parser::parse(text)?;
        Ok(Expression { text: text.to_owned(), names, root })
    }
}

/// The text that it was read from.
impl fmt::Display for Expression {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl std::ops::Not for Term {
    type Output = Term;

    fn not(self) -> Term {
        match self {
            Term::Not(inner) => *inner,
            other => Term::Not(other.into()),
        }
    }
}
