//! Writing answers to standard output.

use std::io::{self, BufWriter, StdoutLock, Write};

use num_traits::One;
use serde_json::{Value, json};

use super::session;
use crate::base::error::{Error, Result};
use crate::cnf::{Lit, Names, spell_factor, total_factor};
use crate::diagram::{Diagram, Size};
use crate::word::Letter;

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

/// `1 -3 0`, or with `names` as `--assume` reads them.
pub(super) fn literals(literals: impl IntoIterator<Item = Lit>, names: Option<&Names>) -> String {
    let spell = |lit: Lit| match names {
        Some(names) => {
            format!("{}{} ", if lit.is_positive() { "" } else { "-" }, names.spell(lit.var()))
        }
        None => format!("{lit} "),
    };
    literals.into_iter().map(spell).collect::<String>() + "0"
}

/// The fields that every JSON description of a diagram has.
pub(crate) fn describe(diagram: &Diagram, bytes: usize) -> Value {
    let size = diagram.size();
    json!({
        "variables": diagram.variable_count(),
        "shown": diagram.order().len(),
        "projected": diagram.is_projected(),
        "weighted": diagram.weights().is_some(),
        "factor": factor(diagram).unwrap_or_else(|| "1".into()),
        "names": diagram.names().iter().len(),
        "satisfiable": diagram.is_satisfiable(),
        "model": diagram.model().to_string(),
        "flat": diagram.is_flat(),
        "dropped": diagram.dropped(),
        "diamonds": size.diamonds,
        "products": size.products,
        "links": size.links,
        "letters": letters(&size),
        "bytes": bytes,
    })
}

/// What the diagram's counts are multiplied by, unless that is 1.
pub(super) fn factor(diagram: &Diagram) -> Option<String> {
    let factor = total_factor(diagram.multiplier(), diagram.weights());
    (!factor.is_one()).then(|| spell_factor(&factor))
}

/// Warns that the diagram's factor, if it has one, is not in `what`.
pub(super) fn warn_of_factor(diagram: &Diagram, what: &str) {
    if let Some(factor) = factor(diagram) {
        session::say(format_args!(
            "warning: counts of this diagram are multiplied by {factor} (`c MUST MULTIPLY BY`), but {what}"
        ));
    }
}

pub(super) fn letters(size: &Size) -> Value {
    Letter::ALL.iter().map(|&letter| (letter.to_string(), size.letters(letter))).collect()
}

/// `12 diamonds, flat` or `12 diamonds, 3 products`.
pub(super) fn shape(diagram: &Diagram) -> String {
    let size = diagram.size();
    let products = if diagram.is_flat() { "flat".into() } else { plural(size.products, "product") };
    format!("{}, {products}", plural(size.diamonds, "diamond"))
}

pub(super) fn plural(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
