//! The DIMACS lines that describe the task: names, show sets and weights.
//!
//! Errors are messages for the user, to which the caller adds file and line.

use std::collections::BTreeMap;

use num_rational::BigRational;
use num_traits::{One, Signed};

use super::name_lines;
use super::tokens::{is_integers, parse_literal, split_word};
use crate::cnf::weights::parse_weight;
use crate::cnf::{Formula, Lit, Names, Var, Weights, text};

/// What the directives have said so far.
#[derive(Default)]
pub(super) struct Directives {
    names: Names,
    shown: Option<Vec<Var>>,
    weights: BTreeMap<Var, Given>,
    /// The task on a `c t` line, and that line.
    task: Option<(String, u64)>,
    /// The highest variable that is shown or weighted, and its line.
    pub highest: Option<(Var, u64)>,
}

/// The weights written for one variable, when false and when true.
struct Given {
    pair: [Option<BigRational>; 2],
    line: u64,
    /// Cachet's `w` lines imply the other literal's weight, so a lone one needs no warning.
    implies_other: bool,
}

impl Directives {
    /// Takes what follows the `c` of a comment. Whatever only resembles a directive is prose.
    pub fn comment(&mut self, comment: &str, line: u64) -> Result<(), String> {
        let (first, rest) = split_word(comment);
        let (second, arguments) = split_word(rest);
        let is = |word: &str, keyword| word.eq_ignore_ascii_case(keyword);
        if is(first, "p") && is(second, "show") {
            self.show(arguments, line)?;
        } else if is(first, "p") && is(second, "weight") {
            self.weight(arguments, line, false)?;
        } else if is(first, "ind") && is_integers(rest) {
            self.show(rest, line)?;
        } else if is(first, "t")
            && arguments.is_empty()
            && ["mc", "wmc", "pmc", "pwmc"].iter().any(|task| is(second, task))
        {
            self.task = Some((second.to_ascii_lowercase(), line));
        } else if let Some((lit, name)) = name_lines::named(comment) {
            self.names.add(lit, name);
        }
        Ok(())
    }

    pub fn show(&mut self, list: &str, line: u64) -> Result<(), String> {
        self.shown.get_or_insert_default();
        for token in list.split_whitespace() {
            match parse_literal(token)? {
                Some(lit) if !lit.is_positive() => {
                    return Err(format!("a show line lists variables; drop the sign of {lit}"));
                }
                Some(lit) => {
                    self.mention(lit.var(), line);
                    self.shown.get_or_insert_default().push(lit.var());
                }
                None => {}
            }
        }
        Ok(())
    }

    /// Takes `LITERAL WEIGHT [0]`, from a `w` line if `is_w_line` and else from `c p weight`.
    pub fn weight(&mut self, arguments: &str, line: u64, is_w_line: bool) -> Result<(), String> {
        let arguments = arguments.replace(text::UNICODE_MINUS, "-");
        let tokens: Vec<&str> = arguments.split_whitespace().collect();
        let malformed = || "a weight line reads `c p weight LITERAL WEIGHT 0`".to_owned();
        let ([literal, weight] | [literal, weight, "0"]) = tokens[..] else {
            return Err(malformed());
        };
        let lit = parse_literal(literal)?.ok_or_else(malformed)?;
        let weight = parse_weight(weight)?;
        self.mention(lit.var(), line);
        let is_cachet = is_w_line && tokens.len() == 2 && lit.is_positive();
        if is_cachet && weight == -BigRational::one() {
            self.give(!lit, BigRational::one(), line, true)?;
            return self.give(lit, BigRational::one(), line, true);
        }
        self.give(lit, weight, line, is_cachet)
    }

    fn give(
        &mut self,
        lit: Lit,
        weight: BigRational,
        line: u64,
        implies_other: bool,
    ) -> Result<(), String> {
        let given = self.weights.entry(lit.var()).or_insert(Given {
            pair: [None, None],
            line,
            implies_other,
        });
        let slot = &mut given.pair[usize::from(lit.is_positive())];
        if slot.as_ref().is_some_and(|earlier| *earlier != weight) {
            return Err(format!(
                "literal {lit} already has another weight; keep one of the two lines"
            ));
        }
        *slot = Some(weight);
        Ok(())
    }

    fn mention(&mut self, var: Var, line: u64) {
        if self.highest.is_none_or(|(highest, _)| var > highest) {
            self.highest = Some((var, line));
        }
    }

    /// Refuses a shown or weighted variable beyond the last, with its line.
    pub fn fit(&self, variables: usize) -> Result<(), (u64, String)> {
        let beyond = self.highest.filter(|(var, _)| var.index() >= variables);
        beyond.map_or(Ok(()), |(var, line)| Err((line, format!("variable {var} is beyond the formula's {variables}; mend this line or the header"))))
    }

    /// Moves the task into `formula`, whose variables are final. Returns warnings with their lines.
    pub fn finish(mut self, formula: &mut Formula) -> Vec<(u64, String)> {
        let mut warnings = Vec::new();
        if let Some((task, line)) = self.task.take() {
            if task.starts_with('p') != self.shown.is_some() {
                let remedy = if self.shown.is_some() {
                    "show lines, which apply"
                } else {
                    "no show line, so all variables count"
                };
                warnings.push((line, format!("the task is `{task}`, but the file has {remedy}")));
            }
            if task.contains('w') {
                formula.weights = Some(Weights::default());
            } else if !self.weights.is_empty() {
                warnings.push((
                    line,
                    format!("the task is `{task}`, but the file has weight lines, which apply"),
                ));
            }
        }
        if !self.weights.is_empty() {
            formula.weights = Some(complete(self.weights, &mut warnings));
        }
        if let Some(shown) = self.shown {
            formula.show(shown);
        }
        self.names.truncate(formula.variables);
        formula.names = self.names;
        warnings
    }
}

/// Supplies the weights that were left out, with one warning for each way of doing so.
fn complete(given: BTreeMap<Var, Given>, warnings: &mut Vec<(u64, String)>) -> Weights {
    let mut weights = Weights::default();
    let mut warned = [false; 2];
    for (var, Given { pair, line, implies_other }) in given {
        let one = BigRational::one();
        let mut other = one.clone();
        if let [Some(lone), None] | [None, Some(lone)] = &pair {
            let is_probability = !lone.is_negative() && *lone <= one;
            if is_probability {
                other = one - lone;
            }
            let is_expected = implies_other && is_probability;
            if !is_expected && !std::mem::replace(&mut warned[usize::from(is_probability)], true) {
                let rule = if is_probability {
                    "in [0, 1] leaves 1 - w"
                } else {
                    "outside [0, 1] leaves 1"
                };
                warnings.push((line, format!("only one literal of variable {var} has a weight; a lone weight w {rule} to the other")));
            }
        }
        weights.set_pair(var, pair.map(|weight| weight.unwrap_or_else(|| other.clone())));
    }
    weights
}
