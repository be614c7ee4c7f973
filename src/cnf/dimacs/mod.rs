//! The reader of DIMACS and its relatives, and of OPB. Plain clause lines take a byte-level fast path; all else is read as text.

mod cardinality;
mod directives;
mod doubts;
mod factor;
mod foreign;
mod header;
mod lookalike;
mod name_lines;
mod opb;
mod task;
mod tokens;
mod weight_lines;

use std::path::Path;

use super::source::Source;
use super::{Formula, Linear, Lit, Named, Names, Reader, Var, Weights, text};
use crate::base::error::{Diagnostic, Result};
use directives::Directives;
use doubts::Doubt;
use header::{Family, Header};
use tokens::{Note, is_marked_list, parse_literal, split_word};

impl Reader {
    /// The formula without clauses that has the names, show set and weights in these comment lines.
    /// They may speak of further variables, unless `variables` is `exact`.
    #[cfg(feature = "python")]
    pub(crate) fn read_comments(
        &self,
        text: &[u8],
        variables: usize,
        exact: bool,
    ) -> Result<Formula> {
        let Parser { directives, file, .. } = Parser::run(Source::stream("<comments>", text)?)?;
        let mentioned =
            directives.highest().filter(|_| !exact).map_or(0, |(var, _)| var.index() + 1);
        let mut formula = Formula::new(variables.max(mentioned));
        let locate = |(line, message)| Diagnostic::new(&file, line, message);
        let warnings = directives.finish(&mut formula, self).map_err(locate)?;
        formula.warnings = warnings.into_iter().map(locate).collect();
        Ok(formula)
    }

    pub(super) fn read_clauses(&self, source: Source<'_>) -> Result<Formula> {
        Parser::run(source)?.finish(self)
    }
}

impl Weights {
    /// Reads the weight lines of a file, which need not hold a formula, for so many `variables` with these `names`. Returns
    /// them with any warnings. If the file gives its variables other names, those decide.
    pub fn read(
        path: impl AsRef<Path>,
        variables: usize,
        names: &Names,
    ) -> Result<(Weights, Vec<Diagnostic>)> {
        let Parser { directives, mut formula, file, .. } =
            Parser::run(Source::open(path.as_ref())?)?;
        let own = directives.header.map(|header| header.variables).unwrap_or_else(|| {
            let weighted = directives.highest().map(|(var, _)| var);
            weighted
                .into_iter()
                .chain(directives.names.iter().map(|(var, _)| var))
                .max()
                .map_or(0, |var| var.index() + 1)
        });
        let mut own_names = directives.names.clone();
        own_names.truncate(own);
        formula.variables = if names.conflict(&own_names).is_some() { own } else { variables };
        let locate = |(line, message)| Diagnostic::new(&file, line, message);
        let warnings =
            directives.finish(&mut formula, &Reader::default().project(false)).map_err(locate)?;
        let missing = || {
            locate((1, "the file has no weights; write lines like `c p weight -3 0.25 0`".into()))
        };
        let weights = formula.weights.ok_or_else(missing)?;
        let theirs = Named {
            names: &own_names,
            variables: own,
            counted: weights.iter().map(|(var, _)| var).collect(),
        };
        let numbers = theirs.matched_to(&Named { names, variables, counted: Vec::new() }, true)?;
        let weights = numbers.map(|numbers| numbers.weights(&weights)).unwrap_or(weights);
        Ok((weights, warnings.into_iter().map(locate).collect()))
    }
}

#[derive(Default)]
struct Parser {
    file: String,
    line: u64,
    /// Its `variables` is the highest in any constraint so far.
    formula: Formula,
    directives: Directives,
    /// The first and last line of the latest clause, which may still be open.
    clause_lines: (u64, u64),
    /// Whether the text so far ends with a line end.
    has_line_end: bool,
    /// SATLIB ends its files with `%` and a `0` that is no clause.
    after_percent: bool,
    /// Where the header stands again after some clauses, as it does where two files were joined.
    repeated_header: Option<u64>,
    /// The refusal of another format's comment at the top. It waits for a line that names the format.
    foreign_comment: Option<Diagnostic>,
    /// Whether a line that is not blank has told DIMACS from OPB.
    is_format_known: bool,
    opb: Option<opb::Opb>,
}

