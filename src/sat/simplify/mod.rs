//! A solver that removes variables between its searches.
//!
//! Each round takes the clauses out of the propagator into a [`Database`] with full occurrence lists. It finds
//! equivalent literals and gates, removes subsumed clauses, eliminates variables, and puts the rest back.

mod congruence;
mod database;
mod eliminate;
mod equivalences;
mod gates;
mod removed;
mod subsume;

use database::Database;
use removed::Removed;

use super::exchange::{Exchange, Member};
use super::propagator::Propagator;
use super::schedule::{Effort, Mode};
use super::solver::{Answer, Solver, Stop};
use crate::base::budget::{Reservation, Work};
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::base::tuning::{Allowance, Tuning};
use crate::cnf::{Lit, Var};

/// The solver first simplifies early if searching has taken this much work. It grows with the size of the clauses.
const WORK_BEFORE_SIMPLIFYING: Allowance = Allowance::new(30_000_000, 200);
/// The work for its first simplification. It grows with the size of the clauses.
const FIRST_SIMPLIFY_WORK: Allowance = Allowance::new(20_000_000, 400);
/// The most clauses that the solver may add by eliminating one variable.
const MOST_SOLVER_GROWTH: usize = 4;
/// The solver neither eliminates a variable with more clauses, nor looks among them for subsumed ones.
const MOST_OCCURRENCES: usize = 500;

pub(crate) struct Inprocessor {
    pub solver: Solver,
    removed: Removed,
    /// The variables that are left.
    scope: Vec<Var>,
    /// By variable: it has been assumed, and so is never removed.
    is_assumed: Vec<bool>,
    /// Added clauses that wait for their removed variables to come back.
    waiting: Vec<Vec<Lit>>,
    simplifying: Effort,
    /// The conflicts at which the next simplification is due.
    next_round: u64,
    /// How many clauses eliminating one variable may add.
    growth: usize,
}

impl Inprocessor {
    /// Solvers with different `variant`s search differently. Variant 0 is the best alone.
    pub fn new(propagator: Propagator, variant: usize, tuning: &Tuning) -> Inprocessor {
        let (variables, mut solver) = (propagator.variables(), Solver::new(propagator, tuning));
        let mut scope = Vec::from_iter(Var::first(variables));
        if variant > 0 {
            solver.schedule.keep_mode(if variant % 2 == 1 { Mode::Stable } else { Mode::Focused });
            solver.phases.fill((variant / 2).is_multiple_of(2));
            scope.rotate_left(variables * (variant / 4 % 16) / 16);
        }
        Inprocessor {
            solver,
            removed: Removed::none_of(variables),
            scope,
            is_assumed: vec![false; variables],
            waiting: Vec::new(),
            simplifying: Effort::default(),
            next_round: tuning.first_simplify_conflicts,
            growth: 0,
        }
    }

    /// A variable that is in no clause yet.
    pub fn add_variable(&mut self) -> Var {
        let var = self.solver.add_variable();
        self.removed.is_removed.push(false);
        self.is_assumed.push(false);
        self.solver.widen_scope(&[var]);
        self.scope.push(var);
        var
    }

    /// The clause has no variable twice. There may be no proof.
    pub fn add_clause(&mut self, clause: Vec<Lit>) {
        match self.removed.has_any_of(&clause) {
            true => self.waiting.push(clause),
            false => self.solver.add_clause(clause),
        }
    }

    /// Has XORs recovered from the clauses anew, at the next long question.
    pub fn forget_xors(&mut self) {
        self.solver.reset();
        self.solver.gauss = None;
    }

    /// Brings back the variables of the waiting clauses and of the `assumptions`, which then stay.
    pub fn prepare_for(&mut self, assumptions: &[Lit]) {
        assumptions.iter().for_each(|lit| self.is_assumed[lit.var().index()] = true);
        if self.waiting.is_empty() && !self.removed.has_any_of(assumptions) {
            return;
        }
        let wanted = self.waiting.iter().flatten().chain(assumptions).map(|lit| lit.var());
        let (variables, clauses) = self.removed.restore(wanted);
        self.solver.widen_scope(&variables);
        self.scope.extend(variables);
        clauses.iter().for_each(|clause| self.solver.add_clause(clause.iter().copied()));
        self.waiting.drain(..).for_each(|clause| self.solver.add_clause(clause));
    }

    /// Goes on for some milliseconds, and keeps its account of `memory`.
    pub fn solve_a_while(
        &mut self,
        assumptions: &[Lit],
        stop: Stop,
        meter: &mut Meter<'_>,
        memory: &mut Reservation,
    ) -> Limited<Answer> {
        memory.resize(self.bytes())?;
        // Each call starts with a pass over the variables.
        let until = meter.after(meter.tuning().solver_slice, self.scope.len());
        self.solve_assuming(assumptions, stop, meter, until)
    }

    /// Goes on until it has an answer, or the meter has reached `until`.
    pub fn solve(&mut self, meter: &mut Meter<'_>, until: Work) -> Limited<Answer> {
        self.solve_assuming(&[], Stop::NEVER, meter, until)
    }

