//! What has changed between two versions of a model.

use num_bigint::BigUint;

use super::Matching;
use super::joint::in_a_suitable_order;
use super::operation::Operation;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::cnf::{Lit, Var};
use crate::diagram::{Diagram, Signature};
use crate::engine::Connective;
use crate::word::Model;

/// What [`Diagram::diff`] finds. Variables are given by name, in the sequence of their numbers.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Difference {
    /// The variables that only the new version has.
    pub added: Vec<String>,
    /// The variables that only the old version has.
    pub removed: Vec<String>,
    /// The variables of both that are true in every model of the new version alone.
    pub newly_core: Vec<String>,
    /// The same of the old version alone.
    pub no_longer_core: Vec<String>,
    /// The variables of both that are true in some model of the old version, and in none of the new.
    pub newly_dead: Vec<String>,
    /// The same the other way round.
    pub no_longer_dead: Vec<String>,
    /// The number of models that only the new version has.
    pub models_added: BigUint,
    /// The number of models that only the old version has.
    pub models_removed: BigUint,
    /// The true variables of one model that was added, if any was.
    pub added_example: Option<Vec<String>>,
    /// The true variables of one model that was removed, if any was.
    pub removed_example: Option<Vec<String>>,
}

impl Diagram {
    /// What has changed from this version to a `newer` one. Variables are matched by name, and one that a version lacks is
    /// false there. Weights play no part. Any dropped variables are brought back first.
    ///
    /// # Errors
    /// At a limit, if either has a multiplier or a factor, or unless each variable that either ranges over has a name of its own.
    pub fn diff(&self, newer: &Diagram, limits: &Limits) -> Result<Difference> {
        self.require_no_factor("a diff").and(newer.require_no_factor("a diff"))?;
        let by_name = Matching::new().by_name(true);
        let (old, newer) = (self.whole(limits)?, newer.whole(limits)?);
        let new = by_name.numbered_like(&newer, self)?.into_owned();
        let name = |var: Var| {
            [&new, &*old]
                .into_iter()
                .find_map(|one| one.names().get(var))
                .expect("they are matched by name")
                .to_owned()
        };
        let variables = |one: &Diagram| Vec::from_iter(one.shown().rising().map(|(var, _)| var));
        let only_in = |one, other: &Diagram| {
            variables(one).into_iter().filter(|&var| !other.ranges_over(var)).map(name).collect()
        };
        // Without a model, every variable is dead.
        let backbone = |one: &Diagram| -> Result<Vec<Lit>> {
            Ok(one
                .backbone(&[])?
                .unwrap_or_else(|| variables(one).iter().map(|var| var.lit(false)).collect()))
        };
        let (before, after) = (backbone(&old)?, backbone(&new)?);
        let fixed_only_in = |one: &[Lit], other: &[Lit], value: bool| {
            let is_in_both = |var| old.shown().rank(var).and(new.shown().rank(var)).is_some();
            let own = one
                .iter()
                .filter(|lit| lit.is_positive() == value && other.binary_search(lit).is_err());
            own.map(|lit| lit.var()).filter(|&var| is_in_both(var)).map(name).collect()
        };
        let operands = by_name.absent_false(true).pair(&old, &newer, limits)?;
        let [added, removed] = in_a_suitable_order(
            operands.each_ref(),
            &Budget::start(limits),
            |[old, new], order, budget| {
                let connect = |first: &Diagram, connective, second: &Diagram| -> Result<Diagram> {
                    let graph = Operation::Connect(connective, second).on(first, &order, budget)?;
                    Ok(Diagram::new(graph, Model::O_NUCX, Signature::bare(order.clone())))
                };
                let both = connect(old, Connective::And, new)?;
                Ok([connect(&both, Connective::Xor, new)?, connect(&both, Connective::Xor, old)?])
            },
        )?;
        let example = |models: &Diagram| {
            Some(
                models
                    .any_model()?
                    .into_iter()
                    .filter(|lit| lit.is_positive())
                    .map(|lit| name(lit.var()))
                    .collect(),
            )
        };
        Ok(Difference {
            added: only_in(&new, &old),
            removed: only_in(&old, &new),
            newly_core: fixed_only_in(&after, &before, true),
            no_longer_core: fixed_only_in(&before, &after, true),
            newly_dead: fixed_only_in(&after, &before, false),
            no_longer_dead: fixed_only_in(&before, &after, false),
            models_added: added.model_count(),
            models_removed: removed.model_count(),
            added_example: example(&added),
            removed_example: example(&removed),
        })
    }
}
