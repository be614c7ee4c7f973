//! The classes of `lambda_dd._native`, which `python/lambda_dd` wraps. Defaults, docstrings and types live there.

mod call;
mod circuit;
mod convert;
mod diagram;
mod estimate;
mod evaluate;
mod features;
mod formula;
mod function;
mod queries;
mod reliability;
mod solver;

use pyo3::prelude::*;

pub(crate) fn add_classes(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<call::Terms>()?;
    module.add_class::<formula::PyExpression>()?;
    module.add_class::<formula::PyFormula>()?;
    module.add_class::<diagram::PyDiagram>()?;
    module.add_class::<circuit::PyCircuit>()?;
    module.add_class::<circuit::PyRoots>()?;
    module.add_class::<reliability::PyCutSets>()?;
    module.add_class::<reliability::CutSetStream>()?;
    module.add_function(wrap_pyfunction!(reliability::importance, module)?)?;
    module.add_class::<estimate::PyEstimator>()?;
    module.add_class::<evaluate::PyEvaluator>()?;
    module.add_class::<queries::PyCounter>()?;
    module.add_class::<queries::Stream>()?;
    module.add_class::<solver::PySolver>()?;
    module.add_class::<function::PyManager>()?;
    module.add_class::<function::PyFunction>()
}