    /// It must be [prepared](Self::prepare_for) for the assumptions.
    fn solve_assuming(
        &mut self,
        assumptions: &[Lit],
        stop: Stop,
        meter: &mut Meter<'_>,
        until: Work,
    ) -> Limited<Answer> {
        loop {
            self.solver.stop = Stop { conflicts: stop.conflicts.min(self.next_round), ..stop };
            let answer =
                self.solver.solve(assumptions, &self.scope, meter, until.min(self.pause(meter)))?;
            if answer == Answer::Unsatisfiable {
                self.solver.propagator.proof.add(&[]);
            }
            if answer != Answer::Unknown || meter.total() > until || stop.is_reached(&self.solver) {
                return Ok(answer);
            }
            self.simplify(meter)?;
        }
    }

    /// After a model was found: has later calls start from its values.
    pub fn keep_model(&mut self) {
        self.solver.keep_model(&self.scope);
    }

    /// The reading of the meter at which the first simplification is due. In a large circuit each conflict is so
    /// slow that waiting for a number of them would take seconds.
    fn pause(&self, meter: &Meter<'_>) -> Work {
        if self.simplifying.rounds > 0 {
            return Work::MAX;
        }
        let work = WORK_BEFORE_SIMPLIFYING.for_size(self.solver.propagator.clauses.size());
        meter.total() + work.saturating_sub(self.solver.schedule.search_work)
    }

    pub fn has_contradicting_xors(&self) -> bool {
        self.solver.gauss.as_ref().is_some_and(|gauss| gauss.is_contradictory)
    }

    /// About how many bytes it holds.
    pub fn bytes(&self) -> usize {
        8 * (self.solver.propagator.clauses.size() + self.removed.size())
            + 200 * self.solver.phases.len()
    }

    /// After a model was found: the value of every variable.
    pub fn model(&self) -> Vec<bool> {
        let propagator = &self.solver.propagator;
        let mut values = Vec::from_iter(
            Var::first(propagator.variables()).map(|var| propagator.is_false(var.lit(false))),
        );
        self.removed.complete(&mut values);
        values
    }

    /// Every learnt clause follows from the formula as it was given, so solvers that have removed different
    /// variables can still use each other's.
    pub fn swap_clauses(&mut self, exchange: &Exchange, member: &mut Member, tuning: &Tuning) {
        let can_use = |clause: &[Lit]| !self.removed.has_any_of(clause);
        exchange.swap(member, &mut self.solver, can_use, tuning);
    }

    fn simplify(&mut self, meter: &mut Meter<'_>) -> Limited {
        let (tuning, solver, before) = (meter.tuning(), &mut self.solver, meter.total());
        self.simplifying.start(solver.conflicts, 0);
        self.next_round = solver.conflicts + tuning.simplify_interval * self.simplifying.rounds;
        let size = solver.propagator.clauses.size();
        let mut allowance = self.simplifying.allowance(&solver.schedule, tuning.simplify_effort);
        if self.simplifying.rounds == 1 {
            allowance += FIRST_SIMPLIFY_WORK.for_size(size);
        }
        // Moving the clauses there and back costs about this much.
        if allowance < 60 * size as Work {
            return Ok(());
        }
        solver.reset();
        solver.leave_scope(&self.scope);
        solver.find_xors(meter)?;
        if solver.propagator.is_refuted {
            return Ok(());
        }
        solver.schedule.end_brief_mode();
        let is_frozen = Vec::from_iter(Var::first(solver.phases.len()).map(|var| {
            self.is_assumed[var.index()]
                || solver.gauss.as_ref().is_some_and(|gauss| gauss.holds(var))
        }));
        let mut database = Database::take(&mut solver.propagator, &mut self.removed, is_frozen);
        // The clauses go back even at a limit, since the solver may be asked again.
        let outcome = database.simplify(&mut self.growth, meter, before, allowance);
        database.put_back();
        self.scope
            .retain(|&var| solver.propagator.is_open(var) && !self.removed.is_removed[var.index()]);
        outcome.and_then(|()| meter.spend(solver.propagator.take_work()))?;
        let spent = meter.total() - before;
        self.simplifying.spend(if self.simplifying.rounds == 1 { 0 } else { spent });
        Ok(())
    }
}

impl Database<'_> {
    /// One round of each technique, with an `allowance` of work from the meter's reading `start`.
    fn simplify(
        &mut self,
        growth: &mut usize,
        meter: &mut Meter<'_>,
        start: Work,
        allowance: Work,
    ) -> Limited {
        let tuning = meter.tuning();
        self.report(meter)?;
        self.substitute_equivalences(meter)?;
        if tuning.congruence && self.merge_congruent_gates(meter, start + allowance)? {
            self.substitute_equivalences(meter)?;
        }
        if tuning.solver_elimination {
            self.connect(meter)?;
            self.subsume_all(meter, start + allowance / 2)?;
            if self.eliminate_all(*growth, meter, start + allowance)? {
                *growth = (2 * *growth).clamp(1, MOST_SOLVER_GROWTH);
            }
        }
        Ok(())
    }
}
