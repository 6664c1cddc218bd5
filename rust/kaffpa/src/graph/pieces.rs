//! The connected pieces of blocks.

use super::{Graph, NodeId, Weight};
use crate::support::control::Control;
use crate::support::memory;

/// The connected components that remain when the cut edges are removed, numbered in the order of their first nodes.
pub struct Pieces {
    piece_of: Vec<u32>,
    count: usize,
}

impl Pieces {
    pub fn find(graph: &Graph, labels: &[u32], control: Control) -> Self {
        Self::joined_by(graph, |node, other, _| labels[node as usize] == labels[other as usize], control)
    }

    /// The components of the edges that `joins` accepts, given their ends and weight.
    ///
    /// Union-find in id order, which unlike a search reads the graph front to back.
    pub fn joined_by(graph: &Graph, joins: impl Fn(NodeId, NodeId, Weight) -> bool, control: Control) -> Self {
        let mut parent = memory::collect(graph.nodes());
        for node in control.watch(graph.nodes()) {
            let mut root = node;
            graph.for_edges(node, |neighbor, weight| {
                if neighbor < node && parent[neighbor as usize] != root && joins(node, neighbor, weight) {
                    let mut other = neighbor;
                    while parent[other as usize] != other {
                        parent[other as usize] = parent[parent[other as usize] as usize];
                        other = parent[other as usize];
                    }
                    parent[root.max(other) as usize] = root.min(other);
                    root = root.min(other);
                }
            });
        }
        // Parents have smaller ids, so each is numbered before its children.
        let mut count = 0;
        for node in control.watch(0..graph.n()) {
            let is_root = parent[node] as usize == node;
            parent[node] = if is_root { count as u32 } else { parent[parent[node] as usize] };
            count += usize::from(is_root);
        }
        Self { piece_of: parent, count }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    pub fn of(&self, node: NodeId) -> usize {
        self.piece_of[node as usize] as usize
    }
}
