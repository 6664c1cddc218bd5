//! [`super::clustering::best_group`] for a lone node with few edges, one edge to each lane of a vector.
//!
//! It compares every edge with every other. That is more work than a tally, but it has no loop whose end depends on
//! the node, and on a mesh those ends cost more than all the rest.

use super::clustering::{ClusteringConfig, LEAST_TIE, WEAK_TIE};
use super::groups::{LARGEST, View};
use crate::graph::{EdgeWeights, Graph, NodeId};
use std::array::from_fn;

pub const FEW: usize = 8;
pub const MANY: usize = 16;

/// `node` has at most `LANES` edges. `None` in the rare cases that are left to the general way.
#[inline(always)]
pub fn best_group<const LANES: usize>(graph: &Graph, view: &View, node: NodeId, config: &ClusteringConfig) -> Option<NodeId> {
    let (arcs, first, last) = (graph.arcs(node), view.first, view.group_of.len().checked_sub(1)?);
    let heads: &[NodeId; LANES] = graph.heads()[arcs.start..].first_chunk().filter(|_| !view.has_pins())?;
    let weights: [f32; LANES] = match graph.edge_weights() {
        EdgeWeights::Unit => [1.0; LANES],
        EdgeWeights::Narrow(weights) => weights[arcs.start..].first_chunk()?.map(|weight| weight as f32),
        EdgeWeights::Wide(weights) => weights[arcs.start..].first_chunk()?.map(|weight| weight as f32),
    };
    // Idle lanes hold the node itself.
    let mut heads: [NodeId; LANES] = from_fn(|lane| if (lane as u32) < arcs.len() as u32 { heads[lane] } else { node });
    if let [_, ..] = view.regions() {
        let region = view.region(node);
        heads = from_fn(|lane| std::hint::select_unpredictable(view.region(heads[lane]) == region, heads[lane], node));
    }
    if heads.iter().fold(0, |farthest, head| head.wrapping_sub(first).max(farthest)) as usize > last {
        return None;
    }
    let groups: [NodeId; LANES] = from_fn(|lane| view.group_of[last.min(heads[lane].wrapping_sub(first) as usize)]);
    let sizes: [u32; LANES] = from_fn(|lane| view.sizes[last.min(groups[lane].wrapping_sub(first) as usize)]);
    let mut ties = [0.0; LANES];
    for (&group, &weight) in groups.iter().zip(&weights) {
        ties = from_fn(|lane| ties[lane] + if groups[lane] == group { weight } else { 0.0 });
    }
    let is_open: [bool; LANES] = from_fn(|lane| (groups[lane] != node) & (groups[lane].wrapping_sub(first) <= last as u32));
    let room = view.max_size().min(LARGEST).saturating_sub(view.size_of_node(node));
    let damping = config.damping * view.max_size() as f32;
    // The bits of a positive float sort as it does; the lowest give way to the lane.
    let bids: [u32; LANES] = from_fn(|lane| {
        let rating = (ties[lane] + LEAST_TIE) / (damping + sizes[lane] as i32 as f32);
        if is_open[lane] & (sizes[lane] <= room) { rating.to_bits() / LANES as u32 * LANES as u32 + lane as u32 } else { 0 }
    });
    let open_ties: [u32; LANES] = from_fn(|lane| if is_open[lane] { ties[lane].to_bits() } else { 0 });
    let (best, strongest) = (bids.into_iter().fold(0, u32::max), f32::from_bits(open_ties.into_iter().fold(0, u32::max)));
    let lane = best as usize % LANES;
    Some(std::hint::select_unpredictable((best > 0) & (ties[lane] >= WEAK_TIE * strongest), groups[lane], node))
}
