//! Lines of text as editors really save them.

use std::borrow::Cow;
use std::path::Path;

use super::source::Source;
use crate::base::error::{Diagnostic, Error, Result};

pub(super) const UNICODE_MINUS: char = '\u{2212}';

/// Splits off the first line, which ends in LF, CRLF, CR or with `text`.
#[inline]
pub(super) fn split_line(text: &[u8]) -> (&[u8], &[u8]) {
    let end = text.iter().position(|&byte| byte == b'\n' || byte == b'\r').unwrap_or(text.len());
    let (line, rest) = text.split_at(end);
    (line, rest.strip_prefix(b"\r\n").or(rest.get(1..)).unwrap_or(rest))
}

/// A line as UTF-8 or, failing that, as Windows-1252, trimmed of blanks and invisible marks.
pub(super) fn decode(line: &[u8]) -> Cow<'_, str> {
    // Byte-order marks turn up inside concatenated files, and DOS ended a file with Ctrl-Z.
    let is_padding = |c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}');
    match std::str::from_utf8(line) {
        Ok(text) => text.trim_matches(is_padding).into(),
        Err(_) => encoding_rs::WINDOWS_1252
            .decode_without_bom_handling(line)
            .0
            .trim_matches(is_padding)
            .to_owned()
            .into(),
    }
}

/// A piece of the user's input, short and printable, for a message.
pub(crate) fn excerpt(token: &str) -> String {
    const LONGEST: usize = 40;
    let shown: String =
        token.chars().take(LONGEST).map(|c| if c.is_control() { '?' } else { c }).collect();
    format!("`{shown}{}`", if token.chars().nth(LONGEST).is_some() { "…" } else { "" })
}

/// A line of a file.
pub(crate) struct Position {
    file: String,
    line: u64,
}

impl Position {
    /// Turns a faulty request into a fault of this line.
    pub fn locate(&self, error: Error) -> Error {
        match error {
            Error::Request(message) => Diagnostic::new(&self.file, self.line, message).into(),
            other => other,
        }
    }
}

/// Passes each line of a file to `visit` as soon as it has arrived, and says whether it is the
/// last one that can be had without waiting. Errors get their line. Returns the last line's position.
pub(crate) fn for_each_line(
    path: &Path,
    mut visit: impl FnMut(&str, bool) -> Result<()>,
) -> Result<Position> {
    let source = Source::open(path)?;
    let mut position = Position { file: source.name().to_owned(), line: 0 };
    source.for_each_chunk(|mut chunk| {
        while !chunk.is_empty() {
            let line;
            (line, chunk) = split_line(chunk);
            position.line += 1;
            visit(&decode(line), chunk.is_empty()).map_err(|error| position.locate(error))?;
        }
        Ok(())
    })?;
    Ok(position)
}

/// Whether a line of an order or query file is a comment.
pub(crate) fn is_comment(line: &str) -> bool {
    line.starts_with('#') || line == "c" || line.starts_with("c ")
}
