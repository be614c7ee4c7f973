//! A fault tree's minimal cut sets, and the importance of its events.

use std::collections::BTreeMap;
use std::sync::Mutex;

use num_bigint::BigUint;
use pyo3::prelude::*;

use super::call::Terms;
use super::convert::{BYTES_PER_NUMBER, numbers};
use super::diagram::PyDiagram;
use crate::base::error::Error;
use crate::base::threads::lock;
use crate::cnf::numbers::parse_weight;
use crate::restore::Importance;
use crate::transform::{CutSet, CutSets};

#[pyclass(frozen, name = "CutSets", module = "lambda_dd._native")]
pub(super) struct PyCutSets(CutSets);

#[pyclass(frozen, module = "lambda_dd._native")]
pub(super) struct CutSetStream(Mutex<Box<dyn Iterator<Item = CutSet> + Send>>);

#[pymethods]
impl PyCutSets {
    #[new]
    fn new(
        diagram: &PyDiagram,
        assume: &Bound<'_, PyAny>,
        max_order: Option<usize>,
        cutoff: Option<String>,
        terms: &Terms,
    ) -> PyResult<PyCutSets> {
        let (assumed, cutoff) = (
            diagram.literals(assume)?,
            cutoff.as_deref().map(parse_weight).transpose().map_err(Error::Request)?,
        );
        let sets = diagram.ask(assume.py(), terms, move |diagram, _| {
            let short = max_order
                .into_iter()
                .try_fold(diagram.cut_sets(&assumed)?, |all, most| all.up_to_order(most))?;
            cutoff.iter().try_fold(short, |all, least| all.cut_off(least))
        });
        sets.map(PyCutSets)
    }

    fn count(&self, py: Python<'_>) -> BigUint {
        py.detach(|| self.0.count())
    }

    fn count_by_order(&self, py: Python<'_>, terms: &Terms) -> PyResult<BTreeMap<usize, BigUint>> {
        let sets = self.0.clone();
        terms.run(py, move |_| sets.count_by_order())
    }

    fn stream(&self, py: Python<'_>) -> CutSetStream {
        CutSetStream(Mutex::new(Box::new(py.detach(|| self.0.iter()))))
    }
}

#[pymethods]
impl CutSetStream {
    /// The next few, each with its probability.
    fn take(&self, py: Python<'_>) -> PyResult<Vec<(Vec<i32>, Option<f64>)>> {
        const BATCH: usize = 256;
        let sets = py.detach(|| Vec::from_iter(lock(&self.0).by_ref().take(BATCH)));
        Terms::make_room(
            BYTES_PER_NUMBER * sets.iter().map(|set| set.events.len() + 4).sum::<usize>(),
        )?;
        Ok(sets
            .into_iter()
            .map(|set| (numbers(set.events), set.probability.map(|own| own.to_f64())))
            .collect())
    }
}

/// By variable: its probability and its five measures.
#[pyfunction]
pub(super) fn importance(
    diagram: &PyDiagram,
    assume: &Bound<'_, PyAny>,
    terms: &Terms,
) -> PyResult<Vec<(u32, [f64; 6])>> {
    let assumed = diagram.literals(assume)?;
    let row = |one: Importance| {
        let finite = [one.probability, one.birnbaum, one.criticality, one.fussell_vesely, one.raw];
        let measure = |at: usize| {
            finite.get(at).or(one.rrw.as_ref()).map_or(f64::INFINITY, |own| own.to_f64())
        };
        (one.variable.number(), std::array::from_fn(measure))
    };
    diagram.ask(assume.py(), terms, move |diagram, _| {
        Ok(diagram.importance(&assumed)?.into_iter().map(row).collect())
    })
}
