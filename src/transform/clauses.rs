//! Going back from a diagram to clauses on its own variables, and comparing two diagrams by theirs.

use crate::base::budget::Budget;
use crate::base::error::{Limited, Result};
use crate::base::meter::Meter;
use crate::cnf::{Formula, Lit, Var};
use crate::diagram::Diagram;
use crate::solve::{FormulaSolver, minimal_subset};
use crate::transform::JOINT_ORDER_WORK;

impl Diagram {
    /// Prime implicates that together have the function of this complete diagram, in a formula of so many `variables`.
    /// They can be exponentially many.
    ///
    /// The short ones come from the graph. Each further one comes from an assignment that satisfies those so far but not
    /// the diagram, by leaving out every literal that its failure does not need.
    pub(super) fn implicates(&self, variables: usize, budget: &Budget) -> Result<Formula> {
        let mut found = self.short_implicates(&mut Meter::new(budget))?;
        let mut gates = Formula::new(self.levels());
        let root = self.circuit().encode(&mut gates);
        let [mut inside, mut outside] = [root, !root].map(|unit| {
            let mut solver = FormulaSolver::new(&gates, budget);
            solver.add_clause(&[unit]);
            found.clauses().for_each(|clause| solver.add_clause(clause));
            solver
        });
        while outside.can_hold(&[])? {
            let assignment =
                Vec::from_iter(Var::first(self.levels()).map(|rank| rank.lit(outside.value(rank))));
            let blamed = minimal_subset(&assignment, |some| Ok(inside.contradictory(some)?))?;
            let clause =
                Vec::from_iter(blamed.expect("it is no model").into_iter().map(|lit| !lit));
            [&mut inside, &mut outside].into_iter().for_each(|solver| solver.add_clause(&clause));
            found.add_clause(clause);
        }
        let (by_rank, mut clauses) =
            (Vec::from_iter(self.shown().rising()), Formula::new(variables));
        found.clauses().for_each(|clause| {
            clauses.add_clause(
                clause.iter().map(|lit| by_rank[lit.var().index()].0.lit(lit.is_positive())),
            )
        });
        Ok(clauses)
    }

    /// Clauses on the shown variables with this function, if it stores such or they are soon found.
    fn plain_clauses(&self, variables: usize, budget: &Budget) -> Result<Option<Formula>> {
        let Some(dropped) = &self.dropped else {
            let work = JOINT_ORDER_WORK.for_size(self.graph.nodes.len());
            return budget.try_within(work, |budget| self.implicates(variables, budget));
        };
        let clauses = &dropped.constraints.clauses;
        let is_plain = dropped.constraints.has_only_clauses()
            && clauses.items().iter().all(|lit| self.ranges_over(lit.var()));
        Ok(is_plain.then(|| Formula { clauses: clauses.clone(), ..Formula::new(variables) }))
    }

    /// The answer of [`counterexample`](Self::counterexample), unless one of the two has no plain clauses.
    pub(super) fn counterexample_by_solver(
        &self,
        other: &Diagram,
        budget: &Budget,
    ) -> Result<Option<Option<Vec<Lit>>>> {
        let variables = self.variable_count().max(other.variable_count());
        let Some(ours) = self.plain_clauses(variables, budget)? else { return Ok(None) };
        let Some(theirs) = other.plain_clauses(variables, budget)? else { return Ok(None) };
        let shown =
            Vec::from_iter(self.shown().followed_by(other.shown()).rising().map(|(var, _)| var));
        Ok(Some(match model_outside(&ours, &theirs, &shown, budget)? {
            None => model_outside(&theirs, &ours, &shown, budget)?,
            found => found,
        }))
    }
}

/// A model of `ours` that fails a clause of `theirs`, on the `shown` variables.
fn model_outside(
    ours: &Formula,
    theirs: &Formula,
    shown: &[Var],
    budget: &Budget,
) -> Limited<Option<Vec<Lit>>> {
    let mut solver = FormulaSolver::new(ours, budget);
    for clause in theirs.clause_set().difference(&ours.clause_set()) {
        if solver.can_hold(&Vec::from_iter(clause.iter().map(|&lit| !lit)))? {
            return Ok(Some(shown.iter().map(|&var| var.lit(solver.value(var))).collect()));
        }
    }
    Ok(None)
}
