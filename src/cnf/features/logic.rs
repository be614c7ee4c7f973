//! A rule as a Boolean expression: its text, and its clauses.

use super::Encoding;
use crate::base::error::{Error, Result};
use crate::base::sorting::Arrange;
use crate::cnf::{Formula, Linear, Lit, Names, Var, normalize_clause};

/// Everything here recurses through an expression, so none may be deeper.
pub(crate) const DEEPEST: usize = 300;
/// A rule is multiplied out into clauses if that takes at most this many steps, and the second number for each of its leaves.
/// Beyond that it gets new variables, which make the formula a projection.
const CLAUSE_STEPS: [usize; 2] = [50_000, 200];
const MOST_TO_COMPARE: usize = 2000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Logic {
    Feature(Var),
    /// With its text.
    Linear(Box<(Linear, String)>),
    /// With its depth. Only [`Logic::join`] makes one.
    Joined(Operator, Vec<Logic>, u16),
}

/// From the loosest to the tightest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd)]
pub(crate) enum Operator {
    Iff,
    Implies,
    Or,
    And,
    Not,
}

impl Operator {
    pub const ALL: [Operator; 5] =
        [Operator::Iff, Operator::Implies, Operator::Or, Operator::And, Operator::Not];

    pub fn symbol(self) -> &'static str {
        ["<=>", "=>", "|", "&", "!"][self as usize]
    }
}

pub(super) fn too_deep() -> Error {
    Error::Request(format!("this nests past the limit of {DEEPEST}"))
}

impl Logic {
    /// Fails on the wrong number of operands, or if it would be too deep. Nested conjunctions become one, and so do disjunctions.
    pub fn join(operator: Operator, mut operands: Vec<Logic>) -> Result<Logic> {
        let is_associative = matches!(operator, Operator::And | Operator::Or);
        match (operator, operands.len()) {
            (_, 1) if is_associative => return Ok(operands.remove(0)),
            (_, 2..) if is_associative => {}
            (Operator::Not, 1) | (Operator::Iff | Operator::Implies, 2) => {}
            (_, count) => {
                return Err(Error::Request(format!(
                    "the operator `{}` has the wrong number of operands: {count}",
                    operator.symbol()
                )));
            }
        }
        let (mut all, mut depth) = (Vec::new(), 1);
        for operand in operands {
            match operand {
                Logic::Joined(own, parts, below) if own == operator && is_associative => {
                    depth = depth.max(below);
                    if all.is_empty() { all = parts } else { all.extend(parts) }
                }
                Logic::Joined(.., below) => {
                    depth = depth.max(below + 1);
                    all.push(operand);
                }
                leaf => all.push(leaf),
            }
        }
        if usize::from(depth) > DEEPEST {
            Err(too_deep())
        } else {
            Ok(Logic::Joined(operator, all, depth))
        }
    }

    /// Visits each feature that it reads, with repeats.
    pub fn for_each_feature(&self, visit: &mut dyn FnMut(Var)) {
        match self {
            Logic::Feature(var) => visit(*var),
            Logic::Linear(linear) => linear.0.literals().for_each(|lit| visit(lit.var())),
            Logic::Joined(_, operands, _) => {
                operands.iter().for_each(|operand| operand.for_each_feature(visit))
            }
        }
    }

    /// As UVL writes it.
    pub fn text(&self, names: &Names) -> String {
        let (operator, operands) = match self {
            Logic::Feature(var) => return name(*var, names),
            Logic::Linear(linear) => return linear.1.clone(),
            Logic::Joined(operator, operands, _) => (*operator, operands),
        };
        let texts = operands.iter().map(|operand| match operand {
            Logic::Joined(own, ..) if *own <= operator => format!("({})", operand.text(names)),
            Logic::Linear(_) if operator == Operator::Not => format!("({})", operand.text(names)),
            _ => operand.text(names),
        });
        match operator {
            Operator::Not => format!("!{}", String::from_iter(texts)),
            _ => Vec::from_iter(texts).join(&format!(" {} ", operator.symbol())),
        }
    }

    /// A literal that holds exactly when this does. It is defined in `gates`.
    pub fn gate(&self, gates: &mut Formula) -> Lit {
        let (operator, operands) = match self {
            Logic::Feature(var) => return var.lit(true),
            Logic::Linear(linear) => return gates.linear_gate(&linear.0),
            Logic::Joined(operator, operands, _) => (operator, operands),
        };
        let parts = Vec::from_iter(operands.iter().map(|operand| operand.gate(gates)));
        match operator {
            Operator::Not => !parts[0],
            Operator::And => gates.conjunction(parts),
            Operator::Or => !gates.conjunction(parts.iter().map(|&part| !part).collect()),
            Operator::Implies => !gates.conjunction(vec![parts[0], !parts[1]]),
            Operator::Iff => !gates.parity(&parts),
        }
    }

