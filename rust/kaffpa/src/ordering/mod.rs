//! Orders of elimination that keep the Cholesky factor of a symmetric matrix sparse.
//!
//! Reductions take out what can go at no loss. Nested dissection orders the rest, with a greedy order for small pieces,
//! and for the whole graph if that proves better.

mod dissection;
pub mod domains;
mod greedy;
mod patch;
mod reductions;
pub mod symbolic;

use crate::graph::{Graph, NodeId};
use crate::separator;
use crate::support::control::Control;

#[derive(Clone, Debug)]
pub struct Config {
    /// For the whole graph. A piece gets runs and repetitions by the root of its share of that.
    pub separator: separator::Config,
    /// Smaller pieces get no flows and no layers.
    pub least_flow_share: f64,
    /// As a share of the piece.
    pub largest_side: f64,
    /// A piece with at most `leaf_share` of the nodes is not dissected, within these bounds.
    pub leaf_nodes: usize,
    pub leaf_share: f64,
    pub most_leaf_nodes: usize,
    /// Whether dissection goes first. Greedy orders then compete unless its first separator shows a mesh that is not thin.
    pub trusts_meshes: bool,
}

/// All nodes, in the order of their elimination. If `is_weighted`, a node stands for as many unknowns as it weighs.
/// The distinct `last` nodes end the order.
pub fn order(
    graph: &Graph,
    is_weighted: bool,
    last: &[NodeId],
    settings: &dyn Fn(&Graph) -> Config,
    seed: u64,
    control: Control,
) -> Vec<NodeId> {
    let reduced = reductions::reduce(graph, is_weighted, last, control);
    let kernel = reduced.kernel().unwrap_or(graph);
    let order = dissection::order(kernel, &reduced.last, settings, seed, control);
    reduced.expand(&order, control)
}

#[cfg(test)]
mod tests;
