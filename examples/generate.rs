//! Writes a formula of a classic family, at any size, to standard output.
//!
//! `cargo run --release --example generate -- queens 8`

use std::process::ExitCode;

use lambda_dd::{Formula, Lit, Var};

const USAGE: &str =
    "usage: generate queens|pigeonhole|parity|chessboard|colouring|product-line [SIZE]";

fn main() -> ExitCode {
    let args: Vec<String> = std::env::args().skip(1).collect();
    let size = args
        .get(1)
        .map_or(Some(8), |size| size.parse().ok())
        .filter(|size| (2..=1000).contains(size));
    let formula = match (args.first().map(String::as_str), size) {
        (Some("queens"), Some(n)) => queens(n),
        (Some("pigeonhole"), Some(n)) => pigeonhole(n),
        (Some("parity"), Some(n)) => parity(n),
        (Some("chessboard"), Some(n)) => chessboard(n),
        (Some("colouring"), Some(n)) => colouring(n),
        (Some("product-line"), _) => product_line(),
        _ => {
            eprintln!("{USAGE}");
            return ExitCode::from(2);
        }
    };
    match formula.write_dimacs(std::io::BufWriter::new(std::io::stdout())) {
        Ok(()) => ExitCode::SUCCESS,
        Err(_) => ExitCode::FAILURE,
    }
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

/// `holes + 1` pigeons, each with a hole of its own: unsatisfiable.
fn pigeonhole(holes: i32) -> Formula {
    let mut formula = Formula::new(0);
    let sits = |pigeon, hole| cell(holes + 1, hole, pigeon);
    (0..=holes).for_each(|pigeon| formula.add_clause((0..holes).map(|hole| sits(pigeon, hole))));
    (0..holes).for_each(|hole| {
        at_most_one(&mut formula, &(0..=holes).map(|pigeon| sits(pigeon, hole)).collect::<Vec<_>>())
    });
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
/// models are the grid's cycle space, so there are 2^((n-1)²).
fn parity(n: i32) -> Formula {
    let mut formula = Formula::new(0);
    for edges in grid_edges(n, |_, _| true) {
        for odd in (0u32..1 << edges.len()).filter(|set| set.count_ones() % 2 == 1) {
            formula.add_clause(
                edges
                    .iter()
                    .enumerate()
                    .map(|(at, &edge)| if odd >> at & 1 == 1 { !edge } else { edge }),
            );
        }
    }
    formula
}

/// Dominoes that tile an `n` by `n` board without two opposite corners: unsatisfiable.
fn chessboard(n: i32) -> Formula {
    let mut formula = Formula::new(0);
    grid_edges(n, |row, column| row + column != 0 && row + column != 2 * n - 2)
        .iter()
        .for_each(|dominoes| exactly_one(&mut formula, dominoes));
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
