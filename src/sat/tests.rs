//! The solver against brute force and varisat, with settings that take tiny formulas through every technique.

use rand::Rng;

use super::*;
use crate::base::budget::{Budget, Work};
use crate::base::meter::Meter;
use crate::check::Varisat;
use crate::cnf::{Lit, Var, normalize_clause};
use crate::testing::{self, Random, for_seeds};
use crate::{Formula, Limits};

fn propagator(formula: &Formula) -> Propagator {
    let normalized = |clause: &[Lit]| {
        let mut clause = clause.to_vec();
        normalize_clause(&mut clause).then_some(clause)
    };
    let clauses = Vec::from_iter(formula.clauses().filter_map(normalized));
    Propagator::new(formula.variables, clauses.iter().map(Vec::as_slice))
}

fn values(solver: &Solver) -> Vec<bool> {
    Var::first(solver.phases.len())
        .map(|var| solver.propagator.value(var.lit(true)).unwrap())
        .collect()
}

#[test]
fn answers_under_assumptions_match_brute_force() {
    for_seeds(150, |random| {
        let (mut formula, all) = (Formula::new(14), Var::first(14).collect::<Vec<_>>());
        for _ in 0..random.random_range(60..150) {
            let chosen = testing::shuffled(random, 14);
            formula.add_clause(chosen[..4].iter().map(|var| var.lit(random.random())));
        }
        let (models, budget) =
            (testing::models(&formula), Budget::start(&Limits::default().squeezed(true)));
        let (mut solver, mut assumptions) =
            (Solver::new(propagator(&formula), budget.tuning()), Vec::new());
        for _ in 0..30 {
            assumptions.truncate(random.random_range(0..4));
            assumptions.extend(testing::random_literals(random, &all, 1));
            let answer =
                solver.solve(&assumptions, &all, &mut Meter::new(&budget), Work::MAX).unwrap();
            let has_model = |literals: &[Lit]| {
                models.iter().any(|model| literals.iter().all(|lit| model.contains(lit)))
            };
            assert_eq!(answer == Answer::Satisfiable, has_model(&assumptions));
            match answer {
                Answer::Satisfiable => assert!(formula.holds(&values(&solver))),
                _ => assert!(!has_model(&solver.failed_assumptions())),
            }
        }
    });
}

#[test]
fn answers_under_assumptions_match_varisat_on_xors_and_gates() {
    let mut with_matrix = 0;
    for_seeds(300, |random| {
        let (formula, budget) = (
            testing::near_threshold(random).bare_clauses(),
            Budget::start(&Limits::default().squeezed(true)),
        );
        let all = Vec::from_iter(Var::first(formula.variables));
        let (mut solver, mut varisat) = (
            Solver::new(propagator(&formula), budget.tuning()),
            Varisat::incremental(&formula, &budget),
        );
        for count in (0..12).rev() {
            let assumptions = testing::random_literals(random, &all, count / 2);
            let answer =
                solver.solve(&assumptions, &all, &mut Meter::new(&budget), Work::MAX).unwrap();
            assert_eq!(answer == Answer::Satisfiable, varisat.can_hold(&assumptions).unwrap());
            match answer {
                Answer::Satisfiable => assert!(formula.holds(&values(&solver))),
                _ => assert!(!varisat.can_hold(&solver.failed_assumptions()).unwrap()),
            }
            with_matrix += usize::from(
                solver.gauss.as_ref().is_some_and(|gauss| all.iter().any(|&var| gauss.holds(var))),
            );
        }
    });
    assert!(with_matrix > 100, "{with_matrix}");
}

/// Two copies of a random circuit on shared inputs, and the demand that some pair of outputs differ.
fn miter(random: &mut Random, inputs: usize, gates: usize) -> Formula {
    let mut formula = Formula::new(inputs);
    let mut wires = Vec::from_iter(Var::first(inputs).map(|var| [Lit::from(var); 2]));
    for _ in 0..gates {
        let [a, b] = [(); 2].map(|()| {
            (wires[random.random_range(wires.len() - inputs..wires.len())], random.random())
        });
        let is_xor = random.random();
        wires.push([0, 1].map(|copy| {
            let parts = [a, b].map(|(wire, is_negated)| wire[copy].negated_if(is_negated));
            if is_xor { formula.parity(&parts) } else { formula.conjunction(parts.to_vec()) }
        }));
    }
    let differences = Vec::from_iter(wires[gates..].iter().map(|wire| formula.parity(wire)));
    formula.add_clause(differences);
    formula
}

#[test]
fn congruence_closure_refutes_a_miter_with_a_proof() {
    for_seeds(20, |random| {
        let (formula, budget) =
            (miter(random, 12, 150), Budget::start(&Limits::default().squeezed(true)));
        let mut solver = Inprocessor::new(propagator(&formula), 0, budget.tuning());
        solver.solver.propagator.proof = Proof::on(Var::first(formula.variables).collect());
        assert_eq!(solver.solve(&mut Meter::new(&budget), Work::MAX), Ok(Answer::Unsatisfiable));
        assert!(solver.solver.conflicts < 40, "{}", solver.solver.conflicts);
        assert!(testing::proof_refutes(&formula, &solver.solver.propagator.proof.text));
    });
}

#[test]
fn gauss_jordan_solves_a_dense_system_in_few_conflicts() {
    for_seeds(10, |random| {
        let (mut formula, hidden) =
            (Formula::new(80), Vec::from_iter(Var::first(80).map(|var| var.lit(random.random()))));
        for _ in 0..78 {
            // Eleven literals that hold, so the system has a model.
            formula
                .add_xor(testing::shuffled(random, 80)[..11].iter().map(|var| hidden[var.index()]));
        }
        let (formula, budget) = (formula.bare_clauses(), Budget::start(&Limits::default()));
        let mut solver = Inprocessor::new(propagator(&formula), 0, budget.tuning());
        assert_eq!(solver.solve(&mut Meter::new(&budget), 1 << 28), Ok(Answer::Satisfiable));
        assert!(formula.holds(&solver.model()));
    });
}
