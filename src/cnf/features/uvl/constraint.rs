//! UVL's constraints: logic on features, and comparisons of sums of attributes. A feature's attribute is worth 0 while the feature is not selected.

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Zero};

use super::fault;
use super::lexer::{Class, Cursor};
use crate::base::error::Result;
use crate::cnf::features::draft::{Draft, number};
use crate::cnf::features::logic::too_deep;
use crate::cnf::features::{DEEPEST, Logic, Operator};
use crate::cnf::text::excerpt;
use crate::cnf::{Attribute, Linear, Relation, Var};

/// Those with two operands, from the loosest to the tightest. All group to the left. The first levels are those of [`Operator`].
const LEVELS: [&[&str]; 7] = [
    &["<=>"],
    &["=>"],
    &["|"],
    &["&"],
    &["==", "!=", "<=", ">=", "<", ">"],
    &["+", "-"],
    &["*", "/"],
];
const COMPARISONS: usize = 4;
/// Products can square a number's length again and again.
const MOST_BITS: u64 = 1 << 14;

enum Value {
    Logic(Logic),
    Sum(Sum),
}

#[derive(Default)]
struct Sum {
    terms: Vec<(BigRational, Var)>,
    constant: BigRational,
}

/// The file that a constraint stands in.
pub(super) struct Scope<'d> {
    pub draft: &'d Draft,
    /// What the names of its features start with.
    pub prefix: &'d str,
    pub root: Var,
}

impl Scope<'_> {
    pub fn constraint(&self, mut cursor: Cursor<'_, '_>) -> Result<Logic> {
        let value = self.expression(&mut cursor, 0, 0)?;
        cursor.end().and(value.into_logic())
    }

    /// It has no operator below the level `loosest`, but in brackets.
    fn expression(
        &self,
        cursor: &mut Cursor<'_, '_>,
        loosest: usize,
        depth: usize,
    ) -> Result<Value> {
        let start = *cursor;
        let mut left = self.operand(cursor, depth)?;
        while let Some(level) =
            (loosest..LEVELS.len()).find(|&level| LEVELS[level].contains(&cursor.peek()))
        {
            let (symbol, at_symbol) = (cursor.peek(), *cursor);
            cursor.accept(symbol);
            let after_symbol = *cursor;
            let right = self.expression(cursor, level + 1, depth + 1)?;
            left = match level {
                ..COMPARISONS => Value::Logic(Logic::join(
                    Operator::ALL[level],
                    vec![left.into_logic()?, right.into_logic()?],
                )?),
                COMPARISONS => {
                    let sides = [start.text_up_to(&at_symbol), after_symbol.text_up_to(cursor)];
                    Value::Logic(
                        left.into_sum()?
                            .combined("-", right.into_sum()?)?
                            .compared_with_zero(symbol, sides)?,
                    )
                }
                _ => Value::Sum(left.into_sum()?.combined(symbol, right.into_sum()?)?),
            };
        }
        Ok(left)
    }

    fn operand(&self, cursor: &mut Cursor<'_, '_>, depth: usize) -> Result<Value> {
        if depth > DEEPEST {
            Err(too_deep())
        } else if cursor.accept("(") {
            let inner = self.expression(cursor, 0, depth + 1)?;
            cursor.expect(")").map(|()| inner)
        } else if cursor.accept("!") {
            let inner = self.expression(cursor, COMPARISONS, depth + 1)?.into_logic()?;
            Logic::join(Operator::Not, vec![inner]).map(Value::Logic)
        } else if cursor.accept("-") {
            Sum::default()
                .combined("-", self.operand(cursor, depth + 1)?.into_sum()?)
                .map(Value::Sum)
        } else {
            self.leaf(cursor)
        }
    }

    fn leaf(&self, cursor: &mut Cursor<'_, '_>) -> Result<Value> {
        match cursor.take(&[Class::Number, Class::String]) {
            Some(token) if token.class == Class::Number => {
                return Ok(Value::Sum(Sum { terms: Vec::new(), constant: number(token.text)? }));
            }
            Some(token) => {
                return fault(format!(
                    "{} is a string, and constraints on strings cannot be counted",
                    excerpt(token.text)
                ));
            }
            None => {}
        }
        let parts = cursor.reference()?;
        if cursor.accept("(") {
            return self.function(&parts.join("."), cursor).map(Value::Sum);
        }
        let feature = |parts: &[&str]| [self.prefix, &parts.join(".")].concat();
        let owner = (1..=parts.len().min(DEEPEST)).rev().find_map(|length| {
            Some((self.draft.get(&feature(&parts[..length]))?, &parts[length..]))
        });
        match owner {
            Some((var, [])) => Ok(Value::Logic(Logic::Feature(var))),
            Some((var, attribute)) => self.sum(&attribute.join("."), var..=var).map(Value::Sum),
            None => self.draft.find(&feature(&parts)).map(|var| Value::Logic(Logic::Feature(var))),
        }
    }

    /// `sum(Price)` ranges over the file's features, and `sum(Price, Engine)` over one and those below it.
    fn function(&self, name: &str, cursor: &mut Cursor<'_, '_>) -> Result<Sum> {
        if name != "sum" {
            return fault(format!(
                "the function {} is not read: a constraint must be linear, and its only function is `sum`",
                excerpt(name)
            ));
        }
        let (mut top, attribute) = (self.root, cursor.reference()?.join("."));
        if cursor.accept(",") {
            top = self.draft.find(&[self.prefix, &cursor.reference()?.join(".")].concat())?;
        }
        cursor.expect(")")?;
        // The features below one follow it.
        let model = &self.draft.model;
        let after = (top.index() + 1..model.features.len()).map(Var::from_index);
        let last = after
            .take_while(|&var| model.group_of(var).is_some_and(|group| group.parent >= top))
            .last();
        self.sum(&attribute, top..=last.unwrap_or(top))
    }

    fn sum(&self, attribute: &str, features: std::ops::RangeInclusive<Var>) -> Result<Sum> {
        let called = |var: Var| excerpt(self.draft.names.get(var).unwrap_or_default());
        let values = self
            .draft
            .names
            .attributes
            .get(attribute)
            .into_iter()
            .flat_map(|values| values.range(features.clone()));
        let term = |(&var, value): (&Var, &Attribute)| match value {
            Attribute::Number(number) => Ok((number.clone(), var)),
            Attribute::Text(_) => fault(format!(
                "the attribute {} of {} is no number, and only those can be counted",
                excerpt(attribute),
                called(var)
            )),
        };
        match values.map(term).collect::<Result<Vec<_>>>()? {
            terms if terms.is_empty() && features.start() != features.end() => fault(format!(
                "neither {} nor a feature below it has the attribute {}",
                called(*features.start()),
                excerpt(attribute)
            )),
            terms if terms.is_empty() => fault(format!(
                "{} has no attribute {}",
                called(*features.start()),
                excerpt(attribute)
            )),
            terms => Ok(Sum { terms, constant: BigRational::zero() }),
        }
    }
}

