//! The engine against truth tables.

use std::sync::Arc;

use rand::Rng;
use rand::seq::IndexedRandom;

use super::{Engine, Root, Worker};
use crate::base::budget::Budget;
use crate::base::error::Limited;
use crate::testing::{Random, for_seeds};
use crate::word::{Edge, Level, Place};
use crate::{Limit, Limits};

const VARIABLES: usize = 7;
/// Bit `i` is the value at the assignment whose variable `v` is bit `v` of `i`.
type TruthTable = u128;

fn table(value: impl Fn(usize) -> bool) -> TruthTable {
    (0..1 << VARIABLES).filter(|&row| value(row)).map(|row| 1 << row).sum()
}

fn fixed(f: TruthTable, var: usize, value: bool) -> TruthTable {
    table(|row| f >> (row & !(1 << var) | usize::from(value) << var) & 1 == 1)
}

/// Builds a function from its table with `decision` alone.
fn from_table(
    worker: &mut Worker<'_>,
    places: &[Place],
    f: TruthTable,
    var: usize,
) -> Limited<Edge> {
    if var == VARIABLES || f == 0 || f == !0 {
        return Ok(Edge::constant(f != 0));
    }
    let low = from_table(worker, places, fixed(f, var, false), var + 1)?;
    let high = from_table(worker, places, fixed(f, var, true), var + 1)?;
    worker.decision(places[var], low, high)
}

/// Applies random operations. Each result must be the very edge that its truth table gives.
fn exercise(random: &mut Random, engine: &Arc<Engine>, places: &[Place], operations: usize) {
    let build = |f: TruthTable| (engine.run(|worker| from_table(worker, places, f, 0)).unwrap(), f);
    let mut pool: Vec<(Root, TruthTable)> =
        (0..VARIABLES).map(|var| build(table(|row| row >> var & 1 == 1))).collect();
    pool.push(build(random.random()));
    for _ in 0..operations {
        let [(f, a), (g, b), (h, c)] = [(); 3].map(|()| pool.choose(random).unwrap());
        let chosen: Vec<(usize, bool)> = (0..VARIABLES)
            .filter_map(|var| random.random_bool(0.25).then_some((var, random.random())))
            .collect();
        let values: Vec<(Place, bool)> =
            chosen.iter().map(|&(var, value)| (places[var], value)).collect();
        let hidden: Vec<Place> = values.iter().map(|&(place, _)| place).collect();
        let (result, expected) = match random.random_range(0..9) {
            0 => (Ok(!f), !a),
            1 | 2 => (engine.run(|worker| worker.and(f.edge(), g.edge())), a & b),
            3 => (engine.run(|worker| worker.or(f.edge(), g.edge())), a | b),
            4 => (engine.run(|worker| worker.xor(f.edge(), g.edge())), a ^ b),
            5 => (engine.run(|worker| worker.ite(f.edge(), g.edge(), h.edge())), a & b | !a & c),
            6 => (
                engine.run(|worker| worker.cube(&values, Edge::TRUE)),
                table(|row| chosen.iter().all(|&(var, value)| (row >> var & 1 == 1) == value)),
            ),
            7 => (
                engine.run(|worker| worker.restrict(f.edge(), &values)),
                chosen.iter().fold(*a, |f, &(var, value)| fixed(f, var, value)),
            ),
            _ => (
                engine.run(|worker| worker.and_exists(f.edge(), g.edge(), &hidden)),
                chosen
                    .iter()
                    .fold(a & b, |f, &(var, _)| fixed(f, var, false) | fixed(f, var, true)),
            ),
        };
        let result = result.unwrap();
        assert!(result == build(expected).0);
        assert!(pool.iter().all(|(other, table)| (*other == result) == (*table == expected)));
        if result.as_constant().is_none() {
            pool.push((result, expected));
        }
        if pool.len() > 24 {
            pool.swap_remove(random.random_range(VARIABLES..pool.len()));
        }
    }
}

/// An engine, and places for the variables: within one block or spread over several.
fn random_engine(random: &mut Random, threads: usize) -> (Arc<Engine>, Vec<Place>) {
    let widest_gap = *[1, 3, 25].choose(random).unwrap();
    let mut level = 0;
    let places = (0..VARIABLES).map(|_| {
        level += random.random_range(1..=widest_gap);
        Level(level).place()
    });
    let places = places.collect();
    let limits = Limits::default().threads(threads).squeezed(random.random());
    (Engine::new(VARIABLES, Budget::start(&limits)).unwrap(), places)
}

