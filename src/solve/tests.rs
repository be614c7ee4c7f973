//! Verdicts, proofs, backbones, lists and explanations against brute force and varisat.

use rand::Rng;

use super::*;
use crate::base::limits::Limits;
use crate::check::Varisat;
use crate::cnf::Var;
use crate::testing::{self, Case, Random, for_seeds};

fn solver(random: &mut Random, formula: &Formula) -> Solver {
    let (all, count) = (Vec::from_iter(Var::first(formula.variables)), random.random_range(0..4));
    let limits =
        Limits::default().threads(random.random_range(1..4)).squeezed(random.random_bool(0.9));
    Solver::new().check(false).limits(limits).assume(testing::random_literals(random, &all, count))
}

fn fitting(mut models: Vec<Vec<Lit>>, assumptions: &[Lit]) -> Vec<Vec<Lit>> {
    models.retain(|model| assumptions.iter().all(|lit| model.contains(lit)));
    models
}

fn common_literals(models: &[Vec<Lit>]) -> Option<Vec<Lit>> {
    Some(
        models
            .first()?
            .iter()
            .copied()
            .filter(|lit| models.iter().all(|model| model.contains(lit)))
            .collect(),
    )
}

fn small_formula(random: &mut Random) -> Formula {
    let (mut formula, pool, constraints) =
        (Formula::new(10), testing::shuffled(random, 10), random.random_range(0..24));
    testing::constrain(random, &mut formula, &pool[..9], constraints);
    formula
}

#[test]
fn verdicts_and_proofs_match_varisat() {
    let mut refuted = 0;
    for_seeds(600, |random| {
        let formula = testing::near_threshold(random);
        let (solver, budget, mut proof) =
            (solver(random, &formula), Budget::start(&Limits::default()), Vec::new());
        let has_model =
            Varisat::incremental(&formula, &budget).can_hold(&solver.request.assumptions).unwrap();
        assert_eq!(solver.solve(&formula).unwrap().model.is_some(), has_model);
        assert_eq!(solver.prove(&formula, &mut proof).unwrap().model.is_some(), has_model);
        assert_eq!(
            testing::proof_refutes(&solver.proof_premises(&formula).unwrap(), &proof),
            !has_model
        );
        refuted += usize::from(!has_model);
    });
    assert!((100..500).contains(&refuted), "{refuted}");
}

#[test]
fn backbones_and_lists_of_models_match_brute_force() {
    for_seeds(500, |random| {
        let mut formula = small_formula(random);
        if random.random() {
            testing::project(random, &mut formula);
        }
        let solver = solver(random, &formula);
        let models = testing::models(&solver.request.narrow(&formula).unwrap());
        assert_eq!(solver.backbone(&formula).unwrap(), common_literals(&models));

        let (budget, mut listed) = (solver.start(), Vec::new());
        let mut stream = SolverModels::new(&formula, &solver.request.assumptions, &[], &budget);
        while let Some(values) = stream.advance().unwrap() {
            listed.push(Vec::from_iter(
                formula.counted().zip(values).map(|(var, value)| var.lit(value.unwrap())),
            ));
        }
        listed.sort();
        assert_eq!(listed, models);
        for (model, whole) in models.iter().zip(solver.extend(&formula, &models).unwrap()) {
            assert!(model.iter().chain(&solver.request.assumptions).all(|lit| whole.contains(lit)));
            assert!(formula.holds(&Vec::from_iter(whole.iter().map(|lit| lit.is_positive()))));
        }
    });
}

fn without<T: Clone>(items: &[T], at: usize) -> Vec<T> {
    [&items[..at], &items[at + 1..]].concat()
}

fn assert_minimal(assumptions: &[Lit], models: &[Vec<Lit>]) {
    assert!(fitting(models.to_vec(), assumptions).is_empty());
    assert!(
        (0..assumptions.len())
            .all(|at| !fitting(models.to_vec(), &without(assumptions, at)).is_empty())
    );
}