impl Parser {
    fn run(source: Source<'_>) -> Result<Parser> {
        let mut parser = Parser { file: source.name().to_owned(), ..Parser::default() };
        source.for_each_chunk(|chunk| parser.chunk(chunk))?;
        if let Some(opb) = &mut parser.opb {
            let unended = (!parser.has_line_end).then_some(parser.line);
            opb.finish(unended, &mut parser.formula, &mut parser.directives)
                .map_err(|(line, message)| Diagnostic::new(&parser.file, line, message))?;
        }
        parser.foreign_comment.take().map_or(Ok(parser), |refusal| Err(refusal.into()))
    }

    fn is_at_top(&self) -> bool {
        self.directives.header.is_none() && self.clause_lines == (0, 0)
    }

    /// Reads on after another format's comment, only to name that format.
    fn identify(&mut self, mut text: &[u8], refusal: Diagnostic) -> Result<()> {
        while !text.is_empty() {
            let line;
            ((line, text), self.line) = (text::split_line(text), self.line + 1);
            if let Some(message) = foreign::file_format(&text::decode(line)) {
                return Err(Diagnostic::new(&self.file, self.line, message).into());
            }
            if line.starts_with(b"p ") || self.line > foreign::MOST_LINES {
                return Err(refusal.into());
            }
        }
        self.foreign_comment = Some(refusal);
        Ok(())
    }

    fn chunk(&mut self, mut text: &[u8]) -> Result<()> {
        self.has_line_end = text.last().map_or(self.has_line_end, |last| b"\r\n".contains(last));
        if let Some(refusal) = self.foreign_comment.take() {
            return self.identify(text, refusal);
        }
        while !text.is_empty() {
            self.line += 1;
            if !self.is_format_known {
                let first = text::decode(text::split_line(text).0);
                self.is_format_known = !first.is_empty();
                self.opb = opb::starts_file(&first).then(Default::default);
            }
            if let Some(opb) = &mut self.opb {
                let line;
                (line, text) = text::split_line(text);
                opb.read_line(&text::decode(line), self.line, &mut self.directives)
                    .map_err(|message| Diagnostic::new(&self.file, self.line, message))?;
                continue;
            }
            let plain = if self.after_percent { 0 } else { self.plain_literals(text) };
            let (rest_of_line, after) = text::split_line(&text[plain..]);
            if !rest_of_line.is_empty() {
                let rest_of_line = text::decode(rest_of_line);
                let continues = text[..plain].iter().any(u8::is_ascii_digit);
                let outcome = if continues {
                    self.literals(&rest_of_line)
                } else {
                    self.text_line(&rest_of_line)
                };
                if let Err(message) = outcome {
                    let refusal = self.refusal(&rest_of_line, continues, message);
                    let may_be_named = self.is_at_top() && foreign::is_comment(&rest_of_line);
                    return if may_be_named {
                        self.identify(after, refusal)
                    } else {
                        Err(refusal.into())
                    };
                }
            }
            text = after;
        }
        Ok(())
    }

    /// Why `line` is refused: for its `fault`, unless the whole file is in another format.
    fn refusal(&self, line: &str, continues_clause: bool, fault: String) -> Diagnostic {
        // A MaxSAT clause starts with a weight, which need not look like a literal.
        let is_clause = continues_clause || line.starts_with(|c: char| c.is_ascii_digit());
        let (at, message) = self.directives.maxsat().filter(|_| is_clause).unwrap_or_else(|| {
            (self.line, foreign::file_format(line).filter(|_| self.is_at_top()).unwrap_or(fault))
        });
        Diagnostic::new(&self.file, at, message)
    }

    /// Takes literals from the start of a line while they are plainly written, and returns the
    /// number of bytes used.
    #[inline]
    fn plain_literals(&mut self, text: &[u8]) -> usize {
        let mut at = 0;
        loop {
            while matches!(text.get(at), Some(b' ' | b'\t')) {
                at += 1;
            }
            let negative = text.get(at) == Some(&b'-');
            let digits = at + usize::from(negative);
            let (mut end, mut number) = (digits, 0u32);
            while let Some(digit @ b'0'..=b'9') = text.get(end) {
                number = number.wrapping_mul(10).wrapping_add(u32::from(digit - b'0'));
                end += 1;
            }
            let is_delimited = matches!(text.get(end), None | Some(b' ' | b'\t' | b'\n' | b'\r'));
            if !(1..=9).contains(&(end - digits))
                || !is_delimited
                || number > Var::MAX_NUMBER
                || (negative && number == 0)
            {
                return at;
            }
            self.push(Var::try_new(number).map(|var| var.lit(!negative)));
            at = end;
        }
    }

