//! One diagram in one arithmetic, with what makes repeated queries cheap.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock};

use super::arithmetic::{Arithmetic, Baseline, Scratch, direct};
use super::fingerprints::always_decided;
use crate::base::error::Limited;
use crate::base::threads::lock;
use crate::cnf::Lit;
use crate::diagram::Diagram;

/// The first query takes a [`direct`] pass over the graph. The second makes a [`Baseline`], from which it and all later
/// ones recompute only what they change. Every call must pass the same diagram.
pub(super) struct Evaluator<A: Arithmetic> {
    pub arithmetic: A,
    was_asked: AtomicBool,
    baseline: OnceLock<Baseline<A>>,
    scratches: Mutex<Vec<Scratch<A>>>,
}

impl<A: Arithmetic> Evaluator<A> {
    pub fn new(arithmetic: A) -> Self {
        Evaluator {
            arithmetic,
            was_asked: AtomicBool::new(false),
            baseline: OnceLock::new(),
            scratches: Mutex::default(),
        }
    }

    /// The mass of the models in which the assumptions hold.
    pub fn mass(&self, diagram: &Diagram, assumptions: &[Lit]) -> Limited<A::Value> {
        let arithmetic = &self.arithmetic;
        if !self.was_asked.swap(true, Relaxed) {
            let mass = direct::mass(diagram, arithmetic, assumptions)?;
            return Ok(arithmetic.weigh(mass, assumptions.iter().copied()));
        }
        let circuit = diagram.circuit();
        if circuit.root.is_none() {
            return Ok(A::Value::default());
        }
        let mut scratches = lock(&self.scratches);
        // Under that lock, so that only one thread makes it.
        let baseline = match self.baseline.get() {
            Some(baseline) => baseline,
            None => {
                let baseline = Baseline::new(circuit, arithmetic, always_decided(diagram)?)?;
                self.baseline.get_or_init(|| baseline)
            }
        };
        let scratch = scratches.pop();
        drop(scratches);
        let mut scratch = scratch.unwrap_or_else(|| baseline.scratch());
        let mass = baseline.root(circuit, arithmetic, assumptions, &mut scratch)?;
        lock(&self.scratches).push(scratch);
        Ok(mass)
    }
}
