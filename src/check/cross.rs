//! The cross-check: varisat solves the original clauses while a diagram is built or a count is made.
//!
//! Once that work has met a model, a refutation is out of the question, and varisat's search would
//! only take a share of the core. It is then stopped, and asked about a model of the result instead.

use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

use super::Check;
use super::varisat::{Varisat, Verdict};
use crate::base::budget::Budget;
use crate::base::error::{Error, Limit, Result};
use crate::base::progress::Phase;
use crate::base::{system, threads};
use crate::cnf::{Formula, Lit};
use crate::diagram::Diagram;

const BROKEN_CLAUSE: &str = "a model of the result breaks a clause of the formula";

/// How long the solver may keep a finished result waiting, given how long that took to build.
fn grace_period(build_time: Duration, budget: &Budget) -> Duration {
    (build_time / 4).max(Duration::from_millis(200)).min(budget.time_left() / 2)
}

/// How much of a core varisat gets while it has to share one.
#[derive(Clone, Copy)]
pub(crate) enum Priority {
    /// A quarter. A diagram is kept, so its check is worth the wait.
    Low = 1,
    /// A thirtieth.
    Lowest = 3,
}

/// What a result says of the formula.
#[derive(Clone)]
pub(crate) enum Claim {
    /// These literals extend to a model.
    Model(Vec<Lit>),
    /// There is a model, but none is at hand.
    Satisfiable,
    Unsatisfiable,
    /// A checked argument has refuted it.
    Argued,
}

impl Claim {
    pub fn of(diagram: &Diagram) -> Claim {
        diagram.any_model().map_or(Claim::Unsatisfiable, Claim::Model)
    }
}

/// Runs `build` while varisat solves the formula on another thread, and then compares that with the result's `claim`.
///
/// If varisat refutes the formula first, and its proof holds, the build is cancelled and this returns `None`.
pub(crate) fn cross_check<T>(
    formula: &Formula,
    budget: &Budget,
    build: impl FnOnce(&Budget) -> Result<T>,
    claim: fn(&T) -> Claim,
    priority: Priority,
) -> Result<Option<(T, Check)>> {
    let started = Instant::now();
    let (building, solving) = (budget.cancellable(), budget.cancellable());
    // varisat's first run is also cancelled as soon as the compiler finds a model.
    let until_model = solving.cancellable();
    let (verdicts, verdict) = mpsc::channel();
    thread::scope(|scope| {
        let solver = threads::spawn(scope, 0, || {
            let (verdicts, _guard) = (verdicts, building.cancel_on_panic());
            (0..priority as u8).for_each(|_| system::lower_thread_priority());
            let outcome = Varisat::for_formula(formula, &until_model, None).solve();
            let is_refuted = matches!(outcome, Ok(Verdict::Unsatisfiable));
            if matches!(outcome, Ok(Verdict::Satisfiable(_))) {
                budget.statistics.note_satisfiable();
            }
            let _ = verdicts.send(outcome);
            // Checking a proof slows the solver severalfold, so only a refutation is run again for it.
            let is_proved = is_refuted && Varisat::proves_unsatisfiable(formula, &solving);
            if is_proved {
                building.cancel();
            }
            is_proved
        })?;
        let _guard = solving.cancel_on_panic();
        let built = build(&building.cancelling_on_model(&until_model));
        let patience = grace_period(started.elapsed(), budget);
        let waiting = Instant::now();
        let built = built.map(|built| (claim(&built), built));
        built.iter().for_each(|_| budget.statistics.enter(Phase::Check));
        let verdict = verdict.recv_timeout(if matches!(built, Ok((Claim::Unsatisfiable, _))) {
            patience
        } else {
            Duration::ZERO
        });
        solving.cancel();
        let is_proved = threads::join(solver);
        let (claim, built) = match built {
            Err(Error::Limit(_)) if is_proved => return Ok(None),
            built => built?,
        };
        if matches!(claim, Claim::Argued) {
            return match verdict {
                Ok(Ok(Verdict::Satisfiable(_))) => {
                    Err(failed("an argument refutes the formula, but varisat found a model"))
                }
                _ => Ok(Some((built, Check::Passed))),
            };
        };
        let verdict = match verdict {
            // varisat was stopped, as it is when the compiler meets a model, and yet the result is
            // false. So varisat runs again.
            Ok(Err(Limit::Cancelled)) if matches!(claim, Claim::Unsatisfiable) => {
                Varisat::for_formula(formula, budget, Some(patience)).solve().ok()
            }
            verdict => verdict.ok().and_then(Result::ok),
        };
        let check = judge(formula, claim, verdict, budget, patience)?;
        budget.statistics.record_stage("cross-check", waiting, None);
        Ok(Some((built, check)))
    })
}

