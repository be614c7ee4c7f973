//! The variables that a diagram defines rather than holds.
//!
//! The graph of such a diagram ranges over the *kept* variables. Replaying the definitions extends
//! each of its models to exactly one model of the whole function. Under a projection, some kept and
//! defined variables may be *auxiliary*: hidden ones whose values the shown ones fix. So are the variables that
//! the compiler has *added*, which are numbered on from the user's.
//!
//! A free graph has this too, even with no definition, since an ordered one is best compiled from the constraints.

use std::sync::{Arc, Mutex, OnceLock};

use rustc_hash::FxHashMap;

use super::{Diagram, Order};
use crate::cnf::{Definition, Formula, Var};

/// All that is needed to compute the dropped variables, or to bring them back into the graph.
pub(crate) struct Dropped {
    /// What the user sees: the kept variables from the top, then the defined ones; none auxiliary.
    pub order: Order,
    /// The auxiliary variables, rising.
    pub auxiliary: Vec<Var>,
    /// The definitions, each after those of the variables that it reads.
    pub definitions: Vec<Definition>,
    /// The constraints of the whole function, from which variables are brought back by
    /// compiling again. It has no names, weights or projection.
    pub constraints: Formula,
    /// What each added variable stands for, in the formula's variables and earlier added ones. Only a proof needs these.
    pub added: Vec<Definition>,
    /// The `definitions`, with their variables renumbered as *slots*: first the kept variables
    /// by rank, then one for each definition.
    pub steps: Vec<Definition>,
    /// The slot of each variable, by its rank in `order`.
    pub slots: Vec<Var>,
    /// The diagram with every variable brought back, once a query has needed it.
    pub complete: OnceLock<Diagram>,
    /// The latest diagram with some brought back. It has all that any weights or costs have needed.
    pub widened: Mutex<Option<Arc<Diagram>>>,
}

impl Dropped {
    /// Checks that the arguments fit together, as those from a file may not. The error says what is
    /// wrong.
    pub fn new(
        kept: &Order,
        auxiliary: Vec<Var>,
        definitions: Vec<Definition>,
        formula: &Formula,
        added: Vec<Definition>,
    ) -> Result<Dropped, &'static str> {
        let mut slot_of: FxHashMap<Var, Var> =
            kept.rising().map(|(var, _)| var).zip(Var::first(kept.len())).collect();
        let mut steps = Vec::with_capacity(definitions.len());
        for definition in &definitions {
            if !definition.inputs().all(|var| slot_of.contains_key(&var)) {
                return Err(
                    "a definition reads a variable that is neither kept nor defined before it",
                );
            }
            if slot_of.insert(definition.var(), Var::from_index(slot_of.len())).is_some() {
                return Err("a variable is defined twice, or defined and kept");
            }
            steps.push(definition.renamed(|var| slot_of[&var]));
        }
        if !auxiliary.is_sorted_by(|a, b| a < b)
            || !auxiliary.iter().all(|var| slot_of.contains_key(var))
        {
            return Err("the auxiliary variables do not rise, or one is neither kept nor defined");
        }
        let all = kept.top_down().iter().copied().chain(definitions.iter().map(Definition::var));
        let order = Order::new(all.filter(|var| auxiliary.binary_search(var).is_err()).collect())
            .expect("each has one slot");
        let is_next = |(one, at): (&Definition, usize)| {
            one.var().index() == at && one.inputs().all(|var| var.index() < at)
        };
        if !added.iter().zip(formula.variables..).all(is_next)
            || order.top_down().iter().any(|var| var.index() >= formula.variables)
        {
            return Err("an added variable is out of turn, reads a later one, or is not auxiliary");
        }
        let slots = order.rising().map(|(var, _)| slot_of[&var]).collect();
        let constraints = formula.constraints();
        Ok(Dropped {
            order,
            auxiliary,
            definitions,
            constraints,
            added,
            steps,
            slots,
            complete: OnceLock::new(),
            widened: Mutex::default(),
        })
    }

    /// The shown variables that have a definition.
    pub fn defined(&self) -> impl Iterator<Item = Var> {
        self.definitions
            .iter()
            .map(Definition::var)
            .filter(|var| self.auxiliary.binary_search(var).is_err())
    }

    /// Extends values of the kept variables, by rank, to values of all slots.
    pub fn replay(&self, values: &mut Vec<bool>) {
        for step in &self.steps {
            values.push(step.value(|lit| values[lit.var().index()] == lit.is_positive()));
        }
    }
}

impl PartialEq for Dropped {
    fn eq(&self, other: &Dropped) -> bool {
        let [ours, theirs] = [self, other].map(|dropped| {
            let Dropped { auxiliary, definitions, constraints, added, .. } = dropped;
            (
                auxiliary,
                definitions,
                added,
                &constraints.clauses,
                &constraints.xors,
                &constraints.linears,
            )
        });
        ours == theirs
    }
}
