//! Labels, with the cut, the block weights and the boundary kept in step.

use super::{BlockId, Loads, Problem};
use crate::graph::{Graph, NodeId, Pieces, Weight, metrics};
use crate::support::control::Control;
use crate::support::{memory, parallel};

const NODES_PER_TASK: usize = 1 << 15;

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
            labels: memory::copied(&self.labels),
            loads: self.loads.clone(),
            near_cut: memory::copied(&self.near_cut),
            is_near_cut: memory::copied(&self.is_near_cut),
            ..*self
        }
    }
}

impl Partition {
    pub fn new(graph: &Graph, labels: Vec<BlockId>, limits: &Loads, control: Control) -> Self {
        let mut loads = limits.clone();
        loads.all_mut().iter_mut().for_each(|load| load.weight = 0);
        let mut is_near_cut = memory::filled(graph.n(), false);
        let mut near_cut = Vec::new();
        let mut twice_cut = 0u64;
        for node in control.watch(graph.nodes()) {
            let block = labels[node as usize];
            loads.add(block, graph.weights_of(node));
            let mut crosses = false;
            graph.for_edges(node, |neighbor, weight| {
                let apart = labels[neighbor as usize] != block;
                crosses |= apart;
                twice_cut += u64::from(apart) * weight as u64;
            });
            if crosses {
                is_near_cut[node as usize] = true;
                memory::push(&mut near_cut, node);
            }
        }
        Self { labels, loads, cut: (twice_cut / 2) as Weight, near_cut, is_near_cut, pieces: None }
    }

    /// The same partition of the finer graph whose nodes `coarse_of` maps to this one's.
    pub fn project(self, fine: &Graph, coarse_of: &[NodeId], control: Control) -> Self {
        let labels = parallel::tabulate(fine.n(), |node| self.labels[coarse_of[node] as usize]);
        let mut is_near_cut = memory::zeroed(fine.n());
        let found = parallel::map_chunks(&mut is_near_cut, NODES_PER_TASK, |first, flags| {
            control.check();
            let mut found = Vec::new();
            for ((node, flag), &coarse) in (first as NodeId..).zip(flags).zip(&coarse_of[first..]) {
                if self.is_near_cut[coarse as usize] && on_boundary(fine, &labels, node) {
                    *flag = true;
                    memory::push(&mut found, node);
                }
            }
            found
        });
        let mut near_cut = memory::with_capacity(found.iter().map(Vec::len).sum());
        found.iter().for_each(|nodes| near_cut.extend_from_slice(nodes));
        Self { labels, near_cut, is_near_cut, pieces: None, ..self }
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
        Score { violation: self.loads.violation(), pieces, starvation: self.loads.starvation(), cut: self.cut }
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

    /// Makes [`Self::near_cut`] exactly the boundary.
    pub fn trim_boundary(&mut self, graph: &Graph, control: Control) {
        let stays = |nodes: &[NodeId]| {
            control.check();
            memory::collect(nodes.iter().map(|&node| on_boundary(graph, &self.labels, node)))
        };
        let mut stays = parallel::map(self.near_cut.chunks(NODES_PER_TASK / 8), stays).into_iter().flatten();
        self.near_cut.retain(|&node| {
            self.is_near_cut[node as usize] = stays.next() == Some(true);
            self.is_near_cut[node as usize]
        });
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

#[inline(always)]
fn on_boundary(graph: &Graph, labels: &[BlockId], node: NodeId) -> bool {
    let block = labels[node as usize];
    graph.neighbors(node).iter().any(|&neighbor| labels[neighbor as usize] != block)
}
