//! `ldd-info`: what a file holds, in words or in other formats, and whether it is right.

use std::io::Write;
use std::path::{Path, PathBuf};

use serde_json::json;

use super::input::DimacsArgs;
use super::print::{self, plural};
use super::session::{LimitArgs, Session};
use crate::base::error::{Error, Limit, Result};
use crate::cnf::source::Source;
use crate::diagram::{Diagram, Size};
use crate::export::Export;
use crate::frontend::choices::EXPORTS;
use crate::frontend::description;
use crate::word::{Letter, Model};

/// Describe, export or verify a compiled diagram
#[derive(clap::Parser)]
#[command(name = "ldd-info", version, after_help = EXAMPLES)]
pub(super) struct Args {
    /// The diagram; - for standard input
    #[arg(value_name = "FILE.LDD")]
    input: PathBuf,
    /// Print the summary, or --models, as JSON
    #[arg(long, conflicts_with_all = ["order", "export", "verify"])]
    json: bool,
    /// Print the variable order, as ldd-compile --order-file reads it
    #[arg(long, group = "task")]
    order: bool,
    /// Compare the function's size in all the paper's models
    #[arg(long, group = "task")]
    models: bool,
    /// Write the diagram in another format
    #[arg(long, group = "task", value_name = "FORMAT", value_parser = super::choice(EXPORTS))]
    export: Option<Export>,
    /// With --export: number a projection's variables from 1, in rising order
    #[arg(long, requires = "export")]
    renumber: bool,
    /// Prove that the diagram equals this formula
    #[arg(long, group = "task", value_name = "PROBLEM.CNF")]
    verify: Option<PathBuf>,
    #[command(flatten)]
    dimacs: DimacsArgs,
    #[command(flatten)]
    limits: LimitArgs,
}

const EXAMPLES: &str = "\
Examples:
  ldd-info out.ldd
  ldd-info out.ldd --export dot | dot -Tsvg > out.svg
  ldd-info out.ldd --verify problem.cnf --timeout 60";

pub(super) fn run(args: Args) -> Result<()> {
    super::input::at_most_one_stdin::<Args>([&args.input].into_iter().chain(&args.verify));
    let session = Session::start(&args.limits, false);
    let (mut diagram, bytes) = args.dimacs.load(Source::open(&args.input)?)?;
    // With --verify, it is the formula that --show projects.
    if args.verify.is_none() {
        diagram = args.dimacs.projected(diagram, &session)?;
    }
    if args.renumber {
        diagram = diagram.renumbered()?;
    }
    args.export.map_or(Ok(()), |format| diagram.require_room_in(format))?;
    if args
        .export
        .map_or(args.models && !diagram.is_complete(), |format| !diagram.can_export(format))
    {
        diagram = diagram.complete(&session.limits())?;
    }
    if let Some(path) = &args.verify {
        return verify(&diagram, path, &args.dimacs, &session);
    }
    session.stop_drawing();
    session.enter_answering();
    if let Some(format) = args.export {
        diagram.export(format, print::stdout(), &session.limits())
    } else if args.models {
        models(&diagram, args.json, &session)
    } else if args.order {
        print::to_stdout(|out| diagram.order().iter().try_for_each(|var| writeln!(out, "{var}")))
    } else if args.json {
        print::line(description::describe(&diagram, bytes))
    } else {
        summary(&diagram, bytes)
    }
}

