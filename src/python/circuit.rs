//! A circuit or a fault tree, and its compiled roots.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyBytes;

use super::call::Terms;
use super::convert::{self, numbers};
use super::diagram::{PyDiagram, write};
use super::formula::{Options, PyFormula, Reading};
use crate::base::error::Result;
use crate::cnf::{Circuit, Names};
use crate::count::FormulaCounter;
use crate::diagram::Roots;
use crate::format::kind::Kind;
use crate::frontend::description::describe_roots;
use crate::frontend::settings::Frontend;
use crate::number::Count;
use crate::query::Weighting;
use crate::transform::Matching;

#[pyclass(frozen, name = "Circuit", module = "lambda_dd._native")]
pub(super) struct PyCircuit(Arc<Circuit>);

#[pyclass(frozen, name = "Roots", module = "lambda_dd._native")]
pub(super) struct PyRoots(Arc<Roots>);

/// The root that differs, the assignment, and the variables' names.
type Found = (String, Vec<i32>, BTreeMap<u32, String>);

fn by_number(names: &Names) -> BTreeMap<u32, String> {
    names.iter().map(|(var, name)| (var.number(), name.into())).collect()
}

fn counts(py: Python<'_>, all: Vec<Count>) -> PyResult<Vec<Py<PyAny>>> {
    all.into_iter().map(|count| convert::count(py, count)).collect()
}

#[pymethods]
impl PyCircuit {
    /// From the `text` with its name if there is one, and else from the files.
    #[new]
    fn new(
        py: Python<'_>,
        paths: Vec<PathBuf>,
        text: Option<(String, PyBackedBytes)>,
        reading: Reading,
        mission_time: Option<f64>,
        terms: &Terms,
    ) -> PyResult<PyCircuit> {
        let reader = mission_time
            .into_iter()
            .fold(reading.reader(), |reader, hours| reader.mission_time(hours));
        let circuit = terms.run(py, move |_| match text {
            Some((name, text)) => reader.read_circuit(&name, &text[..]),
            None => reader.read_circuit_paths(&paths),
        })?;
        Ok(PyCircuit(circuit.into()))
    }

    fn warnings(&self) -> Vec<String> {
        self.0.warnings().iter().map(|warning| Frontend::Python.spell(warning)).collect()
    }

    fn roots(&self) -> Vec<&str> {
        self.0.roots().collect()
    }

    fn names(&self) -> BTreeMap<u32, String> {
        by_number(self.0.names())
    }

    fn only(&self, name: &str) -> PyResult<PyCircuit> {
        Ok(PyCircuit(self.0.only(name)?.into()))
    }

    fn formula(&self, py: Python<'_>, terms: &Terms) -> PyResult<PyFormula> {
        let circuit = self.0.clone();
        terms.run(py, move |_| circuit.to_formula()).map(PyFormula::closed)
    }

    fn compile(&self, py: Python<'_>, options: Options<'_>, terms: &Terms) -> PyResult<PyRoots> {
        let (compiler, circuit) = (options.compiler(self.0.names(), terms)?, self.0.clone());
        PyRoots::make(py, terms, move || Ok(compiler.compile_circuit(&circuit)?.roots))
    }

    fn counts(
        &self,
        assume: &Bound<'_, PyAny>,
        exact: bool,
        terms: &Terms,
    ) -> PyResult<Vec<Py<PyAny>>> {
        let (assumed, circuit) = (convert::literals(assume, self.0.names())?, self.0.clone());
        let counter =
            FormulaCounter::new().assume(assumed).exact(exact).limits(terms.limits.clone());
        counts(
            assume.py(),
            terms.run(assume.py(), move |_| counter.count_roots(&circuit)?.collect())?,
        )
    }

    fn counterexample(
        &self,
        py: Python<'_>,
        other: &PyCircuit,
        by_name: bool,
        by_position: bool,
        terms: &Terms,
    ) -> PyResult<Option<Found>> {
        let (ours, theirs) = (self.0.clone(), other.0.clone());
        let matching = Matching::new().by_name(by_name).by_number(by_position);
        let found = terms.run(py, move |limits| ours.counterexample(&theirs, matching, limits))?;
        Ok(found.map(|found| (found.root, numbers(found.assignment), by_number(&found.names))))
    }
}

impl PyRoots {
    /// They keep the threads and the memory of the call that made them.
    fn make(
        py: Python<'_>,
        terms: &Terms,
        make: impl FnOnce() -> Result<Roots> + Send + 'static,
    ) -> PyResult<PyRoots> {
        let mut roots = terms.run(py, move |_| make())?;
        roots.set_limits(terms.limits.clone());
        Ok(PyRoots(roots.into()))
    }

    fn ask<T: Send + 'static>(
        &self,
        py: Python<'_>,
        terms: &Terms,
        question: impl FnOnce(&Roots) -> Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let roots = self.0.clone();
        terms.run(py, move |_| question(&roots))
    }
}

#[pymethods]
impl PyRoots {
    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf, terms: &Terms) -> PyResult<PyRoots> {
        PyRoots::make(py, terms, move || Roots::load(path))
    }

    #[staticmethod]
    fn from_bytes(py: Python<'_>, bytes: PyBackedBytes, terms: &Terms) -> PyResult<PyRoots> {
        PyRoots::make(py, terms, move || Roots::from_bytes(&bytes))
    }

    fn save(&self, py: Python<'_>, path: PathBuf, terms: &Terms) -> PyResult<()> {
        self.ask(py, terms, |roots| write(path, Kind::Diagram, &roots.to_bytes()))
    }

    fn to_bytes(&self, py: Python<'_>, terms: &Terms) -> PyResult<Py<PyBytes>> {
        let bytes = self.ask(py, terms, |roots| Ok(roots.to_bytes()))?;
        Terms::make_room(bytes.len())?;
        Ok(PyBytes::new(py, &bytes).unbind())
    }

    fn names(&self) -> Vec<&str> {
        self.0.names().collect()
    }

    fn root(&self, py: Python<'_>, name: String, terms: &Terms) -> PyResult<PyDiagram> {
        Ok(PyDiagram(self.ask(py, terms, move |roots| roots.root(&name))?.into()))
    }

    fn info(&self, py: Python<'_>, terms: &Terms) -> PyResult<Py<PyAny>> {
        convert::description(
            py,
            &self.ask(py, terms, |roots| Ok(describe_roots(roots, roots.to_bytes().len())))?,
        )
    }

    fn counts(
        &self,
        assume: &Bound<'_, PyAny>,
        exact: bool,
        terms: &Terms,
    ) -> PyResult<Vec<Py<PyAny>>> {
        let assumed = convert::literals(assume, self.0.shared.names())?;
        let each = move |roots: &Roots| {
            roots.counts(Weighting::of(roots.shared.weights(), exact), &assumed)
        };
        counts(assume.py(), self.ask(assume.py(), terms, each)?)
    }

    fn verify(&self, py: Python<'_>, circuit: &PyCircuit, terms: &Terms) -> PyResult<()> {
        let circuit = circuit.0.clone();
        self.ask(py, terms, move |roots| roots.verify(&circuit, &roots.shared.limits))
    }

    fn to_circuit(&self, py: Python<'_>, terms: &Terms) -> PyResult<PyCircuit> {
        Ok(PyCircuit(self.ask(py, terms, Roots::to_circuit)?.into()))
    }
}
