//! Writing answers to standard output.

use std::io::{self, BufWriter, StdoutLock, Write};

use serde_json::{Value, json};

use crate::base::error::{Error, Result};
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

/// The fields that every JSON description of a diagram has.
pub(super) fn describe(diagram: &Diagram, bytes: usize) -> Value {
    let size = diagram.size();
    json!({
        "variables": diagram.variable_count(),
        "shown": diagram.order().len(),
        "projected": diagram.is_projected(),
        "weighted": diagram.weights().is_some(),
        "names": diagram.names().iter().len(),
        "satisfiable": diagram.is_satisfiable(),
        "model": diagram.model().to_string(),
        "flat": size.products == 0,
        "diamonds": size.diamonds,
        "products": size.products,
        "links": size.links,
        "letters": letters(&size),
        "bytes": bytes,
    })
}

pub(super) fn letters(size: &Size) -> Value {
    Letter::ALL.iter().map(|&letter| (letter.to_string(), size.letters(letter))).collect()
}

/// `12 diamonds, flat` or `12 diamonds, 3 products`.
pub(super) fn shape(size: &Size) -> String {
    let products =
        if size.products == 0 { "flat".into() } else { plural(size.products, "product") };
    format!("{}, {products}", plural(size.diamonds, "diamond"))
}

pub(super) fn plural(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
