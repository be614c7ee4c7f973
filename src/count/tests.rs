//! Counts without a diagram against brute force, and against each other where that is out of reach.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use num_bigint::BigUint;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};
use rand::Rng;
use rand::seq::IndexedRandom;

use super::*;
use crate::base::journal::Journal;
use crate::base::limits::Limits;
use crate::base::threads::lock;
use crate::cnf::Lit;
use crate::testing::{self, Random, for_seeds};
use crate::{Decimal, Error, Limit, Linear, Relation, Var};

const COUNTERS: [&str; 10] = [
    "search/min-fill",
    "dense-search",
    "search-after-addition",
    "tables",
    "listing-by-learning",
    "listing-by-lookahead",
    "listing-by-forward-checking",
    "tree-conjunction",
    "ordered-elimination",
    "conjoin/force",
];

fn tuned(limits: Limits, settings: &[&str]) -> FormulaCounter {
    let mut limits = limits;
    settings.iter().for_each(|setting| Arc::make_mut(&mut limits.tuning).set(setting).unwrap());
    FormulaCounter::new().limits(limits)
}

fn ratio(above: i32, below: i32) -> BigRational {
    BigRational::new(above.into(), below.into())
}

/// Weights on most variables: equal, zero, whole or fractional, and if `is_signed` negative.
fn weigh(random: &mut Random, formula: &mut Formula, is_signed: bool) {
    let mut weights = Weights::default();
    for lit in Var::first(formula.variables).flat_map(|var| [var.lit(false), var.lit(true)]) {
        let above = if random.random_bool(0.02) { 0 } else { random.random_range(1..8) };
        let sign = if is_signed && random.random() { -1 } else { 1 };
        if random.random_bool(0.6) {
            weights.set(lit, ratio(sign * above, *[1, 3, 10].choose(random).unwrap()));
        }
    }
    weights.set_factor(ratio(random.random_range(1..4), 7));
    formula.set_weights(Some(weights));
}

fn random_task(random: &mut Random) -> Formula {
    let used = random.random_range(1..=12);
    let mut formula = match random.random_range(0..5) {
        0 => testing::random_circuit(random, used),
        1 => testing::choices(random, 12),
        2 => testing::products(random, 12),
        _ => testing::random_formula(random, used, 12),
    };
    if random.random_bool(0.3) {
        testing::project(random, &mut formula);
    }
    if random.random_bool(0.5) {
        let is_signed = random.random_bool(0.05);
        weigh(random, &mut formula, is_signed);
    }
    formula.set_factor(random.random_range(1u32..3).into());
    formula
}

/// Each counter is stopped at each of its first few calls to the budget.
#[test]
fn the_bounds_at_a_limit_hold_the_count() {
    let mut from_finished_branches = 0;
    for_seeds(12, |random| {
        let (mut formula, pool) = (Formula::new(44), testing::shuffled(random, 44));
        (0..90).for_each(|_| formula.add_clause(testing::random_literals(random, &pool, 3)));
        if random.random_bool(0.3) {
            formula.show(pool[6..].iter().copied());
        }
        if random.random() {
            weigh(random, &mut formula, false);
        }
        let truth = count(&formula).unwrap().to_decimal().to_f64();
        for name in ["search/min-fill", "listing-by-learning"] {
            for calls in [20, 40, 80] {
                let (made, journal) = (AtomicUsize::new(0), Arc::new(Journal::new(|_| {})));
                let mut limits = Limits::default().threads(random.random_range(1..=2));
                limits = limits.cancel_when(move || made.fetch_add(1, Relaxed) > calls);
                limits.journal = Some(journal.clone());
                let outcome =
                    tuned(limits, &[&format!("only={name}")]).check(false).count(&formula);
                let Some(bounds) = lock(&journal.bounds).take() else { continue };
                let [lower, upper] = bounds.map(|bound| bound.parse::<f64>().unwrap());
                assert!(lower <= truth && truth <= upper, "{name}: {lower} {truth} {upper}");
                from_finished_branches += usize::from(outcome.is_err() && 100.0 * lower > truth);
            }
        }
    });
    assert!(from_finished_branches >= 10, "{from_finished_branches}");
}

/// The exact count under `assumptions`, and whether there is a model.
fn brute_force(formula: &Formula, assumptions: &[Lit]) -> (BigRational, bool) {
    let mut models = testing::models(formula);
    models.retain(|model| assumptions.iter().all(|lit| model.contains(lit)));
    let weights = formula.weights().cloned().unwrap_or_default();
    let weight =
        |model: &Vec<Lit>| model.iter().map(|&lit| weights.get(lit)).product::<BigRational>();
    let factor = weights.factor() * BigRational::from_integer(formula.multiplier().clone().into());
    (models.iter().map(weight).sum::<BigRational>() * factor, !models.is_empty())
}

