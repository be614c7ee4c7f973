//! Splits a problem into *islands*, which share no variable, so that each gets its own order and strategy.

use crate::base::sets::DisjointSets;
use crate::base::tuning::Tuning;
use crate::cnf::{Lit, Var};
use crate::simplify::Problem;

/// The islands, smallest first, without the variables that occur nowhere. The small components all
/// join the first island, so that mostly there is just one, and nothing to assemble.
pub(super) fn split(problem: &Problem, is_wanted: bool, tuning: &Tuning) -> Vec<Problem> {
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
    large.sort_by_key(|&component| components.size(component));
    let mut island_of = vec![0; problem.len()];
    large.iter().enumerate().for_each(|(island, &component)| island_of[component] = island);

    let empty = Problem { resists_resolution: problem.resists_resolution, ..Problem::default() };
    let mut islands = vec![empty; large.len().max(1)];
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
    islands
}
