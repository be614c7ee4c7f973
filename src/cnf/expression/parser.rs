//! Reads an expression by recursive descent.

use indexmap::IndexSet;

use super::Term;
use crate::base::error::{Diagnostic, Error, Result};
use crate::cnf::{Relation, Var, text};

/// Deeper brackets could overflow a small stack.
const DEEPEST: usize = 200;
/// Each operator adds at most one variable, so a shorter text cannot pass the limit on those.
const LONGEST: usize = Var::MAX_NUMBER as usize / 2;

#[derive(Clone, Copy)]
enum Operator {
    Iff,
    Implies,
    Or,
    Xor,
    And,
}

/// From the loosest to the tightest, each with its spellings, the longer first.
const OPERATORS: [(Operator, &[&str]); 5] = [
    (Operator::Iff, &["<->", "<=>", "↔", "⇔", "iff"]),
    (Operator::Implies, &["->", "=>", "→", "⇒", "implies"]),
    (Operator::Or, &["||", "|", "\\/", "∨", "or"]),
    (Operator::Xor, &["^", "⊕", "xor"]),
    (Operator::And, &["&&", "&", "/\\", "∧", "and"]),
];
const NOT: &[&str] = &["!", "~", "¬", "not"];

/// The tree, and the names that it refers to.
pub(super) fn parse(text: &str) -> Result<(Term, Vec<String>)> {
    let mut parser = Parser {
        text,
        rest: text.trim_start_matches('\u{feff}').trim_start(),
        names: IndexSet::new(),
        depth: 0,
    };
    if text.len() > LONGEST {
        return Err(parser.fault(format!("the expression is past the limit of {LONGEST} bytes")));
    }
    let root = parser.chain(0)?;
    match parser.rest.is_empty() {
        true => Ok((root, parser.names.into_iter().collect())),
        false => Err(parser.expected("an operator or the end")),
    }
}

struct Parser<'t> {
    text: &'t str,
    /// What is left of it, from the next token on.
    rest: &'t str,
    names: IndexSet<String>,
    depth: usize,
}

fn is_name_part(c: char) -> bool {
    c.is_alphanumeric() || "_.[]".contains(c)
}

impl<'t> Parser<'t> {
    /// Operands joined by the operator at `level`.
    fn chain(&mut self, level: usize) -> Result<Term> {
        let Some(&(operator, spellings)) = OPERATORS.get(level) else { return self.negation() };
        let mut operands = vec![self.chain(level + 1)?];
        while self.accept(spellings) {
            operands.push(self.chain(level + 1)?);
        }
        Ok(operator.join(operands))
    }

    fn negation(&mut self) -> Result<Term> {
        let mut is_negated = false;
        while self.accept(NOT) {
            is_negated = !is_negated;
        }
        self.operand().map(|term| if is_negated { !term } else { term })
    }

    fn operand(&mut self) -> Result<Term> {
        if self.rest.starts_with('(') {
            return self.bracketed(|parser| parser.chain(0));
        }
        if self.rest.starts_with('"') {
            let name = self.quoted()?;
            return Ok(Term::Name(self.names.insert_full(name).0));
        }
        let (word, start) = (self.word(), self.rest);
        let is_operator = OPERATORS
            .iter()
            .flat_map(|operator| operator.1)
            .any(|own| own.eq_ignore_ascii_case(word));
        if word.is_empty() || is_operator {
            return Err(self.expected("a name or `(`"));
        }
        self.skip(word.len());
        match word.to_ascii_lowercase().as_str() {
            function if self.rest.starts_with('(') => self.call(function, start),
            "true" | "1" => Ok(Term::And(Vec::new())),
            "false" | "0" => Ok(!Term::And(Vec::new())),
            digits if digits.bytes().all(|byte| byte.is_ascii_digit()) => {
                self.rest = start;
                Err(self.fault(format!(
                    "{} is a number; put it in double quotes if it is a name",
                    text::excerpt(word)
                )))
            }
            _ => Ok(Term::Name(self.names.insert_full(word.to_owned()).0)),
        }
    }

