//! Between Python's values and the library's.

use std::collections::BTreeMap;

use num_rational::BigRational;
use pyo3::exceptions::{PyOSError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyString};
use pyo3::{IntoPyObjectExt, import_exception};

use crate::base::error::{Error, Limit, Result};
use crate::cli::Choices;
use crate::cnf::{Lit, Names, Var, Weights};
use crate::query::Count;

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
        let message = error.to_string();
        match error {
            // From the number, Python picks the subclass.
            Error::Io { file, source } => match source.raw_os_error() {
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

/// A number, or a name with `-` or `!` for "not".
pub(super) fn literal(value: &Bound<'_, PyAny>, names: &Names) -> PyResult<Lit> {
    if let Ok(name) = value.cast::<PyString>() {
        return Ok(named(name.to_str()?, names)?);
    }
    // To Python a bool is an int, but `[True, False]` is no list of literals.
    if value.is_instance_of::<PyBool>()
        || value.extract::<i32>().is_err() && !value.hasattr("__index__")?
    {
        return Err(PyTypeError::new_err(format!(
            "a literal is a number or a name, not {}",
            value.repr()?
        )));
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

/// Any iterable of literals, or one string as `--assume` takes it.
pub(super) fn literals(values: &Bound<'_, PyAny>, names: &Names) -> PyResult<Vec<Lit>> {
    if let Ok(list) = values.cast::<PyString>() {
        return Ok(names.parse_literals(list.to_str()?)?);
    }
    if values.is_instance_of::<pyo3::types::PyDict>() {
        return Err(PyTypeError::new_err("give a list of literals, such as [1, -2], not a dict"));
    }
    values.try_iter()?.map(|value| literal(&value?, names)).collect()
}

pub(super) fn variable(lit: Lit) -> Result<Var> {
    let refusal = || Error::Request(format!("a variable is wanted here; drop the sign of {lit}"));
    lit.is_positive().then(|| lit.var()).ok_or_else(refusal)
}

pub(super) fn variables(values: &Bound<'_, PyAny>, names: &Names) -> PyResult<Vec<Var>> {
    Ok(literals(values, names)?.into_iter().map(variable).collect::<Result<_>>()?)
}

pub(super) type GivenWeights<'py> = Vec<(Bound<'py, PyAny>, BigRational)>;

/// A literal without a weight gets what it would in a competition's file. The `old` weights' factor stays.
pub(super) fn weights(
    given: GivenWeights<'_>,
    names: &Names,
    old: Option<&Weights>,
) -> PyResult<Weights> {
    let (mut by_literal, mut weights) = (BTreeMap::new(), Weights::default());
    old.inspect(|old| weights.set_factor(old.factor().clone()));
    for (key, weight) in given {
        let lit = literal(&key, names)?;
        if by_literal.insert(lit, weight).is_some() {
            return Err(Error::Request(format!("the literal {lit} has two weights")).into());
        }
    }
    let (zero, one) = (BigRational::default(), BigRational::from_integer(1.into()));
    for (&lit, weight) in &by_literal {
        if !by_literal.contains_key(&!lit) && (&zero..=&one).contains(&weight) {
            weights.set(!lit, &one - weight);
        }
        weights.set(lit, weight.clone());
    }
    Ok(weights)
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
    }
}
