//! `ldd-info`: what a file holds.

use std::io::Write;
use std::path::PathBuf;

use super::print;
use super::session::{LimitArgs, Session};
use crate::base::error::Result;
use crate::cnf::source::Source;
use crate::diagram::Diagram;
use crate::word::Letter;

/// Describe, export or verify a compiled diagram
#[derive(clap::Parser)]
#[command(name = "ldd-info", version, after_help = EXAMPLES)]
pub(super) struct Args {
    /// The diagram; - for standard input
    #[arg(value_name = "FILE.LDD")]
    input: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Print the variable order, as ldd-compile --order-file reads it
    #[arg(long, conflicts_with = "json")]
    order: bool,
    #[command(flatten)]
    limits: LimitArgs,
}

const EXAMPLES: &str = "\
Examples:
  ldd-info out.ldd
  ldd-info out.ldd --order > order.txt";

pub(super) fn run(args: Args) -> Result<()> {
    let _session = Session::start(&args.limits, false);
    let (diagram, bytes) = Diagram::from_source(Source::open(&args.input)?)?;
    if args.order {
        print::to_stdout(|out| diagram.order().iter().try_for_each(|var| writeln!(out, "{var}")))
    } else if args.json {
        print::line(print::describe(&diagram, bytes))
    } else {
        summary(&diagram, bytes)
    }
}

fn summary(diagram: &Diagram, bytes: usize) -> Result<()> {
    let size = diagram.size();
    let letters = Letter::ALL.into_iter().filter(|&letter| diagram.model().has(letter));
    let letters: Vec<String> =
        letters.map(|letter| format!("{letter} {}", size.letters(letter))).collect();
    let usual_name = diagram.model().usual_name().map(|name| format!(" ({name})"));
    let shown =
        diagram.is_projected().then(|| format!(", projected onto {}", diagram.order().len()));
    let rows = [
        ("variables", format!("{}{}", diagram.variable_count(), shown.unwrap_or_default())),
        ("names", diagram.names().iter().len().to_string()),
        (
            "weights",
            diagram.weights().map_or("none".into(), |weights| {
                format!("on {}", print::plural(weights.iter().len(), "variable"))
            }),
        ),
        ("satisfiable", if diagram.is_satisfiable() { "yes" } else { "no" }.into()),
        ("model", format!("{}{}", diagram.model(), usual_name.unwrap_or_default())),
        ("diamonds", size.diamonds.to_string()),
        (
            "products",
            if size.products == 0 {
                "0 (flat, canonical)".into()
            } else {
                size.products.to_string()
            },
        ),
        ("letters", if letters.is_empty() { "none".into() } else { letters.join(", ") }),
        ("bytes", bytes.to_string()),
    ];
    print::to_stdout(|out| {
        rows.iter().try_for_each(|(label, value)| writeln!(out, "{label:<12} {value}"))
    })
}