fn assert_is(count: &Count, expected: &BigRational) {
    match count {
        Count::Integer(integer) => {
            assert_eq!(BigRational::from_integer(integer.clone().into()), *expected)
        }
        Count::Fraction(fraction) => assert_eq!(fraction, expected),
        Count::Complex(_) => panic!("the weights are real"),
        Count::Decimal(decimal) => {
            // A tie in the twentieth digit may go either way.
            let margin =
                expected.abs() / BigRational::from_integer(BigUint::from(10u8).pow(23).into());
            let near = [expected - &margin, expected + &margin].map(|near| Decimal::from(&near));
            assert!(near.contains(decimal), "{decimal} is not {}", near[0]);
        }
    }
}

#[test]
fn each_counter_and_the_race_give_the_count_that_brute_force_does() {
    let mut winners = BTreeSet::new();
    for_seeds(600, |random| {
        let formula = random_task(random);
        let shown: Vec<Var> = formula.counted().collect();
        let assumed = random.random_range(0..3).min(shown.len());
        let assumptions = testing::random_literals(random, &shown, assumed);
        let (expected, has_model) = brute_force(&formula, &assumptions);
        for only in COUNTERS
            .map(|name| format!("only={name}"))
            .iter()
            .map(String::as_str)
            .chain(["oracle=true"])
        {
            let limits = Limits::default()
                .threads(random.random_range(1..=3))
                .squeezed(random.random_bool(0.8));
            // Dropping variables would mostly leave the counters nothing to do.
            let dropping =
                if random.random_bool(0.7) { "elimination=false" } else { "elimination=true" };
            let is_exact = random.random_bool(0.3);
            let counter =
                tuned(limits, &[only, dropping]).exact(is_exact).check(random.random_bool(0.2));
            let counted = counter.assume(assumptions.clone()).count(&formula).unwrap();
            assert_is(&counted.count, &expected);
            assert_eq!(counted.is_satisfiable, has_model);
            assert_eq!(counted.count.as_integer().is_some(), formula.weights().is_none());
            assert_eq!(
                matches!(counted.count, Count::Fraction(_)),
                is_exact && formula.weights().is_some()
            );
            winners.extend(counted.method.split(" and ").map(|name| name.replace(' ', "-")));
        }
    });
    for name in COUNTERS {
        assert!(winners.contains(name.split('/').next().unwrap()), "{name} never counted");
    }
}

/// Such a constraint is left out of the heuristics for orders, so they know nothing of its hidden variables.
#[test]
fn each_counter_projects_a_constraint_on_most_variables() {
    for_seeds(60, |random| {
        let (mut formula, pool) = (Formula::new(12), testing::shuffled(random, 12));
        let terms = Vec::from_iter(
            pool[2..].iter().map(|var| (random.random_range(50..1000), var.lit(true))),
        );
        let bound: i32 = terms.iter().filter(|_| random.random()).map(|term| term.0).sum();
        let relation = *[Relation::Exactly, Relation::AtMost].choose(random).unwrap();
        formula.add_linear(Linear::new(terms, relation, bound));
        (0..random.random_range(0..4))
            .for_each(|_| formula.add_clause(testing::random_literals(random, &pool, 2)));
        testing::project(random, &mut formula);
        let (expected, _) = brute_force(&formula, &[]);
        for name in COUNTERS {
            let counter = tuned(Limits::default().threads(1), &[&format!("only={name}")]);
            assert_is(&counter.check(false).count(&formula).unwrap().count, &expected);
        }
    });
}

/// The gates that nothing reads any more are blocked, and leave in the middle of the search.
#[test]
fn removing_blocked_variables_keeps_a_projected_count_and_saves_lookups() {
    let mut lookups = [0; 2];
    for_seeds(150, |random| {
        let mut formula = Formula::new(8);
        let mut wires = Vec::from_iter(Var::first(8));
        for _ in 0..7 {
            wires.push(formula.conjunction(testing::random_literals(random, &wires, 2)).var());
        }
        (0..3).for_each(|_| formula.add_clause(testing::random_literals(random, &wires[8..], 3)));
        formula.show(Var::first(8));
        if random.random() {
            weigh(random, &mut formula, false);
        }
        let ((expected, _), is_defined) = (brute_force(&formula, &[]), random.random());
        for (total, blocks) in lookups.iter_mut().zip([false, true]) {
            let (mut limits, journal) =
                (Limits::default().threads(1), Arc::new(Journal::new(|_| {})));
            limits.journal = Some(journal.clone());
            let blocking = format!("blocked_clauses={blocks}");
            // With `light_work=0` the gates are found to be defined, and are then decided like the inputs.
            let light = format!("light_work={}", if is_defined { 0 } else { 1 << 30 });
            let counter =
                tuned(limits, &["only=search/min-fill", "elimination", &light, &blocking]);
            assert_is(&counter.check(false).count(&formula).unwrap().count, &expected);
            *total += journal
                .competitors()
                .iter()
                .map(|one| one.cache_lookups.load(Relaxed))
                .sum::<u64>();
        }
    });
    assert!(lookups[1] < lookups[0], "{lookups:?}");
}

