//! Induced subgraphs.

use super::{EdgeWeights, Graph, NodeId};
use crate::support::control::Control;
use crate::support::memory;

impl Graph {
    /// The subgraph on `nodes`, in that order. `position` gives a member's place in `nodes`, and `None` for others.
    pub fn induced(&self, nodes: &[NodeId], position: impl Fn(NodeId) -> Option<NodeId>, control: Control) -> Graph {
        let room = control.watch(nodes).map(|&node| self.degree(node)).sum();
        let mut offsets = memory::with_capacity(nodes.len() + 1);
        let mut heads = memory::with_capacity(room);
        let mut edge_weights = match self.edge_weights() {
            EdgeWeights::Unit => EdgeWeights::Unit,
            EdgeWeights::Narrow(_) => EdgeWeights::Narrow(memory::with_capacity(room)),
            EdgeWeights::Wide(_) => EdgeWeights::Wide(memory::with_capacity(room)),
        };
        offsets.push(0);
        for (step, &node) in nodes.iter().enumerate() {
            control.check_now_and_then(step);
            self.for_edges(node, |neighbor, weight| {
                let Some(head) = position(neighbor) else { return };
                heads.push(head);
                match &mut edge_weights {
                    EdgeWeights::Unit => {}
                    EdgeWeights::Narrow(weights) => weights.push(weight as u32),
                    EdgeWeights::Wide(weights) => weights.push(weight),
                }
            });
            offsets.push(heads.len());
        }
        let mut node_weights = Vec::new();
        if !self.node_weights().is_empty() {
            memory::reserve(&mut node_weights, nodes.len() * self.dims());
            node_weights.extend(nodes.iter().flat_map(|&node| self.weights_of(node)));
        }
        Graph::from_parts(offsets, heads, edge_weights, node_weights, self.dims())
    }
}
