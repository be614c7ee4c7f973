//! The questions that need no count: one model, the backbone, and why there is no model.
//!
//! The graph answers them where it holds the variables. For the rest, the solver reads the stored clauses.

use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::cnf::{Lit, Var};
use crate::diagram::Diagram;
use crate::solve::{Explanation, FormulaSolver, Solver, minimal_subset};

impl Diagram {
    /// Some model in which the `assumptions` hold, unless there is none. It never compiles again.
    ///
    /// # Errors
    /// If an assumption is on a variable that the diagram does not range over, or at a
    /// [limit](Self::set_limits).
    pub fn solve(&self, assumptions: &[Lit]) -> Result<Option<Vec<Lit>>> {
        let is_held = self.holds_all(assumptions)?;
        let Some(dropped) = self.dropped.as_ref().filter(|_| !is_held) else {
            return Ok(if assumptions.is_empty() {
                self.any_model()
            } else {
                self.models_assuming(assumptions)?.next()
            });
        };
        let budget = Budget::start(&self.limits);
        let mut solver = FormulaSolver::new(&dropped.constraints, &budget)
            .starting_from(&self.any_model().unwrap_or_default());
        let has_model = solver.can_hold(assumptions)?;
        Ok(has_model
            .then(|| self.shown().rising().map(|(var, _)| var.lit(solver.value(var))).collect()))
    }

    /// The literals that hold in every model in which the `assumptions` hold, rising: the core variables, and the
    /// negations of the dead ones. `None` if there is no such model.
    ///
    /// # Errors
    /// As for [`solve`](Self::solve).
    pub fn backbone(&self, assumptions: &[Lit]) -> Result<Option<Vec<Lit>>> {
        let budget = Budget::start(&self.limits);
        let Some(model) = self.solve(assumptions)? else { return Ok(None) };
        let Some(dropped) = &self.dropped else {
            return self.backbone_of_kept(assumptions).map(Some);
        };
        let by_solver = |known: &[Lit], is_wanted: &dyn Fn(Var) -> bool, budget: &Budget| {
            let wanted = model.iter().map(|lit| lit.var()).filter(|&var| is_wanted(var));
            FormulaSolver::new(&dropped.constraints, budget)
                .starting_from(&model)
                .backbone(known, wanted)
        };
        // On an easy formula the solver is done before the graph's circuit would be made.
        let work = budget.tuning().solver_first_work.for_size(self.graph.nodes.len());
        if let Some(backbone) =
            budget.with_work_limit(work, |budget| by_solver(assumptions, &|_| true, budget))?
        {
            return Ok(backbone);
        }
        let is_kept = |var: Var| self.signature.order.rank(var).is_some();
        let held = Vec::from_iter(assumptions.iter().copied().filter(|lit| is_kept(lit.var())));
        let mut backbone = self.backbone_of_kept(&held)?;
        // If the graph knew all the assumptions, it has settled the kept variables.
        let is_open = |var: Var| held.len() < assumptions.len() || !is_kept(var);
        backbone.extend(
            by_solver(&[assumptions, &backbone].concat(), &is_open, &budget)?.into_iter().flatten(),
        );
        backbone.sort_unstable();
        backbone.dedup();
        Ok(Some(backbone))
    }

    /// Why no model has all the `assumptions`; `None` if one does. A feature model's diagram stores its rules, and one with dropped variables its
    /// clauses; for any other, the explanation has the assumptions alone.
    ///
    /// # Errors
    /// As for [`solve`](Self::solve).
    pub fn explain(&self, assumptions: &[Lit]) -> Result<Option<Explanation>> {
        self.holds_all(assumptions)?;
        if let Some(model) = &self.signature.feature_model {
            return crate::solve::explain_in_rules(
                model,
                self.names(),
                assumptions,
                &Budget::start(&self.limits),
            );
        }
        if let Some(dropped) = &self.dropped {
            return Solver::new()
                .assume(assumptions.iter().copied())
                .limits(self.limits.clone())
                .explain(&dropped.constraints);
        }
        let budget = Budget::start(&self.limits);
        let needed = minimal_subset(assumptions, |some| {
            budget.spend(0)?;
            Ok(self.solve(some)?.is_none().then(|| some.to_vec()))
        })?;
        Ok(needed.map(|assumptions| Explanation { assumptions, ..Explanation::default() }))
    }
}
