//! Contracts sets of nodes that very heavy edges hold together, each as a whole.
//!
//! Clustering would leave such a set as a chain of several nodes. A cut that crosses the chain then stays: it could
//! only leave by moves that each cut another heavy edge.

use super::groups::Groups;
use crate::graph::{EdgeWeights, Graph, NodeId, Pieces, Weight};
use crate::support::control::Control;
use crate::support::memory;

/// A bond weighs this share of what the light edges around a whole block do.
const BOND: f64 = 0.3;
/// The largest set, as a share of a block. A larger one would be hard to balance around.
const LARGEST_SET: f64 = 0.25;
/// Within sets that are too large, edges that are heavier again by this factor may hold smaller ones together.
const NEXT_TIER: Weight = 32;
const SAMPLE: usize = 255;

pub fn merge_bonded(graph: &Graph, groups: &mut Groups, k: usize, control: Control) {
    let (heaviest, mut sample): (Weight, Vec<Weight>) = match graph.edge_weights() {
        EdgeWeights::Unit => return,
        EdgeWeights::Narrow(weights) => survey(weights),
        EdgeWeights::Wide(weights) => survey(weights),
    };
    sample.sort_unstable();
    let light = sample.get(sample.len() / 4).copied().unwrap_or(heaviest).max(1);
    // About the number of edges around a block of a plane mesh.
    let outline = (graph.n() as f64 / k as f64).sqrt() * (graph.heads().len() as f64 / graph.n() as f64).max(2.0);
    let mut bond = (BOND * outline * light as f64) as Weight;
    while bond < heaviest && !merge_sets(graph, groups, bond, LARGEST_SET / k as f64, control) {
        bond = bond.saturating_mul(NEXT_TIER);
    }
}

/// The heaviest weight, and a sample of those above zero.
fn survey<W: Copy + Ord + Into<Weight>>(weights: &[W]) -> (Weight, Vec<Weight>) {
    let sample = weights.iter().step_by((weights.len() / SAMPLE) | 1).map(|&weight| weight.into());
    (weights.iter().copied().max().map_or(0, Into::into), sample.filter(|&weight| weight > 0).collect())
}

/// Merges each set that edges above `bond` join, unless it is above `max_share` of the graph. False if any is.
fn merge_sets(graph: &Graph, groups: &mut Groups, bond: Weight, max_share: f64, control: Control) -> bool {
    let max_size = groups.size_of_share(max_share);
    let mut view = groups.whole();
    let sets = Pieces::joined_by(
        graph,
        |node, other, weight| weight > bond && view.region(node) == view.region(other),
        control,
    );
    // For each set, its size and its first node.
    let mut totals = memory::filled(sets.count(), (0u64, NodeId::MAX));
    for node in control.watch(graph.nodes()) {
        let (size, first) = &mut totals[sets.of(node)];
        (*size, *first) = (*size + u64::from(view.size_of_node(node)), node.min(*first));
    }
    for node in control.watch(graph.nodes()) {
        let (size, first) = totals[sets.of(node)];
        if size <= max_size.into() && node != first && view.is_alone(node) && !view.is_barred(node, first) {
            view.join(node, view.size_of_node(node), first);
        }
    }
    totals.iter().all(|&(size, _)| size <= max_size.into())
}
