//! The cross-check: varisat solves the original clauses while the answer is worked out.
//!
//! Once that work has met a model, a refutation is out of the question, and varisat's search would
//! only take a share of the core. It is then stopped, and asked about a model of the result instead.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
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

/// How much of a core varisat gets while it has to share one.
#[derive(Clone, Copy)]
pub(crate) enum Priority {
    /// A quarter. A diagram is kept, so its check is worth the wait.
    Low = 1,
    /// A thirtieth.
    Lowest = 3,
}

impl Priority {
    /// How long varisat may keep a finished result waiting, given how long that took. A refutation is the hardest to confirm.
    fn patience(self, claim: &Claim, taken: Duration, budget: &Budget) -> Duration {
        let (share, least) = match (self, claim) {
            (Priority::Lowest, Claim::Unsatisfiable) => (16, 50),
            _ => (4, 200),
        };
        (taken / share).max(Duration::from_millis(least)).min(budget.time_left() / 2)
    }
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
    /// Its models have been held against the formula already.
    Evaluated,
}

impl Claim {
    pub fn of(diagram: &Diagram) -> Claim {
        diagram.any_model().map_or(Claim::Unsatisfiable, Claim::Model)
    }
}

/// Runs `build` while varisat solves the formula on another thread, and then compares that with the claim that it returns.
///
/// If varisat refutes the formula first, and its proof holds, the build is cancelled and the check has passed.
pub(crate) fn cross_check(
    formula: &Formula,
    build: &mut dyn FnMut(&Budget) -> Result<Claim>,
    priority: Priority,
    budget: &Budget,
) -> Result<Check> {
    let started = Instant::now();
    let (building, solving) = (budget.cancellable(), budget.cancellable());
    // varisat's first run is also cancelled as soon as the compiler finds a model.
    let until_model = solving.cancellable();
    let ((verdicts, verdict), is_proved) = (mpsc::channel(), AtomicBool::new(false));
    thread::scope(|scope| {
        let solver = threads::spawn(
            scope,
            0,
            Box::new(|| {
                let (verdicts, _guard) = (verdicts, building.cancel_on_panic());
                (0..priority as u8).for_each(|_| system::lower_thread_priority());
                let outcome = Varisat::for_formula(formula, &until_model, None).solve();
                let is_refuted = matches!(outcome, Ok(Verdict::Unsatisfiable));
                if matches!(outcome, Ok(Verdict::Satisfiable(_))) {
                    budget.statistics.note_satisfiable();
                }
                let _ = verdicts.send(outcome);
                // Checking a proof slows the solver severalfold, so only a refutation is run again for it.
                if is_refuted && Varisat::proves_unsatisfiable(formula, &solving) {
                    is_proved.store(true, Relaxed);
                    building.cancel();
                }
            }),
        )?;
        let _guard = solving.cancel_on_panic();
        let built = build(&building.cancelling_on_model(&until_model));
        let patience = built
            .as_ref()
            .map_or(Duration::ZERO, |claim| priority.patience(claim, started.elapsed(), budget));
        let waiting = Instant::now();
        built.iter().for_each(|_| budget.statistics.enter(Phase::Check));
        let verdict = verdict.recv_timeout(if matches!(built, Ok(Claim::Unsatisfiable)) {
            patience
        } else {
            Duration::ZERO
        });
        solving.cancel();
        threads::join(solver);
        let claim = match built {
            Err(Error::Limit(_)) if is_proved.load(Relaxed) => return Ok(Check::Passed),
            built => built?,
        };
        match (&claim, &verdict) {
            (Claim::Argued, Ok(Ok(Verdict::Satisfiable(_)))) => {
                return Err(failed("an argument refutes the formula, but varisat found a model"));
            }
            (Claim::Argued | Claim::Evaluated, _) => return Ok(Check::Passed),
            _ => {}
        }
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
        Ok(check)
    })
}

/// `model` has a literal for every variable.
pub(crate) fn check_model(formula: &Formula, model: &[Lit]) -> Result<()> {
    satisfies(formula, model).then_some(()).ok_or_else(|| failed(BROKEN_CLAUSE))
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
        _ => (None, patience),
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

pub(super) fn failed(reason: &str) -> Error {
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
        let mut build = |budget: &Budget| {
            budget.found_model();
            Ok(Claim::Unsatisfiable)
        };
        assert!(matches!(
            cross_check(&formula, &mut build, Priority::Low, &budget),
            Err(Error::CheckFailed(_))
        ));
    }
}
