//! One diagram in one arithmetic, with what makes repeated queries cheap.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock};

use super::arithmetic::Arithmetic;
use super::evaluate::{Baseline, Pass, Scratch};
use super::masses;
use crate::base::cutoff::Watch;
use crate::base::error::Limited;
use crate::base::threads::lock;
use crate::cnf::Lit;
use crate::diagram::Diagram;

/// Every call takes the same diagram.
pub(super) struct Tally<A: Arithmetic> {
    pub arithmetic: A,
    was_asked: AtomicBool,
    baseline: OnceLock<Baseline<A>>,
    scratches: Mutex<Vec<Scratch<A>>>,
}

impl<A: Arithmetic> Tally<A> {
    pub fn new(arithmetic: A) -> Self {
        Tally {
            arithmetic,
            was_asked: AtomicBool::new(false),
            baseline: OnceLock::new(),
            scratches: Mutex::default(),
        }
    }

    /// The share of the models in which the assumptions hold.
    pub fn share(&self, diagram: &Diagram, assumptions: &[Lit]) -> Limited<A::Share> {
        let (circuit, arithmetic) = (diagram.circuit(), &self.arithmetic);
        let Some(root) = circuit.root else { return Ok(A::Share::default()) };
        if !self.was_asked.swap(true, Relaxed) {
            // The root has just one arm.
            let share = Pass::new(circuit, arithmetic, &diagram.assignment(assumptions))
                .arms_of(root, &mut Watch::new())?
                .swap_remove(0);
            return Ok(arithmetic.weigh(share, assumptions.iter().copied()));
        }
        let mut scratches = lock(&self.scratches);
        // Under that lock, so that only one thread makes it.
        let baseline = match self.baseline.get() {
            Some(baseline) => baseline,
            None => {
                let baseline =
                    Baseline::new(circuit, arithmetic, masses::always_decided(diagram)?)?;
                self.baseline.get_or_init(|| baseline)
            }
        };
        let scratch = scratches.pop();
        drop(scratches);
        let mut scratch = scratch.unwrap_or_else(|| baseline.scratch());
        let share = baseline.root(circuit, arithmetic, assumptions, &mut scratch)?;
        lock(&self.scratches).push(scratch);
        Ok(share)
    }
}
