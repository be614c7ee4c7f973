//! The CDCL loop, for millions of small calls and for single long ones.
//!
//! Assumptions keep the trail that they share with the last call, and the heap is filled only for a free
//! decision after a conflict. Only a question that has resisted many conflicts starts the modes and the side
//! activities that cost a pass over the formula.

use super::analyse::Analyser;
use super::decide::Decider;
use super::gauss::Gauss;
use super::propagator::{Conflict, Propagator, Reason, Status};
use super::schedule::{Effort, Mode, Schedule};
use super::targets::Targets;
use crate::base::budget::Work;
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::base::tuning::Tuning;
use crate::cnf::{Lit, Var};

/// Learnt clauses up to this glue are exported to the other threads' solvers.
const SHARED_GLUE: u32 = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Answer {
    /// The scope's values can be read until the next call.
    Satisfiable,
    Unsatisfiable,
    Unknown,
}

/// A call ends at the first conflict after either of the solver's totals has reached its value here.
#[derive(Clone, Copy)]
pub(crate) struct Stop {
    pub conflicts: u64,
    pub propagations: u64,
}

impl Stop {
    pub const NEVER: Stop = Stop { conflicts: u64::MAX, propagations: u64::MAX };

    #[inline]
    pub fn is_reached(self, solver: &Solver) -> bool {
        solver.conflicts >= self.conflicts || solver.propagations >= self.propagations
    }
}

pub(crate) struct Solver {
    pub propagator: Propagator,
    /// The value that each variable is tried with first. The solver saves its last value there.
    pub phases: Vec<bool>,
    pub conflicts: u64,
    pub decisions: u64,
    /// The literals that the search has propagated.
    pub propagations: u64,
    pub restarts: u64,
    /// If another solver wants them: the good clauses learnt since it last took them, each with its glue.
    pub exports: Option<Vec<(Box<[Lit]>, u32)>>,
    /// The assumptions that the first decisions on the trail stand for.
    pub(super) assumed: Vec<Lit>,
    /// The assumption that the last call found false.
    failed: Option<Lit>,
    /// The last call met no conflict.
    has_swept: bool,
    pub(super) stop: Stop,
    /// Every call has the same scope, so the heap stays filled after a brief one. That saves a pass over the variables in each.
    pub has_standing_scope: bool,
    pub(super) analyser: Analyser,
    pub(super) decider: Decider,
    pub(super) schedule: Schedule,
    pub(super) targets: Targets,
    /// `None` until the first long streak.
    pub(super) gauss: Option<Gauss>,
    pub(super) reductions: u64,
    pub(super) next_reduce: u64,
    pub(super) rephasing: Effort,
    pub(super) vivifying: Effort,
    pub(super) probing: Effort,
}

impl Solver {
    pub fn new(propagator: Propagator, tuning: &Tuning) -> Solver {
        let variables = propagator.variables();
        Solver {
            propagator,
            phases: vec![false; variables],
            conflicts: 0,
            decisions: 0,
            propagations: 0,
            restarts: 0,
            exports: None,
            assumed: Vec::new(),
            failed: None,
            has_swept: false,
            stop: Stop::NEVER,
            has_standing_scope: false,
            analyser: Analyser::default(),
            decider: Decider::new(variables),
            schedule: Schedule::new(),
            targets: Targets::default(),
            gauss: None,
            reductions: 0,
            next_reduce: tuning.reduce_interval.base,
            rephasing: Effort::default(),
            vivifying: Effort::default(),
            probing: Effort::default(),
        }
    }

    /// Looks for values of the variables in `scope` that, with the assumptions, propagate to no
    /// conflict. It gives up at the first conflict after the meter has reached `until`.
    ///
    /// Until its first conflict it *sweeps*: it decides the variables in the sequence of `scope`.
    pub fn solve(
        &mut self,
        assumptions: &[Lit],
        scope: &[Var],
        meter: &mut Meter<'_>,
        until: Work,
    ) -> Limited<Answer> {
        let shared =
            self.assumed.iter().zip(assumptions).take_while(|(old, new)| old == new).count();
        self.undo(shared);
        self.assumed.splice(shared.., assumptions[shared..].iter().copied());
        let before = self.conflicts;
        self.failed = None;
        if self.schedule.mode != Mode::Brief {
            self.switch_decider(Some(self.schedule.mode), scope);
        }
        let answer = self.search(scope, meter, until);
        self.has_swept = self.conflicts == before;
        let keeps_heap = self.has_standing_scope && self.schedule.mode == Mode::Brief;
        match answer {
            Ok(Answer::Unknown) => self.backtrack(self.assumed.len()),
            _ => self.schedule.end_streak(),
        }
        if !keeps_heap {
            self.leave_scope(scope);
        }
        self.assumed.truncate(self.propagator.decision_level());
        meter.spend(self.propagator.take_work() + 3 * scope.len() as Work)?;
        answer
    }

