//! Which defined variables are worth dropping, whatever the goal.

use std::collections::BTreeSet;

use crate::base::budget::Budget;
use crate::base::error::Limited;
use crate::base::rows::Rows;
use crate::builders::MOST_DENSE_VARIABLES;
use crate::cnf::{Lit, Var};
use crate::order::ConstraintGraph;
use crate::simplify::{self, Problem, Reduction};

/// Drops defined variables, as far as that lowers the estimated cost of a search along min-fill's order. `may_drop` gets the
/// user's variables.
pub(crate) fn reduce(
    problem: Problem,
    may_drop: impl Fn(Var) -> bool,
    budget: &Budget,
) -> Limited<Reduction> {
    // The dense search gains from dropping even in a choice of values.
    if problem.is_choice_of_values(MOST_DENSE_VARIABLES) {
        return simplify::simplify(problem, budget).map(Reduction::from);
    }
    let inputs = inputs_of_parameters(&problem, &may_drop);
    simplify::reduce(
        problem,
        &|var| may_drop(var) && !inputs.contains(&var),
        &|problem, meter| Ok(ConstraintGraph::of(problem).estimate(meter)?.cost),
        budget,
    )
}

/// The inputs of the variables that must stay and are only in the clauses of one AND gate, as a network's parameters are.
/// The parameters may define them in turn, but dropping them would tear the network's tables apart.
fn inputs_of_parameters(problem: &Problem, may_drop: impl Fn(Var) -> bool) -> BTreeSet<Var> {
    let (original, mut inputs) = (|var: Var| problem.original[var.index()], BTreeSet::new());
    let staying = Vec::from_iter(problem.variables().filter(|&var| !may_drop(original(var))));
    if staying.is_empty() {
        return inputs;
    }
    let pairs = problem
        .clauses
        .iter()
        .flat_map(|clause| clause.iter().map(move |lit| (lit.var().index(), clause)));
    let occurrences = Rows::grouped(problem.len(), pairs);
    for clauses in staying.into_iter().map(|var| &occurrences[var.index()]) {
        let Some(&long) = clauses.iter().max_by_key(|clause| clause.len()) else { continue };
        let is_its_converse = |clause: &&[Lit]| {
            clause.len() == 2 && clause.iter().all(|&lit| long.binary_search(&!lit).is_ok())
        };
        if clauses.len() == long.len()
            && clauses.iter().copied().filter(is_its_converse).count() == long.len() - 1
        {
            inputs.extend(long.iter().map(|lit| original(lit.var())));
        }
    }
    inputs
}
