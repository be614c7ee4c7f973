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
                let mut work = 30;
                let clashes = |&&other: &&_| {
                    let mut pair = [clauses.get(id), clauses.get(other)];
                    pair.sort_by_key(|clause| clause.len());
                    work += 20 + 15 * pair[0].len() as Work;
                    pair[0]
                        .iter()
                        .any(|&other| other.var() != var && pair[1].binary_search(&!other).is_ok())
                };
                let clashing = opposite.iter().take_while(clashes).count();
                core.meter.spend(work)?;
                if core.meter.total() > until {
                    break;
                }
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
