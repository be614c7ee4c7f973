//! Elimination by resolution, wherever that adds few clauses.
//!
//! Replacing a variable's clauses by their resolvents quantifies it. For a hidden variable that is
//! what the task asks for. For one that the others define, it keeps the count, and its clauses say
//! how to get it back:
//!
//! ```text
//! ¬x a     ¬x b     x ¬a ¬b     x c       the gate x = a ∧ b, and one more clause
//! a c      b c                            the resolvents; x holds if `x ¬a ¬b` needs it to
//! ```
//!
//! Where there is a gate, the other clauses need not be resolved with each other.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::clauses::{ClauseId, Clauses};
use super::defined::Definedness;
use super::gates::{Gate, GateFinder, Sides};
use super::simplifier::{Role, Simplifier, Status};
use crate::base::budget::Work;
use crate::base::error::Limited;
use crate::base::tuning::Allowance;
use crate::cnf::{Definition, Lit, Rule, Var};
use crate::sat::Answer;

/// How far one pass goes.
#[derive(Clone, Copy)]
pub(super) struct Reach {
    /// How many more clauses may come than go. With `None`, none may come at all, which peels off
    /// the gates that nothing reads.
    pub growth: Option<usize>,
    /// Whether to ask the SAT solver about variables that have no gate.
    pub asks_solver: bool,
    pub work: Allowance,
}

pub(super) fn eliminate(simplifier: &mut Simplifier<'_>, reach: Reach) -> Limited {
    let (variables, until) = (simplifier.problem.len(), simplifier.until(reach.work));
    let mut is_candidate: Vec<bool> =
        simplifier.roles.iter().map(|&role| role != Role::Kept).collect();
    simplifier.problem.xors.items().iter().for_each(|lit| is_candidate[lit.var().index()] = false);
    let mut pass = Pass {
        clauses: Clauses::new(variables, &simplifier.clauses),
        gates: GateFinder::new(variables, simplifier.meter.tuning().gate_steps),
        definedness: reach.asks_solver.then(|| {
            Definedness::new(
                variables,
                &simplifier.clauses,
                simplifier.variables(),
                &simplifier.meter,
            )
        }),
        reach,
        simplifier,
    };
    // By variable: the cost under which it waits in the queue, if it does.
    let (mut queue, mut waiting) = (BinaryHeap::new(), vec![None; variables]);
    pass.clauses.touched = pass.simplifier.variables();
    while pass.simplifier.meter.total() < until {
        for var in std::mem::take(&mut pass.clauses.touched) {
            let cost = pass.clauses.count(var.lit(false)) * pass.clauses.count(var.lit(true));
            if is_candidate[var.index()] && waiting[var.index()].replace(cost) != Some(cost) {
                queue.push(Reverse((cost, var)));
            }
        }
        let Some(Reverse((cost, var))) = queue.pop() else { break };
        if waiting[var.index()].take_if(|&mut current| current == cost).is_some()
            && pass.attempt(var)?
        {
            is_candidate[var.index()] = false;
        }
        let work = std::mem::take(&mut pass.clauses.work) + std::mem::take(&mut pass.gates.work);
        pass.simplifier.meter.spend(150 + work)?;
    }
    simplifier.clauses = pass.clauses.into_rows();
    Ok(())
}

struct Pass<'c, 'a> {
    simplifier: &'c mut Simplifier<'a>,
    clauses: Clauses,
    gates: GateFinder,
    definedness: Option<Definedness>,
    reach: Reach,
}

impl Pass<'_, '_> {
    /// Returns whether the variable is gone.
    fn attempt(&mut self, var: Var) -> Limited<bool> {
        let needs_definition = self.simplifier.roles[var.index()] == Role::Droppable;
        let [negative, positive] = [false, true].map(|value| self.clauses.count(var.lit(value)));
        let most_pairs = self
            .simplifier
            .meter
            .tuning()
            .resolution_pairs
            .for_size(self.reach.growth.unwrap_or(0));
        let is_busy = (negative * positive) as u64 > most_pairs && negative.min(positive) > 1;
        if negative + positive == 0
            || is_busy
            || needs_definition && self.simplifier.can_flip[var.index()]
        {
            return Ok(false);
        }
        let sides: Sides = [false, true].map(|value| self.clauses.with(var.lit(value)));
        let lengths = sides.iter().flatten().map(|&id| self.clauses.get(id).len());
        // A fixed variable costs the diagram one letter, and questions about it stay cheap.
        if needs_definition && lengths.clone().any(|length| length == 1) {
            return Ok(false);
        }
        if self.reach.growth == Some(0) && self.is_value_of_a_choice(&sides) {
            return Ok(false);
        }
        let may_read =
            |other: Var| !needs_definition || self.simplifier.roles[other.index()] != Role::Hidden;
        let gate = self.gates.find(&self.clauses, var, &sides, may_read);
        let reads_hidden = || {
            sides
                .iter()
                .flatten()
                .flat_map(|&id| self.clauses.get(id))
                .any(|lit| !may_read(lit.var()))
        };
        let must_ask = needs_definition && gate.is_none();
        if must_ask && (self.definedness.is_none() || reads_hidden()) {
            return Ok(false);
        }
        let Some(resolvents) = self.resolvents(var, &sides, gate.as_ref()) else {
            return Ok(false);
        };
        if let Some(definedness) = self.definedness.as_mut().filter(|_| must_ask) {
            let answer =
                definedness.can_flip(&self.clauses, var, &sides, &mut self.simplifier.meter)?;
            self.simplifier.can_flip[var.index()] = answer == Answer::Satisfiable;
            if answer != Answer::Unsatisfiable {
                return Ok(false);
            }
        }
        if self.simplifier.wants_definition(var) {
            let definition = self.definition(var, gate.as_ref().map_or(&sides, |gate| &gate.sides));
            self.simplifier.definitions.push(definition);
            self.simplifier.statuses[var.index()] = Status::Dropped;
        }
        sides.iter().flatten().for_each(|&id| drop(self.clauses.remove(id)));
        resolvents.into_iter().for_each(|resolvent| self.clauses.add(resolvent));
        Ok(true)
    }

