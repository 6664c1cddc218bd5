//! Trades that lower the cut and keep the limits. FM finds none where the limits leave much less room than a node.

use super::Context;
use super::balance::{Parties, TradeTask, harmless_windows, is_tight};
use crate::partition::{Partition, Problem, adjacent_pairs};
use crate::support::memory;
use crate::support::rng::Rng;
use std::cmp::Reverse;

/// A planar quotient graph has fewer pairs for each block; a dense one is searched only where most is cut.
const PAIRS_PER_BLOCK: usize = 4;
/// The work that long lists of subsets may take. On a large graph a few edges are not worth much.
const BUDGET: usize = 1 << 15;

pub fn improve(problem: Problem, partition: &mut Partition, rounds: usize, rng: &mut Rng, context: Context) {
    if !is_tight(problem, partition.loads()) {
        return;
    }
    let (graph, control, mut budget) = (problem.graph, context.control, BUDGET * rounds);
    let mut active = memory::filled(partition.k(), true);
    for _ in 0..rounds {
        let mut pairs =
            adjacent_pairs(graph, partition, |blocks| blocks.iter().any(|&block| active[block as usize]), control);
        control.sort_by_key(&mut pairs, |pair| (Reverse(pair.cut), pair.blocks));
        active.fill(false);
        for pair in pairs.iter().take(PAIRS_PER_BLOCK * partition.k()) {
            let windows = &harmless_windows(partition.loads(), pair.blocks);
            let (blocks, nodes, salt) = (pair.blocks, [&pair.boundary[..]; 2], rng.bits());
            let task =
                TradeTask { parties: Parties { problem, blocks, nodes, on_boundary: true, salt }, windows, retries: 0 };
            if let Some(trade) =
                context.workspace.trader.with(|trader| trader.find(partition, &task, &mut budget, control))
            {
                partition.apply(graph, &trade.moves);
                blocks.iter().for_each(|&block| active[block as usize] = true);
            }
        }
    }
}
