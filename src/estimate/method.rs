//! The estimators behind one trait, and the table of them. To add one, implement the trait and give it a row.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng as Random;

use super::finding::Finding;
use super::hashing::Hashing;
use super::particles::Particles;
use super::relaxation::Relaxation;
use super::sampling::sampler::{GUARANTEED, UNGUARANTEED};
use super::target::Target;
use crate::base::budget::Budget;
use crate::base::error::{Error, Limited, Result};
use crate::base::meter::Meter;
use crate::base::tuning::Tuning;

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

/// Whether the tunable `estimator` lets the estimator or sampler with this name run.
pub(super) fn is_allowed(name: &str, tuning: &Tuning) -> bool {
    tuning
        .estimator
        .as_ref()
        .is_none_or(|forced| forced == "all" || *forced == name.replace(' ', "-"))
}

/// Refuses a value of that tunable that names none.
pub(super) fn check_forced(tuning: &Tuning) -> Result<()> {
    let samplers = GUARANTEED.iter().chain(&UNGUARANTEED).map(|sampler| sampler.name());
    let mut names = METHODS.iter().map(|(method, _)| method.name()).chain(samplers);
    match &tuning.estimator {
        Some(forced) if !names.any(|name| is_allowed(name, tuning)) => {
            Err(Error::Request(format!("no estimator is called {forced:?}")))
        }
        _ => Ok(()),
    }
}
