//! The variables that were removed: how to give them values, and how to bring them back.

use crate::base::rows::Rows;
use crate::cnf::{Lit, Var};

pub(super) struct Removed {
    pub is_removed: Vec<bool>,
    /// The reconstruction stack: all the clauses that a variable had when it was removed, each with its literal first.
    /// Any other removed variable in one of them was removed later, and so stands later.
    pub stack: Rows<Lit>,
}

impl Removed {
    pub fn none_of(variables: usize) -> Removed {
        Removed { is_removed: vec![false; variables], stack: Rows::default() }
    }

    pub fn size(&self) -> usize {
        self.stack.items().len()
    }

    pub fn has_any_of(&self, literals: &[Lit]) -> bool {
        literals.iter().any(|lit| self.is_removed[lit.var().index()])
    }

    /// Turns a model of the clauses that are left into one of all.
    pub fn complete(&self, values: &mut [bool]) {
        for clause in self.stack.iter().rev() {
            if !clause.iter().any(|lit| values[lit.var().index()] == lit.is_positive()) {
                values[clause[0].var().index()] = clause[0].is_positive();
            }
        }
    }

    /// Takes back the `wanted` variables, and the others in their clauses. Returns them all, and the clauses.
    pub fn restore(&mut self, wanted: impl Iterator<Item = Var>) -> (Vec<Var>, Rows<Lit>) {
        let (mut variables, mut clauses) = (Vec::new(), Rows::default());
        let take = |is_removed: &mut [bool], var: Var| std::mem::take(&mut is_removed[var.index()]);
        variables.extend(wanted.filter(|&var| take(&mut self.is_removed, var)));
        for clause in std::mem::take(&mut self.stack).iter() {
            if self.is_removed[clause[0].var().index()] {
                self.stack.push(clause.iter().copied());
            } else {
                let others = clause.iter().map(|lit| lit.var());
                variables.extend(others.filter(|&var| take(&mut self.is_removed, var)));
                clauses.push(clause.iter().copied());
            }
        }
        (variables, clauses)
    }
}
