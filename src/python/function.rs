//! `Manager` and `Function`.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use num_bigint::BigUint;
use pyo3::prelude::*;

use super::call::Terms;
use super::convert::{self, GivenLinear, numbers};
use super::diagram::PyDiagram;
use super::formula::PyExpression;
use crate::base::error::{Error, Result};
use crate::cnf::{Lit, Names, Var};
use crate::engine::{Function, Manager};

type Any<'a, 'py> = &'a Bound<'py, PyAny>;

/// Another thread may hold the names while it waits for an operation to end.
fn names(manager: &Manager, py: Python<'_>) -> Arc<Names> {
    py.detach(|| manager.names())
}

fn literals(manager: &Manager, values: Any<'_, '_>) -> PyResult<Vec<Lit>> {
    convert::literals(values, &names(manager, values.py()))
}

fn variables(manager: &Manager, values: Any<'_, '_>) -> PyResult<Vec<Var>> {
    convert::variables(values, &names(manager, values.py()))
}

/// The jobs on any manager that have not ended. A new one may have to wait for their locks, and must not
/// do that on the caller's thread.
static UNDER_WAY: AtomicUsize = AtomicUsize::new(0);

struct UnderWay;

impl Drop for UnderWay {
    fn drop(&mut self) {
        UNDER_WAY.fetch_sub(1, Relaxed);
    }
}

fn run<T: Send + 'static>(
    py: Python<'_>,
    terms: &Terms,
    is_brief: impl FnOnce() -> bool,
    job: impl Fn() -> Result<T> + Send + Sync + 'static,
) -> PyResult<T> {
    let (is_alone, under_way) = (UNDER_WAY.fetch_add(1, Relaxed) == 0, UnderWay);
    let job = move |_: &_| {
        let _until_dropped = &under_way;
        job()
    };
    if is_alone && is_brief() { terms.run_briefly(py, job) } else { terms.run(py, job) }
}

#[pyclass(frozen, name = "Manager", module = "lambda_dd._native")]
pub(super) struct PyManager(Manager);

#[pymethods]
impl PyManager {
    #[new]
    fn new(order: Any<'_, '_>, terms: &Terms) -> PyResult<PyManager> {
        Ok(PyManager(Manager::with_order(
            convert::variables(order, &Names::default())?,
            &terms.limits,
        )?))
    }

    fn order(&self, py: Python<'_>) -> Vec<i32> {
        py.detach(|| numbers(self.0.current_order()))
    }

    fn add_var(&self, py: Python<'_>, name: Option<&str>) -> PyResult<u32> {
        Ok(py
            .detach(|| name.map_or_else(|| self.0.add_var(), |name| self.0.add_named_var(name)))?
            .number())
    }

    fn names(&self, py: Python<'_>) -> BTreeMap<u32, String> {
        names(&self.0, py).iter().map(|(var, name)| (var.number(), name.to_owned())).collect()
    }

    fn linear(
        &self,
        py: Python<'_>,
        given: GivenLinear<'_>,
        terms: &Terms,
    ) -> PyResult<PyFunction> {
        let (manager, linear) = (self.0.clone(), convert::linear(given, &names(&self.0, py))?);
        run(py, terms, || false, move || manager.linear(&linear)).map(PyFunction)
    }

    fn expression(
        &self,
        py: Python<'_>,
        expression: &PyExpression,
        terms: &Terms,
    ) -> PyResult<PyFunction> {
        let (manager, expression) = (self.0.clone(), expression.0.clone());
        run(py, terms, || true, move || manager.expression(&expression)).map(PyFunction)
    }

    fn auto_reorder(&self) -> bool {
        self.0.auto_reorder()
    }

    fn set_auto_reorder(&self, is_on: bool) {
        self.0.set_auto_reorder(is_on);
    }

