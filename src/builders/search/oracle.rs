//! The *oracle*, a CDCL solver that finds unsatisfiable branches for the search. Unlike the search, it learns
//! clauses and may decide variables in any order. The *path* is the search's current sequence of decisions.
//!
//! The solver answers for the whole formula, so its "unsatisfiable" might be the fault of a sibling
//! component. A branch can safely be called false only at the first decision of the path that makes the formula
//! unsatisfiable: before it there was a model, so every other component has one. The oracle
//! therefore checks each prefix of the path for a model, the shortest first, and keeps the latest model found.
//!
//! Say deciding `a` leaves the components X and Y, and the search is in X, under `x` and then `y`:
//!
//! ```text
//! path      the model kept    the solver is asked          it says
//! (none)    none              all variables                ¬a …
//! a         has ¬a            a, over a's component        a x ¬y …   so Y has a model too
//! a x       has x already     nothing
//! a x y     has ¬y            a x y, over y's component    unsatisfiable: level 3 is false
//! ```
//!
//! Had Y no model, the second line would have failed, and the search would unwind to `a` without
//! caching anything on the way. Asking only the last question would have blamed X for it.

use super::residual::{Component, Residual};
use super::solvers::{PooledSolver, Solvers};
use super::unwind::Unwind;
use crate::base::budget::Work;
use crate::base::meter::Meter;
use crate::builders::ranked::Ranked;
use crate::cnf::{Lit, Var};
use crate::sat::Answer;

const WORK_BETWEEN_PAUSES: Work = 20_000_000;

/// What one thread's oracle knows of a path, for another's to start from. The fields are those of [`Oracle`].
pub(super) struct KnownModel {
    proved: usize,
    model: Vec<bool>,
}

pub(super) struct Oracle<'f> {
    formula: &'f Ranked,
    solvers: &'f Solvers,
    /// Borrowed on first use: many formulas never lead the search into a dead end.
    solver: Option<PooledSolver>,
    /// The decisions on the path.
    decisions: Vec<Lit>,
    /// The whole formula, then the component in which each decision was made.
    scopes: Vec<Component>,
    /// How many prefixes of the path, the empty one included, are known to have a model. Unless this is 0, `model`
    /// satisfies the formula and the first `proved - 1` decisions.
    proved: usize,
    model: Vec<bool>,
    /// A buffer for the variables of a scope.
    variables: Vec<Var>,
}

impl<'f> Oracle<'f> {
    pub fn new(formula: &'f Ranked, solvers: &'f Solvers, whole: Component) -> Self {
        Oracle {
            formula,
            solvers,
            solver: None,
            decisions: Vec::new(),
            scopes: vec![whole],
            proved: 0,
            model: vec![false; formula.variables],
            variables: Vec::new(),
        }
    }

    pub fn push(&mut self, decision: Lit, scope: Component) {
        self.decisions.push(decision);
        self.scopes.push(scope);
    }

    pub fn pop(&mut self) {
        debug_assert_eq!(self.scopes.len(), self.decisions.len() + 1);
        self.decisions.pop();
        self.scopes.pop();
        self.proved = self.proved.min(self.scopes.len());
    }

    /// The first `level` decisions, and what is known of them.
    pub fn prefix(&self, level: usize) -> (Vec<Lit>, KnownModel) {
        (
            self.decisions[..level].to_vec(),
            KnownModel { proved: self.proved.min(level + 1), model: self.model.clone() },
        )
    }

    /// Takes over what another oracle knows of the decisions on the path.
    pub fn adopt(&mut self, known: &KnownModel) {
        debug_assert!(known.proved <= self.scopes.len());
        self.proved = known.proved;
        self.model.clone_from(&known.model);
    }

    pub fn give_solver_back(&mut self) {
        self.solvers.give_back(self.solver.take());
    }

    /// The value of `var` in the model kept. Deciding it needs no call to the solver.
    pub fn known_value(&self, var: Var) -> bool {
        self.model[var.index()]
    }

    /// How much `var` has had to do with recent conflicts: about their number, each discounted by its age.
    pub fn activity(&self, var: Var) -> f64 {
        self.solver.as_ref().map_or(0.0, |pooled| pooled.solver.activity(var))
    }

    /// Forgets the path, for a search that starts again from the root.
    pub fn clear(&mut self) {
        (0..self.decisions.len()).for_each(|_| self.pop());
    }

    /// The least number of the path's decisions that leave no model; `None` if all of them leave one.
    /// For a stolen task, `is_dropped` tells whether its owner has given it up.
    pub fn refute(
        &mut self,
        residual: &Residual<'_>,
        is_dropped: Option<impl Fn() -> bool>,
        meter: &mut Meter<'_>,
    ) -> Result<Option<usize>, Unwind> {
        let pooled = self.solver.get_or_insert_with(|| {
            let mut pooled = self.solvers.borrow(self.formula, meter);
            pooled.solver.phases.clone_from(&self.model);
            pooled
        });
        self.solvers.exchange(pooled, meter);
        let solver = &mut pooled.solver;
        while let Some(scope) = self.scopes.get(self.proved) {
            let decisions = &self.decisions[..self.proved];
            if decisions.last().is_none_or(|lit| self.model[lit.var().index()] != lit.is_positive())
            {
                // Only the decision's component needs new values; the rest of the model stands.
                self.variables.splice(.., residual.variables(scope));
                // On a stolen task, the solver pauses now and then to see whether it is still needed.
                let until =
                    is_dropped.as_ref().map_or(Work::MAX, |_| meter.total() + WORK_BETWEEN_PAUSES);
                match solver.solve(decisions, &self.variables, meter, until)? {
                    Answer::Unsatisfiable => return Ok(Some(self.proved)),
                    Answer::Unknown
                        if is_dropped.as_ref().is_some_and(|is_dropped| is_dropped()) =>
                    {
                        return Err(Unwind::Dropped);
                    }
                    Answer::Unknown => continue,
                    Answer::Satisfiable => {}
                }
                if decisions.is_empty() {
                    meter.budget().found_model();
                }
                for var in &self.variables {
                    self.model[var.index()] = solver.propagator.value(var.lit(true)) == Some(true);
                    solver.phases[var.index()] = self.model[var.index()];
                }
            }
            self.proved += 1;
        }
        Ok(None)
    }
}
