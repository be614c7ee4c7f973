//! The paper's theorems, on every function of four variables.

use rand::Rng;
use rand::seq::IndexedRandom;
use rustc_hash::FxHashSet;

use super::{Algebra, Combinator, Shape, Term};
use crate::base::threads;
use crate::testing::for_seeds;
use crate::{Function, Letter, Manager, Model, Var};

/// Summed over all functions of four variables, in the order of [`Model::named`].
const DIAMONDS: [usize; 11] =
    [670828, 543616, 484802, 415680, 484802, 373174, 253230, 261546, 187086, 184202, 149688];

/// The first variable is the highest bit of a truth table's row.
fn row(values: &[bool]) -> usize {
    values.iter().fold(0, |row, &value| row << 1 | usize::from(value))
}

fn assignments(arity: usize) -> impl Iterator<Item = Vec<bool>> {
    (0..1 << arity).map(move |row: usize| (0..arity).rev().map(|bit| row >> bit & 1 == 1).collect())
}

/// Every function of `arity` variables, indexed by its truth table.
fn all_functions(algebra: &mut Algebra, arity: usize) -> Vec<Term> {
    (0..1usize << (1 << arity))
        .map(|table| algebra.from_fn(arity, |values| table >> row(values) & 1 == 1))
        .collect()
}

fn table_of(algebra: &Algebra, term: Term) -> usize {
    assignments(algebra.arity(term))
        .map(|values| usize::from(algebra.evaluate(term, &values)) << row(&values))
        .sum()
}

/// From truth tables alone: whether a diamond with these operands has the pattern of `letter`.
fn fits(letter: Letter, first: usize, second: usize, ones: usize) -> bool {
    match letter {
        Letter::U => first == second,
        Letter::X => first == ones - second,
        Letter::C00 => first == 0,
        Letter::C01 => first == ones,
        Letter::C10 => second == 0,
        Letter::C11 => second == ones,
    }
}

/// Checks what makes a model canonical. Returns the diamonds of each function.
fn check_canonical(algebra: &mut Algebra, arity: usize) -> Vec<usize> {
    let (model, functions) = (algebra.model(), all_functions(algebra, arity));
    assert_eq!(functions.iter().collect::<FxHashSet<_>>().len(), functions.len());
    let mut rich = Algebra::new(Model::O_NUCX);
    let (elsewhere, all) = (all_functions(&mut rich, arity), functions.len() - 1);
    let mut checked = FxHashSet::default();
    for (table, &term) in functions.iter().enumerate() {
        assert_eq!(table_of(algebra, term), table);
        assert_eq!(algebra.reduce(term), term);
        assert_eq!(algebra.convert(&rich, elsewhere[table]), term);
        let other = table.wrapping_mul(40503) >> 3 & all;
        assert_eq!(algebra.and(term, functions[other]), functions[table & other]);
        assert_eq!(algebra.or(term, functions[other]), functions[table | other]);
        assert_eq!(algebra.xor(term, functions[other]), functions[table ^ other]);
        let negation = functions[all - table];
        assert_eq!(algebra.not(term), negation);
        assert_eq!(
            model.has_negation(),
            algebra.shape(term) == Shape::Negation(negation)
                || algebra.shape(negation) == Shape::Negation(term)
        );
        for part in algebra.subgraphs(term).into_iter().filter(|&part| checked.insert(part)) {
            match algebra.shape(part) {
                Shape::Diamond(first, second) => {
                    let ones = (1 << (1 << algebra.arity(first))) - 1;
                    assert!(!model.letters().any(|letter| fits(
                        letter,
                        table_of(algebra, first),
                        table_of(algebra, second),
                        ones
                    )));
                }
                Shape::Letter(letter, _) => assert!(model.has(letter)),
                Shape::Negation(_) => assert!(model.has_negation()),
                Shape::Terminal(_) => {}
            }
        }
    }
    functions.iter().map(|&term| algebra.diamonds(term)).collect()
}

#[test]
fn every_named_model_is_canonical_and_the_sound_size_bounds_hold() {
    let sizes = Model::named().map(|model| (model, std::sync::OnceLock::new())).collect::<Vec<_>>();
    threads::for_each(4, sizes.iter(), |(model, sizes)| {
        _ = sizes.set(check_canonical(&mut Algebra::new(*model), 4))
    });
    let sizes: Vec<(Model, &Vec<usize>)> =
        sizes.iter().map(|(model, sizes)| (*model, sizes.get().unwrap())).collect();
    assert_eq!(sizes.iter().map(|(_, sizes)| sizes.iter().sum()).collect::<Vec<usize>>(), DIAMONDS);
    for (&(poor, more), &(rich, fewer)) in
        sizes.iter().flat_map(|poor| sizes.iter().map(move |rich| (poor, rich)))
    {
        if rich.includes(poor) {
            assert!(more.iter().zip(fewer).all(|(more, fewer)| fewer <= more), "{poor} and {rich}");
        }
        if rich.letters().eq(poor.letters()) {
            assert!(
                more.iter().zip(fewer).all(|(more, fewer)| *more <= 2 * fewer),
                "{poor} and {rich}"
            );
        }
    }
}

