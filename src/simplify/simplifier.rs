//! The formula while it is being simplified, and what has become of each variable.

use std::time::Instant;

use super::problem::{Problem, normalize_clause, normalize_xor};
use crate::base::budget::{Budget, Work};
use crate::base::error::Limited;
use crate::base::journal::Extent;
use crate::base::meter::Meter;
use crate::base::rows::Rows;
use crate::base::tuning::Allowance;
use crate::cnf::{Definition, Lit, Var, parity};
use crate::sat::Propagator;

/// A problem whose models correspond one to one to those of another.
#[derive(Clone)]
pub(crate) struct Reduction {
    /// A dropped variable is hidden in it, and occurs nowhere. A hidden one may have become shown.
    pub problem: Problem,
    pub reconstruction: Reconstruction,
}

/// What reduction did to the user's variables.
#[derive(Clone, Default)]
pub(crate) struct Reconstruction {
    /// Each after those that it reads.
    pub definitions: Vec<Definition>,
    /// The hidden variables that now count. One may have taken a shown variable's place, so
    /// it counts even if it no longer occurs.
    pub admitted: Vec<Var>,
}

impl Reconstruction {
    /// Adds that of a problem on other variables.
    pub fn append(&mut self, other: &mut Reconstruction) {
        self.definitions.append(&mut other.definitions);
        self.admitted.append(&mut other.admitted);
    }
}

/// The formula is `clauses`, the problem's XORs, what `statuses` says, and the `definitions`.
pub(super) struct Simplifier<'a> {
    /// Its clauses are empty meanwhile, and its XORs are long ones that few techniques read.
    pub problem: Problem,
    /// Sorted. Like the XORs, they are on free variables only.
    pub clauses: Rows<Lit>,
    pub roles: Vec<Role>,
    pub statuses: Vec<Status>,
    /// In the sequence of dropping. Each reads only variables that were free then, and not hidden.
    pub definitions: Vec<Definition>,
    /// Hidden variables get a definition too: one of the values that they may take.
    pub is_witnessing: bool,
    /// By variable: two models are known that differ in it alone, so it will never be defined.
    pub can_flip: Vec<bool>,
    pub meter: Meter<'a>,
}

/// What may be done to a variable, from the least to the most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    /// It is to be in the diagram.
    Kept,
    /// It counts, but a definition may take its place.
    Droppable,
    /// It is to be quantified.
    Hidden,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Status {
    Free,
    Fixed(bool),
    /// The literal's variable has a role no higher than this one's.
    Equals(Lit),
    Dropped,
}

impl<'a> Simplifier<'a> {
    /// `may_drop` is asked about the user's variables that are shown.
    pub fn new(mut problem: Problem, may_drop: impl Fn(Var) -> bool, budget: &'a Budget) -> Self {
        let role = |(&var, &is_shown): (&Var, &bool)| match is_shown {
            true if may_drop(var) => Role::Droppable,
            true => Role::Kept,
            false => Role::Hidden,
        };
        let mut simplifier = Simplifier {
            clauses: std::mem::take(&mut problem.clauses),
            roles: problem.original.iter().zip(&problem.is_shown).map(role).collect(),
            statuses: vec![Status::Free; problem.len()],
            definitions: Vec::new(),
            is_witnessing: false,
            can_flip: vec![false; problem.len()],
            problem,
            meter: Meter::new(budget),
        };
        simplifier.settle_xors();
        simplifier
    }

    /// The reading of the meter at which a technique should stop.
    pub fn until(&self, allowance: Allowance) -> Work {
        self.meter.after(
            allowance,
            self.clauses.items().len().min(self.meter.tuning().largest_allowed_for),
        )
    }

    /// Runs a technique, and records what it removed.
    pub fn stage(
        &mut self,
        name: &'static str,
        technique: impl FnOnce(&mut Self) -> Limited,
    ) -> Limited {
        if !self.meter.budget().statistics.has_journal() {
            return technique(self);
        }
        let (started, before, outcome) = (Instant::now(), self.extent(), technique(self));
        self.meter.budget().statistics.record_stage(name, started, Some([before, self.extent()]));
        outcome
    }

    pub fn extent(&self) -> Extent {
        Extent {
            variables: self.variables().len() as i64,
            clauses: (self.clauses.len() + self.problem.xors.len()) as i64,
            literals: (self.clauses.items().len() + self.problem.xors.items().len()) as i64,
        }
    }

