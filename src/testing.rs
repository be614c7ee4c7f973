//! Random formulas, and the brute force that the property tests hold the product against.

use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};
pub(crate) use rand_chacha::ChaCha8Rng as Random;

use crate::{
    BigInt, Compiler, Diagram, Formula, Keep, Limits, Linear, Lit, Model, Relation, Strategy, Var,
    VariableOrder,
};

/// Runs `case` with each seed, and names the seed that fails.
pub(crate) fn for_seeds(seeds: u64, mut case: impl FnMut(&mut Random)) {
    struct Blame(u64);
    impl Drop for Blame {
        fn drop(&mut self) {
            if std::thread::panicking() {
                eprintln!("the failing seed is {}", self.0);
            }
        }
    }
    for seed in 0..seeds {
        let _blame = Blame(seed);
        case(&mut Random::seed_from_u64(seed));
    }
}

pub(crate) fn shuffled(random: &mut Random, variables: usize) -> Vec<Var> {
    let mut all: Vec<Var> = Var::first(variables).collect();
    all.shuffle(random);
    all
}

pub(crate) fn random_literals(random: &mut Random, pool: &[Var], count: usize) -> Vec<Lit> {
    (0..count).map(|_| pool.choose(random).unwrap().lit(random.random())).collect()
}

/// A constraint with repeated variables, and coefficients that are 1, small or huge. Some assignment is near its bound.
pub(crate) fn random_linear(random: &mut Random, pool: &[Var]) -> Linear {
    let (kind, length) =
        (random.random_range(0..4), random.random_range(0..=pool.len().min(6) + 2));
    let literals = random_literals(random, pool, length);
    let term = |lit| {
        let small = BigInt::from(if kind == 0 { 1 } else { random.random_range(-4..=9) });
        (if kind == 1 { (small << 70) + random.random_range(0..3) } else { small }, lit)
    };
    let terms: Vec<(BigInt, Lit)> = literals.into_iter().map(term).collect();
    let bound: BigInt =
        terms.iter().filter(|_| random.random()).map(|(coefficient, _)| coefficient).sum();
    let relations = [
        Relation::AtMost,
        Relation::AtLeast,
        Relation::AtMost,
        Relation::AtLeast,
        Relation::Exactly,
    ];
    Linear::new(terms, *relations.choose(random).unwrap(), bound)
}

pub(crate) fn linear_holds(linear: &Linear, holds: impl Fn(Lit) -> bool) -> bool {
    let sum: BigInt =
        linear.terms().iter().map(|(coefficient, lit)| coefficient * u8::from(holds(*lit))).sum();
    match linear.relation() {
        Relation::AtMost => sum <= *linear.bound(),
        Relation::AtLeast => sum >= *linear.bound(),
        Relation::Exactly => sum == *linear.bound(),
    }
}

/// Adds constraints of every kind that the compiler treats specially, on variables from `pool`.
pub(crate) fn constrain(
    random: &mut Random,
    formula: &mut Formula,
    pool: &[Var],
    constraints: usize,
) {
    for _ in 0..constraints {
        let length = random.random_range(2..=5);
        let literals = random_literals(random, pool, length);
        match random.random_range(0..40) {
            0 => formula.add_clause([literals[0]]),
            1 | 2 => formula.add_xor(random_literals(random, pool, 2 * length - 3)),
            3 | 4 => {
                crate::cnf::parity::encode(&literals[..length.min(4)], &mut 0, &mut |clause| {
                    formula.add_clause(clause.to_vec())
                })
            }
            5..=7 => (0..length)
                .flat_map(|i| (0..i).map(move |j| [i, j]))
                .for_each(|pair| formula.add_clause(pair.map(|at| literals[at]))),
            8..=11 => {
                literals[1..].iter().for_each(|&input| formula.add_clause([!literals[0], input]));
                formula.add_clause(literals[1..].iter().map(|&input| !input).chain([literals[0]]));
            }
            12 => formula.add_linear(random_linear(random, pool)),
            _ => formula.add_clause(literals),
        }
    }
}

/// A formula that mentions at most `used` of its `variables`, often in parts that are independent
/// or nearly so.
pub(crate) fn random_formula(random: &mut Random, used: usize, variables: usize) -> Formula {
    let mut formula = Formula::new(variables);
    let pool = &shuffled(random, variables)[..used];
    let parts = random.random_range(1..=3);
    for part in pool.chunks(used.div_ceil(parts)) {
        let part = if random.random() { [part, &pool[..1]].concat() } else { part.to_vec() };
        let constraints = random.random_range(0..=part.len() * 3 / 2);
        constrain(random, &mut formula, &part, constraints);
    }
    formula
}

