//! Writes a formula of a classic family, at any size, to standard output.
//!
//! `cargo run --release --example generate -- queens 8`

use std::process::ExitCode;

use lambda_dd::{Formula, Lit, Var};
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

const USAGE: &str = "usage: generate FAMILY [SIZE [SEED]]
families: queens pigeonhole permutation double-pigeonhole parity odd-parity two-chains chessboard
          dominoes colouring product-line
A seed shuffles the clauses and the variables, and flips signs.";

fn main() -> ExitCode {
    let args: Vec<String> = std::env::args().skip(1).collect();
    let size = args
        .get(1)
        .map_or(Some(8), |size| size.parse().ok())
        .filter(|size| (2..=1000).contains(size));
    let seed = args.get(2).map(|seed| seed.parse()).transpose();
    let formula = match (args.first().map(String::as_str), size.filter(|_| seed.is_ok())) {
        (Some("queens"), Some(n)) => queens(n),
        (Some("pigeonhole"), Some(n)) => pigeonhole(n + 1, n),
        (Some("permutation"), Some(n)) => pigeonhole(n, n),
        (Some("double-pigeonhole"), Some(n)) if n <= 50 => double_pigeonhole(n),
        (Some("parity"), Some(n)) => parity(n, false),
        (Some("odd-parity"), Some(n)) => parity(n, true),
        (Some("two-chains"), Some(n)) => two_chains(n),
        (Some("chessboard"), Some(n)) => {
            dominoes(n, |row, column| row + column != 0 && row + column != 2 * n - 2)
        }
        (Some("dominoes"), Some(n)) => dominoes(n, |_, _| true),
        (Some("colouring"), Some(n)) => colouring(n),
        (Some("product-line"), _) => product_line(),
        _ => {
            eprintln!("{USAGE}");
            return ExitCode::from(2);
        }
    };
    let formula = seed.ok().flatten().into_iter().fold(formula, shuffled);
    match formula.write_dimacs(std::io::BufWriter::new(std::io::stdout())) {
        Ok(()) => ExitCode::SUCCESS,
        Err(_) => ExitCode::FAILURE,
    }
}

/// A formula with as many models, and nothing left of the sequence in which it was made.
fn shuffled(formula: Formula, seed: u64) -> Formula {
    let random = &mut ChaCha8Rng::seed_from_u64(seed);
    let variables = 1..=formula.variable_count() as u32;
    let mut images: Vec<Lit> =
        variables.map(|number| Var::new(number).lit(random.random())).collect();
    images.shuffle(random);
    let image = |lit: &Lit| {
        let image = images[lit.var().number() as usize - 1];
        if lit.is_positive() { image } else { !image }
    };
    let mut clauses: Vec<Vec<Lit>> =
        formula.clauses().map(|clause| clause.iter().map(image).collect()).collect();
    clauses.shuffle(random);
    let mut shuffled = Formula::new(images.len());
    for mut clause in clauses {
        clause.shuffle(random);
        shuffled.add_clause(clause);
    }
    shuffled
}

/// The variable of a cell in a table with `columns` columns.
fn cell(columns: i32, row: i32, column: i32) -> Lit {
    Lit::new(row * columns + column + 1)
}

fn at_most_one(formula: &mut Formula, literals: &[Lit]) {
    for (at, &first) in literals.iter().enumerate() {
        literals[at + 1..].iter().for_each(|&second| formula.add_clause([!first, !second]));
    }
}

fn exactly_one(formula: &mut Formula, literals: &[Lit]) {
    formula.add_clause(literals.iter().copied());
    at_most_one(formula, literals);
}

/// `n` queens on an `n` by `n` board, none attacking another.
fn queens(n: i32) -> Formula {
    let mut formula = Formula::new(0);
    for row in 0..n {
        formula.add_clause((0..n).map(|column| cell(n, row, column)));
        for column in 0..n {
            for (down, right) in [(0, 1), (1, -1), (1, 0), (1, 1)] {
                let ray = (1..n).map(|step| (row + step * down, column + step * right));
                for (r, c) in ray.take_while(|&(r, c)| r < n && (0..n).contains(&c)) {
                    formula.add_clause([!cell(n, row, column), !cell(n, r, c)]);
                }
            }
        }
    }
    formula
}

/// Each pigeon has a hole of its own. One too many is unsatisfiable; as many as holes have n! models.
fn pigeonhole(pigeons: i32, holes: i32) -> Formula {
    let mut formula = Formula::new(0);
    let sits = |pigeon, hole| cell(pigeons, hole, pigeon);
    (0..pigeons).for_each(|pigeon| formula.add_clause((0..holes).map(|hole| sits(pigeon, hole))));
    (0..holes).for_each(|hole| {
        at_most_one(
            &mut formula,
            &(0..pigeons).map(|pigeon| sits(pigeon, hole)).collect::<Vec<_>>(),
        )
    });
    formula
}

/// `2 · holes + 1` pigeons, and no three in one hole: unsatisfiable.
fn double_pigeonhole(holes: i32) -> Formula {
    let (mut formula, pigeons) = (Formula::new(0), 2 * holes + 1);
    (0..pigeons)
        .for_each(|pigeon| formula.add_clause((0..holes).map(|hole| cell(pigeons, hole, pigeon))));
    for (hole, a) in (0..holes).flat_map(|hole| (0..pigeons).map(move |a| (hole, a))) {
        for (b, c) in (0..a).flat_map(|b| (0..b).map(move |c| (b, c))) {
            formula.add_clause([a, b, c].map(|pigeon| !cell(pigeons, hole, pigeon)));
        }
    }
    formula
}

