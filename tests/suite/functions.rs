//! `Manager` and `Function` against truth tables, through reorderings, collections and new variables.

#![allow(clippy::mutable_key_type, reason = "a function's hash never changes")]

use std::collections::{BTreeSet, HashMap};
use std::time::Duration;

use lambda_dd::{Cutoff, Error, Function, Limit, Limits, Lit, Manager, Result, Var};
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};

const USED: usize = 6;
/// Bit `i` is the value where used variable `v` is bit `v` of `i`.
type Table = u64;

fn table(value: impl Fn(usize) -> bool) -> Table {
    (0..1 << USED).filter(|&row| value(row)).map(|row| 1 << row).sum()
}

fn at(f: Table, row: usize) -> bool {
    f >> row & 1 == 1
}

fn assert_is(function: &Function, f: Table, used: &[Var]) {
    let bit = |var: Var| used.iter().position(|&other| other == var);
    assert_eq!(table(|row| function.evaluate(|var| row >> bit(var).unwrap() & 1 == 1)), f);
    let reads = |&var: &Var| table(|row| at(f, row ^ 1 << bit(var).unwrap())) != f;
    let support: BTreeSet<Var> = used.iter().copied().filter(reads).collect();
    assert_eq!(function.support(), Vec::from_iter(support));
    let (count, all) =
        (function.count_over(used.to_vec()).unwrap(), function.manager().order().len());
    assert_eq!(count, f.count_ones().into());
    assert_eq!(function.count(), count << (all - USED));
    for literals in [function.any_cube(), function.any_model()] {
        assert_eq!(literals.is_some(), f != 0);
        let fits = |row: usize, lit: &Lit| {
            bit(lit.var()).is_none_or(|bit| (row >> bit & 1 == 1) == lit.is_positive())
        };
        let rows =
            literals.map_or(0, |literals| table(|row| literals.iter().all(|lit| fits(row, lit))));
        assert_eq!(rows & !f, 0);
    }
    let mut seen = BTreeSet::new();
    for node in function.descendants() {
        if let Some((var, low, high)) = node.cofactors() {
            assert!(seen.contains(&low) && seen.contains(&high) && low != high);
            assert_eq!(node.restrict([var.lit(true)]).unwrap(), high);
            assert_eq!(node.restrict([var.lit(false)]).unwrap(), low);
        }
        assert!(seen.insert(node));
    }
    assert!(seen.contains(function));
}

#[test]
fn every_operation_gives_its_truth_table_whatever_happens_to_the_order() -> Result<()> {
    for seed in 0..25 {
        let random = &mut rand_chacha::ChaCha8Rng::seed_from_u64(seed);
        let limits = Limits::default().threads(random.random_range(1..=3));
        let manager = Manager::with_order((1..=random.random_range(6..40)).map(Var::new), &limits)?;
        let used: Vec<Var> = manager.order().choose_multiple(random, USED).copied().collect();
        manager.set_auto_reorder(seed % 2 == 1);
        let mut pool = Vec::new();
        for (bit, &var) in used.iter().enumerate() {
            pool.push((manager.var(var)?, table(|row| row >> bit & 1 == 1)));
        }
        let mut known: HashMap<Function, Table> = HashMap::new();
        for _ in 0..80 {
            let [(f, a), (g, b), (h, c)] = [(); 3].map(|()| pool.choose(random).unwrap().clone());
            let (x, y) = (random.random_range(0..USED / 2), random.random_range(USED / 2..USED));
            let with = |row: usize, values: [bool; 2]| {
                at(
                    a,
                    row & !(1 << x | 1 << y)
                        | usize::from(values[0]) << x
                        | usize::from(values[1]) << y,
                )
            };
            let z = random.random_range(0..USED);
            assert_eq!(f.implies(&g)?, a & !b == 0);
            let (result, expected) = match random.random_range(0..6) {
                0 => (f.implication(&g)?, !a | b),
                1 => (f.equivalence(&g)?, !(a ^ b)),
                2 => (f.ite(&g, &!h)?, a & b | !a & !c),
                3 => (
                    f.substitute([(used[x], &g), (used[y], &h)])?,
                    table(|row| with(row, [at(b, row), at(c, row)])),
                ),
                4 => (
                    f.rename([(used[x], used[z]), (used[y], used[x])])?,
                    table(|row| with(row, [z, x].map(|bit| row >> bit & 1 == 1))),
                ),
                _ => ((f & g)?, a & b),
            };
            match random.random_range(0..12) {
                0 => {
                    let mut order = manager.order().to_vec();
                    order.shuffle(random);
                    manager.reorder(order.clone())?;
                    assert_eq!(manager.order(), order);
                }
                1 => manager.sift()?,
                2 => manager.collect_garbage(),
                3 => assert_eq!(manager.add_var()?.number() as usize, manager.variable_count()),
                _ => {}
            }
            assert_is(&result, expected, &used);
            let is_known = known.values().any(|&other| other == expected);
            assert_eq!(known.insert(result.clone(), expected), is_known.then_some(expected));
            known = known.clone();
            pool.extend((!result.support().is_empty()).then_some((result, expected)));
        }
    }
    Ok(())
}

