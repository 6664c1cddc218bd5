//! The Python module `kaffpa._core`: arrays in, arrays out, errors mapped.

mod graph;
mod job;

use pyo3::prelude::*;

#[pymodule]
fn _core(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    graph::register(module)
}
