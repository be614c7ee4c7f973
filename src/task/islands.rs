//! Splits a problem into *islands*, which share no variable, so that each gets its own order and strategy.

use std::sync::OnceLock;

use crate::base::budget::Budget;
use crate::base::error::{Error, Limit, Result};
use crate::base::sets::DisjointSets;
use crate::base::sorting::Arrange;
use crate::base::tuning::Tuning;
use crate::builders::MOST_DENSE_VARIABLES;
use crate::cnf::{Lit, Var};
use crate::simplify::Problem;

/// The islands, smallest first, without the variables that occur nowhere. The small components all
/// join the first island, so that mostly there is just one, and nothing to assemble. But if they have more variables
/// than it has, as fixed variables often do, they come before it as an island of their own.
pub(crate) fn split(problem: &Problem, is_wanted: bool, tuning: &Tuning) -> Vec<Problem> {
    let mut components = DisjointSets::new(problem.len());
    let mut occurs = vec![false; problem.len()];
    for row in problem.rows() {
        for lit in row {
            occurs[lit.var().index()] = true;
            components.unite(row[0].var().index(), lit.var().index());
        }
    }
    let least = tuning.least_island;
    let mut large: Vec<usize> = (0..problem.len())
        .filter(|&var| is_wanted && components.find(var) == var && components.size(var) >= least)
        .collect();
    large.arrange_by_key(|&component| components.size(component));
    let sizes = Vec::from_iter(large.iter().map(|&component| components.size(component)));
    let small = occurs.iter().filter(|&&occurs| occurs).count() - sizes.iter().sum::<usize>();
    let first =
        usize::from(sizes.first().is_some_and(|&size| small > size.max(MOST_DENSE_VARIABLES)));
    let mut island_of = vec![0; problem.len()];
    large.iter().zip(first..).for_each(|(&component, island)| island_of[component] = island);

    let empty = Problem {
        resists_resolution: problem.resists_resolution,
        unused: problem.unused,
        ..Problem::default()
    };
    let mut islands = vec![empty; (first + large.len()).max(1)];
    // By variable: its island, and what it is called there.
    let mut homes = vec![(0, Var::from_index(0)); problem.len()];
    for var in (0..problem.len()).filter(|&var| occurs[var]) {
        let home = island_of[components.find(var)];
        let island = &mut islands[home];
        homes[var] = (home, Var::from_index(island.len()));
        island.original.push(problem.original[var]);
        island.is_shown.push(problem.is_shown[var]);
    }
    for var in (0..problem.len()).filter(|&var| occurs[var]) {
        islands[homes[var].0].leader.push(homes[problem.leader[var].index()].1);
    }
    let home = |row: &[Lit]| row.first().map_or(0, |lit| homes[lit.var().index()].0);
    let rename = |lit: &Lit| homes[lit.var().index()].1.lit(lit.is_positive());
    problem
        .clauses
        .iter()
        .for_each(|clause| islands[home(clause)].clauses.push(clause.iter().map(rename)));
    problem.xors.iter().for_each(|xor| islands[home(xor)].xors.push(xor.iter().map(rename)));
    for threshold in &problem.thresholds {
        islands[home(&threshold.literals)]
            .thresholds
            .push(threshold.substituted(|lit| Ok(rename(&lit))));
    }
    islands
}

/// Solves the islands side by side. The first that is false or fails ends the others, and is then the only result.
pub(crate) fn solve_all<'p, T: Send + Sync>(
    islands: &'p [Problem],
    solve: impl Fn(&'p Problem, &Budget) -> Result<T> + Sync,
    is_false: fn(&T) -> bool,
    budget: &Budget,
) -> Result<Vec<T>> {
    if let [only] = islands {
        return solve(only, budget).map(|solution| vec![solution]);
    }
    // One island's model says nothing of the others.
    let (budget, decisive) = (budget.cancellable().on_island(), OnceLock::new());
    let mut solutions: Vec<Option<T>> = islands.iter().map(|_| None).collect();
    let attempt = |island, slot: &mut Option<T>, budget: &Budget, is_alone: bool| match budget
        .spend(0)
        .map_err(Into::into)
        .and_then(|()| solve(island, budget))
    {
        Ok(solution) if !is_false(&solution) => *slot = Some(solution),
        Err(Error::Limit(Limit::Memory | Limit::Nodes | Limit::Threads)) if !is_alone => {}
        outcome => {
            let _ = decisive.set(outcome);
            budget.cancel();
        }
    };
    if budget.threads() > 1 {
        budget.for_each_parallel(islands.iter().zip(&mut solutions), |(island, slot), budget| {
            attempt(island, slot, budget, false)
        });
    }
    // One that ran out of memory beside the others may fit alone.
    let left = islands.iter().zip(&mut solutions).filter(|(_, slot)| slot.is_none());
    left.for_each(|(island, slot)| attempt(island, slot, &budget, true));
    match decisive.into_inner() {
        Some(outcome) => outcome.map(|refutation| vec![refutation]),
        None => Ok(solutions.into_iter().flatten().collect()),
    }
}
