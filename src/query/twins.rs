//! The variables that are constant, and those that equal another or its negation, in every model.
//!
//! Two literals are equal exactly if the models that have them are the same, which their fingerprints tell.

use rustc_hash::FxHashMap;

use super::fingerprints::Fingerprints;
use super::lanes::Lanes;
use crate::base::error::Result;
use crate::cnf::{Lit, Var};
use crate::diagram::Diagram;

/// What a variable comes to.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Twin {
    Constant(bool),
    /// A literal of its *leader*, the least variable that it follows. That may be itself.
    Of(Lit),
}

impl Diagram {
    /// By rank, for a complete diagram. The assumptions are on ranks. Without a model, all are false.
    pub(crate) fn twins(&self, assumptions: &[Lit]) -> Result<Vec<Twin>> {
        let assumed = self.assignment(assumptions);
        let fingerprints = Fingerprints::of(self, &assumed, true)?;
        let mut leaders = FxHashMap::default();
        let twin = |rank: Var| {
            let [negative, positive] =
                [false, true].map(|value| fingerprints.of_models(rank.lit(value)));
            if negative.is_empty() || positive.is_empty() {
                return Twin::Constant(!positive.is_empty());
            }
            leaders.entry(negative).or_insert(rank.lit(false));
            Twin::Of(*leaders.entry(positive).or_insert(rank.lit(true)))
        };
        Ok(Var::first(self.levels()).map(twin).collect())
    }

    /// The literals of shown variables in the graph that hold in every model, rising. The assumptions are on such
    /// variables, and leave a model.
    pub(crate) fn backbone_of_kept(&self, assumptions: &[Lit]) -> Result<Vec<Lit>> {
        let assumptions = &self.ranked(assumptions)?.expect("they leave a model");
        let possible = Lanes { circuit: &self.smooth_circuit(), ranks: self.levels(), assumptions }
            .possible([])?;
        let fixed = |((var, _), rank): ((Var, _), Var)| {
            let impossible = [false, true]
                .into_iter()
                .find(|&value| !possible[rank.lit(value).index()].has(0))?;
            self.shown().rank(var).map(|_| var.lit(!impossible))
        };
        Ok(self.signature.order.rising().zip(Var::first(self.levels())).filter_map(fixed).collect())
    }
}
