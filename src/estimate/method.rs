//! The estimators behind one trait, and the table of them. To add one, implement the trait and give it a row.

use rand_chacha::ChaCha8Rng as Random;

use super::finding::Finding;
use super::hashing::Hashing;
use super::particles::Particles;
use super::relaxation::Relaxation;
use super::target::Target;
use crate::base::error::Limited;
use crate::base::meter::Meter;

/// Each estimator, with its part of the risk. The risk goes mostly to those that can give an upper bound.
pub(super) const METHODS: [(&dyn Method, f64); 4] = [
    (&Hashing, 0.8),
    (&Relaxation, 0.14),
    (&Particles::Plain, 0.03),
    (&Particles::WithSolver, 0.03),
];

pub(super) trait Method: Sync {
    /// The name in reports, and in the tunable `estimator`.
    fn name(&self) -> &'static str;

    fn applies(&self, _: &Target<'_>) -> bool {
        true
    }

    /// Reports ever better findings, until one is good enough or it has the count.
    fn run(&self, target: &Target<'_>, run: &mut Run<'_>) -> Limited<End>;
}

pub(super) enum End {
    /// The last finding is good enough.
    Close,
    /// There are exactly so many models. Under weights it can only be 0.
    Counted(u64),
}

/// What an estimator runs with.
pub(super) struct Run<'a> {
    pub epsilon: f64,
    /// The most probability that any of its likely bounds is ever wrong.
    pub risk: f64,
    pub random: Random,
    pub meter: Meter<'a>,
    /// Takes a finding, and returns whether it is good enough.
    pub report: &'a dyn Fn(Finding) -> bool,
}
