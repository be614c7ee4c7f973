//! Writing answers to standard output.

use std::io::{self, BufWriter, StdoutLock, Write};

use super::session;
use crate::base::error::{Error, Result};
use crate::cnf::{Formula, Lit, Names};
use crate::diagram::{Diagram, Kind};
use crate::frontend::description::factor;

pub(super) type Out = BufWriter<StdoutLock<'static>>;

pub(super) fn stdout() -> Out {
    BufWriter::with_capacity(1 << 16, io::stdout().lock())
}

/// Runs `write` on buffered standard output, and flushes it.
pub(super) fn to_stdout(write: impl FnOnce(&mut Out) -> io::Result<()>) -> Result<()> {
    let mut out = stdout();
    write(&mut out).and_then(|()| out.flush()).map_err(Error::io("standard output"))
}

pub(super) fn line(text: impl std::fmt::Display) -> Result<()> {
    to_stdout(|out| writeln!(out, "{text}"))
}

pub(super) fn lines(lines: Vec<String>) -> Result<()> {
    to_stdout(|out| lines.iter().try_for_each(|line| writeln!(out, "{line}")))
}

/// `1 -3 0`, or with `names` as `--assume` reads them.
pub(super) fn literals(literals: impl IntoIterator<Item = Lit>, names: Option<&Names>) -> String {
    literals.into_iter().map(|lit| literal(lit, names) + " ").collect::<String>() + "0"
}

pub(super) fn literal(lit: Lit, names: Option<&Names>) -> String {
    match names {
        Some(names) => {
            format!("{}{}", if lit.is_positive() { "" } else { "-" }, names.spell(lit.var()))
        }
        None => lit.to_string(),
    }
}

/// A name as one field of a line whose fields have tabs between them.
pub(super) fn cell(name: &str) -> String {
    name.replace(char::is_control, " ")
}

/// Warns that the diagram's factor, if it has one, is not in `what`.
pub(super) fn warn_of_factor(diagram: &Diagram, what: &str) {
    if let Some(factor) = factor(diagram) {
        session::say(format_args!(
            "warning: counts of this diagram are multiplied by {factor} (`c MUST MULTIPLY BY`), but {what}"
        ));
    }
}

/// The word for one of the formula's constraints.
pub(super) fn kind_of_constraints(formula: &Formula) -> &'static str {
    if formula.linear().is_empty() { "clause" } else { "constraint" }
}

/// `12 diamonds, flat` or `12 diamonds, 3 products`.
pub(super) fn shape(diagram: &Diagram) -> String {
    let [diamonds, products] = [Kind::Diamond, Kind::Product]
        .map(|kind| diagram.graph.inner().filter(|(_, node)| node.kind() == kind).count());
    let products = if diagram.is_flat() { "flat".into() } else { plural(products, "product") };
    let free = if diagram.is_free() { ", free" } else { "" };
    format!("{}, {products}{free}", plural(diamonds, "diamond"))
}

pub(super) fn plural(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
