//! The values of expressions: constants, parameters, arithmetic and the exponential law. All but that law are exact.

use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};
use rustc_hash::FxHashMap;

use super::definitions::{Definition, Definitions};
use crate::base::error::{Diagnostic, Error, Result};
use crate::cnf::Reader;
use crate::cnf::numbers::parse_number;
use crate::cnf::text::excerpt;
use crate::cnf::xml::Element;

const HOURS_IN_A_YEAR: f64 = 8760.0;
/// Evaluating recurses through expressions and parameters, to this depth.
const DEEPEST: usize = 200;
/// Each parameter can square the last, so without a limit a short file could fill the memory.
const MOST_BITS: u64 = 1 << 14;
const MOST_DIGITS: usize = 1000;

#[derive(Clone)]
struct Value<'a> {
    number: BigRational,
    /// The unit of time that its parameters are in, if they say.
    unit: Option<&'a str>,
}

impl<'a> Value<'a> {
    /// A reference may state the unit too, and must then agree.
    fn used_at(self, reference: Element<'_>) -> Result<Value<'a>> {
        match (self.unit, unit_of(reference)) {
            (Some(own), Some(stated)) if own != stated => Err(reference.fault(format!(
                "{reference} is used in {stated}, but given in {own}; units are not converted"
            ))),
            (own, stated) => Ok(Value { unit: own.or(stated), ..self }),
        }
    }
}

fn unit_of(element: Element<'_>) -> Option<&'static str> {
    match element.attribute("unit")? {
        "hours" | "hours-1" => Some("hours"),
        "years" | "years-1" => Some("years"),
        "fit" => Some("a billion hours"),
        _ => None,
    }
}

pub(super) struct Evaluator<'a> {
    definitions: &'a Definitions<'a>,
    /// By id. One that is being evaluated has no value yet.
    parameters: FxHashMap<&'a str, Option<Value<'a>>>,
    mission_time: Option<BigRational>,
    pub warning: Option<Diagnostic>,
}

/// The `value` of a Boolean constant.
pub(super) fn truth(element: Element<'_>) -> Result<bool> {
    match element.required("value")? {
        "true" | "1" => Ok(true),
        "false" | "0" => Ok(false),
        other => Err(element.fault(format!("{} is neither `true` nor `false`", excerpt(other)))),
    }
}

/// The shortest decimal that reads back as `number`, unless it is not finite.
fn decimal(number: f64) -> Option<BigRational> {
    parse_number(&format!("{number:e}"), MOST_DIGITS).ok()
}

impl<'a> Evaluator<'a> {
    pub fn new(definitions: &'a Definitions<'a>, reader: &Reader) -> Result<Self> {
        let checked = |hours: f64| {
            let fault =
                || Error::Request(format!("the mission time must be 0 or more hours, not {hours}"));
            decimal(hours).filter(|hours| !hours.is_negative()).ok_or_else(fault)
        };
        let mission_time = reader.mission_time.map(checked).transpose()?;
        Ok(Evaluator { definitions, parameters: FxHashMap::default(), mission_time, warning: None })
    }

    pub fn probability(
        &mut self,
        expression: Element<'a>,
        event: &Definition<'a>,
    ) -> Result<BigRational> {
        let Value { number, .. } = self.value(expression, event, 0)?;
        if number.is_negative() || number > BigRational::one() {
            let about = number.to_f64().unwrap_or(f64::NAN);
            return Err(expression.fault(format!(
                "the probability of {} is {about}, which is not from 0 to 1",
                excerpt(&event.id)
            )));
        }
        Ok(number)
    }

