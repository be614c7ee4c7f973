//! New diagrams from compiled ones.

use crate::base::tuning::Allowance;
mod budget;
mod changes;
mod clauses;
mod combine;
mod convert;
mod diff;
mod equivalence;
mod joint;
mod matching;
mod operation;
mod reduced;
mod sets;
#[cfg(test)]
mod tests;

pub use diff::Difference;
pub use equivalence::Counterexample;
pub use matching::Matching;
pub use sets::{CutSet, CutSets, Primes};

/// The most work for finding the clauses of two diagrams whose orders disagree, and compiling those in a joint order.
const JOINT_ORDER_WORK: Allowance = Allowance::new(2_000_000_000, 10_000);