    fn is_value_of_a_choice(&self, sides: &Sides) -> bool {
        let is_binary = |&id: &ClauseId| self.clauses.get(id).len() == 2;
        [[0, 1], [1, 0]].map(|pair| pair.map(|side| &sides[side])).iter().any(|[offers, rivals]| {
            let [only] = offers[..] else { return false };
            let values = self.clauses.get(only).len();
            values > 2
                && rivals.len() >= values + self.simplifier.meter.tuning().least_rivals
                && rivals.iter().all(is_binary)
        })
    }

    /// Either side will do, since one of the two always forces the variable.
    fn definition(&self, var: Var, sides: &Sides) -> Definition {
        let size =
            |side: &Vec<ClauseId>| side.iter().map(|&id| self.clauses.get(id).len()).sum::<usize>();
        let value = size(&sides[1]) <= size(&sides[0]);
        let rest = |&id: &ClauseId| {
            self.clauses.get(id).iter().copied().filter(move |lit| lit.var() != var)
        };
        Definition {
            lit: var.lit(value),
            rule: Rule::Clauses,
            rows: sides[usize::from(value)].iter().map(rest).collect(),
        }
    }

    /// `None` if they are too many or too long.
    fn resolvents(
        &mut self,
        var: Var,
        sides: &Sides,
        gate: Option<&Gate>,
    ) -> Option<Vec<Box<[Lit]>>> {
        let most = self.reach.growth.map_or(0, |growth| sides[0].len() + sides[1].len() + growth);
        let longest = self.simplifier.meter.tuning().longest_resolvent;
        let [negative, positive] = [0, 1].map(|side| {
            let in_gate = gate
                .iter()
                .flat_map(|gate| &gate.sides[side])
                .collect::<rustc_hash::FxHashSet<_>>();
            sides[side].iter().map(|id| (*id, in_gate.contains(id))).collect::<Vec<_>>()
        });
        let (mut resolvents, mut resolvent) = (Vec::<Box<[Lit]>>::new(), Vec::new());
        for (&(a, is_gate_a), &(b, is_gate_b)) in
            negative.iter().flat_map(|a| positive.iter().map(move |b| (a, b)))
        {
            if gate.is_some_and(|gate| is_gate_a == is_gate_b && (gate.is_total || !is_gate_a)) {
                continue;
            }
            let (a, b) = (self.clauses.get(a), self.clauses.get(b));
            self.gates.work += 20 + 4 * (a.len() + b.len()) as Work;
            if resolve(a, b, var, &mut resolvent)
                && !resolvents.iter().any(|other| **other == *resolvent)
            {
                if resolvents.len() == most || resolvent.len() > longest.max(a.len()).max(b.len()) {
                    return None;
                }
                self.gates.work += 40 + 2 * resolvents.len() as Work;
                resolvents.push(resolvent[..].into());
            }
        }
        // Long ones first, so that the short ones subsume them.
        resolvents.sort_by_key(|resolvent| Reverse(resolvent.len()));
        Some(resolvents)
    }
}

/// Merges two sorted clauses, less `pivot`. Returns false if the result always holds.
fn resolve(mut a: &[Lit], mut b: &[Lit], pivot: Var, resolvent: &mut Vec<Lit>) -> bool {
    resolvent.clear();
    while let (Some(&x), Some(&y)) = (a.first(), b.first()) {
        if x == !y && x.var() != pivot {
            return false;
        }
        resolvent.push(x.min(y));
        (a, b) = (&a[usize::from(x.var() <= y.var())..], &b[usize::from(y.var() <= x.var())..]);
    }
    resolvent.extend(a.iter().chain(b));
    resolvent.retain(|lit| lit.var() != pivot);
    true
}
