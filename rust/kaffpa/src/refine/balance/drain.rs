//! Moves nodes out of one overloaded block, those first that cost the least cut for their weight.

use crate::graph::{NodeId, Weight};
use crate::partition::{BlockId, CutNodeTest, Loads, Partition, Problem, Tally};
use crate::refine::queue::{GainQueue, Ticket, rank};
use crate::support::control::Control;
use crate::support::memory;
use std::collections::BinaryHeap;

/// Where nodes may go.
#[derive(Clone, Copy)]
pub enum Route<'a> {
    /// To an adjacent block that has room or, full or not, a lower height.
    Downhill(&'a [u32]),
    /// To any block with room.
    Anywhere,
    /// To any block, if the sum of the squared violations falls.
    Spread,
}

/// A neighbor's move re-rates a node only up to this degree; a hub would be scanned for each of its leaves.
const MAX_RERATED_DEGREE: usize = 128;
/// As a share of the cut for each block. Only heavy edges come near it.
const MOST_LOSS: f64 = 0.5;
/// With several weights a node no block is simply the roomiest, so this many are tried.
const FAR_BLOCKS: usize = 64;

#[derive(Default)]
pub struct Drainer {
    queue: GainQueue,
    tickets: Vec<Ticket>,
    tally: Tally,
    /// Blocks by their room when last looked at; positive floats sort as their bits do.
    roomy: BinaryHeap<(u64, BlockId)>,
    cut_nodes: CutNodeTest,
    /// A move downhill that loses more than this is not made. The block then sends a cheaper node farther away.
    most_loss: f64,
}

impl Drainer {
    /// Must precede the routes that reach far blocks.
    pub fn rank_blocks(&mut self, loads: &Loads) {
        // Each block comes once more when it has been drained.
        let mut entries = memory::with_capacity(2 * loads.k());
        entries.extend(loads.blocks().map(|block| entry(loads, block)));
        self.roomy = entries.into();
    }

    /// Starts from the candidates `nodes`, and returns the number of moves.
    pub fn drain(
        &mut self,
        problem: Problem,
        partition: &mut Partition,
        block: BlockId,
        nodes: &[NodeId],
        route: Route,
        control: Control,
    ) -> usize {
        if !partition.loads().is_overloaded(block) {
            return 0;
        }
        control.check();
        let graph = problem.graph;
        memory::extend_to(&mut self.tickets, graph.n(), 0);
        self.tally.prepare(partition.k());
        self.most_loss = MOST_LOSS * (partition.cut() as f64 / partition.k() as f64).max(1.0);
        self.queue.clear();
        for (step, &node) in nodes.iter().enumerate() {
            control.check_now_and_then(step);
            self.offer(problem, partition, block, node, route);
        }
        let mut moves = 0;
        while partition.loads().is_overloaded(block)
            && let Some((node, promised)) = self.queue.pop(|node, ticket| self.tickets[node as usize] == ticket)
        {
            let Some((to, priority)) = self.best_move(problem, partition, node, route) else { continue };
            if rank(priority) < promised {
                self.tickets[node as usize] = self.queue.push(node, priority);
            } else if !problem.connected
                || self.cut_nodes.can_leave(graph, node, |other| partition.block(other) == block)
            {
                control.check_now_and_then(moves);
                partition.move_node(graph, node, to);
                moves += 1;
                if graph.degree(node) <= MAX_RERATED_DEGREE || matches!(route, Route::Downhill(_)) {
                    for &neighbor in
                        graph.neighbors(node).iter().filter(|&&other| graph.degree(other) <= MAX_RERATED_DEGREE)
                    {
                        self.offer(problem, partition, block, neighbor, route);
                    }
                }
            }
        }
        if !matches!(route, Route::Downhill(_)) {
            self.roomy.push(entry(partition.loads(), block));
        }
        moves
    }

    #[inline(always)]
    fn offer(&mut self, problem: Problem, partition: &Partition, block: BlockId, node: NodeId, route: Route) {
        if partition.block(node) == block
            && let Some((_, priority)) = self.best_move(problem, partition, node, route)
        {
            self.tickets[node as usize] = self.queue.push(node, priority);
        }
    }

    fn best_move(
        &mut self,
        problem: Problem,
        partition: &Partition,
        node: NodeId,
        route: Route,
    ) -> Option<(BlockId, Weight)> {
        let (graph, loads, from) = (problem.graph, partition.loads(), partition.block(node));
        let weights = graph.weights_of(node);
        let relief: f64 = (loads.of(from).iter().zip(weights).zip(loads.scales()))
            .map(|((load, &weight), scale)| if load.room() < 0 { weight as f64 * scale } else { 0.0 })
            .sum();
        if relief == 0.0 || !problem.is_free(node) || !(matches!(route, Route::Spread) || loads.releases(from, weights))
        {
            return None;
        }
        let is_open = |to: BlockId| match route {
            Route::Downhill(heights) => heights[to as usize] < heights[from as usize] || loads.admits(to, weights),
            Route::Anywhere => loads.admits(to, weights),
            Route::Spread => squared_change(loads, to, weights, 1) < -squared_change(loads, from, weights, -1),
        };
        self.tally.count(graph, node, |neighbor| partition.block(neighbor));
        let inner = self.tally.sum(from);
        let mut best: Option<(BlockId, Weight)> = None;
        self.tally.drain(|to, tie| {
            let beats =
                |(other, strongest)| tie > strongest || (tie == strongest && loads.room(to) > loads.room(other));
            if to != from && best.is_none_or(beats) && is_open(to) {
                best = Some((to, tie));
            }
        });
        let (to, tie) = match (best, route) {
            (Some(best), _) => best,
            (None, Route::Downhill(_)) => return None,
            (None, _) => (self.far_blocks(loads, node).find(|&to| to != from && is_open(to))?, 0),
        };
        if matches!(route, Route::Downhill(_)) && !problem.connected && (inner - tie) as f64 > self.most_loss {
            return None;
        }
        let (gain, size) = ((tie - inner) as f64, relief * graph.n() as f64);
        let priority = 8.0 * if gain > 0.0 { gain * size } else { gain / size };
        Some((to, priority.clamp(-4e18, 4e18) as Weight))
    }

    fn far_blocks(&mut self, loads: &Loads, node: NodeId) -> impl Iterator<Item = BlockId> {
        while let Some(mut top) = self.roomy.peek_mut().filter(|top| **top != entry(loads, top.1)) {
            *top = entry(loads, top.1);
        }
        let k = loads.k();
        let others =
            (0..if loads.dims() > 1 { k.min(FAR_BLOCKS) } else { 0 }).map(move |step| (node as usize + step) % k);
        self.roomy.peek().map(|top| top.1).into_iter().chain(others.map(|block| block as BlockId))
    }
}

fn entry(loads: &Loads, block: BlockId) -> (u64, BlockId) {
    (loads.room(block).max(0.0).to_bits(), block)
}

/// How the block's squared violation changes if it gains (`sign` 1) or loses (-1) these weights.
fn squared_change(loads: &Loads, block: BlockId, weights: &[Weight], sign: Weight) -> f64 {
    (loads.of(block).iter().zip(weights).zip(loads.scales()))
        .map(|((load, &weight), scale)| {
            let [before, after] = [0, sign * weight].map(|change| load.violation_after(change) as f64 * scale);
            after * after - before * before
        })
        .sum()
}