/// Gates of every kind on earlier variables, in shuffled numbering, and a few constraints on them.
pub(crate) fn random_circuit(random: &mut Random, variables: usize) -> Formula {
    let (mut formula, pool) = (Formula::new(variables), shuffled(random, variables));
    for at in random.random_range(1..=variables.div_ceil(2))..variables {
        let (output, count) = (pool[at].lit(random.random()), random.random_range(1..=at.min(5)));
        let inputs: Vec<Lit> =
            pool[..at].choose_multiple(random, count).map(|var| var.lit(random.random())).collect();
        let with_output = [&inputs[..], &[output]].concat();
        match (random.random_range(0..5), &inputs[..]) {
            (0, _) => formula.add_xor(with_output),
            (1, [_] | [_, _] | [_, _, _]) => {
                crate::cnf::parity::encode(&with_output, &mut 0, &mut |clause| {
                    formula.add_clause(clause.to_vec())
                })
            }
            (2, &[condition, then, otherwise, ..]) => {
                for (condition, value) in [(condition, then), (!condition, otherwise)] {
                    formula.add_clause([!condition, !value, output]);
                    formula.add_clause([!condition, value, !output]);
                }
            }
            _ => {
                inputs.iter().for_each(|&input| formula.add_clause([!output, input]));
                formula.add_clause(inputs.iter().map(|&input| !input).chain([output]));
            }
        }
    }
    let constraints = random.random_range(0..=variables / 3);
    constrain(random, &mut formula, &pool, constraints);
    formula
}

/// Forbidden combinations of a few choices, which are each encoded in binary or one-hot.
pub(crate) fn choices(random: &mut Random, variables: usize) -> Formula {
    let (mut formula, is_binary) = (Formula::new(variables), random.random::<bool>());
    let pool = shuffled(random, variables);
    let groups: Vec<&[Var]> = pool.chunks(random.random_range(2..=4)).collect();
    for group in groups.iter().filter(|_| !is_binary) {
        formula.add_clause(group.iter().map(|var| var.lit(true)));
        for (at, a) in group.iter().enumerate() {
            group[..at].iter().for_each(|b| formula.add_clause([a.lit(false), b.lit(false)]));
        }
    }
    for _ in 0..random.random_range(0..30) {
        let pair: Vec<_> = groups.choose_multiple(random, 2).collect();
        let literals = pair.into_iter().flat_map(|group| match is_binary {
            true => group.iter().map(|var| var.lit(random.random())).collect(),
            false => vec![group.choose(random).unwrap().lit(random.random_bool(0.1))],
        });
        formula.add_clause(literals.collect::<Vec<_>>());
    }
    for length in (0..random.random_range(0..4)).map(|at| 3 - at) {
        formula.add_clause(random_literals(random, &pool, length));
    }
    formula
}

/// Products of clauses, for variable addition to find.
pub(crate) fn products(random: &mut Random, variables: usize) -> Formula {
    let (mut formula, pool) = (Formula::new(variables), shuffled(random, variables));
    for _ in 0..3 {
        let literals = random_literals(random, &pool, 3);
        for length in [1, 1, 2, 2, 2] {
            let rest = random_literals(random, &pool, length + 1);
            literals.iter().for_each(|&lit| formula.add_clause(rest.iter().copied().chain([lit])));
        }
    }
    formula
}

/// Gates, XORs and random clauses, about as many as leave a model half of the time. It is too large for brute force.
pub(crate) fn near_threshold(random: &mut Random) -> Formula {
    let variables = random.random_range(25..50);
    let (mut formula, all) = (Formula::new(variables), Vec::from_iter(Var::first(variables)));
    let xors = random.random_range(0..2) * random.random_range(0..variables * 2 / 3);
    for _ in 0..xors {
        let length = random.random_range(2..8);
        formula.add_xor(random_literals(random, &all, length));
    }
    let mut wires = all.clone();
    for _ in 0..random.random_range(0..20) {
        let inputs = random_literals(random, &wires, 2);
        for _ in 0..random.random_range(1..3) {
            wires.push(
                if inputs[0].is_positive() {
                    formula.conjunction(inputs.clone())
                } else {
                    formula.parity(&inputs)
                }
                .var(),
            );
        }
    }
    for _ in 0..(variables - xors) * 4 {
        formula.add_clause(
            [random_literals(random, &all, 2), random_literals(random, &wires, 1)].concat(),
        );
    }
    formula
}

/// Whether `proof` derives the empty clause from the formula's clauses. It panics at a step that does not follow.
pub(crate) fn proof_refutes(formula: &Formula, proof: &[u8]) -> bool {
    let clauses = formula.clauses().map(|clause| clause.iter().map(|lit| lit.number()).collect());
    crate::sat::proof_checker::refutes(clauses.collect(), std::str::from_utf8(proof).unwrap())
}

/// Projects onto a random subset of the variables.
pub(crate) fn project(random: &mut Random, formula: &mut Formula) {
    formula.show(
        Var::first(formula.variable_count())
            .filter(|_| random.random_bool(0.6))
            .collect::<Vec<_>>(),
    );
}

