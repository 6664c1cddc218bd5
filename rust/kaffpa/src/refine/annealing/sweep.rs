//! One pass over a list of nodes, each of which may move to its best block.

use super::market::Market;
use crate::graph::{NodeId, Weight};
use crate::partition::{BlockId, Problem, Tally};
use crate::refine::Context;
use crate::support::rng::Rng;
use crate::support::{memory, parallel};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// Quantiles of the exponential distribution: the loss that a move may have at temperature 1.
static ALLOWANCES: LazyLock<[f32; 256]> =
    LazyLock::new(|| std::array::from_fn(|index| -libm::logf((index as f32 + 0.5) / 256.0)));

const UNLISTED: f32 = f32::NEG_INFINITY;

/// What all sweeps share. Each writes only to the nodes in its own market's blocks, and of any other node it learns
/// only that it is elsewhere. So the order in which they run cannot show.
pub struct Board {
    labels: Vec<AtomicU32>,
    /// The gain of each node's best move when it was last scanned, plus all that neighbors' moves may have added
    /// since. Most visits end on this number, without a look at the edges.
    hopes: Vec<AtomicU32>,
}

impl Board {
    pub fn new(labels: &[BlockId], listed: &[NodeId]) -> Self {
        let board = Self {
            labels: parallel::tabulate(labels.len(), |node| labels[node].into()),
            hopes: parallel::tabulate(labels.len(), |_| UNLISTED.to_bits().into()),
        };
        listed.iter().for_each(|&node| set(&board.hopes[node as usize], f32::INFINITY));
        board
    }

    #[inline(always)]
    pub fn block(&self, node: NodeId) -> BlockId {
        self.labels[node as usize].load(Relaxed)
    }
}

#[inline(always)]
fn get(hope: &AtomicU32) -> f32 {
    f32::from_bits(hope.load(Relaxed))
}

#[inline(always)]
fn set(hope: &AtomicU32, value: f32) {
    hope.store(value.to_bits(), Relaxed);
}

pub struct Sweep<'a> {
    pub problem: Problem<'a>,
    pub board: &'a Board,
    pub market: Market<'a>,
    /// Grows by the nodes that come near the cut.
    pub nodes: &'a mut Vec<NodeId>,
    pub tally: &'a mut Tally,
    /// A block with cheap room, to which a node may jump without a neighbor there.
    pub far_block: Option<&'a mut BlockId>,
}

impl Sweep<'_> {
    /// Takes the nodes that touch another market's blocks off the list, and returns them.
    pub fn run(mut self, temperature: f32, rng: &mut Rng, context: Context) -> Vec<NodeId> {
        let (graph, allowances) = (self.problem.graph, &*ALLOWANCES);
        let (labels, hopes) = (&self.board.labels[..], &self.board.hopes[..]);
        let (mut luck, mut foreign) = (0, Vec::new());
        for step in 0..self.nodes.len() {
            if step % 8 == 0 {
                luck = rng.bits();
            }
            context.control.check_now_and_then(step);
            luck = luck.rotate_right(8);
            let node = self.nodes[step];
            let rent = self.market.rent(labels[node as usize].load(Relaxed), graph.weights_of(node), -0.5);
            let is_done = rent.is_some_and(|rent| {
                let allowance = temperature * allowances[luck as usize % 256] + rent;
                get(&hopes[node as usize]) + allowance <= 0.0 || self.visit(node, allowance, rng)
            });
            if !is_done {
                memory::push(&mut foreign, std::mem::replace(&mut self.nodes[step], NodeId::MAX));
            }
        }
        if !foreign.is_empty() {
            self.nodes.retain(|&node| node != NodeId::MAX);
        }
        foreign
    }

    /// False if a neighbor is in another market.
    #[inline(always)]
    fn visit(&mut self, node: NodeId, allowance: f32, rng: &mut Rng) -> bool {
        let Self { problem, board, market, nodes, tally, far_block } = self;
        let (labels, hopes) = (&board.labels[..], &board.hopes[..]);
        let (graph, from) = (problem.graph, board.block(node));
        let weights = graph.weights_of(node);
        tally.count(graph, node, |neighbor| labels[neighbor as usize].load(Relaxed));
        let inner = tally.sum(from) as f32;
        let (mut to, mut best, mut second, mut is_local) = (from, f32::MIN, f32::MIN, true);
        let mut consider = |block: BlockId, tie: Weight| {
            let Some(rent) = market.rent(block, weights, 0.5) else { return is_local = false };
            let value = if block == from { f32::MIN } else { tie as f32 - rent };
            second = second.max(value.min(best));
            to = std::hint::select_unpredictable(value > best, block, to);
            best = best.max(value);
        };
        tally.drain(&mut consider);
        if let Some(far) = far_block {
            let rival = market.first + rng.below(market.blocks()) as BlockId;
            if market.room(rival) > market.room(**far) {
                **far = rival;
            }
            consider(**far, 0);
        }
        if !is_local {
            return false;
        }
        let gain = best - inner;
        if to == from || gain + allowance <= 0.0 || !problem.is_free(node) || !market.releases(from, weights) {
            set(&hopes[node as usize], if to == from { -inner } else { gain });
            return true;
        }
        labels[node as usize].store(to, Relaxed);
        let tie = best + market.rent(to, weights, 0.5).unwrap_or(0.0);
        market.shift(weights, from, to);
        set(&hopes[node as usize], second.max(inner - market.rent(from, weights, 0.5).unwrap_or(0.0)) - tie);
        graph.for_edges(node, |neighbor, weight| {
            let (block, hope) = (labels[neighbor as usize].load(Relaxed), &hopes[neighbor as usize]);
            if get(hope) == UNLISTED {
                set(hope, f32::INFINITY);
                memory::push(nodes, neighbor);
            }
            set(hope, get(hope) + weight as f32 * (1 + i32::from(block == from) - 2 * i32::from(block == to)) as f32);
        });
        true
    }
}