/// Clauses on variables that lie close together, and on a few hubs. Some stretches are near the threshold.
fn banded(random: &mut Random, variables: usize) -> Formula {
    let (mut formula, pool) = (Formula::new(variables), testing::shuffled(random, variables));
    let (hubs, rest) = pool.split_at(3);
    let density = random.random_range(1.0..3.0);
    for window in rest.windows(7) {
        for _ in 0..(density + random.random::<f64>()) as usize {
            let guards = usize::from(random.random_bool(0.2));
            formula.add_clause(
                [
                    testing::random_literals(random, window, 4),
                    testing::random_literals(random, hubs, guards),
                ]
                .concat(),
            );
        }
    }
    formula
}

/// These have counts of several words, tables of several blocks, and trees that are worth sharing.
#[test]
fn on_larger_formulas_the_counters_agree_with_a_compiled_diagram() {
    for_seeds(30, |random| {
        let variables = *[24, 36, 140, 300].choose(random).unwrap();
        let mut formula = banded(random, variables);
        if random.random_bool(0.3) {
            // More hidden variables would link up, and make the formula wide.
            formula.show(testing::shuffled(random, variables).split_off(3));
        }
        if random.random() {
            weigh(random, &mut formula, false);
        }
        let (diagram, weights) =
            (crate::compile(&formula).unwrap(), formula.weights().cloned().unwrap_or_default());
        let Count::Fraction(expected) =
            diagram.counter(Weighting::Exact(&weights)).count(&[]).unwrap()
        else {
            panic!()
        };
        let suited = if variables <= 36 { &COUNTERS[..5] } else { &["search/min-fill", "tables"] };
        for name in suited {
            let limits = Limits::default().threads(random.random_range(1..=4));
            let block = format!("table_block={}", [2, 16, 1024].choose(random).unwrap());
            let leaves = format!("leaf_entries={}", [100, 2500].choose(random).unwrap());
            let slicing =
                format!("table_work_worth_slicing={}", [1e4, 1e18].choose(random).unwrap());
            let settings = [
                &slicing,
                "slicing_gain=2.5",
                "slicing_effort=10",
                "most_slices=12",
                "slice_work_worth_ordering=0",
                "shrinking_before_reordering=1",
                "annealing_work=20000",
                &format!("only={name}"),
                "review_work=0",
                "least_task=0:0",
                "addition_narrowing=10",
                &block,
                &leaves,
            ];
            let counted =
                tuned(limits, &settings).exact(random.random_bool(0.3)).count(&formula).unwrap();
            assert_is(&counted.count, &expected);
            assert_ne!(counted.check, Check::Skipped);
        }
    });
}

#[test]
fn the_parts_add_up() {
    for_seeds(200, |random| {
        let (formula, parts) = (random_task(random), random.random_range(1..8));
        let count = |number| {
            let limits = Limits::default().threads(number as usize).squeezed(true);
            match tuned(limits, &[])
                .exact(true)
                .part(Part::new(number, parts).unwrap())
                .count(&formula)
                .unwrap()
                .count
            {
                Count::Integer(integer) => BigRational::from_integer(integer.into()),
                Count::Fraction(fraction) => fraction,
                _ => panic!("it is exact"),
            }
        };
        assert_eq!((1..=parts).map(count).sum::<BigRational>(), brute_force(&formula, &[]).0);
    });
}

/// Each weight is far outside the range of an `f64`, and so are the ratios within a table.
#[test]
fn extreme_weights_neither_underflow_nor_overflow() {
    for_seeds(40, |random| {
        let (mut formula, mut weights) = (testing::products(random, 12), Weights::default());
        for var in Var::first(12) {
            let size = BigRational::from_integer(
                (BigUint::one() << *[0u32, 100, 400, 3000].choose(random).unwrap()).into(),
            );
            weights.set(
                var.lit(random.random()),
                if random.random() { size.recip() } else { size } * ratio(1, 3),
            );
        }
        formula.set_weights(Some(weights));
        for only in ["only=tables", "only=dense-search"] {
            let counted = tuned(Limits::default().squeezed(true), &[only]).count(&formula).unwrap();
            assert_is(&counted.count, &brute_force(&formula, &[]).0);
        }
    });
}