    /// Adds a literal to the open clause; `None` ends it.
    #[inline]
    fn push(&mut self, lit: Option<Lit>) {
        let first_line = if self.formula.clauses.open_row().is_empty() {
            self.line
        } else {
            self.clause_lines.0
        };
        self.clause_lines = (first_line, self.line);
        match lit {
            Some(lit) => {
                self.formula.variables = self.formula.variables.max(lit.var().index() + 1);
                self.formula.clauses.push_item(lit);
            }
            None => self.formula.clauses.close_row(),
        }
    }

    fn text_line(&mut self, line: &str) -> Result<(), String> {
        let (word, rest) = split_word(line);
        match line.bytes().next().map(|byte| byte.to_ascii_lowercase()) {
            None => Ok(()),
            Some(b'c') if word.len() == 1 => self.directives.comment(rest, self.line),
            // GPMC's show line.
            Some(b'c') if word == "cr" && is_marked_list(rest) => {
                self.directives.show(rest, self.line)
            }
            Some(b'c') => {
                self.directives.prose(&line[1..], self.line);
                Ok(())
            }
            _ if self.after_percent && line == "0" => Ok(()),
            _ if self.after_percent => {
                Err("text follows the `%` that ends the formula; remove one or the other".into())
            }
            Some(b'%') => {
                self.after_percent = true;
                Ok(())
            }
            Some(b'p') if word.len() == 1 => self.header(rest),
            Some(b'w')
                if word.len() == 1 && self.family() == Family::CnfPlus && rest.contains('*') =>
            {
                self.linear(cardinality::bounded_sum(rest)?)
            }
            Some(b'k') if word.len() == 1 && self.family() == Family::Knf => {
                self.linear(cardinality::at_least(rest)?)
            }
            Some(b'w') if word.len() == 1 => self.directives.w_line(rest, self.line),
            Some(b'v') if word == "vp" => self.directives.show(rest, self.line),
            Some(b'x') => self.xor(&line[1..]),
            Some(b'a'..=b'z') => Err(foreign::line_kind(word, self.directives.header.is_some())
                .map_or_else(
                    || parse_literal(word).expect_err("it starts with a letter"),
                    str::to_owned,
                )),
            _ => self.literals(line),
        }
    }

    fn family(&self) -> Family {
        self.directives.header.map_or(Family::Cnf, |header| header.family)
    }

    fn linear(&mut self, linear: Linear) -> Result<(), String> {
        if !self.formula.clauses.open_row().is_empty() {
            return Err("the clause before this constraint does not end in 0".into());
        }
        self.clause_lines = (self.line, self.line);
        self.formula.add_linear(linear);
        Ok(())
    }

    /// Takes the rest of a line like `1 -2 3 <= 2`, whose first literals may be in the open clause.
    fn bounded_list(&mut self, list: &str) -> Result<(), String> {
        if self.family() != Family::CnfPlus {
            return Err("this is a cardinality constraint, which needs the header `p cnf+`".into());
        }
        let (first, last) = self.clause_lines;
        let is_own = (first, last) == (self.line, self.line);
        if is_own && self.formula.clauses.open_row().is_empty() {
            return Err("a 0 stands before the relation; a cardinality constraint has none".into());
        }
        let read = if is_own { self.formula.clauses.take_open_row() } else { Vec::new() };
        self.linear(cardinality::bounded_list(read, list)?)
    }

    fn literals(&mut self, list: &str) -> Result<(), String> {
        if list
            .split(['c', 'C'])
            .next()
            .is_some_and(|list| list.contains(cardinality::is_relation_sign))
        {
            return self.bounded_list(list);
        }
        for token in list.split_whitespace() {
            if token.eq_ignore_ascii_case("c") && self.formula.clauses.open_row().is_empty() {
                break;
            }
            self.push(parse_literal(token)?);
        }
        Ok(())
    }

    fn xor(&mut self, list: &str) -> Result<(), String> {
        if !self.formula.clauses.open_row().is_empty() {
            return Err("the clause before this XOR line does not end in 0".into());
        }
        let literals = list.split_whitespace().map(parse_literal).collect::<Result<Vec<_>, _>>()?;
        match literals.split_last() {
            Some((None, literals)) if !literals.contains(&None) => {
                self.formula.add_xor(literals.iter().flatten().copied())
            }
            _ => return Err("an XOR line holds one constraint, and must end in 0".into()),
        }
        Ok(())
    }

