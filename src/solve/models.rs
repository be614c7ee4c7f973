//! A formula's models one by one, straight from the solver.
//!
//! Each model gives a path of decisions on shown variables that implies it. The next model is sought with the
//! last decision flipped that has not been yet. No clause blocks a model, so the solver does not slow down.

use super::FormulaSolver;
use crate::base::budget::Budget;
use crate::base::error::Limited;
use crate::cnf::{Formula, Lit, Var};
use crate::query::Assignment;

pub(crate) struct SolverModels<'b> {
    solver: FormulaSolver<'b>,
    /// The solver's variables for the shown ones, rising by the user's number; and by its variable, whether shown.
    shown: Vec<Var>,
    is_shown: Vec<bool>,
    path: Vec<Lit>,
    /// For each decision on the path, whether it is the second of its two values.
    is_flipped: Vec<bool>,
    has_started: bool,
    values: Vec<Option<bool>>,
}

impl<'b> SolverModels<'b> {
    /// The models with the `assumptions`. The first will be like `first`.
    pub fn new(formula: &Formula, assumptions: &[Lit], first: &[Lit], budget: &'b Budget) -> Self {
        let mut solver = FormulaSolver::new(formula, budget).starting_from(first);
        let shown =
            Vec::from_iter(formula.counted().map(|var| solver.translate(var.lit(true)).var()));
        for &lit in assumptions {
            let unit = solver.translate(lit);
            solver.solver.add_clause([unit]);
        }
        let mut is_shown = vec![false; solver.solver.phases.len()];
        shown.iter().for_each(|var| is_shown[var.index()] = true);
        SolverModels {
            solver,
            shown,
            is_shown,
            path: Vec::new(),
            is_flipped: Vec::new(),
            has_started: false,
            values: Vec::new(),
        }
    }

    /// The values of the shown variables in the next model.
    pub fn advance(&mut self) -> Limited<Option<&Assignment>> {
        loop {
            if std::mem::replace(&mut self.has_started, true) {
                let Some(last) = self.is_flipped.iter().rposition(|&is_flipped| !is_flipped) else {
                    return Ok(None);
                };
                self.path.truncate(last + 1);
                self.is_flipped.truncate(last + 1);
                (self.path[last], self.is_flipped[last]) = (!self.path[last], true);
            }
            if self.solver.can_hold_own(&self.path)? {
                break;
            }
        }
        let solver = &mut self.solver.solver;
        self.values.splice(.., self.shown.iter().map(|var| solver.propagator.value(var.lit(true))));
        solver.follow(|var| self.is_shown[var.index()], &mut self.path);
        self.is_flipped.resize(self.path.len(), false);
        Ok(Some(&self.values))
    }
}