    fn cube(&self, values: Any<'_, '_>, terms: &Terms) -> PyResult<PyFunction> {
        let (manager, cube) = (self.0.clone(), literals(&self.0, values)?);
        run(values.py(), terms, || true, move || manager.cube(cube.iter().copied())).map(PyFunction)
    }

    fn clause(&self, values: Any<'_, '_>, terms: &Terms) -> PyResult<PyFunction> {
        let (manager, clause) = (self.0.clone(), literals(&self.0, values)?);
        run(values.py(), terms, || true, move || manager.clause(clause.iter().copied()))
            .map(PyFunction)
    }

    fn thaw(&self, py: Python<'_>, diagram: &PyDiagram, terms: &Terms) -> PyResult<PyFunction> {
        let (manager, diagram) = (self.0.clone(), diagram.0.clone());
        run(py, terms, || false, move || manager.thaw(&diagram)).map(PyFunction)
    }

    /// Sifts if there is no `order`.
    fn reorder(&self, py: Python<'_>, order: Option<Any<'_, '_>>, terms: &Terms) -> PyResult<()> {
        let (manager, order) =
            (self.0.clone(), order.map(|order| variables(&self.0, order)).transpose()?);
        run(
            py,
            terms,
            || false,
            move || order.clone().map_or_else(|| manager.sift(), |order| manager.reorder(order)),
        )
    }

    fn node_count(&self, py: Python<'_>) -> usize {
        py.detach(|| self.0.node_count())
    }

    fn collect_garbage(&self, py: Python<'_>) {
        py.detach(|| self.0.collect_garbage());
    }
}

#[pyclass(frozen, name = "Function", module = "lambda_dd._native")]
pub(super) struct PyFunction(Function);

impl PyFunction {
    fn apply(
        &self,
        py: Python<'_>,
        terms: &Terms,
        operation: impl Fn(&Function) -> Result<Function> + Send + Sync + 'static,
    ) -> PyResult<PyFunction> {
        let function = self.0.clone();
        run(py, terms, || true, move || operation(&function)).map(PyFunction)
    }

    /// For a pass over the function, which no cutoff may stop. In a small manager it cannot take long.
    fn ask<T: Send + 'static>(
        &self,
        py: Python<'_>,
        terms: &Terms,
        question: impl Fn(&Function) -> Result<T> + Send + Sync + 'static,
    ) -> PyResult<T> {
        const MOST_FOR_BRIEF: usize = 100_000;
        let (is_small, function) =
            (|| py.detach(|| self.0.manager().node_count()) <= MOST_FOR_BRIEF, self.0.clone());
        run(py, terms, is_small, move || question(&function))
    }
}

#[pymethods]
impl PyFunction {
    fn __eq__(&self, other: &PyFunction) -> bool {
        self.0 == other.0
    }

    fn __hash__(&self) -> u64 {
        BuildHasherDefault::<DefaultHasher>::default().hash_one(&self.0)
    }

    fn negate(&self) -> PyFunction {
        PyFunction(!&self.0)
    }

    fn is_satisfiable(&self) -> bool {
        self.0.is_satisfiable()
    }

    fn combine(
        &self,
        py: Python<'_>,
        operation: &str,
        other: &PyFunction,
        terms: &Terms,
    ) -> PyResult<PyFunction> {
        type Binary = fn(&Function, &Function) -> Result<Function>;
        const OPERATIONS: crate::frontend::choices::Choices<Binary> = &[
            ("and", "", |f, g| f & g),
            ("or", "", |f, g| f | g),
            ("xor", "", |f, g| f ^ g),
            ("implication", "", Function::implication),
            ("equivalence", "", Function::equivalence),
        ];
        let (operation, other) =
            (convert::choice(OPERATIONS, "the operation", operation)?, other.0.clone());
        self.apply(py, terms, move |f| operation(f, &other))
    }

