//! The fine nodes of each coarse one.

use crate::graph::{Graph, NodeId, Weight};
use crate::support::control::Control;
use crate::support::memory;
use crate::support::parallel::{self, ITEMS_PER_TASK};
use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

const COARSE_NODES_PER_TASK: usize = 1 << 11;

/// The members of one coarse node after the other, each in ascending order.
pub struct Members {
    nodes: Vec<NodeId>,
    /// Where each coarse node's members start, and their number.
    starts: Vec<u32>,
}

impl Members {
    /// A counting sort. Threads fill a coarse node's places in any order, which [`Self::survey`] mends.
    pub fn unsorted(coarse_of: &[NodeId], count: usize, control: Control) -> Self {
        let mut cursors = parallel::tabulate(count + 1, |_| AtomicU32::new(0));
        deal(coarse_of, &cursors[1..], control, |_, _| {});
        let total = |_, sizes: &mut [AtomicU32]| sizes.iter_mut().map(|size| *size.get_mut()).sum::<u32>();
        let mut firsts = parallel::map_chunks(&mut cursors, ITEMS_PER_TASK, total);
        firsts.iter_mut().fold(0, |first, total| first + std::mem::replace(total, first));
        parallel::map(cursors.chunks_mut(ITEMS_PER_TASK).zip(firsts), |(sizes, first)| {
            sizes.iter_mut().fold(first, |start, size| start + std::mem::replace(size.get_mut(), start))
        });
        let nodes = parallel::tabulate(coarse_of.len(), |_| AtomicU32::new(0));
        deal(coarse_of, &cursors[1..], control, |node, place| nodes[place].store(node, Relaxed));
        Self { nodes: memory::unshared(nodes), starts: memory::unshared(cursors) }
    }

    /// Sorts the members. Returns the coarse nodes' weights, and ranges of them with about `work` members and arcs each.
    pub fn survey(&mut self, fine: &Graph, work: usize, control: Control) -> (Vec<Weight>, Vec<Range<usize>>) {
        let (count, dims, starts) = (self.count(), fine.dims(), &self.starts);
        let mut weights = parallel::tabulate(count * dims, |_| 0);
        let chunks = || parallel::ranges(count, COARSE_NODES_PER_TASK);
        let members =
            parallel::split(&mut self.nodes, chunks().map(|chunk| (starts[chunk.end] - starts[chunk.start]) as usize));
        let tasks = chunks().zip(members).zip(weights.chunks_mut(COARSE_NODES_PER_TASK * dims));
        let ranges = parallel::map(tasks, |((chunk, members), weights)| {
            control.check();
            let (mut ranges, mut first, mut load) = (Vec::new(), chunk.start, 0);
            let rows =
                parallel::split(members, chunk.clone().map(|coarse| (starts[coarse + 1] - starts[coarse]) as usize));
            for ((coarse, members), totals) in chunk.clone().zip(rows).zip(weights.chunks_exact_mut(dims)) {
                let (mut is_sorted, mut last) = (true, 0);
                for &member in &*members {
                    (is_sorted, last, load) = (is_sorted & (last <= member), member, load + 1 + fine.degree(member));
                    match fine.weights_of(member) {
                        [weight] => totals[0] += weight,
                        weights => totals.iter_mut().zip(weights).for_each(|(total, weight)| *total += weight),
                    }
                }
                if !is_sorted {
                    members.sort_unstable();
                }
                if load >= work || coarse + 1 == chunk.end {
                    ranges.push(first..coarse + 1);
                    (first, load) = (coarse + 1, 0);
                }
            }
            ranges
        });
        (weights, memory::collect(ranges.into_iter().flatten()))
    }

    pub fn count(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline(always)]
    pub fn of(&self, coarse: Range<usize>) -> &[NodeId] {
        &self.nodes[self.starts[coarse.start] as usize..self.starts[coarse.end] as usize]
    }
}

/// Shows `take` each node with its coarse node's cursor, which then steps on.
fn deal(coarse_of: &[NodeId], cursors: &[AtomicU32], control: Control, take: impl Fn(NodeId, usize) + Sync) {
    let is_shared = parallel::threads() > 1 && coarse_of.len() > ITEMS_PER_TASK;
    parallel::map(parallel::ranges(coarse_of.len(), ITEMS_PER_TASK), |nodes| {
        control.check();
        for (node, &coarse) in (nodes.start as NodeId..).zip(&coarse_of[nodes]) {
            let cursor = &cursors[coarse as usize];
            let place = if is_shared { cursor.fetch_add(1, Relaxed) } else { cursor.load(Relaxed) };
            if !is_shared {
                cursor.store(place + 1, Relaxed);
            }
            take(node, place as usize);
        }
    });
}
