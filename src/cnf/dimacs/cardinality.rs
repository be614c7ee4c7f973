//! The constraint lines of MiniCard's and PySAT's `p cnf+`, and of KNF. Errors are messages for the user.

use num_bigint::BigInt;

use super::tokens::{parse_literal, parse_whole};
use crate::cnf::{Linear, Lit, Relation, text};

pub(super) fn is_relation_sign(c: char) -> bool {
    "<>=≤≥".contains(c)
}

/// Reads `1 -2 3 <= 2`, whose `first` literals have been read already.
pub(super) fn bounded_list(first: Vec<Lit>, line: &str) -> Result<Linear, String> {
    let (list, relation, bound) = split_bound(line)?;
    let rest = list.split_whitespace().map(literal).collect::<Result<Vec<_>, _>>()?;
    Ok(Linear::cardinality([first, rest].concat(), relation, bound))
}

/// Reads what follows the `w` of PySAT's `w 3*1 2*-2 <= 4`.
pub(super) fn bounded_sum(line: &str) -> Result<Linear, String> {
    let (list, relation, bound) = split_bound(line)?;
    let term = |token: &str| {
        let malformed = || {
            format!("{} is not a coefficient and a literal, such as `3*-2`", text::excerpt(token))
        };
        let (coefficient, lit) = token.split_once('*').ok_or_else(malformed)?;
        Ok((parse_whole(coefficient, "coefficient")?, literal(lit)?))
    };
    Ok(Linear::new(
        list.split_whitespace().map(term).collect::<Result<Vec<_>, String>>()?,
        relation,
        bound,
    ))
}

/// Reads what follows the `k` of KNF's `k 2 1 -2 3 0`.
pub(super) fn at_least(line: &str) -> Result<Linear, String> {
    let tokens = Vec::from_iter(without_remark(line));
    let [bound, literals @ .., "0"] = &tokens[..] else {
        return Err("a `k` line holds a bound and its literals, and must end in 0".into());
    };
    let literals = literals.iter().map(|token| literal(token)).collect::<Result<Vec<_>, _>>()?;
    Ok(Linear::cardinality(literals, Relation::AtLeast, parse_whole(bound, "bound")?))
}

fn split_bound(line: &str) -> Result<(&str, Relation, BigInt), String> {
    const ENDING: &str = "a constraint ends in its relation and one bound, as in `1 -2 3 <= 2`";
    let (list, rest) = line.split_at(line.find(is_relation_sign).ok_or(ENDING)?);
    let (relation, rest) = rest.split_at(rest.find(|c| !is_relation_sign(c)).unwrap_or(rest.len()));
    let relation = relation.parse().map_err(|error| format!("{error}"))?;
    match Vec::from_iter(without_remark(rest))[..] {
        [bound] | [bound, "0"] => Ok((list, relation, parse_whole(bound, "bound")?)),
        _ => Err(ENDING.into()),
    }
}

fn without_remark(line: &str) -> impl Iterator<Item = &str> {
    line.split_whitespace().take_while(|token| !token.eq_ignore_ascii_case("c"))
}

fn literal(token: &str) -> Result<Lit, String> {
    parse_literal(token)?.ok_or_else(|| {
        "a 0 stands among the literals of this constraint; give each constraint its own line".into()
    })
}
