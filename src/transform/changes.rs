//! The models that only one of two versions has. Every variable has a name of its own, and one that a version lacks is false there.

use num_bigint::BigUint;
use num_traits::{CheckedSub, Zero};
use rustc_hash::FxHashSet;

use super::Matching;
use super::joint::in_a_suitable_order;
use super::operation::Operation;
use crate::base::budget::Budget;
use crate::base::error::{Error, Result};
use crate::cnf::features::Encoding;
use crate::cnf::{Formula, Lit, Names, Var};
use crate::count::FormulaCounter;
use crate::diagram::{Diagram, Signature};
use crate::engine::Connective;
use crate::number::Count;
use crate::word::Model;

/// The models that only the new version has, or only the old.
pub(super) struct Change {
    pub count: BigUint,
    /// The true variables of one.
    pub example: Option<Vec<String>>,
}

impl Change {
    pub fn all_of(version: &Diagram) -> Change {
        Change {
            count: version.model_count(),
            example: version.any_model().map(|model| true_names(model, version.names())),
        }
    }
}

fn true_names(model: Vec<Lit>, names: &Names) -> Vec<String> {
    model
        .iter()
        .filter(|lit| lit.is_positive())
        .filter_map(|lit| names.get(lit.var()))
        .map(String::from)
        .collect()
}

/// The added and the removed ones, from a count of the two versions' constraints together. `None` if one has none at hand.
///
/// No order need suit both, and distant versions mostly share few models or none, which makes that count easy.
pub(super) fn by_counts([old, new]: [&Diagram; 2], budget: &Budget) -> Result<Option<[Change; 2]>> {
    let Some(mut before) = old.encoding(budget)? else { return Ok(None) };
    let Some(after) = new.encoding(budget)? else { return Ok(None) };
    // A name that is projected away in one version is not that version's.
    let mut numbers = new.named().by_name(&old.named());
    numbers.0.resize(after.variables(), None);
    for (index, number) in numbers.0.iter_mut().enumerate() {
        number.take_if(|&mut theirs| {
            !old.ranges_over(theirs) || !new.ranges_over(Var::from_index(index))
        });
    }
    numbers.fill(Var::first(after.variables()), before.variables())?;
    let renumbered = |formula: &Formula| numbers.formula(formula).constraints();
    let mut after =
        Encoding { gates: renumbered(&after.gates), required: renumbered(&after.required) };
    let own =
        [old.order().to_vec(), new.order().iter().filter_map(|&var| numbers.var(var)).collect()]
            .map(FxHashSet::from_iter);
    let mut shown = Vec::from_iter(own[0].union(&own[1]).copied());
    shown.sort_unstable();
    for (encoding, own) in [&mut before, &mut after].into_iter().zip(&own) {
        shown
            .iter()
            .filter(|var| !own.contains(var))
            .for_each(|var| encoding.required.add_clause([var.lit(false)]));
    }
    let mut both = before.whole();
    both.add_constraints(&after.whole());
    both.show(shown.iter().copied());
    let Count::Integer(common) =
        FormulaCounter::new().limits(budget.limits().clone()).count(&both)?.count
    else {
        unreachable!("there are no weights")
    };
    let change =
        |version: &Diagram, names: &Names, ours: &Encoding, theirs: &Encoding| -> Result<Change> {
            let count = version.model_count().checked_sub(&common);
            let count = count.ok_or_else(|| {
                Error::CheckFailed(
                    "a diagram has fewer models than the constraints in its file".into(),
                )
            })?;
            let example =
                if count.is_zero() { None } else { ours.model_outside(theirs, &shown, budget)? };
            Ok(Change { count, example: example.map(|model| true_names(model, names)) })
        };
    Ok(Some([
        change(new, &numbers.names(new.names()), &after, &before)?,
        change(old, old.names(), &before, &after)?,
    ]))
}

/// The same from the conjunction of two complete diagrams.
pub(super) fn by_joint_diagram([old, new]: [&Diagram; 2], budget: &Budget) -> Result<[Change; 2]> {
    let operands =
        Matching::new().by_name(true).absent_false(true).pair(old, new, budget.limits())?;
    let changes = in_a_suitable_order(operands.each_ref(), budget, |[old, new], order, budget| {
        let connect = |first: &Diagram, connective, second: &Diagram| -> Result<Diagram> {
            let graph = Operation::Connect(connective, second).on(first, &order, budget)?;
            Ok(Diagram::new(graph, Model::O_NUCX, Signature::bare(order.clone())))
        };
        let both = connect(old, Connective::And, new)?;
        Ok([(connect(&both, Connective::Xor, new)?, 1), (connect(&both, Connective::Xor, old)?, 0)])
    })?;
    Ok(changes.map(|(models, version)| Change {
        count: models.model_count(),
        example: models.any_model().map(|model| true_names(model, operands[version].names())),
    }))
}
