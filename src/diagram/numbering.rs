//! A diagram under other numbers or names. The graph knows only levels, so it stays as it is.

use std::collections::BTreeSet;

use super::{Diagram, Dropped, Order, Signature};
use crate::base::error::Result;
use crate::cnf::{Costs, Named, Names, Renumbering, Var};

impl Diagram {
    /// Removes the names, so that its variables are matched by number wherever it meets named ones.
    pub fn clear_names(&mut self) {
        self.signature.names = Names::default();
    }

    /// The same function with the variables that it ranges over numbered from 1, in rising order. Only a projection changes.
    pub fn renumbered(&self) -> Result<Diagram> {
        self.under(self.ranks(), 0)
    }

    /// The numbers from 1 for the variables that it ranges over.
    pub(crate) fn ranks(&self) -> Renumbering {
        let mut ranks = Renumbering(vec![None; self.variable_count()]);
        for ((var, _), rank) in self.shown().rising().zip(Var::first(self.order().len())) {
            ranks.0[var.index()] = Some(rank);
        }
        ranks
    }

    /// Whether [`renumbered`](Self::renumbered) changes a variable that it ranges over.
    pub(crate) fn has_gaps(&self) -> bool {
        self.order().iter().any(|var| var.index() >= self.order().len())
    }

    pub(crate) fn named(&self) -> Named<'_> {
        let counted = self.shown().rising().map(|(var, _)| var).collect();
        Named { names: self.names(), variables: self.variable_count(), counted }
    }

    /// The same function under other `numbers`. The variables that lack one come after the first `reserved`.
    pub(crate) fn under(&self, mut numbers: Renumbering, reserved: usize) -> Result<Diagram> {
        numbers.fill(self.shown().rising().map(|(var, _)| var), reserved)?;
        // An objective must not lose the terms on hidden variables.
        let costly = self.costs().into_iter().flat_map(Costs::iter);
        numbers.fill(costly.map(|(lit, _)| lit.var()), reserved)?;
        // Stored constraints still speak of the hidden variables.
        numbers.fill(
            Var::first(if self.is_complete() { 0 } else { self.variable_count() }),
            reserved,
        )?;
        let variables = numbers.variables();
        let rename = |var: Var| match var.index().checked_sub(self.variable_count()) {
            Some(added) => Var::from_index(variables + added),
            None => numbers.var(var).expect("it has a number"),
        };
        let order =
            Order::new(self.signature.order.top_down().iter().copied().map(rename).collect())?;
        let dropped = self.dropped.as_ref().map(|dropped| {
            let mut auxiliary = Vec::from_iter(dropped.auxiliary.iter().copied().map(rename));
            auxiliary.sort_unstable();
            let [definitions, added] = [&dropped.definitions, &dropped.added]
                .map(|all| all.iter().map(|one| one.renamed(rename)).collect());
            let renamed = Dropped::new(
                &order,
                auxiliary,
                definitions,
                &numbers.formula(&dropped.constraints),
                added,
            );
            renamed.expect("they were in sequence before").into()
        });
        let is_projected = self.is_projected() || self.order().len() < variables;
        let hidden = Var::first(self.variable_count()).filter(|&var| self.has_projected_away(var));
        let hidden = BTreeSet::from_iter(hidden.filter_map(|var| numbers.var(var)));
        let signature = Signature {
            is_projected,
            hidden: is_projected.then(|| hidden.into_iter().collect()),
            variables,
            order,
            names: numbers.names(self.names()),
            feature_model: None,
            weights: self.weights().map(|weights| numbers.weights(weights)),
            costs: self.costs().map(|costs| numbers.costs(costs)),
            ..self.signature.clone()
        };
        let (circuit, program) = Default::default();
        Ok(Diagram { signature, dropped, circuit, program, ..self.clone() })
    }
}
