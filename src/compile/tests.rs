//! The compiler against brute force.

use std::sync::Arc;

use num_bigint::BigUint;
use rand::Rng;
use rand::seq::IndexedRandom;

use super::*;
use crate::base::journal::Journal;
use crate::testing::{self, Random, for_seeds};
use crate::{Limits, Lit, Schedule, Var};

const SCHEDULES: [Schedule; 4] =
    [Schedule::Auto, Schedule::Input, Schedule::Balanced, Schedule::Buckets];

/// Up to 12 variables that occur, among up to 150, so that words spread over many blocks.
fn random_formula(random: &mut Random) -> Formula {
    let used = random.random_range(1..=12);
    let variables = if random.random() { used } else { random.random_range(used..150) };
    let mut formula = testing::random_formula(random, used, variables);
    if random.random_bool(0.3) {
        testing::project(random, &mut formula);
    }
    formula
}

fn random_limits(random: &mut Random) -> Limits {
    Limits::default().threads(random.random_range(1..=8)).squeezed(random.random())
}

/// Any settings that may not change the function.
fn random_method(random: &mut Random) -> Compiler {
    Compiler::keeping_all()
        .strategy(*[Strategy::Auto, Strategy::Conjoin, Strategy::Search].choose(random).unwrap())
        .schedule(if random.random() { Schedule::Auto } else { *SCHEDULES.choose(random).unwrap() })
        .keep(*[Keep::All, Keep::Needed, Keep::Auto].choose(random).unwrap())
        .simplify(random.random_bool(0.7))
        .check(random.random())
        .limits(random_limits(random))
}

fn random_order(random: &mut Random, formula: &Formula) -> VariableOrder {
    let given = VariableOrder::Given(testing::shuffled(random, formula.variable_count()));
    [
        VariableOrder::Auto,
        VariableOrder::Natural,
        VariableOrder::Force,
        VariableOrder::MinFill,
        VariableOrder::Bisection,
        given,
    ]
    .choose(random)
    .unwrap()
    .clone()
}

fn assert_is_function_of(diagram: &Diagram, formula: &Formula) {
    let used = testing::used_variables(formula);
    let expected = testing::models_over(formula, &used);
    let unused: Vec<Lit> =
        formula.counted().filter(|var| !used.contains(var)).map(|var| var.lit(true)).collect();
    assert_eq!(diagram.model_count(), BigUint::from(expected.len()) << unused.len());
    let on_used = |model: Vec<Lit>| {
        model.into_iter().filter(|lit| used.contains(&lit.var())).collect::<Vec<_>>()
    };
    let mut models: Vec<Vec<Lit>> =
        diagram.models_assuming(&unused).unwrap().map(on_used).collect();
    models.sort();
    assert_eq!(models, expected);
    assert_eq!(&Diagram::from_bytes(&diagram.to_bytes()).unwrap(), diagram);
}

#[test]
fn every_setting_gives_the_models_that_brute_force_finds() {
    for_seeds(3000, |random| {
        let formula = random_formula(random);
        let compiler = random_method(random)
            .order(random_order(random, &formula))
            .flat(random.random())
            .fastest(random.random());
        assert_is_function_of(&compiler.compile(&formula).unwrap().diagram, &formula);
    });
}

#[test]
fn with_one_order_every_method_gives_the_same_flat_bytes() {
    for_seeds(400, |random| {
        let (used, unused) = (random.random_range(10..=30), random.random_range(0..40));
        let mut formula = testing::random_formula(random, used, used + unused);
        if random.random_bool(0.3) {
            testing::project(random, &mut formula);
        }
        let order: Vec<Var> = testing::shuffled(random, formula.variable_count());
        let mut bytes = || {
            random_method(random)
                .order(VariableOrder::Given(order.clone()))
                .flat(true)
                .compile(&formula)
                .unwrap()
                .diagram
                .to_bytes()
        };
        assert_eq!(bytes(), bytes());
    });
}

