//! Every estimator and sampler. To add one, implement its trait and give it a row.

use super::hashing::Hashing;
use super::method::Method;
use super::narrow::NarrowDiagrams;
use super::particles::Particles;
use super::phases::RandomPhases;
use super::relaxation::Relaxation;
use super::sampler::Sampler;
use crate::base::error::{Error, Result};
use crate::base::tuning::Tuning;

/// Each estimator, with its part of the risk. The risk goes mostly to those that can give an upper bound.
pub(super) const METHODS: [(&dyn Method, f64); 5] = [
    (&Hashing, 0.8),
    (&Relaxation, 0.14),
    (&Particles::Plain, 0.03),
    (&Particles::WithSolver, 0.03),
    (&NarrowDiagrams, 0.0),
];

/// These race against the compilers.
pub(super) const GUARANTEED: [&dyn Sampler; 2] = [&Relaxation, &Hashing];
/// These are tried in turn if that race takes too long. The last never withdraws.
pub(super) const UNGUARANTEED: [&dyn Sampler; 2] = [&Particles::WithSolver, &RandomPhases];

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
