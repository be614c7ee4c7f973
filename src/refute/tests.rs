//! Each kind of argument must be found on shuffled unsatisfiable formulas, and not on similar
//! satisfiable ones.

use rand::Rng;
use rand::seq::SliceRandom;

use super::*;
use crate::base::budget::Budget;
use crate::testing::{self, Random, for_seeds};
use crate::{Limits, Var, check};

/// Clauses on numbered variables, which are handed out on demand.
#[derive(Default)]
struct Draft {
    variables: i32,
    clauses: Vec<Vec<i32>>,
}

type Encoding = fn(&mut Draft, &[i32], usize);

impl Draft {
    fn fresh(&mut self, count: usize) -> Vec<i32> {
        self.variables += count as i32;
        (self.variables - count as i32 + 1..=self.variables).collect()
    }

    /// The direct encoding of "at most `most`": a clause for each `most + 1` of the inputs.
    fn subsets(&mut self, inputs: &[i32], most: usize) {
        let sets = (0u32..1 << inputs.len()).filter(|set| set.count_ones() as usize == most + 1);
        let clause = |set: u32| {
            (0..inputs.len()).filter(|at| set >> at & 1 == 1).map(|at| -inputs[at]).collect()
        };
        self.clauses.extend(sets.map(clause));
    }

    /// Encodes "at most `most`" by adding the unary sums of two parts, and returns the sum's
    /// digits. `split` gives the first part's size: half for a totalizer, all but one for a
    /// counter.
    fn unary(&mut self, inputs: &[i32], most: usize, split: fn(usize) -> usize) -> Vec<i32> {
        if inputs.len() == 1 {
            return inputs.to_vec();
        }
        let (left, right) = inputs.split_at(split(inputs.len()));
        let (left, right) = (self.unary(left, most, split), self.unary(right, most, split));
        let sum = self.fresh(inputs.len().min(most));
        for (a, b) in (0..=left.len()).flat_map(|a| (0..=right.len()).map(move |b| (a, b))) {
            let digit = |digits: &[i32], count: usize| digits.get(count.wrapping_sub(1)).copied();
            let terms =
                [digit(&left, a), digit(&right, b)].into_iter().flatten().map(|digit| -digit);
            if (1..=most + 1).contains(&(a + b)) {
                self.clauses.push(terms.chain(digit(&sum, a + b)).collect());
            }
        }
        sum
    }

    fn binary(&mut self, inputs: &[i32], _: usize) {
        let bits = self.fresh(inputs.len().ilog2() as usize + 1);
        for (at, input) in inputs.iter().enumerate() {
            let code = bits
                .iter()
                .enumerate()
                .map(|(place, &bit)| if at >> place & 1 == 1 { bit } else { -bit });
            self.clauses.extend(code.map(|bit| vec![-input, bit]));
        }
    }

    fn commander(&mut self, inputs: &[i32], _: usize) {
        let commanders = self.fresh(inputs.len().div_ceil(2));
        for (squad, &commander) in inputs.chunks(2).zip(&commanders) {
            self.subsets(&[squad, &[-commander]].concat(), 1);
            self.clauses.push([squad, &[-commander]].concat());
        }
        self.subsets(&commanders, 1);
    }

    /// Shuffles the clauses, variables and signs, and returns the kind of argument that is found.
    fn verdict(mut self, random: &mut Random) -> Option<&'static str> {
        let names: Vec<Lit> = testing::shuffled(random, self.variables as usize)
            .iter()
            .map(|var| var.lit(random.random()))
            .collect();
        let (mut formula, budget) = (Formula::new(0), Budget::start(&Limits::default()));
        self.clauses.shuffle(random);
        for clause in self.clauses {
            formula.add_clause(
                clause
                    .iter()
                    .map(|&lit| names[lit.unsigned_abs() as usize - 1].negated_if(lit < 0)),
            );
        }
        let is_sound =
            |argument: &_, meter: &mut Meter<'_>| check::refutes(argument, &formula, meter);
        argue(&formula, &mut Meter::new(&budget), is_sound).unwrap().map(|argument| argument.kind())
    }
}

#[test]
fn one_pigeon_too_many_is_counted_in_every_encoding() {
    let encodings: [(&str, Encoding, usize); 5] = [
        ("subsets", Draft::subsets, 2),
        ("counter", |draft, inputs, most| drop(draft.unary(inputs, most, |count| count - 1)), 2),
        ("totalizer", |draft, inputs, most| drop(draft.unary(inputs, most, |count| count / 2)), 2),
        ("binary", Draft::binary, 1),
        ("commander", Draft::commander, 1),
    ];
    for_seeds(3, |random| {
        for (name, encode, largest) in encodings {
            for (most, extra) in (1..=largest).flat_map(|most| [(most, 0), (most, 1)]) {
                let mut draft = Draft::default();
                let pigeons: Vec<Vec<i32>> =
                    (0..7 * most + extra).map(|_| draft.fresh(7)).collect();
                (0..7).for_each(|hole| {
                    encode(
                        &mut draft,
                        &pigeons.iter().map(|pigeon| pigeon[hole]).collect::<Vec<_>>(),
                        most,
                    )
                });
                draft.clauses.extend(pigeons);
                assert_eq!(
                    draft.verdict(random),
                    (extra == 1).then_some("counting"),
                    "{name} {most}"
                );
            }
        }
    });
}

#[test]
fn a_board_is_refuted_exactly_when_two_squares_of_one_colour_are_gone() {
    for_seeds(10, |random| {
        for other_corner in [(0, 9), (9, 9)] {
            let (mut draft, mut squares) = (Draft::default(), vec![Vec::new(); 100]);
            let has = |square: (usize, usize)| {
                square.0 < 10 && square.1 < 10 && square != (0, 0) && square != other_corner
            };
            for from in (0..100).map(|at| (at / 10, at % 10)).filter(|&from| has(from)) {
                for to in
                    [(from.0 + 1, from.1), (from.0, from.1 + 1)].into_iter().filter(|&to| has(to))
                {
                    let domino = draft.fresh(1)[0];
                    [from, to]
                        .iter()
                        .for_each(|(row, column)| squares[10 * row + column].push(domino));
                }
            }
            for dominoes in squares.into_iter().filter(|dominoes| !dominoes.is_empty()) {
                draft.subsets(&dominoes, 1);
                draft.clauses.push(dominoes);
            }
            assert_eq!(draft.verdict(random), (other_corner == (9, 9)).then_some("counting"));
        }
    });
}

#[test]
fn a_system_of_xors_is_refuted_exactly_when_brute_force_finds_no_model() {
    let (budget, mut refuted) = (Budget::start(&Limits::default()), 0);
    for_seeds(300, |random| {
        let mut formula = Formula::new(10);
        for _ in 0..random.random_range(5..14) {
            let variables: Vec<Var> = testing::shuffled(random, 10);
            let xor: Vec<Lit> = variables[..random.random_range(1..=4)]
                .iter()
                .map(|var| var.lit(random.random()))
                .collect();
            if random.random() {
                formula.add_xor(xor);
            } else {
                crate::cnf::parity::encode(&xor, &mut 10, &mut |clause| {
                    formula.add_clause(clause.iter().copied())
                });
            }
        }
        let is_sound =
            |argument: &_, meter: &mut Meter<'_>| check::refutes(argument, &formula, meter);
        let is_refuted = argue(&formula, &mut Meter::new(&budget), is_sound).unwrap().is_some();
        assert_eq!(is_refuted, testing::models(&formula).is_empty());
        refuted += usize::from(is_refuted);
    });
    assert!((50..250).contains(&refuted), "{refuted}");
}
