//! Small random inputs for tests.

use crate::graph::{EdgeWeights, Graph, NodeId, Weight};
use crate::partition::{BlockId, Loads};
use crate::support::rng::Rng;
use std::collections::BTreeMap;

pub fn graph_from(
    n: usize,
    edges: impl IntoIterator<Item = (usize, usize, Weight)>,
    node_weights: Vec<Weight>,
) -> Graph {
    let mut rows = vec![BTreeMap::new(); n];
    for (a, b, weight) in edges.into_iter().filter(|edge| edge.0 != edge.1) {
        rows[a].insert(b as NodeId, weight);
        rows[b].insert(a as NodeId, weight);
    }
    let offsets = (0..=n).map(|node| rows[..node].iter().map(BTreeMap::len).sum()).collect();
    let (heads, weights) = rows.into_iter().flatten().unzip();
    Graph::from_parts(offsets, heads, EdgeWeights::compact(weights), node_weights, 1)
}

/// Up to `m` edges of weight 0 to 4, and nodes of weight 1 to 3.
pub fn random_graph(n: usize, m: usize, rng: &mut Rng) -> Graph {
    let node_weights = (0..n).map(|_| 1 + rng.below(3) as Weight).collect();
    graph_from(n, (0..m).map(|_| (rng.below(n), rng.below(n), rng.below(5) as Weight)), node_weights)
}

pub fn grid(rows: usize, columns: usize) -> Graph {
    let right = (0..rows * columns).filter(|node| (node + 1) % columns != 0).map(|node| (node, node + 1, 1));
    let down = (columns..rows * columns).map(|node| (node - columns, node, 1));
    graph_from(rows * columns, right.chain(down), Vec::new())
}

pub fn random_labels(graph: &Graph, k: usize, rng: &mut Rng) -> Vec<BlockId> {
    graph.nodes().map(|_| rng.below(k) as BlockId).collect()
}

pub fn even_limits(graph: &Graph, k: usize, percent: Weight) -> Loads {
    let upper = (graph.total_weights()[0] as u64).div_ceil(k as u64) as Weight * (100 + percent) / 100;
    Loads::new(graph, &vec![0; k], &vec![upper; k], &vec![1.0; k])
}
