//! A compiled diagram: what it holds, its files and its operations.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use num_rational::BigRational;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyBytes;

use super::call::Terms;
use super::convert::{self, BYTES_PER_NUMBER, Explained, GivenWeights, choice, numbers};
use super::features;
use crate::base::cutoff::Scope;
use crate::base::error::{Error, Result};
use crate::base::limits::Limits;
use crate::cnf::{Lit, total_complex_factor};
use crate::diagram::Diagram;
use crate::engine::Connective;
use crate::format::kind::Kind;
use crate::format::output::Output;
use crate::frontend::choices::{Choices, EXPORTS};
use crate::transform::Matching;

const CONNECTIVES: Choices<Connective> =
    &[("and", "", Connective::And), ("or", "", Connective::Or), ("xor", "", Connective::Xor)];

#[pyclass(frozen, name = "Diagram", module = "lambda_dd._native")]
pub(super) struct PyDiagram(pub Arc<Diagram>);

impl PyDiagram {
    /// The diagram keeps the threads and the memory of the call that made it.
    pub fn make(
        py: Python<'_>,
        terms: &Terms,
        make: impl FnOnce(&Limits) -> Result<Diagram> + Send + 'static,
    ) -> PyResult<PyDiagram> {
        let mut diagram = terms.run(py, make)?;
        diagram.set_limits(terms.limits.clone());
        Ok(PyDiagram(diagram.into()))
    }

    pub fn ask<T: Send + 'static>(
        &self,
        py: Python<'_>,
        terms: &Terms,
        question: impl FnOnce(&Arc<Diagram>, &Limits) -> Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let diagram = self.0.clone();
        terms.run(py, move |_| question(&diagram, &diagram.limits))
    }

    fn derive(
        &self,
        py: Python<'_>,
        terms: &Terms,
        operation: impl FnOnce(&Arc<Diagram>, &Limits) -> Result<Diagram> + Send + 'static,
    ) -> PyResult<PyDiagram> {
        Ok(PyDiagram(self.ask(py, terms, operation)?.into()))
    }

    /// The clone shares the graph, and all that was made from it.
    fn changed(&self, change: impl FnOnce(&mut Diagram)) -> PyDiagram {
        let mut diagram = Diagram::clone(&self.0);
        change(&mut diagram);
        PyDiagram(diagram.into())
    }

    pub fn literals(&self, values: &Bound<'_, PyAny>) -> PyResult<Vec<Lit>> {
        convert::literals(values, self.0.names())
    }
}

/// Writes a file whole or not at all, and not once the call has been stopped.
pub(super) fn write(path: PathBuf, kind: Kind, bytes: &[u8]) -> Result<()> {
    let output = Output::stage(&path, kind)?.write(bytes)?;
    Scope::current().check(0)?;
    output.commit()
}

