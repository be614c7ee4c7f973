//! What queries compute with: the semirings, and the one forward and one
//! backward [`Pass`] over the circuit that serve them all.
//!
//! | semiring | its values | serves |
//! |---|---|---|
//! | [`Whole`] | `Dyadic`, a fraction over a power of two | unweighted counts |
//! | [`Exact`] | a fraction with its denominator in factors | exact weighted counts, and close calls in sampling |
//! | [`Floating`] | `Float`, with 128 bits and no overflow | weighted counts and sampling |
//! | [`Signed`] | two `Float`s | negative weights, while little cancels. Unlike `Wide`, it allocates nothing |
//! | [`Wide`] | floating point of any precision | negative weights, when much cancels |
//! | in `best.rs` | the least and the greatest weight | best models |
//! | in `fingerprints.rs` | residues modulo a prime | which sets of models are empty or equal |
//! | in `lanes.rs` | 256 Booleans | which literals can hold |
//!
//! The first five count, and work with *masses*. A literal's mass is its weight over the sum of its
//! variable's two weights. A variable's masses add up to 1, so a variable that an arm does not mention
//! needs no factor, and the circuit need not be smooth. Fingerprints are masses too. The other two read the smooth circuit.

pub(super) mod direct;
mod dyadic;
mod exact;
mod floating;
mod incremental;
mod pass;
mod signed;
mod whole;
mod wide;

pub(super) use dyadic::Density;
pub(super) use exact::Exact;
pub(super) use floating::Floating;
pub(super) use incremental::{Baseline, Scratch};
pub(super) use pass::Pass;
pub(super) use signed::Signed;
pub(super) use whole::Whole;
pub(super) use wide::{Bounded, GUARD_BITS, Wide};

use crate::cnf::Lit;
use crate::number::Count;

/// A commutative semiring, with a value for each literal. An OR gate adds, and an AND gate multiplies.
pub(crate) trait CircuitSemiring {
    /// Its default is zero.
    type Value: Clone + Default + Send + Sync;

    fn one(&self) -> Self::Value;
    fn is_zero(&self, value: &Self::Value) -> bool;
    /// The two stand for disjoint sets of assignments.
    fn plus(&self, a: &Self::Value, b: &Self::Value) -> Self::Value;
    /// The two are on disjoint variables.
    fn times(&self, a: &Self::Value, b: &Self::Value) -> Self::Value;
    /// Multiplies by the values of literals on further variables.
    fn weigh(&self, value: Self::Value, literals: impl Iterator<Item = Lit>) -> Self::Value;
}

/// A semiring whose values are masses, from which counts and marginals follow.
pub(crate) trait Arithmetic: CircuitSemiring + Send + Sync {
    /// The assignments of `b` are among those of `a`.
    fn minus(&self, a: &Self::Value, b: &Self::Value) -> Self::Value;
    /// Turns a mass into a count, by multiplying it with the weight of all assignments.
    fn count(&self, mass: &Self::Value) -> Count;

    /// Whether `marginal`, the mass of `lit` that was found by subtracting from `whole`, is accurate.
    fn trusts(&self, _lit: Lit, _marginal: &Self::Value, _whole: &Self::Value) -> bool {
        true
    }

    /// Whether cancellation has left enough digits for the [`count`](Self::count) of `mass`.
    fn is_settled(&self, _mass: &Self::Value) -> bool {
        true
    }
}
