//! The formula while it is being simplified, and what has become of each variable.

use std::time::Instant;

use rustc_hash::FxHashSet;

use super::patience::Patience;
use super::problem::Problem;
use crate::base::budget::{Adjustment, Budget, Work};
use crate::base::error::Limited;
use crate::base::journal::Extent;
use crate::base::meter::Meter;
use crate::base::rows::Rows;
use crate::base::tuning::Allowance;
use crate::cnf::parity::normalize_xor;
use crate::cnf::{Definition, Lit, Var, normalize_clause, parity};
use crate::sat::{Propagator, Solver};
use crate::simplify::MOST_ALLOWANCE_LITERALS;

/// A round that goes on from one that was cut short gets this many times its work.
const EFFORT_GROWTH: Work = 4;
/// The work for one question to the solver: a few passes and some conflicts. It grows with the variables.
pub(crate) const QUESTION_WORK: Allowance = Allowance::new(1_000_000, 300);

/// A resumed technique is gaining once it has removed one in this many variables.
const CLEAR_GAIN: usize = 20;
/// Its round then gets this many times the favourite's share.
const GAINING_LEAD: Work = 3;

/// Promotes a resumed round if a technique has `removed` a clear part of `all` variables.
pub(super) fn note_gain(removed: usize, all: usize, effort: Work, meter: &Meter<'_>) {
    if effort > 1 && removed * CLEAR_GAIN > all {
        meter.budget().share().adjust(0, Adjustment::Promote(GAINING_LEAD));
    }
}

/// The result of reducing a problem. The models of the two problems correspond one to one.
#[derive(Clone)]
pub(crate) struct Reduction {
    /// The reduced problem. A dropped variable is marked hidden in it, and occurs in no constraint.
    /// A variable that was hidden may have become shown.
    pub problem: Problem,
    pub reconstruction: Reconstruction,
}

/// What it takes to turn a model of a reduced problem into one of the original. It is in terms of
/// the user's variables.
#[derive(Clone, Default)]
pub(crate) struct Reconstruction {
    /// The dropped variables' definitions, in an order in which they can be evaluated.
    pub definitions: Vec<Definition>,
    /// The hidden variables that became shown, because the shown ones define them. A dropped
    /// variable's definition may read one, so it is counted even if no constraint has it any more.
    pub newly_shown: Vec<Var>,
    /// The variables that were added to the user's, in turn. They count as hidden ones of the original.
    pub added: Vec<Definition>,
}

impl Reconstruction {
    /// That for a problem which was reduced again, with the `later` reconstruction.
    pub fn then(&self, later: Reconstruction) -> Reconstruction {
        let dropped = FxHashSet::from_iter(later.definitions.iter().map(Definition::var));
        let mut newly_shown = [&self.newly_shown[..], &later.newly_shown].concat();
        newly_shown.retain(|var| !dropped.contains(var));
        newly_shown.sort_unstable();
        Reconstruction {
            definitions: [&later.definitions[..], &self.definitions].concat(),
            newly_shown,
            added: [&self.added[..], &later.added].concat(),
        }
    }
}

/// The state that all techniques work on. The formula that it stands for is the conjunction of
/// `clauses`, the XORs and thresholds of `problem`, the values and equalities in `statuses`, and `definitions`.
pub(super) struct Simplifier<'a> {
    /// The input, with its clauses moved to `clauses`. It keeps the XORs and thresholds that are too long to
    /// encode as clauses, which most techniques ignore.
    pub problem: Problem,
    /// Each clause is sorted. Clauses and XORs have only variables whose status is `Free`.
    pub clauses: Rows<Lit>,
    pub roles: Vec<VarRole>,
    pub statuses: Vec<VarStatus>,
    /// In the order in which their variables were dropped. Each reads only variables that were
    /// still free then, and no hidden one unless `is_witnessing`.
    pub definitions: Vec<Definition>,
    /// Whether eliminated hidden variables get a definition too. Such a variable may have a choice
    /// of values, and its definition picks one that satisfies its clauses.
    pub is_witnessing: bool,
    /// By variable: whether two models are known that differ only in it. If so, the others do not
    /// define it, and the solver need not be asked again.
    pub can_flip: Vec<bool>,
    pub patience_with_definedness: Patience,
    pub patience_with_vivification: Patience,
    /// Whether an elimination has failed only for the number of its clauses, so that allowing more growth may help.
    pub is_held_back: bool,
    /// How many times their usual work the techniques get.
    pub effort: Work,
    /// Techniques that have run, each with the formula's size before it did.
    pub tried: Vec<(&'static str, Extent)>,
    pub meter: Meter<'a>,
}

