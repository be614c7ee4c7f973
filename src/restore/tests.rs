//! What is special to diagrams with dropped variables. The queries' and the operations' own tests
//! take such diagrams too.

use rand::Rng;
use rand::seq::SliceRandom;

use crate::diagram::Dropped;
use crate::testing::{self, Random, for_seeds};
use crate::{
    Compiler, Connective, Diagram, Error, Formula, Keep, Limit, Limits, Lit, Part, Var, Weighting,
    Weights,
};

fn circuit(random: &mut Random) -> Formula {
    let variables = random.random_range(6..=13);
    let mut formula = testing::random_circuit(random, variables);
    if random.random_bool(0.3) {
        testing::project(random, &mut formula);
    }
    formula
}

fn dropping(random: &mut Random) -> Compiler {
    Compiler::new()
        .keep(Keep::Needed)
        .limits(Limits::default().threads(1).squeezed(random.random()))
}

fn sorted_models(diagram: &Diagram) -> Vec<Vec<Lit>> {
    let mut models: Vec<Vec<Lit>> = diagram.models().collect();
    models.sort();
    models
}

#[test]
fn circuits_lose_their_gates_and_keep_their_models() {
    let (mut dropped, mut with_auxiliary, mut late) = (0, 0, 0);
    for_seeds(2000, |random| {
        let (formula, keep) =
            (circuit(random), if random.random() { Keep::Needed } else { Keep::Auto });
        let diagram = dropping(random).keep(keep).compile(&formula).unwrap().diagram;
        assert_eq!(Diagram::from_bytes(&diagram.to_bytes()).unwrap(), diagram);
        assert_eq!(sorted_models(&diagram), testing::models(&formula));
        let complete = diagram.complete(&Limits::default().threads(1)).unwrap();
        assert!(complete.is_complete() && sorted_models(&complete) == testing::models(&formula));
        *(if keep == Keep::Auto { &mut late } else { &mut dropped }) += diagram.dropped();
        with_auxiliary +=
            usize::from(diagram.dropped.is_some_and(|dropped| !dropped.auxiliary.is_empty()));
    });
    assert!(
        dropped > 3000 && with_auxiliary > 30 && late > 100,
        "{dropped} {with_auxiliary} {late}"
    );
}

#[test]
fn replaying_the_definitions_counts_the_models_with_each_dropped_variable() {
    let mut replayed = 0;
    for_seeds(500, |random| {
        let formula = circuit(random);
        let compiler = dropping(random).limits(Limits::default().threads(1).replaying());
        let diagram = compiler.compile(&formula).unwrap().diagram;
        let Some(dropped) = &diagram.dropped else { return };
        let kept = diagram
            .signature
            .order
            .top_down()
            .iter()
            .filter(|&&var| diagram.shown().rank(var).is_some());
        let assumptions = Vec::from_iter(kept.take(1).map(|var| var.lit(random.random())));
        let open = Vec::from_iter(dropped.defined().filter(|_| random.random_bool(0.7)));
        let (counter, models) = (diagram.counter(Weighting::Unweighted), testing::models(&formula));
        for (var, count) in
            counter.counts_by_replay(&diagram, dropped, &open, &assumptions).unwrap()
        {
            let with = [&assumptions[..], &[var.lit(true)]].concat();
            let fitting = models.iter().filter(|model| with.iter().all(|lit| model.contains(lit)));
            assert_eq!(count.to_string(), fitting.count().to_string());
            replayed += 1;
        }
    });
    assert!(replayed > 300, "{replayed}");
}

#[test]
fn pinned_and_biased_variables_stay() {
    for_seeds(300, |random| {
        let (mut formula, mut weights) = (testing::random_circuit(random, 10), Weights::default());
        weights.set(Lit::new(1), "1/3".parse().unwrap());
        formula.set_weights(Some(weights));
        let diagram = dropping(random).pin([Var::new(2)]).compile(&formula).unwrap().diagram;
        assert!(diagram.holds_all(&[1, 2].map(Lit::new)).unwrap());
    });
}

#[test]
fn parts_merge_in_any_sequence_without_bringing_variables_back() {
    let limits = Limits::default().threads(1);
    for_seeds(400, |random| {
        let (formula, compiler, count) =
            (circuit(random), dropping(random), random.random_range(1..7));
        let part =
            |number| compiler.clone().part(Part::new(number, count).unwrap()).compile(&formula);
        let mut parts: Vec<Diagram> =
            (1..=count).map(|number| part(number).unwrap().diagram).collect();
        parts.shuffle(random);
        let (mut merged, mut models) = (parts[0].clone(), sorted_models(&parts[0]));
        for part in &parts[1..] {
            merged = merged.combine_so_far(Connective::Or, part, &limits).unwrap();
            models.extend(part.models());
            models.sort();
            assert_eq!(merged.dropped(), part.dropped());
            assert_eq!(sorted_models(&merged), models);
            assert_eq!(sorted_models(&merged.complete(&limits).unwrap()), models);
        }
        assert_eq!(models, testing::models(&formula));
        assert!(merged.verify(&formula, &limits).unwrap().is_proved());
    });
}