/// Runs `decide`, and has varisat confirm its result if that is a refutation.
///
/// With a thread to spare, varisat runs beside it as it does beside a build. On one thread it gets a short while
/// afterwards, so that a satisfiable formula pays nothing.
pub(crate) fn cross_check_refutation<T>(
    formula: &Formula,
    budget: &Budget,
    decide: impl FnOnce() -> Result<T>,
    is_refutation: fn(&T) -> bool,
) -> Result<(T, Check)> {
    let (started, solving, (verdicts, verdict)) =
        (Instant::now(), budget.cancellable(), mpsc::channel());
    thread::scope(|scope| {
        let beside = || {
            let verdicts = verdicts;
            system::lower_thread_priority();
            let _ = verdicts.send(Varisat::for_formula(formula, &solving, None).solve());
        };
        let is_beside = budget.all_threads() > 1 && threads::spawn(scope, 0, beside).is_ok();
        let _guard = solving.cancel_on_panic();
        let decided = decide();
        let verdict = decided.as_ref().is_ok_and(is_refutation).then(|| {
            budget.statistics.enter(Phase::Check);
            if is_beside {
                return verdict.recv_timeout(grace_period(started.elapsed(), budget)).ok()?.ok();
            }
            let patience =
                (started.elapsed() / 16).max(Duration::from_millis(50)).min(budget.time_left() / 2);
            Varisat::for_formula(formula, budget, Some(patience)).solve().ok()
        });
        solving.cancel();
        match verdict.flatten() {
            Some(Verdict::Satisfiable(_)) => {
                Err(failed("the formula was refuted, but varisat found a model"))
            }
            Some(Verdict::Unsatisfiable) => Ok((decided?, Check::Passed)),
            None => Ok((decided?, Check::Inconclusive)),
        }
    })
}

/// `values` is by variable.
pub(crate) fn check_model(formula: &Formula, values: &[bool]) -> Result<()> {
    formula
        .holds(values)
        .then_some(())
        .ok_or_else(|| failed("the solver's model breaks a clause of the formula"))
}

/// Compares a claim with the solver's verdict, and checks its model against the formula.
fn judge(
    formula: &Formula,
    claim: Claim,
    verdict: Option<Verdict>,
    budget: &Budget,
    patience: Duration,
) -> Result<Check> {
    let (model, patience) = match claim {
        Claim::Model(model) => (Some(model), patience),
        Claim::Satisfiable if matches!(verdict, Some(Verdict::Satisfiable(_))) => {
            return Ok(Check::Passed);
        }
        // varisat then has the whole search to do, which could take far longer than the count did.
        Claim::Satisfiable => (Some(Vec::new()), patience / 4),
        Claim::Unsatisfiable | Claim::Argued => (None, patience),
    };
    match (&verdict, &model) {
        (Some(Verdict::Satisfiable(_)), None) => {
            return Err(failed("the result is false, but varisat found a model"));
        }
        (Some(Verdict::Unsatisfiable), Some(_)) => {
            return Err(failed("the result has a model, but varisat refuted the formula"));
        }
        _ => {}
    }
    let model = match model {
        // A projected model lacks the hidden variables' values, which the solver must find.
        Some(shown) if shown.len() < formula.variables || verdict.is_none() => {
            if shown.len() >= formula.variables && !satisfies(formula, &shown) {
                return Err(failed(BROKEN_CLAUSE));
            }
            match Varisat::for_formula(formula, budget, Some(patience)).assuming(&shown).solve() {
                Ok(Verdict::Satisfiable(hidden)) => Some([hidden, shown].concat()),
                Ok(Verdict::Unsatisfiable) => {
                    return Err(failed("a model of the result extends to no model of the formula"));
                }
                Err(Limit::Cancelled) => return Err(Limit::Cancelled.into()),
                Err(_) => return Ok(Check::Inconclusive),
            }
        }
        model => model,
    };
    if model.as_ref().is_some_and(|model| !satisfies(formula, model)) {
        return Err(failed(BROKEN_CLAUSE));
    }
    Ok(if verdict.is_some() || model.is_some() { Check::Passed } else { Check::Inconclusive })
}

