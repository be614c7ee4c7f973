//! Giving variables other numbers.

use super::{Lit, Names, Var, Weights};

/// By old variable: its new one, unless it is left out. No two get the same.
pub(crate) struct Renumbering(pub Vec<Option<Var>>);

impl Renumbering {
    pub fn lit(&self, lit: Lit) -> Option<Lit> {
        Some((*self.0.get(lit.var().index())?)?.lit(lit.is_positive()))
    }

    pub fn var(&self, var: Var) -> Option<Var> {
        self.lit(var.into()).map(Lit::var)
    }

    pub fn names(&self, old: &Names) -> Names {
        let mut new = Names::default();
        old.iter()
            .filter_map(|(var, name)| Some((self.var(var)?, name)))
            .for_each(|(var, name)| new.set(var, name));
        old.aliases()
            .filter_map(|(lit, name)| Some((self.lit(lit)?, name)))
            .for_each(|(lit, name)| new.add_alias(lit, name));
        new
    }

    pub fn weights(&self, old: &Weights) -> Weights {
        let mut new = Weights::default();
        new.set_factor(old.factor().clone());
        old.iter()
            .filter_map(|(var, pair)| Some((self.var(var)?, pair)))
            .for_each(|(var, pair)| new.set_pair(var, pair.clone()));
        new
    }
}
