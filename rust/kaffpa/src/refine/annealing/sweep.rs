//! The visit to one node, and a pass of visits in which each sees the moves before it.

use super::board::{Board, Wish};
use super::market::Market;
use crate::graph::NodeId;
use crate::partition::objective::{Gains, Scratch, Visit};
use crate::partition::{BlockId, Problem};
use crate::refine::Context;
use crate::support::memory;
use crate::support::processor::prefetch;
use crate::support::rng::Rng;
use std::hint::select_unpredictable;
use std::ops::Range;
use std::sync::LazyLock;
use std::sync::atomic::Ordering::Relaxed;

/// Quantiles of the exponential distribution: the loss that a move may have at temperature 1.
static ALLOWANCES: LazyLock<[f32; 256]> =
    LazyLock::new(|| std::array::from_fn(|index| -libm::logf((index as f32 + 0.5) / 256.0)));

const AHEAD: usize = 12;
/// Below this, asking ahead for data costs more than waiting for it.
const CACHED_ARCS: usize = 1 << 19;

/// What all tasks of one sweep have in common.
#[derive(Clone, Copy)]
pub struct Sweep<'a, G> {
    pub problem: Problem<'a>,
    pub board: &'a Board<G>,
    pub temperature: f32,
    /// Whether a node may go to a block in which it has no neighbor.
    pub may_jump: bool,
    pub context: Context<'a>,
}

/// One task's part of a sweep.
pub struct Visitor<'a, G> {
    sweep: Sweep<'a, G>,
    /// The ids that it may look at.
    window: Range<usize>,
    scratch: Scratch,
    rng: Rng,
    /// Random bits, of which each node uses eight.
    luck: u64,
    allowances: &'static [f32; 256],
    /// A block with much room, to which a node may jump without a neighbor there.
    far_block: Option<BlockId>,
}

pub enum Verdict {
    Stays,
    Moves(Wish),
    /// It has a neighbor outside the window.
    OutOfReach,
}

impl<'a, G: Gains> Visitor<'a, G> {
    pub fn new(sweep: Sweep<'a, G>, window: Range<usize>, k: usize, mut rng: Rng) -> Self {
        let far_block = sweep.may_jump.then(|| rng.below(k) as BlockId);
        Self { sweep, window, scratch: Scratch::new(k), rng, luck: 0, allowances: &ALLOWANCES, far_block }
    }

    /// Visits the `nodes` in turn, and shows `enlist` each node that comes near the cut. Returns those that are out of
    /// reach, which leave the list.
    pub fn run(mut self, nodes: &mut Vec<NodeId>, market: &mut Market, mut enlist: impl FnMut(NodeId)) -> Vec<NodeId> {
        let Sweep { problem: Problem { graph, .. }, board, .. } = self.sweep;
        let mut out_of_reach = Vec::new();
        let is_cached = graph.heads().len() < CACHED_ARCS;
        for step in 0..nodes.len() {
            if !is_cached && let Some(&soon) = nodes.get(step + AHEAD) {
                prefetch(&board.labels, soon as usize);
                prefetch(&board.gain_bounds, soon as usize);
                graph.prefetch_ahead(nodes, step);
            }
            let (node, allowance) = (nodes[step], self.draw_allowance(step));
            if !self.may_move(node, allowance, market) {
                continue;
            }
            match self.visit(node, allowance, market) {
                Verdict::Stays => {}
                Verdict::OutOfReach => {
                    memory::push(&mut out_of_reach, std::mem::replace(&mut nodes[step], NodeId::MAX))
                }
                Verdict::Moves(wish) => {
                    market.shift(graph.weights_of(node), wish.from, wish.to);
                    board.enter(&wish, graph.weights_of(node), market);
                    graph.for_edges(
                        node,
                        #[inline(always)]
                        |neighbor, weight| {
                            if board.tell(neighbor, weight as f32, [wish.from, wish.to]) {
                                enlist(neighbor);
                            }
                        },
                    );
                }
            }
        }
        if !out_of_reach.is_empty() {
            nodes.retain(|&node| node != NodeId::MAX);
        }
        out_of_reach
    }