/// Whether a variable may be removed. The variants are ordered from least to most removable.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum VarRole {
    /// It is shown, and must stay in the diagram.
    Kept,
    /// It is shown, but may be dropped if the others define it.
    Droppable,
    /// It is existentially quantified, so it may be eliminated without a definition.
    Hidden,
}

/// What simplification has done with a variable.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum VarStatus {
    /// None of the below. A hidden variable that is eliminated without a definition stays `Free`.
    Free,
    /// It has this value in every model.
    Fixed(bool),
    /// It was replaced by this equivalent literal, whose variable is no more removable than it.
    Equals(Lit),
    /// It was eliminated, and has an entry in `definitions`.
    Dropped,
}

impl<'a> Simplifier<'a> {
    /// `may_drop` tells whether a shown variable, in the user's numbering, may be dropped.
    pub fn new(mut problem: Problem, may_drop: impl Fn(Var) -> bool, budget: &'a Budget) -> Self {
        let role = |(&var, &is_shown): (&Var, &bool)| match is_shown {
            true if may_drop(var) => VarRole::Droppable,
            true => VarRole::Kept,
            false => VarRole::Hidden,
        };
        let effort = problem.next_effort.take().unwrap_or(1);
        let patience = Patience::new(problem.clauses.items().len(), effort);
        let mut simplifier = Simplifier {
            clauses: std::mem::take(&mut problem.clauses),
            roles: problem.original.iter().zip(&problem.is_shown).map(role).collect(),
            statuses: vec![VarStatus::Free; problem.len()],
            definitions: Vec::new(),
            is_witnessing: false,
            can_flip: vec![false; problem.len()],
            problem,
            patience_with_definedness: patience,
            patience_with_vivification: patience,
            is_held_back: false,
            effort,
            tried: Vec::new(),
            meter: Meter::new(budget),
        };
        simplifier.normalize_xors();
        simplifier.normalize_thresholds();
        simplifier
    }

    /// The total work at which a technique that starts now with this `allowance` should stop.
    pub fn until(&self, allowance: Allowance) -> Work {
        let size = self.clauses.items().len().min(MOST_ALLOWANCE_LITERALS);
        self.meter.total().saturating_add(allowance.for_size(size).saturating_mul(self.effort))
    }

    /// The same for one question to the solver about so many `variables`.
    pub fn until_answer(&self, variables: usize) -> Work {
        self.meter.total() + self.effort * QUESTION_WORK.for_size(variables)
    }

    /// Notes that a technique has stopped for lack of work, so that a round with more effort will follow if there is time.
    pub fn cut_short(&mut self) {
        self.problem.next_effort = Some(self.effort * EFFORT_GROWTH);
    }

    /// Whether the meter is short of `until`. If not, the technique is [cut short](Self::cut_short).
    pub fn has_work(&mut self, until: Work) -> bool {
        if self.meter.total() > until {
            self.cut_short();
        }
        self.meter.total() <= until
    }

