//! Labels, with the cut, the block weights and the boundary kept in step.

use super::survey::{Survey, on_boundary};
use super::{BlockId, Loads, Problem};
use crate::graph::{Graph, NodeId, Pieces, Weight, metrics};
use crate::support::control::Control;
use crate::support::{memory, parallel};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Move {
    pub node: NodeId,
    pub to: BlockId,
}

/// Smaller is better. The fields stand in the order in which constraints matter.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Score {
    pub violation: f64,
    /// Counted only where blocks must be connected.
    pub pieces: usize,
    /// The weight that blocks lack to reach their aims.
    pub starvation: f64,
    /// Zero for the plain cut.
    pub cost: f64,
    pub cut: Weight,
}

pub struct Partition {
    labels: Vec<BlockId>,
    loads: Loads,
    cut: Weight,
    /// All boundary nodes, and some that no longer are: dropping those eagerly would cost a scan a move.
    near_cut: Vec<NodeId>,
    is_near_cut: Vec<bool>,
    /// The number of pieces, if they have been counted since the last move.
    pieces: Option<usize>,
}

impl Clone for Partition {
    fn clone(&self) -> Self {
        Self {
            labels: parallel::copied(&self.labels),
            loads: self.loads.clone(),
            near_cut: parallel::copied(&self.near_cut),
            is_near_cut: parallel::copied(&self.is_near_cut),
            ..*self
        }
    }
}

impl Partition {
    pub fn new(graph: &Graph, labels: Vec<BlockId>, limits: &Loads, control: Control) -> Self {
        let mut loads = limits.clone();
        let weights = metrics::block_weights(graph, &labels, limits.k());
        loads.all_mut().iter_mut().zip(weights).for_each(|(load, weight)| load.weight = weight);
        let crossing = |node: NodeId| {
            let (block, mut crosses, mut cut) = (labels[node as usize], false, 0);
            graph.for_edges(node, |neighbor, weight| {
                let apart = labels[neighbor as usize] != block;
                (crosses, cut) = (crosses | apart, cut + Weight::from(apart) * weight);
            });
            (crosses, cut)
        };
        let Survey { near_cut, is_near_cut, sum } = Survey::of(graph, |_| true, crossing, control);
        Self { labels, loads, cut: (sum / 2) as Weight, near_cut, is_near_cut, pieces: None }
    }

    /// The same partition of the finer graph whose nodes `coarse_of` maps to this one's.
    pub fn project(self, fine: &Graph, coarse_of: &[NodeId], control: Control) -> Self {
        let labels = parallel::tabulate(fine.n(), |node| self.labels[coarse_of[node] as usize]);
        let was_near_cut = |node: usize| self.is_near_cut[coarse_of[node] as usize];
        let Survey { near_cut, is_near_cut, .. } =
            Survey::of(fine, was_near_cut, |node| (on_boundary(fine, &labels, node), 0), control);
        Self { labels, near_cut, is_near_cut, pieces: None, ..self }
    }

    /// The partition with `labels` and their `loads`. Each node that has moved or is on the boundary `is_candidate`.
    pub fn relabeled(
        &self,
        graph: &Graph,
        labels: Vec<BlockId>,
        loads: Loads,
        is_candidate: impl Fn(usize) -> bool + Sync,
        control: Control,
    ) -> Self {
        let inspect = |node: NodeId| {
            let (old, new, mut loss) = (self.block(node), labels[node as usize], 0);
            if old != new {
                graph.for_edges(node, |other, weight| {
                    let (other_old, other_new) = (self.block(other), labels[other as usize]);
                    // An edge whose ends have both moved counts at the lower one.
                    let counts = (other_old == other_new) | (node < other);
                    loss += Weight::from(counts)
                        * weight
                        * (Weight::from(other_new != new) - Weight::from(other_old != old));
                });
            }
            (on_boundary(graph, &labels, node), loss)
        };
        let Survey { near_cut, is_near_cut, sum } = Survey::of(graph, is_candidate, inspect, control);
        Self { labels, loads, cut: self.cut + sum as Weight, near_cut, is_near_cut, pieces: None }
    }

    #[inline(always)]
    pub fn block(&self, node: NodeId) -> BlockId {
        self.labels[node as usize]
    }

    #[inline(always)]
    pub fn labels(&self) -> &[BlockId] {
        &self.labels
    }

