//! The SAT solver as a builder. For a verdict, differently set solvers run on the further threads, and all share what they learn.

use std::sync::Mutex;

use super::{Builder, Contender, Decide, Island, Job, Question, Strategy, Verdict};
use crate::base::budget::{Adjustment, Budget, Trend, Work};
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::base::progress::Phase;
use crate::base::threads::{self, lock};
use crate::base::tuning::Tuning;
use crate::builders::DEMOTION;
use crate::race::LONGEST_PROMISE;
use crate::sat::{Answer, Exchange, Inprocessor, Stop};
use crate::simplify::Problem;

pub(crate) const SOLVER: &str = "the SAT solver";

pub(super) const SAT_SOLVER: Builder = Builder {
    may_withdraw: true,
    takes_order: false,
    decides: Some(&SatSolver),
    ..Builder::new(SOLVER, Strategy::Search, Trend::Slowing, &SatSolver)
};

struct SatSolver;

impl Contender for SatSolver {
    /// It is of no use once a model is known. The simplifier looks for one of the clauses alone.
    fn boost(&self, island: &Island<'_>, _: &Tuning) -> Work {
        (island.problem.resists_resolution || !island.problem.has_only_clauses()).into()
    }
}

impl Decide for SatSolver {
    fn decide(&self, &Job { island, problem, budget, .. }: &Job<'_, '_>) -> Limited<Verdict> {
        let tuning = budget.tuning();
        budget.statistics.enter(Phase::Solve);
        if island.settings.question == Question::Verdict {
            // It never withdraws here, and so should be the last one left.
            budget.share().promise(LONGEST_PROMISE);
            return solve_on_all_threads(problem, budget);
        }
        if super::listing::suits_backtracking(problem, tuning) {
            // A listing can then find all models before the solver has one.
            budget.share().adjust(0, Adjustment::Demote(DEMOTION));
        } else if problem.resists_resolution {
            budget.share().adjust(0, Adjustment::Lead(tuning.solver_lead));
        }
        solve(Inprocessor::new(problem.propagator(), 0, tuning), problem, None, budget)
    }
}

/// One solver runs on the race's clock. The others are outside the race, so that they stay when it keeps only one competitor.
fn solve_on_all_threads(problem: &Problem, budget: &Budget) -> Limited<Verdict> {
    let new = |variant| Inprocessor::new(problem.propagator(), variant, budget.tuning());
    let (first, team, found, exchange) =
        (new(0), budget.cancellable(), Mutex::new(None), Exchange::default());
    // Each solver's learnt clauses and simplification may well double it, and the others need room too.
    let solvers = budget.all_threads().min(budget.memory().limit() / (4 * first.bytes()).max(1));
    let beside = team.outside_race();
    let run = |solver: Inprocessor, is_first: bool, budget: &Budget| {
        let _guard = team.cancel_on_panic();
        let outcome = solve(solver, problem, Some(&exchange), budget);
        // A further solver that runs out of memory leaves it to the others.
        if outcome.is_ok() || is_first {
            lock(&found).get_or_insert(outcome);
            team.cancel();
        }
    };
    std::thread::scope(|scope| {
        for variant in 1..solvers {
            let (run, beside) = (&run, &beside);
            // A thread that cannot start is one solver fewer.
            drop(threads::spawn(scope, 0, Box::new(move || run(new(variant), false, beside))));
        }
        run(first, true, &team);
    });
    lock(&found).take().expect("the first solver leaves its outcome")
}

fn solve(
    mut solver: Inprocessor,
    problem: &Problem,
    exchange: Option<&Exchange>,
    budget: &Budget,
) -> Limited<Verdict> {
    let (meter, mut memory, mut member) =
        (&mut Meter::new(budget), budget.reservation(), exchange.map(Exchange::join));
    loop {
        if let Some(verdict) = Verdict::of_solver(
            solver.solve_a_while(&[], Stop::NEVER, meter, &mut memory)?,
            &solver,
            problem,
        ) {
            return Ok(verdict);
        }
        if let Some((exchange, member)) = exchange.zip(member.as_mut()) {
            solver.swap_clauses(exchange, member, budget.tuning());
        }
    }
}

impl Verdict {
    /// `None` if the solver's `answer` is unknown.
    pub fn of_solver(answer: Answer, solver: &Inprocessor, problem: &Problem) -> Option<Verdict> {
        let model = || {
            problem.original.iter().zip(solver.model()).map(|(var, value)| var.lit(value)).collect()
        };
        match answer {
            Answer::Satisfiable => Some(Verdict::Model(model())),
            Answer::Unsatisfiable => Some(Verdict::Refuted),
            Answer::Unknown => None,
        }
    }
}
