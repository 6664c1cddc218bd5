//! Simulated annealing with a price on room in place of the upper limits.
//!
//! FM cannot move a node into a full block, and on skewed graphs the blocks worth moving to are always full. Here a
//! hub can enter and push leaves out. The rebalancer removes what overload is left at the end.
//!
//! Blocks with close numbers lie close together, so ranges of them, the districts, sweep in parallel. A serial
//! sweep over the seams between them follows.

mod market;
mod sweep;

use super::{Context, balance};
use crate::graph::{EdgeWeights, Graph, NodeId};
use crate::partition::{BlockId, Partition, Problem, Tally};
use crate::support::memory;
use crate::support::parallel::{self, Spares};
use crate::support::rng::Rng;
use market::{Market, Price};
use serde::{Deserialize, Serialize};
use sweep::{Board, Sweep};

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct AnnealingConfig {
    pub sweeps: usize,
    /// The first and the last temperature, in average edge weights.
    pub hot: f32,
    pub cold: f32,
    /// The price of an overload of 1%, in cut for each unit of the graph's weight.
    pub stiffness: f32,
}

/// Fewer nodes do not pay for a task.
const NODES_PER_DISTRICT: usize = if cfg!(test) { 16 } else { 2048 };

pub fn improve(problem: Problem, partition: &mut Partition, config: &AnnealingConfig, rng: &mut Rng, context: Context) {
    if partition.cut() > 0 {
        let annealed = anneal(problem, partition, config, rng, context);
        if annealed.score(problem, context.control) <= partition.score(problem, context.control) {
            *partition = annealed;
        }
    }
}

/// The partition in which annealing ends, better or not.
pub fn anneal(
    problem: Problem,
    partition: &Partition,
    config: &AnnealingConfig,
    rng: &mut Rng,
    context: Context,
) -> Partition {
    let (graph, k) = (problem.graph, partition.k());
    let mut seams =
        if context.has_hubs { memory::collect(graph.nodes()) } else { memory::copied(partition.near_cut()) };
    let (board, unit) = (&Board::new(partition.labels(), &seams), typical_edge_weight(graph, partition, &seams));
    let width = if context.has_hubs { k } else { district_width(k, seams.len()) };
    let mut districts = vec![Vec::new(); if width < k { k.div_ceil(width) } else { 0 }];
    if !districts.is_empty() {
        seams.drain(..).for_each(|node| memory::push(&mut districts[board.block(node) as usize / width], node));
    }
    let (mut prices, dims) = (Price::list(partition, config.stiffness), graph.dims());
    let (tallies, mut far_block) = (Spares::<Tally>::default(), context.has_hubs.then_some(0));
    for step in 0..config.sweeps {
        context.control.check();
        let progress = step as f32 / (config.sweeps - 1).max(1) as f32;
        let temperature = unit * (config.hot + (config.cold - config.hot) * progress);
        let sweep = |market: Market, nodes: &mut _, far_block: Option<&mut _>, rng: &mut _| {
            tallies.with(|tally| {
                tally.prepare(k);
                let market = Market { prices: &mut *market.prices, ..market };
                Sweep { problem, board, market, nodes, tally, far_block }.run(temperature, rng, context)
            })
        };
        let seed = rng.bits();
        let tasks = districts.iter_mut().zip(prices.chunks_mut(width * dims)).enumerate();
        let foreign = parallel::map(tasks, |(index, (nodes, prices))| {
            let market = Market { first: (index * width) as BlockId, dims, prices };
            sweep(market, nodes, None, &mut Rng::for_task(seed, index))
        });
        foreign.iter().for_each(|nodes| memory::append(&mut seams, nodes));
        sweep(Market { first: 0, dims, prices: &mut prices }, &mut seams, far_block.as_mut(), rng);
        prices.iter_mut().for_each(Price::learn);
    }
    let mut annealed = partition.clone();
    let listed = context.control.watch(districts.iter().flatten().chain(&seams));
    for &node in listed.filter(|&&node| board.block(node) != partition.block(node)) {
        annealed.move_node(graph, node, board.block(node));
    }
    annealed.trim_boundary(graph, context.control);
    balance::rebalance(problem, &mut annealed, context);
    annealed
}

/// The blocks in a district. More districts have longer seams; about k^0.4 of them leave the least to wait for.
fn district_width(k: usize, nodes: usize) -> usize {
    k.div_ceil(1 << (k.ilog2() * 2 / 5).min((nodes / NODES_PER_DISTRICT).max(1).ilog2()))
}

/// The mean weight of the edges at a sample of `nodes`. Those far heavier than the cut's are capped: they are never
/// in question, and must not set the temperature for the others.
fn typical_edge_weight(graph: &Graph, partition: &Partition, nodes: &[NodeId]) -> f32 {
    const CAP_IN_CUT_EDGES: f32 = 8.0;
    if *graph.edge_weights() == EdgeWeights::Unit {
        return 1.0;
    }
    let sample = || nodes.iter().step_by(1 + nodes.len() / 512);
    // Whole logarithms are exact enough, and cheap; they fall short by about 0.3.
    let (mut logarithms, mut cut_arcs) = (0u64, 0u64);
    for &node in sample() {
        graph.for_edges(node, |other, weight| {
            let counts = u64::from(weight > 0 && partition.block(other) != partition.block(node));
            (logarithms, cut_arcs) = (logarithms + counts * u64::from((weight | 1).ilog2()), cut_arcs + counts);
        });
    }
    let geometric_mean = libm::exp2f(0.3 + logarithms as f32 / cut_arcs as f32);
    let cap = if cut_arcs == 0 { f32::INFINITY } else { CAP_IN_CUT_EDGES * geometric_mean };
    let (mut total, mut arcs) = (0.0, 0);
    for &node in sample() {
        graph.for_edges(node, |_, weight| (total, arcs) = (total + cap.min(weight as f32), arcs + 1));
    }
    total / arcs.max(1) as f32
}