    fn search(&mut self, scope: &[Var], meter: &mut Meter<'_>, until: Work) -> Limited<Answer> {
        let (before, mut sweep, tuning) = (self.conflicts, scope.iter().copied(), meter.tuning());
        while !self.propagator.is_refuted {
            let assigned = self.propagator.trail().len();
            let conflict = self.propagate();
            self.propagations += (1 + self.propagator.trail().len() - assigned) as u64;
            if let Some(conflict) = conflict {
                let work = self.learn(conflict, tuning);
                meter.spend(work)?;
                continue;
            }
            if self.conflicts > before {
                if meter.total() > until || self.stop.is_reached(self) {
                    return Ok(Answer::Unknown);
                }
                if self.do_what_is_due(scope, meter)? {
                    continue;
                }
            }
            let decision = match self.assumed.get(self.propagator.decision_level()) {
                Some(&assumption) if self.propagator.is_false(assumption) => {
                    self.failed = Some(assumption);
                    return Ok(Answer::Unsatisfiable);
                }
                Some(&assumption) => assumption,
                None => {
                    if self.conflicts > before && !self.decider.is_active() {
                        self.switch_decider(Some(self.schedule.mode), scope);
                    }
                    let var = match self.conflicts > before || self.schedule.mode != Mode::Brief {
                        true => self.decider.best(&self.propagator),
                        false => sweep.find(|&var| self.propagator.is_open(var)),
                    };
                    let Some(var) = var else { return Ok(Answer::Satisfiable) };
                    var.lit(self.phase(var))
                }
            };
            self.decisions += 1;
            self.propagator.decide(decision);
        }
        Ok(Answer::Unsatisfiable)
    }

