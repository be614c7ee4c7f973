//! The comments that name a variable or a literal. Whatever only resembles one is prose.

use super::tokens::{is_integers, parse_literal, split_word};
use crate::cnf::{Lit, Var};

/// The literal and the name in what follows a comment's `c`, if it gives a name.
pub(super) fn named(comment: &str) -> Option<(Lit, &str)> {
    let (first, rest) = split_word(comment);
    let literal = |token| parse_literal(token).ok().flatten();
    // FeatureIDE marks auxiliary variables with `$`.
    let variable = |token: &str| token.trim_end_matches('$').parse().ok().and_then(Var::try_new);
    let (lit, name) = if first == "varname" {
        let (number, name) = split_word(rest);
        (variable(number)?.into(), name)
    } else if let Some(var) = variable(first) {
        let is_clause = is_integers(rest) && rest.split_whitespace().next_back() == Some("0");
        (!is_clause).then_some((var.into(), rest))?
    } else if is_cbmc_symbol(first) {
        (literal(rest)?, first)
    } else {
        let lit = first.starts_with('-').then(|| literal(first))??;
        (is_one_term(rest) && !is_integers(rest)).then_some((lit, rest))?
    };
    (!name.is_empty()).then_some((lit, name))
}

/// CBMC's symbols have a scope, as in `main::1::x`, or a version, as in `guard#1`.
fn is_cbmc_symbol(word: &str) -> bool {
    let has_version = word.rsplit_once('#').is_some_and(|(name, rest)| {
        !name.is_empty() && rest.starts_with(|c: char| c.is_ascii_digit())
    });
    has_version || word.trim_matches(':').contains("::")
}

/// Whether all blanks lie inside brackets or quotes, as in a ProbLog term.
fn is_one_term(text: &str) -> bool {
    let (mut depth, mut is_quoted) = (0, false);
    text.chars().all(|c| {
        match c {
            '\'' | '"' => is_quoted = !is_quoted,
            '(' | '[' | '{' => depth += 1,
            ')' | ']' | '}' => depth -= 1,
            _ => {}
        }
        !c.is_whitespace() || depth > 0 || is_quoted
    })
}
