//! Measures of a labelling.

use crate::graph::{NativeGraph, input_error, run_linear};
use kaffpa::internals::graph::{MAX_NODES, Pieces, Weight, metrics};
use kaffpa::internals::support::control::Control;
use kaffpa::internals::support::{memory, parallel};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

type Labels<'py> = PyReadonlyArray1<'py, i32>;
type Array<'py, T> = Bound<'py, PyArray1<T>>;

/// Runs `work` on a checked copy of `labels`.
fn measure<T: Send>(
    native: &NativeGraph,
    labels: &Labels<'_>,
    k: usize,
    threads: usize,
    work: impl FnOnce(&[u32], Control) -> T + Send,
) -> PyResult<T> {
    let (given, graph) = (labels.as_slice()?, &native.graph);
    let checked_work = |control: Control<'_>| {
        let copy = parallel::tabulate(given.len(), |node| given[node].cast_unsigned());
        let are_below_k = |blocks: &[u32]| blocks.iter().fold(true, |all, &block| all & (block < k as u32));
        let are_valid = parallel::map(copy.chunks(4 * parallel::ITEMS_PER_TASK), are_below_k);
        (!are_valid.contains(&false)).then(|| work(&copy, control))
    };
    let refusal = || input_error(format!("labels must give each of the {} nodes a block below k = {k}", graph.n()));
    if given.len() != graph.n() || k > MAX_NODES {
        return Err(refusal());
    }
    run_linear(labels.py(), graph.n() + graph.m() + k, threads, checked_work)?.ok_or_else(refusal)
}

#[derive(IntoPyObject)]
enum Number {
    Integer(Weight),
    Float(f64),
}

/// The cut in the graph's units and in the user's, block weights likewise, and block sizes.
#[derive(IntoPyObject)]
struct Score<'py>(Weight, Number, Array<'py, Weight>, Option<Array<'py, f64>>, Array<'py, i64>);

#[pyfunction]
#[pyo3(signature = (graph, labels, k, threads = 1))]
fn score<'py>(
    py: Python<'py>,
    graph: &NativeGraph,
    labels: Labels<'py>,
    k: usize,
    threads: usize,
) -> PyResult<Score<'py>> {
    let (cut, float_cut, weights, float_weights, sizes) = measure(graph, &labels, k, threads, |labels, control| {
        let NativeGraph { graph, floats, .. } = graph;
        (
            metrics::cut(graph, labels, control),
            floats.edges.as_ref().map(|weights| metrics::float_cut(graph, weights, labels, control)),
            metrics::block_weights(graph, labels, k),
            floats.nodes.as_ref().map(|weights| metrics::float_block_weights(weights, graph.dims(), labels, k)),
            metrics::block_sizes(labels, k),
        )
    })?;
    Ok(Score(
        cut,
        float_cut.map_or(Number::Integer(cut), Number::Float),
        weights.into_pyarray(py),
        float_weights.map(|weights| weights.into_pyarray(py)),
        sizes.into_pyarray(py),
    ))
}

#[pyfunction]
fn foreign_blocks<'py>(graph: &NativeGraph, labels: Labels<'py>, k: usize) -> PyResult<Array<'py, i32>> {
    let counts =
        measure(graph, &labels, k, 1, |labels, control| metrics::foreign_blocks(&graph.graph, labels, k, control))?;
    Ok(counts.into_pyarray(labels.py()))
}

#[pyfunction]
#[pyo3(signature = (graph, labels, k, groups = None))]
fn components<'py>(
    graph: &NativeGraph,
    labels: Labels<'py>,
    k: usize,
    groups: Option<Labels<'py>>,
) -> PyResult<Array<'py, i64>> {
    let groups = groups.as_ref().map_or(Ok(&[][..]), |groups| groups.as_slice())?;
    let pieces = measure(graph, &labels, k, 1, |labels, control| {
        let groups = memory::collect(groups.iter().map(|group| group.cast_unsigned()));
        metrics::components(&graph.graph, labels, k, &groups, control)
    })?;
    Ok(pieces.into_pyarray(labels.py()))
}

/// For each of `n` nodes its group, where `ends` lists pairs of nodes that lie in one.
#[pyfunction]
fn linked<'py>(n: usize, ends: Labels<'py>) -> PyResult<Array<'py, i32>> {
    let links = ends.as_slice()?.as_chunks().0;
    let groups = run_linear(ends.py(), n + links.len(), 1, |control| {
        let links = links.iter().map(|link| link.map(i32::cast_unsigned));
        signed(&Pieces::singletons(n).linked(links, control).into_numbers())
    })?;
    Ok(groups.into_pyarray(ends.py()))
}

#[pyfunction]
fn boundary<'py>(graph: &NativeGraph, labels: Labels<'py>, k: usize) -> PyResult<Array<'py, i32>> {
    let nodes =
        measure(graph, &labels, k, 1, |labels, control| signed(&metrics::boundary(&graph.graph, labels, control)))?;
    Ok(nodes.into_pyarray(labels.py()))
}

#[pyfunction]
fn quotient_edges<'py>(graph: &NativeGraph, labels: Labels<'py>, k: usize) -> PyResult<Array<'py, i32>> {
    let ends = measure(graph, &labels, k, 1, |labels, control| {
        signed(metrics::quotient_edges(&graph.graph, labels, k, control).as_flattened())
    })?;
    Ok(ends.into_pyarray(labels.py()))
}

fn signed(ids: &[u32]) -> Vec<i32> {
    memory::collect(ids.iter().map(|&id| id as i32))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(score, module)?)?;
    module.add_function(wrap_pyfunction!(foreign_blocks, module)?)?;
    module.add_function(wrap_pyfunction!(linked, module)?)?;
    module.add_function(wrap_pyfunction!(components, module)?)?;
    module.add_function(wrap_pyfunction!(boundary, module)?)?;
    module.add_function(wrap_pyfunction!(quotient_edges, module)?)
}