    /// `start` is the text from the function's name on.
    fn call(&mut self, function: &str, start: &'t str) -> Result<Term> {
        let relation = match function {
            "atmost" => Relation::AtMost,
            "atleast" => Relation::AtLeast,
            "exactly" => Relation::Exactly,
            "ite" => {
                let operands = self
                    .bracketed(|parser| Ok([vec![parser.chain(0)?], parser.further()?].concat()))?;
                return operands.try_into().map(Term::Ite).map_err(|_| {
                    self.rest = start;
                    self.fault("`ite` takes three operands".into())
                });
            }
            _ => {
                self.rest = start;
                let known = "the functions are atmost, atleast, exactly and ite";
                return Err(self
                    .fault(format!("{} is followed by `(`; {known}", text::excerpt(self.word()))));
            }
        };
        self.bracketed(|parser| {
            let digits = parser.word();
            if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
                return Err(parser.expected("a whole number that is not negative"));
            }
            parser.skip(digits.len());
            let operands = parser.further()?;
            Ok(Term::Count(
                relation,
                digits.parse().unwrap_or(usize::MAX).min(operands.len() + 1),
                operands,
            ))
        })
    }

    /// Operands that each follow a comma.
    fn further(&mut self) -> Result<Vec<Term>> {
        let mut operands = Vec::new();
        while self.accept(&[","]) {
            operands.push(self.chain(0)?);
        }
        Ok(operands)
    }

    fn bracketed<T>(&mut self, inside: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == DEEPEST {
            return Err(self.fault(format!("the brackets nest past the limit of {DEEPEST}")));
        }
        let opening = self.rest;
        self.skip(1);
        self.depth += 1;
        let content = inside(self)?;
        self.depth -= 1;
        if self.rest.is_empty() {
            self.rest = opening;
            return Err(self.fault("this `(` is never closed".into()));
        }
        self.accept(&[")"]).then_some(content).ok_or_else(|| self.expected("an operator or `)`"))
    }

    /// In quotes, `\` escapes the next character.
    fn quoted(&mut self) -> Result<String> {
        let (mut name, mut characters) = (String::new(), self.rest.char_indices().skip(1));
        while let Some((at, c)) = characters.next() {
            match c {
                '"' if name.is_empty() => return Err(self.fault("a name cannot be empty".into())),
                '"' => {
                    self.skip(at + 1);
                    return Ok(name);
                }
                '\\' => name.extend(characters.next().map(|(_, escaped)| escaped)),
                _ => name.push(c),
            }
        }
        Err(self.fault("this `\"` is never closed".into()))
    }

    /// The next token if it is made like a name, and else nothing.
    fn word(&self) -> &'t str {
        &self.rest[..self.rest.find(|c| !is_name_part(c)).unwrap_or(self.rest.len())]
    }

    fn accept(&mut self, spellings: &[&str]) -> bool {
        let is_next = |spelling: &&&str| match spelling.starts_with(char::is_alphabetic) {
            true => self.word().eq_ignore_ascii_case(spelling),
            false => self.rest.starts_with(**spelling),
        };
        let found = spellings.iter().find(is_next);
        found.inspect(|spelling| self.skip(spelling.len())).is_some()
    }

    fn skip(&mut self, bytes: usize) {
        self.rest = self.rest[bytes..].trim_start();
    }

    fn expected(&self, what: &str) -> Error {
        let found = match (self.word(), self.rest.chars().next()) {
            (_, None) => "the end".into(),
            ("", Some(c)) => text::excerpt(&c.to_string()),
            (word, _) => text::excerpt(word),
        };
        self.fault(format!("expected {what}, but found {found}"))
    }

    /// An error at the next token, which shows its surroundings with a mark under it.
    fn fault(&self, message: String) -> Error {
        const REACH: usize = 30;
        let before = &self.text[..self.text.len() - self.rest.len()];
        let own_line = before.rsplit('\n').next().unwrap_or_default();
        let (line, column) = (before.matches('\n').count() + 1, own_line.chars().count());
        let after = self.rest.lines().next().unwrap_or_default().chars().take(REACH);
        let shown = own_line.chars().skip(column.saturating_sub(REACH)).chain(after);
        let shown: String = shown.map(|c| if c.is_control() { ' ' } else { c }).collect();
        let message = format!(
            "column {}: {message}\n  {shown}\n  {}^",
            column + 1,
            " ".repeat(column.min(REACH))
        );
        Diagnostic::new("<expression>", line as u64, message).into()
    }
}

impl Operator {
    /// There is at least one operand. Implications group to the right.
    fn join(self, mut operands: Vec<Term>) -> Term {
        let last = operands.pop().expect("a chain has an operand");
        if operands.is_empty() {
            return last;
        }
        let (is_even, others) = (operands.len() % 2 == 1, operands.into_iter());
        match self {
            Operator::And => Term::And(others.chain([last]).collect()),
            Operator::Or => !Term::And(others.chain([last]).map(|term| !term).collect()),
            Operator::Implies => !Term::And(others.chain([!last]).collect()),
            Operator::Iff if is_even => !Term::Xor(others.chain([last]).collect()),
            Operator::Xor | Operator::Iff => Term::Xor(others.chain([last]).collect()),
        }
    }
}
