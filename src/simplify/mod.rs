//! Simplification that keeps the function (or its projection). One file a technique, each bounded
//! in work by the size of the formula.

mod backbone;
mod eliminate;
mod equivalences;
mod problem;
mod subsume;
mod vivify;

use std::time::Instant;

use crate::base::budget::{Budget, Work};
use crate::base::error::Limited;
use crate::base::journal::Extent;
use crate::base::limits::Phase;
use crate::base::meter::Meter;
use crate::base::rows::Rows;
use crate::base::tuning::Allowance;
use crate::cnf::{Lit, Var, parity};
use crate::sat::{Propagator, Solver};

pub(crate) use problem::Problem;
use problem::normalize_clause;

pub(crate) fn simplify(problem: Problem, budget: &Budget) -> Limited<Problem> {
    budget.enter(Phase::Simplify);
    let (mut core, tuning) = (Core::new(problem, budget), budget.tuning());
    let mut has_backbone = !tuning.backbone;
    for _ in 0..tuning.simplify_rounds {
        let size = core.clauses.items().len();
        let mut solver =
            Solver::new(Propagator::new(core.problem.len(), core.clauses.iter()), tuning);
        if !std::mem::replace(&mut has_backbone, true) {
            core.stage("backbone", |core| {
                backbone::fix_backbone(core, &mut solver)?;
                core.absorb_units(&mut solver.propagator)
            })?;
        } else {
            core.stage("units", |core| core.absorb_units(&mut solver.propagator))?;
        }
        if tuning.equivalences {
            core.stage("equivalences", equivalences::substitute)?;
        }
        if tuning.subsumption {
            core.stage("subsumption", subsume::subsume)?;
        }
        if tuning.vivification {
            core.stage("vivification", vivify::vivify)?;
        }
        if tuning.elimination && core.problem.has_hidden() {
            core.stage("elimination", eliminate::eliminate_hidden)?;
        }
        if size.saturating_sub(core.clauses.items().len()) * tuning.round_gain <= size {
            break;
        }
    }
    core.absorb_units(&mut Propagator::new(core.problem.len(), core.clauses.iter()))?;
    Ok(core.into_problem())
}

/// The formula is `clauses`, the problem's XORs, and what `fates` says of each variable.
struct Core<'a> {
    /// Its clauses are empty meanwhile, and its XORs are long ones that no technique reads.
    problem: Problem,
    /// Sorted, and on free variables only.
    clauses: Rows<Lit>,
    fates: Vec<Fate>,
    meter: Meter<'a>,
}

#[derive(Clone, Copy, PartialEq)]
enum Fate {
    Free,
    Fixed(bool),
    /// The literal is of a shown variable, unless this variable is hidden too.
    Equals(Lit),
}

impl<'a> Core<'a> {
    fn new(mut problem: Problem, budget: &'a Budget) -> Self {
        for xor in std::mem::take(&mut problem.xors).iter() {
            if xor.len() > parity::DIRECT {
                problem.xors.push(xor.iter().copied());
            } else {
                parity::encode(xor, &mut 0, &mut |clause| {
                    problem.clauses.push(clause.iter().copied())
                });
            }
        }
        Core {
            clauses: std::mem::take(&mut problem.clauses),
            fates: vec![Fate::Free; problem.len()],
            problem,
            meter: Meter::new(budget),
        }
    }

    /// The reading of the meter at which a technique should stop.
    fn until(&self, allowance: Allowance) -> Work {
        self.meter.after(allowance, self.clauses.items().len())
    }

    /// Runs a technique, and records what it removed.
    fn stage(
        &mut self,
        name: &'static str,
        technique: impl FnOnce(&mut Self) -> Limited,
    ) -> Limited {
        let (started, before, outcome) = (Instant::now(), self.extent(), technique(self));
        self.meter.budget().note_stage(name, started, Some([before, self.extent()]));
        outcome
    }

    fn extent(&self) -> Extent {
        Extent {
            variables: self.variables().len() as i64,
            clauses: self.clauses.len() as i64,
            literals: self.clauses.items().len() as i64,
        }
    }

    /// The variables that occur in the clauses.
    fn variables(&self) -> Vec<Var> {
        let mut occurs = vec![false; self.problem.len()];
        self.clauses.items().iter().for_each(|lit| occurs[lit.var().index()] = true);
        self.problem.variables().filter(|var| occurs[var.index()]).collect()
    }

    /// What `lit` comes to: a constant, or a literal of a free variable.
    fn resolve(&self, mut lit: Lit) -> Result<Lit, bool> {
        loop {
            match self.fates[lit.var().index()] {
                Fate::Free => return Ok(lit),
                Fate::Fixed(value) => return Err(value == lit.is_positive()),
                Fate::Equals(other) => lit = other.negated_if(!lit.is_positive()),
            }
        }
    }

    fn refute(&mut self) {
        self.clauses = [[]].into_iter().collect();
    }

    /// Fixes what the propagator knows without any decision.
    fn absorb_units(&mut self, propagator: &mut Propagator) -> Limited {
        if propagator.is_refuted {
            self.refute();
        } else if !propagator.trail().is_empty() {
            propagator
                .trail()
                .iter()
                .for_each(|lit| self.fates[lit.var().index()] = Fate::Fixed(lit.is_positive()));
            self.apply_fates()?;
        }
        self.meter.spend(propagator.take_work())
    }

    fn apply_fates(&mut self) -> Limited {
        let mut row = Vec::new();
        for clause in std::mem::take(&mut self.clauses).iter() {
            self.meter.spend(10 * clause.len() as Work)?;
            row.splice(.., clause.iter().filter_map(|&lit| self.resolve(lit).ok()));
            if clause.iter().all(|&lit| self.resolve(lit) != Err(true))
                && normalize_clause(&mut row)
            {
                self.clauses.push(row.iter().copied());
            }
        }
        Ok(())
    }

    fn into_problem(mut self) -> Problem {
        let mut problem = Problem {
            clauses: std::mem::take(&mut self.clauses),
            xors: Rows::default(),
            ..self.problem.clone()
        };
        for xor in self.problem.xors.iter() {
            let holding = xor.iter().filter(|&&lit| self.resolve(lit) == Err(true)).count();
            problem.add_xor(xor.iter().filter_map(|&lit| self.resolve(lit).ok()), holding % 2 == 0);
        }
        for var in problem.variables().filter(|var| self.problem.is_shown[var.index()]) {
            match self.resolve(var.lit(true)) {
                Err(value) => problem.clauses.push([var.lit(value)]),
                Ok(leader) if leader.var() != var => {
                    problem.leader[var.index()] = leader.var();
                    problem.add_clause(&mut vec![var.lit(false), leader]);
                    problem.add_clause(&mut vec![var.lit(true), !leader]);
                }
                Ok(_) => {}
            }
        }
        problem
    }
}
