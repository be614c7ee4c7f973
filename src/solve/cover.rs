//! The rows of a t-wise sample from a formula, with no diagram.
//!
//! Choices are only propagated, so together they may have no model. The solver then starts from them, and mends them.

use super::FormulaSolver;
use crate::base::budget::Budget;
use crate::base::error::{Limited, Result};
use crate::base::meter::Meter;
use crate::cnf::{Formula, Lit, Var};
use crate::query::{Choices, CoverStream};

/// Lends `job` the rows for a `t` of 1 or 2 on the `shown` variables, which rise, unless there is no model.
pub(crate) fn stream_cover(
    formula: &Formula,
    shown: &[Var],
    t: usize,
    assumptions: &[Lit],
    budget: &Budget,
    job: impl FnOnce(&mut CoverStream<'_>) -> Result<()>,
) -> Result<()> {
    let Some(backbone) =
        FormulaSolver::new(formula, budget).backbone(assumptions, shown.iter().copied())?
    else {
        return Ok(());
    };
    let (mut solver, mut fixed) =
        (FormulaSolver::new(formula, budget), vec![None; formula.variables]);
    for &lit in backbone.iter().chain(assumptions) {
        solver.add_clause(&[lit]);
        fixed[lit.var().index()] = Some(lit.is_positive());
    }
    let open = shown.iter().filter(|var| fixed[var.index()].is_none());
    let own = Vec::from_iter(open.map(|var| solver.translate(var.lit(true)).var()));
    let mut indices = vec![None; solver.solver.phases.len()];
    own.iter()
        .zip(Var::first(own.len()))
        .for_each(|(own, index)| indices[own.index()] = Some(index));
    let constants = shown.iter().map(|var| fixed[var.index()]).collect();
    job(&mut CoverStream::new(
        t,
        constants,
        &mut Propagated { solver, own, indices, chosen: Vec::new() },
        budget,
    )?)
}

struct Propagated<'b> {
    solver: FormulaSolver<'b>,
    /// By index: the solver's variable. And by the solver's variable: its index, if it has one.
    own: Vec<Var>,
    indices: Vec<Option<Var>>,
    chosen: Vec<Lit>,
}

impl Propagated<'_> {
    fn own(&self, lit: Lit) -> Lit {
        self.own[lit.var().index()].lit(lit.is_positive())
    }

    fn solve(&mut self, literals: &[Lit]) -> Limited<bool> {
        self.solver.solver.reset();
        self.solver.can_hold_own(&Vec::from_iter(literals.iter().map(|&lit| self.own(lit))))
    }
}

impl Choices for Propagated<'_> {
    fn start_over(&mut self, meter: &mut Meter<'_>) -> Limited {
        self.solver.solver.reset();
        self.chosen.clear();
        meter.spend(self.solver.solver.propagator.take_work())
    }

    fn is_open(&self, var: Var) -> bool {
        self.solver.solver.propagator.is_open(self.own[var.index()])
    }

    fn choose(&mut self, lit: Lit) {
        let (own, propagator) = (self.own(lit), &mut self.solver.solver.propagator);
        let level = propagator.decision_level();
        for own in [own, !own] {
            if propagator.assume(own) {
                let on_index =
                    |own: &Lit| Some(self.indices[own.var().index()]?.lit(own.is_positive()));
                return self
                    .chosen
                    .extend(propagator.trail_from(level + 1).iter().filter_map(on_index));
            }
            propagator.backtrack(level);
        }
    }

    fn chosen(&self) -> &[Lit] {
        &self.chosen
    }

    fn can_hold(&mut self, pair: [Lit; 2]) -> Limited<bool> {
        let can_hold = self.solve(&pair)?;
        if !can_hold {
            // Propagating this clause rules out further pairs.
            self.solver
                .solver
                .add_clause(pair.map(|lit| !self.own[lit.var().index()].lit(lit.is_positive())));
        }
        Ok(can_hold)
    }

    fn model(&mut self, seed: &[Lit]) -> Limited<Vec<Lit>> {
        let solver = &mut self.solver.solver;
        solver
            .propagator
            .trail()
            .iter()
            .for_each(|lit| solver.phases[lit.var().index()] = lit.is_positive());
        assert!(self.solve(seed)?, "the seed can hold");
        let propagator = &self.solver.solver.propagator;
        Ok(self
            .own
            .iter()
            .zip(Var::first(self.own.len()))
            .map(|(own, index)| index.lit(propagator.is_false(own.lit(false))))
            .collect())
    }
}
