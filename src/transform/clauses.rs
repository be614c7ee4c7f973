//! Going back from a diagram to clauses on its own variables, and comparing two diagrams by theirs.

use rustc_hash::FxHashSet;

use crate::base::budget::Budget;
use crate::base::error::{Limited, Result};
use crate::base::meter::Meter;
use crate::cnf::features::Encoding;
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

    /// Constraints on the shown variables with this function, if it stores such or they are soon found.
    pub(super) fn encoding(&self, budget: &Budget) -> Result<Option<Encoding>> {
        let variables = self.variable_count();
        let required = match (&self.signature.feature_model, &self.dropped) {
            (Some(model), _) => return Ok(Some(model.encoding())),
            (_, Some(dropped)) => Some(&dropped.constraints)
                .filter(|all| all.literals().all(|lit| self.ranges_over(lit.var())))
                .cloned(),
            _ => budget
                .try_within(JOINT_ORDER_WORK.for_size(self.graph.nodes.len()), |budget| {
                    self.implicates(variables, budget)
                })?,
        };
        Ok(required.map(|required| Encoding { gates: Formula::new(variables), required }))
    }

    /// The answer of [`counterexample`](Self::counterexample), unless one of the two has no plain constraints.
    pub(super) fn counterexample_by_solver(
        &self,
        other: &Diagram,
        budget: &Budget,
    ) -> Result<Option<Option<Vec<Lit>>>> {
        // Each numbers the variables of its gates in its own way.
        let plain = |one: &Diagram| {
            one.encoding(budget).map(|own| own.filter(|own| own.gates.constraint_count() == 0))
        };
        let Some(ours) = plain(self)? else { return Ok(None) };
        let Some(theirs) = plain(other)? else { return Ok(None) };
        let shown =
            Vec::from_iter(self.shown().followed_by(other.shown()).rising().map(|(var, _)| var));
        Ok(Some(match ours.model_outside(&theirs, &shown, budget)? {
            None => theirs.model_outside(&ours, &shown, budget)?,
            found => found,
        }))
    }
}

impl Encoding {
    /// A model of this that fails a constraint of the `other`, on the `shown` variables. Their gates have different variables.
    pub(super) fn model_outside(
        &self,
        other: &Encoding,
        shown: &[Var],
        budget: &Budget,
    ) -> Limited<Option<Vec<Lit>>> {
        let (mut formula, theirs) = (self.whole(), &other.required);
        formula.add_constraints(&other.gates);
        formula.variables = formula.variables.max(other.variables());
        let mut clauses = &theirs.clause_set() - &self.required.clause_set();
        let shared = FxHashSet::from_iter(self.required.linear());
        clauses.extend(
            theirs
                .linear()
                .iter()
                .filter(|linear| !shared.contains(linear))
                .map(|linear| vec![formula.linear_gate(linear)]),
        );
        clauses.extend(theirs.xors().map(|xor| vec![formula.parity(xor)]));
        let mut solver = FormulaSolver::new(&formula, budget);
        for clause in clauses {
            if solver.can_hold(&Vec::from_iter(clause.iter().map(|&lit| !lit)))? {
                return Ok(Some(shown.iter().map(|&var| var.lit(solver.value(var))).collect()));
            }
        }
        Ok(None)
    }
}
