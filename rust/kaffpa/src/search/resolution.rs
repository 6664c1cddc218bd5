//! Edge weights that span more orders of magnitude than an integer holds.
//!
//! Floats are scaled by their total, so a few huge ones round all others to almost nothing. But once a cut is known,
//! no edge that is far heavier can be part of a better one. Capping those frees the bits for the edges that matter.

use crate::graph::{EdgeWeights, Graph, metrics, scale_edges};
use crate::partition::BlockId;
use crate::support::control::Control;
use crate::support::memory;

/// Edges are capped at this many times the known cut.
const CAP: f64 = 1024.0;
/// Rounding hardly matters to a weight of this many units.
const RESOLVED: i64 = 1 << 20;
/// Another run must gain at least this factor in resolution.
const LEAST_GAIN: f64 = 256.0;

/// Whether rounding has blurred any weight.
pub fn is_blurred(graph: &Graph, control: Control) -> bool {
    let EdgeWeights::Wide(weights) = graph.edge_weights() else { return false };
    control.watch(weights).any(|weight| (1..RESOLVED).contains(weight))
}

/// What a unit of the graph's edge weight comes to in the user's `floats`, which were capped at `cap`.
pub fn unit(graph: &Graph, floats: &[f64], cap: f64, control: Control) -> f64 {
    let (mut heaviest, mut arc) = ((0, 1.0), 0);
    for node in control.watch(graph.nodes()) {
        graph.for_edges(node, |_, weight| {
            heaviest = if weight > heaviest.0 { (weight, floats[arc].min(cap)) } else { heaviest };
            arc += 1;
        });
    }
    heaviest.1 / heaviest.0.max(1) as f64
}

/// The graph under a finer scale, if the present one has blurred the edges that `labels` cut. `floats` are the
/// user's weights, and `cap` is the present cap on them, which this lowers.
pub fn sharpen(graph: &Graph, floats: &[f64], cap: &mut f64, labels: &[BlockId], control: Control) -> Option<Graph> {
    let mut cut_arcs = 0;
    for node in control.watch(graph.nodes()) {
        cut_arcs +=
            graph.neighbors(node).iter().filter(|&&other| labels[other as usize] != labels[node as usize]).count();
    }
    let new_cap = CAP * metrics::float_cut(graph, floats, labels, control);
    let total = |cap: f64| control.watch(floats).map(|weight| weight.min(cap) / 2.0).sum::<f64>();
    if new_cap == 0.0
        || metrics::cut(graph, labels, control) / cut_arcs.max(1) as i64 >= RESOLVED
        || total(new_cap) * LEAST_GAIN > total(*cap)
    {
        return None;
    }
    *cap = new_cap;
    let capped = memory::collect(control.watch(floats).map(|weight| weight.min(new_cap)));
    Some(graph.with_weights(scale_edges(&capped)?, memory::copied(graph.node_weights())))
}
