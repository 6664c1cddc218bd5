//! Contraction (paper, section 2.1): node weights add up, and so do the weights of edges that become parallel.

use crate::graph::{EdgeWeights, Graph, NodeId, Weight};
use crate::support::control::Control;
use crate::support::{memory, parallel};
use std::ops::{AddAssign, Range};

const ARCS_PER_TASK: usize = 1 << 16;
const END: NodeId = NodeId::MAX;

/// The graph in which each node `v` of `fine` has become part of node `coarse_of[v]`, of `count` in all.
pub fn contract(fine: &Graph, coarse_of: &[NodeId], count: usize, control: Control) -> Graph {
    let mut first_member = memory::filled(count, END);
    let mut next_member = memory::filled(fine.n(), END);
    for ((node, next), &coarse) in fine.nodes().zip(&mut next_member).zip(coarse_of).rev() {
        *next = std::mem::replace(&mut first_member[coarse as usize], node);
    }
    let job = Job { fine, coarse_of, first_member: &first_member, next_member: &next_member };
    if matches!(fine.edge_weights(), EdgeWeights::Wide(_)) || u32::try_from(fine.m()).is_err() {
        job.run(EdgeWeights::Wide, control)
    } else {
        job.run(EdgeWeights::Narrow, control)
    }
}

trait Stored: Copy + Default + AddAssign + Send {
    fn from_weight(weight: Weight) -> Self;
}

impl Stored for u32 {
    fn from_weight(weight: Weight) -> Self {
        weight as Self
    }
}

impl Stored for Weight {
    fn from_weight(weight: Weight) -> Self {
        weight
    }
}

struct Job<'a> {
    fine: &'a Graph,
    coarse_of: &'a [NodeId],
    first_member: &'a [NodeId],
    next_member: &'a [NodeId],
}

/// The rows of some consecutive coarse nodes, in buffers that stay in the cache.
#[derive(Default)]
struct Rows<W> {
    ends: Vec<usize>,
    node_weights: Vec<Weight>,
    /// Place 0 swallows the edges inside a coarse node.
    heads: Vec<NodeId>,
    weights: Vec<W>,
    /// Where in the buffers each coarse node last stood. It counts only if that place is in the present row.
    places: Vec<u32>,
}

impl Job<'_> {
    fn run<W: Stored>(&self, wrap: fn(Vec<W>) -> EdgeWeights, control: Control) -> Graph {
        let (fine, count) = (self.fine, self.first_member.len());
        let mut offsets = memory::with_capacity(count + 1);
        let mut node_weights = memory::with_capacity(count * fine.dims());
        // Pages that are never written cost nothing, and the surplus is returned below.
        let mut heads = memory::with_capacity(fine.heads().len());
        let mut weights = memory::with_capacity(fine.heads().len());
        offsets.push(0);
        let rows_per_task = (count * ARCS_PER_TASK / (fine.heads().len() + fine.n())).max(1);
        let tasks: Vec<_> = parallel::ranges(count, rows_per_task).collect();
        let mut buffers: Vec<Rows<W>> = (0..parallel::threads().min(tasks.len())).map(|_| Rows::default()).collect();
        for wave in tasks.chunks(buffers.len()) {
            control.check();
            parallel::map(buffers.iter_mut().zip(wave), |(rows, range)| self.fill(rows, range.clone()));
            for rows in &buffers[..wave.len()] {
                let (start, end) = (heads.len(), rows.ends[rows.ends.len() - 1]);
                offsets.extend(rows.ends.iter().map(|end| start + end - 1));
                node_weights.extend_from_slice(&rows.node_weights);
                heads.extend_from_slice(&rows.heads[1..end]);
                weights.extend_from_slice(&rows.weights[1..end]);
            }
        }
        heads.shrink_to_fit();
        weights.shrink_to_fit();
        Graph::from_parts(offsets, heads, wrap(weights), node_weights, fine.dims())
    }

    fn fill<W: Stored>(&self, rows: &mut Rows<W>, range: Range<usize>) {
        let (fine, coarse_of, dims) = (self.fine, self.coarse_of, self.fine.dims());
        memory::extend_to(&mut rows.places, self.first_member.len(), u32::MAX);
        let used = rows.ends.last().copied().unwrap_or(0);
        rows.heads[..used].iter().for_each(|&head| rows.places[head as usize] = u32::MAX);
        rows.weights[..used].fill(W::default());
        rows.ends.clear();
        rows.ends.reserve(range.len());
        rows.node_weights.clear();
        rows.node_weights.resize(range.len() * dims, 0);
        let mut end = 1;
        for (coarse, totals) in range.zip(rows.node_weights.chunks_exact_mut(dims)) {
            let start = end;
            let mut member = self.first_member[coarse];
            while member != END {
                if rows.heads.len() < end + fine.degree(member) {
                    let room = (end + fine.degree(member)).max(fine.heads().len().min(ARCS_PER_TASK) / 2) * 3 / 2;
                    memory::extend_to(&mut rows.heads, room, 0);
                    memory::extend_to(&mut rows.weights, room, W::default());
                }
                let heads = &mut rows.heads[..];
                let (weights, places) = (&mut rows.weights[..heads.len()], &mut rows.places[..]);
                // No branch depends on the data: whether a neighbor is new is as good as random.
                fine.for_edges(member, |neighbor, weight| {
                    let head = coarse_of[neighbor as usize];
                    let known = places[head as usize] as usize;
                    let inside = head as usize == coarse;
                    let place = std::hint::select_unpredictable(known.wrapping_sub(start) < end - start, known, end);
                    let place = std::hint::select_unpredictable(inside, 0, place);
                    places[head as usize] = place as u32;
                    heads[place] = head;
                    weights[place] += W::from_weight(std::hint::select_unpredictable(inside, 0, weight));
                    end += usize::from(place == end);
                });
                totals.iter_mut().zip(fine.weights_of(member)).for_each(|(total, weight)| *total += weight);
                member = self.next_member[member as usize];
            }
            rows.ends.push(end);
        }
    }
}
