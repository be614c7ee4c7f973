//! A brancher that lets the SAT solver find a model, and then follows that model down.
//!
//! The solver decides freely, hidden variables included. Only the way to a model that it has found is
//! spelled out in shown variables, the most active first. No clause blocks a model, so the solver does
//! not slow down as they add up.

use super::cubes::Cubes;
use super::tree::{Brancher, Path};
use crate::base::budget::Work;
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::base::tuning::Tuning;
use crate::builders::ranked::Ranked;
use crate::cnf::{Lit, Var};
use crate::sat::{Answer, Propagator, Solver};

const WORK_PER_LEAF: Work = 150;

pub(super) struct Learning<'f> {
    formula: &'f Ranked,
    /// By literal of a shown variable: its clauses, the last one that needed it first.
    occurrences: Vec<Vec<u32>>,
    /// By shown variable: the model at hand does without it.
    is_spare: Vec<bool>,
    spare: Vec<Var>,
    solver: Solver,
    /// The variables that the first few decisions leave open, for some such numbers of decisions, rising.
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
            is_spare: vec![false; formula.places.len()],
            spare: Vec::new(),
            solver: Solver::new(Propagator::new(formula.variables, formula.clauses.iter()), tuning),
            scopes: vec![(0, Var::first(formula.variables).collect())],
        }
    }

    /// Finds shown variables below `depth` whose values no clause needs, so that the model becomes a
    /// cube. Only decisions can be such.
    fn find_spare(&mut self, depth: usize) -> Work {
        let (propagator, mut work) = (&self.solver.propagator, 0);
        self.spare.drain(..).for_each(|var| self.is_spare[var.index()] = false);
        for lit in (depth + 1..=propagator.decision_level())
            .rev()
            .map(|depth| propagator.trail_from(depth)[0])
        {
            let Some(clauses) = self.occurrences.get_mut(lit.index()) else { continue };
            let stands_in = |&other: &Lit| {
                other != lit
                    && propagator.is_false(!other)
                    && self.is_spare.get(other.var().index()) != Some(&true)
            };
            let needy = clauses
                .iter()
                .position(|&at| !self.formula.clauses[at as usize].iter().any(stands_in));
            work += 20 + 10 * needy.unwrap_or(clauses.len()) as Work;
            match needy {
                Some(at) => clauses.swap(0, at),
                None => {
                    self.is_spare[lit.var().index()] = true;
                    self.spare.push(lit.var());
                }
            }
        }
        work
    }

    /// Deep in the tree few variables are open, and a call to the solver should cost only those.
    fn narrow_scope(&mut self, kept: usize) -> Work {
        self.scopes.truncate(self.scopes.partition_point(|&(depth, _)| depth <= kept));
        let (depth, scope) = &self.scopes[self.scopes.len() - 1];
        let propagator = &self.solver.propagator;
        if propagator.decision_level() < kept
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

impl Brancher for Learning<'_> {
    fn descend(
        &mut self,
        path: &mut Path,
        kept: usize,
        cubes: &mut Cubes,
        meter: &mut Meter<'_>,
    ) -> Limited<usize> {
        meter.spend(WORK_PER_LEAF + self.narrow_scope(kept))?;
        loop {
            let (solver, scope) = (&mut self.solver, &self.scopes[self.scopes.len() - 1].1);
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
        let work = self.find_spare(path.decisions.len());
        let is_needed = |var: Var| self.is_spare.get(var.index()) == Some(&false);
        cubes.push(|lit| self.solver.propagator.is_false(!lit) && is_needed(lit.var()))?;
        self.solver.follow(is_needed, &mut path.decisions);
        path.odds.resize(path.decisions.len(), 0.5);
        meter.spend(work + 2 * self.is_spare.len() as Work)?;
        Ok(path.decisions.len())
    }
}
