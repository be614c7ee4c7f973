//! The answers that are about all the roots of a circuit or a fault tree.

use std::io::Write;

use serde_json::json;

use super::answer::Format;
use super::input::Whole;
use super::print;
use super::session::Session;
use crate::base::error::{Error, Result};
use crate::cnf::{Circuit, Content};
use crate::diagram::Roots;
use crate::number::Count;
use crate::transform::Matching;

/// Prints a line for each root as its count arrives.
pub(super) fn print_counts(
    names: &[String],
    counts: impl Iterator<Item = Result<Count>>,
    format: Format,
) -> Result<()> {
    let mut out = print::stdout();
    for (name, count) in names.iter().zip(counts) {
        let count = count?;
        let line = match format {
            Format::Json => json!({ "root": name, "count": count.to_string(), "exact": !matches!(count, Count::Decimal(_)) }).to_string(),
            _ => format!("{}\t{count}", print::cell(name)),
        };
        writeln!(out, "{line}").and_then(|()| out.flush()).map_err(Error::io("standard output"))?;
    }
    Ok(())
}

/// Both as circuits, unless one came from a plain formula.
pub(super) fn as_circuits(
    operands: [&Whole; 2],
    session: &Session,
) -> Result<Option<[Circuit; 2]>> {
    if operands.iter().any(|operand| operand.root_names().is_empty()) {
        return Ok(None);
    }
    let [first, second] = operands.map(|operand| match operand {
        Whole::Compiled(roots) => {
            let mut roots = Roots::clone(roots);
            roots.set_limits(session.limits());
            roots.to_circuit()
        }
        Whole::Source(content) => Content::clone(content).into_circuit(),
    });
    Ok(Some([first?, second?]))
}

pub(super) fn compare(
    first: &Circuit,
    second: &Circuit,
    matching: Matching,
    uses_names: bool,
    session: &Session,
) -> Result<()> {
    let found = first.counterexample(second, matching, &session.limits())?;
    session.enter_answering();
    let Some(found) = found else { return print::line("equivalent") };
    let assignment = print::literals(found.assignment, uses_names.then_some(&found.names));
    print::line(format_args!("different\n{}\n{assignment}", print::cell(&found.root)))
}
