//! Giving variables other numbers.

use rustc_hash::FxHashSet;

use super::{Costs, Formula, Lit, Names, Var, Weights};
use crate::base::error::{Error, Result};
use crate::base::rows::Rows;

/// By old variable: its new one, unless it is left out. No two get the same.
#[derive(Default)]
pub(crate) struct Renumbering(pub Vec<Option<Var>>);

impl Renumbering {
    pub fn lit(&self, lit: Lit) -> Option<Lit> {
        Some((*self.0.get(lit.var().index())?)?.lit(lit.is_positive()))
    }

    pub fn var(&self, var: Var) -> Option<Var> {
        self.lit(var.into()).map(Lit::var)
    }

    /// Gives those of `variables` that have no number yet the free ones in turn, after the first `reserved`.
    pub fn fill(&mut self, variables: impl Iterator<Item = Var>, reserved: usize) -> Result<()> {
        let taken = FxHashSet::from_iter(self.0.iter().flatten().copied());
        let mut free =
            Var::first(Var::MAX_NUMBER as usize).skip(reserved).filter(|var| !taken.contains(var));
        let too_many = || {
            Error::Request(format!("together they have more than {} variables", Var::MAX_NUMBER))
        };
        for var in variables {
            if self.0[var.index()].is_none() {
                self.0[var.index()] = Some(free.next().ok_or_else(too_many)?);
            }
        }
        Ok(())
    }

    /// The highest new number.
    pub fn variables(&self) -> usize {
        self.0.iter().flatten().max().map_or(0, |var| var.index() + 1)
    }

    pub fn names(&self, old: &Names) -> Names {
        let mut new = Names::default();
        new.are_primary = old.are_primary;
        old.attributes()
            .filter_map(|(name, var, value)| Some((name, self.var(var)?, value)))
            .for_each(|(name, var, value)| _ = new.set_attribute(var, name, value.clone()));
        old.iter()
            .filter_map(|(var, name)| Some((self.var(var)?, name)))
            .for_each(|(var, name)| new.set(var, name));
        old.aliases()
            .filter_map(|(lit, name)| Some((self.lit(lit)?, name)))
            .for_each(|(lit, name)| new.add_alias(lit, name));
        new
    }

    pub fn weights(&self, old: &Weights) -> Weights {
        let mut new = old.only_factor();
        old.iter()
            .filter_map(|(var, _)| Some((self.var(var)?, var)))
            .for_each(|(var, source)| new.copy(var, old, source));
        new
    }

    pub fn costs(&self, old: &Costs) -> Costs {
        let mut new = Costs::default();
        new.set_maximised(old.is_maximised());
        old.iter()
            .filter_map(|(lit, cost)| Some((self.lit(lit)?, cost)))
            .for_each(|(lit, cost)| new.set(lit, cost.clone()));
        new
    }

    /// Every variable has a new number. The numbers in between are projected away.
    pub fn formula(&self, old: &Formula) -> Formula {
        let rows = |rows: &Rows<Lit>| {
            rows.iter().map(|row| row.iter().filter_map(|&lit| self.lit(lit))).collect()
        };
        let mut new = Formula {
            clauses: rows(&old.clauses),
            xors: rows(&old.xors),
            linears: old
                .linears
                .iter()
                .map(|linear| linear.renamed(|lit| self.lit(lit).expect("each has one")))
                .collect(),
            costs: old.costs().map(|costs| self.costs(costs)),
            names: self.names(&old.names),
            weights: old.weights().map(|weights| self.weights(weights)),
            multiplier: old.multiplier.clone(),
            ..Formula::new(self.variables())
        };
        new.introduced = old.introduced.iter().filter_map(|&var| self.var(var)).collect();
        new.introduced.sort_unstable();
        if old.shown.is_some() || new.variables > old.variables {
            new.show(old.counted().filter_map(|var| self.var(var)));
        }
        new
    }
}