fn summary(diagram: &Diagram, bytes: usize) -> Result<()> {
    let size = diagram.size();
    let letters: Vec<String> = diagram
        .model()
        .letters()
        .map(|letter| format!("{letter} {}", size.letters(letter)))
        .collect();
    let usual_name = diagram.model().usual_name().map(|name| format!(" ({name})"));
    let shown =
        diagram.is_projected().then(|| format!(", projected onto {}", diagram.order().len()));
    let rows = [
        ("variables", format!("{}{}", diagram.variable_count(), shown.unwrap_or_default())),
        ("names", diagram.names().iter().len().to_string()),
        (
            "weights",
            diagram.weights().map_or("none".into(), |weights| {
                format!("on {}", plural(weights.iter().len(), "variable"))
            }),
        ),
        ("satisfiable", if diagram.is_satisfiable() { "yes" } else { "no" }.into()),
        ("model", format!("{}{}", diagram.model(), usual_name.unwrap_or_default())),
        ("diamonds", size.diamonds.to_string()),
        (
            "products",
            if diagram.is_flat() {
                "0 (flat, canonical)".into()
            } else {
                size.products.to_string()
            },
        ),
        ("letters", if letters.is_empty() { "none".into() } else { letters.join(", ") }),
        ("bytes", bytes.to_string()),
    ];
    let dropped =
        (diagram.dropped() > 0).then(|| ("dropped", plural(diagram.dropped(), "variable")));
    let added = (diagram.added() > 0).then(|| ("added", plural(diagram.added(), "variable")));
    let free = diagram.is_free().then(|| ("order", "free: each path has its own".to_owned()));
    let factor = description::factor(diagram).map(|factor| ("factor", factor));
    let objective = diagram.costs().map(|costs| {
        let aim = if costs.is_maximised() { ", maximised" } else { "" };
        ("objective", format!("on {}{aim}", plural(costs.iter().len(), "literal")))
    });
    print::to_stdout(|out| {
        rows.iter()
            .chain(&factor)
            .chain(&objective)
            .chain(&dropped)
            .chain(&added)
            .chain(&free)
            .chain(&diagram.signature.parts.as_ref().map(|parts| ("holds", parts.to_string())))
            .try_for_each(|(label, value)| writeln!(out, "{label:<12} {value}"))
    })
}

fn models(diagram: &Diagram, is_json: bool, session: &Session) -> Result<()> {
    let flat = diagram.to_model(Model::O_NUCX, &session.limits())?;
    let measure = |model| {
        flat.to_model(model, &session.limits())
            .map(|converted| (model, converted.size(), converted.to_bytes().len()))
    };
    let rows = Model::named().map(measure).collect::<Result<Vec<(Model, Size, usize)>>>()?;
    if is_json {
        let row = |(model, size, bytes): &(Model, Size, usize)| json!({ "model": model.to_string(), "usual_name": model.usual_name(), "diamonds": size.diamonds, "letters": description::letters(size), "bytes": bytes });
        return print::line(rows.iter().map(row).collect::<serde_json::Value>());
    }
    print::to_stdout(|out| {
        writeln!(
            out,
            "{:<10} {:>12} {:>12} {:>12}  usual name",
            "model", "diamonds", "letters", "bytes"
        )?;
        rows.iter().try_for_each(|(model, size, bytes)| {
            let letters: u64 = Letter::ALL.iter().map(|&letter| size.letters(letter)).sum();
            writeln!(
                out,
                "{model:<10} {:>12} {letters:>12} {bytes:>12}  {}",
                size.diamonds,
                model.usual_name().unwrap_or("-")
            )
        })
    })
}

fn verify(diagram: &Diagram, path: &Path, dimacs: &DimacsArgs, session: &Session) -> Result<()> {
    let formula = dimacs.counterpart(path)?;
    let proved = diagram.verify(&formula, &session.limits())?;
    session.stop_drawing();
    let constraints = formula.constraint_count();
    let implied = format!(
        "the diagram implies {} of the formula's {}",
        proved.implied_constraints,
        plural(constraints, print::kind_of_constraints(&formula))
    );
    let converse = if diagram.is_projected() {
        "every model of the formula projects to a model of the diagram"
    } else {
        "the formula implies the diagram"
    };
    let extends = if diagram.is_projected() && proved.diagram_implies_formula {
        "\nproved: every model of the diagram extends to the hidden variables"
    } else {
        ""
    };
    let (verdict, rest) = match proved.stopped {
        Some(limit) => ("inconclusive", format!("not proved, since {limit}: {converse}")),
        None => ("verified: the diagram equals the formula", format!("proved: {converse}")),
    };
    print::line(format_args!("{verdict}\nproved: {implied}{extends}\n{rest}"))?;
    proved.stopped.map_or(Ok(()), |limit: Limit| Err(Error::Limit(limit)))
}
