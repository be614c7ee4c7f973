//! Variable names, and lists of literals written with numbers or names.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::{Lit, Var, text};
use crate::base::error::{Error, Result};

/// The names of variables, as `c 12 NAME` lines give them. Not every variable needs one.
#[derive(Clone, Debug, Default)]
pub struct Names {
    by_variable: BTreeMap<Var, String>,
    /// Whole names, and first words that are no whole name. Built on the first look-up.
    by_spelling: OnceLock<FxHashMap<String, Vec<Var>>>,
}

impl Names {
    /// The name of `var`, if it has one.
    pub fn get(&self, var: Var) -> Option<&str> {
        self.by_variable.get(&var).map(String::as_str)
    }

    /// Names a variable, replacing any name it had.
    pub fn set(&mut self, var: Var, name: impl Into<String>) {
        self.by_spelling.take();
        self.by_variable.insert(var, name.into());
    }

    /// The named variables, rising.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (Var, &str)> {
        self.by_variable.iter().map(|(&var, name)| (var, name.as_str()))
    }

    /// The variable with this name. A name's first word will do where it is unique, since Kconfig
    /// exports write a type after the name.
    ///
    /// # Errors
    /// If the name is ambiguous or unknown; the message then lists the nearest names.
    pub fn find(&self, name: &str) -> Result<Var> {
        match self.spellings().get(name).map(Vec::as_slice) {
            Some(&[var]) => Ok(var),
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
    pub fn parse_literals(&self, list: &str) -> Result<Vec<Lit>> {
        let list = list.trim();
        let (negated, whole) = strip_sign(list);
        if whole.contains([' ', ',']) && !is_numbers(whole) && self.spellings().contains_key(whole)
        {
            return Ok(vec![self.find(whole)?.lit(!negated)]);
        }
        let mut literals = Vec::new();
        let mut rest = list.trim_start_matches(is_separator);
        while !rest.is_empty() {
            let (negated, unsigned) = strip_sign(rest);
            let (var, after) = if let Some(quoted) = unsigned.strip_prefix('"') {
                let (name, after) = unquote(quoted)?;
                (self.find(&name)?, after)
            } else {
                let (token, after) =
                    unsigned.split_at(unsigned.find(is_separator).unwrap_or(unsigned.len()));
                if token == "0" && !negated && after.chars().all(is_separator) {
                    break;
                }
                (self.number_or_name(token)?, after)
            };
            literals.push(var.lit(!negated));
            rest = after.trim_start_matches(is_separator);
        }
        Ok(literals)
    }

    /// How to write `var` so that [`parse_literals`](Self::parse_literals) reads it back: its
    /// name, quoted if need be, or its number where it has no name of its own.
    pub(crate) fn spell(&self, var: Var) -> Cow<'_, str> {
        let Some(name) = self.get(var).filter(|&name| self.spellings()[name].len() == 1) else {
            return var.to_string().into();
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

    pub(super) fn knows(&self, name: &str) -> bool {
        self.spellings().contains_key(name)
    }

    /// Forgets the names of variables numbered above `variables`.
    pub(crate) fn truncate(&mut self, variables: usize) {
        self.by_spelling.take();
        self.by_variable.split_off(&Var::from_index(variables));
    }

    fn number_or_name(&self, token: &str) -> Result<Var> {
        if !is_numbers(token) {
            return self.find(token);
        }
        token.parse().ok().and_then(Var::try_new).ok_or_else(|| {
            Error::Request(format!(
                "{} is no variable: give a number from 1, or a name",
                text::excerpt(token)
            ))
        })
    }

    fn spellings(&self) -> &FxHashMap<String, Vec<Var>> {
        self.by_spelling.get_or_init(|| {
            let mut spellings = FxHashMap::<String, Vec<Var>>::default();
            let mut first_words = spellings.clone();
            for (var, name) in self.iter() {
                spellings.entry(name.to_owned()).or_default().push(var);
                if let Some((word, _)) = name.split_once(char::is_whitespace) {
                    first_words.entry(word.to_owned()).or_default().push(var);
                }
            }
            first_words.extend(spellings);
            first_words
        })
    }

    fn suggest(&self, unknown: &str) -> String {
        if self.by_variable.is_empty() {
            return "; there are no names here (`c NUMBER NAME` lines give them), so use numbers"
                .into();
        }
        let shorten = |name: &str| name.chars().take(100).collect::<String>().to_lowercase();
        let unknown = shorten(unknown);
        let closeness = |name: String| {
            strsim::jaro_winkler(&unknown, &name) + if name.contains(&unknown) { 0.5 } else { 0.0 }
        };
        let mut ranked: Vec<(f64, Var)> =
            self.iter().map(|(var, name)| (closeness(shorten(name)), var)).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let nearest: Vec<_> = ranked.iter().take(3).map(|&(_, var)| self.spell(var)).collect();
        format!("; the nearest names are {}", nearest.join(", "))
    }
}

impl PartialEq for Names {
    fn eq(&self, other: &Self) -> bool {
        self.by_variable == other.by_variable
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