    fn value(
        &mut self,
        element: Element<'a>,
        user: &Definition<'a>,
        depth: usize,
    ) -> Result<Value<'a>> {
        if depth > DEEPEST {
            return Err(element
                .fault(format!("expressions and parameters nest past the limit of {DEEPEST}")));
        }
        let (mut operands, mut unit) = (Vec::new(), None);
        for child in element.children() {
            let value = self.value(child, user, depth + 1)?;
            // A sum or a product may convert units on purpose, so only the law itself is held to them.
            if let Some((ours, theirs)) =
                unit.zip(value.unit).filter(|(a, b)| element.name() == "exponential" && a != b)
            {
                return Err(element.fault(format!(
                    "its rate is for {ours} and its time in {theirs}; units are not converted"
                )));
            }
            unit = unit.or(value.unit);
            operands.push(value.number);
        }
        let bounded = |number: BigRational| match number.numer().bits() + number.denom().bits() {
            ..=MOST_BITS => Ok(number),
            _ => Err(element
                .fault(format!("the value of {element} is past the limit of {MOST_BITS} bits"))),
        };
        let number = match (element.name(), &operands[..]) {
            ("float" | "int", []) => {
                let text = element.required("value")?;
                parse_number(text, MOST_DIGITS)
                    .map_err(|fault| element.fault(format!("{} {fault}", excerpt(text))))?
            }
            ("bool", []) => BigRational::from_integer(u8::from(truth(element)?).into()),
            ("parameter", []) => return self.parameter(element, user, depth)?.used_at(element),
            ("system-mission-time" | "mission-time", []) => {
                return self.mission_time(element).used_at(element);
            }
            ("neg", [only]) => -only,
            ("div", [_, rest @ ..]) if rest.iter().any(Zero::is_zero) => {
                return Err(element.fault("this divides by zero"));
            }
            (operator @ ("add" | "sub" | "mul" | "div"), [first, rest @ ..]) => {
                rest.iter().try_fold(first.clone(), |all, next| {
                    bounded(match operator {
                        "add" => all + next,
                        "sub" => all - next,
                        "mul" => all * next,
                        _ => all / next,
                    })
                })?
            }
            ("exponential", [rate, time]) if !rate.is_negative() && !time.is_negative() => {
                exponential(rate * time)
            }
            ("exponential", _) => {
                return Err(element.fault(
                    "`<exponential>` takes a rate and a time, and neither may be negative",
                ));
            }
            _ => {
                return Err(element.fault(format!(
                    "{element} with {} operands is not read: a probability is made of numbers, parameters, the four operations and `<exponential>` (Reader::unweighted leaves them all out)",
                    operands.len()
                )));
            }
        };
        Ok(Value { number, unit: None })
    }

    fn parameter(
        &mut self,
        reference: Element<'a>,
        user: &Definition<'a>,
        depth: usize,
    ) -> Result<Value<'a>> {
        let name = reference.required("name")?;
        let fault =
            |fault: &str| reference.fault(format!("the parameter {} {fault}", excerpt(name)));
        let parameter = self
            .definitions
            .find(name, true, user)
            .ok_or_else(|| fault("is used here, but never defined"))?;
        if let Some(known) = self.parameters.get(&*parameter.id) {
            return known.clone().ok_or_else(|| fault("is in a cycle"));
        }
        self.parameters.insert(&parameter.id, None);
        let expression = parameter.only_content()?.ok_or_else(|| fault("has no value"))?;
        let mut value = self.value(expression, parameter, depth + 1)?;
        value.unit = unit_of(parameter.element).or(value.unit);
        self.parameters.insert(&parameter.id, Some(value.clone()));
        Ok(value)
    }

    fn mission_time(&mut self, element: Element<'_>) -> Value<'a> {
        let hours = self.mission_time.get_or_insert_with(|| {
            self.warning = Some(element.note(format!("the mission time is taken to be {HOURS_IN_A_YEAR} hours; Reader::mission_time sets it")));
            decimal(HOURS_IN_A_YEAR).expect("it is finite")
        });
        Value { number: hours.clone(), unit: Some("hours") }
    }
}

/// `1 - exp(-exposure)`. The lesser of that and its complement is rounded to double precision, so neither loses digits.
fn exponential(exposure: BigRational) -> BigRational {
    let rounded = |number: f64| decimal(number).expect("it is from 0 to 1");
    match exposure.to_f64().unwrap_or(f64::INFINITY) {
        // The probability then equals the exposure to more digits than a double has, and might underflow in one.
        ..1e-20 => exposure,
        small @ ..0.7 => rounded(-(-small).exp_m1()),
        large => BigRational::one() - rounded((-large).exp()),
    }
}