#[test]
fn verification_catches_each_change_to_a_definition_or_a_constraint_that_matters() {
    let (limits, mut caught) = (Limits::default().threads(1), 0);
    for_seeds(600, |random| {
        let formula = testing::random_circuit(random, 9);
        let mut diagram = dropping(random).compile(&formula).unwrap().diagram;
        assert!(diagram.verify(&formula, &limits).unwrap().is_proved());
        let Some(dropped) = diagram.dropped.take().filter(|one| one.added.is_empty()) else {
            return;
        };
        let (mut definitions, mut constraints) =
            (dropped.definitions.clone(), dropped.constraints.clone());
        let at = random.random_range(0..definitions.len());
        match random.random_range(0..4) {
            0 => definitions[at].lit = !definitions[at].lit,
            1 => {
                definitions[at].rows =
                    definitions[at].rows.iter().map(|row| row.iter().skip(1).copied()).collect()
            }
            2 => {
                constraints.clauses =
                    constraints.clauses.iter().skip(1).map(<[Lit]>::to_vec).collect()
            }
            _ => constraints.add_clause(testing::random_literals(
                random,
                diagram.order(),
                diagram.order().len().min(2),
            )),
        }
        diagram.dropped = Some(
            Dropped::new(
                &diagram.signature.order,
                Vec::new(),
                definitions,
                &constraints,
                Vec::new(),
            )
            .unwrap()
            .into(),
        );
        let models = testing::models(&formula);
        let is_same = sorted_models(&diagram) == models && testing::models(&constraints) == models;
        match diagram.verify(&formula, &limits) {
            Err(Error::CheckFailed(_)) if !is_same => caught += 1,
            outcome => assert!(is_same && outcome.unwrap().is_proved()),
        }
    });
    assert!(caught > 200, "{caught}");
}

#[test]
fn bringing_variables_back_obeys_the_limits() {
    let formula: Formula = "p cnf 3 3\n-3 1 0 -3 2 0 3 -1 -2 0".parse().unwrap();
    let mut diagram = Compiler::new().keep(Keep::Needed).compile(&formula).unwrap().diagram;
    diagram.set_limits(Limits::default().cancel_when(|| true));
    assert_eq!(diagram.models().count(), 4);
    assert!(matches!(diagram.models_assuming(&[Lit::new(3)]), Err(Error::Limit(Limit::Cancelled))));
}

#[test]
fn verification_believes_no_witness_and_no_auxiliary_variable() {
    use crate::cnf::{Definition, argument::Witness};
    let budget = crate::base::budget::Budget::start(&Limits::default());
    let free: Formula = "p cnf 2 0\nc p show 1 0\n".parse().unwrap();
    let forced: Formula = "p cnf 2 2\nc p show 1 0\n1 2 0 1 -2 0".parse().unwrap();
    let always = crate::compile(&free).unwrap();
    let [first, second] = [1, 2].map(crate::Var::new);
    for definitions in [
        vec![],
        vec![Definition::equality(second, first.lit(false))],
        // These contradict each other, and so would imply anything.
        vec![Definition::equality(second, second.lit(false))],
        [false, true].map(|value| Definition::equality(second, first.lit(value))).to_vec(),
        vec![
            Definition::equality(first, second.lit(true)),
            Definition::equality(second, first.lit(false)),
        ],
    ] {
        let lie = |_: &_| Ok(Witness { rest: Formula::new(2), definitions });
        let error = always.prove(&forced, lie, &budget).unwrap_err();
        assert!(error.to_string().contains("extends to no model"), "{error}");
    }

    let mut twice = crate::compile(&Formula::new(2)).unwrap();
    twice.signature.is_projected = true;
    twice.dropped = Some(
        Dropped::new(&twice.signature.order, vec![second], Vec::new(), &free, Vec::new())
            .unwrap()
            .into(),
    );
    let error = twice.verify(&free, &Limits::default()).unwrap_err();
    assert!(error.to_string().contains("do not fix"), "{error}");
}

