//! Between Python's values and the library's.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_complex::Complex;
use num_rational::BigRational;
use num_traits::{Signed, Zero};
use pyo3::exceptions::{PyOSError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::{
    PyBool, PyByteArray, PyBytes, PyFloat, PyInt, PyIterator, PyList, PyMapping, PyString, PyTuple,
};
use pyo3::{IntoPyObjectExt, import_exception};

use crate::base::error::{Error, Limit, Result};
use crate::cnf::features::Rule;
use crate::cnf::numbers::{MAX_WEIGHT_DIGITS, parse_complex, parse_weight};
use crate::cnf::{Costs, Linear, Lit, Names, Var, Weights};
use crate::frontend::choices::Choices;
use crate::frontend::settings::Frontend;
use crate::number::Count;
use crate::solve::Explanation;

import_exception!(lambda_dd.errors, CheckError);
import_exception!(lambda_dd.errors, FileError);
import_exception!(lambda_dd.errors, InputError);
import_exception!(lambda_dd.errors, LimitError);
import_exception!(lambda_dd.errors, MemoryLimitError);
import_exception!(lambda_dd.errors, RequestError);
import_exception!(lambda_dd.errors, TimeLimitError);

/// What an `int` in a list costs, with our own copy of it.
pub(super) const BYTES_PER_NUMBER: usize = 48;

impl From<Error> for PyErr {
    fn from(error: Error) -> PyErr {
        let message = Frontend::Python.spell(&error);
        match error {
            // From the number, Python picks the subclass.
            Error::Io { file, source } => match source.raw_os_error() {
                // Windows has its own numbers, which go in the fourth place and give the errno.
                Some(number) if cfg!(windows) => {
                    PyOSError::new_err((0, source.to_string(), file, number))
                }
                Some(number) => PyOSError::new_err((number, source.to_string(), file)),
                None => std::io::Error::new(source.kind(), message).into(),
            },
            Error::Input(diagnostic) => {
                InputError::new_err((message, diagnostic.file, diagnostic.line))
            }
            Error::File { .. } => FileError::new_err(message),
            Error::Request(_) => RequestError::new_err(message),
            Error::Limit(Limit::Time) => TimeLimitError::new_err(message),
            Error::Limit(Limit::Memory | Limit::Nodes) => MemoryLimitError::new_err(message),
            Error::Limit(_) => LimitError::new_err(message),
            Error::CheckFailed(_) => CheckError::new_err(message),
        }
    }
}

/// The error for a `value` that breaks the `rule` on its type.
pub(super) fn wrong_type(rule: &str, value: &Bound<'_, PyAny>) -> PyErr {
    let shown = value.repr().map(|text| text.to_string()).ok().filter(|text| text.len() <= 40);
    let shown = shown.or_else(|| Some(value.get_type().name().ok()?.to_string()));
    PyTypeError::new_err(format!("{rule}, not {}", shown.unwrap_or_default()))
}

/// Iterates over a collection. Bytes and dicts can be iterated too, but over what nobody means.
pub(super) fn items<'py>(
    values: &Bound<'py, PyAny>,
    rule: &str,
) -> PyResult<Bound<'py, PyIterator>> {
    if values.is_instance_of::<PyList>() || values.is_instance_of::<PyTuple>() {
        return values.try_iter();
    }
    if values.cast::<PyMapping>().is_ok() {
        return Err(PyTypeError::new_err(format!("{rule}, not a dict")));
    }
    let is_bytes = values.is_instance_of::<PyBytes>() || values.is_instance_of::<PyByteArray>();
    values.try_iter().ok().filter(|_| !is_bytes).ok_or_else(|| wrong_type(rule, values))
}

/// Python's or NumPy's.
fn is_bool(value: &Bound<'_, PyAny>) -> bool {
    let is_numpy_bool =
        || value.get_type().name().is_ok_and(|name| name == "bool" || name == "bool_");
    value.is_instance_of::<PyBool>() || !value.is_instance_of::<PyInt>() && is_numpy_bool()
}

/// A number, or a name with `-` or `!` for "not".
pub(super) fn literal(value: &Bound<'_, PyAny>, names: &Names) -> PyResult<Lit> {
    if let Ok(name) = value.cast::<PyString>() {
        return Ok(named(name.to_str()?, names)?);
    }
    // To Python a bool is an int, but `[True, False]` is no list of literals.
    if is_bool(value) || value.extract::<i32>().is_err() && value.call_method0("__index__").is_err()
    {
        return Err(wrong_type("a literal is a number or a name", value));
    }
    value.extract().ok().and_then(Lit::try_new).ok_or_else(|| {
        Error::Request(format!(
            "{value} is no literal: variables run from 1 to {}",
            Var::MAX_NUMBER
        ))
        .into()
    })
}

pub(super) fn named(name: &str, names: &Names) -> Result<Lit> {
    match name.strip_prefix(['-', '!']) {
        Some(rest) if !names.knows(name) => names.find_literal(rest).map(|lit| !lit),
        _ => names.find_literal(name),
    }
}

