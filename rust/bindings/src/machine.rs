//! What this machine offers.

use pyo3::prelude::*;
use std::num::NonZero;

/// The cores that this process may use. Unlike Python's count, it heeds a container's CPU quota.
#[pyfunction]
pub fn available_cores() -> usize {
    std::thread::available_parallelism().map_or(1, NonZero::get)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(available_cores, module)?)
}