fn satisfies(formula: &Formula, model: &[Lit]) -> bool {
    let mut values = vec![false; formula.variables];
    for lit in model.iter().filter(|lit| lit.var().index() < formula.variables) {
        values[lit.var().index()] = lit.is_positive();
    }
    formula.holds(&values)
}

fn failed(reason: &str) -> Error {
    Error::CheckFailed(format!(
        "{reason}; this is a fault in lambda-dd, so please report it with the input"
    ))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Limits;

    fn judged(formula: &str, compiled_from: &str, has_verdict: bool) -> Result<Check> {
        let formula: Formula = formula.parse().unwrap();
        let diagram = crate::compile(&compiled_from.parse().unwrap()).unwrap();
        let budget = Budget::start(&Limits::default());
        let verdict =
            has_verdict.then(|| Varisat::for_formula(&formula, &budget, None).solve().unwrap());
        judge(&formula, Claim::of(&diagram), verdict, &budget, Duration::from_secs(60))
    }

    #[test]
    fn a_wrong_diagram_fails() {
        for (formula, wrong, reason) in [
            ("p cnf 1 1\n1 0", "p cnf 1 1\n0", "varisat found a model"),
            ("p cnf 1 2\n1 0 -1 0", "p cnf 1 0", "varisat refuted"),
            ("p cnf 2 1\n1 0", "p cnf 2 1\n-1 0", "breaks a clause"),
            ("p cnf 2 1\nx 1 2 0", "p cnf 2 2\n1 0 2 0", "breaks a clause"),
            (
                "p cnf 2 2\nc p show 1 0\n1 2 0 1 -2 0",
                "p cnf 2 1\nc p show 1 0\n-1 0",
                "extends to no model",
            ),
        ] {
            let error = judged(formula, wrong, true).unwrap_err();
            assert!(
                matches!(&error, Error::CheckFailed(message) if message.contains(reason)),
                "{error}"
            );
        }
    }

    #[test]
    fn a_model_can_be_confirmed_without_a_verdict_but_a_refutation_cannot() {
        let (open, refuted) = ("p cnf 2 1\n1 2 0", "p cnf 1 2\n1 0 -1 0");
        assert_eq!(judged(open, open, false).unwrap(), Check::Passed);
        assert!(judged("p cnf 2 1\n1 0", "p cnf 2 1\n-1 0", false).is_err());
        assert_eq!(judged(refuted, refuted, true).unwrap(), Check::Passed);
        assert_eq!(judged(refuted, refuted, false).unwrap(), Check::Inconclusive);
    }

    #[test]
    fn a_false_diagram_fails_even_if_the_solver_was_stopped() {
        let (formula, budget) =
            (Formula::read("instances/queens-8.cnf").unwrap(), Budget::start(&Limits::default()));
        let build = |budget: &Budget| {
            budget.found_model();
            crate::compile(&"p cnf 64 1\n0".parse().unwrap())
        };
        assert!(matches!(
            cross_check(&formula, &budget, build, Claim::of, Priority::Low),
            Err(Error::CheckFailed(_))
        ));
    }
}