    /// A solver for the clauses, which starts from the last model that was met.
    pub fn solver(&self) -> Solver {
        let mut solver = Solver::new(self.propagator(), self.meter.tuning());
        for lit in self.problem.model.iter().flatten() {
            if let Ok(index) = self.problem.original.binary_search(&lit.var()) {
                solver.phases[index] = lit.is_positive();
            }
        }
        solver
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

    /// As [`stage`](Self::stage), unless the technique found nothing last time and the formula still has that size.
    pub fn stage_if_changed(
        &mut self,
        name: &'static str,
        technique: impl FnOnce(&mut Self) -> Limited,
    ) -> Limited {
        let before = self.extent();
        self.tried.retain(|&(_, extent)| extent == before);
        if !self.tried.contains(&(name, before)) {
            self.stage(name, technique)?;
            self.tried.push((name, before));
        }
        Ok(())
    }

    /// The current size of the formula.
    pub fn extent(&self) -> Extent {
        Extent {
            variables: self.variables().len() as i64,
            clauses: (self.clauses.len() + self.problem.xors.len() + self.problem.thresholds.len())
                as i64,
            literals: (self.clauses.items().len() + self.problem.beyond_clauses().count()) as i64,
        }
    }

    /// The variables that occur in a constraint.
    pub fn variables(&self) -> Vec<Var> {
        let mut occurs = vec![false; self.problem.len()];
        self.clauses
            .items()
            .iter()
            .chain(self.problem.beyond_clauses())
            .for_each(|lit| occurs[lit.var().index()] = true);
        self.problem.variables().filter(|var| occurs[var.index()]).collect()
    }

    pub fn propagator(&self) -> Propagator {
        Propagator::new(self.problem.len(), self.clauses.iter())
    }

    /// Follows equalities from `lit` to the literal that replaces it. `Err` has its value if fixed.
    fn representative(&self, mut lit: Lit) -> Result<Lit, bool> {
        loop {
            match self.statuses[lit.var().index()] {
                VarStatus::Free | VarStatus::Dropped => return Ok(lit),
                VarStatus::Fixed(value) => return Err(value == lit.is_positive()),
                VarStatus::Equals(other) => lit = other.negated_if(!lit.is_positive()),
            }
        }
    }

    /// Replaces the clauses by the empty clause.
    pub fn refute(&mut self) {
        self.clauses = [[]].into_iter().collect();
    }

    /// Whether removing `var` must record a definition of it.
    pub fn wants_definition(&self, var: Var) -> bool {
        self.roles[var.index()] == VarRole::Droppable
            || self.is_witnessing && self.roles[var.index()] == VarRole::Hidden
    }

    /// Records that `var` equals `leader`. The caller must then call `apply_statuses`.
    pub fn equate(&mut self, var: Var, leader: Lit) {
        debug_assert!(self.roles[leader.var().index()] <= self.roles[var.index()]);
        // Each equivalence is found twice: as `a = b`, and as `¬a = ¬b`.
        let is_new = std::mem::replace(&mut self.statuses[var.index()], VarStatus::Equals(leader))
            == VarStatus::Free;
        if is_new && self.wants_definition(var) {
            self.definitions.push(Definition::equality(var, leader));
        }
    }

    /// Fixes the literals that `propagator` has derived, which must be at decision level 0.
    pub fn absorb_units(&mut self, propagator: &mut Propagator) -> Limited {
        if propagator.is_refuted {
            self.refute();
        } else if !propagator.trail().is_empty() {
            propagator.trail().iter().for_each(|lit| {
                self.statuses[lit.var().index()] = VarStatus::Fixed(lit.is_positive())
            });
            self.apply_statuses()?;
        }
        self.meter.spend(propagator.take_work())
    }

    /// Substitutes the fixed values and the equalities into all clauses and XORs.
    pub fn apply_statuses(&mut self) -> Limited {
        let mut row = Vec::new();
        for clause in std::mem::take(&mut self.clauses).iter() {
            self.meter.spend(10 * clause.len() as Work)?;
            row.splice(.., clause.iter().filter_map(|&lit| self.representative(lit).ok()));
            if clause.iter().all(|&lit| self.representative(lit) != Err(true))
                && normalize_clause(&mut row)
            {
                self.clauses.push(row.iter().copied());
            }
        }
        self.normalize_xors();
        self.normalize_thresholds();
        Ok(())
    }

    /// Substitutes the fixed values and equalities into the thresholds, and turns those with few clauses into these.
    fn normalize_thresholds(&mut self) {
        for threshold in std::mem::take(&mut self.problem.thresholds) {
            let threshold = threshold.substituted(|lit| self.representative(lit));
            let most = self.meter.tuning().threshold_expansion * threshold.len();
            self.problem.thresholds.extend(threshold.into_clauses(most, &mut self.clauses));
        }
    }

    /// Substitutes the fixed values and equalities into the XORs, and turns short ones into
    /// clauses.
    pub fn normalize_xors(&mut self) {
        for xor in std::mem::take(&mut self.problem.xors).iter() {
            let holding = xor.iter().filter(|&&lit| self.representative(lit) == Err(true)).count();
            match normalize_xor(
                xor.iter().filter_map(|&lit| self.representative(lit).ok()),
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

    /// The current formula as a problem. Fixed values and equalities of the variables that are
    /// still shown become clauses again. Simplification can go on afterwards.
    pub fn finish(&self) -> Reduction {
        let mut problem = Problem {
            clauses: self.clauses.clone(),
            is_shown: self.roles.iter().map(|&role| role != VarRole::Hidden).collect(),
            leader: self.problem.variables().collect(),
            ..self.problem.clone()
        };
        self.definitions
            .iter()
            .for_each(|definition| problem.is_shown[definition.var().index()] = false);
        for var in problem.variables() {
            match self.representative(var.lit(true)) {
                Err(value)
                    if self.is_witnessing
                        && self.statuses[var.index()] == VarStatus::Fixed(value) =>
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
        let newly_shown =
            (0..problem.len()).filter(|&at| problem.is_shown[at] && !self.problem.is_shown[at]);
        let newly_shown = newly_shown.map(|at| problem.original[at]).collect();
        Reduction {
            problem,
            reconstruction: Reconstruction { definitions, newly_shown, added: Vec::new() },
        }
    }
}

impl AsRef<Problem> for Reduction {
    fn as_ref(&self) -> &Problem {
        &self.problem
    }
}

impl From<Problem> for Reduction {
    fn from(problem: Problem) -> Reduction {
        Reduction { problem, reconstruction: Reconstruction::default() }
    }
}
