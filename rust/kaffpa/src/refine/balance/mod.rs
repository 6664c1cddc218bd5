//! Brings a partition within its constraints, at the least cost in cut.

mod block_map;
mod drain;
mod exchange;
mod offers;
mod packing;
mod reconnect;
mod trade;
mod trees;

pub use drain::Drainer;
pub use offers::Parties;
pub use packing::{fill_empty_blocks, fit_heavy, pack_all, spread_heaviest};
pub use trade::{TradeTask, Trader, harmless_windows};
pub use trees::split_along_tree;

use super::Context;
use crate::graph::{NodeId, Weight};
use crate::partition::{Load, Loads, Partition, Problem};
use crate::support::{memory, parallel};
use block_map::{BlockMap, group_by_block};
use drain::{Drainage, Route};
pub use exchange::{Reach, close_gaps, is_hairline, is_tight};

/// Goes from loosened limits to `limits`. Single moves bring each block within a node or so, and exchanges do the rest.
pub fn tighten(problem: Problem, partition: &mut Partition, limits: &Loads, seed: u64, context: Context) {
    let node = 1.0 / problem.graph.n() as f64;
    if !problem.graph.node_weights().is_empty() {
        partition.set_limits(&limits.loosened(0.5 * node));
        rebalance(problem, partition, context);
        // With several weights a node, no block need have room for any.
        if problem.graph.dims() > 1 && !problem.connected && !partition.is_balanced() {
            shake(problem, partition, context);
        }
        partition.set_limits(limits);
        let has_room = |loads: &Loads| loads.blocks().any(|block| loads.room(block) * loads.dims() as f64 > 2.0 * node);
        diffuse_while(has_room, problem, partition, context);
    }
    partition.set_limits(limits);
    close_gaps(problem, partition, Reach::Boundaries, seed, context);
    if !is_tight(problem, partition.loads()) {
        rebalance(problem, partition, context);
    }
}

/// Restores the limits, and connected blocks if they are asked for and the limits allow.
pub fn restore(problem: Problem, partition: &mut Partition, context: Context) {
    if problem.connected {
        reconnect::reconnect(problem, partition, context);
    }
    rebalance(Problem { connected: false, ..problem }, partition, context);
}

/// Tries ever more drastic moves until the limits hold. With `problem.connected`, none of them tears a block.
pub fn rebalance(problem: Problem, partition: &mut Partition, context: Context) {
    if !partition.is_balanced() {
        parallel::stage("rebalancing", || restore_limits(problem, partition, context));
    }
}

fn restore_limits(problem: Problem, partition: &mut Partition, context: Context) {
    relieve_overloads(problem, partition, context);
    let limits = partition.loads().clone();
    for _ in 0..4 {
        let Some(squeezed) = squeeze_donors(problem, partition, context) else { break };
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
    if !context.may_jump(problem) || problem.connected {
        diffuse_while(|_| true, problem, partition, context);
    }
    send_far(problem, partition, context);
}

/// Moves overloads straight to blocks with room, adjacent or not, unless blocks must stay connected.
pub fn send_far(problem: Problem, partition: &mut Partition, context: Context) {
    if !problem.connected && is_overloaded(partition.loads()) {
        drain_everywhere(problem, partition, Route::Anywhere, context);
    }
}

fn diffuse_while(goes_on: impl Fn(&Loads) -> bool, problem: Problem, partition: &mut Partition, context: Context) {
    let (mut least, mut fruitless) = (partition.loads().violation(), 0);
    // Passing one weight on can pile up another.
    let start = (problem.graph.dims() > 1).then(|| partition.clone());
    while is_overloaded(partition.loads())
        && goes_on(partition.loads())
        && fruitless < 3
        && diffuse(problem, partition, context) > 0
    {
        let violation = partition.loads().violation();
        fruitless += usize::from(violation > 0.95 * least);
        least = least.min(violation);
    }
    if let Some(start) = start.filter(|start| start.loads().violation() < partition.loads().violation()) {
        *partition = start;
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
    let typical_node = (loads.typical_weight(dim, problem.graph) as Weight).max(1);
    let most_room = loads.blocks().map(|block| loads.of(block)[dim].room()).max().unwrap_or(0);
    let has_room = |block| loads.of(block)[dim].room() >= typical_node.min(most_room).max(1);
    let map = BlockMap::of(problem.graph, partition, context.control);
    let (heights, mut order) = map.distances(has_room, context.control);
    order.reverse();
    let task = Drainage { problem, route: Route::Downhill(&heights), control: context.control };
    context.workspace.drainer.with(|drainer| drainer.drain(task, partition, &order, &map.boundaries))
}

fn drain_everywhere(problem: Problem, partition: &mut Partition, route: Route, context: Context) -> usize {
    let (loads, control) = (partition.loads(), context.control);
    let members = group_by_block(
        partition,
        problem.graph.n(),
        |node| node as NodeId,
        |block| loads.is_overloaded(block),
        control,
    );
    let order = memory::collect(loads.blocks());
    context
        .workspace
        .drainer
        .with(|drainer| drainer.drain(Drainage { problem, route, control }, partition, &order, &members))
}

/// Turns underloads into overloads: limits under which only the underloaded blocks have room, and the nearest
/// blocks that can spare weight must give up as much as is lacking. `None` if nothing is lacking.
fn squeeze_donors(problem: Problem, partition: &Partition, context: Context) -> Option<Loads> {
    let loads = partition.loads();
    let lack = |load: &Load| (load.lower - load.weight).max(0);
    let dim = (0..loads.dims()).find(|&dim| loads.blocks().any(|block| lack(&loads.of(block)[dim]) > 0))?;
    let map = BlockMap::of(problem.graph, partition, context.control);
    let (_, order) = map.distances(|block| lack(&loads.of(block)[dim]) > 0, context.control);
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

#[cfg(test)]
mod tests;
