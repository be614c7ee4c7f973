//! Easy formulas of any size, on which every question should take about linear time.

use std::fmt::Write;

use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// A formula as DIMACS numbers.
#[derive(Default)]
pub struct Generated {
    clauses: Vec<Vec<i64>>,
    /// The first variables, if only those are shown.
    shown: Option<i64>,
}

/// A family's name, and its formula on about so many variables.
pub type Family = (&'static str, fn(i64, &mut ChaCha8Rng) -> Generated);

pub const FAMILIES: [Family; 6] = [
    ("tree", feature_tree),
    ("gates", |size, _| gates(size / 2)),
    ("islands", |size, random| islands(size / 5, random)),
    ("chain", |size, _| Generated::of((1..size).map(|var| vec![-var, var + 1]))),
    ("one-of", |size, _| one_of(size / 2)),
    ("one-of-shown", |size, _| Generated { shown: Some(size / 2), ..one_of(size / 2) }),
];

impl Generated {
    fn of(clauses: impl IntoIterator<Item = Vec<i64>>) -> Generated {
        Generated { clauses: clauses.into_iter().collect(), shown: None }
    }

    pub fn new((_, generate): Family, size: i64) -> Generated {
        generate(size, &mut ChaCha8Rng::seed_from_u64(1))
    }

    /// Its DIMACS text, and weight lines for it. Shuffling renumbers the variables and reorders the clauses.
    pub fn texts(&self, is_shuffled: bool) -> Result<[String; 2], std::fmt::Error> {
        let random = &mut ChaCha8Rng::seed_from_u64(2);
        let variables = self.clauses.iter().flatten().map(|lit| lit.abs()).max().unwrap_or(0);
        let (mut numbers, mut clauses) =
            (Vec::from_iter(1..=variables), Vec::from_iter(&self.clauses));
        if is_shuffled {
            numbers.shuffle(random);
            clauses.shuffle(random);
        }
        let line = |literals: &mut dyn Iterator<Item = i64>| -> String {
            let number = |lit: i64| numbers[lit.unsigned_abs() as usize - 1] * lit.signum();
            literals.map(|lit| format!("{} ", number(lit))).collect::<String>() + "0"
        };
        let (mut formula, mut weights) =
            (format!("p cnf {variables} {}\n", clauses.len()), String::new());
        if let Some(shown) = self.shown {
            writeln!(formula, "c p show {}", line(&mut (1..=shown)))?;
        }
        for clause in clauses {
            writeln!(formula, "{}", line(&mut clause.iter().copied()))?;
        }
        for number in &numbers[..self.shown.unwrap_or(variables) as usize] {
            let percent = random.random_range(1..100);
            writeln!(weights, "c p weight {number} 0.{percent:02} 0")?;
            writeln!(weights, "c p weight -{number} 0.{:02} 0", 100 - percent)?;
        }
        Ok([formula, weights])
    }
}

/// Groups of optional, or and alternative features, each under a random earlier feature.
fn feature_tree(size: i64, random: &mut ChaCha8Rng) -> Generated {
    let (mut clauses, mut next) = (vec![vec![1]], 2);
    while next <= size {
        let (parent, kind) = (random.random_range(1..next), random.random_range(0..10));
        let group = next..(next + random.random_range(1..=5)).min(size + 1);
        clauses.extend(group.clone().map(|child| vec![-child, parent]));
        if kind < 6 {
            clauses.push(group.clone().chain([-parent]).collect());
        }
        if kind < 3 {
            clauses.extend(group.clone().flat_map(|a| (next..a).map(move |b| vec![-a, -b])));
        }
        next = group.end;
    }
    Generated::of(clauses)
}

/// A chain in which each gate reads the last one and a new input. AND and XOR alternate.
fn gates(count: i64) -> Generated {
    let gate = |at: i64| {
        let [last, input, out] = [1, 2, 3].map(|offset| 2 * at + offset);
        if at % 2 == 0 {
            return vec![vec![-out, last], vec![-out, input], vec![out, -last, -input]];
        }
        let signs = [(1, 1), (1, -1), (-1, 1), (-1, -1)];
        signs.map(|(a, b)| vec![a * last, b * input, -a * b * out]).to_vec()
    };
    Generated::of((0..count).flat_map(gate).chain([vec![1, 2 * count + 1]]))
}

/// Independent parts, each with four random clauses on five variables.
fn islands(count: i64, random: &mut ChaCha8Rng) -> Generated {
    Generated::of((0..4 * count).map(|at| {
        let chosen = Vec::from_iter([1, 2, 3, 4, 5].choose_multiple(random, 3).copied());
        let signed = |offset| (at / 4 * 5 + offset) * if random.random() { 1 } else { -1 };
        chosen.into_iter().map(signed).collect()
    }))
}

/// Exactly one of the first variables, by a sequential counter.
fn one_of(inputs: i64) -> Generated {
    let seen = |var: i64| inputs + var;
    let links =
        (2..=inputs).flat_map(|var| [vec![-seen(var - 1), seen(var)], vec![-seen(var - 1), -var]]);
    let marks = (1..=inputs).map(|var| vec![-var, seen(var)]);
    Generated::of(links.chain(marks).chain([(1..=inputs).collect()]))
}
