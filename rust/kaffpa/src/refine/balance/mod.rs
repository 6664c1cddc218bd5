//! Brings a partition within its constraints, at the least cost in cut.

mod drain;
mod packing;
mod reconnect;

pub use drain::Drainer;
pub use packing::{fill_empty_blocks, repack};

use super::Context;
use crate::graph::{NodeId, Weight};
use crate::partition::{BlockId, Load, Loads, Partition, Problem};
use crate::support::{memory, parallel};
use drain::Route;

const FAR: u32 = u32::MAX;
const NODES_PER_TASK: usize = 4096;

/// Restores the limits, and connected blocks if they are asked for and the limits allow.
pub fn restore(problem: Problem, partition: &mut Partition, context: Context) {
    if problem.connected {
        reconnect::reconnect(problem, partition, context);
    }
    rebalance(Problem { connected: false, ..problem }, partition, context);
}

/// Tries ever more drastic moves until the limits hold. With `problem.connected`, none of them tears a block.
pub fn rebalance(problem: Problem, partition: &mut Partition, context: Context) {
    if partition.is_balanced() {
        return;
    }
    relieve_overloads(problem, partition, context);
    let limits = partition.loads().clone();
    for _ in 0..4 {
        let Some(squeezed) = squeeze_donors(problem, partition) else { break };
        partition.set_limits(&squeezed);
        relieve_overloads(problem, partition, context);
        partition.set_limits(&limits);
    }
}

/// The last resort for nodes that are heavy or have several weights: moves that only spread an overload, and
/// lower limits for a while so that other blocks make room.
pub fn shake(problem: Problem, partition: &mut Partition, context: Context) {
    let limits = partition.loads().clone();
    let mut best = partition.clone();
    for attempt in 0..6 {
        let mut tighter = limits.clone();
        if attempt % 2 == 1 {
            tighter.all_mut().iter_mut().for_each(|load| load.upper -= (load.upper - load.target) / 6 * attempt);
        }
        partition.set_limits(&tighter);
        for _ in 0..8 {
            if drain_everywhere(problem, partition, Route::Spread, context) == 0 {
                break;
            }
        }
        partition.set_limits(&limits);
        rebalance(problem, partition, context);
        if partition.is_balanced() {
            return;
        }
        if partition.loads().violation() < best.loads().violation() {
            best = partition.clone();
        }
    }
    *partition = best;
}

fn is_overloaded(loads: &Loads) -> bool {
    loads.blocks().any(|block| loads.is_overloaded(block))
}

fn relieve_overloads(problem: Problem, partition: &mut Partition, context: Context) {
    // On a mesh, a node that jumps to a far block starts an island. Among hubs it loses little.
    if !context.has_hubs || problem.connected {
        let (mut least, mut fruitless) = (partition.loads().violation(), 0);
        while is_overloaded(partition.loads()) && fruitless < 3 && diffuse(problem, partition, context) > 0 {
            let violation = partition.loads().violation();
            fruitless += usize::from(violation > 0.95 * least);
            least = least.min(violation);
        }
    }
    if !problem.connected && is_overloaded(partition.loads()) {
        drain_everywhere(problem, partition, Route::Anywhere, context);
    }
}

/// Passes overloads from block to adjacent block towards those with room, and returns the number of moves.
fn diffuse(problem: Problem, partition: &mut Partition, context: Context) -> usize {
    let loads = partition.loads();
    let overload = |dim: &usize| {
        let sum: f64 = loads.blocks().map(|block| (-loads.of(block)[*dim].room()).max(0) as f64).sum();
        (sum * loads.scales()[*dim]).to_bits()
    };
    let dim = (0..loads.dims()).max_by_key(overload).unwrap_or(0);
    let typical_node = ((1.0 / (loads.scales()[dim] * (loads.dims() * problem.graph.n()) as f64)) as Weight).max(1);
    let most_room = loads.blocks().map(|block| loads.of(block)[dim].room()).max().unwrap_or(0);
    let has_room = |block| loads.of(block)[dim].room() >= typical_node.min(most_room).max(1);
    let mut boundaries = boundaries(partition);
    let (heights, order) = block_distances(problem, partition, &boundaries, has_room);
    context.workspace.drainer.with(|drainer| {
        let drain = |&block: &BlockId| {
            let nodes = std::mem::take(&mut boundaries[block as usize]);
            drainer.drain(problem, partition, block, &nodes, Route::Downhill(&heights), context.control)
        };
        order.iter().rev().map(drain).sum()
    })
}

