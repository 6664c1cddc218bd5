//! Lists each edge at both of its ends.
//!
//! The edges must come once each, sorted by their lower end and then the higher, or the other way round. The lists
//! then come out sorted. Matrix collections and most exporters write that order, so their files need no merging.

use super::merge::Arcs;
use super::rows::Rows;
use super::weights::Value;
use super::{NodeId, Report};
use crate::support::control::Control;
use crate::support::slots::Slots;
use crate::support::{memory, parallel};

/// Every task reads all edges, so more would only wait for memory.
const MOST_TASKS: usize = 8;
const EDGES_A_TASK: usize = if cfg!(test) { 3 } else { 1 << 16 };

/// What merging would report, if the edges are valid and fit for [`mirror`] as they are.
pub(super) fn ordered_report<W: Value>(n: usize, edges: &[[NodeId; 2]], weights: &[W]) -> Option<Report> {
    let runs = parallel::map(edges.chunks(EDGES_A_TASK).zip(weights.chunks(EDGES_A_TASK)), |(edges, weights)| {
        let mut run = Run::EMPTY;
        for (&[a, b], weight) in edges.iter().zip(weights) {
            if a.max(b) as usize >= n || !(a == b || weight.is_valid()) {
                return None;
            } else if a != b {
                let ends = u64::from(a.min(b)) << 32 | u64::from(a.max(b));
                run = run.then(Run { first: ends, last: ends, edges: 1, ..Run::EMPTY })?;
            }
        }
        Some(run)
    });
    let whole = runs.into_iter().try_fold(Run::EMPTY, |whole, run| whole.then(run?))?;
    Some(Report { one_way: whole.edges, self_loops: edges.len() - whole.edges, ..Report::default() })
}

/// Consecutive edges that are sorted in at least one of the two ways. An edge is its lower end, then its higher.
#[derive(Clone, Copy)]
struct Run {
    first: u64,
    last: u64,
    edges: usize,
    by_lower: bool,
    by_higher: bool,
}

impl Run {
    const EMPTY: Self = Self { first: 0, last: 0, edges: 0, by_lower: true, by_higher: true };

    #[inline(always)]
    fn then(self, next: Self) -> Option<Self> {
        if self.edges == 0 || next.edges == 0 {
            return Some(if self.edges == 0 { next } else { self });
        }
        let by_lower = self.by_lower & next.by_lower & (self.last < next.first);
        let by_higher = self.by_higher & next.by_higher & (self.last.rotate_left(32) < next.first.rotate_left(32));
        let edges = self.edges + next.edges;
        (by_lower | by_higher).then_some(Self { first: self.first, last: next.last, edges, by_lower, by_higher })
    }
}

/// Each task owns a range of nodes. Self-loops are dropped.
pub(super) fn mirror<W: Value>(n: usize, edges: impl Arcs<W>, control: Control) -> Rows<W> {
    let nodes_a_task = n.div_ceil(parallel::threads().min(MOST_TASKS)).max(1);
    let mut offsets = memory::zeroed::<usize>(n + 1);
    let arc_counts = parallel::map_chunks(&mut offsets[1..], nodes_a_task, |first, cursors| {
        let (nodes, mut slots) = (first..first + cursors.len(), Slots(cursors));
        for_ends(&edges, nodes, control, |place, _, _| slots.count(place));
        slots.open()
    });
    let arcs = arc_counts.iter().sum();
    let (mut heads, mut weights) = (memory::zeroed(arcs), memory::zeroed(arcs));
    let (mut free_heads, mut free_weights) = (&mut heads[..], &mut weights[..]);
    let tasks = offsets[1..].chunks_mut(nodes_a_task).zip(arc_counts).enumerate().map(|(task, (cursors, count))| {
        let start = arcs - free_heads.len();
        let heads = free_heads.split_off_mut(..count).unwrap_or_default();
        (task * nodes_a_task, cursors, start, heads, free_weights.split_off_mut(..count).unwrap_or_default())
    });
    parallel::map(tasks, |(first, cursors, start, heads, weights)| {
        let (nodes, mut slots) = (first..first + cursors.len(), Slots(cursors));
        for_ends(&edges, nodes, control, |place, head, weight| {
            let slot = slots.take(place);
            (heads[slot], weights[slot]) = (head, weight);
        });
        cursors.iter_mut().for_each(|end| *end += start);
    });
    Rows { offsets, heads, weights }
}

/// Visits each end of an edge that is among `nodes`: its place there, the other end and the weight.
#[inline(always)]
fn for_ends<W: Value>(
    edges: &impl Arcs<W>,
    nodes: std::ops::Range<usize>,
    control: Control,
    mut visit: impl FnMut(u32, NodeId, W),
) {
    edges.iter().enumerate().for_each(|(index, (a, b, weight))| {
        control.check_now_and_then(index);
        for (tail, head) in [(a, b), (b, a)] {
            if nodes.contains(&(tail as usize)) && a != b {
                visit(tail - nodes.start as NodeId, head, weight);
            }
        }
    });
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::{NodeValues, Values, from_edges};
    use crate::support::rng::Rng;

    #[test]
    fn sorted_edges_give_the_graph_and_report_of_shuffled_ones() {
        let (mut rng, mut ordered) = (Rng::new(1), 0);
        let build = |edges: &[[NodeId; 2]]| {
            let weights = Values::Integers(edges.iter().map(|&[a, b]| i64::from(a + 2 * b)).collect());
            from_edges(12, edges.to_vec(), weights, NodeValues::default(), Control::never()).unwrap()
        };
        for _ in 0..1000 {
            let mut edges: Vec<_> = (0..rng.below(14)).map(|_| [(); 2].map(|()| rng.below(12) as NodeId)).collect();
            let by_lower = rng.coin();
            edges.sort_by_key(|&[a, b]| if by_lower { (a.min(b), a.max(b)) } else { (a.max(b), a.min(b)) });
            ordered += usize::from(ordered_report(12, &edges, &vec![(); edges.len()]).is_some());
            let from_sorted = build(&edges);
            rng.shuffle(&mut edges);
            assert_eq!(from_sorted, build(&edges));
        }
        assert!((500..900).contains(&ordered), "{ordered} of the lists took the short way");
    }
}