#[test]
fn explanations_are_minimal() {
    let (mut with_xors, mut with_linears) = (0, 0);
    for_seeds(500, |random| {
        let formula = small_formula(random);
        let (solver, models) = (solver(random, &formula), testing::models(&formula));
        let explanation = solver.explain(&formula).unwrap();
        assert_eq!(
            explanation.is_some(),
            fitting(models.clone(), &solver.request.assumptions).is_empty()
        );
        let Some(Explanation { assumptions, clauses, xors, linear: linears, .. }) = explanation
        else {
            return;
        };
        assert!(assumptions.iter().all(|lit| solver.request.assumptions.contains(lit)));
        assert!(clauses.iter().all(|clause| formula.clauses().any(|own| own == clause)));
        assert!(xors.iter().all(|xor| formula.xors().any(|own| own == xor)));
        assert_minimal(&assumptions, &models);
        assert!(linears.iter().all(|linear| formula.linear().contains(linear)));
        let has_model = |clauses: &[Vec<Lit>], xors: &[Vec<Lit>], linears: &[crate::Linear]| {
            let mut part = Formula::new(formula.variables);
            clauses.iter().for_each(|clause| part.add_clause(clause.clone()));
            xors.iter().for_each(|xor| part.add_xor(xor.clone()));
            linears.iter().for_each(|linear| part.add_linear(linear.clone()));
            !fitting(testing::models(&part), &assumptions).is_empty()
        };
        assert!(!has_model(&clauses, &xors, &linears));
        assert!((0..clauses.len()).all(|at| has_model(&without(&clauses, at), &xors, &linears)));
        assert!((0..xors.len()).all(|at| has_model(&clauses, &without(&xors, at), &linears)));
        assert!((0..linears.len()).all(|at| has_model(&clauses, &xors, &without(&linears, at))));
        with_linears += usize::from(!linears.is_empty());
        with_xors += usize::from(!xors.is_empty());
    });
    assert!(with_xors > 10 && with_linears > 10, "{with_xors}, {with_linears}");
}

#[test]
fn a_diagram_of_any_kind_gives_models_backbones_and_explanations() {
    for_seeds(500, |random| {
        let Case { diagram, models } = Case::random(random, 9);
        let count = if diagram.order().is_empty() { 0 } else { random.random_range(0..5) };
        let assumptions = testing::random_literals(random, diagram.order(), count);
        let fitting = fitting(models.clone(), &assumptions);
        assert!(
            diagram
                .solve(&assumptions)
                .unwrap()
                .map_or(fitting.is_empty(), |model| fitting.contains(&model))
        );
        assert_eq!(diagram.backbone(&assumptions).unwrap(), common_literals(&fitting));
        match diagram.explain(&assumptions).unwrap() {
            Some(explanation) => assert_minimal(&explanation.assumptions, &models),
            None => assert!(!fitting.is_empty()),
        }
    });
}

#[test]
fn the_rows_of_a_cover_are_models_and_have_every_literal_or_pair_that_any_has() {
    use std::collections::BTreeSet;

    let mut longest = 0;
    crate::testing::for_seeds(300, |random| {
        let mut formula = match random.random_range(0..3) {
            0 => crate::testing::random_circuit(random, 12),
            1 => crate::testing::random_formula(random, 10, 12),
            _ => two_choices(),
        };
        if random.random() {
            crate::testing::project(random, &mut formula);
        }
        let (shown, t) = (Vec::from_iter(formula.counted()), random.random_range(1..=2));
        let count = random.random_range(0..=shown.len().min(1));
        let assumed = crate::testing::random_literals(random, &shown, count);
        let mut models = crate::testing::models(&formula);
        models.retain(|model| assumed.iter().all(|lit| model.contains(lit)));
        let (mut rows, budget) =
            (Vec::new(), crate::base::budget::Budget::start(&crate::Limits::default()));
        super::stream_cover(&formula, &shown, t, &assumed, &budget, |stream| {
            while let Some(row) = stream.advance()? {
                rows.push(Vec::from_iter(
                    shown.iter().zip(row).map(|(var, value)| var.lit(value.unwrap())),
                ));
            }
            Ok(())
        })
        .unwrap();
        let combinations = |models: &[Vec<crate::Lit>]| {
            let pairs = models.iter().flat_map(|model| {
                model.iter().flat_map(move |&a| model.iter().map(move |&b| (a, b)))
            });
            BTreeSet::from_iter(pairs.filter(|(a, b)| t == 2 || a == b))
        };
        assert!(
            rows.iter().all(|row| models.contains(row)) && rows.is_empty() == models.is_empty()
        );
        assert_eq!(combinations(&rows), combinations(&models));
        longest = longest.max(rows.len());
    });
    assert!(longest >= 30);
}

/// Two groups of six with at most one true in each, whose pairs need many rows.
fn two_choices() -> crate::Formula {
    let mut formula = crate::Formula::new(12);
    for (a, b) in (0..12).flat_map(|a| (a / 6 * 6..a).map(move |b| (a, b))) {
        formula.add_clause([-a - 1, -b - 1].map(crate::Lit::new));
    }
    formula
}
