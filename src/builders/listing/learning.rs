//! A brancher that lets the SAT solver find a model, and then follows that model down.
//!
//! The solver decides freely, hidden variables included. Once it has a model, the path is extended
//! by decisions on shown variables that lead to it. No clause blocks a model, so the solver does
//! not slow down as they add up.

use super::cubes::Cubes;
use super::tree::{Brancher, DecisionPath};
use crate::base::budget::Work;
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::base::tuning::Tuning;
use crate::builders::ranked::Ranked;
use crate::cnf::{Lit, Var};
use crate::sat::{Answer, Propagator, Solver};

const WORK_PER_LEAF: Work = 150;

/// One thread's solver, to which the path's decisions are assumptions.
pub(super) struct Learning<'f> {
    formula: &'f Ranked,
    /// By literal of a shown variable: its clauses. The last one that no other literal satisfied is
    /// kept first, since it likely needs the literal again.
    occurrences: Vec<Vec<u32>>,
    /// By shown variable: whether it is a don't-care, whose value no clause needs in the current
    /// model.
    is_dont_care: Vec<bool>,
    dont_cares: Vec<Var>,
    solver: Solver,
    /// Some decision levels, rising, each with the variables that are still open there. The solver
    /// decides only among those of the last.
    scopes: Vec<(usize, Vec<Var>)>,
}

impl<'f> Learning<'f> {
    pub fn new(formula: &'f Ranked, tuning: &Tuning) -> Self {
        let mut occurrences = vec![Vec::new(); 2 * formula.places.len()];
        for (clause, at) in formula.clauses.iter().zip(0..) {
            clause
                .iter()
                .for_each(|lit| _ = occurrences.get_mut(lit.index()).map(|list| list.push(at)));
        }
        Learning {
            formula,
            occurrences,
            is_dont_care: vec![false; formula.places.len()],
            dont_cares: Vec::new(),
            solver: Solver::new(Propagator::new(formula.variables, formula.clauses.iter()), tuning),
            scopes: vec![(0, Var::first(formula.variables).collect())],
        }
    }

    /// Finds the don't-cares among the shown variables assigned after decision level `level`, so
    /// that the model becomes a cube. Only decisions can be such, since a propagated literal's
    /// reason needs it. Returns the work done.
    fn find_dont_cares(&mut self, level: usize) -> Work {
        let (propagator, mut work) = (&self.solver.propagator, 0);
        self.dont_cares.drain(..).for_each(|var| self.is_dont_care[var.index()] = false);
        for lit in (level + 1..=propagator.decision_level())
            .rev()
            .map(|level| propagator.trail_from(level)[0])
        {
            let Some(clauses) = self.occurrences.get_mut(lit.index()) else { continue };
            let also_satisfies = |&other: &Lit| {
                other != lit
                    && propagator.is_false(!other)
                    && self.is_dont_care.get(other.var().index()) != Some(&true)
            };
            let needing = clauses
                .iter()
                .position(|&at| !self.formula.clauses[at as usize].iter().any(also_satisfies));
            work += 20 + 10 * needing.unwrap_or(clauses.len()) as Work;
            match needing {
                Some(at) => clauses.swap(0, at),
                None => {
                    self.is_dont_care[lit.var().index()] = true;
                    self.dont_cares.push(lit.var());
                }
            }
        }
        work
    }

    /// Drops the scopes past decision level `kept`, and adds one for it if that is a quarter
    /// smaller than the last. Deep in the tree few variables are open, and a call to the solver
    /// should cost only those. Returns the work done.
    fn narrow_scope(&mut self, kept: usize) -> Work {
        self.scopes.truncate(self.scopes.partition_point(|&(level, _)| level <= kept));
        let (level, scope) = &self.scopes[self.scopes.len() - 1];
        let propagator = &self.solver.propagator;
        if propagator.decision_level() < kept
            || 4 * (propagator.trail_from(level + 1).len() - propagator.trail_from(kept + 1).len())
                < scope.len()
        {
            return 0;
        }
        let is_open =
            |var: &Var| propagator.value(var.lit(true)).is_none() || propagator.level(*var) > kept;
        let (work, open) =
            (3 * scope.len() as Work, scope.iter().copied().filter(is_open).collect());
        self.scopes.push((kept, open));
        work
    }
}

impl Brancher for Learning<'_> {
    fn descend(
        &mut self,
        path: &mut DecisionPath,
        kept: usize,
        cubes: &mut Cubes,
        meter: &mut Meter<'_>,
    ) -> Limited<usize> {
        meter.spend(WORK_PER_LEAF + self.narrow_scope(kept))?;
        loop {
            let (solver, scope) = (&mut self.solver, &self.scopes[self.scopes.len() - 1].1);
            // A backjump may undo assumptions. Keeping them on the trail saves no work.
            if solver.solve(&path.decisions, scope, meter, Work::MAX)? == Answer::Unsatisfiable {
                return Ok(solver.assumptions_to_blame().min(path.decisions.len()));
            }
            if solver.propagator.trail().len() == self.formula.variables {
                break;
            }
            // A variable left the scope because of a learnt clause, which has since been forgotten.
            assert!(self.scopes.len() > 1, "the first scope has every variable");
            self.scopes.truncate(1);
        }
        let work = self.find_dont_cares(path.decisions.len());
        let is_needed = |var: Var| self.is_dont_care.get(var.index()) == Some(&false);
        cubes.push(|lit| self.solver.propagator.is_false(!lit) && is_needed(lit.var()))?;
        self.solver.follow(is_needed, &mut path.decisions);
        path.work_shares.resize(path.decisions.len(), 0.5);
        meter.spend(work + 2 * self.is_dont_care.len() as Work)?;
        Ok(path.decisions.len())
    }
}
