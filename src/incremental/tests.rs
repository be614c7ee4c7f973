//! Random sequences of additions and questions, against brute force and varisat.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use rand::Rng;

use super::*;
use crate::base::error::Limit;
use crate::check::Varisat;
use crate::testing::{self, Random, for_seeds};

fn values(model: &[Lit]) -> Vec<bool> {
    model.iter().map(|lit| lit.is_positive()).collect()
}

fn has_all(model: &[Lit], literals: &[Lit]) -> bool {
    literals.iter().all(|lit| model[lit.var().index()] == *lit)
}

/// Adds one constraint to the solver, and strikes out the `models` that fail it.
fn add_one(
    random: &mut Random,
    pool: &[Var],
    solver: &mut IncrementalSolver,
    models: &mut Vec<Vec<Lit>>,
) {
    let length = random.random_range(3..6);
    let literals = testing::random_literals(random, pool, length);
    match random.random_range(0..24) {
        0 => {
            let holding =
                |model: &[Lit]| literals.iter().filter(|&&lit| has_all(model, &[lit])).count();
            models.retain(|model| holding(model) % 2 == 1);
            solver.add_xor(literals)
        }
        1 => {
            let linear = testing::random_linear(random, pool);
            models.retain(|model| testing::linear_holds(&linear, |lit| has_all(model, &[lit])));
            solver.add_linear(linear)
        }
        _ => {
            models.retain(|model| literals.iter().any(|&lit| has_all(model, &[lit])));
            solver.add_clause(literals)
        }
    }
    .unwrap();
}

#[test]
fn sequences_of_additions_assumptions_and_counts_match_brute_force() {
    let (mut verdicts, mut counts) = ([0; 2], [0; 2]);
    for_seeds(2000, |random| {
        let all = Vec::from_iter(Var::first(9));
        let limits = Limits::default().threads(1).squeezed(random.random());
        let (mut solver, mut models) =
            (IncrementalSolver::of(Formula::default(), limits), testing::assignments(&all));
        for step in 0..6 {
            let (pool, length) = (&all[..4 + step], random.random_range(0..4));
            (0..random.random_range(0..9))
                .for_each(|_| add_one(random, pool, &mut solver, &mut models));
            let assumed = testing::random_literals(random, pool, length);
            let matching =
                |literals: &[Lit]| models.iter().filter(|model| has_all(model, literals)).count();
            let has_model = solver.solve(&assumed).unwrap();
            assert_eq!(has_model, matching(&assumed) > 0);
            verdicts[usize::from(has_model)] += 1;
            match (solver.model(), solver.failed_assumptions()) {
                (Some(model), None) => assert!(has_all(model, &assumed) && matching(model) > 0),
                (None, Some(failed)) => {
                    assert!(matching(failed) == 0 && failed.iter().all(|lit| assumed.contains(lit)))
                }
                _ => panic!("a verdict has one kind of evidence"),
            }
            if random.random_ratio(1, 3) {
                let expected =
                    matching(&assumed) >> (all.len() - solver.formula().variable_count());
                assert_eq!(solver.count(&assumed).unwrap().to_string(), expected.to_string());
                counts[usize::from(solver.counts.has_diagram())] += 1;
            }
        }
    });
    assert!(verdicts.iter().chain(&counts).all(|&cases| cases > 50), "{verdicts:?} {counts:?}");
}

