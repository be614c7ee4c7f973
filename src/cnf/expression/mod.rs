//! Boolean expressions over names: text that is read into a netlist.

mod parser;
#[cfg(test)]
mod tests;

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use super::netlist::{Netlist, Signal};
use super::{Formula, Var};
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
    /// Its inputs are the names.
    pub(crate) netlist: Arc<Netlist>,
    pub(crate) root: Signal,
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
        formula.with_gates(self.netlist.clone(), self.root)
    }
}

/// The error is an [`Error::Input`] with the line and the column. Brackets may nest a million deep.
impl FromStr for Expression {
    type Err = Error;

    fn from_str(text: &str) -> Result<Expression> {
        parser::parse(text)
    }
}

/// The text that it was read from.
impl fmt::Display for Expression {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl Formula {
    /// Requires an expression over this formula's names to hold.
    ///
    /// Its inner parts may take new variables, which the others define. The formula is then projected onto those that it had.
    ///
    /// # Errors
    /// If a name is none of the formula's, or the variables would pass their limit. The formula then stays as it was.
    pub fn add_expression(&mut self, expression: &Expression) -> Result<()> {
        let literals = expression
            .names
            .iter()
            .map(|name| self.names.find_literal(name))
            .collect::<Result<Vec<_>>>()?;
        if self.variables + expression.text.len() > Var::MAX_NUMBER as usize {
            return Err(Error::Request(format!(
                "the formula could get more than {} variables",
                Var::MAX_NUMBER
            )));
        }
        self.require_signal(&expression.netlist, expression.root, &literals);
        Ok(())
    }

    /// The same where the expression's names stand for the first variables.
    #[cfg(feature = "python")]
    pub(crate) fn add_numbered_expression(&mut self, expression: &Expression) {
        let literals = Vec::from_iter(Var::first(expression.names.len()).map(super::Lit::from));
        self.require_signal(&expression.netlist, expression.root, &literals);
    }
}
