//! The guarantees of last resort, which look at weights first and the cut hardly at all.

use crate::graph::{NodeId, Weight};
use crate::partition::{BlockId, Loads, Partition, Problem};
use crate::support::control::Control;
use crate::support::memory;
use std::cmp::Reverse;
use std::collections::BTreeSet;

/// Places the free nodes anew, heaviest first, and returns the labels.
///
/// The `heavy` heaviest go to the block with most room. The others stay in their block while it has room. With all
/// nodes counted as heavy this is plain heaviest-first packing.
pub fn repack(problem: Problem, partition: &Partition, heavy: usize, control: Control) -> Vec<BlockId> {
    let graph = problem.graph;
    let mut labels = memory::copied(partition.labels());
    let mut loads = partition.loads().clone();
    loads.all_mut().iter_mut().for_each(|load| load.weight = 0);
    for node in graph.nodes().filter(|&node| !problem.is_free(node)) {
        loads.add(problem.pin(node), graph.weights_of(node));
    }
    let mut nodes = memory::collect(graph.nodes().filter(|&node| problem.is_free(node)));
    nodes.sort_unstable_by_key(|&node| {
        Reverse((loads.size(graph.weights_of(node)).to_bits(), graph.weights_of(node)[0], node))
    });
    let mut by_room: BTreeSet<_> = loads.blocks().map(|block| room_key(&loads, block)).collect();
    for (index, &node) in nodes.iter().enumerate() {
        control.check_now_and_then(index);
        let (own, weights) = (labels[node as usize], graph.weights_of(node));
        let mut roomiest = by_room.iter().map(|key| key.1);
        let first = roomiest.clone().next().unwrap_or(own);
        let to =
            if loads.admits(own, weights) && (index >= heavy || room_key(&loads, own).0 == room_key(&loads, first).0) {
                own
            } else {
                roomiest
                    .by_ref()
                    .take(if loads.dims() > 1 { 64 } else { 0 })
                    .find(|&block| loads.admits(block, weights))
                    .unwrap_or(first)
            };
        by_room.remove(&room_key(&loads, to));
        loads.add(to, weights);
        by_room.insert(room_key(&loads, to));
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
pub fn fill_empty_blocks(problem: Problem, partition: &mut Partition) {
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
    let mut nodes = memory::collect(graph.nodes().filter(|&node| problem.is_free(node)).map(key));
    nodes.sort_unstable();
    empty.sort_by_key(|&block| room_key(partition.loads(), block));
    for keep_lower_limits in [true, false] {
        for &(_, _, node) in &nodes {
            let Some(&to) = empty.last() else { return };
            let from = partition.block(node);
            if counts[from as usize] > 1
                && (!keep_lower_limits || partition.loads().releases(from, graph.weights_of(node)))
            {
                partition.move_node(graph, node, to);
                counts[from as usize] -= 1;
                empty.pop();
            }
        }
    }
}
