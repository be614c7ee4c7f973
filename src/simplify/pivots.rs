//! Elimination within the long XOR constraints, which resolution never sees.
//!
//! A variable that is in no clause is defined by any XOR that it is in. If it is in one, that XOR
//! goes with it; if in two, their sum replaces both.

use super::core::{Core, Fate, Role};
use crate::base::budget::Work;
use crate::base::error::Limited;
use crate::cnf::{Definition, Lit, Rule, Var};

pub(super) fn eliminate_pivots(core: &mut Core<'_>) -> Limited {
    let until =
        core.meter.after(core.meter.tuning().elimination_work, core.problem.xors.items().len());
    let mut xors: Vec<Option<Vec<Lit>>> =
        core.problem.xors.iter().map(|xor| Some(xor.to_vec())).collect();
    let mut lists = vec![Vec::new(); core.problem.len()];
    let list = |lists: &mut [Vec<usize>], xor: &[Lit], at| {
        xor.iter().for_each(|lit| lists[lit.var().index()].push(at))
    };
    core.problem.xors.iter().enumerate().for_each(|(at, xor)| list(&mut lists, xor, at));
    let mut is_candidate: Vec<bool> = core.roles.iter().map(|&role| role != Role::Kept).collect();
    core.clauses.items().iter().for_each(|lit| is_candidate[lit.var().index()] = false);

    let mut pending: Vec<Var> = core.problem.variables().collect();
    while let Some(var) = pending.pop().filter(|_| core.meter.total() < until) {
        lists[var.index()].retain(|&at| xors[at].is_some());
        let (own, role) = (&lists[var.index()], core.roles[var.index()]);
        if !is_candidate[var.index()] || !(1..=2).contains(&own.len()) {
            continue;
        }
        let rest: Vec<Lit> =
            xors[own[0]].iter().flatten().copied().filter(|lit| lit.var() != var).collect();
        core.meter.spend(100 + 30 * rest.len() as Work)?;
        if role == Role::Droppable
            && rest.iter().any(|lit| core.roles[lit.var().index()] == Role::Hidden)
        {
            continue;
        }
        let rows: Vec<Vec<Lit>> = own.iter().filter_map(|&at| xors[at].take()).collect();
        if role == Role::Droppable {
            let lit = *rows[0].iter().find(|lit| lit.var() == var).expect("it is listed there");
            core.definitions.push(Definition {
                lit,
                rule: Rule::Parity,
                rows: [rest.clone()].into_iter().collect(),
            });
            core.fates[var.index()] = Fate::Dropped;
        }
        pending.extend(rest.iter().map(|lit| lit.var()));
        if rows.len() == 2 {
            core.meter.spend(30 * rows[1].len() as Work)?;
            // Each has an odd number of true literals, so together they have an even one.
            if let Some(sum) = super::problem::normalize_xor(rows.into_iter().flatten(), false) {
                list(&mut lists, &sum, xors.len());
                xors.push(Some(sum));
            }
        }
    }
    core.problem.xors = xors.into_iter().flatten().collect();
    core.settle_xors();
    Ok(())
}
