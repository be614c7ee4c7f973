//! Lines of text as editors really save them.

use std::borrow::Cow;
use std::path::Path;
use std::sync::Arc;

use super::Names;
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

/// A line as UTF-8, trimmed of blanks and invisible marks. Other bytes become U+FFFD.
pub(super) fn decode(line: &[u8]) -> Cow<'_, str> {
    // Byte-order marks turn up inside concatenated files, and DOS ended a file with Ctrl-Z.
    let is_padding = |c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}');
    match String::from_utf8_lossy(line) {
        Cow::Borrowed(text) => text.trim_matches(is_padding).into(),
        Cow::Owned(text) => text.trim_matches(is_padding).to_owned().into(),
    }
}

/// A whole file as UTF-8, without a byte-order mark. Other bytes become U+FFFD.
pub(super) fn decode_whole(content: &[u8]) -> Cow<'_, str> {
    encoding_rs::UTF_8.decode_with_bom_removal(content).0
}

/// How many lines end in `text`.
pub(super) fn line_ends(text: &[u8]) -> usize {
    let ends_line =
        |at: &usize| text[*at] == b'\n' || text[*at] == b'\r' && text.get(at + 1) != Some(&b'\n');
    (0..text.len()).filter(ends_line).count()
}

/// Whether some bytes of `text` were lost in [decoding](decode).
pub(super) fn is_garbled(text: &str) -> bool {
    text.contains(char::REPLACEMENT_CHARACTER)
}

/// A piece of the user's input, short and printable, for a message.
pub(crate) fn excerpt(token: &str) -> String {
    const LONGEST: usize = 40;
    let shown: String =
        token.chars().take(LONGEST).map(|c| if c.is_control() { '?' } else { c }).collect();
    let rest = if token.chars().nth(LONGEST).is_some() { "…" } else { "" };
    format!("`{shown}{rest}`{}", if is_garbled(token) { " (not UTF-8)" } else { "" })
}

/// A line of a file.
#[derive(Clone)]
pub(crate) struct Position {
    file: Arc<str>,
    pub line: u64,
    /// Whether a further line can be had without waiting.
    pub has_more: bool,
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

/// Passes each line of a file to `visit` as soon as it has arrived. Errors get their line. Returns
/// the last line's position.
pub(crate) fn for_each_line(
    path: &Path,
    visit: impl FnMut(&str, &Position) -> Result<()>,
) -> Result<Position> {
    for_each_line_of(Source::open(path)?, visit)
}

/// The same for a file that is open.
pub(super) fn for_each_line_of(
    source: Source<'_>,
    mut visit: impl FnMut(&str, &Position) -> Result<()>,
) -> Result<Position> {
    let mut position = Position { file: source.name().into(), line: 0, has_more: false };
    source.for_each_chunk(|mut chunk| {
        while !chunk.is_empty() {
            let line;
            (line, chunk) = split_line(chunk);
            (position.line, position.has_more) = (position.line + 1, !chunk.is_empty());
            visit(&decode(line), &position).map_err(|error| position.locate(error))?;
        }
        Ok(())
    })?;
    Ok(position)
}

/// Whether a line of an order or query file is a comment: it starts with `#` or the word `c`, and
/// not with a variable's name.
pub(crate) fn is_comment(line: &str, names: &Names) -> bool {
    line.split_whitespace()
        .next()
        .is_some_and(|word| (word == "c" || word.starts_with('#')) && !names.knows(word))
}