fn drain_everywhere(problem: Problem, partition: &mut Partition, route: Route, context: Context) -> usize {
    let members = group_by_block(partition, problem.graph.nodes(), |block| partition.loads().is_overloaded(block));
    context.workspace.drainer.with(|drainer| {
        drainer.rank_blocks(partition.loads());
        (0..)
            .zip(&members)
            .map(|(block, nodes)| drainer.drain(problem, partition, block, nodes, route, context.control))
            .sum()
    })
}

fn boundaries(partition: &Partition) -> Vec<Vec<NodeId>> {
    group_by_block(partition, partition.near_cut().iter().copied(), |_| true)
}

fn group_by_block(
    partition: &Partition,
    nodes: impl Iterator<Item = NodeId>,
    wanted: impl Fn(BlockId) -> bool,
) -> Vec<Vec<NodeId>> {
    let wanted = memory::collect(partition.loads().blocks().map(wanted));
    let mut groups = memory::filled(partition.k(), Vec::new());
    for node in nodes.filter(|&node| wanted[partition.block(node) as usize]) {
        memory::push(&mut groups[partition.block(node) as usize], node);
    }
    groups
}

/// Each block's distance in the quotient graph from the nearest goal, and all blocks in order of that.
fn block_distances(
    problem: Problem,
    partition: &Partition,
    boundaries: &[Vec<NodeId>],
    is_goal: impl Fn(BlockId) -> bool,
) -> (Vec<u32>, Vec<BlockId>) {
    let adjacent_blocks = |nodes: &Vec<NodeId>| {
        let mut adjacent = Vec::new();
        for &node in nodes {
            for block in problem.graph.neighbors(node).iter().map(|&neighbor| partition.block(neighbor)) {
                // Repeats are harmless, so only recent ones are looked for.
                if block != partition.block(node) && !adjacent.iter().rev().take(16).any(|&known| known == block) {
                    memory::push(&mut adjacent, block);
                }
            }
        }
        adjacent
    };
    let blocks_per_task = (NODES_PER_TASK * partition.k()).div_ceil(partition.near_cut().len().max(1));
    let tasks = boundaries.chunks(blocks_per_task);
    let adjacent = parallel::map(tasks, |blocks| memory::collect(blocks.iter().map(adjacent_blocks)));
    let adjacent = memory::collect(adjacent.into_iter().flatten());
    let blocks = partition.loads().blocks();
    let mut distances = memory::collect(blocks.clone().map(|block| if is_goal(block) { 0 } else { FAR }));
    let mut order = memory::collect(blocks.clone().filter(|&block| distances[block as usize] == 0));
    let mut next = 0;
    while let Some(&block) = order.get(next) {
        next += 1;
        for &other in &adjacent[block as usize] {
            if distances[other as usize] == FAR {
                distances[other as usize] = distances[block as usize] + 1;
                order.push(other);
            }
        }
    }
    order.extend(blocks.filter(|&block| distances[block as usize] == FAR));
    (distances, order)
}

/// Turns underloads into overloads: limits under which only the underloaded blocks have room, and the nearest
/// blocks that can spare weight must give up as much as is lacking. `None` if nothing is lacking.
fn squeeze_donors(problem: Problem, partition: &Partition) -> Option<Loads> {
    let loads = partition.loads();
    let lack = |load: &Load| (load.lower - load.weight).max(0);
    let dim = (0..loads.dims()).find(|&dim| loads.blocks().any(|block| lack(&loads.of(block)[dim]) > 0))?;
    let (_, order) =
        block_distances(problem, partition, &boundaries(partition), |block| lack(&loads.of(block)[dim]) > 0);
    let mut lacking = loads.blocks().map(|block| lack(&loads.of(block)[dim])).fold(0, Weight::saturating_add);
    let mut squeezed = loads.clone();
    for block in order {
        let load = &mut squeezed.of_mut(block)[dim];
        if lack(load) > 0 {
            load.upper = load.target.max(load.lower + (load.upper - load.lower) / 2).min(load.upper);
            // The room beyond the lack is for heavy nodes; but it must not draw weight away from other needy blocks.
            if problem.graph.node_weights().is_empty() {
                load.upper = load.lower;
            }
        } else {
            let given = (load.weight - load.target.max(load.lower + 1) + 1).clamp(0, lacking);
            lacking -= given;
            load.upper = load.weight - given;
        }
    }
    Some(squeezed)
}
