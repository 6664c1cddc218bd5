//! Contraction (paper, section 2.1): node weights add up, and so do the weights of edges that become parallel.

use crate::graph::{EdgeWeights, Graph, NodeId, Weight};
use crate::support::control::Control;
use crate::support::memory;
use crate::support::parallel::{self, Spares};
use std::ops::Range;

const ARCS_PER_TASK: usize = 1 << 15;
const END: NodeId = NodeId::MAX;

/// The graph in which each node `v` of `fine` has become part of node `coarse_of[v]`, of `count` in all.
pub fn contract(fine: &Graph, coarse_of: &[NodeId], count: usize, control: Control) -> Graph {
    let ((first_member, next_member), node_weights) = parallel::join(
        || list_members(coarse_of, count, control),
        || add_node_weights(fine, coarse_of, count, control),
    );
    let job = Job { fine, coarse_of, first_member: &first_member, next_member: &next_member };
    if matches!(fine.edge_weights(), EdgeWeights::Wide(_)) || u32::try_from(fine.m()).is_err() {
        job.run(EdgeWeights::Wide, node_weights, control)
    } else {
        job.run(EdgeWeights::Narrow, node_weights, control)
    }
}

/// Linked lists: the first member of each coarse node, and the next after each fine one.
fn list_members(coarse_of: &[NodeId], count: usize, control: Control) -> (Vec<NodeId>, Vec<NodeId>) {
    let (mut first_member, mut next_member) = (memory::filled(count, END), memory::zeroed(coarse_of.len()));
    for (node, (next, &coarse)) in next_member.iter_mut().zip(coarse_of).enumerate().rev() {
        control.check_now_and_then(node);
        *next = std::mem::replace(&mut first_member[coarse as usize], node as NodeId);
    }
    (first_member, next_member)
}

fn add_node_weights(fine: &Graph, coarse_of: &[NodeId], count: usize, control: Control) -> Vec<Weight> {
    let mut totals = memory::zeroed(count * fine.dims());
    for (node, &coarse) in control.watch(fine.nodes().zip(coarse_of)) {
        match fine.weights_of(node) {
            [weight] => totals[coarse as usize] += weight,
            weights => totals[coarse as usize * weights.len()..]
                .iter_mut()
                .zip(weights)
                .for_each(|(total, weight)| *total += weight),
        }
    }
    totals
}

trait Stored: Copy + Default + Send {
    /// May wrap, since the edges inside a coarse node count twice before they are dropped.
    fn plus(self, weight: Weight) -> Self;
}

impl Stored for u32 {
    fn plus(self, weight: Weight) -> Self {
        self.wrapping_add(weight as Self)
    }
}

impl Stored for Weight {
    fn plus(self, weight: Weight) -> Self {
        self.wrapping_add(weight)
    }
}

struct Job<'a> {
    fine: &'a Graph,
    coarse_of: &'a [NodeId],
    first_member: &'a [NodeId],
    next_member: &'a [NodeId],
}

/// The rows of some consecutive coarse nodes.
struct Rows<W> {
    ends: Vec<usize>,
    heads: Vec<NodeId>,
    weights: Vec<W>,
}

/// Where each coarse node last stood, counted on through all rows, so that old places never need clearing.
#[derive(Default)]
struct Places {
    of: Vec<u32>,
    /// The place at which the next row starts.
    origin: u32,
}

impl Job<'_> {
    fn run<W: Stored>(&self, wrap: fn(Vec<W>) -> EdgeWeights, node_weights: Vec<Weight>, control: Control) -> Graph {
        let (fine, count) = (self.fine, self.first_member.len());
        let mut offsets = memory::with_capacity(count + 1);
        // Pages that are never written cost nothing, and the surplus is returned below.
        let mut heads = memory::with_capacity(fine.heads().len());
        let mut weights = memory::with_capacity(fine.heads().len());
        offsets.push(0);
        let rows_per_task = (count * ARCS_PER_TASK / (fine.heads().len() + fine.n())).max(1);
        let tasks = memory::collect(parallel::ranges(count, rows_per_task));
        let (places, mut finished) = (Spares::default(), Vec::<Rows<W>>::new());
        // Each wave of tasks runs while the last one's rows are appended, so few are ever held twice.
        for wave in tasks.chunks(8 * parallel::threads() - 7).chain([&[][..]]) {
            control.check();
            let append = || {
                for rows in finished {
                    let (start, end) = (heads.len(), rows.ends[rows.ends.len() - 1]);
                    offsets.extend(rows.ends.iter().map(|end| start + end));
                    heads.extend_from_slice(&rows.heads[..end]);
                    weights.extend_from_slice(&rows.weights[..end]);
                }
            };
            let fill = || parallel::map(wave, |range| places.with(|places| self.fill(places, range.clone())));
            finished = parallel::join(append, fill).1;
        }
        heads.shrink_to_fit();
        weights.shrink_to_fit();
        Graph::from_parts(offsets, heads, wrap(weights), node_weights, fine.dims())
    }

    fn fill<W: Stored>(&self, places: &mut Places, range: Range<usize>) -> Rows<W> {
        let fine = self.fine;
        let mut rows = Rows { ends: memory::with_capacity(range.len()), heads: Vec::new(), weights: Vec::new() };
        let mut start = 0;
        for coarse in range {
            if !(1..=u32::MAX / 2).contains(&places.origin) {
                (places.of, places.origin) = (memory::filled(self.first_member.len(), 0), 1);
            }
            // The row's first place collects the edges inside the coarse node, and is dropped at the end.
            places.of[coarse] = places.origin;
            let (mut len, mut member) = (1, self.first_member[coarse]);
            loop {
                let degree = if member == END { 0 } else { fine.degree(member) };
                if rows.heads.len() < start + len + degree {
                    let room = (start + len + degree).max(fine.heads().len().min(ARCS_PER_TASK) / 4) * 3 / 2;
                    memory::extend_to(&mut rows.heads, room, 0);
                    memory::extend_to(&mut rows.weights, room, W::default());
                }
                if member == END {
                    break;
                }
                let heads = &mut rows.heads[start..];
                let weights = &mut rows.weights[start..][..heads.len()];
                let (places, origin, coarse_of) = (&mut places.of[..], places.origin, self.coarse_of);
                // No branch depends on the data: whether a neighbor is new is as good as random.
                fine.for_edges(member, |neighbor, weight| {
                    let head = coarse_of[neighbor as usize];
                    let place = len.min(places[head as usize].wrapping_sub(origin) as usize);
                    places[head as usize] = origin + place as u32;
                    heads[place] = head;
                    weights[place] = weights[place].plus(weight);
                    len += usize::from(place == len);
                });
                member = self.next_member[member as usize];
            }
            let last = start + len - 1;
            rows.heads[start] = rows.heads[last];
            rows.weights[start] = rows.weights[last];
            rows.weights[last] = W::default();
            places.origin += len as u32;
            rows.ends.push(last);
            start = last;
        }
        rows
    }
}