    fn header(&mut self, fields: &str) -> Result<(), String> {
        let header = Header::parse(fields, self.line)?;
        let first = *self.directives.header.get_or_insert(header);
        if !first.says_the_same_as(header) {
            return Err(first.refuse_second());
        }
        if first.line < self.clause_lines.1 {
            self.repeated_header.get_or_insert(self.line);
        }
        Ok(())
    }

    fn finish(mut self, reader: &Reader) -> Result<Formula> {
        let (file, mut warnings) = (std::mem::take(&mut self.file), Vec::new());
        // The advice must be valid in the file's own format.
        let comment = if self.opb.is_some() { "`* " } else { "`c " };
        let locate =
            |(line, message): Note| Diagnostic::new(&file, line, message.replace("`c ", comment));
        self.directives.maxsat().map_or(Ok(()), Err).map_err(locate)?;
        self.settle_clauses(reader, &mut warnings).map_err(locate)?;
        self.settle_variables(&mut warnings);
        warnings.extend(self.directives.finish(&mut self.formula, reader).map_err(locate)?);
        self.opb.map_or(Ok(()), |opb| opb.add_to(&mut self.formula)).map_err(locate)?;
        self.formula.warnings = warnings.into_iter().map(locate).collect();
        Ok(self.formula)
    }

    /// Closes the last clause, and holds the number of clauses against the header's.
    fn settle_clauses(&mut self, reader: &Reader, warnings: &mut Vec<Note>) -> Result<(), Note> {
        let (first_line, last_line) = self.clause_lines;
        let is_unterminated = !self.formula.clauses.open_row().is_empty();
        let is_open = is_unterminated && last_line == self.line
            || self.directives.unterminated == Some(self.line);
        if is_open && !self.has_line_end {
            reader.weigh(
                Doubt::Intent,
                self.line,
                "the file ends in this line, which has no final 0; it may be cut short",
            )?;
        }
        if is_unterminated {
            self.formula.clauses.close_row();
        }
        let waiting = self.opb.as_ref().map_or(0, opb::Opb::constraint_count);
        let found = (self.formula.constraint_count() + waiting) as u64;
        // Some writers of XOR lines count them in the header, and some do not.
        let agrees = self.directives.header.is_some_and(|header| {
            [found, found - self.formula.xors.len() as u64].contains(&header.clauses)
        });
        if agrees {
            return Ok(());
        }
        if let Some((first, line)) = self.directives.header.zip(self.repeated_header) {
            return Err((line, first.refuse_second()));
        }
        if is_unterminated && first_line != last_line {
            return Err((first_line, "the clause that starts here runs to the end of the file; every clause must end in 0".into()));
        }
        let Some(Header { clauses: declared, line, .. }) = self.directives.header else {
            if self.opb.is_some() && found > 0 {
                warnings.push((1, String::from("there is no `* #variable= N #constraint= M` header; took the highest variable as the last")));
                return Ok(());
            }
            if found == 0 {
                return Err((
                    1,
                    "the file is empty: it has no `p cnf` header and no clause".into(),
                ));
            }
            warnings.push((1, format!("there is no `p cnf` header; read {found} clauses, and took the highest variable as the last")));
            return Ok(());
        };
        let mismatch = format!(
            "the header declares {declared} {}{}, but the file has {found}",
            if self.family() == Family::Cnf { "clause" } else { "constraint" },
            if declared == 1 { "" } else { "s" }
        );
        if found < declared {
            reader.weigh(Doubt::Intent, line, format!("{mismatch}; it may be cut short"))?;
        }
        if found == declared + 1
            && self.formula.clauses.iter().next_back().is_some_and(<[Lit]>::is_empty)
        {
            return Err((
                last_line,
                format!(
                    "{mismatch}, the last a lone 0 that would make it unsatisfiable; delete that 0, or count it in the header"
                ),
            ));
        }
        warnings.push((line, format!("{mismatch}; all were read")));
        Ok(())
    }

    fn settle_variables(&mut self, warnings: &mut Vec<Note>) {
        let used = self.formula.variables;
        let Some(Header { variables: declared, line, .. }) = self.directives.header else {
            self.formula.variables =
                used.max(self.directives.highest().map_or(0, |(var, _)| var.index() + 1));
            return;
        };
        if used > declared {
            warnings.push((line, format!("the header declares {declared} variables, but the clauses use {used}; counting over {used}")));
        }
        self.formula.variables = used.max(declared);
    }
}