#[test]
fn parts_are_disjoint_and_complete_and_share_an_order() {
    for_seeds(300, |random| {
        let mut formula = testing::random_formula(random, 9, 10);
        if random.random_bool(0.3) {
            testing::project(random, &mut formula);
        }
        let (compiler, parts) = (
            random_method(random).order(random_order(random, &formula)),
            random.random_range(1..12),
        );
        let compile = |number| {
            compiler
                .clone()
                .part(Part::new(number, parts).unwrap())
                .compile(&formula)
                .unwrap()
                .diagram
        };
        let diagrams: Vec<Diagram> = (1..=parts).map(compile).collect();
        let mut models: Vec<Vec<Lit>> = diagrams.iter().flat_map(Diagram::models).collect();
        models.sort();
        assert_eq!(models, testing::models(&formula));
        assert!(diagrams.iter().all(|diagram| diagram.order() == diagrams[0].order()));
    });
}

/// Too large for brute force, but hard enough for the search to learn, refute and unwind: random
/// parts near the threshold, some unsatisfiable, that hang together by a few variables.
#[test]
fn search_agrees_with_conjunction_where_siblings_are_unsatisfiable() {
    for_seeds(150, |random| {
        let (mut formula, pool) = (Formula::new(51), testing::shuffled(random, 51));
        let (hubs, rest) = pool.split_at(3);
        for part in rest.chunks(16) {
            for _ in 0..random.random_range(50..95) {
                let guard = usize::from(random.random_bool(0.6));
                formula.add_clause(
                    [
                        testing::random_literals(random, part, 3),
                        testing::random_literals(random, hubs, guard),
                    ]
                    .concat(),
                );
            }
        }
        if random.random_bool(0.3) {
            testing::project(random, &mut formula);
        }
        let compiler = Compiler::keeping_all()
            .order(VariableOrder::Given(pool))
            .simplify(false)
            .check(false)
            .flat(true);
        let [search, conjoin] = [Strategy::Search, Strategy::Conjoin].map(|strategy| {
            compiler.clone().strategy(strategy).limits(random_limits(random)).compile(&formula)
        });
        assert_eq!(search.unwrap().diagram, conjoin.unwrap().diagram);
    });
}

#[test]
fn the_number_of_threads_never_changes_the_bytes() {
    for_seeds(200, |random| {
        let formula = testing::random_formula(random, 45, 50);
        let compiler =
            random_method(random).order(random_order(random, &formula)).flat(random.random());
        let is_squeezed = random.random();
        let bytes = |threads| {
            compiler
                .clone()
                .limits(Limits::default().threads(threads).squeezed(is_squeezed))
                .compile(&formula)
                .unwrap()
                .diagram
                .to_bytes()
        };
        assert_eq!(bytes(1), bytes(random.random_range(2..=8)));
    });
}

/// The other tests' formulas have only a few short ones.
#[test]
fn linear_constraints_give_the_models_that_brute_force_finds_and_are_verified() {
    for_seeds(400, |random| {
        let (mut formula, pool) =
            (testing::random_circuit(random, 11), testing::shuffled(random, 11));
        (0..random.random_range(1..3))
            .for_each(|_| formula.add_linear(testing::random_linear(random, &pool)));
        if random.random() {
            testing::project(random, &mut formula);
        }
        let limits = random_limits(random);
        let compiled = random_method(random).limits(limits.clone()).compile(&formula).unwrap();
        let diagram = Diagram::from_bytes(&compiled.diagram.to_bytes()).unwrap();
        assert_is_function_of(&diagram, &formula);
        assert!(diagram.verify(&formula, &limits).unwrap().is_proved());
        let counted = crate::FormulaCounter::new().limits(limits.clone()).count(&formula).unwrap();
        assert_eq!(counted.count.to_string(), testing::models(&formula).len().to_string());
        let mut other = formula.clone();
        other.linears[0] = testing::random_linear(random, &pool);
        if diagram.is_complete() {
            assert_eq!(
                diagram.verify(&other, &limits).is_ok(),
                testing::models(&other) == testing::models(&formula)
            );
        }
    });
}

