//! Variable names, and lists of literals written with numbers or names.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::attributes::Attributes;
use super::{Lit, Var, text};
use crate::base::error::{Error, Result};
use crate::base::sorting::Arrange;

/// The names of variables, as `c 12 NAME` lines give them. Not every variable needs one. A variable
/// has one main name, which output uses, and may have *aliases* for itself or its negation.
#[derive(Clone, Debug, Default)]
pub struct Names {
    by_variable: BTreeMap<Var, String>,
    aliases: BTreeSet<(Lit, String)>,
    /// The file had only these names, and the reader chose the numbers.
    pub(crate) are_primary: bool,
    pub(crate) attributes: Attributes,
    /// Main names, else aliases, else first words of main names. Built on the first look-up.
    by_spelling: OnceLock<Spellings>,
}

type Spellings = FxHashMap<String, Vec<Lit>>;

impl Names {
    /// The error for a question about a variable that is not shown.
    pub(crate) fn projected_away(&self, var: Var) -> Error {
        let name = self.get(var).map(|name| format!(" ({name:?})")).unwrap_or_default();
        Error::Request(format!(
            "variable {var}{name} was projected away, by a show set, exists or condition; use a diagram that still has it, and assume values in place of conditioning"
        ))
    }

    /// The main name of `var`, if it has one.
    pub fn get(&self, var: Var) -> Option<&str> {
        self.by_variable.get(&var).map(String::as_str)
    }

    /// Names a variable, replacing any main name it had.
    pub fn set(&mut self, var: Var, name: impl Into<String>) {
        self.by_spelling.take();
        let alias = (var.lit(true), name.into());
        self.aliases.remove(&alias);
        self.by_variable.insert(var, alias.1);
    }

    /// The further names of variables, and the names of negative literals, by rising literal.
    pub fn aliases(&self) -> impl ExactSizeIterator<Item = (Lit, &str)> {
        self.aliases.iter().map(|(lit, name)| (*lit, name.as_str()))
    }

    /// Gives a literal one more name. For a positive one it becomes the main name.
    pub(crate) fn add(&mut self, lit: Lit, name: &str) {
        if !lit.is_positive() {
            return self.add_alias(lit, name);
        }
        let earlier = self.by_variable.remove(&lit.var());
        self.set(lit.var(), name);
        earlier.inspect(|earlier| self.add_alias(lit, earlier));
    }

    pub(crate) fn add_alias(&mut self, lit: Lit, name: &str) {
        if !self.has(lit, name) {
            self.by_spelling.take();
            self.aliases.insert((lit, name.to_owned()));
        }
    }

    fn has(&self, lit: Lit, name: &str) -> bool {
        lit.is_positive() && self.get(lit.var()) == Some(name)
            || self.aliases.contains(&(lit, name.to_owned()))
    }

    /// Main names and aliases alike.
    pub(super) fn all(&self) -> impl Iterator<Item = (Lit, &str)> {
        self.iter().map(|(var, name)| (var.lit(true), name)).chain(self.aliases())
    }

    /// Adds the names of `other`, whose main names become aliases where there is one already. Its attributes yield to these.
    pub(crate) fn merge(&mut self, other: &Names) {
        self.are_primary |= other.are_primary;
        for (name, var, value) in other.attributes() {
            if self.attributes.get(name).is_none_or(|ours| !ours.contains_key(&var)) {
                self.set_attribute(var, name, value.clone());
            }
        }
        for (lit, name) in other.all() {
            if lit.is_positive() && self.get(lit.var()).is_none() {
                self.set(lit.var(), name);
            } else {
                self.add_alias(lit, name);
            }
        }
    }

    /// In words, a name or a number that the two use differently.
    pub(crate) fn conflict(&self, other: &Names) -> Option<String> {
        let renumbered =
            self.renumbered(other).map(|(name, [a, b])| format!("{name:?} is {a} and {b}"));
        renumbered.or_else(|| {
            self.renamed(other).map(|(var, [a, b])| format!("variable {var} is {a:?} and {b:?}"))
        })
    }