    pub fn into_labels(self) -> Vec<BlockId> {
        self.labels
    }

    #[inline(always)]
    pub fn loads(&self) -> &Loads {
        &self.loads
    }

    pub fn set_limits(&mut self, limits: &Loads) {
        self.loads.set_limits(limits);
    }

    /// The same partition under other limits.
    pub fn under(mut self, limits: &Loads) -> Self {
        self.set_limits(limits);
        self
    }

    pub fn k(&self) -> usize {
        self.loads.k()
    }

    pub fn cut(&self) -> Weight {
        self.cut
    }

    pub fn is_balanced(&self) -> bool {
        self.loads.violation() == 0.0
    }

    pub fn has_no_empty_block(&self) -> bool {
        metrics::block_sizes(&self.labels, self.k()).iter().all(|&size| size > 0)
    }

    pub fn find_pieces(&mut self, graph: &Graph, control: Control) -> Pieces {
        let pieces = Pieces::find(graph, &self.labels, control);
        self.pieces = Some(pieces.count());
        pieces
    }

    pub fn score(&self, problem: Problem, control: Control) -> Score {
        let count = || Pieces::find(problem.graph, &self.labels, control).count();
        let pieces = if problem.connected { self.pieces.unwrap_or_else(count) } else { 0 };
        let cost = problem.objective.map_or(0.0, |objective| objective.cost(problem.graph, self, control));
        Score { violation: self.loads.violation(), pieces, starvation: self.loads.starvation(), cost, cut: self.cut }
    }

    /// The first of those with the best score. There must be at least one.
    pub fn best_of(problem: Problem, partitions: impl IntoIterator<Item = Self>, control: Control) -> Self {
        let mut partitions = partitions.into_iter();
        let mut best = partitions.next().expect("at least one partition");
        let mut best_score = None;
        for partition in partitions {
            let score = partition.score(problem, control);
            if score < *best_score.get_or_insert_with(|| best.score(problem, control)) {
                (best, best_score) = (partition, Some(score));
            }
        }
        best
    }

    /// A superset of the boundary, at no cost.
    pub fn near_cut(&self) -> &[NodeId] {
        &self.near_cut
    }

    /// For each node, whether it is in [`Self::near_cut`].
    pub fn is_near_cut(&self) -> &[bool] {
        &self.is_near_cut
    }

    /// Makes [`Self::near_cut`] exactly the boundary.
    pub fn trim_boundary(&mut self, graph: &Graph, control: Control) {
        let inspect = |node| (on_boundary(graph, &self.labels, node), 0);
        let survey = Survey::of(graph, |node| self.is_near_cut[node], inspect, control);
        (self.near_cut, self.is_near_cut) = (survey.near_cut, survey.is_near_cut);
    }

    /// Moves `node`, whatever the limits say, and returns by how much the cut fell.
    pub fn move_node(&mut self, graph: &Graph, node: NodeId, to: BlockId) -> Weight {
        let from = std::mem::replace(&mut self.labels[node as usize], to);
        self.loads.shift(graph.weights_of(node), from, to);
        let Self { labels, near_cut, is_near_cut, .. } = self;
        let mut enlist = |node: NodeId| {
            if !std::mem::replace(&mut is_near_cut[node as usize], true) {
                memory::push(near_cut, node);
            }
        };
        enlist(node);
        let mut gain = 0;
        graph.for_edges(node, |neighbor, weight| {
            let block = labels[neighbor as usize];
            gain += (Weight::from(block == to) - Weight::from(block == from)) * weight;
            enlist(neighbor);
        });
        (self.cut, self.pieces) = (self.cut - gain, None);
        gain
    }

    /// Makes the moves, and returns by how much the cut fell.
    pub fn apply(&mut self, graph: &Graph, moves: &[Move]) -> Weight {
        moves.iter().map(|step| self.move_node(graph, step.node, step.to)).sum()
    }

    /// Whether all that is kept in step equals what a recount gives.
    pub fn is_consistent(&self, graph: &Graph) -> bool {
        let fresh = Self::new(graph, memory::copied(&self.labels), &self.loads, Control::never());
        fresh.cut == self.cut
            && self.loads.blocks().all(|block| fresh.loads.of(block) == self.loads.of(block))
            && fresh.near_cut.iter().all(|&node| self.is_near_cut[node as usize])
    }
}