/// Its order may be free, given, or that of a part.
#[test]
fn each_builder_alone_gives_the_models_that_brute_force_finds() {
    for builder in [
        "search",
        "conjoin",
        "tree conjunction",
        "tables",
        "pruned conjunction",
        "ordered elimination",
        "bucket elimination",
        "listing by learning",
        "listing by lookahead",
        "listing by forward checking",
    ] {
        let mut wins = 0;
        for_seeds(250, |random| {
            // In this one a hidden variable and a shown one hang on the same literal.
            let fan = random
                .random_bool(0.1)
                .then(|| "p cnf 4 3\nc p show 2 3 4 0\n4 1 0 4 3 0 3 2 0".parse().unwrap());
            let (formula, mut limits) =
                (fan.unwrap_or_else(|| random_formula(random)), random_limits(random));
            Arc::make_mut(&mut limits.tuning).only = Some(builder.replace(' ', "-"));
            let compiler = Compiler::keeping_all()
                .limits(limits)
                .keep(*[Keep::All, Keep::Needed].choose(random).unwrap())
                .simplify(random.random_bool(0.3))
                .check(false);
            let compiler = match random.random_range(0..3) {
                0 => compiler.order(VariableOrder::Given(testing::shuffled(
                    random,
                    formula.variable_count(),
                ))),
                1 => compiler.part(Part::new(1, 1).unwrap()),
                _ => compiler,
            };
            let Compiled { diagram, report } = compiler.compile(&formula).unwrap();
            assert_is_function_of(&diagram, &formula);
            wins += usize::from(report.strategy == builder);
        });
        let least = match builder {
            // These withdraw from most formulas.
            "pruned conjunction" | "bucket elimination" => 3,
            // This one chooses its own order.
            "tables" => 30,
            _ => 200,
        };
        assert!(wins >= least, "{builder}: {wins}");
    }
}

#[test]
fn each_tunable_works_at_both_ends_of_its_range_and_is_refused_beyond() {
    for (name, kind, range) in crate::base::tuning::Tuning::RANGES {
        let setting = |value: f64| match *kind {
            "Allowance" => format!("{name}={value}:{value}"),
            _ => format!("{name}={value}"),
        };
        for end in [*range.start(), *range.end()] {
            for_seeds(6, |random| {
                let mut limits = Limits::default().threads(2).squeezed(true);
                let tuning = Arc::make_mut(&mut limits.tuning);
                assert!(tuning.set(&setting(range.start() - 1.0)).is_err());
                assert!(tuning.set(&setting(2.0 * range.end())).is_err());
                tuning.set(&setting(end)).unwrap();
                let formula = random_formula(random);
                let compiled = random_method(random).limits(limits).compile(&formula);
                assert_is_function_of(&compiled.expect(name).diagram, &formula);
            });
        }
    }
}

#[test]
fn the_tables_and_the_dense_search_give_one_file_on_any_number_of_threads() {
    let mut large = 0;
    for_seeds(120, |random| {
        let (mut formula, pool) = (Formula::new(26), testing::shuffled(random, 26));
        (0..30).for_each(|_| formula.add_clause(testing::random_literals(random, &pool, 3)));
        let builder = *["tables", "dense-search"].choose(random).unwrap();
        let [one, several] = [1, random.random_range(2..5)].map(|threads| {
            let limits = Limits::default().threads(threads).squeezed(true);
            let compiler = Compiler::new().limits(testing::forcing(builder, limits));
            compiler.compile(&formula).unwrap().diagram
        });
        let conjoined = Compiler::keeping_all().strategy(Strategy::Conjoin).compile(&formula);
        assert_eq!(one.model_count(), conjoined.unwrap().diagram.model_count());
        assert_eq!(one.to_bytes(), several.to_bytes());
        large += usize::from(one.size().diamonds > 200);
    });
    assert!(large > 30, "{large}");
}

#[test]
fn the_whole_formula_can_still_win_once_variables_were_dropped() {
    let mut wins = 0;
    for_seeds(200, |random| {
        let (formula, journal) =
            (testing::random_circuit(random, 16), Arc::new(Journal::new(|_| {})));
        let mut limits = testing::forcing("tables", Limits::default().threads(1).squeezed(true));
        let tuning = Arc::make_mut(&mut limits.tuning);
        // The tables start late in any race, but at once if they have no rival.
        (tuning.horizon, tuning.stagger) = (1 << 50, 1 << 40);
        limits.journal = Some(journal.clone());
        let diagram =
            Compiler::new().check(false).limits(limits).compile(&formula).unwrap().diagram;
        assert_is_function_of(&diagram, &formula);
        let has_kept = journal.competitors().iter().any(|one| one.name == "keeping all variables");
        wins += usize::from(has_kept && diagram.is_complete() && diagram.is_satisfiable());
    });
    assert!(wins > 5, "{wins}");
}
