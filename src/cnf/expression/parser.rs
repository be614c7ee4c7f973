//! Reads an expression by operator precedence. What is open waits on a stack of its own, so deep brackets need no recursion.

use indexmap::IndexMap;

use super::Expression;
use crate::base::error::{Diagnostic, Error, Result};
use crate::cnf::netlist::{Gate, Netlist, Signal};
use crate::cnf::{Relation, Var, text};

/// Each open bracket takes some dozens of bytes.
const DEEPEST: usize = 1_000_000;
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

pub(super) fn parse(text: &str) -> Result<Expression> {
    let rest = text.trim_start_matches('\u{feff}').trim_start();
    let mut parser = Parser { text, rest, ..Parser::default() };
    if text.len() > LONGEST {
        return Err(parser.fault(format!("the expression is past the limit of {LONGEST} bytes")));
    }
    loop {
        parser.operand()?;
        if !parser.after_operand()? {
            let Parser { names, netlist, operands, .. } = parser;
            let names = names.into_keys().collect();
            return Ok(Expression {
                text: text.to_owned(),
                names,
                netlist: netlist.into(),
                root: operands[0],
            });
        }
    }
}

#[derive(Default)]
struct Parser<'t> {
    text: &'t str,
    /// What is left of it, from the next token on.
    rest: &'t str,
    names: IndexMap<String, Signal>,
    netlist: Netlist,
    /// Those that no gate reads yet. Each open chain or bracket owns the ones from its `first` on.
    operands: Vec<Signal>,
    chains: Vec<Chain>,
    brackets: Vec<Bracket<'t>>,
}

/// Operands that are joined by one operator.
struct Chain {
    /// Its row in [`OPERATORS`].
    level: usize,
    first: usize,
}

struct Bracket<'t> {
    /// The function that it belongs to, if any.
    function: Option<Gate>,
    is_negated: bool,
    /// The text from the function's name on, and from the bracket on.
    start: &'t str,
    opening: &'t str,
    first: usize,
    /// The number of chains that are open outside it.
    outer_chains: usize,
}

fn is_name_part(c: char) -> bool {
    c.is_alphanumeric() || "_.[]".contains(c)
}

impl<'t> Parser<'t> {
    /// Reads up to the end of the next name or constant, and opens the brackets before it.
    fn operand(&mut self) -> Result<()> {
        loop {
            let mut is_negated = false;
            while self.accept(NOT) {
                is_negated = !is_negated;
            }
            let (word, start) = (self.word(), self.rest);
            if OPERATORS
                .iter()
                .flat_map(|operator| operator.1)
                .any(|own| own.eq_ignore_ascii_case(word))
            {
                return Err(self.expected("a name or `(`"));
            }
            if !self.rest[word.len()..].trim_start().starts_with('(') {
                let signal = self.name_or_constant()?;
                self.operands.push(signal.negated_if(is_negated));
                return Ok(());
            }
            if self.brackets.len() == DEEPEST {
                return Err(self.fault(format!("the brackets nest past the limit of {DEEPEST}")));
            }
            let (function, opening) = self.opening()?;
            let (first, outer_chains) = (self.operands.len(), self.chains.len());
            self.brackets.push(Bracket {
                function,
                is_negated,
                start,
                opening,
                first,
                outer_chains,
            });
            if matches!(function, Some(Gate::Count(..))) && !self.accept(&[","]) {
                return Ok(());
            }
        }
    }

    fn name_or_constant(&mut self) -> Result<Signal> {
        let word = self.word();
        let name = match word.to_ascii_lowercase().as_str() {
            "" if self.rest.starts_with('"') => self.quoted()?,
            "" => return Err(self.expected("a name or `(`")),
            constant @ ("true" | "1" | "false" | "0") => {
                self.skip(word.len());
                return Ok(self
                    .netlist
                    .add(Gate::And, [])
                    .negated_if(matches!(constant, "false" | "0")));
            }
            digits if digits.bytes().all(|byte| byte.is_ascii_digit()) => {
                return Err(self.fault(format!(
                    "{} is a number; put it in double quotes if it is a name",
                    text::excerpt(word)
                )));
            }
            _ => {
                self.skip(word.len());
                word.to_owned()
            }
        };
        let input = Gate::Input(self.names.len());
        Ok(*self.names.entry(name).or_insert_with(|| self.netlist.add(input, [])))
    }