#[test]
fn equal_functions_are_the_same_edge_however_they_are_built() {
    for_seeds(200, |random| {
        let threads = random.random_range(1..=8);
        let (engine, places) = random_engine(random, threads);
        exercise(random, &engine, &places, 100);
    });
}

#[test]
fn more_callers_and_workers_than_cores_share_one_engine() {
    for_seeds(12, |random| {
        let threads = *[1, 16].choose(random).unwrap();
        let (engine, places) = random_engine(random, threads);
        let callers: Vec<Random> =
            (0..12).map(|_| rand::SeedableRng::seed_from_u64(random.random())).collect();
        crate::base::threads::for_each(12, callers.into_iter(), |mut random| {
            exercise(&mut random, &engine, &places, 100)
        });
    });
}

#[test]
fn sweeps_over_wide_levels_give_what_the_recursion_gives() {
    for_seeds(6, |random| {
        let gap = random.random_range(1..=4);
        let cubes: Vec<Vec<(Place, bool)>> = (0..40)
            .map(|_| {
                let mut levels = rand::seq::index::sample(random, 26, 3).into_vec();
                levels.sort_unstable();
                levels.iter().map(|&at| (Level(gap * at as u32).place(), random.random())).collect()
            })
            .collect();
        let conjunction = |threads, steps_before_sweep| {
            let mut limits = Limits::default().threads(threads);
            Arc::make_mut(&mut limits.tuning).steps_before_sweep = steps_before_sweep;
            let engine = Engine::new(26, Budget::start(&limits)).unwrap();
            let half = |worker: &mut Worker<'_>, cubes: &[Vec<_>]| {
                cubes.iter().try_fold(Edge::TRUE, |all, cube| {
                    let clause = !worker.cube(cube, Edge::TRUE)?;
                    worker.and(all, clause)
                })
            };
            let both = engine.run(|worker| {
                let (f, g) = (half(worker, &cubes[..20])?, half(worker, &cubes[20..])?);
                worker.and(f, g)
            });
            both.unwrap().freeze()
        };
        let expected = conjunction(1, u64::MAX);
        assert!(expected.nodes.len() > 2000, "only {} nodes", expected.nodes.len());
        assert!([1, 2, 5].into_iter().all(|threads| conjunction(threads, 1) == expected));
    });
}

/// `x[i] = x[n + i]` for all `i < n`, which in this order takes 2^n nodes.
fn equality(engine: &Arc<Engine>, n: u32) -> Limited<Root> {
    engine.run(|worker| {
        (0..n).try_fold(Edge::TRUE, |all, bit| {
            let [a, b] = [bit, n + bit]
                .map(|level| worker.decision(Level(level).place(), Edge::FALSE, Edge::TRUE));
            let differ = worker.xor(a?, b?)?;
            worker.and(all, !differ)
        })
    })
}

#[test]
fn running_out_of_memory_leaves_the_engine_usable() {
    for threads in [1, 4] {
        let engine =
            Engine::new(60, Budget::start(&Limits::default().threads(threads).memory(4 << 20)))
                .unwrap();
        let small = equality(&engine, 8).unwrap();
        assert_eq!(equality(&engine, 30).err(), Some(Limit::Memory));
        assert!(equality(&engine, 8).unwrap() == small);
        drop(small);
        engine.collect();
        assert_eq!(engine.node_count(), 0);
    }
}

#[test]
fn a_limit_on_work_binds_a_manager_that_was_made_outside_it() {
    let manager =
        crate::Manager::with_order(crate::Var::first(40), &crate::Limits::default().threads(1))
            .unwrap();
    let variables = Vec::from_iter(crate::Var::first(40).map(|var| manager.var(var).unwrap()));
    // With each pair twenty levels apart, this takes a million nodes.
    let any_pair = || {
        (0..20).try_fold(manager.constant(false), |any, at| {
            any | (&variables[at] & &variables[at + 20])?
        })
    };
    let (outcome, work) = crate::base::cutoff::try_for(1_000_000, any_pair).unwrap();
    assert!(outcome.is_none() && work < 3_000_000, "{work}");
}
