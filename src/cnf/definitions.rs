//! Variables whose values follow from other variables'.

use super::{Lit, Var};
use crate::base::rows::Rows;

/// A literal as a total function of other variables. Whatever the rows are, it has exactly one
/// value, so adding it to a function neither adds nor loses a model.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Definition {
    pub lit: Lit,
    pub rule: Rule,
    pub rows: Rows<Lit>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rule {
    /// With the literal, each row is a clause. It holds only if one of them needs it to.
    Clauses,
    /// With the literal, the one row is an XOR constraint: an odd number hold.
    Parity,
}

impl Definition {
    /// `var` equals `other`.
    pub fn equality(var: Var, other: Lit) -> Definition {
        Definition::conjunction(var, [other])
    }

    pub fn conjunction(var: Var, literals: impl IntoIterator<Item = Lit>) -> Definition {
        let rows = [literals.into_iter().map(|lit| !lit)].into_iter().collect();
        Definition { lit: var.lit(true), rule: Rule::Clauses, rows }
    }

    pub fn var(&self) -> Var {
        self.lit.var()
    }

    /// The variables that it reads, with repeats.
    pub fn inputs(&self) -> impl Iterator<Item = Var> {
        self.rows.items().iter().map(|lit| lit.var())
    }

    /// The variable's value, given which literals hold.
    #[inline]
    pub fn value(&self, holds: impl Fn(Lit) -> bool) -> bool {
        let is_needed = match self.rule {
            Rule::Clauses => self.rows.iter().any(|row| !row.iter().any(|&lit| holds(lit))),
            Rule::Parity => self.rows.items().iter().filter(|&&lit| holds(lit)).count() % 2 == 0,
        };
        is_needed == self.lit.is_positive()
    }

    pub fn renamed(&self, rename: impl Fn(Var) -> Var) -> Definition {
        let lit = |lit: &Lit| rename(lit.var()).lit(lit.is_positive());
        Definition {
            lit: lit(&self.lit),
            rule: self.rule,
            rows: self.rows.iter().map(|row| row.iter().map(lit)).collect(),
        }
    }
}
