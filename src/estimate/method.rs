//! What an estimator is, and what it runs with.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng as Random;

use super::finding::Finding;
use super::target::Target;
use crate::base::budget::Budget;
use crate::base::error::Limited;
use crate::base::meter::Meter;

pub(super) trait Method: Sync {
    /// The name in reports, and in the tunable `estimator`.
    fn name(&self) -> &'static str;

    fn applies(&self, _: &Target<'_>) -> bool {
        true
    }

    /// After its trial, it gets this many times the favourite's share.
    fn lead(&self) -> u64 {
        super::ESTIMATOR_LEAD
    }

    /// Reports ever better findings, until one is good enough or it has the count.
    fn run(&self, target: &Target<'_>, report: Report<'_>, run: &mut Run<'_>) -> Limited<End>;
}

pub(super) enum End {
    /// The last finding is good enough.
    Close,
    /// There are exactly so many models. Under weights it can only be 0.
    Counted(u64),
}

/// What an estimator or a sampler runs with.
pub(super) struct Run<'a> {
    pub epsilon: f64,
    /// The most probability that any of its likely bounds is ever wrong.
    pub risk: f64,
    pub random: Random,
    pub meter: Meter<'a>,
}

/// Takes a finding, and returns whether it is good enough.
pub(super) type Report<'a> = &'a dyn Fn(Finding) -> bool;

impl<'a> Run<'a> {
    /// Runs with one seed and different `stream`s are independent.
    pub fn new(epsilon: f64, risk: f64, seed: u64, stream: u64, budget: &'a Budget) -> Run<'a> {
        let mut random = Random::seed_from_u64(seed);
        random.set_stream(stream);
        Run { epsilon, risk, random, meter: Meter::new(budget) }
    }
}
