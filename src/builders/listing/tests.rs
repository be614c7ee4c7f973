//! The listings against brute force.

use rand::Rng;
use rand::seq::IndexedRandom;

use super::*;
use crate::base::tuning::Allowance;
use crate::diagram::{Diagram, Order, Signature};
use crate::testing::{self, for_seeds};
use crate::word::Model;
use crate::{Formula, Limits};

const LISTINGS: [Listing; 3] = [Listing::Learning, Listing::Lookahead, Listing::Checking];

#[test]
fn each_listing_lists_the_models_that_brute_force_finds() {
    for_seeds(600, |random| {
        let (mut formula, pool) = (Formula::new(13), testing::shuffled(random, 13));
        // Every variable occurs, so that the problem's numbers are the formula's.
        formula.add_clause(pool.iter().map(|var| var.lit(random.random())));
        let constraints = random.random_range(0..12);
        testing::constrain(random, &mut formula, &pool, constraints);
        for _ in 0..random.random_range(0..50) {
            formula.add_clause(testing::random_literals(random, &pool, 4));
        }
        if random.random() {
            testing::project(random, &mut formula);
        }
        let shown: Vec<Var> = pool.iter().copied().filter(|&var| formula.is_shown(var)).collect();
        let levels: Vec<Level> = (0..shown.len() as u32).map(Level).collect();
        let [learnt, looked, checked] = LISTINGS.map(|listing| {
            let limits =
                Limits::default().threads(random.random_range(1..4)).squeezed(random.random());
            list(&Problem::of(&formula), &pool, &levels, listing, &Budget::start(&limits)).unwrap()
        });
        assert_eq!([&looked, &checked], [&learnt; 2]);
        let signature = Signature::of(&formula, Order::new(shown).unwrap());
        let mut models: Vec<_> = Diagram::new(learnt, Model::O_NUCX, signature).models().collect();
        models.sort();
        assert_eq!(models, testing::models(&formula));
    });
}

/// Too large for brute force, but the solver learns much, and forgets all that it may.
#[test]
fn forgetting_learnt_clauses_changes_no_listing() {
    for_seeds(200, |random| {
        let (mut formula, pool) = (Formula::new(36), testing::shuffled(random, 36));
        formula.add_clause(pool.iter().map(|var| var.lit(true)));
        for _ in 0..random.random_range(100..130) {
            let chosen = testing::shuffled(random, 36);
            formula.add_clause(chosen[..3].iter().map(|var| var.lit(random.random())));
        }
        let mut limits = Limits::default().threads(1);
        let reduce_interval = Allowance { base: 2, per_item: 1 };
        limits.tuning = Tuning { reduce_interval, ..Tuning::default() }.into();
        let levels: Vec<Level> = (0..36).map(Level).collect();
        let [learnt, looked] = [Listing::Learning, Listing::Lookahead].map(|listing| {
            list(&Problem::of(&formula), &pool, &levels, listing, &Budget::start(&limits)).unwrap()
        });
        assert_eq!(learnt, looked);
    });
}

/// Several words of variables, in any numbering and with any signs, and chains of binary clauses.
#[test]
fn the_listings_agree_on_choices_of_values() {
    let mut satisfiable = 0;
    for_seeds(100, |random| {
        let (choices, values) = (random.random_range(6..10usize), random.random_range(7..17));
        // Often enough, the last word is just full.
        let to_fill = (choices * values).next_multiple_of(64) - choices * values;
        let pool = testing::shuffled(
            random,
            choices * values + if (1..9).contains(&to_fill) { to_fill } else { 5 },
        );
        let literals = Vec::from_iter(pool.iter().map(|var| var.lit(random.random_bool(0.8))));
        let (offered, extra) = literals.split_at(choices * values);
        let mut formula = Formula::new(pool.len());
        offered.chunks(values).for_each(|choice| formula.add_clause(choice.to_vec()));
        let tightness = random.random_range(0.35..0.55) + 0.012 * values as f64;
        for (a, b) in (0..offered.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
            if random.random_bool(if a / values == b / values { 0.95 } else { tightness }) {
                formula.add_clause([!offered[a], !offered[b]]);
            }
        }
        for &lit in extra.iter().chain(extra) {
            formula
                .add_clause([lit.negated_if(random.random()), !*literals.choose(random).unwrap()]);
        }
        formula.add_clause(extra.to_vec());
        if random.random() {
            testing::project(random, &mut formula);
        }
        let (problem, order) = (Problem::of(&formula), testing::shuffled(random, pool.len()));
        let levels = Vec::from_iter(
            (0..).filter(|_| random.random_bool(0.9)).map(Level).take(formula.counted().count()),
        );
        let [learnt, looked, checked] = LISTINGS.map(|listing| {
            let limits =
                Limits::default().threads(random.random_range(1..4)).squeezed(random.random());
            list(&problem, &order, &levels, listing, &Budget::start(&limits)).unwrap()
        });
        assert_eq!([&looked, &checked], [&learnt; 2]);
        satisfiable += usize::from(learnt != Graph::constant(false));
    });
    assert!((20..90).contains(&satisfiable), "{satisfiable}");
}

/// The share of a competitor that leads, and that may use threads only for repeatable work. It adds up that work.
#[derive(Default)]
struct Leading(std::sync::Mutex<(Work, bool)>);

impl crate::base::budget::Share for Leading {
    fn spend(&self, work: Work) -> Limited {
        self.0.lock().unwrap().0 += work;
        Ok(())
    }

    fn may_use_all_threads(&self, is_repeatable: bool) -> bool {
        is_repeatable
    }

    fn use_all_threads(&self) {
        self.0.lock().unwrap().1 = true;
    }

    fn lead(&self) -> f64 {
        50.0
    }
}

#[test]
fn rounds_give_the_same_diagram_with_the_same_work_on_any_number_of_threads() {
    for_seeds(12, |random| {
        let (mut formula, pool) = (Formula::new(40), testing::shuffled(random, 40));
        formula.add_clause(pool.iter().map(|var| var.lit(true)));
        (0..110).for_each(|_| {
            formula.add_clause(
                testing::shuffled(random, 40)[..3]
                    .iter()
                    .map(|var| var.lit(random.random()))
                    .collect::<Vec<_>>(),
            )
        });
        let (problem, levels) = (Problem::of(&formula), Vec::from_iter((0..40).map(Level)));
        let listing = *[Listing::Lookahead, Listing::Checking].choose(random).unwrap();
        let expected =
            list(&problem, &pool, &levels, listing, &Budget::start(&Limits::default().threads(1)))
                .unwrap();
        let [one, several] = [1, 3].map(|threads| {
            let (mut limits, share) =
                (Limits::default().threads(threads), std::sync::Arc::new(Leading::default()));
            limits.tuning = Tuning { review_work: 20_000, ..Tuning::default() }.into();
            let budget = Budget::start(&limits).with_share(share.clone());
            assert!(list(&problem, &pool, &levels, listing, &budget).unwrap() == expected);
            *share.0.lock().unwrap()
        });
        assert_eq!((one.1, several), (false, (one.0, true)));
    });
}
