//! The wheel's one native module, `lambda_dd._native`. It joins the Python classes and the commands, so
//! that neither needs to know the other.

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
    crate::python::add_classes(module)
}
