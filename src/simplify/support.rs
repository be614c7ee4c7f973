//! Finds the hidden variables of which the shown ones are an *independent support*: given the shown
//! values, each has only one. Counting them too changes no count, and the search, which otherwise
//! must decide all shown variables first, may then decide them wherever its order has them.
//!
//! Gates on counted inputs come first. The rest get Padoa's test: two copies of the formula share the
//! counted variables, and the solver looks for models in which the copies of one variable differ.

use super::clauses::Clauses;
use super::gates::GateFinder;
use super::simplifier::{Role, Simplifier};
use crate::base::budget::Work;
use crate::base::error::Limited;
use crate::base::rows::Rows;
use crate::cnf::{Lit, Var};
use crate::sat::{Answer, Propagator, Solver};

pub(super) fn admit_defined(simplifier: &mut Simplifier<'_>) -> Limited {
    let until = simplifier.until(simplifier.meter.tuning().support_work);
    let mut finder = Gates {
        clauses: Clauses::new(simplifier.problem.len(), &simplifier.clauses),
        finder: GateFinder::new(simplifier.problem.len(), simplifier.meter.tuning().gate_steps),
        until,
    };
    finder.admit(simplifier, simplifier.variables())?;

    let variables = simplifier.problem.len();
    let is_hidden: Vec<bool> = simplifier.roles.iter().map(|&role| role == Role::Hidden).collect();
    let twin = |lit: Lit| {
        if is_hidden[lit.var().index()] {
            Lit::from_index(lit.index() + 2 * variables)
        } else {
            lit
        }
    };
    let with_hidden =
        simplifier.clauses.iter().filter(|clause| clause.iter().any(|&lit| twin(lit) != lit));
    let twins: Rows<Lit> = with_hidden.map(|clause| clause.iter().copied().map(twin)).collect();
    let mut solver = Solver::new(
        Propagator::new(2 * variables, simplifier.clauses.iter().chain(twins.iter())),
        simplifier.meter.tuning(),
    );
    let mut scope = simplifier.variables();
    let mut candidates: Vec<Lit> =
        scope.iter().rev().filter(|var| is_hidden[var.index()]).map(|var| var.lit(true)).collect();
    scope.extend(candidates.iter().rev().map(|&lit| twin(lit).var()));

    while let Some(lit) = candidates.pop().filter(|_| simplifier.meter.total() < until) {
        // Aim at models that rule out as many other candidates as possible.
        candidates.iter().for_each(|&other| {
            solver.phases[twin(other).var().index()] = !solver.phases[other.var().index()]
        });
        let limit =
            simplifier.meter.after(simplifier.meter.tuning().definedness_query_work, scope.len());
        match solver.solve(&[lit, !twin(lit)], &scope, &mut simplifier.meter, limit)? {
            Answer::Satisfiable => {
                solver.keep_model(&scope);
                candidates.retain(|&other| {
                    solver.propagator.value(other) == solver.propagator.value(twin(other))
                });
            }
            Answer::Unsatisfiable => {
                simplifier.roles[lit.var().index()] = Role::Droppable;
                let neighbours = finder.neighbours(lit.var());
                for lit in
                    finder.admit(simplifier, neighbours)?.into_iter().map(Lit::from).chain([lit])
                {
                    solver.add_clause([lit, !twin(lit)]);
                    solver.add_clause([!lit, twin(lit)]);
                }
                candidates.retain(|other| simplifier.roles[other.var().index()] == Role::Hidden);
            }
            Answer::Unknown => {}
        }
    }
    Ok(())
}

struct Gates {
    clauses: Clauses,
    finder: GateFinder,
    until: Work,
}

impl Gates {
    fn neighbours(&mut self, var: Var) -> Vec<Var> {
        let ids = [false, true].map(|value| self.clauses.with(var.lit(value))).concat();
        let mut all: Vec<Var> =
            ids.iter().flat_map(|&id| self.clauses.get(id)).map(|lit| lit.var()).collect();
        self.finder.work += 20 * all.len() as Work;
        all.sort_unstable();
        all.dedup();
        all
    }

    /// Admits those of `pending` that have a gate on counted inputs, and so on. Returns all admitted.
    fn admit(
        &mut self,
        simplifier: &mut Simplifier<'_>,
        mut pending: Vec<Var>,
    ) -> Limited<Vec<Var>> {
        let mut admitted = Vec::new();
        pending.reverse();
        while let Some(var) = pending.pop().filter(|_| simplifier.meter.total() < self.until) {
            if simplifier.roles[var.index()] != Role::Hidden {
                continue;
            }
            let sides = [false, true].map(|value| self.clauses.with(var.lit(value)));
            let may_read =
                |other: Var| other == var || simplifier.roles[other.index()] != Role::Hidden;
            if self.finder.find(&self.clauses, var, &sides, may_read).is_some() {
                simplifier.roles[var.index()] = Role::Droppable;
                admitted.push(var);
                pending.extend(self.neighbours(var));
            }
            simplifier.meter.spend(
                std::mem::take(&mut self.clauses.work) + std::mem::take(&mut self.finder.work),
            )?;
        }
        Ok(admitted)
    }
}
