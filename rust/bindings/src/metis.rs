//! What METIS's arguments mean, for the stand-ins.

use crate::graph::{NativeGraph, input_error};
use crate::job;
use kaffpa::Effort;
use kaffpa::internals::support::memory;
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

type Weights<'py> = Bound<'py, PyArray1<i64>>;

#[pyclass(frozen, module = "kaffpa._core")]
struct MetisArguments(kaffpa::metis::Arguments);

#[pymethods]
impl MetisArguments {
    #[new]
    #[pyo3(signature = (*, recursive=false, ufactor=None, ubvec=None, tpwgts=None, ncuts=1, nseps=1, seed=0))]
    fn new(
        recursive: bool,
        ufactor: Option<u64>,
        ubvec: Option<Vec<f64>>,
        tpwgts: Option<PyReadonlyArray1<f64>>,
        ncuts: usize,
        nseps: usize,
        seed: i64,
    ) -> PyResult<Self> {
        let mut all = kaffpa::metis::Arguments::default();
        all.tpwgts = job::guarded(|| tpwgts.map(|sizes| memory::collect(sizes.as_array().iter().copied())))?;
        (all.recursive, all.ufactor, all.ubvec) = (recursive, ufactor, ubvec);
        (all.ncuts, all.nseps, all.seed) = (ncuts, nseps, seed);
        Ok(Self(all))
    }

    #[getter]
    fn seed(&self) -> u64 {
        self.0.unsigned_seed()
    }

    /// For a partition, and for an ordering.
    #[getter]
    fn presets(&self) -> (&'static str, &'static str) {
        let name = |effort| match effort {
            Effort::Fast => "fast",
            Effort::Eco => "eco",
            _ => "strong",
        };
        (name(self.0.partition_effort()), name(self.0.dissection_effort()))
    }

    fn ufactor(&self, dims: usize) -> u64 {
        self.0.ufactor_or_default(dims)
    }

    /// The blocks' shares, their aims, their upper limits, and the trials.
    fn plan<'py>(&self, py: Python<'py>, graph: &NativeGraph, k: usize) -> PyResult<(Vec<Weights<'py>>, usize)> {
        let plan = job::guarded(|| self.0.plan(&graph.graph, k))?.map_err(|error| input_error(error.to_string()))?;
        Ok(([plan.ideal, plan.aims, plan.upper].map(|weights| weights.into_pyarray(py)).into(), plan.trials.get()))
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<MetisArguments>()
}
