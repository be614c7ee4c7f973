//! Counters and streams of models, which borrow a diagram and so must own it here.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use pyo3::prelude::*;
use self_cell::self_cell;

use super::call::Terms;
use super::convert::{self, BYTES_PER_NUMBER, numbers};
use super::diagram::PyDiagram;
use crate::base::threads::lock;
use crate::cnf::Lit;
use crate::diagram::Diagram;
use crate::query::Marginal;
use crate::restore::OwnedCounter;

/// A variable and its count.
type Row = (u32, Py<PyAny>);
type Items<'d> = Box<dyn Iterator<Item = Vec<Lit>> + Send + 'd>;

self_cell!(
    struct OwnItems {
        owner: Arc<Diagram>,
        #[not_covariant]
        dependent: Items,
    }
);

#[pyclass(frozen, name = "Counter", module = "lambda_dd._native")]
pub(super) struct PyCounter {
    counter: Arc<OwnedCounter>,
    /// The diagram's circuit is built, which no cutoff would stop.
    is_warm: AtomicBool,
}

#[pymethods]
impl PyCounter {
    #[new]
    fn new(diagram: &PyDiagram, is_exact: bool) -> PyCounter {
        let counter = OwnedCounter::new(diagram.0.clone(), is_exact);
        PyCounter { counter: counter.into(), is_warm: false.into() }
    }

    fn count(&self, assume: &Bound<'_, PyAny>, terms: &Terms) -> PyResult<Py<PyAny>> {
        /// With more variables, a single operation on numbers may take long.
        const MOST_FOR_BRIEF: usize = 50_000;
        let (py, counter, diagram) = (assume.py(), self.counter.clone(), self.counter.diagram());
        let assumed = convert::literals(assume, diagram.names())?;
        let is_simple = !assumed.is_empty()
            && diagram.holds_all(&assumed)?
            && diagram.levels() <= MOST_FOR_BRIEF;
        let job = move |_: &_| counter.count(&assumed);
        let count = if is_simple && self.is_warm.load(Relaxed) {
            terms.run_briefly(py, job)
        } else {
            terms.run(py, job)
        }?;
        self.is_warm.fetch_or(is_simple, Relaxed);
        convert::count(py, count)
    }

    fn marginals(&self, assume: &Bound<'_, PyAny>, terms: &Terms) -> PyResult<Vec<Row>> {
        let (py, counter) = (assume.py(), self.counter.clone());
        let assumed = convert::literals(assume, counter.diagram().names())?;
        let marginals = terms.run(py, move |_| counter.marginals(&assumed))?;
        // Each count is freed as it is converted, but the rows come on top.
        Terms::make_room(4 * BYTES_PER_NUMBER * marginals.len())?;
        let row = |marginal: Marginal| {
            terms.check(py)?;
            Ok((marginal.variable.number(), convert::count(py, marginal.count)?))
        };
        marginals.into_iter().map(row).collect()
    }
}

/// Models, cubes, primes or samples. Each comes after a delay that is linear in the variables, so Python asks
/// for short batches and can be interrupted between them.
#[pyclass(frozen, module = "lambda_dd._native")]
pub(super) struct Stream {
    items: Mutex<OwnItems>,
    /// The most literals in an item.
    width: usize,
}

#[pymethods]
impl Stream {
    /// Samples if there is a `seed`, and else "models", "cubes" or "primes" by `kind`.
    #[new]
    fn new(
        diagram: &PyDiagram,
        assume: &Bound<'_, PyAny>,
        kind: String,
        seed: Option<u64>,
        terms: &Terms,
    ) -> PyResult<Stream> {
        let assumed = diagram.literals(assume)?;
        let items = diagram.ask(assume.py(), terms, move |diagram, _| {
            OwnItems::try_new(diagram.clone(), |diagram| {
                Ok(match seed {
                    Some(seed) => {
                        Box::new(diagram.samples(diagram.weights(), &assumed, seed)?) as Items<'_>
                    }
                    None if kind == "cubes" => Box::new(diagram.cubes(&assumed)?),
                    None if kind == "primes" => Box::new(diagram.primes(&assumed)?),
                    None => Box::new(diagram.models_assuming(&assumed)?),
                })
            })
        })?;
        Ok(Stream { items: items.into(), width: diagram.0.order().len() })
    }

    fn lists(&self, py: Python<'_>, count: usize, terms: &Terms) -> PyResult<Vec<Vec<i32>>> {
        terms.check(py)?;
        Terms::make_room(BYTES_PER_NUMBER * count * (self.width + 2))?;
        Ok(py.detach(|| {
            lock(&self.items)
                .with_dependent_mut(|_, items| items.take(count).map(numbers).collect())
        }))
    }

    /// A byte for each variable of each model: 1 for true.
    fn values(&self, py: Python<'_>, count: usize, terms: &Terms) -> PyResult<Vec<u8>> {
        terms.check(py)?;
        Terms::make_room(8 * count * self.width)?;
        let byte = |lit: Lit| u8::from(lit.is_positive());
        Ok(py.detach(|| {
            lock(&self.items)
                .with_dependent_mut(|_, items| items.take(count).flatten().map(byte).collect())
        }))
    }
}
