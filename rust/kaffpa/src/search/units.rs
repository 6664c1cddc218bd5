//! Divides weights by their common divisor, so that the unit in which they are given cannot change the result.

use crate::graph::{EdgeWeights, Graph, Weight};
use crate::partition::Loads;
use crate::support::control::Control;
use crate::support::memory;

/// The graph and its limits in the largest units that measure all weights, and the unit of the edges; `None` if those
/// are the present ones.
pub fn in_lowest_terms(graph: &Graph, limits: &Loads, control: Control) -> Option<(Graph, Loads, Weight)> {
    let dims = graph.dims();
    let edge_unit = match graph.edge_weights() {
        EdgeWeights::Unit => 1,
        EdgeWeights::Narrow(weights) => common_divisor(weights.iter().map(|&weight| weight.into()), control),
        EdgeWeights::Wide(weights) => common_divisor(weights.iter().copied(), control),
    };
    let node_unit = |dim| common_divisor(graph.node_weights().iter().skip(dim).step_by(dims).copied(), control);
    let node_units: Vec<_> = (0..dims).map(node_unit).collect();
    if edge_unit == 1 && node_units.iter().all(|&unit| unit == 1) {
        return None;
    }
    let edge_weights = match graph.edge_weights() {
        weights if edge_unit == 1 => weights.clone(),
        _ => {
            let mut weights = memory::with_capacity(graph.heads().len());
            control
                .watch(graph.nodes())
                .for_each(|node| graph.for_edges(node, |_, weight| weights.push(weight / edge_unit)));
            EdgeWeights::compact(weights)
        }
    };
    let divided = graph.node_weights().iter().zip(node_units.iter().cycle()).map(|(weight, unit)| weight / unit);
    let mut node_weights = memory::collect(control.watch(divided));
    if dims == 1 && node_weights.iter().all(|&weight| weight == 1) {
        node_weights = Vec::new();
    }
    let graph = graph.with_weights(edge_weights, node_weights);
    let limits = limits.in_units(&node_units, &graph);
    Some((graph, limits, edge_unit))
}

/// 1 if there is no weight but zero.
fn common_divisor(weights: impl Iterator<Item = Weight>, control: Control) -> Weight {
    let mut divisor = 0;
    for mut weight in control.watch(weights) {
        while weight > 0 && weight != divisor {
            (divisor, weight) = (weight, divisor % weight);
        }
        if divisor == 1 {
            break;
        }
    }
    divisor.max(1)
}
