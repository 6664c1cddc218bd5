//! Size-constrained clustering: each node joins the neighboring group to which it is most strongly tied.
//!
//! It shrinks a graph by more than a matching can, and does not stall on hubs.

use super::for_locally_shuffled;
use super::groups::{Groups, View};
use crate::graph::{Graph, NodeId};
use crate::partition::Tally;
use crate::support::control::Control;
use crate::support::memory;
use crate::support::parallel::{self, Spares};
use crate::support::rng::Rng;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct ClusteringConfig {
    /// The most that a group may weigh, in average nodes of its level.
    pub max_growth: f32,
    /// A tie to a group counts `weight / (damping + size / max_size)`: the less damping, the more small groups are preferred.
    pub damping: f32,
    /// Sweeps of label propagation, low degrees first, for skewed graphs. With 0, one sweep in id order moves only lone nodes.
    pub sweeps: usize,
}

/// A node stays alone rather than join by a tie below this share of its strongest. That one's group is full now, but
/// the next level can still contract the edge, if neither end has been filled up with lesser neighbors.
const WEAK_TIE: f32 = 0.25;

pub fn find(graph: &Graph, groups: &mut Groups, config: &ClusteringConfig, rng: &mut Rng, control: Control) {
    if config.sweeps == 0 {
        gather_lone_nodes(graph, groups, config, rng, control);
    } else {
        propagate_labels(graph, groups.whole(), config, rng, control);
    }
}

/// Ranges of ids cluster in parallel. Nodes with a neighbor in another range wait for a last, serial sweep.
fn gather_lone_nodes(graph: &Graph, groups: &mut Groups, config: &ClusteringConfig, rng: &mut Rng, control: Control) {
    let seed = rng.bits();
    let tallies = Spares::<Tally>::default();
    let waiting = parallel::map(groups.split((graph.n() / 8).clamp(1 << 14, 1 << 19)), |mut view| {
        control.check();
        let mut waiting = Vec::new();
        let range = view.first..view.first + view.group_of.len() as NodeId;
        tallies.with(|tally| {
            tally.prepare(range.len() + 1);
            for_locally_shuffled(range, &mut Rng::for_task(seed, view.first as usize), |node| {
                if view.is_alone(node) && !try_join(graph, &mut view, node, config, tally) {
                    memory::push(&mut waiting, node);
                }
            });
        });
        waiting
    });
    let mut view = groups.whole();
    tallies.with(|tally| {
        for nodes in waiting.iter().filter(|nodes| !nodes.is_empty()) {
            tally.prepare(graph.n() + 1);
            for &node in control.watch(nodes) {
                if view.is_alone(node) {
                    try_join(graph, &mut view, node, config, tally);
                }
            }
        }
    });
}

/// False if `node` has a neighbor outside the view.
#[inline(always)]
fn try_join(graph: &Graph, view: &mut View, node: NodeId, config: &ClusteringConfig, tally: &mut Tally) -> bool {
    let Some(group) = best_group(graph, view, node, config, tally) else { return false };
    view.join(node, view.size_of_node(node), group);
    true
}

/// The group in which `node` is best off, its own if no other will do; `None` if it has a neighbor outside the view.
#[inline(always)]
fn best_group(
    graph: &Graph,
    view: &View,
    node: NodeId,
    config: &ClusteringConfig,
    tally: &mut Tally,
) -> Option<NodeId> {
    let (first, group_of) = (view.first, &*view.group_of);
    let outside = group_of.len() as u32;
    tally.count(graph, node, |neighbor| {
        group_of
            .get(neighbor.wrapping_sub(first) as usize)
            .map_or(outside, |&group| group.wrapping_sub(first).min(outside))
    });
    let (own, size, max_size) = (view.group(node), view.size_of_node(node), view.max_size());
    let (damping, barriers) = (config.damping * max_size as f32, view.has_barriers());
    let mut complete = true;
    // The bits of a positive float sort as it does, so one integer holds the rating and the group, and `max` needs no branch.
    let (mut best, mut strongest, mut chosen) = (u64::from(own), 0, 0);
    tally.drain(|key, weight| {
        if key == outside {
            complete = false;
            return;
        }
        let group = key + first;
        let others = view.size(group) - if group == own { size } else { 0 };
        // The own group wins against an equal tie, or on a regular graph groups would keep dissolving.
        let bonus = if group == own { 1.0 + 1.0 / config.damping } else { 1.0 };
        let rating = (weight as f32 + 1e-3) * bonus / (damping + others as f32);
        let allowed = (others + size <= max_size) & !(barriers && view.is_barred(node, group));
        let bid = (u64::from(rating.to_bits()) << 32 | u64::from(group)) * u64::from(allowed);
        chosen = std::hint::select_unpredictable(bid > best, weight, chosen);
        best = best.max(bid);
        strongest = strongest.max(if barriers && view.is_barred(node, group) { 0 } else { weight });
    });
    if (chosen as f32) < WEAK_TIE * strongest as f32 {
        best = own.into();
    }
    complete.then_some(best as NodeId)
}

/// Nodes choose in batches, in parallel and from a frozen state; then they join in order.
fn propagate_labels(graph: &Graph, mut view: View, config: &ClusteringConfig, rng: &mut Rng, control: Control) {
    const TASKS_PER_BATCH: usize = 64;
    let order = by_rising_degree(graph, rng, control);
    let tallies = Spares::<Tally>::default();
    // A node that left would tear its group apart.
    let lone_only = view.needs_connected_groups();
    let may_move = |view: &View, node: NodeId| !lone_only || view.is_alone(node);
    let batch_size = if graph.m() < 1 << 17 { 1 } else { (graph.n() / 32).min(1 << 16) };
    for _ in 0..config.sweeps {
        if batch_size <= 1 {
            tallies.with(|tally| {
                tally.prepare(graph.n() + 1);
                for (step, &node) in order.iter().enumerate() {
                    control.check_now_and_then(step);
                    if may_move(&view, node) {
                        try_join(graph, &mut view, node, config, tally);
                    }
                }
            });
            continue;
        }
        for batch in order.chunks(batch_size) {
            control.check();
            let choices = parallel::map(batch.chunks(batch_size.div_ceil(TASKS_PER_BATCH)), |nodes| {
                tallies.with(|tally| {
                    tally.prepare(graph.n() + 1);
                    memory::collect(nodes.iter().map(|&node| best_group(graph, &view, node, config, tally)))
                })
            });
            for (&node, &group) in batch.iter().zip(choices.iter().flatten()) {
                let size = view.size_of_node(node);
                let still_open = |&group: &NodeId| view.size(group) > 0 && view.accepts(group, node, size);
                if let Some(group) = group.filter(still_open).filter(|_| may_move(&view, node)) {
                    view.join(node, size, group);
                }
            }
        }
    }
}

/// Sorted only by the degree's binary length, which keeps long runs of ascending ids.
fn by_rising_degree(graph: &Graph, rng: &mut Rng, control: Control) -> Vec<NodeId> {
    let class = |node| (usize::BITS - graph.degree(node).leading_zeros()) as usize;
    let mut starts = [0; usize::BITS as usize + 2];
    control.watch(graph.nodes()).for_each(|node| starts[class(node) + 1] += 1);
    (1..starts.len()).for_each(|class| starts[class] += starts[class - 1]);
    let mut order = memory::filled(graph.n(), 0);
    for_locally_shuffled(graph.nodes(), rng, |node| {
        control.check_now_and_then(node as usize);
        order[starts[class(node)]] = node;
        starts[class(node)] += 1;
    });
    order
}