/// Bit `i` equals bit `bits + i`, which takes 2^bits nodes in rising order.
fn equality(manager: &Manager, bits: u32) -> Result<Function> {
    (1..=bits).try_fold(manager.constant(true), |all, bit| {
        all & manager.var(Var::new(bit))?.equivalence(&manager.var(Var::new(bits + bit))?)?
    })
}

#[test]
fn sifting_shrinks_the_living_functions() -> Result<()> {
    let manager = Manager::new(20)?;
    let equal = equality(&manager, 10)?;
    assert!(equal.size().diamonds > 1000);
    manager.sift()?;
    assert!(equal.size().diamonds <= 10 && manager.node_count() < 50);
    assert_eq!(equal, equality(&manager, 10)?);
    Ok(())
}

#[test]
fn a_cutoff_stops_one_operation_and_leaves_the_manager_usable() -> Result<()> {
    for threads in [1, 3] {
        let make =
            || Manager::with_order((1..=80).map(Var::new), &Limits::default().threads(threads));
        let manager = Cutoff::default().cancel_when(|| true).run(make)?;
        for (cutoff, limit) in [
            (Cutoff::default().new_nodes(50_000), Limit::NewNodes),
            (Cutoff::default().timeout(Duration::from_millis(20)), Limit::Time),
            (Cutoff::default().cancel_when(|| true), Limit::Cancelled),
        ] {
            let outcome = cutoff.run(|| Cutoff::default().run(|| equality(&manager, 40)));
            assert!(
                matches!(outcome, Err(Error::Limit(reached)) if reached == limit),
                "{outcome:?}"
            );
        }
        let interleaved: Vec<Var> =
            (1..=40).flat_map(|bit| [bit, 40 + bit]).map(Var::new).collect();
        manager.reorder(interleaved.clone())?;
        let equal = equality(&manager, 40)?;
        let apart =
            Cutoff::default().new_nodes(50_000).run(|| manager.reorder((1..=80).map(Var::new)));
        assert!(matches!(apart, Err(Error::Limit(Limit::NewNodes))));
        assert_eq!((manager.order(), equal.count()), (&interleaved[..], (1u64 << 40).into()));
    }
    Ok(())
}

#[test]
fn stacks_grow_with_the_variables() -> Result<()> {
    let manager = Manager::new(30)?;
    equality(&manager, 14)?;
    let added = (0..60_000).map(|_| manager.add_var()).collect::<Result<Vec<Var>>>()?;
    let [any, all] = [
        manager.clause(added.iter().map(|var| var.lit(true)))?,
        manager.cube(added.iter().map(|var| var.lit(true)))?,
    ];
    assert!(!(any ^ all)?.evaluate(|_| true));
    Ok(())
}

#[test]
fn bad_requests_name_their_cause() -> Result<()> {
    let (manager, [a, b, c]) = (Manager::new(2)?, [1, 2, 3].map(Var::new));
    let f = manager.var(a)?;
    for (outcome, cause) in [
        (manager.reorder([b]), "lacks variable 1"),
        (manager.reorder([b, a, c]), "variable 3 is not in the order"),
        (f.rename([(a, b), (a, a)]).map(drop), "variable 1 is listed twice"),
        (f.count_over([b]).map(drop), "depends on variable 1"),
        (f.substitute([(a, &Manager::new(2)?.var(a)?)]).map(drop), "different managers"),
    ] {
        assert!(outcome.unwrap_err().to_string().contains(cause), "{cause}");
    }
    Ok(())
}

#[test]
fn threads_can_share_a_manager_that_reorders_by_itself() -> Result<()> {
    let manager = Manager::new(128)?;
    manager.set_auto_reorder(true);
    let [first, second] = std::thread::scope(|scope| {
        [(); 2]
            .map(|()| scope.spawn(|| equality(&manager, 64)))
            .map(|thread| thread.join().unwrap())
    });
    let (first, second) = (first?, second?);
    assert!(first == second && first.size().diamonds < 5000);
    assert_eq!(first.count(), lambda_dd::BigUint::from(1u8) << 64);
    Ok(())
}