    /// The moves that the `nodes` would make if each were the first.
    pub fn wishes(mut self, nodes: &[NodeId], market: &Market) -> Vec<Wish> {
        // Sifting them first needs no branch, and shows which rows to fetch.
        let (mut hopefuls, mut allowances, mut len) = (memory::copied(nodes), memory::filled(nodes.len(), 0.0), 0);
        for (step, &node) in nodes.iter().enumerate() {
            (hopefuls[len], allowances[len]) = (node, self.draw_allowance(step));
            len += usize::from(self.may_move(node, allowances[len], market));
        }
        let mut wishes = Vec::new();
        for step in 0..len {
            self.sweep.problem.graph.prefetch_ahead(&hopefuls[..len], step);
            if let Verdict::Moves(wish) = self.visit(hopefuls[step], allowances[step], market) {
                memory::push(&mut wishes, wish);
            }
        }
        wishes
    }

    /// The loss that the next node may take.
    #[inline(always)]
    fn draw_allowance(&mut self, step: usize) -> f32 {
        self.sweep.context.control.check_now_and_then(step);
        self.luck = if step.is_multiple_of(8) { self.rng.bits() } else { self.luck >> 8 };
        self.sweep.temperature * self.allowances[self.luck as usize % 256]
    }

    /// Whether the node's bound leaves hope that a move pays.
    #[inline(always)]
    fn may_move(&self, node: NodeId, allowance: f32, market: &Market) -> bool {
        let Sweep { problem, board, .. } = self.sweep;
        board.gain_bound(node) + allowance + market.rent_saved(board.block(node), problem.graph.weights_of(node)) > 0.0
    }

    #[inline(always)]
    fn visit(&mut self, node: NodeId, allowance: f32, market: &Market) -> Verdict {
        let Sweep { problem, board, .. } = self.sweep;
        let (from, weights) = (board.block(node), problem.graph.weights_of(node));
        let (first, labels) = (self.window.start, &board.labels[self.window.clone()]);
        let block_of =
            |other: NodeId| labels.get((other as usize).wrapping_sub(first)).map(|label| label.load(Relaxed));
        if let Some(far) = &mut self.far_block {
            let rival = self.rng.below(market.blocks()) as BlockId;
            *far = if market.room(rival) > market.room(*far) { rival } else { *far };
        }
        // A block's value is its worth to the node less the rent there.
        let (mut to, mut best, mut runner_up) = (from, f32::MIN, f32::MIN);
        let consider = |block: BlockId, worth: f32| {
            let value = select_unpredictable(block == from, f32::MIN, worth - market.rent_to_enter(block, weights));
            let (higher, lower) = if value > best { (value, best) } else { (best, value) };
            to = select_unpredictable(value > best, block, to);
            (best, runner_up) = (higher, if lower > runner_up { lower } else { runner_up });
        };
        let visit = Visit { graph: problem.graph, node, from, far: self.far_block, block_of };
        let Some(inner) = board.gains.rate(visit, &mut self.scratch, consider) else { return Verdict::OutOfReach };
        let gain = best - inner;
        // Luck explores cuts, and a node without edges has none to explore.
        let allowance = if problem.graph.degree(node) == 0 { 0.0 } else { allowance };
        let pays = gain + allowance + market.rent_saved(from, weights) > 0.0;
        if to == from || !pays || !problem.is_free(node) || !market.releases(from, weights) {
            board.set_gain_bound(node, if to == from { -inner } else { gain });
            return Verdict::Stays;
        }
        Verdict::Moves(Wish {
            node,
            from,
            to,
            inner,
            tie: best + market.rent_to_enter(to, weights),
            runner_up,
            allowance,
        })
    }
}
