//! The partitioner itself.

use crate::graph::NativeGraph;
use crate::job;
use crate::settings;
use kaffpa::internals::block_count;
use kaffpa::internals::graph::Graph;
use kaffpa::internals::partition::objective::Wishes;
use kaffpa::internals::partition::{BlockId, Bounds, Problem, Sizing};
use kaffpa::internals::search::{self, Found, Observer, Request};
use kaffpa::internals::support::control::Control;
use kaffpa::internals::support::memory;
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

#[derive(FromPyObject)]
enum Aims<'py> {
    Given(PyReadonlyArray1<'py, i64>),
    /// One for each weight of a node.
    FromEps(Vec<f64>),
}

/// Python's `Goal`, which documents the fields.
#[derive(FromPyObject)]
struct Goal<'py> {
    volume: bool,
    #[pyo3(attribute("float_sizes"))]
    sizes: Option<PyReadonlyArray1<'py, f64>>,
    few_neighbors: bool,
    migration_cost: Option<f64>,
    initial: Option<PyReadonlyArray1<'py, i32>>,
    hierarchy: Vec<usize>,
    distances: Vec<f64>,
    groups: Option<PyReadonlyArray1<'py, i32>>,
}

type Labels<'py> = Bound<'py, PyArray1<i32>>;

#[pyfunction]
#[pyo3(signature = (
    graph, switches, *, upper, lower, ideal, sizing, aims, fixed, connected, goal, chooses_k, starts, seed, threads,
    trials, time_limit, resume, progress, initial_partitioner
))]
#[expect(clippy::too_many_arguments, reason = "they are keywords in Python")]
fn partition<'py>(
    py: Python<'py>,
    graph: &NativeGraph,
    switches: &str,
    upper: PyReadonlyArray1<i64>,
    lower: PyReadonlyArray1<i64>,
    ideal: PyReadonlyArray1<i64>,
    sizing: &str,
    aims: Aims,
    fixed: Option<PyReadonlyArray1<i32>>,
    connected: bool,
    goal: Option<Goal>,
    chooses_k: bool,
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
    let (float_edges, graph) = (graph.floats.edges.as_deref(), &graph.graph);
    let (limits, fixed, starts) = job::guarded(|| {
        let copy = |weights: PyReadonlyArray1<i64>| memory::collect(weights.as_array().iter().copied());
        let bounds = Bounds { lower: copy(lower), upper: copy(upper), ideal: copy(ideal) };
        let aims = match aims {
            Aims::Given(aims) => copy(aims),
            Aims::FromEps(eps) => bounds.aims(&eps),
        };
        let sizing = match sizing {
            "equal" => Sizing::Equal,
            "ideal" => Sizing::Ideal,
            _ => Sizing::BetweenLimits,
        };
        let limits = bounds.loads(graph, sizing).with_aims(&aims);
        (limits, fixed.as_ref().map(to_blocks).unwrap_or_default(), starts.iter().map(to_blocks).collect::<Vec<_>>())
    })?;
    let (objective, groups) = job::guarded(|| {
        let Some(goal) = &goal else { return (None, Vec::new()) };
        let sizes = goal.sizes.as_ref().map(|sizes| memory::collect(sizes.as_array().iter().copied()));
        let homes = goal.migration_cost.and(goal.initial.as_ref()).map(to_blocks);
        let wishes = Wishes {
            volume: goal.volume,
            sizes: sizes.as_deref().unwrap_or(&[]),
            few_neighbors: goal.few_neighbors,
            migration: goal.migration_cost.zip(homes.as_deref()),
            hierarchy: &goal.hierarchy,
            distances: &goal.distances,
            connected,
        };
        let unit = float_edges.map_or(1.0, |floats| search::edge_unit(graph, floats, f64::INFINITY, Control::never()));
        (wishes.objective(graph, unit), goal.groups.as_ref().map(to_blocks).unwrap_or_default())
    })?;
    let callable = initial_partitioner.map(|callable| Callable(Mutex::new(callable)));
    let partitioner = callable.as_ref().map(|callable| |graph: &Graph, seed| callable.call(graph, seed));
    let request = Request {
        problem: Problem { graph, fixed: &fixed, connected, objective: objective.as_ref() },
        groups: &groups,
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
    let work = |control: Control<'_>| {
        let switches = settings::switches(switches)?;
        if chooses_k {
            let labels = block_count::partition(request, &switches, &mailbox, control);
            return Ok(Found { population: vec![labels], near_miss: None });
        }
        let config = settings::settings(&switches, request.problem, limits.k(), deadline.is_some())?;
        Ok(search::partition(request, &config, &mailbox, control))
    };
    let found = match threads {
        Some(threads) => job::run_polling(py, threads, work, report),
        None => job::run_here(py, work),
    }?
    .map_err(PyRuntimeError::new_err::<String>)?;
    let to_array = |labels| to_signed(labels).into_pyarray(py);
    Ok((found.population.into_iter().map(to_array).collect(), found.near_miss.map(to_array)))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(partition, module)?)
}