/// Any iterable of literals, or one string of them such as `1 -Towbar`.
pub(super) fn literals(values: &Bound<'_, PyAny>, names: &Names) -> PyResult<Vec<Lit>> {
    if let Ok(list) = values.cast::<PyString>() {
        return Ok(names.parse_literals(list.to_str()?)?);
    }
    let values = items(values, "literals come as a list, such as [1, -2]")?;
    values.map(|value| literal(&value?, names)).collect()
}

pub(super) fn clause(row: &Bound<'_, PyAny>, names: &Names) -> PyResult<Vec<Lit>> {
    // It is a file's blank line far more often than an empty clause.
    if row.cast::<PyString>().is_ok_and(|text| text.to_string_lossy().trim().is_empty()) {
        return Err(wrong_type("the empty clause is written []", row));
    }
    if !row.is_instance_of::<PyList>() && row.extract::<i64>().is_ok() {
        return Err(wrong_type("each clause is a list of literals, as in [[1, -2], [2, 3]]", row));
    }
    literals(row, names)
}

/// Literals; or one bool for each of the rising `variables`, as in a row of `sample_array`.
pub(super) fn assignment(
    values: &Bound<'_, PyAny>,
    names: &Names,
    variables: impl FnOnce() -> Vec<Var>,
) -> PyResult<Vec<Lit>> {
    if values.is_instance_of::<PyString>() {
        return literals(values, names);
    }
    let values =
        items(values, "an assignment is a list of literals, or of one bool for each variable")?;
    let values = values.collect::<PyResult<Vec<_>>>()?;
    if values.is_empty() || !values.iter().all(is_bool) {
        return values.iter().map(|value| literal(value, names)).collect();
    }
    let mut variables = variables();
    variables.sort_unstable();
    if values.len() != variables.len() {
        let (given, wanted) = (values.len(), variables.len());
        return Err(
            Error::Request(format!("{given} bools were given for {wanted} variables")).into()
        );
    }
    variables.into_iter().zip(&values).map(|(var, value)| Ok(var.lit(value.is_truthy()?))).collect()
}

pub(super) fn variable(lit: Lit) -> Result<Var> {
    let refusal = || Error::Request(format!("a variable is wanted here; drop the sign of {lit}"));
    lit.is_positive().then(|| lit.var()).ok_or_else(refusal)
}

pub(super) fn variables(values: &Bound<'_, PyAny>, names: &Names) -> PyResult<Vec<Var>> {
    Ok(literals(values, names)?.into_iter().map(variable).collect::<Result<_>>()?)
}

/// Literals, each with a finite `float`, a rational number, or the text of a complex one.
pub(super) type GivenWeights<'py> = Vec<(Bound<'py, PyAny>, Bound<'py, PyAny>)>;

/// The number, and whether it was given as a complex one. A float is taken as it prints.
fn number(value: &Bound<'_, PyAny>) -> PyResult<(Complex<BigRational>, bool)> {
    if let Ok(text) = value.cast::<PyString>() {
        let text = text.to_str()?;
        if !text.ends_with(['i', 'j']) {
            return Ok((parse_weight(text).map_err(Error::Request)?.into(), false));
        }
        let refusal = |problem| Error::Request(format!("the weight {value} {problem}"));
        return Ok((parse_complex(text, MAX_WEIGHT_DIGITS).map_err(refusal)?, true));
    }
    let real = match value.cast::<PyFloat>() {
        Ok(float) => parse_weight(&format!("{:e}", float.value())).map_err(Error::Request)?,
        Err(_) => value.extract()?,
    };
    Ok((real.into(), false))
}

/// By literal: its number, and whether that is complex. Each is a `what`.
fn by_literal(
    given: GivenWeights<'_>,
    names: &Names,
    what: &str,
) -> PyResult<BTreeMap<Lit, (Complex<BigRational>, bool)>> {
    let mut by_literal = BTreeMap::new();
    for (key, value) in given {
        let lit = literal(&key, names)?;
        if by_literal.insert(lit, number(&value)?).is_some() {
            return Err(Error::Request(format!("the literal {lit} has two {what}s")).into());
        }
    }
    Ok(by_literal)
}

/// A literal without a weight gets what it would in a competition's file.
pub(super) fn weights(given: GivenWeights<'_>, names: &Names) -> PyResult<Weights> {
    let (by_literal, mut weights) = (by_literal(given, names, "weight")?, Weights::default());
    for (&lit, (weight, is_complex)) in &by_literal {
        let (above, below) = (weight.re.numer(), weight.re.denom());
        if !by_literal.contains_key(&!lit) {
            if !weight.im.is_zero() || above.is_negative() {
                return Err(Error::Request(format!(
                    "the weight of {lit} is negative or complex, so give that of {} too",
                    !lit
                ))
                .into());
            } else if above <= below {
                weights.set(!lit, BigRational::new_raw(below - above, below.clone()));
            }
        }
        if *is_complex {
            weights.set_complex(lit, weight.clone())
        } else {
            weights.set(lit, weight.re.clone())
        }
    }
    Ok(weights)
}

