//! What has changed between two versions of a model.

use num_bigint::BigUint;

use super::Matching;
use super::changes::{Change, by_counts, by_joint_diagram};
use crate::base::budget::Budget;
use crate::base::error::{Error, Result};
use crate::base::limits::Limits;
use crate::cnf::{Lit, Var};
use crate::diagram::Diagram;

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
    /// false there. Weights play no part.
    ///
    /// # Errors
    /// At a limit, if either has a multiplier or a factor, or unless each variable that either ranges over has a name of its own.
    pub fn diff(&self, newer: &Diagram, limits: &Limits) -> Result<Difference> {
        self.require_no_factor("a diff").and(newer.require_no_factor("a diff"))?;
        let by_name = Matching::new().by_name(true);
        let (old, new) = (
            &self.clone().made_under(limits),
            &by_name.numbered_like(newer, self)?.into_owned().made_under(limits),
        );
        let name = |var: Var| {
            [new, old]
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
        let (before, after) = (backbone(old)?, backbone(new)?);
        let fixed_only_in = |one: &[Lit], other: &[Lit], value: bool| {
            let is_in_both = |var| old.shown().rank(var).and(new.shown().rank(var)).is_some();
            let own = one
                .iter()
                .filter(|lit| lit.is_positive() == value && other.binary_search(lit).is_err());
            own.map(|lit| lit.var()).filter(|&var| is_in_both(var)).map(name).collect()
        };
        let budget = &Budget::start(limits);
        for (one, other) in [(old, new), (new, old)] {
            if let Some(&var) = other.order().iter().find(|&&var| one.has_projected_away(var)) {
                return Err(Error::Request(format!(
                    "one version has projected away variable {}, which the other has; compare them before projecting (Diagram::forget_hidden takes it to be absent)",
                    other.names().spell(var)
                )));
            }
        }
        let [added, removed] = if new.needs_more_than(old)? || old.needs_more_than(new)? {
            [new, old].map(Change::all_of)
        } else if let Some(changes) = by_counts([self, newer], budget)? {
            changes
        } else {
            by_joint_diagram([&*self.whole(limits)?, &*newer.whole(limits)?], budget)?
        };
        Ok(Difference {
            added: only_in(new, old),
            removed: only_in(old, new),
            newly_core: fixed_only_in(&after, &before, true),
            no_longer_core: fixed_only_in(&before, &after, true),
            newly_dead: fixed_only_in(&after, &before, false),
            no_longer_dead: fixed_only_in(&before, &after, false),
            models_added: added.count,
            models_removed: removed.count,
            added_example: added.example,
            removed_example: removed.example,
        })
    }

    /// Whether each of its models has a true variable that the `other` lacks, so that the two share none. They are numbered alike.
    fn needs_more_than(&self, other: &Diagram) -> Result<bool> {
        let lacking =
            self.order().iter().filter(|&&var| !other.ranges_over(var)).map(|var| var.lit(false));
        Ok(self.solve(&Vec::from_iter(lacking))?.is_none())
    }
}
