//! UVL's text as lines of tokens. Comments are left out, and a line goes on while a bracket is open.

use crate::base::error::{Diagnostic, Error, Result};
use crate::cnf::text::{excerpt, line_ends};

/// The longer come first.
const SYMBOLS: [&str; 25] = [
    "<=>", "=>", "==", "<=", ">=", "!=", "..", "!", "&", "|", "<", ">", "+", "-", "*", "/", "(",
    ")", "[", "]", "{", "}", ",", ".", "=",
];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Class {
    Word,
    /// In double quotes: a name, or in older files a string.
    Quoted,
    /// In single quotes.
    String,
    Number,
    Symbol,
}

#[derive(Clone, Copy)]
pub(super) struct Token<'t> {
    pub class: Class,
    /// With any quotes.
    pub text: &'t str,
    pub line: u32,
}

impl<'t> Token<'t> {
    pub fn unquoted(self) -> &'t str {
        if matches!(self.class, Class::Quoted | Class::String) {
            &self.text[1..self.text.len() - 1]
        } else {
            self.text
        }
    }
}

pub(super) struct Line<'t> {
    pub number: u32,
    pub indentation: &'t str,
    /// There is at least one.
    pub tokens: Vec<Token<'t>>,
}

pub(super) fn lines<'t>(file: &str, text: &'t str) -> Result<Vec<Line<'t>>> {
    let (mut lines, mut rest, mut number) = (Vec::<Line>::new(), text, 1);
    // The indentation of the line at hand, until it has a token.
    let (mut indentation, mut open_brackets) = (Some(blanks(text)), 0usize);
    while let Some(first) = rest.chars().next() {
        let fault = |message: String| Error::from(Diagnostic::new(file, number.into(), message));
        let up_to = |is_end: &dyn Fn(char) -> bool| rest.find(is_end).unwrap_or(rest.len());
        let (length, class) = match first {
            '\r' | '\n' => (1 + usize::from(rest.starts_with("\r\n")), None),
            // Some editors end a file with Ctrl-Z, and leave byte-order marks where files were joined.
            _ if first.is_whitespace() || "\u{1a}\u{feff}".contains(first) => {
                (first.len_utf8(), None)
            }
            _ if rest.starts_with("//") => (up_to(&|c| c == '\r' || c == '\n'), None),
            _ if rest.starts_with("/*") => (
                rest[2..].find("*/").ok_or_else(|| fault("this comment is never closed".into()))?
                    + 4,
                None,
            ),
            '"' | '\'' => match rest[1..]
                .find([first, '\r', '\n'])
                .filter(|&end| rest[1 + end..].starts_with(first))
            {
                Some(end) => {
                    (end + 2, Some(if first == '"' { Class::Quoted } else { Class::String }))
                }
                None => return Err(fault(format!("a `{first}` is not closed in its line"))),
            },
            _ if starts_number(rest) => (number_length(rest), Some(Class::Number)),
            _ if is_name_part(first) => (up_to(&|c| !is_name_part(c)), Some(Class::Word)),
            _ => match SYMBOLS.iter().find(|symbol| rest.starts_with(**symbol)) {
                Some(symbol) => (symbol.len(), Some(Class::Symbol)),
                None => {
                    return Err(fault(format!(
                        "{} has no meaning in UVL; a name with it goes in double quotes",
                        excerpt(&first.to_string())
                    )));
                }
            },
        };
        let text;
        (text, rest) = rest.split_at(length);
        let Some(class) = class else {
            let ended = line_ends(text.as_bytes()) as u32;
            number += ended;
            if matches!(first, '\r' | '\n') && open_brackets == 0 {
                indentation = Some(blanks(rest));
            }
            continue;
        };
        match text {
            "(" | "[" | "{" => open_brackets += 1,
            ")" | "]" | "}" => open_brackets = open_brackets.saturating_sub(1),
            _ => {}
        }
        lines.extend(indentation.take().map(|indentation| Line {
            number,
            indentation,
            tokens: Vec::new(),
        }));
        lines.last_mut().expect("the first token starts one").tokens.push(Token {
            class,
            text,
            line: number,
        });
    }
    match lines.last().filter(|_| open_brackets > 0) {
        Some(line) => Err(Diagnostic::new(
            file,
            line.number.into(),
            "a bracket is never closed; the file may be cut short",
        )
        .into()),
        None => Ok(lines),
    }
}