pub(super) fn costs(given: GivenWeights<'_>, names: &Names) -> PyResult<Costs> {
    let mut costs = Costs::default();
    for (lit, (cost, is_complex)) in by_literal(given, names, "cost")? {
        if is_complex {
            return Err(Error::Request(format!("the cost of {lit} is complex")).into());
        }
        costs.set(lit, cost.re);
    }
    Ok(costs)
}

pub(super) fn choice<T: Clone>(choices: Choices<T>, option: &str, given: &str) -> Result<T> {
    choices.iter().find(|choice| choice.0 == given).map(|choice| choice.2.clone()).ok_or_else(
        || {
            let known: Vec<&str> = choices.iter().map(|choice| choice.0).collect();
            Error::Request(format!("{option} is one of {}, not {given:?}", known.join(", ")))
        },
    )
}

pub(super) fn numbers(literals: impl IntoIterator<Item = impl Into<Lit>>) -> Vec<i32> {
    literals.into_iter().map(|lit| lit.into().number()).collect()
}

/// An `int`, a `Fraction` or a `Decimal`.
pub(super) fn count(py: Python<'_>, count: Count) -> PyResult<Py<PyAny>> {
    match count {
        Count::Integer(integer) => integer.into_py_any(py),
        Count::Fraction(fraction) => fraction.into_py_any(py),
        Count::Decimal(decimal) => {
            Ok(py.import("decimal")?.call_method1("Decimal", (decimal.to_string(),))?.unbind())
        }
        Count::Complex(parts) => {
            let [real, imaginary] = parts.map(|part| self::count(py, part));
            Ok(py.import("lambda_dd")?.call_method1("Complex", (real?, imaginary?))?.unbind())
        }
    }
}

/// A `Fraction`, or if `is_complex` a `Complex` of two.
pub(super) fn weight(
    py: Python<'_>,
    weight: Complex<BigRational>,
    is_complex: bool,
) -> PyResult<Py<PyAny>> {
    let [real, imaginary] = [weight.re, weight.im].map(Count::Fraction);
    count(py, if is_complex { Count::Complex(Box::new([real, imaginary])) } else { real })
}

/// A linear constraint as `linear=` takes it, with its terms as pairs of a literal and its coefficient.
type LinearParts = (Vec<(i32, BigInt)>, String, BigInt);

/// An explanation's assumptions, clauses, XORs, linear constraints and rules.
pub(super) type Explained =
    (Vec<i32>, Vec<Vec<i32>>, Vec<Vec<i32>>, Vec<LinearParts>, Vec<RuleParts>);

/// A rule's file, line and text.
pub(super) type RuleParts = (Option<String>, u32, String);

pub(super) fn rule(Rule { file, line, text }: Rule) -> RuleParts {
    (file, line, text)
}

pub(super) fn explanation(
    Explanation { assumptions, clauses, xors, linear: linears, rules }: Explanation,
) -> Explained {
    let rows = |rows: Vec<Vec<Lit>>| rows.into_iter().map(numbers).collect();
    let parts = |linear: &Linear| {
        let terms =
            linear.terms().iter().map(|(coefficient, lit)| (lit.number(), coefficient.clone()));
        (terms.collect(), linear.relation().to_string(), linear.bound().clone())
    };
    (
        numbers(assumptions),
        rows(clauses),
        rows(xors),
        linears.iter().map(parts).collect(),
        rules.into_iter().map(rule).collect(),
    )
}

/// Pairs of a literal and its coefficient, a relation, and a bound.
pub(super) type GivenLinear<'py> = (Vec<(Bound<'py, PyAny>, BigInt)>, String, BigInt);

pub(super) fn linear((terms, relation, bound): GivenLinear<'_>, names: &Names) -> PyResult<Linear> {
    let terms =
        terms.into_iter().map(|(lit, coefficient)| Ok((coefficient, literal(&lit, names)?)));
    Ok(Linear::new(terms.collect::<PyResult<Vec<_>>>()?, relation.parse()?, bound))
}

/// A diagram's figures, or one of them.
pub(super) fn description(py: Python<'_>, value: &serde_json::Value) -> PyResult<Py<PyAny>> {
    use pyo3::IntoPyObjectExt;
    use serde_json::Value;
    match value {
        Value::Object(fields) => {
            let dict = pyo3::types::PyDict::new(py);
            fields
                .iter()
                .try_for_each(|(name, field)| dict.set_item(name, description(py, field)?))?;
            dict.into_py_any(py)
        }
        Value::Array(items) => items
            .iter()
            .map(|item| description(py, item))
            .collect::<PyResult<Vec<_>>>()?
            .into_py_any(py),
        Value::Bool(flag) => flag.into_py_any(py),
        Value::String(text) => text.into_py_any(py),
        number => number.as_u64().into_py_any(py),
    }
}