/// The clauses that make the number of `literals` that hold odd, or else even.
fn xor(formula: &mut Formula, literals: &[Lit], is_odd: bool) {
    for wrong in (0u32..1 << literals.len()).filter(|set| (set.count_ones() % 2 == 1) != is_odd) {
        formula.add_clause(
            literals
                .iter()
                .enumerate()
                .map(|(at, &lit)| if wrong >> at & 1 == 1 { !lit } else { lit }),
        );
    }
}

/// The parity of `n` bits is odd in one sequence and even in another: unsatisfiable (Chew and Heule).
fn two_chains(n: i32) -> Formula {
    let (mut formula, mut bits) = (Formula::new(0), (1..=n).map(Lit::new).collect::<Vec<_>>());
    for is_odd in [true, false] {
        let total = bits[1..].iter().fold(bits[0], |sum, &bit| {
            let next = Lit::new(n.max(formula.variable_count() as i32) + 1);
            xor(&mut formula, &[sum, bit, next], false);
            next
        });
        xor(&mut formula, &[total], is_odd);
        bits.shuffle(&mut ChaCha8Rng::seed_from_u64(0));
    }
    formula
}

/// For each cell of an `n` by `n` grid that `has`, the variables of its edges to other such cells.
fn grid_edges(n: i32, has: impl Fn(i32, i32) -> bool) -> Vec<Vec<Lit>> {
    let mut edges = vec![Vec::new(); (n * n) as usize];
    let mut count = 0;
    for (row, column) in
        (0..n * n).map(|at| (at / n, at % n)).filter(|&(row, column)| has(row, column))
    {
        for (r, c) in [(row, column + 1), (row + 1, column)]
            .into_iter()
            .filter(|&(r, c)| r < n && c < n && has(r, c))
        {
            count += 1;
            edges[(row * n + column) as usize].push(Lit::new(count));
            edges[(r * n + c) as usize].push(Lit::new(count));
        }
    }
    edges.retain(|edges| !edges.is_empty());
    edges
}

/// Tseitin's formula on an `n` by `n` grid: an even number of chosen edges at every vertex. The
/// models are the grid's cycle space, so there are 2^((n-1)²). If one vertex is to be odd, there are none.
fn parity(n: i32, is_one_odd: bool) -> Formula {
    let mut formula = Formula::new(0);
    for (vertex, edges) in grid_edges(n, |_, _| true).iter().enumerate() {
        xor(&mut formula, edges, is_one_odd && vertex == 0);
    }
    formula
}

/// Dominoes that tile the cells that an `n` by `n` board `has`. Without two opposite corners, none do.
fn dominoes(n: i32, has: impl Fn(i32, i32) -> bool) -> Formula {
    let mut formula = Formula::new(0);
    grid_edges(n, has).iter().for_each(|dominoes| exactly_one(&mut formula, dominoes));
    formula
}

/// The proper 3-colourings of a cycle of `n` vertices: 2^n + 2·(-1)^n.
fn colouring(n: i32) -> Formula {
    let mut formula = Formula::new(0);
    for vertex in 0..n {
        exactly_one(&mut formula, &[0, 1, 2].map(|colour| cell(3, vertex, colour)));
        (0..3).for_each(|colour| {
            formula.add_clause([!cell(3, vertex, colour), !cell(3, (vertex + 1) % n, colour)])
        });
    }
    formula
}

/// A small feature model of a car, with core features and a dead one.
fn product_line() -> Formula {
    const NAMES: [&str; 14] = [
        "Car",
        "Engine",
        "Petrol",
        "Diesel",
        "Electric",
        "Gearbox",
        "Manual",
        "Automatic",
        "Towbar",
        "Navigation",
        "Voice control",
        "Heated seats",
        "FastCharge",
        "Snorkel",
    ];
    let mut formula = Formula::new(NAMES.len());
    (1..).zip(NAMES).for_each(|(number, name)| formula.set_name(Var::new(number), name));
    let [
        car,
        engine,
        petrol,
        diesel,
        electric,
        gearbox,
        manual,
        automatic,
        towbar,
        navigation,
        voice,
        seats,
        fast_charge,
        snorkel,
    ] = std::array::from_fn(|at| Lit::new(at as i32 + 1));
    formula.add_clause([car]);
    for (group, choices) in
        [(engine, &[petrol, diesel, electric][..]), (gearbox, &[manual, automatic])]
    {
        formula.add_clause([!car, group]);
        formula.add_clause(choices.iter().copied().chain([!group]));
        choices.iter().for_each(|&choice| formula.add_clause([!choice, group]));
        at_most_one(&mut formula, choices);
    }
    let options = [engine, gearbox, towbar, navigation, seats].map(|option| (option, car));
    let rules = [
        (voice, navigation),
        (fast_charge, electric),
        (electric, automatic),
        (towbar, !electric),
        (snorkel, diesel),
        (snorkel, fast_charge),
    ];
    options
        .into_iter()
        .chain(rules)
        .for_each(|(feature, needs)| formula.add_clause([!feature, needs]));
    formula
}
