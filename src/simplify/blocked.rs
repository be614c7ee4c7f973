//! Clauses that are *blocked* on a hidden literal: each resolvent on it always holds.
//!
//! Where such a clause alone is broken, flipping the hidden variable mends it and breaks no other. So
//! the projection is the same without it. The clauses of a pure literal are the simplest case.

use super::clauses::Clauses;
use super::core::{Core, Role};
use crate::base::budget::Work;
use crate::base::error::Limited;

pub(super) fn remove_blocked(core: &mut Core<'_>) -> Limited {
    let (variables, until) = (core.problem.len(), core.until(core.meter.tuning().subsumption_work));
    let mut may_flip: Vec<bool> = core.roles.iter().map(|&role| role == Role::Hidden).collect();
    core.problem.xors.items().iter().for_each(|lit| may_flip[lit.var().index()] = false);
    let mut clauses = Clauses::new(variables, &core.clauses);
    let (mut pending, mut is_pending) = (core.variables(), vec![true; variables]);
    while let Some(var) = pending.pop().filter(|_| core.meter.total() < until) {
        is_pending[var.index()] = false;
        for lit in
            [false, true].map(|value| var.lit(value)).into_iter().filter(|_| may_flip[var.index()])
        {
            let opposite = clauses.with(!lit);
            for id in clauses.with(lit) {
                let clause = clauses.get(id);
                let clashes = |&&other: &&_| {
                    clauses
                        .get(other)
                        .iter()
                        .any(|&other| other != !lit && clause.binary_search(&!other).is_ok())
                };
                let clashing = opposite.iter().take_while(clashes).count();
                core.meter.spend(30 + 40 * clashing as Work)?;
                if clashing == opposite.len() {
                    clauses.remove(id);
                }
            }
        }
        pending.extend(
            clauses
                .touched
                .drain(..)
                .filter(|var| !std::mem::replace(&mut is_pending[var.index()], true)),
        );
        core.meter.spend(std::mem::take(&mut clauses.work))?;
    }
    core.clauses = clauses.into_rows();
    Ok(())
}