#[test]
fn thousands_of_equal_variables_multiply_their_weights() {
    let (mut formula, mut weights) = (Formula::new(5000), Weights::default());
    for number in 1..=5000 {
        weights.set(Lit::new(number), ratio(number + 1, number));
        if number > 1 {
            formula.add_clause([number, 1 - number].map(Lit::new));
            formula.add_clause([-number, number - 1].map(Lit::new));
        }
    }
    formula.set_weights(Some(weights));
    for is_exact in [false, true] {
        assert_eq!(
            FormulaCounter::new().exact(is_exact).count(&formula).unwrap().count.to_string(),
            "5002"
        );
    }
}

#[test]
fn a_network_without_evidence_weighs_exactly_one() {
    let mut formula: Formula = "p cnf 6 12\n-3 1 0 -3 2 0 3 -1 -2 0 -4 1 0 -4 -2 0 4 -1 2 0 -5 -1 0 -5 2 0 5 1 -2 0 -6 -1 0 -6 -2 0 6 1 2 0".parse().unwrap();
    let mut weights = Weights::default();
    for (number, above) in [(1, 3), (-1, 7), (3, 1), (4, 9), (5, 6), (6, 4)] {
        weights.set(Lit::new(number), ratio(above, 10));
    }
    formula.set_weights(Some(weights));
    let counted = tuned(Limits::default(), &["only=tables"]).count(&formula).unwrap();
    assert_eq!((counted.method.as_str(), counted.count.to_string().as_str()), ("tables", "1"));
    assert!(counted.count.to_decimal().log10().is_zero());
}

#[test]
fn limits_and_bad_assumptions_are_errors() {
    let formula = Formula::read("instances/queens-8.cnf").unwrap();
    let stopped = tuned(Limits::default().timeout(std::time::Duration::ZERO), &[]).count(&formula);
    assert!(matches!(stopped, Err(Error::Limit(Limit::Time))));
    let projected: Formula = "p cnf 2 1\nc p show 1 0\n1 2 0".parse().unwrap();
    for (number, reason) in [(2, "projected away"), (3, "there is no variable 3")] {
        let refused = FormulaCounter::new().assume([Lit::new(number)]).count(&projected);
        assert!(matches!(refused, Err(Error::Request(message)) if message.contains(reason)));
    }
}

#[test]
fn tables_and_diagrams_infer_what_brute_force_does() {
    let mut methods = BTreeSet::new();
    for_seeds(400, |random| {
        let formula = random_task(random);
        let (weights, models) =
            (formula.weights().cloned().unwrap_or_default(), testing::models(&formula));
        let weight = |model: &Vec<Lit>| {
            model.iter().map(|&lit| weights.get(lit).to_f64().unwrap()).product::<f64>()
        };
        let with =
            |lit: Lit| models.iter().filter(|model| model.contains(&lit)).map(weight).sum::<f64>();
        let all: f64 = models.iter().map(weight).sum();
        for name in ["only=tables", "only=search/min-fill"] {
            let outcome =
                tuned(Limits::default().threads(1).squeezed(true), &[name]).infer(&formula);
            if weights.any_negative_among(&Vec::from_iter(formula.counted())) {
                return assert!(outcome.is_err());
            }
            let Some(inference) = outcome.unwrap() else { return assert_eq!(all, 0.0) };
            let factor =
                crate::cnf::total_factor(formula.multiplier(), Some(&weights)).to_f64().unwrap();
            assert!((inference.log10 - (all * factor).log10()).abs() < 1e-10, "{name}");
            assert!(inference.probabilities.iter().map(|one| one.0).eq(formula.counted()));
            for (var, pair) in inference.probabilities {
                for (probability, value) in pair.into_iter().zip([false, true]) {
                    assert!(
                        (probability * all - with(var.lit(value))).abs()
                            <= 1e-10 * with(var.lit(value)),
                        "{name}"
                    );
                }
            }
            assert!(models.contains(&inference.best), "{name}");
            assert!(
                models.iter().all(|model| weight(model) <= weight(&inference.best) * (1.0 + 1e-10)),
                "{name}"
            );
            methods.insert(inference.method);
        }
    });
    assert!(methods.contains("tables") && methods.contains("search"), "{methods:?}");
}