    /// Does at most one thing other than deciding. Returns whether it did.
    #[inline]
    fn do_what_is_due(&mut self, scope: &[Var], meter: &mut Meter<'_>) -> Limited<bool> {
        let (tuning, mode) = (meter.tuning(), self.schedule.mode);
        if self.conflicts >= self.next_reduce {
            self.reduce(meter)?;
        } else if self.schedule.is_switch_due(tuning) {
            self.switch_mode(scope, meter)?;
        } else if self.schedule.is_restart_due(tuning) {
            self.restart();
        } else if mode == Mode::Stable && self.rephasing.is_due(self.conflicts) {
            self.rephase(scope, meter)?;
        } else if mode != Mode::Brief && self.probing.is_due(self.conflicts) {
            self.probe(scope, meter)?;
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    #[inline]
    fn propagate(&mut self) -> Option<Conflict> {
        loop {
            if let Some(conflict) = self.propagator.propagate() {
                return Some(conflict);
            }
            let assigned = self.propagator.trail().len();
            let conflict = self.gauss.as_mut()?.propagate(&mut self.propagator);
            if conflict.is_some() || self.propagator.trail().len() == assigned {
                return conflict;
            }
        }
    }

    /// Learns a clause from the conflict, and backjumps to where that propagates. Returns the work done.
    fn learn(&mut self, (lit, mut reason): Conflict, tuning: &Tuning) -> Work {
        self.conflicts += 1;
        if let Reason::Explained(_) = reason {
            // A sum of XORs may have been false for some decision levels already.
            let others = self.propagator.antecedents(&reason).to_vec();
            self.backtrack(
                others
                    .iter()
                    .chain([&lit])
                    .map(|lit| self.propagator.level(lit.var()))
                    .max()
                    .unwrap_or(0),
            );
            reason = self.propagator.explain(&others);
        }
        if self.propagator.decision_level() == 0 {
            self.propagator.is_refuted = true;
            return 0;
        }
        let (glue, examined) = self.analyser.analyse(&mut self.propagator, (lit, reason), tuning);
        if self.schedule.mode == Mode::Stable {
            self.targets.note_conflict(&self.propagator);
        }
        self.decider.bump(&self.analyser.involved);
        let assigned = self.propagator.trail().len();
        self.backtrack(
            self.analyser.clause.get(1).map_or(0, |lit| self.propagator.level(lit.var())),
        );
        let (clause, undone) = (&self.analyser.clause, assigned - self.propagator.trail().len());
        self.propagator.proof.add(clause);
        if let Some(exports) = self.exports.as_mut().filter(|_| glue <= SHARED_GLUE) {
            exports.push((clause[..].into(), glue));
        }
        let reason = match clause.len() {
            1 => Reason::Decision,
            _ => self.propagator.clauses.attach(clause, Status::learnt(glue)),
        };
        self.propagator.assign(clause[0], reason);
        let work = (300 + 50 * examined + 25 * undone) as Work + self.propagator.take_work();
        self.schedule.note_conflict(glue, work);
        work
    }

    /// Takes back the decisions after the first `level`, and saves their phases.
    pub(super) fn backtrack(&mut self, level: usize) {
        let undone = self.propagator.trail_from(level + 1);
        undone.iter().for_each(|lit| self.phases[lit.var().index()] = lit.is_positive());
        self.decider.put_back(undone);
        self.propagator.backtrack(level);
    }

    /// The same between calls, when the trail's values are not worth saving.
    fn undo(&mut self, level: usize) {
        self.decider.put_back(self.propagator.trail_from(level + 1));
        self.propagator.backtrack(level);
    }

    /// A standing scope may lose variables only after this.
    pub(super) fn leave_scope(&mut self, scope: &[Var]) {
        self.decider.switch(None, scope, 0);
    }

    /// Tells it that a standing scope has gained these variables.
    pub(super) fn widen_scope(&mut self, variables: &[Var]) {
        if self.decider.is_active() {
            self.decider.heap.enter(variables);
        }
    }

    /// Takes back the decisions, but for the first few that would only be made again.
    fn restart(&mut self) {
        self.restarts += 1;
        self.schedule.note_restart();
        let (mut kept, next) = (self.assumed.len(), self.decider.best(&self.propagator));
        while kept < self.propagator.decision_level()
            && next.is_none_or(|next| {
                self.decider.prefers(self.propagator.trail_from(kept + 1)[0].var(), next)
            })
        {
            kept += 1;
        }
        self.backtrack(kept);
    }

    /// Sets up Gauss-Jordan propagation, unless that was done before.
    pub fn find_xors(&mut self, meter: &mut Meter<'_>) -> Limited {
        if self.gauss.is_none() {
            self.backtrack(0);
            self.gauss = Some(Gauss::new(&mut self.propagator, meter)?);
        }
        Ok(())
    }

    fn switch_mode(&mut self, scope: &[Var], meter: &mut Meter<'_>) -> Limited {
        self.find_xors(meter)?;
        self.backtrack(self.assumed.len());
        if self.schedule.mode == Mode::Brief {
            self.targets = Targets::new(self.phases.len());
        }
        self.schedule.switch(meter.tuning());
        self.switch_decider(Some(self.schedule.mode), scope);
        Ok(())
    }

    fn switch_decider(&mut self, mode: Option<Mode>, scope: &[Var]) {
        self.decider.switch(mode, scope, self.propagator.variables());
    }

    /// A variable that is in no clause yet.
    pub fn add_variable(&mut self) -> Var {
        self.phases.push(false);
        self.decider.heap.add_variable();
        self.schedule.end_streak();
        self.propagator.add_variable()
    }

    /// Takes back all decisions, and adds a clause that has no variable twice.
    pub fn add_clause(&mut self, clause: impl IntoIterator<Item = Lit>) {
        self.reset();
        self.propagator.add_clause(&Vec::from_iter(clause), Status::IRREDUNDANT);
    }

    /// Takes back all decisions.
    pub fn reset(&mut self) {
        self.undo(0);
        self.assumed.clear();
    }

    /// After a call has failed at a limit, perhaps amid a side activity or with a unit still to propagate.
    pub fn recover(&mut self) {
        self.reset();
        self.propagator.is_refuted |= self.propagator.propagate().is_some();
    }

    /// After a model was found: has later calls start from its values.
    pub fn keep_model(&mut self, scope: &[Var]) {
        scope
            .iter()
            .for_each(|var| self.phases[var.index()] = self.propagator.is_false(var.lit(false)));
    }

    /// The recent conflicts that `var` was in, each discounted by its age.
    pub fn activity(&self, var: Var) -> f64 {
        self.decider.heap.activity(var)
    }

    /// After a refutation: how many of the assumptions, from the first, leave no model.
    pub fn assumptions_to_blame(&self) -> usize {
        if self.propagator.is_refuted { 0 } else { self.propagator.decision_level() + 1 }
    }

    /// After a refutation: some of the assumptions that leave no model.
    pub fn failed_assumptions(&mut self) -> Vec<Lit> {
        let mut failed = self.analyser.decisions_behind(&self.propagator, self.failed);
        failed.extend(self.failed);
        failed
    }

    /// After a model was found: also assumes its values of the variables that are wanted, and appends
    /// those that did not follow from the ones before to `assumptions`.
    ///
    /// The sweep's decisions will do if they met no conflict. Otherwise the most active variables go first.
    pub fn follow(&mut self, is_wanted: impl Fn(Var) -> bool, assumptions: &mut Vec<Lit>) {
        let is_wanted = |lit: &Lit| is_wanted(lit.var());
        while self.has_swept && self.assumed.len() < self.propagator.decision_level() {
            let decision = self.propagator.trail_from(self.assumed.len() + 1)[0];
            if !is_wanted(&decision) {
                break;
            }
            self.assumed.push(decision);
        }
        let (rest, heap) = (self.propagator.trail_from(self.assumed.len() + 1), &self.decider.heap);
        let mut rest: Vec<Lit> = rest.iter().copied().filter(is_wanted).collect();
        rest.sort_by(|a, b| heap.score(b.var()).total_cmp(&heap.score(a.var())));
        self.backtrack(self.assumed.len());
        for lit in rest {
            if self.propagator.value(lit).is_none() {
                let is_consistent = self.propagator.assume(lit);
                debug_assert!(is_consistent, "the model satisfies every clause");
                self.assumed.push(lit);
            }
        }
        assumptions.extend(&self.assumed[assumptions.len()..]);
    }
}
