//! A walker that lets the SAT solver find a model, and then follows that model down.
//!
//! The solver decides freely, hidden variables included. Only the way to a model that it has found is
//! spelled out in shown variables, the most active first. No clause blocks a model, so the solver does
//! not slow down as they add up.

use super::cubes::Cubes;
use super::tree::{Path, Walker};
use crate::base::budget::Work;
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::base::tuning::Tuning;
use crate::cnf::Var;
use crate::sat::{Answer, Propagator, Solver};
use crate::search::Ranked;

const WORK_PER_LEAF: Work = 150;

pub(super) struct Learning {
    solver: Solver,
    shown: usize,
    /// The variables that the first few decisions leave open, for some such numbers of decisions, rising.
    scopes: Vec<(usize, Vec<Var>)>,
}

impl Learning {
    pub fn new(formula: &Ranked, tuning: &Tuning) -> Learning {
        Learning {
            solver: Solver::new(Propagator::new(formula.variables, formula.clauses.iter()), tuning),
            shown: formula.places.len(),
            scopes: vec![(0, Var::first(formula.variables).collect())],
        }
    }

    /// Deep in the tree few variables are open, and a call to the solver should cost only those.
    fn narrow_scope(&mut self, kept: usize) -> Work {
        self.scopes.truncate(self.scopes.partition_point(|&(depth, _)| depth <= kept));
        let (depth, scope) = &self.scopes[self.scopes.len() - 1];
        let propagator = &self.solver.propagator;
        if propagator.depth() < kept
            || 4 * (propagator.trail_from(depth + 1).len() - propagator.trail_from(kept + 1).len())
                < scope.len()
        {
            return 0;
        }
        let is_open = |var: &Var| {
            propagator.value(var.lit(true)).is_none() || propagator.origin(*var).0 > kept
        };
        let (work, open) =
            (3 * scope.len() as Work, scope.iter().copied().filter(is_open).collect());
        self.scopes.push((kept, open));
        work
    }
}

impl Walker for Learning {
    fn descend(
        &mut self,
        path: &mut Path,
        kept: usize,
        cubes: &mut Cubes,
        meter: &mut Meter<'_>,
    ) -> Limited<usize> {
        meter.spend(WORK_PER_LEAF + self.narrow_scope(kept))?;
        let (solver, scope) = (&mut self.solver, &self.scopes[self.scopes.len() - 1].1);
        if solver.solve(&path.decisions, scope, meter, Work::MAX)? == Answer::Unsatisfiable {
            return Ok(solver.assumptions_to_blame().min(path.decisions.len()));
        }
        cubes.push(|lit| solver.propagator.is_false(!lit))?;
        solver.follow(self.shown, &mut path.decisions);
        path.odds.resize(path.decisions.len(), 0.5);
        meter.spend(2 * self.shown as Work)?;
        Ok(path.decisions.len())
    }
}
