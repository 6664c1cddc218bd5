//! Separators and orderings.

use crate::graph::{NativeGraph, input_error, run_linear};
use crate::{job, settings};
use kaffpa::internals::graph::{Graph, NodeId, Weight};
use kaffpa::internals::ordering::{self, symbolic};
use kaffpa::internals::separator;
use kaffpa::internals::support::control::Control;
use kaffpa::internals::support::memory;
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use std::panic::resume_unwind;

type Array<'py, T> = Bound<'py, PyArray1<T>>;

/// With no `threads`, the calling thread works. Else it calls `progress` now and then.
fn run<'py>(
    py: Python<'py>,
    threads: Option<usize>,
    progress: Option<Py<PyAny>>,
    work: impl FnOnce(Control) -> Vec<i32> + Send,
) -> PyResult<Array<'py, i32>> {
    let report = |py: Python<'_>| progress.as_ref().map_or(Ok(()), |callback| callback.call0(py).map(drop));
    let found = match threads {
        Some(threads) => job::run_polling(py, threads, work, report),
        None => job::run_here(py, work),
    };
    Ok(found?.into_pyarray(py))
}

fn or_raise<T>(result: Result<T, String>) -> T {
    result.unwrap_or_else(|error| resume_unwind(Box::new(PyRuntimeError::new_err(error))))
}

#[pyfunction]
#[expect(clippy::too_many_arguments, reason = "they are keywords in Python")]
fn separate<'py>(
    py: Python<'py>,
    graph: &NativeGraph,
    switches: &str,
    limit: Weight,
    trials: usize,
    seed: u64,
    threads: Option<usize>,
    progress: Option<Py<PyAny>>,
) -> PyResult<Array<'py, i32>> {
    run(py, threads, progress, |control| {
        let effort = or_raise(settings::switches(switches)).effort;
        let config = or_raise(settings::with_overrides(effort.separator_settings(&graph.graph)));
        let found = separator::separate(&graph.graph, limit, &config, trials, seed, control);
        memory::collect(found.sides().iter().map(|&side| side.into()))
    })
}

#[pyfunction]
fn order<'py>(
    py: Python<'py>,
    graph: &NativeGraph,
    switches: &str,
    is_weighted: bool,
    seed: u64,
    threads: Option<usize>,
    progress: Option<Py<PyAny>>,
) -> PyResult<Array<'py, i32>> {
    run(py, threads, progress, |control| {
        let effort = or_raise(settings::switches(switches)).effort;
        let config = |kernel: &Graph| or_raise(settings::with_overrides(effort.ordering_settings(kernel)));
        ordering::order(&graph.graph, is_weighted, config, seed, control).into_iter().map(NodeId::cast_signed).collect()
    })
}

/// Runs `work` on a checked copy of `order`.
fn measure<T: Send>(
    graph: &Graph,
    order: &PyReadonlyArray1<i32>,
    work: impl FnOnce(&[NodeId], Control) -> T + Send,
) -> PyResult<T> {
    let given = order.as_slice()?;
    let checked_work = |control: Control<'_>| {
        let (copy, mut is_listed) =
            (memory::collect(given.iter().map(|node| node.cast_unsigned())), memory::filled(graph.n(), false));
        let is_new =
            |&node: &NodeId| is_listed.get_mut(node as usize).is_some_and(|listed| !std::mem::replace(listed, true));
        (copy.len() == graph.n() && copy.iter().all(is_new)).then(|| work(&copy, control))
    };
    run_linear(order.py(), graph.n() + graph.m(), 1, checked_work)?
        .ok_or_else(|| input_error(format!("the order must list each of the {} nodes once", graph.n())))
}

/// The nonzeros and the operations.
#[pyfunction]
fn count_factor(graph: &NativeGraph, order: PyReadonlyArray1<i32>) -> PyResult<(u128, u128)> {
    let counts =
        measure(&graph.graph, &order, |order, control| symbolic::count_unweighted(&graph.graph, order, control))?;
    Ok((counts.nonzeros, counts.operations))
}

#[pyfunction]
fn picture_factor<'py>(
    graph: &NativeGraph,
    order: PyReadonlyArray1<'py, i32>,
    side: usize,
) -> PyResult<Array<'py, bool>> {
    let pixels = measure(&graph.graph, &order, |order, control| symbolic::picture(&graph.graph, order, side, control))?;
    Ok(pixels.into_pyarray(order.py()))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(separate, module)?)?;
    module.add_function(wrap_pyfunction!(order, module)?)?;
    module.add_function(wrap_pyfunction!(count_factor, module)?)?;
    module.add_function(wrap_pyfunction!(picture_factor, module)?)
}