impl Value {
    fn into_logic(self) -> Result<Logic> {
        match self {
            Value::Logic(logic) => Ok(logic),
            Value::Sum(_) => {
                fault("a number stands where a condition is expected; compare it with another")
            }
        }
    }

    fn into_sum(self) -> Result<Sum> {
        match self {
            Value::Sum(sum) => Ok(sum),
            Value::Logic(_) => fault(
                "a feature or a condition stands where a number is expected; write `Feature.attribute`",
            ),
        }
    }
}

impl Sum {
    fn combined(mut self, symbol: &str, other: Sum) -> Result<Sum> {
        match symbol {
            "+" => {
                self.terms.extend(other.terms);
                self.constant += other.constant;
                Ok(self)
            }
            "-" => self.combined("+", other.times(-BigRational::one())?),
            "*" if other.terms.is_empty() => self.times(other.constant),
            "*" if self.terms.is_empty() => other.times(self.constant),
            "/" if other.terms.is_empty() && other.constant.is_zero() => {
                fault("this divides by zero")
            }
            "/" if other.terms.is_empty() => self.times(other.constant.recip()),
            _ => fault(format!(
                "`{symbol}` on attributes is not linear; one side must be a plain number"
            )),
        }
    }

    fn times(mut self, factor: BigRational) -> Result<Sum> {
        for number in self.terms.iter_mut().map(|term| &mut term.0).chain([&mut self.constant]) {
            *number *= &factor;
            if number.numer().bits() + number.denom().bits() > MOST_BITS {
                return fault(format!("a number here is past the limit of {MOST_BITS} bits"));
            }
        }
        Ok(self)
    }

    fn compared_with_zero(self, symbol: &str, [left, right]: [String; 2]) -> Result<Logic> {
        let scale = self
            .terms
            .iter()
            .fold(self.constant.denom().clone(), |all, term| all.lcm(term.0.denom()));
        let whole = |number: &BigRational| -> BigInt { (number * &scale).to_integer() };
        let (relation, step) = match symbol {
            "<" => (Relation::AtMost, -1),
            "<=" => (Relation::AtMost, 0),
            ">" => (Relation::AtLeast, 1),
            ">=" => (Relation::AtLeast, 0),
            _ => (Relation::Exactly, 0),
        };
        let terms = self.terms.iter().map(|(number, var)| (whole(number), var.lit(true)));
        let text = format!("{left} {} {right}", symbol.replace('!', "="));
        let linear = Logic::Linear(Box::new((
            Linear::new(terms, relation, step - whole(&self.constant)),
            text,
        )));
        if symbol == "!=" { Logic::join(Operator::Not, vec![linear]) } else { Ok(linear) }
    }
}