    /// The variables that occur in a constraint.
    pub fn variables(&self) -> Vec<Var> {
        let mut occurs = vec![false; self.problem.len()];
        self.clauses
            .items()
            .iter()
            .chain(self.problem.xors.items())
            .for_each(|lit| occurs[lit.var().index()] = true);
        self.problem.variables().filter(|var| occurs[var.index()]).collect()
    }

    pub fn propagator(&self) -> Propagator {
        Propagator::new(self.problem.len(), self.clauses.iter())
    }

    /// What `lit` comes to: a constant, or a literal that equals no other.
    fn resolve(&self, mut lit: Lit) -> Result<Lit, bool> {
        loop {
            match self.statuses[lit.var().index()] {
                Status::Free | Status::Dropped => return Ok(lit),
                Status::Fixed(value) => return Err(value == lit.is_positive()),
                Status::Equals(other) => lit = other.negated_if(!lit.is_positive()),
            }
        }
    }

    pub fn refute(&mut self) {
        self.clauses = [[]].into_iter().collect();
    }

    pub fn wants_definition(&self, var: Var) -> bool {
        self.roles[var.index()] == Role::Droppable
            || self.is_witnessing && self.roles[var.index()] == Role::Hidden
    }

    /// Has `var` follow `leader`. The caller then applies the statuses.
    pub fn equate(&mut self, var: Var, leader: Lit) {
        debug_assert!(self.roles[leader.var().index()] <= self.roles[var.index()]);
        // A class comes twice, once with each sign.
        let is_new = std::mem::replace(&mut self.statuses[var.index()], Status::Equals(leader))
            == Status::Free;
        if is_new && self.wants_definition(var) {
            self.definitions.push(Definition::equality(var, leader));
        }
    }

    /// Fixes what the propagator knows without any decision.
    pub fn absorb_units(&mut self, propagator: &mut Propagator) -> Limited {
        if propagator.is_refuted {
            self.refute();
        } else if !propagator.trail().is_empty() {
            propagator.trail().iter().for_each(|lit| {
                self.statuses[lit.var().index()] = Status::Fixed(lit.is_positive())
            });
            self.apply_statuses()?;
        }
        self.meter.spend(propagator.take_work())
    }

    pub fn apply_statuses(&mut self) -> Limited {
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
        self.settle_xors();
        Ok(())
    }

    /// Applies the statuses to the XORs, and spells the short ones out as clauses.
    pub fn settle_xors(&mut self) {
        for xor in std::mem::take(&mut self.problem.xors).iter() {
            let holding = xor.iter().filter(|&&lit| self.resolve(lit) == Err(true)).count();
            match normalize_xor(
                xor.iter().filter_map(|&lit| self.resolve(lit).ok()),
                holding % 2 == 0,
            ) {
                Some(row) if row.len() > parity::DIRECT => self.problem.xors.push(row),
                Some(row) => parity::encode(&row, &mut 0, &mut |clause| {
                    self.clauses.push(clause.iter().copied())
                }),
                None => {}
            }
        }
    }

    pub fn finish(&self) -> Reduction {
        let mut problem = Problem {
            clauses: self.clauses.clone(),
            is_shown: self.roles.iter().map(|&role| role != Role::Hidden).collect(),
            leader: self.problem.variables().collect(),
            ..self.problem.clone()
        };
        self.definitions
            .iter()
            .for_each(|definition| problem.is_shown[definition.var().index()] = false);
        for var in problem.variables() {
            match self.resolve(var.lit(true)) {
                Err(value)
                    if self.is_witnessing && self.statuses[var.index()] == Status::Fixed(value) =>
                {
                    problem.clauses.push([var.lit(value)])
                }
                _ if !problem.is_shown[var.index()] => {}
                Err(value) => problem.clauses.push([var.lit(value)]),
                Ok(leader) if leader.var() != var => {
                    problem.leader[var.index()] = leader.var();
                    problem.add_clause(&mut vec![var.lit(false), leader]);
                    problem.add_clause(&mut vec![var.lit(true), !leader]);
                }
                Ok(_) => {}
            }
        }
        let definitions = self
            .definitions
            .iter()
            .rev()
            .map(|definition| definition.renamed(|var| problem.original[var.index()]))
            .collect();
        let admitted =
            (0..problem.len()).filter(|&at| problem.is_shown[at] && !self.problem.is_shown[at]);
        let admitted = admitted.map(|at| problem.original[at]).collect();
        Reduction { problem, reconstruction: Reconstruction { definitions, admitted } }
    }
}
