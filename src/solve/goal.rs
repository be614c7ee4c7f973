//! The goal of a verdict, with a model or a proof.

use super::Solved;
use crate::base::budget::Budget;
use crate::base::error::{Limited, Result};
use crate::base::meter::Meter;
use crate::builders::{Entry, Island, Question, SOLVER, Settings, Verdict};
use crate::check::{self, Check, Claim};
use crate::cnf::{Formula, Var};
use crate::race::Policy;
use crate::sat::{Inprocessor, Proof, Stop};
use crate::simplify::Problem;
use crate::task::{Contest, Dropping, Goal, Keeps};

/// A model needs every variable, and the solver simplifies as it goes. So the formula stays as it is, and the solver has a
/// first try at it: most questions are over before a race would have started.
pub(super) struct KeepsModels {
    is_for_proof: bool,
}

pub(super) struct Tried {
    problem: Problem,
    verdict: Option<Verdict>,
}

impl AsRef<Problem> for Tried {
    fn as_ref(&self) -> &Problem {
        &self.problem
    }
}

impl Keeps for KeepsModels {
    type Simplified = Tried;

    fn dropping(&self) -> Dropping {
        Dropping::Never
    }

    fn simplify(
        &self,
        formula: &Formula,
        _: Option<&Tried>,
        _: bool,
        budget: &Budget,
    ) -> Limited<Tried> {
        if self.is_for_proof {
            return Ok(Tried { problem: Problem::of(&formula.bare_clauses()), verdict: None });
        }
        let (mut problem, meter) = (Problem::of(formula), &mut Meter::new(budget));
        problem.is_shown.fill(true);
        let mut solver = Inprocessor::new(problem.propagator(), 0, budget.tuning());
        let until = meter.after(budget.tuning().first_try_work, problem.clauses.items().len());
        let verdict = Verdict::of_solver(solver.solve(meter, until)?, &solver, &problem);
        // varisat cannot confirm what sums of XORs have refuted, but the argument by parity can be checked.
        problem.resists_resolution = verdict.is_none() || solver.has_contradicting_xors();
        Ok(Tried { problem, verdict })
    }
}

/// Takes the next piece of a proof.
pub(super) type ProofSink<'a> = &'a mut dyn FnMut(&[u8]) -> Result<()>;

pub(super) struct VerdictGoal<'a> {
    /// Where a proof goes, and its limits. It has to be finished even if the cross-check is done first.
    pub proof: Option<(ProofSink<'a>, &'a Budget)>,
}

impl Goal for VerdictGoal<'_> {
    type Keeps = KeepsModels;
    type Answer = Solved;

    fn keeps(&self) -> KeepsModels {
        KeepsModels { is_for_proof: self.proof.is_some() }
    }

    fn settings(&self) -> Settings {
        Settings::automatic(Question::Verdict)
    }

    fn policy(&self) -> Policy {
        Policy::FirstAnswer
    }

    fn answer(
        &mut self,
        formula: &Formula,
        tried: &Tried,
        contest: &Contest<'_>,
        budget: &Budget,
    ) -> Result<(Solved, Claim)> {
        let attempt = |entry: Entry, island: &Island<'_>, budget: &Budget| {
            entry.attempt(island, budget, |builder, job| {
                builder.decide(job)?.try_map(|verdict| Ok((verdict, builder.name)))
            })
        };
        let (verdict, method) = match (&mut self.proof, &tried.verdict) {
            (Some((write, budget)), _) => (prove(&tried.problem, *write, budget)?, SOLVER),
            (_, Some(verdict)) => (verdict.clone(), SOLVER),
            // The further threads go to the solver's team.
            _ => contest.race(&tried.problem, &attempt, Vec::new(), &budget.on_one_thread())?,
        };
        let Verdict::Model(literals) = verdict else {
            return Ok((self.refuted(formula, method, budget)?, Claim::Unsatisfiable));
        };
        let mut model = Vec::from_iter(Var::first(formula.variables).map(|var| var.lit(false)));
        literals
            .into_iter()
            .filter(|lit| lit.var().index() < formula.variables)
            .for_each(|lit| model[lit.var().index()] = lit);
        check::check_model(formula, &model)?;
        budget.found_model();
        Ok((Solved { model: Some(model), method, check: Check::Skipped }, Claim::Evaluated))
    }

    fn refuted(&self, _: &Formula, method: &'static str, _: &Budget) -> Result<Solved> {
        Ok(Solved { model: None, method, check: Check::Skipped })
    }
}

/// Runs one solver on a problem that has only clauses.
fn prove(problem: &Problem, write: ProofSink<'_>, budget: &Budget) -> Result<Verdict> {
    let (meter, mut memory) = (&mut Meter::new(budget), budget.reservation());
    let mut solver = Inprocessor::new(problem.propagator(), 0, budget.tuning());
    solver.solver.propagator.proof = Proof::on(problem.original.clone());
    loop {
        let answer = solver.solve_a_while(&[], Stop::NEVER, meter, &mut memory)?;
        write(&std::mem::take(&mut solver.solver.propagator.proof.text))?;
        if let Some(verdict) = Verdict::of_solver(answer, &solver, problem) {
            return Ok(verdict);
        }
    }
}
