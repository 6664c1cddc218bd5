//! Adjacency lists, and the one sequential pass that tells whether they are a graph already.
//!
//! Looking up each arc's reverse would cost a cache miss an arc. Instead, each arc adds a hash of its edge to a
//! sum if it points up and subtracts it if it points down, so symmetric lists leave zero. The hash is keyed afresh
//! for each call: no input can aim at the chance, about 2^-64, that other lists leave zero too.

use super::NodeId;
use super::merge::Arcs;
use super::weights::Value;
use crate::support::control::Control;
use crate::support::memory;
use crate::support::parallel::{self, Spares};
use std::hash::{BuildHasher, RandomState};
use std::ops::Range;

/// Nodes in a parallel task, or between two polls for cancellation.
pub(super) const NODES_A_TASK: usize = 1 << 14;

pub(super) struct Rows<W> {
    pub offsets: Vec<usize>,
    pub heads: Vec<NodeId>,
    pub weights: Vec<W>,
}

pub(super) enum Shape {
    /// A graph, but for its self-loops.
    Symmetric { self_loops: usize },
    /// Something is one-way, repeated, out of range or no weight.
    Irregular,
}

#[derive(Default)]
struct Tally {
    fingerprint: u64,
    self_loops: usize,
}

impl<W: Value> Rows<W> {
    pub fn n(&self) -> usize {
        self.offsets.len() - 1
    }

    fn arcs(&self, node: usize) -> Range<usize> {
        self.offsets[node]..self.offsets[node + 1]
    }

    pub fn shape(&self, control: Control) -> Shape {
        let entropy = RandomState::new();
        let keys = [0, 1, 2].map(|index| entropy.hash_one(index));
        let bitsets = Spares::default();
        let tallies = parallel::map(parallel::ranges(self.n(), NODES_A_TASK), |nodes| {
            control.check();
            bitsets.with(|seen| self.tally(nodes, keys, seen))
        });
        let total = tallies.into_iter().try_fold(Tally::default(), |total, tally| {
            tally.map(|tally| Tally {
                fingerprint: total.fingerprint.wrapping_add(tally.fingerprint),
                self_loops: total.self_loops + tally.self_loops,
            })
        });
        match total {
            Some(Tally { fingerprint: 0, self_loops }) => Shape::Symmetric { self_loops },
            _ => Shape::Irregular,
        }
    }

    /// `None` if a list is faulty in itself.
    fn tally(&self, nodes: Range<usize>, keys: [u64; 3], seen: &mut Vec<u64>) -> Option<Tally> {
        let mut tally = Tally::default();
        for node in nodes {
            let (heads, weights) = (&self.heads[self.arcs(node)], &self.weights[self.arcs(node)]);
            let node = node as NodeId;
            let (mut ascending, mut valid, mut previous) = (true, true, -1);
            for (&head, &weight) in heads.iter().zip(weights) {
                ascending &= previous < i64::from(head);
                previous = head.into();
                valid &= (head as usize) < self.n();
                if head == node {
                    tally.self_loops += 1;
                    continue;
                }
                valid &= weight.is_valid();
                let ends = u64::from(node.min(head)) << 32 | u64::from(node.max(head));
                let hash = fold(fold(ends ^ keys[0], weight.bits() ^ keys[1]), keys[2]);
                tally.fingerprint =
                    tally.fingerprint.wrapping_add(if node < head { hash } else { hash.wrapping_neg() });
            }
            if !valid || (!ascending && has_repeats(heads, self.n(), seen)) {
                return None;
            }
        }
        Some(tally)
    }

    pub fn drop_self_loops(&mut self) {
        let (mut start, mut kept) = (0, 0);
        for node in 0..self.n() {
            for arc in start..self.offsets[node + 1] {
                self.heads[kept] = self.heads[arc];
                self.weights[kept] = self.weights[arc];
                kept += usize::from(self.heads[arc] as usize != node);
            }
            start = std::mem::replace(&mut self.offsets[node + 1], kept);
        }
        self.heads.truncate(kept);
        self.weights.truncate(kept);
    }
}

impl Rows<()> {
    /// Sorted lists, made in parallel: `list` puts a node's neighbors into an empty vector, and has scratch space.
    pub fn generate<Scratch: Default + Send>(
        n: usize,
        control: Control,
        list: impl Fn(NodeId, &mut Vec<NodeId>, &mut Scratch) + Sync,
    ) -> Self {
        let spares = Spares::default();
        let mut offsets = memory::filled(n + 1, 0);
        let pieces = parallel::map_chunks(&mut offsets[1..], NODES_A_TASK, |first, degrees| {
            spares.with(|scratch| {
                let (mut piece, mut row) = (Vec::new(), Vec::new());
                for (node, degree) in (first as NodeId..).zip(degrees) {
                    control.check();
                    list(node, &mut row, scratch);
                    row.sort_unstable();
                    *degree = row.len();
                    memory::reserve(&mut piece, row.len());
                    piece.append(&mut row);
                }
                piece
            })
        });
        (0..n).for_each(|node| offsets[node + 1] += offsets[node]);
        let mut heads = memory::with_capacity(offsets[n]);
        pieces.into_iter().for_each(|piece| heads.extend(piece));
        Self { offsets, weights: vec![(); heads.len()], heads }
    }
}

impl<W: Value> Arcs<W> for Rows<W> {
    fn iter(&self) -> impl Iterator<Item = (NodeId, NodeId, W)> {
        (0..self.n())
            .flat_map(move |node| self.arcs(node).map(move |arc| (node as NodeId, self.heads[arc], self.weights[arc])))
    }
}

/// Both halves of the full product, so that each input bit reaches each output bit.
#[inline]
fn fold(a: u64, b: u64) -> u64 {
    let product = u128::from(a) * u128::from(b);
    (product >> 64) as u64 ^ product as u64
}

/// `seen` has a bit for each node, and is clear before and after.
fn has_repeats(heads: &[NodeId], n: usize, seen: &mut Vec<u64>) -> bool {
    memory::extend_to(seen, n.div_ceil(64), 0);
    let mut repeated = 0;
    for &head in heads {
        let (word, bit) = (&mut seen[head as usize / 64], 1 << (head % 64));
        repeated |= *word & bit;
        *word |= bit;
    }
    for &head in heads {
        seen[head as usize / 64] = 0;
    }
    repeated != 0
}