    /// Reads a function's name if there is one, the bracket, and a count's bound. Also gives the text from the bracket on.
    fn opening(&mut self) -> Result<(Option<Gate>, &'t str)> {
        let word = self.word();
        let mut function = match word.to_ascii_lowercase().as_str() {
            "" => None,
            "ite" => Some(Gate::Ite),
            "atmost" => Some(Gate::Count(Relation::AtMost, 0)),
            "atleast" => Some(Gate::Count(Relation::AtLeast, 0)),
            "exactly" => Some(Gate::Count(Relation::Exactly, 0)),
            _ => {
                let known = "the functions are atmost, atleast, exactly and ite";
                return Err(
                    self.fault(format!("{} is followed by `(`; {known}", text::excerpt(word)))
                );
            }
        };
        self.skip(word.len());
        let opening = self.rest;
        self.skip(1);
        if let Some(Gate::Count(_, bound)) = &mut function {
            let digits = self.word();
            if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
                return Err(self.expected("a whole number that is not negative"));
            }
            *bound = digits.parse().unwrap_or(usize::MAX);
            self.skip(digits.len());
            if !self.rest.is_empty() && !self.rest.starts_with([',', ')']) {
                return Err(self.expected("`,` or `)`"));
            }
        }
        Ok((function, opening))
    }

    /// Closes what ends here, and reads the operator or comma that follows. Returns false at the end of the text.
    fn after_operand(&mut self) -> Result<bool> {
        loop {
            let outer_chains = self.brackets.last().map_or(0, |bracket| bracket.outer_chains);
            let level = (0..OPERATORS.len()).find(|&level| self.accept(OPERATORS[level].1));
            // The chains that bind more tightly than what follows end here.
            while let Some(chain) =
                self.chains[outer_chains..].last().filter(|chain| Some(chain.level) > level)
            {
                let joined = OPERATORS[chain.level]
                    .0
                    .join(self.operands.split_off(chain.first), &mut self.netlist);
                self.operands.push(joined);
                self.chains.pop();
            }
            if let Some(level) = level {
                if self.chains[outer_chains..].last().is_none_or(|chain| chain.level < level) {
                    self.chains.push(Chain { level, first: self.operands.len() - 1 });
                }
                return Ok(true);
            }
            if self.brackets.last().is_some_and(|bracket| bracket.function.is_some())
                && self.accept(&[","])
            {
                return Ok(true);
            }
            match self.brackets.pop() {
                Some(bracket) => self.close(bracket)?,
                None if self.rest.is_empty() => return Ok(false),
                None => return Err(self.expected("an operator or the end")),
            }
        }
    }

    fn close(&mut self, bracket: Bracket<'t>) -> Result<()> {
        if self.rest.is_empty() {
            self.rest = bracket.opening;
            return Err(self.fault("this `(` is never closed".into()));
        }
        if !self.accept(&[")"]) {
            return Err(self.expected("an operator or `)`"));
        }
        let operands = self.operands.split_off(bracket.first);
        let signal = match bracket.function {
            None => operands[0],
            Some(Gate::Count(relation, bound)) => {
                self.netlist.add(Gate::Count(relation, bound.min(operands.len() + 1)), operands)
            }
            Some(ite) if operands.len() == 3 => self.netlist.add(ite, operands),
            Some(_) => {
                self.rest = bracket.start;
                return Err(self.fault("`ite` takes three operands".into()));
            }
        };
        self.operands.push(signal.negated_if(bracket.is_negated));
        Ok(())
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
    /// There are at least two operands. Implications group to the right.
    fn join(self, mut operands: Vec<Signal>, netlist: &mut Netlist) -> Signal {
        let count = operands.len();
        match self {
            Operator::And => netlist.add(Gate::And, operands),
            Operator::Or => netlist.or(operands),
            Operator::Implies => {
                operands[count - 1] = !operands[count - 1];
                !netlist.add(Gate::And, operands)
            }
            Operator::Xor => netlist.add(Gate::Xor, operands),
            Operator::Iff => netlist.add(Gate::Xor, operands).negated_if(count.is_multiple_of(2)),
        }
    }
}
