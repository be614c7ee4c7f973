//! Proves that the formula implies a diagram of few models, by finding every model and looking it up.
//!
//! Where a listing beat the search, the diagram's order is a poor guide for a proof too. This one splits
//! wherever it likes. The space is first cut into cubes, which threads share and which tell how long it will take.

mod walk;

use std::collections::BinaryHeap;
use std::sync::Mutex;

use rand::SeedableRng;
use rand::seq::SliceRandom;
use walk::Walk;

use super::solving::first_of;
use crate::base::budget::Budget;
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::base::rows::Rows;
use crate::base::threads::lock;
use crate::cnf::{Formula, Lit, Var};
use crate::diagram::Diagram;
use crate::diagram::circuit::{Circuit, Gate};

struct Task<'a> {
    formula: &'a Formula,
    circuit: &'a Circuit,
    root: Gate,
    /// By rank.
    variables: Vec<Var>,
    /// Those of the graph and of the clauses.
    needed: Vec<Var>,
    /// The clauses of over two literals.
    long: Rows<Lit>,
    /// Few clauses are long, and those offer values to choose from.
    offers_choices: bool,
    /// By literal: what its binary clauses count for.
    priors: Vec<f32>,
}

pub(super) struct Exhaustion<'a> {
    task: Task<'a>,
    /// Between two runs, the diagram has every model that lies in none of these.
    cubes: Mutex<Vec<Vec<Lit>>>,
    total: usize,
}

/// Whether the graph has few enough models to find one by one.
pub(super) fn is_worth_a_try(diagram: &Diagram, budget: &Budget) -> Limited<bool> {
    let (circuit, mut meter) = (diagram.circuit(), Meter::new(budget));
    // By gate: the logarithm of the share of all assignments that satisfy it.
    let mut shares: Vec<f64> = Vec::new();
    for gate in circuit.gates() {
        meter.spend(50)?;
        let arms = circuit.arms(gate).map(|arm| {
            let children = circuit.children(arm).iter().map(|&child| shares[child as usize]);
            children.sum::<f64>() - circuit.literals(arm).len() as f64
        });
        let sum = arms.reduce(|a, b| a.max(b) + (1.0 + (-(a - b).abs()).exp2()).log2());
        shares.push(sum.expect("a gate has an arm"));
    }
    let bits = |root: Gate| shares[root as usize] + diagram.levels() as f64;
    Ok(circuit.root.is_some_and(|root| bits(root) <= budget.tuning().exhaustion_bits))
}

impl<'a> Exhaustion<'a> {
    /// The formula has no XOR, and the pieces [can follow](super::pieces::can_follow) the diagram.
    pub fn new(formula: &'a Formula, diagram: &'a Diagram, budget: &Budget) -> Limited<Self> {
        let variables = Vec::from_iter(diagram.signature.order.rising().map(|(var, _)| var));
        let mut needed = variables.clone();
        needed.extend(formula.clauses.items().iter().map(|lit| lit.var()));
        needed.sort_unstable();
        needed.dedup();
        let (long, short): (Vec<_>, Vec<_>) = formula.clauses().partition(|row| row.len() > 2);
        let mut priors = vec![0.05; 2 * formula.variables];
        short.iter().copied().flatten().for_each(|lit| priors[lit.index()] += 0.1);
        let task = Task {
            formula,
            circuit: diagram.circuit(),
            root: diagram.circuit().root.expect("the diagram can be followed"),
            variables,
            needed,
            offers_choices: short.len() >= budget.tuning().pairs_for_checking * long.len(),
            long: long.into_iter().map(<[Lit]>::to_vec).collect(),
            priors,
        };
        let cubes = cut(&task, budget)?;
        Ok(Exhaustion { task, total: cubes.len(), cubes: Mutex::new(cubes) })
    }

    /// How many cubes are left for each that is done.
    pub fn still_to_do(&self) -> f64 {
        let left = lock(&self.cubes).len();
        left as f64 / (self.total - left) as f64
    }

    /// After a limit, it can be run again for the rest.
    pub fn run(&self, budget: &Budget) -> Limited<bool> {
        let Exhaustion { task, cubes, total } = self;
        let failure =
            first_of(budget.threads(), task.formula, task.needed.len(), budget, |_, budget| {
                let Some(mut walk) = Walk::new(task, budget) else { return Ok(None) };
                while let Some(cube) = { lock(cubes).pop() } {
                    let outcome = walk.under(&cube, |walk| walk.has_all(0)).unwrap_or(Ok(true));
                    if outcome != Ok(true) {
                        lock(cubes).insert(0, cube);
                        return outcome.map(|_| Some(()));
                    }
                    let done = total - lock(cubes).len();
                    budget.statistics.report(|progress| {
                        (progress.pieces_done, progress.pieces) = (done, *total)
                    });
                }
                Ok(None)
            });
        Ok(failure?.is_none())
    }
}

/// Cubes of about equal shares that cover every model, shuffled so that the first stand for all.
fn cut(task: &Task<'_>, budget: &Budget) -> Limited<Vec<Vec<Lit>>> {
    let Some(mut walk) = Walk::new(task, budget) else { return Ok(Vec::new()) };
    // Positive floats are ordered as their bits are.
    let (mut open, mut cubes) = (BinaryHeap::from([(1f64.to_bits(), Vec::new())]), Vec::new());
    for _ in 0..budget.tuning().exhaustion_splits {
        let Some((share, cube)) = open.pop() else { break };
        match walk.under(&cube, |walk| walk.choose(0)).transpose()? {
            None => {}
            Some(None) => cubes.push(cube),
            Some(Some((lit, odds))) => {
                open.extend([(lit, odds), (!lit, 1.0 - odds)].map(|(lit, odds)| {
                    ((f64::from_bits(share) * odds).to_bits(), [&cube[..], &[lit]].concat())
                }))
            }
        }
    }
    cubes.extend(open.into_iter().map(|(_, cube)| cube));
    cubes.shuffle(&mut rand_chacha::ChaCha8Rng::seed_from_u64(0));
    Ok(cubes)
}

#[cfg(test)]
mod tests;