fn blanks(text: &str) -> &str {
    &text[..text.find(|c: char| !c.is_whitespace() || c == '\r' || c == '\n').unwrap_or(text.len())]
}

fn is_name_part(c: char) -> bool {
    c.is_alphanumeric() || "_#§%?\\';\u{fffd}".contains(c)
}

fn starts_number(text: &str) -> bool {
    text.strip_prefix('.').unwrap_or(text).starts_with(|c: char| c.is_ascii_digit())
}

/// Letters that follow belong to it, so that `4WD` is refused whole. The points of `1..3` do not.
fn number_length(text: &str) -> usize {
    let is_end = |&(at, c): &(usize, char)| match c {
        '.' => !starts_number(&text[at..]),
        '+' | '-' => !text[..at].ends_with(['e', 'E']),
        _ => !is_name_part(c),
    };
    text.char_indices().find(is_end).map_or(text.len(), |(at, _)| at)
}

/// What is left of a line.
#[derive(Clone, Copy)]
pub(super) struct Cursor<'l, 't>(pub &'l [Token<'t>]);

impl<'t> Cursor<'_, 't> {
    /// The text of the next token, or nothing.
    pub fn peek(&self) -> &'t str {
        self.0.first().map_or("", |token| token.text)
    }

    pub fn accept(&mut self, text: &str) -> bool {
        let is_next = self.peek() == text;
        self.0 = &self.0[usize::from(is_next)..];
        is_next
    }

    pub fn expect(&mut self, text: &str) -> Result<()> {
        if self.accept(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    pub fn take(&mut self, classes: &[Class]) -> Option<Token<'t>> {
        let token = *self.0.first().filter(|token| classes.contains(&token.class))?;
        self.0 = &self.0[1..];
        Some(token)
    }

    /// Names that are joined by points.
    pub fn reference(&mut self) -> Result<Vec<&'t str>> {
        let mut parts = Vec::new();
        while parts.is_empty() || self.accept(".") {
            let before = *self;
            let name = self
                .take(&[Class::Word, Class::Quoted])
                .map(Token::unquoted)
                .filter(|name| !name.is_empty());
            parts.push(name.ok_or_else(|| before.expected("a name"))?);
        }
        Ok(parts)
    }

    pub fn end(&self) -> Result<()> {
        if self.0.is_empty() { Ok(()) } else { Err(self.expected("the end of the line")) }
    }

    pub fn expected(&self, what: &str) -> Error {
        let found =
            self.0.first().map_or("the end of the line".into(), |token| excerpt(token.text));
        Error::Request(format!("expected {what}, but found {found}"))
    }

    /// The tokens from here up to `later`, evenly spaced.
    pub fn text_up_to(&self, later: &Self) -> String {
        let (mut text, mut is_after_sign) = (String::new(), false);
        for token in &self.0[..self.0.len() - later.0.len()] {
            let is_call = token.text == "(" && text.ends_with(char::is_alphabetic);
            let is_tight = text.is_empty()
                || text.ends_with(['(', '[', '.'])
                || [")", "]", ",", "."].contains(&token.text)
                || is_call
                || is_after_sign;
            is_after_sign = token.text == "-"
                && (text.is_empty() || text.ends_with(['(', '[', ',', '+', '-', '*', '/']));
            text.extend([if is_tight { "" } else { " " }, token.text]);
        }
        text
    }
}
