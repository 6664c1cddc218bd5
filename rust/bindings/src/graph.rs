//! The native graph.

use kaffpa::graph::Graph;
use pyo3::prelude::*;

/// A checked graph with integer weights.
#[pyclass(frozen, name = "Graph", module = "kaffpa._core")]
pub struct NativeGraph {
    pub graph: Graph,
}

impl From<Graph> for NativeGraph {
    fn from(graph: Graph) -> Self {
        Self { graph }
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<NativeGraph>()
}
