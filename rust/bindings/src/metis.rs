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

    #[getter]
    fn partition_preset(&self) -> &'static str {
        preset(self.0.partition_effort())
    }

    fn ordering_preset(&self, graph: &NativeGraph) -> &'static str {
        preset(self.0.ordering_effort(&graph.graph))
    }

    fn ufactor(&self, dims: usize) -> u64 {
        self.0.ufactor_or_default(dims)
    }

    /// The blocks' shares, their aims, their upper limits, the trials, and whether to tighten briefly.
    fn plan<'py>(&self, py: Python<'py>, graph: &NativeGraph, k: usize) -> PyResult<(Vec<Weights<'py>>, usize, bool)> {
        let plan = job::guarded(|| self.0.plan(&graph.graph, k))?.map_err(|error| input_error(error.to_string()))?;
        Ok((
            [plan.ideal, plan.aims, plan.upper].map(|weights| weights.into_pyarray(py)).into(),
            plan.trials.get(),
            plan.tightens_briefly,
        ))
    }
}

fn preset(effort: Effort) -> &'static str {
    match effort {
        Effort::Fast => "fast",
        Effort::Eco => "eco",
        _ => "strong",
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<MetisArguments>()
}