    /// Those of `other`, and of these the ones for other variables and with other spellings.
    pub(crate) fn yielding_to(&self, other: &Names, variables: usize) -> Names {
        let (mut names, is_free) = (other.clone(), |(lit, name): &(Lit, &str)| {
            other.get(lit.var()).is_none() && !other.knows(name)
        });
        self.aliases().filter(is_free).for_each(|(lit, name)| names.add_alias(lit, name));
        self.iter()
            .filter(|&(var, name)| is_free(&(var.into(), name)))
            .for_each(|(var, name)| names.set(var, name));
        names.truncate(variables);
        names
    }

    /// A variable that the two call differently, with both names.
    fn renamed<'a>(&'a self, other: &'a Names) -> Option<(Var, [&'a str; 2])> {
        let pairs = self.iter().filter_map(|(var, ours)| Some((var, [ours, other.get(var)?])));
        pairs.into_iter().find(|&(var, [ours, theirs])| {
            !other.has(var.lit(true), ours) && !self.has(var.lit(true), theirs)
        })
    }

    /// A name that the two give to different literals, with both literals.
    fn renumbered(&self, other: &Names) -> Option<(&str, [Lit; 2])> {
        self.all().find_map(|(ours, name)| {
            let theirs = *other.spellings().get(name)?.first()?;
            let has_moved =
                other.has(theirs, name) && !other.has(ours, name) && !self.has(theirs, name);
            has_moved.then_some((name, [ours, theirs]))
        })
    }

    /// The named variables, rising.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (Var, &str)> {
        self.by_variable.iter().map(|(&var, name)| (var, name.as_str()))
    }

    /// The variable with this name. A name's first word will do where it is unique, since Kconfig
    /// exports write a type after the name.
    ///
    /// # Errors
    /// If the name is ambiguous, that of a negative literal, or unknown; the message then lists the
    /// nearest names.
    pub fn find(&self, name: &str) -> Result<Var> {
        let lit = self.find_literal(name)?;
        let negative = || {
            Error::Request(format!(
                "the name {} stands for the literal {lit}, not for a variable",
                text::excerpt(name)
            ))
        };
        lit.is_positive().then(|| lit.var()).ok_or_else(negative)
    }

    /// The literal with this name. See [`find`](Self::find).
    pub fn find_literal(&self, name: &str) -> Result<Lit> {
        match self.spellings().get(name).map(Vec::as_slice) {
            Some(&[lit]) => Ok(lit),
            Some(several) => Err(Error::Request(format!(
                "the name {} fits {} variables, such as {} and {}; use a number",
                text::excerpt(name),
                several.len(),
                several[0],
                several[1]
            ))),
            None => Err(Error::Request(format!(
                "no variable is named {}{}",
                text::excerpt(name),
                self.suggest(name)
            ))),
        }
    }

    /// Reads literals such as `1 -3 Bluetooth -"Heated seats"`, separated by blanks or commas.
    /// `-` or `!` negates, and a final `0` is allowed. In quotes, `\` escapes the next character.
    ///
    /// It also reads a solver's `v` lines. If a variable is called `v`, they must follow `s SATISFIABLE`.
    pub fn parse_literals(&self, list: &str) -> Result<Vec<Lit>> {
        let list = list.trim();
        if let Some(("s SATISFIABLE", lines)) = list.split_once(['\r', '\n']) {
            let lines = lines.lines().filter(|line| !line.starts_with("c "));
            let values =
                lines.map(|line| self.parse_literals(line.strip_prefix("v ").unwrap_or(line)));
            return Ok(values.collect::<Result<Vec<_>>>()?.concat());
        }
        let (negated, whole) = strip_sign(list);
        if whole.contains([' ', ',']) && !is_numbers(whole) && self.spellings().contains_key(whole)
        {
            return Ok(vec![self.find_literal(whole)?.negated_if(negated)]);
        }
        let mut literals = Vec::new();
        let mut rest = list.trim_start_matches(is_separator);
        while !rest.is_empty() {
            let (negated, unsigned) = strip_sign(rest);
            let (lit, after) = if let Some(quoted) = unsigned.strip_prefix('"') {
                let (name, after) = unquote(quoted)?;
                (self.find_literal(&name)?, after)
            } else {
                let (token, after) = unsigned.split_at(self.token_length(unsigned));
                if token == "0" && !negated && after.chars().all(is_separator) {
                    break;
                }
                if token == "v" && !negated && !after.is_empty() && !self.knows(token) {
                    rest = after.trim_start_matches(is_separator);
                    continue;
                }
                (self.number_or_name(token)?, after)
            };
            literals.push(lit.negated_if(negated));
            rest = after.trim_start_matches(is_separator);
        }
        Ok(literals)
    }

    /// The first bare number in a list that is also the name of another variable, as is common in circuits.
    pub(crate) fn number_that_names_another<'a>(&self, list: &'a str) -> Option<&'a str> {
        list.split(is_separator).map(|token| strip_sign(token).1).find(|token| {
            let is_other =
                |named: &Vec<Lit>| named.iter().all(|lit| lit.var().to_string() != *token);
            *token != "0" && is_numbers(token) && self.spellings().get(*token).is_some_and(is_other)
        })
    }

    /// How to write `var` so that [`parse_literals`](Self::parse_literals) reads it back: its
    /// name, quoted if need be, or its number where it has no name of its own.
    pub(crate) fn spell(&self, var: Var) -> Cow<'_, str> {
        self.spell_as(var.lit(true), self.get(var))
    }

    fn spell_as<'a>(&self, lit: Lit, name: Option<&'a str>) -> Cow<'a, str> {
        let Some(name) = name.filter(|&name| self.spellings()[name] == [lit]) else {
            return lit.to_string().into();
        };
        let is_plain = !name.contains(|c| is_separator(c) || c == '"')
            && strip_sign(name).1 == name
            && !is_numbers(name);
        if is_plain {
            name.into()
        } else {
            format!("\"{}\"", name.replace('\\', "\\\\").replace('"', "\\\"")).into()
        }
    }

    /// A name that was not saved as UTF-8, and so has lost some letters.
    pub(crate) fn garbled(&self) -> Option<(Lit, &str)> {
        self.all().find(|(_, name)| text::is_garbled(name))
    }

    /// A name that several variables have, because it has lost letters.
    pub(super) fn garbled_twice(&self) -> Option<&str> {
        let mut seen = BTreeSet::new();
        self.iter().map(|(_, name)| name).find(|name| text::is_garbled(name) && !seen.insert(*name))
    }

    pub(crate) fn knows(&self, name: &str) -> bool {
        self.spellings().contains_key(name)
    }

    /// Forgets the names of variables numbered above `variables`.
    pub(crate) fn truncate(&mut self, variables: usize) {
        self.by_spelling.take();
        self.by_variable.split_off(&Var::from_index(variables));
        self.aliases.retain(|(lit, _)| lit.var().index() < variables);
        std::sync::Arc::make_mut(&mut self.attributes)
            .values_mut()
            .for_each(|values| _ = values.split_off(&Var::from_index(variables)));
    }

    /// A token ends at a blank or a comma, unless the comma is inside a name such as `edge(1,2)`.
    fn token_length(&self, list: &str) -> usize {
        const MOST_COMMAS: usize = 64;
        let mut ends = list.match_indices(is_separator).map(|(at, _)| at).chain([list.len()]);
        let first = ends.next().expect("the list's end is one");
        let is_whole = |&end: &usize| is_numbers(&list[..end]) || self.knows(&list[..end]);
        if is_whole(&first) {
            return first;
        }
        let longer =
            ends.take(MOST_COMMAS).take_while(|&end| !list[..end].contains(char::is_whitespace));
        longer.into_iter().find(is_whole).unwrap_or(first)
    }

    fn number_or_name(&self, token: &str) -> Result<Lit> {
        if !is_numbers(token) {
            return self.find_literal(token);
        }
        token.parse().ok().and_then(Var::try_new).map(Lit::from).ok_or_else(|| {
            Error::Request(format!(
                "{} is no variable: give a number from 1, or a name",
                text::excerpt(token)
            ))
        })
    }

    fn spellings(&self) -> &Spellings {
        fn index<'a>(names: impl Iterator<Item = (Lit, &'a str)>) -> Spellings {
            let mut spellings = Spellings::default();
            names.for_each(|(lit, name)| spellings.entry(name.to_owned()).or_default().push(lit));
            spellings
        }
        self.by_spelling.get_or_init(|| {
            let main = || self.iter().map(|(var, name)| (var.lit(true), name));
            let mut spellings =
                index(main().filter_map(|(lit, name)| {
                    Some((lit, name.split_once(char::is_whitespace)?.0))
                }));
            spellings.extend(index(self.aliases()));
            spellings.extend(index(main()));
            spellings
        })
    }

    pub(super) fn suggest(&self, unknown: &str) -> String {
        if self.all().next().is_none() {
            return "; there are no names here (`c NUMBER NAME` lines give them), so use numbers"
                .into();
        }
        if let Some((_, name)) = self.garbled().filter(|_| !unknown.is_ascii()) {
            return format!(
                "; the file's names, such as {}, must be saved as UTF-8",
                text::excerpt(name)
            );
        }
        let shorten = |name: &str| name.chars().take(100).collect::<String>().to_lowercase();
        let unknown = shorten(unknown);
        let closeness = |name: String| {
            strsim::jaro_winkler(&unknown, &name) + if name.contains(&unknown) { 0.5 } else { 0.0 }
        };
        let mut ranked: Vec<(f64, Lit, &str)> =
            self.all().map(|(lit, name)| (closeness(shorten(name)), lit, name)).collect();
        ranked.arrange_by(|a, b| b.0.total_cmp(&a.0));
        let nearest: Vec<_> =
            ranked.iter().take(3).map(|&(_, lit, name)| self.spell_as(lit, Some(name))).collect();
        format!("; the nearest names are {}", nearest.join(", "))
    }
}