#[pymethods]
impl PyDiagram {
    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf, terms: &Terms) -> PyResult<PyDiagram> {
        PyDiagram::make(py, terms, move |_| Diagram::load(path))
    }

    #[staticmethod]
    fn from_bytes(py: Python<'_>, bytes: PyBackedBytes, terms: &Terms) -> PyResult<PyDiagram> {
        PyDiagram::make(py, terms, move |_| Diagram::from_bytes(&bytes))
    }

    /// The `.ldd` file if there is no `format`. Given a `path`, it goes there and nothing is returned.
    fn write(
        &self,
        py: Python<'_>,
        format: Option<&str>,
        path: Option<PathBuf>,
        terms: &Terms,
    ) -> PyResult<Py<PyBytes>> {
        let format = format.map(|format| choice(EXPORTS, "format", format)).transpose()?;
        let bytes = self.ask(py, terms, move |diagram, limits| {
            let mut bytes = Vec::new();
            match format {
                Some(format) => diagram.export(format, &mut bytes, limits)?,
                None => bytes = diagram.to_bytes(),
            }
            if let Some(path) = path {
                write(
                    path,
                    format.map_or(Kind::Diagram, |format| Kind::Text(format.start())),
                    &std::mem::take(&mut bytes),
                )?;
            }
            Ok(bytes)
        })?;
        Terms::make_room(bytes.len())?;
        Ok(PyBytes::new(py, &bytes).unbind())
    }

    fn info(&self, py: Python<'_>, terms: &Terms) -> PyResult<Py<PyAny>> {
        let describe = |diagram: &Arc<Diagram>, _: &_| {
            Ok(crate::frontend::description::describe(diagram, diagram.to_bytes().len()))
        };
        convert::description(py, &self.ask(py, terms, describe)?)
    }

    fn order(&self) -> PyResult<Vec<i32>> {
        Terms::make_room(BYTES_PER_NUMBER * self.0.order().len())?;
        Ok(numbers(self.0.order().iter().copied()))
    }

    fn names(&self) -> BTreeMap<u32, &str> {
        self.0.names().iter().map(|(var, name)| (var.number(), name)).collect()
    }

    /// By literal: its name, where that reads back as it.
    fn spellings(&self) -> BTreeMap<i32, String> {
        let names = self.0.names();
        let both = names.iter().flat_map(|(var, name)| {
            [(var.lit(true), name.to_owned()), (var.lit(false), format!("-{name}"))]
        });
        let reads_back = |(lit, name): &(Lit, String)| {
            convert::named(name, names).is_ok_and(|read| read == *lit)
        };
        both.filter(reads_back).map(|(lit, name)| (lit.number(), name)).collect()
    }

    fn numbers(&self, literals: &Bound<'_, PyAny>) -> PyResult<Vec<i32>> {
        self.literals(literals).map(numbers)
    }

    fn weights(&self, py: Python<'_>) -> PyResult<Option<BTreeMap<i32, Py<PyAny>>>> {
        let Some(weights) = self.0.weights() else { return Ok(None) };
        let literals = weights.iter().flat_map(|(var, _)| [var.lit(true), var.lit(false)]);
        let entry = |lit: Lit| {
            Ok((lit.number(), convert::weight(py, weights.get_complex(lit), weights.is_complex())?))
        };
        literals.map(entry).collect::<PyResult<_>>().map(Some)
    }

    /// The costs, and whether they are maximised.
    fn costs(&self) -> Option<(BTreeMap<i32, BigRational>, bool)> {
        let costs = self.0.costs()?;
        Some((
            costs.iter().map(|(lit, cost)| (lit.number(), cost.clone())).collect(),
            costs.is_maximised(),
        ))
    }

    fn attributes(&self) -> features::Attributes {
        features::attributes(self.0.names())
    }

    fn costs_of(&self, attribute: &str) -> PyResult<BTreeMap<i32, BigRational>> {
        Ok(features::costs(attribute, self.0.names())?)
    }

    fn anomalies(&self, py: Python<'_>, terms: &Terms) -> PyResult<features::Found> {
        self.ask(py, terms, |diagram, limits| {
            Ok(features::anomalies(diagram.anomalies(limits)?, diagram.names()))
        })
    }

    fn within_budget(
        &self,
        py: Python<'_>,
        costs: GivenWeights<'_>,
        budget: BigRational,
        terms: &Terms,
    ) -> PyResult<PyDiagram> {
        let costs = convert::costs(costs, self.0.names())?;
        self.derive(py, terms, move |diagram, limits| {
            diagram.within_budget(&costs, &budget, limits)
        })
    }

    fn factor(&self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        let factor = total_complex_factor(self.0.multiplier(), self.0.weights());
        let is_complex = factor.im != Default::default();
        convert::weight(py, factor, is_complex)
    }

    /// The declared variables, the dropped ones, and the nodes.
    fn extent(&self) -> (usize, usize, usize) {
        (self.0.variable_count(), self.0.dropped(), self.0.graph.nodes.len() - 1)
    }

    fn is_satisfiable(&self) -> bool {
        self.0.is_satisfiable()
    }

    fn is_complete(&self) -> bool {
        self.0.is_complete()
    }

    fn with_weights(
        &self,
        py: Python<'_>,
        given: Option<GivenWeights<'_>>,
        terms: &Terms,
    ) -> PyResult<PyDiagram> {
        let weights = given.map(|given| convert::weights(given, self.0.names())).transpose()?;
        // The clone shares the graph, and all that was made from it.
        terms.check(py)?;
        let mut diagram = Diagram::clone(&self.0);
        diagram.set_weights(weights)?;
        Ok(PyDiagram(diagram.into()))
    }

    fn combine(
        &self,
        py: Python<'_>,
        connective: &str,
        other: &PyDiagram,
        terms: &Terms,
    ) -> PyResult<PyDiagram> {
        let (connective, other) =
            (choice(CONNECTIVES, "the operation", connective)?, other.0.clone());
        self.derive(py, terms, move |diagram, limits| diagram.combine(connective, &other, limits))
    }

    /// How many parts of a formula it holds and how many there are, unless it is no part.
    fn share(&self) -> Option<(usize, u32)> {
        self.0.signature.parts.as_ref().map(|parts| (parts.numbers.len(), parts.of))
    }

    fn join(
        &self,
        py: Python<'_>,
        others: Vec<PyRef<'_, PyDiagram>>,
        terms: &Terms,
    ) -> PyResult<PyDiagram> {
        let others = Vec::from_iter(others.iter().map(|other| other.0.clone()));
        self.derive(py, terms, move |diagram, limits| {
            Diagram::join([diagram].into_iter().chain(&others).map(|part| &**part), limits)
        })
    }

    fn pair(
        &self,
        py: Python<'_>,
        other: &PyDiagram,
        flags: [bool; 3],
        terms: &Terms,
    ) -> PyResult<(PyDiagram, PyDiagram)> {
        let [by_name, by_number, absent_false] = flags;
        let matching =
            Matching::new().by_name(by_name).by_number(by_number).absent_false(absent_false);
        let other = other.0.clone();
        let [first, second] =
            self.ask(py, terms, move |diagram, limits| matching.pair(diagram, &other, limits))?;
        Ok((PyDiagram(first.into()), PyDiagram(second.into())))
    }

    fn forget_hidden(&self) -> PyDiagram {
        self.changed(Diagram::forget_hidden)
    }

    fn without_factor(&self) -> PyDiagram {
        self.changed(Diagram::clear_factor)
    }

    fn without_objective(&self) -> PyDiagram {
        self.changed(Diagram::clear_costs)
    }

    fn renumbered(&self) -> PyResult<PyDiagram> {
        Ok(PyDiagram(self.0.renumbered()?.into()))
    }

    fn without_names(&self) -> PyDiagram {
        self.changed(Diagram::clear_names)
    }

    fn negate(&self, py: Python<'_>, terms: &Terms) -> PyResult<PyDiagram> {
        self.derive(py, terms, |diagram, limits| diagram.negate(limits))
    }

    fn exists(&self, variables: &Bound<'_, PyAny>, terms: &Terms) -> PyResult<PyDiagram> {
        let hidden = convert::variables(variables, self.0.names())?;
        self.derive(variables.py(), terms, move |diagram, limits| diagram.exists(&hidden, limits))
    }

    fn project(&self, variables: &Bound<'_, PyAny>, terms: &Terms) -> PyResult<PyDiagram> {
        let shown = convert::variables(variables, self.0.names())?;
        self.derive(variables.py(), terms, move |diagram, limits| diagram.project(&shown, limits))
    }

    fn condition(&self, literals: &Bound<'_, PyAny>, terms: &Terms) -> PyResult<PyDiagram> {
        let fixed = self.literals(literals)?;
        self.derive(literals.py(), terms, move |diagram, limits| diagram.condition(&fixed, limits))
    }

    fn complete(&self, py: Python<'_>, terms: &Terms) -> PyResult<PyDiagram> {
        self.derive(py, terms, |diagram, limits| diagram.complete(limits))
    }

    fn to_model(&self, py: Python<'_>, model: Option<&str>, terms: &Terms) -> PyResult<PyDiagram> {
        let model = model.map_or(Ok(self.0.model()), str::parse)?;
        self.derive(py, terms, move |diagram, limits| diagram.to_model(model, limits))
    }

    fn sifted(&self, py: Python<'_>, terms: &Terms) -> PyResult<PyDiagram> {
        self.derive(py, terms, |diagram, limits| diagram.sifted(limits))
    }

    fn counterexample(
        &self,
        py: Python<'_>,
        other: &PyDiagram,
        terms: &Terms,
    ) -> PyResult<Option<Vec<i32>>> {
        let other = other.0.clone();
        self.ask(py, terms, move |diagram, limits| {
            Ok(diagram.counterexample(&other, limits)?.map(numbers))
        })
    }

    fn diff(&self, py: Python<'_>, newer: &PyDiagram, terms: &Terms) -> PyResult<Differences> {
        let newer = newer.0.clone();
        let found = self.ask(py, terms, move |diagram, limits| diagram.diff(&newer, limits))?;
        Ok((
            [
                found.added,
                found.removed,
                found.newly_core,
                found.no_longer_core,
                found.newly_dead,
                found.no_longer_dead,
            ],
            [found.models_added, found.models_removed],
            [found.added_example, found.removed_example],
        ))
    }

    fn any_model(&self, assume: &Bound<'_, PyAny>, terms: &Terms) -> PyResult<Option<Vec<i32>>> {
        let assumed = self.literals(assume)?;
        self.ask(assume.py(), terms, move |diagram, _| Ok(diagram.solve(&assumed)?.map(numbers)))
    }

    fn backbone(&self, assume: &Bound<'_, PyAny>, terms: &Terms) -> PyResult<Option<Vec<i32>>> {
        let assumed = self.literals(assume)?;
        self.ask(assume.py(), terms, move |diagram, _| Ok(diagram.backbone(&assumed)?.map(numbers)))
    }

    fn explain(&self, assume: &Bound<'_, PyAny>, terms: &Terms) -> PyResult<Option<Explained>> {
        let assumed = self.literals(assume)?;
        self.ask(assume.py(), terms, move |diagram, _| {
            Ok(diagram.explain(&assumed)?.map(convert::explanation))
        })
    }

    fn is_tautology(&self, py: Python<'_>, terms: &Terms) -> PyResult<bool> {
        self.ask(py, terms, |diagram, _| Ok(diagram.is_tautology()))
    }

    fn evaluate(&self, assignment: &Bound<'_, PyAny>, terms: &Terms) -> PyResult<bool> {
        let mut literals =
            convert::assignment(assignment, self.0.names(), || self.0.order().to_vec())?;
        self.ask(assignment.py(), terms, move |diagram, _| {
            diagram.check_shown(literals.iter().map(|lit| lit.var()))?;
            literals.sort_unstable();
            let has = |lit| literals.binary_search(&lit).is_ok();
            match diagram.order().iter().find(|var| has(var.lit(true)) == has(var.lit(false))) {
                Some(var) => {
                    Err(Error::Request(format!("an assignment needs either {var} or -{var}")))
                }
                None => Ok(diagram.evaluate(|var| has(var.lit(true)))),
            }
        })
    }

    fn best(&self, assume: &Bound<'_, PyAny>, terms: &Terms) -> PyResult<Option<Vec<i32>>> {
        let assumed = self.literals(assume)?;
        self.ask(assume.py(), terms, move |diagram, _| {
            Ok(diagram
                .best_model(&diagram.weights().cloned().unwrap_or_default(), &assumed)?
                .map(numbers))
        })
    }

    fn atomic_sets(&self, assume: &Bound<'_, PyAny>, terms: &Terms) -> PyResult<Vec<Vec<i32>>> {
        let assumed = self.literals(assume)?;
        self.ask(assume.py(), terms, move |diagram, _| {
            Ok(diagram.atomic_sets(&assumed)?.into_iter().map(numbers).collect())
        })
    }

    fn t_wise(
        &self,
        t: usize,
        assume: &Bound<'_, PyAny>,
        terms: &Terms,
    ) -> PyResult<Vec<Vec<i32>>> {
        let assumed = self.literals(assume)?;
        self.ask(assume.py(), terms, move |diagram, _| {
            Ok(diagram.t_wise(t, &assumed)?.into_iter().map(numbers).collect())
        })
    }
}

/// The fields of a `Difference`, by their types.
type Differences = ([Vec<String>; 6], [num_bigint::BigUint; 2], [Option<Vec<String>>; 2]);
