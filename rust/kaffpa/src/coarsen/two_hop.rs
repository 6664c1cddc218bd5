//! Merges nodes that found no partner with others that hang on the same group, and isolated nodes with each other.

use super::groups::Groups;
use crate::graph::{Graph, NodeId};
use crate::support::control::Control;
use crate::support::memory;

const NONE: NodeId = NodeId::MAX;

pub fn merge_leftovers(graph: &Graph, groups: &mut Groups, control: Control) {
    let mut view = groups.whole();
    // For each group, the latest group of leftovers that favor it; the last place serves isolated nodes.
    let mut open = memory::filled(graph.n() + 1, NONE);
    for node in control.watch(graph.nodes()) {
        if !view.is_alone(node) {
            continue;
        }
        let mut heaviest = (-1, NONE);
        graph.for_edges(node, |neighbor, weight| {
            if weight > heaviest.0 {
                heaviest = (weight, neighbor);
            }
        });
        let favorite = if heaviest.1 == NONE { graph.n() } else { view.group(heaviest.1) as usize };
        let (group, size) = (open[favorite], view.size_of_node(node));
        if group != NONE && view.accepts(group, node, size) {
            view.join(node, size, group);
        } else {
            open[favorite] = node;
        }
    }
}
