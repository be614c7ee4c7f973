//! The checker's own small solver, for the many easy questions that a proof asks.

mod prover;
mod trail;

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

pub(super) use prover::Prover;
pub(super) use trail::Trail;

use crate::base::budget::Budget;
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::base::rows::Rows;
use crate::base::threads;
use crate::cnf::{Formula, Lit};

/// How many goals a thread takes at a time. Neighbouring goals tend to need the same lemmas.
const BATCH: usize = 256;

/// The index of a clause among `goals` that `premises` does not imply, if there is one. `premises`
/// has no XOR.
pub(super) fn unimplied(
    premises: &Formula,
    goals: &Rows<Lit>,
    budget: &Budget,
) -> Limited<Option<usize>> {
    let next = AtomicUsize::new(0);
    let work = |budget: &Budget| {
        let (Some(mut prover), mut meter) = (Prover::new(premises), Meter::new(budget)) else {
            return Ok(None);
        };
        loop {
            let first = next.fetch_add(BATCH, Relaxed);
            if first >= goals.len() {
                return Ok(None);
            }
            budget
                .statistics
                .report(|progress| (progress.pieces_done, progress.pieces) = (first, goals.len()));
            for at in first..goals.len().min(first + BATCH) {
                if !prover.implies(&goals[at], &mut meter)? {
                    return Ok(Some(at));
                }
            }
        }
    };
    let threads = budget.threads().min(goals.len().div_ceil(BATCH));
    first_of(threads, premises, 0, budget, |_, budget| work(budget))
}

/// Runs `work` on up to `threads` threads, and returns the first `Some` or error, which stops the
/// others. It starts only as many as have memory for a copy of `formula`. Each gets a stack deep
/// enough to recurse over `levels` levels.
pub(super) fn first_of<T: Send + Sync>(
    threads: usize,
    formula: &Formula,
    levels: usize,
    budget: &Budget,
    work: impl Fn(usize, &Budget) -> Limited<Option<T>> + Sync,
) -> Limited<Option<T>> {
    // An estimate for one thread's `Prover` and its varisat.
    let bytes =
        200 * formula.variables + 100 * formula.clauses.len() + 10 * formula.clauses.items().len();
    let threads = threads.min(budget.memory().limit() / 2 / bytes.max(1)).max(1);
    let mut reservation = budget.reservation();
    reservation.resize(threads * bytes)?;
    let (budget, outcome, has_run) =
        (&budget.cancellable(), OnceLock::new(), AtomicBool::new(false));
    let refusal = OnceLock::new();
    threads::for_each(threads, 0..threads, |thread| {
        // A thread that cannot get its stack leaves the work to the others.
        let started = threads::with_stack(levels, || -> Limited {
            let _guard = budget.cancel_on_panic();
            has_run.store(true, Relaxed);
            if let Some(own) = work(thread, budget).transpose() {
                let _ = outcome.set(own);
                budget.cancel();
            }
            Ok(())
        });
        let _ = started.map_err(|limit| refusal.set(limit));
    });
    match refusal.into_inner().filter(|_| !has_run.into_inner()) {
        Some(limit) => Err(limit),
        None => outcome.into_inner().transpose(),
    }
}