    fn ite(
        &self,
        py: Python<'_>,
        then: &PyFunction,
        otherwise: &PyFunction,
        terms: &Terms,
    ) -> PyResult<PyFunction> {
        let (then, otherwise) = (then.0.clone(), otherwise.0.clone());
        self.apply(py, terms, move |f| f.ite(&then, &otherwise))
    }

    fn and_exists(
        &self,
        other: &PyFunction,
        hidden: Any<'_, '_>,
        terms: &Terms,
    ) -> PyResult<PyFunction> {
        let (py, other, hidden) =
            (hidden.py(), other.0.clone(), variables(&self.0.manager(), hidden)?);
        self.apply(py, terms, move |f| f.and_exists(&other, hidden.iter().copied()))
    }

    fn restrict(&self, values: Any<'_, '_>, terms: &Terms) -> PyResult<PyFunction> {
        let fixed = literals(&self.0.manager(), values)?;
        self.apply(values.py(), terms, move |f| f.restrict(fixed.iter().copied()))
    }

    fn substitute(
        &self,
        old: Any<'_, '_>,
        new: Vec<PyRef<'_, PyFunction>>,
        terms: &Terms,
    ) -> PyResult<PyFunction> {
        let (replaced, images) = (
            variables(&self.0.manager(), old)?,
            Vec::from_iter(new.iter().map(|image| image.0.clone())),
        );
        self.apply(old.py(), terms, move |f| f.substitute(replaced.iter().copied().zip(&images)))
    }

    fn rename(&self, old: Any<'_, '_>, new: Any<'_, '_>, terms: &Terms) -> PyResult<PyFunction> {
        let pairs = Vec::from_iter(
            variables(&self.0.manager(), old)?.into_iter().zip(variables(&self.0.manager(), new)?),
        );
        self.apply(old.py(), terms, move |f| f.rename(pairs.iter().copied()))
    }

    fn cofactors(&self, py: Python<'_>) -> Option<(u32, PyFunction, PyFunction)> {
        py.detach(|| self.0.cofactors())
            .map(|(var, low, high)| (var.number(), PyFunction(low), PyFunction(high)))
    }

    fn support(&self, py: Python<'_>, terms: &Terms) -> PyResult<Vec<i32>> {
        self.ask(py, terms, |f| Ok(numbers(f.support())))
    }

    fn diamonds(&self, py: Python<'_>, terms: &Terms) -> PyResult<usize> {
        self.ask(py, terms, |f| Ok(f.size().diamonds))
    }

    fn count(&self, py: Python<'_>, over: Option<Any<'_, '_>>, terms: &Terms) -> PyResult<BigUint> {
        let over = over.map(|over| variables(&self.0.manager(), over)).transpose()?;
        self.ask(py, terms, move |f| {
            f.count_over(over.clone().unwrap_or_else(|| f.manager().current_order()))
        })
    }

    fn pick(&self, py: Python<'_>, is_total: bool) -> Option<Vec<i32>> {
        py.detach(|| if is_total { self.0.any_model() } else { self.0.any_cube() }.map(numbers))
    }

    fn evaluate(&self, assignment: Any<'_, '_>) -> PyResult<bool> {
        let variables = || assignment.py().detach(|| self.0.manager().current_order());
        let given =
            convert::assignment(assignment, &names(&self.0.manager(), assignment.py()), variables)?;
        let (given, mut unclear) = (std::collections::BTreeSet::from_iter(given), None);
        let value = assignment.py().detach(|| {
            self.0.evaluate(|var| {
                let [is_false, is_true] =
                    [false, true].map(|value| given.contains(&var.lit(value)));
                unclear = unclear.or((is_false == is_true).then_some(var));
                is_true
            })
        });
        unclear.map_or(Ok(value), |var| {
            Err(Error::Request(format!("the assignment needs either {var} or -{var}")).into())
        })
    }

    fn freeze(&self, py: Python<'_>, terms: &Terms) -> PyResult<PyDiagram> {
        self.ask(py, terms, |f| Ok(PyDiagram(f.freeze().into())))
    }
}
