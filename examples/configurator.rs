//! A product configurator: given some choices, says what follows from them and what is still open.
//!
//! `cargo run --release --example configurator -- Electric -Navigation`

use lambda_dd::{Formula, Result, Weighting};

fn main() -> Result<()> {
    let formula: Formula = include_str!("../instances/product-line.cnf").parse()?;
    let diagram = lambda_dd::compile(&formula)?;
    let names = diagram.names();
    let mut choices = Vec::new();
    for choice in std::env::args().skip(1) {
        choices.extend(names.parse_literals(&choice)?);
    }

    let counter = diagram.counter(Weighting::Unweighted);
    println!("{} of {} products fit", counter.count(&choices)?, diagram.count());
    for feature in counter.marginals(&choices)? {
        let status = match (feature.is_core, feature.is_dead) {
            (true, _) => "included".to_owned(),
            (_, true) => "ruled out".to_owned(),
            _ => format!("open, in {} of them", feature.count),
        };
        println!("  {:<14} {status}", names.get(feature.variable).unwrap_or("?"));
    }
    if let Some(product) = diagram.samples(None, &choices, 1)?.next() {
        let features: Vec<&str> = product
            .iter()
            .filter(|lit| lit.is_positive())
            .filter_map(|lit| names.get(lit.var()))
            .collect();
        println!("for example: {}", features.join(", "));
    }
    Ok(())
}
