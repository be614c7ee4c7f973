//! The checker's own small solver, for the many easy questions that a proof asks.

mod prover;
mod trail;

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

pub(super) use prover::Prover;

use crate::base::budget::Budget;
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::base::rows::Rows;
use crate::base::threads::{self, lock};
use crate::cnf::{Formula, Lit};

/// The goals that a thread takes at a time. Neighbours tend to need the same lemmas.
const BATCH: usize = 256;

/// One of the `goals` that some model of `premises` breaks, if there is one. `premises` has no XOR.
pub(super) fn unimplied(
    premises: &Formula,
    goals: &Rows<Lit>,
    budget: &Budget,
) -> Limited<Option<usize>> {
    let (next, outcome) = (AtomicUsize::new(0), Mutex::new(Ok(None)));
    let work = || -> Limited<Option<usize>> {
        let (Some(mut prover), mut meter) = (Prover::new(premises), Meter::new(budget)) else {
            return Ok(None);
        };
        loop {
            let first = next.fetch_add(BATCH, Relaxed);
            if first >= goals.len() {
                return Ok(None);
            }
            budget
                .report(|progress| (progress.pieces_done, progress.pieces) = (first, goals.len()));
            for at in first..goals.len().min(first + BATCH) {
                if !prover.implies(&goals[at], &mut meter)? {
                    return Ok(Some(at));
                }
            }
        }
    };
    let threads = budget.threads().min(goals.len().div_ceil(BATCH));
    threads::for_each(threads, 0..threads, |_| {
        let own = work();
        if own != Ok(None) {
            next.store(goals.len(), Relaxed);
            *lock(&outcome) = own;
        }
    });
    *lock(&outcome)
}