/// The variables that occur in a constraint, rising.
pub(crate) fn used_variables(formula: &Formula) -> Vec<Var> {
    let used: std::collections::BTreeSet<Var> = formula.literals().map(|lit| lit.var()).collect();
    used.into_iter().collect()
}

/// The distinct restrictions to shown variables of the assignments to `over` that satisfy the
/// formula, sorted. `over` is rising, and has every variable that occurs.
pub(crate) fn models_over(formula: &Formula, over: &[Var]) -> Vec<Vec<Lit>> {
    let mask = |row: &[Lit], sign: bool| -> Vec<u32> {
        row.iter()
            .filter(|lit| lit.is_positive() == sign)
            .map(|lit| 1 << over.binary_search(&lit.var()).unwrap())
            .collect()
    };
    let holding = |(positive, negative): &(Vec<u32>, Vec<u32>), bits: u32| {
        positive.iter().filter(|&&bit| bits & bit != 0).count()
            + negative.iter().filter(|&&bit| bits & bit == 0).count()
    };
    let clauses: Vec<_> =
        formula.clauses().map(|row| (mask(row, true), mask(row, false))).collect();
    let xors: Vec<_> = formula.xors().map(|row| (mask(row, true), mask(row, false))).collect();
    let is_shown = |lit: &Lit| formula.shown().is_none_or(|shown| shown.contains(&lit.var()));
    let mut models: Vec<Vec<Lit>> = (0..1u32 << over.len())
        .filter(|&bits| {
            clauses.iter().all(|row| holding(row, bits) > 0)
                && xors.iter().all(|row| holding(row, bits) % 2 == 1)
                && formula.linear().iter().all(|linear| {
                    linear_holds(linear, |lit| {
                        (bits >> over.binary_search(&lit.var()).unwrap() & 1 == 1)
                            == lit.is_positive()
                    })
                })
        })
        .map(|bits| {
            over.iter()
                .enumerate()
                .map(|(at, var)| var.lit(bits >> at & 1 == 1))
                .filter(is_shown)
                .collect()
        })
        .collect();
    models.sort();
    models.dedup();
    models
}

/// All models of a formula with few variables, sorted.
pub(crate) fn models(formula: &Formula) -> Vec<Vec<Lit>> {
    models_over(formula, &Var::first(formula.variable_count()).collect::<Vec<_>>())
}

/// Every assignment to `variables`, as literals by rising variable, sorted.
pub(crate) fn assignments(variables: &[Var]) -> Vec<Vec<Lit>> {
    let mut rising = variables.to_vec();
    rising.sort();
    models_over(&Formula::new(0), &rising)
}

/// The limits under which only this builder competes.
pub(crate) fn forcing(builder: &str, mut limits: Limits) -> Limits {
    std::sync::Arc::make_mut(&mut limits.tuning).only = Some(builder.into());
    limits
}

/// A diagram of any kind, and its models as brute force finds them.
pub(crate) struct Case {
    pub diagram: Diagram,
    pub models: Vec<Vec<Lit>>,
}

impl Case {
    /// Flat, in another model, with products, free, or with dropped or added variables; perhaps projected, and
    /// perhaps negated.
    pub fn random(random: &mut Random, most_variables: usize) -> Case {
        let (variables, drops) = (random.random_range(1..=most_variables), random.random_bool(0.4));
        let used = random.random_range(variables.div_ceil(2)..=variables);
        let adds = variables > 4 && random.random_bool(0.3);
        let mut formula = if adds {
            [choices, products].choose(random).unwrap()(random, variables)
        } else if drops {
            random_circuit(random, variables)
        } else {
            random_formula(random, used, variables)
        };
        if random.random_bool(0.3) {
            project(random, &mut formula);
        }
        let limits = Limits::default().threads(1).squeezed(true);
        let compiler = Compiler::keeping_all()
            .check(false)
            .limits(limits.clone())
            .order(VariableOrder::Given(shuffled(random, variables)));
        let only = |builder| Compiler::new().check(false).limits(forcing(builder, limits.clone()));
        let compiler = match random.random_range(0..5) {
            4 => only("dense-search"),
            _ if adds => only("search-after-addition").keep(Keep::Needed),
            _ if drops => compiler.order(VariableOrder::Auto).keep(Keep::Needed),
            0 => compiler.model(Model::named().nth(random.random_range(0..11)).unwrap()),
            1 => compiler.strategy(Strategy::Conjoin),
            _ => compiler.strategy(Strategy::Search),
        };
        let (mut diagram, mut models) =
            (compiler.compile(&formula).unwrap().diagram, models(&formula));
        if random.random_bool(if drops { 0.05 } else { 0.3 }) {
            diagram = diagram.negate(&limits).unwrap();
            models = assignments(diagram.order())
                .into_iter()
                .filter(|assignment| !models.contains(assignment))
                .collect();
        }
        let mut diagram = Diagram::from_bytes(&diagram.to_bytes()).unwrap();
        diagram.set_limits(limits);
        Case { diagram, models }
    }
}