#[test]
fn every_alphabet_is_canonical_under_every_combinator() {
    for model in (0..=u8::MAX).filter_map(Model::from_byte) {
        for combinator in
            [Combinator::Shannon, Combinator::PositiveDavio, Combinator::NegativeDavio]
        {
            match Algebra::with_combinator(model, combinator) {
                Ok(mut algebra) => drop(check_canonical(&mut algebra, 3)),
                Err(_) => assert!(model.has_negation() && combinator != Combinator::Shannon),
            }
        }
    }
}

#[test]
fn the_papers_upper_bound_fails_on_a_conjunction() {
    let diamonds = |model| {
        let mut algebra = Algebra::new(model);
        let all = algebra.from_fn(12, |values| values.iter().all(|&value| value));
        algebra.diamonds(all)
    };
    assert_eq!((diamonds(Model::S), diamonds(Model::O_UC)), (23, 0));
}

#[test]
fn any_written_graph_reduces_to_the_canonical_one() {
    for_seeds(300, |random| {
        let mut algebra = Algebra::new(Model::named().nth(random.random_range(0..11)).unwrap());
        let mut layer = [false, true].map(|value| algebra.write(Shape::Terminal(value))).to_vec();
        for _ in 0..5 {
            let mut any = || {
                let [a, b] = [(); 2].map(|()| *layer.choose(random).unwrap());
                let term = algebra.write(if random.random() {
                    Shape::Diamond(a, b)
                } else {
                    Shape::Letter(*Letter::ALL.choose(random).unwrap(), a)
                });
                (0..random.random_range(0..3))
                    .fold(term, |term, _| algebra.write(Shape::Negation(term)))
            };
            layer = (0..3).map(|_| any()).collect();
        }
        let table = table_of(&algebra, layer[0]);
        assert_eq!(
            algebra.reduce(layer[0]),
            algebra.from_fn(5, |values| table >> row(values) & 1 == 1)
        );
    });
}

#[test]
fn matching_letters_capture_the_same_variables() {
    let all_letters = Model::new(&Letter::ALL, false).unwrap();
    for combinator in [Combinator::PositiveDavio, Combinator::NegativeDavio] {
        let mut davio = Algebra::with_combinator(all_letters, combinator).unwrap();
        let mut shannon = Algebra::new(all_letters);
        let rests = all_functions(&mut shannon, 3)
            .into_iter()
            .zip(all_functions(&mut davio, 3))
            .collect::<Vec<_>>();
        for letter in Letter::ALL {
            let tables = |algebra: &mut Algebra, letter, rests: Vec<Term>| {
                let terms: Vec<Term> = rests
                    .into_iter()
                    .map(|rest| algebra.write(Shape::Letter(letter, rest)))
                    .collect();
                terms.into_iter().map(|term| table_of(algebra, term)).collect::<FxHashSet<usize>>()
            };
            let (ours, theirs) = rests.iter().copied().unzip();
            assert_eq!(
                tables(&mut shannon, letter, ours),
                tables(&mut davio, combinator.matching(letter), theirs),
                "{letter}"
            );
        }
    }
}

#[test]
fn the_engine_builds_the_papers_diagram_letter_for_letter() {
    for_seeds(400, |random| {
        let arity = random.random_range(1..=60);
        let (manager, mut algebra) = (Manager::new(arity).unwrap(), Algebra::new(Model::O_NUCX));
        let mut pool: Vec<(Function, Term)> = (0..arity)
            .map(|at| (manager.var(Var::new(at as u32 + 1)).unwrap(), algebra.variable(at, arity)))
            .collect();
        for _ in 0..50 {
            let recent = &pool[pool.len().saturating_sub(4)..];
            let ((f, a), (g, b)) = (recent.choose(random).unwrap(), pool.choose(random).unwrap());
            let (function, term) = match random.random_range(0..6) {
                0 => (Ok(!f), algebra.not(*a)),
                1 => (f ^ g, algebra.xor(*a, *b)),
                2 | 3 => (f | g, algebra.or(*a, *b)),
                _ => (f & !g, algebra.apply(|a, b| a & !b, *a, *b)),
            };
            let function = function.unwrap();
            assert_eq!(*function.freeze().graph, algebra.pack(term));
            pool.push((function, term));
        }
    });
}
