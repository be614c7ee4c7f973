//! Proves that every model of the diagram extends to the variables that the graph lacks, here called hidden.
//!
//! The clauses fall into *groups* that share no open hidden variable. Two methods take turns on each, with
//! ever more work: the [`walk`] suits a diagram that fixes much, and the [`buckets`] a narrow group with much choice.

mod bdd;
mod buckets;
mod walk;

use std::sync::Mutex;

use walk::Walk;

use super::solving::first_of;
use super::spans::{self, Span};
use crate::base::budget::Budget;
use crate::base::error::{Limit, Limited};
use crate::base::rows::Rows;
use crate::base::threads::lock;
use crate::cnf::{Formula, Lit, Var};
use crate::diagram::Diagram;
use crate::diagram::circuit::{Circuit, Gate};
use crate::word::Level;

/// Indices of clauses, rising.
type Group = Vec<u32>;

struct Task<'a> {
    clauses: &'a Rows<Lit>,
    circuit: &'a Circuit,
    /// By rank.
    variables: Vec<Var>,
    /// By variable; `None` if it is hidden.
    levels: Vec<Option<Level>>,
    /// By gate.
    spans: Vec<Span>,
}

impl<'a> Task<'a> {
    fn new(diagram: &'a Diagram, formula: &'a Formula) -> Task<'a> {
        let (circuit, order) = (&**diagram.circuit(), &diagram.signature.order);
        Task {
            clauses: &formula.clauses,
            circuit,
            variables: order.rising().map(|(var, _)| var).collect(),
            levels: Var::first(formula.variables).map(|var| order.level(var)).collect(),
            spans: spans::of_gates(circuit, order),
        }
    }

    fn literals(&self, arm: usize) -> impl Iterator<Item = Lit> {
        let on_ranks = self.circuit.literals(arm).iter();
        on_ranks.map(|lit| self.variables[lit.var().index()].lit(lit.is_positive()))
    }
}

/// Why an attempt has no answer.
enum Halt {
    Limit(Limit),
    /// It has used its turn.
    Tired,
}

impl From<Limit> for Halt {
    fn from(limit: Limit) -> Halt {
        Halt::Limit(limit)
    }
}

type Attempt<T> = Result<T, Halt>;

/// `formula` has no XOR.
pub(super) fn models_extend(
    diagram: &Diagram,
    formula: &Formula,
    budget: &Budget,
) -> Limited<bool> {
    let Some(root) = diagram.circuit().root else { return Ok(true) };
    let task = Task::new(diagram, formula);
    let mut first = Walk::new(&task, budget);
    let Some(groups) = first.split(&Vec::from_iter(0..formula.clauses.len() as u32))? else {
        return Ok(false);
    };
    let (threads, groups) = (budget.threads().min(groups.len()), Mutex::new(groups));
    let depth = 4 * diagram.levels() + budget.tuning().most_bucket_variables.min(formula.variables);
    let failure = first_of(threads, formula, depth, budget, |_, budget| {
        let mut walk = Walk::new(&task, budget);
        walk.holds.clone_from(&first.holds);
        while let Some(group) = { lock(&groups).pop() } {
            if !extends(&task, &mut walk, &group, root, budget)? {
                return Ok(Some(()));
            }
        }
        Ok(None)
    });
    Ok(failure?.is_none())
}

fn extends(
    task: &Task<'_>,
    walk: &mut Walk<'_>,
    group: &Group,
    root: Gate,
    budget: &Budget,
) -> Limited<bool> {
    let (mut work, mut buckets_fit) = (budget.tuning().first_extension_work.max(1), true);
    loop {
        // The walk goes on where it stopped, but the buckets start afresh.
        match walk.attempt(group, root, work) {
            Ok(verdict) => return Ok(verdict),
            Err(Halt::Limit(limit)) => return Err(limit),
            Err(Halt::Tired) => work = work.saturating_mul(4),
        }
        if buckets_fit {
            let clauses = group.iter().map(|&clause| walk.open(clause)).collect();
            match buckets::models_extend(task, &clauses, root, work, budget) {
                Ok(verdict) => return Ok(verdict),
                Err(Halt::Limit(Limit::Memory)) => buckets_fit = false,
                Err(Halt::Limit(limit)) => return Err(limit),
                Err(Halt::Tired) => {}
            }
        }
    }
}

#[cfg(test)]
mod tests;