/// The formulas are hard enough for the small tunables to eliminate variables, and calls are stopped at random points.
#[test]
fn eliminated_variables_come_back_and_stopped_calls_lose_nothing() {
    let (mut stopped, mut learnt_in_all) = (0, 0);
    for_seeds(300, |random| {
        let whole = testing::near_threshold(random).bare_clauses();
        let (all, limits) =
            (Vec::from_iter(Var::first(whole.variables)), Limits::default().squeezed(true));
        let (looks, learnt) = (Arc::new(AtomicU32::new(0)), Arc::new(Mutex::new(Vec::new())));
        let (period, log) = (random.random_range(2..9), learnt.clone());
        let flaky = limits.clone().cancel_when(move || looks.fetch_add(1, Relaxed) % period == 1);
        let mut solver = IncrementalSolver::of(Formula::new(whole.variables), flaky);
        solver.on_learnt(move |clause| log.lock().unwrap().push(clause.to_vec()));
        let (budget, clauses) = (Budget::start(&limits), Vec::from_iter(whole.clauses()));
        let (most, rest) = clauses.split_at(clauses.len() * 4 / 5);
        for batch in [most].into_iter().chain(rest.chunks(rest.len() / 6 + 1)) {
            batch.iter().for_each(|clause| solver.add_clause(clause.iter().copied()).unwrap());
            let mut varisat = Varisat::incremental(solver.formula(), &budget);
            for length in [4, 2, 0] {
                let assumed = testing::random_literals(random, &all, length);
                let has_model = loop {
                    match solver.solve_within(&assumed, Effort::default().conflicts(40)) {
                        Ok(Some(verdict)) => break verdict,
                        Ok(None) | Err(Error::Limit(Limit::Cancelled)) => stopped += 1,
                        Err(error) => panic!("{error}"),
                    }
                };
                match has_model {
                    true => {
                        assert!(solver.model().is_some_and(|model| has_all(model, &assumed)
                            && solver.formula().holds(&values(model))))
                    }
                    false => {
                        assert!(!varisat.can_hold(solver.failed_assumptions().unwrap()).unwrap())
                    }
                }
            }
            for clause in learnt.lock().unwrap().drain(..).take(3) {
                assert!(
                    !varisat.can_hold(&Vec::from_iter(clause.iter().map(|&lit| !lit))).unwrap()
                );
                learnt_in_all += 1;
            }
        }
    });
    assert!(stopped > 300 && learnt_in_all > 300, "{stopped} {learnt_in_all}");
}

#[test]
fn counts_keep_to_the_weights_and_the_projection() {
    let start = |text: &str| IncrementalSolver::of(text.parse().unwrap(), Limits::default());
    let count_after = |solver: &mut IncrementalSolver, clause: &[i32]| {
        solver.add_clause(clause.iter().copied().map(Lit::new)).unwrap();
        solver.count(&[]).unwrap().to_string()
    };
    let mut weighted = start("p cnf 2 0\nc p weight 1 0.25 0\nc p weight -1 0.75 0\n");
    assert_eq!(count_after(&mut weighted, &[1, 2]), "5/4");
    assert_eq!(count_after(&mut weighted, &[-1, 3]), "2");
    let mut projected = start("p cnf 3 0\nc p show 1 2 0\n");
    assert_eq!(count_after(&mut projected, &[1, 3]), "4");
    assert_eq!(count_after(&mut projected, &[-3, 2]), "3");
    assert_eq!(count_after(&mut projected, &[4, 1]), "3");
    assert!(projected.count(&[Lit::new(3)]).is_err());
}

#[test]
fn a_readers_gates_are_neither_counted_nor_mistaken_for_new_variables() {
    let model =
        "features\n\tR\n\t\toptional\n\t\t\tA {P 2}\n\t\t\tB {P 2}\nconstraints\n\tA => sum(P) < 3";
    let mut solver = IncrementalSolver::of(model.parse().unwrap(), Limits::default());
    let refusal = solver.add_clause([Lit::new(4)]).unwrap_err().to_string();
    assert!(refusal.contains("stands for a gate"), "{refusal}");
    let new = Var::from_index(solver.formula().variable_count()).lit(true);
    solver.add_clause([new, Lit::new(2)]).unwrap();
    assert_eq!(solver.count(&[]).unwrap().to_string(), "4");
    assert_eq!(solver.count(&[new]).unwrap().to_string(), "3");
}

#[test]
fn trying_to_compile_leaves_time_for_an_easy_count() {
    for_seeds(1, |random| {
        let (mut formula, all) = (Formula::new(400), Vec::from_iter(Var::first(400)));
        for _ in 0..700 {
            let others = testing::random_literals(random, &all, 2);
            formula
                .add_clause(others.into_iter().chain([all[random.random_range(0..399)].lit(true)]));
        }
        let mut limits = Limits::default().timeout(std::time::Duration::from_secs(4));
        Arc::make_mut(&mut limits.tuning).first_incremental_compile_work = u64::MAX / 2;
        let assumed = Vec::from_iter(all[..399].iter().map(|var| var.lit(true)));
        assert_eq!(
            IncrementalSolver::of(formula, limits).count(&assumed).unwrap().to_string(),
            "2"
        );
    });
}
