//! Elimination of hidden variables by resolution, wherever that adds no clauses. It quantifies
//! exactly, and removes whole cones of gates that no shown variable depends on.

use std::collections::VecDeque;

use super::Core;
use super::problem::normalize_clause;
use crate::base::error::Limited;
use crate::cnf::{Lit, Var};

pub(super) fn eliminate_hidden(core: &mut Core<'_>) -> Limited {
    let tuning = core.meter.tuning();
    let until = core.until(tuning.elimination_work);
    let mut clauses: Vec<Option<Vec<Lit>>> =
        core.clauses.iter().map(|clause| Some(clause.to_vec())).collect();
    let mut occurrences: Vec<Vec<usize>> = vec![Vec::new(); 2 * core.problem.len()];
    core.clauses.iter().enumerate().for_each(|(index, clause)| {
        clause.iter().for_each(|lit| occurrences[lit.index()].push(index))
    });
    // Hidden, in no XOR, and not waiting in the queue.
    let mut may_queue: Vec<bool> = core.problem.is_shown.iter().map(|is_shown| !is_shown).collect();
    for lit in core.problem.xors.items().iter().filter_map(|&lit| core.resolve(lit).ok()) {
        may_queue[lit.var().index()] = false;
    }
    let mut queue: Vec<Var> = core
        .problem
        .variables()
        .filter(|var| std::mem::take(&mut may_queue[var.index()]))
        .collect();
    queue.sort_by_key(|var| {
        occurrences[var.lit(false).index()].len() * occurrences[var.lit(true).index()].len()
    });
    let mut queue = VecDeque::from(queue);

    while let Some(var) = queue.pop_front().filter(|_| core.meter.total() < until) {
        may_queue[var.index()] = true;
        let sides = [false, true].map(|value| {
            let listed = &mut occurrences[var.lit(value).index()];
            listed.retain(|&index| clauses[index].is_some());
            listed.clone()
        });
        let (pairs, old) = (sides[0].len() * sides[1].len(), sides[0].len() + sides[1].len());
        core.meter.spend((100 + 10 * old + 60 * pairs.min(tuning.most_resolution_pairs)) as u64)?;
        let [negative, positive] =
            sides.each_ref().map(|side| side.iter().filter_map(|&index| clauses[index].as_deref()));
        if pairs > tuning.most_resolution_pairs
            || pairs > 0
                && negative
                    .clone()
                    .chain(positive.clone())
                    .any(|clause| clause.len() > tuning.longest_resolvent)
        {
            continue;
        }
        let mut resolvents: Vec<Vec<Lit>> = negative
            .flat_map(|a| positive.clone().filter_map(move |b| resolve(a, b, var)))
            .collect();
        resolvents.sort();
        resolvents.dedup();
        if resolvents.len() > old
            || resolvents.iter().any(|resolvent| resolvent.len() > tuning.longest_resolvent)
        {
            continue;
        }
        let neighbours = sides
            .iter()
            .flatten()
            .filter_map(|&index| clauses[index].take())
            .flatten()
            .map(Lit::var);
        queue.extend(
            neighbours
                .filter(|&other| other != var && std::mem::take(&mut may_queue[other.index()])),
        );
        for resolvent in resolvents {
            resolvent.iter().for_each(|lit| occurrences[lit.index()].push(clauses.len()));
            clauses.push(Some(resolvent));
        }
    }
    core.clauses = clauses.into_iter().flatten().collect();
    Ok(())
}

/// `None` if the resolvent always holds.
fn resolve(a: &[Lit], b: &[Lit], var: Var) -> Option<Vec<Lit>> {
    let mut resolvent: Vec<Lit> =
        a.iter().chain(b).copied().filter(|lit| lit.var() != var).collect();
    normalize_clause(&mut resolvent).then_some(resolvent)
}