    /// Requires it to have this `value`.
    pub(super) fn require(&self, value: bool, encoding: &mut Encoding) {
        match (self, value) {
            (Logic::Linear(linear), true) => encoding.required.add_linear(linear.0.clone()),
            (Logic::Joined(Operator::Not, operands, _), _) => operands[0].require(!value, encoding),
            (Logic::Joined(Operator::And, operands, _), true)
            | (Logic::Joined(Operator::Or, operands, _), false) => {
                operands.iter().for_each(|operand| operand.require(value, encoding))
            }
            _ => {
                let mut steps = CLAUSE_STEPS[0];
                self.for_each_feature(&mut |_| steps += CLAUSE_STEPS[1]);
                let by_gate = || vec![vec![self.gate(&mut encoding.gates).negated_if(!value)]];
                for clause in self.clauses(value, &mut steps).unwrap_or_else(by_gate) {
                    encoding.required.add_clause(clause);
                }
            }
        }
    }

    /// The clauses that say that it has this `value`, unless it has a linear part or the `steps` run out.
    fn clauses(&self, value: bool, steps: &mut usize) -> Option<Vec<Vec<Lit>>> {
        *steps = steps.checked_sub(1)?;
        let (operator, operands) = match self {
            Logic::Feature(var) => return Some(vec![vec![var.lit(value)]]),
            Logic::Linear(_) => return None,
            Logic::Joined(operator, operands, _) => (operator, operands),
        };
        let alike = || operands.iter().map(|operand| (operand, value));
        let pair = |values: [bool; 2]| operands.iter().zip(values);
        match (operator, value) {
            (Operator::Not, _) => operands[0].clauses(!value, steps),
            (Operator::And, true) | (Operator::Or, false) => all(alike(), steps),
            (Operator::And | Operator::Or, _) => any(alike(), steps),
            (Operator::Implies, true) => any(pair([false, true]), steps),
            (Operator::Implies, false) => all(pair([true, false]), steps),
            (Operator::Iff, _) => Some(
                [any(pair([false, value]), steps)?, any(pair([true, !value]), steps)?].concat(),
            ),
        }
    }
}

/// The clauses that say that each part has its value.
fn all<'a>(
    parts: impl Iterator<Item = (&'a Logic, bool)>,
    steps: &mut usize,
) -> Option<Vec<Vec<Lit>>> {
    let each = parts.map(|(part, value)| part.clauses(value, steps)).collect::<Option<Vec<_>>>()?;
    Some(each.into_iter().flatten().collect())
}

/// The clauses that say that some part has its value.
fn any<'a>(
    parts: impl Iterator<Item = (&'a Logic, bool)>,
    steps: &mut usize,
) -> Option<Vec<Vec<Lit>>> {
    let each = parts.map(|(part, value)| part.clauses(value, steps)).collect::<Option<Vec<_>>>()?;
    let (single, several): (Vec<_>, Vec<_>) =
        each.into_iter().partition(|clauses| clauses.len() == 1);
    let mut product = multiplied(&[single.concat().concat()], &[Vec::new()], steps)?;
    for clauses in several {
        product = without_subsumed(multiplied(&product, &clauses, steps)?, steps)?;
    }
    Some(product)
}

/// Where the parts of a disjunction share features, most of their product is subsumed. A long list is left as it is.
fn without_subsumed(mut clauses: Vec<Vec<Lit>>, steps: &mut usize) -> Option<Vec<Vec<Lit>>> {
    clauses.arrange_by_key(Vec::len);
    if clauses.last().is_none_or(|longest| longest.len() <= 2) || clauses.len() > MOST_TO_COMPARE {
        return Some(clauses);
    }
    let mut kept = Vec::<Vec<Lit>>::new();
    for clause in clauses {
        *steps = steps.checked_sub(kept.len() / 16)?;
        if !kept.iter().any(|shorter| shorter.iter().all(|lit| clause.binary_search(lit).is_ok())) {
            kept.push(clause);
        }
    }
    Some(kept)
}

/// Each clause of the first with each of the second, without those that always hold.
fn multiplied(first: &[Vec<Lit>], second: &[Vec<Lit>], steps: &mut usize) -> Option<Vec<Vec<Lit>>> {
    let mut product = Vec::new();
    for (ours, theirs) in
        first.iter().flat_map(|ours| second.iter().map(move |theirs| (ours, theirs)))
    {
        let mut clause = [&ours[..], theirs].concat();
        *steps = steps.checked_sub(clause.len())?;
        if normalize_clause(&mut clause) {
            product.push(clause);
        }
    }
    Some(product)
}

/// A feature's name, in quotes unless it is made of words.
pub(super) fn name(feature: Var, names: &Names) -> String {
    match names.get(feature) {
        Some(name)
            if name.starts_with(char::is_alphabetic)
                && name.chars().all(|c| c.is_alphanumeric() || "_.".contains(c)) =>
        {
            name.into()
        }
        Some(name) => format!("\"{name}\""),
        None => feature.to_string(),
    }
}
