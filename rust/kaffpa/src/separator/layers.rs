//! The best layer of a breadth-first search from the graph's rim. On a lattice that is a diagonal, which can have a
//! quarter fewer nodes than any straight separator, and which no coarse level shows.

use super::state::{Balance, SEPARATOR, Separation, weight_of};
use crate::graph::{Graph, NodeId, Weight};
use crate::support::control::Control;
use crate::support::memory;

const UNSEEN: u32 = u32::MAX;

/// `None` if no layer keeps the limit and weighs less than `bound`.
pub fn best_layer(graph: &Graph, balance: Balance, bound: Weight, control: Control) -> Option<Separation> {
    let (order, _) = search(graph, graph.nodes().next()?, control);
    let (order, depths) = search(graph, *order.last()?, control);
    let (total, mut before) = (graph.total_weights()[0], 0);
    let layers = order.chunk_by(|&a, &b| depths[a as usize] == depths[b as usize]).map(|layer| {
        let weight: Weight = layer.iter().map(|&node| weight_of(graph, node)).sum();
        before += weight;
        (balance.score([before - weight, total - before, weight]), weight, depths[layer[0] as usize])
    });
    let (score, weight, best) = layers.reduce(|best, other| if other.0 < best.0 { other } else { best })?;
    let side = |&depth: &u32| if depth == best { SEPARATOR } else { u8::from(depth > best) };
    (score.0 == 0 && weight < bound)
        .then(|| Separation::new(graph, memory::collect(depths.iter().map(side)), balance, control))
}

/// The nodes that `root` reaches, in order, and each node's depth.
fn search(graph: &Graph, root: NodeId, control: Control) -> (Vec<NodeId>, Vec<u32>) {
    let (mut order, mut depths) = (memory::with_capacity(graph.n()), memory::filled(graph.n(), UNSEEN));
    order.push(root);
    depths[root as usize] = 0;
    for next in control.watch(0..graph.n()) {
        let Some(&node) = order.get(next) else { break };
        graph.prefetch_ahead(&order, next);
        for &neighbor in graph.neighbors(node) {
            if depths[neighbor as usize] == UNSEEN {
                depths[neighbor as usize] = depths[node as usize] + 1;
                order.push(neighbor);
            }
        }
    }
    (order, depths)
}
