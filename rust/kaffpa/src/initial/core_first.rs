//! Fills the blocks with nodes in order of falling degree.
//!
//! Where hubs mostly know each other, the best cut keeps them in one block and leaves their leaves outside. Coarsening
//! hides that cut, since it merges each hub with its leaves.

use crate::graph::{EdgeWeights, NodeId};
use crate::partition::{BlockId, Problem};
use crate::support::control::Control;
use crate::support::{memory, parallel};

/// Nodes are sorted by the exponent of a float, and the first three bits after it.
const CLASS_SHIFT: u32 = 20;
const CLASSES: usize = 1 << (31 - CLASS_SHIFT);

/// Labels that need not keep the limits.
pub fn split(Problem { graph, limits, .. }: Problem, control: Control) -> Vec<BlockId> {
    control.charge(graph.n());
    let size = |node: usize| limits.size(graph.weights_of(node as NodeId));
    let class = |node: usize| {
        let mut degree = graph.degree(node as NodeId) as f64;
        if *graph.edge_weights() != EdgeWeights::Unit {
            degree = 0.0;
            graph.for_edges(node as NodeId, |_, weight| degree += weight as f64);
        }
        let density = (degree / (size(node) * graph.n() as f64).max(1e-9)) as f32;
        (CLASSES - 1 - (density.to_bits() >> CLASS_SHIFT) as usize) as u32
    };
    let mut labels = parallel::tabulate(graph.n(), class);
    // First the size of each class in each chunk, and then that of all nodes before those.
    let chunk = (graph.n() / 256).max(8 * CLASSES);
    let mut sizes = parallel::map_chunks(&mut labels, chunk, |first, classes| {
        let mut sizes = memory::filled(CLASSES, 0.0);
        (first..).zip(classes).for_each(|(node, class)| sizes[*class as usize] += size(node));
        sizes
    });
    let mut total = 0.0;
    for class in 0..CLASSES {
        sizes.iter_mut().for_each(|sizes| total += std::mem::replace(&mut sizes[class], total));
    }
    // The first block takes all that it may, and the others share the rest.
    let uppers: Vec<_> = limits.of(0).iter().map(|limit| limit.upper).collect();
    let first = limits.size(&uppers).min(1.5 * limits.relative_size(0));
    let scale =
        (total - first).max(0.0) / limits.blocks().skip(1).map(|block| limits.relative_size(block)).sum::<f64>();
    let grown = |end: &mut f64, block| Some(std::mem::replace(end, *end + scale * limits.relative_size(block)));
    let ends = memory::collect(limits.blocks().skip(1).scan(first, grown));
    parallel::map(labels.chunks_mut(chunk).enumerate().zip(sizes), |((index, labels), mut before)| {
        control.check();
        let mut blocks = memory::collect(before.iter().map(|&size| ends.partition_point(|&end| end < size)));
        for (node, label) in (index * chunk..).zip(labels) {
            let (end, block) = (&mut before[*label as usize], &mut blocks[*label as usize]);
            *end += size(node);
            *block += ends[*block..].iter().take_while(|&&full| full < *end).count();
            *label = *block as BlockId;
        }
    });
    labels
}
