//! Adds up a node's edge weights by block or cluster.

use crate::graph::{Graph, NodeId, Weight};
use crate::support::memory;

#[derive(Default)]
pub struct Tally {
    /// Zero between uses.
    sums: Vec<Weight>,
    keys: Vec<u32>,
    len: usize,
}

impl Tally {
    /// Makes room for keys below `keys`.
    pub fn prepare(&mut self, keys: usize) {
        memory::extend_to(&mut self.sums, keys, 0);
    }

    /// Counts the edges of `node` under `key_of` their other ends. [`Self::drain`] must follow.
    #[inline(always)]
    pub fn count(&mut self, graph: &Graph, node: NodeId, mut key_of: impl FnMut(NodeId) -> u32) {
        memory::extend_to(&mut self.keys, graph.degree(node), 0);
        let (sums, keys) = (&mut self.sums[..], &mut self.keys[..]);
        let mut len = 0;
        // No branch depends on the data: whether a key is new is as good as random.
        graph.for_edges(node, |neighbor, weight| {
            let key = key_of(neighbor);
            let sum = &mut sums[key as usize];
            keys[len] = key;
            len += usize::from(*sum == 0);
            *sum += weight;
        });
        self.len = len;
    }

    #[inline(always)]
    pub fn sum(&self, key: u32) -> Weight {
        self.sums[key as usize]
    }

    /// Visits each key with its sum. After edges of weight zero, a key may come again with the sum zero.
    #[inline(always)]
    pub fn drain(&mut self, mut visit: impl FnMut(u32, Weight)) {
        let sums = &mut self.sums[..];
        for &key in &self.keys[..self.len] {
            visit(key, std::mem::take(&mut sums[key as usize]));
        }
    }
}
