//! `lambda_dd._native`, which `python/lambda_dd` wraps. Defaults, docstrings and types live there.

mod call;
mod convert;
mod diagram;
mod formula;
mod function;
mod queries;

use std::ffi::OsString;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::base::system::Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

/// Runs a command, as its binary would. The process should end afterwards.
#[pyfunction]
fn command(py: Python<'_>, name: &str, args: Vec<OsString>) -> PyResult<u8> {
    py.detach(|| crate::cli::run(name, args))
        .ok_or_else(|| PyValueError::new_err("no such command"))
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_function(wrap_pyfunction!(command, module)?)?;
    module.add_class::<call::Terms>()?;
    module.add_class::<formula::PyFormula>()?;
    module.add_class::<diagram::PyDiagram>()?;
    module.add_class::<queries::PyCounter>()?;
    module.add_class::<queries::Stream>()?;
    module.add_class::<function::PyManager>()?;
    module.add_class::<function::PyFunction>()
}
