//! Each sampler alone against the distribution that brute force gives.

use std::collections::{BTreeMap, BTreeSet};

use rand::Rng;

use super::*;
use crate::Limits;
use crate::estimate::tests::{loose, random_task, tuned, weighted_models};
use crate::testing::for_seeds;

const SAMPLES: usize = 3000;

/// Pearson's statistic in standard deviations above its mean. Rare models are pooled until five are expected.
fn deviation(models: &[(Vec<Lit>, f64)], samples: &[Vec<Lit>]) -> f64 {
    let mut seen = BTreeMap::from_iter(models.iter().map(|(model, _)| (model, 0.0)));
    samples.iter().for_each(|sample| *seen.get_mut(sample).expect("a sample is no model") += 1.0);
    let scale = samples.len() as f64 / models.iter().map(|(_, weight)| weight).sum::<f64>();
    let mut pools = vec![[0.0; 2]];
    for (model, weight) in models {
        if pools[pools.len() - 1][0] >= 5.0 {
            pools.push([0.0; 2]);
        }
        let pool = pools.last_mut().unwrap();
        *pool = [pool[0] + weight * scale, pool[1] + seen[model]];
    }
    let last = pools.pop().unwrap();
    pools.iter_mut().take(1).for_each(|pool| *pool = [pool[0] + last[0], pool[1] + last[1]]);
    let statistic: f64 =
        pools.iter().map(|[expected, seen]| (seen - expected).powi(2) / expected).sum();
    let freedom = pools.len().max(2) as f64 - 1.0;
    // Wilson and Hilferty's cube root is nearly normal.
    let variance = 2.0 / (9.0 * freedom);
    ((statistic / freedom).cbrt() - 1.0 + variance) / variance.sqrt()
}

#[test]
fn samples_are_models_and_pass_a_chi_squared_test_where_that_is_claimed() {
    let (mut claims, mut worst_without_claim) = (BTreeSet::new(), 0f64);
    for_seeds(60, |random| {
        let formula = random_task(random);
        let models = weighted_models(&formula);
        for name in ["", "relaxation", "hashing", "particles-with-a-solver", "random-decisions"] {
            let forced = format!("estimator={name}");
            let settings = [&forced, "guarantee_work=0", "particle_sample_work=100000"];
            let settings = if name.is_empty() { &[] } else { &settings[..] };
            let limits = Limits::default().threads(1).squeezed(!name.is_empty());
            let count = if name == "hashing" { SAMPLES / 10 } else { SAMPLES };
            let estimator = tuned(limits, settings)
                .best_effort(true)
                .epsilon(0.05)
                .delta(0.001)
                .seed(random.random());
            let sampled = estimator.sample(&formula, count).unwrap();
            assert_eq!(sampled.models.len(), if models.is_empty() { 0 } else { count });
            let deviation = deviation(&models, &sampled.models);
            if sampled.uniformity == Uniformity::Unknown {
                worst_without_claim = worst_without_claim.max(deviation);
            } else if !models.is_empty() {
                assert!(
                    deviation < 4.5 && sampled.uniformity.factor() < 1.051,
                    "{name}: {deviation}"
                );
                claims.insert((sampled.method, sampled.uniformity == Uniformity::Exact));
            }
        }
    });
    for (method, is_exact) in [("a diagram", true), ("relaxation", true), ("hashing", false)] {
        assert!(claims.contains(&(method.into(), is_exact)), "{claims:?}");
    }
    assert!(worst_without_claim > 10.0, "the test cannot tell a biased sampler");
}

#[test]
fn choices_that_were_recoded_come_back_with_their_weights() {
    for_seeds(60, |random| {
        let mut formula = crate::testing::choices(random, 12);
        crate::estimate::tests::skew(random, &mut formula);
        let estimator = tuned(Limits::default().squeezed(true), &["estimator_start=1000000000"]);
        let sampled = estimator.seed(random.random()).sample(&formula, SAMPLES).unwrap();
        assert!(
            sampled.models.is_empty()
                || deviation(&weighted_models(&formula), &sampled.models) < 4.5
        );
    });
}

#[test]
fn a_seed_repeats_the_samples_on_any_number_of_threads() {
    for_seeds(2, |random| {
        let formula = loose(random, 40);
        let on = |threads, seed| {
            let estimator = tuned(Limits::default().threads(threads), &["estimator=all"]);
            estimator.seed(seed).sample(&formula, 5).unwrap().models
        };
        assert_eq!(on(1, 5), on(4, 5));
        assert_ne!(on(1, 5), on(1, 6));
    });
}

#[test]
fn models_that_all_weigh_zero_are_refused() {
    for weights in ["c p weight 1 0 0\nc p weight -1 1 0", "c p weight 2 0 0\nc p weight -2 0 0"] {
        let formula: Formula = format!("p cnf 2 1\n{weights}\n1 0").parse().unwrap();
        let outcome = Estimator::new().sample(&formula, 1);
        assert!(matches!(outcome, Err(Error::Request(message)) if message.contains("weighs zero")));
    }
}
