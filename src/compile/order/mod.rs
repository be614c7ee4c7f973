//! Variable orders.

use super::problem::Problem;
use crate::base::budget::Budget;
use crate::base::error::Limit;
use crate::cnf::Var;

/// FORCE: moves each variable to the mean of its clauses' centres, until the spans stop shrinking.
pub(super) fn force(problem: &Problem, budget: &Budget) -> Result<Vec<Var>, Limit> {
    let mut sequence: Vec<Var> = problem.variables().collect();
    let mut best = (usize::MAX, sequence.clone());
    for _ in 0..100 {
        budget.spend(0)?;
        let mut position = vec![0; problem.len()];
        sequence.iter().enumerate().for_each(|(at, var)| position[var.index()] = at);
        let mut pull = vec![(0.0, 0.0); problem.len()];
        let mut span = 0;
        for row in problem.rows().filter(|row| row.len() > 1) {
            let positions = row.iter().map(|lit| position[lit.var().index()]);
            span += positions.clone().max().unwrap_or(0) - positions.clone().min().unwrap_or(0);
            let centre = positions.sum::<usize>() as f64 / row.len() as f64;
            for lit in row {
                let (sum, count) = &mut pull[lit.var().index()];
                (*sum, *count) = (*sum + centre, *count + 1.0);
            }
        }
        if span < best.0 {
            best = (span, sequence.clone());
        }
        let key = |var: &Var| pull[var.index()].0 / f64::max(pull[var.index()].1, 1.0);
        sequence.sort_by(|a, b| key(a).total_cmp(&key(b)));
    }
    Ok(best.1)
}
