//! `ldd-info`: what a file holds, in words or in other formats, and whether it is right.

use std::io::Write;
use std::path::{Path, PathBuf};

use serde_json::json;

use super::anomalies;
use super::input::{DimacsArgs, Input};
use super::print::{self, plural};
use super::session::{LimitArgs, Session};
use crate::base::error::{Error, Limit, Result};
use crate::cnf::source::Source;
use crate::cnf::{Content, listed};
use crate::diagram::{Diagram, Roots, Size};
use crate::export::Export;
use crate::frontend::choices::EXPORTS;
use crate::frontend::description;
use crate::word::{Letter, Model};

/// Describe, export or verify a compiled diagram
#[derive(clap::Parser)]
#[command(name = "ldd-info", version, after_help = EXAMPLES)]
pub(super) struct Args {
    /// The diagram, or with --anomalies also a feature model; - for standard input
    #[arg(value_name = "FILE.LDD")]
    input: PathBuf,
    /// Print the summary, --models or --anomalies as JSON
    #[arg(long, conflicts_with_all = ["order", "export", "verify"])]
    json: bool,
    /// Print the variable order, as ldd-compile --order-file reads it
    #[arg(long, group = "task")]
    order: bool,
    /// Compare the function's size in all the paper's models
    #[arg(long, group = "task")]
    models: bool,
    /// Whether a feature model is void; its dead, false-optional and core features and redundant constraints; and why
    #[arg(long, group = "task")]
    anomalies: bool,
    /// Write the diagram in another format
    #[arg(long, group = "task", value_name = "FORMAT", value_parser = super::choice(EXPORTS))]
    export: Option<Export>,
    /// With --export: number a projection's variables from 1, in rising order
    #[arg(long, requires = "export")]
    renumber: bool,
    /// Prove that the diagram equals this formula, or each root that of this circuit or fault tree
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
  ldd-info shop.uvl --anomalies
  ldd-info out.ldd --export dot | dot -Tsvg > out.svg
  ldd-info out.ldd --verify problem.cnf --timeout 60";

pub(super) fn run(args: Args) -> Result<()> {
    super::input::at_most_one_stdin::<Args>([&args.input].into_iter().chain(&args.verify));
    let session = Session::start(&args.limits, false);
    if args.anomalies {
        let input = args.dimacs.open(&args.input, &session)?;
        let found = match &input {
            Input::Formula(formula) => formula.anomalies(&session.limits()),
            Input::Diagram(diagram) => diagram.anomalies(&session.limits()),
        }?;
        session.enter_answering();
        return match args.json {
            true => print::line(anomalies::as_json(&found, input.names())),
            false => print::lines(anomalies::as_text(&found, input.names())),
        };
    }
    let (roots, bytes) = args.dimacs.load(Source::open(&args.input)?)?;
    // With --verify, it is the formula that --show projects.
    if let Some(path) = &args.verify {
        return verify(roots, path, &args.dimacs, &session);
    }
    args.dimacs.check_used(&args.input)?;
    let roots = args.dimacs.projected(roots, &session)?;
    if args.export.is_none() && !args.models {
        session.enter_answering();
        return match (args.order, args.json) {
            (true, _) => print::lines(roots.order().iter().map(ToString::to_string).collect()),
            (_, true) => print::line(description::describe_roots(&roots, bytes)),
            _ => summary(&roots, bytes),
        };
    }
    let mut diagram = roots.into_only()?;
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
    session.stop_drawing();
    session.enter_answering();
    match args.export {
        Some(format) => diagram.export(format, print::stdout(), &session.limits()),
        None => models(&diagram, args.json, &session),
    }
}

fn summary(roots: &Roots, bytes: usize) -> Result<()> {
    let (diagram, size) = (&roots.shared, roots.size());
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
        ("satisfiable", if roots.is_any_satisfiable() { "yes" } else { "no" }.into()),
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
            .chain(
                &(!roots.names.is_empty())
                    .then(|| ("roots", format!("{}: {}", roots.names.len(), listed(&roots.names)))),
            )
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

fn verify(mut roots: Roots, path: &Path, dimacs: &DimacsArgs, session: &Session) -> Result<()> {
    let content = dimacs.content(Source::open(path)?)?;
    dimacs.check_used(path)?;
    let mut formula = match content {
        Content::Circuit(mut circuit) if !roots.names.is_empty() => {
            // A file of one root may have been compiled from one of several, or from an inner gate.
            if let [only] = &roots.names[..] {
                match circuit.only(only) {
                    Ok(one) if !dimacs.by_number || circuit.roots.len() > 1 => circuit = one,
                    Err(error) if circuit.roots.len() > 1 => return Err(error),
                    _ => {}
                }
            }
            if dimacs.by_number || circuit.roots.len() == 1 && roots.names.len() == 1 {
                roots
                    .names
                    .iter_mut()
                    .zip(circuit.roots())
                    .for_each(|(ours, theirs)| *ours = theirs.into());
            }
            if dimacs.by_number {
                roots.shared.signature.names = circuit.names().clone();
            }
            roots.verify(&circuit, &session.limits())?;
            session.stop_drawing();
            return print::line(format_args!(
                "verified: the diagram equals the gates, on {}",
                plural(roots.names.len(), "root")
            ));
        }
        content => content.into_formula()?,
    };
    if dimacs.by_number {
        formula.clear_names();
    }
    let diagram = roots.into_only()?;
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
