//! The guarantees of last resort, which look at weights first and the cut hardly at all.

use crate::graph::{NodeId, Weight};
use crate::partition::{BlockId, CutNodeTest, Loads, Partition, Problem};
use crate::support::control::Control;
use crate::support::memory;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Labels under which the nodes above the average weight fit, as if there were no others. As few move as can.
pub fn fit_heavy(problem: Problem, partition: &Partition, control: Control) -> Vec<BlockId> {
    let graph = problem.graph;
    let is_heavy =
        |node| problem.is_free(node) && partition.loads().size(graph.weights_of(node)) * graph.n() as f64 > 1.0;
    let count = control.watch(graph.nodes()).filter(|&node| is_heavy(node)).count();
    pack(problem, partition, count, |loads, own, _, weights| loads.admits(own, weights), control)
}

/// Labels under which the `count` heaviest free nodes are spread evenly, as if there were no others.
///
/// A node stays where it is unless another block has more room by the node's whole weight. The lighter nodes stay
/// too, for the rebalancer to move.
pub fn spread_heaviest(problem: Problem, partition: &Partition, count: usize, control: Control) -> Vec<BlockId> {
    let stays = |loads: &Loads, own, roomiest, weights: &[Weight]| {
        loads.admits(own, weights) && loads.room(own) + loads.size(weights) > loads.room(roomiest)
    };
    pack(problem, partition, count, stays, control)
}

/// Labels from placing all free nodes, heaviest first, into the block with most room.
pub fn pack_all(problem: Problem, partition: &Partition, control: Control) -> Vec<BlockId> {
    let stays = |loads: &Loads, own, roomiest, _: &[Weight]| room_key(loads, own).0 == room_key(loads, roomiest).0;
    pack(problem, partition, usize::MAX, stays, control)
}

fn pack(
    problem: Problem,
    partition: &Partition,
    count: usize,
    stays: impl Fn(&Loads, BlockId, BlockId, &[Weight]) -> bool,
    control: Control,
) -> Vec<BlockId> {
    let graph = problem.graph;
    let mut labels = memory::copied(partition.labels());
    let mut loads = partition.loads().clone();
    loads.all_mut().iter_mut().for_each(|load| load.weight = 0);
    for node in control.watch(graph.nodes()).filter(|&node| !problem.is_free(node)) {
        loads.add(problem.pin(node), graph.weights_of(node));
    }
    let mut nodes = memory::collect(graph.nodes().filter(|&node| problem.is_free(node)));
    control.sort_by_key(&mut nodes, |&node| {
        Reverse((loads.size(graph.weights_of(node)).to_bits(), graph.weights_of(node)[0], node))
    });
    // Room only shrinks, so an entry is brought up to date when it comes to the top.
    let mut by_room = BinaryHeap::from(memory::collect(loads.blocks().map(|block| Reverse(room_key(&loads, block)))));
    for &node in control.watch(&nodes).take(count) {
        while let Some(mut top) = by_room.peek_mut().filter(|top| top.0 != room_key(&loads, top.0.1)) {
            top.0 = room_key(&loads, top.0.1);
        }
        let (own, weights) = (labels[node as usize], graph.weights_of(node));
        let roomiest = by_room.peek().map_or(own, |top| top.0.1);
        // With several weights a node, the roomiest block may lack the kind of room that is needed.
        let mut roomy = by_room.iter().map(|entry| entry.0.1).take(if loads.dims() > 1 { 64 } else { 0 });
        let to = if stays(&loads, own, roomiest, weights) {
            own
        } else {
            roomy.find(|&block| loads.admits(block, weights)).unwrap_or(roomiest)
        };
        loads.add(to, weights);
        labels[node as usize] = to;
    }
    labels
}

/// Sorts the block with most room first; exactly so where nodes have one weight.
fn room_key(loads: &Loads, block: BlockId) -> (Reverse<Weight>, BlockId) {
    let room = match loads.of(block) {
        [load] => load.room(),
        _ => (loads.room(block) * 1e15) as Weight,
    };
    (Reverse(room), block)
}

/// Gives each empty block a node, within the limits if it can.
pub fn fill_empty_blocks(problem: Problem, partition: &mut Partition, control: Control) {
    let graph = problem.graph;
    if partition.loads().blocks().all(|block| partition.loads().of(block).iter().any(|load| load.weight > 0)) {
        return;
    }
    let mut counts = memory::filled(partition.k(), 0u32);
    partition.labels().iter().for_each(|&block| counts[block as usize] += 1);
    let mut empty = memory::collect(partition.loads().blocks().filter(|&block| counts[block as usize] == 0));
    if empty.is_empty() {
        return;
    }
    let inner = |node: NodeId| {
        let mut sum = 0;
        graph.for_edges(node, |other, weight| {
            sum += Weight::from(partition.block(other) == partition.block(node)) * weight
        });
        sum
    };
    // The lightest nodes go to the smallest blocks, which fits whenever anything does.
    let key = |node| (partition.loads().size(graph.weights_of(node)).to_bits(), inner(node), node);
    let mut nodes = memory::collect(control.watch(graph.nodes()).filter(|&node| problem.is_free(node)).map(key));
    control.sort_by_key(&mut nodes, |&key| key);
    control.sort_by_key(&mut empty, |&block| room_key(partition.loads(), block));
    let mut cut_nodes = CutNodeTest::default();
    for (keep_connected, keep_lower_limits) in [(problem.connected, true), (false, true), (false, false)] {
        for &(_, _, node) in control.watch(&nodes) {
            let Some(&to) = empty.last() else { return };
            let from = partition.block(node);
            if counts[from as usize] > 1
                && (!keep_lower_limits || partition.loads().releases(from, graph.weights_of(node)))
                && (!keep_connected
                    || (partition.loads().admits(to, graph.weights_of(node))
                        && cut_nodes.can_leave(graph, node, |other| partition.block(other) == from)))
            {
                partition.move_node(graph, node, to);
                counts[from as usize] -= 1;
                empty.pop();
            }
        }
    }
}
