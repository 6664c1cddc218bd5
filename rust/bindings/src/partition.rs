//! The partitioner itself.

use crate::graph::NativeGraph;
use crate::job;
use kaffpa::graph::Graph;
use kaffpa::partition::{BlockId, Loads, Problem};
use kaffpa::search::{self, Config, Observer, Request};
use kaffpa::support::control::Control;
use kaffpa::support::memory;
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use std::panic::resume_unwind;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// Keeps the latest news for the calling thread, which alone talks to the callback.
struct Mailbox {
    is_wanted: bool,
    news: Mutex<(&'static str, Option<Vec<i32>>)>,
}

impl Mailbox {
    fn news(&self) -> MutexGuard<'_, (&'static str, Option<Vec<i32>>)> {
        self.news.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Observer for Mailbox {
    fn phase(&self, name: &'static str) {
        self.news().0 = name;
    }

    fn new_best(&self, labels: &[BlockId]) {
        if self.is_wanted {
            self.news().1 = Some(to_signed(memory::copied(labels)));
        }
    }
}

/// -1 becomes `FREE`.
fn to_blocks(labels: &PyReadonlyArray1<i32>) -> Vec<BlockId> {
    memory::collect(labels.as_array().iter().map(|label| label.cast_unsigned()))
}

/// In place: the standard library reuses the allocation.
fn to_signed(labels: Vec<BlockId>) -> Vec<i32> {
    labels.into_iter().map(BlockId::cast_signed).collect()
}

/// A user's initial partitioner, which may not bear being called from two threads at once.
struct Callable(Mutex<Py<PyAny>>);

impl Callable {
    fn call(&self, graph: &Graph, seed: u64) -> Vec<BlockId> {
        let callable = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let graph = NativeGraph::from(graph.clone());
        let callable = &*callable;
        let call = || Python::attach(|py| PyResult::Ok(to_blocks(&callable.call1(py, (graph, seed))?.extract(py)?)));
        // If it calls us in turn, a thread of our pool would take up other tasks while it waits, and they need the lock.
        let outcome = std::thread::scope(|scope| Ok(std::thread::Builder::new().spawn_scoped(scope, call)?.join()));
        outcome
            .and_then(|joined| joined.unwrap_or_else(|panic| resume_unwind(panic)))
            .unwrap_or_else(|error: PyErr| resume_unwind(Box::new(error)))
    }
}

type Labels<'py> = Bound<'py, PyArray1<i32>>;

#[pyfunction]
#[pyo3(signature = (
    graph, settings, *, upper, lower, aims, shares, fixed, connected, starts, seed, threads, trials, time_limit, resume,
    progress, initial_partitioner
))]
#[expect(clippy::too_many_arguments, reason = "they are keywords in Python")]
fn partition<'py>(
    py: Python<'py>,
    graph: &NativeGraph,
    settings: &str,
    upper: PyReadonlyArray1<i64>,
    lower: PyReadonlyArray1<i64>,
    aims: PyReadonlyArray1<i64>,
    shares: PyReadonlyArray1<f64>,
    fixed: Option<PyReadonlyArray1<i32>>,
    connected: bool,
    starts: Vec<PyReadonlyArray1<i32>>,
    seed: u64,
    threads: Option<usize>,
    trials: usize,
    time_limit: Option<f64>,
    resume: bool,
    progress: Option<Py<PyAny>>,
    initial_partitioner: Option<Py<PyAny>>,
) -> PyResult<(Vec<Labels<'py>>, Option<Labels<'py>>)> {
    const CENTURY: f64 = 3.2e9;
    let deadline = time_limit.map(|seconds| Instant::now() + Duration::from_secs_f64(seconds.clamp(0.0, CENTURY)));
    let config: Config = serde_json::from_str(settings).map_err(|error| PyRuntimeError::new_err(error.to_string()))?;
    let (float_edges, graph) = (graph.floats.edges.as_deref(), &graph.graph);
    let (limits, fixed, starts) = job::guarded(|| {
        let [lower, upper, aims] =
            [lower, upper, aims].map(|limits| memory::collect(limits.as_array().iter().copied()));
        let limits =
            Loads::new(graph, &lower, &upper, &memory::collect(shares.as_array().iter().copied())).with_aims(&aims);
        (limits, fixed.as_ref().map(to_blocks).unwrap_or_default(), starts.iter().map(to_blocks).collect::<Vec<_>>())
    })?;
    let callable = initial_partitioner.map(|callable| Callable(Mutex::new(callable)));
    let partitioner = callable.as_ref().map(|callable| |graph: &Graph, seed| callable.call(graph, seed));
    let request = Request {
        problem: Problem { graph, fixed: &fixed, connected },
        limits: &limits,
        float_edges,
        starts: &starts,
        resume,
        seed,
        trials,
        deadline,
        partitioner: partitioner.as_ref().map(|partitioner| partitioner as _),
    };
    let mailbox = Mailbox { is_wanted: progress.is_some(), news: Mutex::new(("partitioning", None)) };
    let report = |py: Python<'_>| {
        let Some(callback) = &progress else { return Ok(()) };
        let (phase, best) = {
            let mut news = mailbox.news();
            (news.0, news.1.take())
        };
        callback.call1(py, (phase, best.map(|labels| labels.into_pyarray(py)))).map(drop)
    };
    let work = |control: Control<'_>| search::partition(request, &config, &mailbox, control);
    let found = match threads {
        Some(threads) => job::run_polling(py, threads, work, report),
        None => job::run_here(py, work),
    }?;
    let to_array = |labels| to_signed(labels).into_pyarray(py);
    Ok((found.population.into_iter().map(to_array).collect(), found.near_miss.map(to_array)))
}

#[pyfunction]
fn has_skewed_degrees(graph: &NativeGraph) -> bool {
    search::has_skewed_degrees(&graph.graph)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(partition, module)?)?;
    module.add_function(wrap_pyfunction!(has_skewed_degrees, module)?)
}