impl PartialEq for Names {
    fn eq(&self, other: &Self) -> bool {
        (&self.by_variable, &self.aliases) == (&other.by_variable, &other.aliases)
    }
}

impl Eq for Names {}

fn is_separator(c: char) -> bool {
    c.is_whitespace() || c == ','
}

fn is_numbers(text: &str) -> bool {
    text.chars().all(|c| c.is_ascii_digit() || c == '-' || is_separator(c))
}

fn strip_sign(token: &str) -> (bool, &str) {
    match token.strip_prefix(['-', '!', text::UNICODE_MINUS]) {
        Some(rest) => (true, rest),
        None => (false, token.strip_prefix('+').unwrap_or(token)),
    }
}

/// Splits what follows an opening quote into the quoted name and the rest.
fn unquote(quoted: &str) -> Result<(String, &str)> {
    let mut name = String::new();
    let mut chars = quoted.chars();
    while let Some(c) = chars.next() {
        match c {
            '"' => return Ok((name, chars.as_str())),
            '\\' => name.extend(chars.next()),
            _ => name.push(c),
        }
    }
    Err(Error::Request(format!("the quote before {} is never closed", text::excerpt(quoted))))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn names(list: &[&str]) -> Names {
        let mut names = Names::default();
        list.iter().enumerate().for_each(|(index, &name)| names.set(Var::from_index(index), name));
        names
    }

    #[test]
    fn every_spelling_reads_back() {
        let names = names(&[
            "plain",
            "two words",
            "say \"hi\"",
            "-dash",
            "64",
            "twin",
            "twin",
            "a\\b c",
            "車",
            "1,0 TB",
        ]);
        for var in Var::first(11) {
            let list = format!("{0} -{0} 0", names.spell(var));
            assert_eq!(
                names.parse_literals(&list).unwrap(),
                [var.lit(true), var.lit(false)],
                "{list}"
            );
        }
    }

    #[test]
    fn a_unique_first_word_or_a_whole_unquoted_name_will_do() {
        let names = names(&["CONFIG_A bool", "Core i5", "Core i7"]);
        assert_eq!(names.parse_literals("!CONFIG_A, 3").unwrap(), [-1, 3].map(Lit::new));
        assert_eq!(names.parse_literals("-Core i7").unwrap(), [Lit::new(-3)]);
        assert!(names.parse_literals("Core").unwrap_err().to_string().contains("fits 2 variables"));
        assert!(
            names
                .parse_literals("config_a")
                .unwrap_err()
                .to_string()
                .contains("are \"CONFIG_A bool\"")
        );
        assert!(names.parse_literals("1 0 2").is_err());
    }
}
