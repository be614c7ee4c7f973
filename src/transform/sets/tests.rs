//! Cut sets and importance on diagrams of every kind, against brute force in exact fractions.

use std::collections::BTreeMap;

use num_traits::{One, Zero};
use rand::Rng;
use rand::seq::IndexedRandom;

use crate::testing::{self, Case, Random, for_seeds};
use crate::{BigRational, BigUint, Decimal, Lit, Var, Weights};

/// Gives the variables probabilities, some of them extreme, and chooses assumptions.
fn fault_tree(random: &mut Random) -> (Case, Weights, Vec<Lit>) {
    let (mut case, mut weights) = (Case::random(random, 7), Weights::default());
    let tiny = format!("1/1{}", "0".repeat(70));
    for &var in case.diagram.order() {
        let probability: BigRational = ["0", "1", "1/2", "1/10", "1/10", "1/100", "2/3", &tiny]
            .choose(random)
            .unwrap()
            .parse()
            .unwrap();
        weights.set(var.lit(false), BigRational::one() - &probability);
        weights.set(var.lit(true), probability);
    }
    case.diagram.set_weights(Some(weights.clone())).unwrap();
    let count = random.random_range(0..4usize).saturating_sub(1).min(case.diagram.order().len());
    let assumed = testing::random_literals(random, case.diagram.order(), count);
    (case, weights, assumed)
}

/// Twenty digits of each are right, so they may round to neighbours.
fn assert_close(found: Decimal, expected: &BigRational) {
    let difference = crate::cnf::numbers::parse_weight(&found.to_string()).unwrap() - expected;
    let tolerance = expected / BigRational::from_integer(10u64.pow(19).into());
    assert!(difference.pow(2) <= tolerance.pow(2), "{found} is not {expected}");
}

#[test]
fn cut_sets_are_the_minimal_models_likeliest_first() {
    for_seeds(600, |random| {
        let (case, weights, assumed) = fault_tree(random);
        let models =
            case.models.iter().filter(|model| assumed.iter().all(|lit| model.contains(lit)));
        let sets: Vec<Vec<Var>> = models
            .map(|model| {
                model.iter().filter(|lit| lit.is_positive()).map(|lit| lit.var()).collect()
            })
            .collect();
        let is_minimal = |set: &&Vec<Var>| {
            !sets.iter().any(|other| other != *set && other.iter().all(|var| set.contains(var)))
        };
        let probability =
            |set: &[Var]| set.iter().map(|var| weights.get(var.lit(true))).product::<BigRational>();
        // A cutoff that equals a set's probability keeps that set.
        let (most, least) = (
            random.random_range(0..9),
            sets.choose(random)
                .filter(|_| random.random())
                .map(|set| probability(set))
                .unwrap_or_default(),
        );
        let mut expected = Vec::from_iter(
            sets.iter()
                .filter(is_minimal)
                .filter(|set| set.len() <= most && probability(set) >= least)
                .cloned(),
        );
        expected.sort();
        let found = case
            .diagram
            .cut_sets(&assumed)
            .unwrap()
            .up_to_order(most)
            .unwrap()
            .cut_off(&least)
            .unwrap();
        let mut by_order = BTreeMap::<usize, BigUint>::new();
        expected.iter().for_each(|set| *by_order.entry(set.len()).or_default() += 1u8);
        assert_eq!(
            (found.count(), found.count_by_order().unwrap()),
            (expected.len().into(), by_order)
        );
        found
            .iter()
            .for_each(|set| assert_close(set.probability.unwrap(), &probability(&set.events)));
        let mut listed = Vec::from_iter(found.iter().map(|set| set.events));
        assert!(listed.is_sorted_by_key(|set| -probability(set)));
        listed.sort();
        assert_eq!(listed, expected);
    });
}

#[test]
fn importance_has_every_digit_right() {
    for_seeds(400, |random| {
        let (case, weights, assumed) = fault_tree(random);
        let chance = |lit: Lit, given: &[Lit]| match given.iter().find(|own| own.var() == lit.var())
        {
            Some(&own) => BigRational::from_integer(u8::from(own == lit).into()),
            None => weights.get(lit),
        };
        let top = |given: &[Lit]| -> BigRational {
            case.models
                .iter()
                .map(|model| model.iter().map(|&lit| chance(lit, given)).product::<BigRational>())
                .sum()
        };
        let (whole, found) = (top(&assumed), case.diagram.importance(&assumed));
        if whole.is_zero() || assumed.iter().any(|&lit| assumed.contains(&!lit)) {
            return assert!(found.is_err());
        }
        let found = found.unwrap();
        assert_eq!(found.len(), case.diagram.order().len());
        for event in found {
            let [never, always] = [false, true]
                .map(|value| top(&[&[event.variable.lit(value)], &assumed[..]].concat()));
            let own = chance(event.variable.lit(true), &assumed);
            assert_close(event.probability, &own);
            assert_close(event.birnbaum, &(&always - &never));
            assert_close(event.criticality, &(&own * (&always - &never) / &whole));
            assert_close(event.fussell_vesely, &(own * &always / &whole));
            assert_close(event.raw, &(always / &whole));
            assert_eq!(event.rrw.is_none(), never.is_zero());
            event.rrw.inspect(|&rrw| assert_close(rrw, &(&whole / never)));
        }
    });
}