/// A pool of one thread makes it certain that a waiting thread would take the next query.
#[test]
fn queries_from_a_rayon_pool_do_not_deadlock_on_their_counter() {
    use rayon::prelude::*;
    let (sender, receiver) = std::sync::mpsc::channel();
    std::thread::spawn(move || {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
        for_seeds(20, |random| {
            let formula = testing::random_circuit(random, 13);
            let mut diagram = dropping(random).compile(&formula).unwrap().diagram;
            // The search is the only competitor, and so takes a pool of its own at once.
            let mut limits = Limits::default().threads(2).squeezed(true);
            let tuning = std::sync::Arc::make_mut(&mut limits.tuning);
            for setting in ["only=search/min-fill", "islands", "largest_cone=0"] {
                tuning.set(setting).unwrap();
            }
            diagram.set_limits(limits);
            let (counter, models) =
                (diagram.counter(crate::Weighting::Unweighted), testing::models(&formula));
            pool.install(|| {
                (1..14).into_par_iter().with_max_len(1).map(Lit::new).for_each(|lit| {
                    let expected = models.iter().filter(|model| model.contains(&lit)).count();
                    assert_eq!(counter.count(&[lit]).unwrap().to_string(), expected.to_string());
                })
            });
        });
        sender.send(()).unwrap();
    });
    receiver.recv_timeout(std::time::Duration::from_secs(120)).expect("the queries never ended");
}

#[test]
fn a_diagram_keeps_the_threads_and_memory_of_the_call_that_made_it() {
    let under = |threads| Limits::default().threads(threads).memory(threads << 24);
    let holds = |diagram: &Diagram, threads| {
        assert_eq!(format!("{:?}", diagram.limits), format!("{:?}", under(threads)));
    };
    for_seeds(30, |random| {
        let limits = under(1).timeout(std::time::Duration::from_secs(999));
        let formula = testing::random_circuit(random, 10);
        let diagram = dropping(random).limits(limits).compile(&formula).unwrap().diagram;
        holds(&diagram, 1);
        for derived in [
            diagram.complete(&under(3)),
            diagram.negate(&under(3)),
            diagram.exists(&[Var::new(1)], &under(3)),
            diagram.condition(&[Lit::new(2)], &under(3)),
            diagram.combine(Connective::Or, &diagram, &under(3)),
            diagram.to_model(diagram.model(), &under(3)),
            diagram.sifted(&under(3)),
        ] {
            holds(&derived.unwrap(), 3);
        }
    });
    let manager = crate::Manager::with_order([Var::new(1)], &under(2)).unwrap();
    holds(&manager.constant(true).freeze(), 2);
}

/// Free, or with added variables, or both.
fn inoperable(random: &mut Random) -> (Formula, Diagram) {
    let mut formula = [testing::choices, testing::products][random.random_range(0..2)](random, 12);
    if random.random_bool(0.3) {
        testing::project(random, &mut formula);
    }
    let builder = ["dense-search", "search-after-addition"][random.random_range(0..2)];
    let limits = testing::forcing(builder, Limits::default().threads(2).squeezed(true));
    let pinned = testing::shuffled(random, 12).into_iter().take(random.random_range(0..3));
    let compiler = Compiler::new().keep(Keep::Needed).pin(pinned).limits(limits);
    let diagram = compiler.compile(&formula).unwrap().diagram;
    (formula, diagram)
}

#[test]
fn free_diagrams_and_added_variables_keep_the_models_and_are_proved_or_refuted() {
    let (limits, mut free, mut added) = (Limits::default().threads(1), 0, 0);
    for_seeds(600, |random| {
        let (formula, diagram) = inoperable(random);
        let models = testing::models(&formula);
        assert_eq!(Diagram::from_bytes(&diagram.to_bytes()).unwrap(), diagram);
        assert_eq!((diagram.variable_count(), sorted_models(&diagram)), (12, models.clone()));
        assert_eq!(diagram.renumbered().unwrap().model_count(), models.len().into());
        assert!(diagram.verify(&formula, &limits).unwrap().is_proved());
        let (mut other, pool) = (formula.clone(), testing::shuffled(random, 12));
        other.add_clause(testing::random_literals(random, &pool, 6));
        assert_eq!(diagram.verify(&other, &limits).is_ok(), testing::models(&other) == models);
        let complete = diagram.complete(&limits).unwrap();
        assert!(complete.is_operable() && sorted_models(&complete) == models);
        free += usize::from(diagram.is_free());
        added += usize::from(diagram.dropped.is_some_and(|dropped| !dropped.added.is_empty()));
    });
    assert!(free > 100 && added > 100, "{free} {added}");
}
