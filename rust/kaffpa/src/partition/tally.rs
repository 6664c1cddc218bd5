//! Adds up a node's edge weights by the blocks or groups of its neighbors.

use crate::graph::{Graph, NodeId, Weight};
use crate::support::memory;
use crate::support::places::Places;

const PARTS: usize = 4;
const LEAST_HUB_DEGREE: usize = 32;

#[derive(Default)]
pub struct Tally {
    /// Zero between uses.
    sums: Vec<Weight>,
    keys: Vec<u32>,
    len: usize,
    bound: usize,
    /// A hub's edges take turns among these, or each addition would wait for the last.
    parts: Vec<[Weight; PARTS]>,
}

impl Tally {
    /// Makes room for keys below `keys`.
    pub fn prepare(&mut self, keys: usize) {
        memory::extend_to(&mut self.sums, keys, 0);
        self.bound = keys;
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

    /// As [`Self::count`], but keys whose edges all weigh nothing may be left out. That is faster for a hub.
    #[inline(always)]
    pub fn weigh(&mut self, graph: &Graph, node: NodeId, mut key_of: impl FnMut(NodeId) -> u32) {
        let bound = self.bound;
        if graph.degree(node) < LEAST_HUB_DEGREE.max(bound) {
            return self.count(graph, node, key_of);
        }
        memory::extend_to(&mut self.parts, bound, [0; PARTS]);
        memory::extend_to(&mut self.keys, bound, 0);
        let (parts, mut turn) = (&mut self.parts[..bound], 0);
        graph.for_edges(
            node,
            #[inline(always)]
            |neighbor, weight| {
                parts[key_of(neighbor) as usize][turn % PARTS] += weight;
                turn += 1;
            },
        );
        self.len = 0;
        for (key, (parts, sum)) in (0..).zip(parts.iter_mut().zip(&mut self.sums)) {
            (*sum, self.keys[self.len]) = (std::mem::take(parts).iter().sum(), key);
            self.len += usize::from(*sum != 0);
        }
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

/// The same where there are as many keys as nodes. It needs memory only for the edges of one node.
#[derive(Default)]
pub struct SparseTally {
    places: Places,
    keys: Vec<u32>,
    sums: Vec<Weight>,
}

impl SparseTally {
    /// Each key of a neighbor of `node` with the weight of its edges; `None` if a neighbor has no key.
    #[inline(always)]
    pub fn count(
        &mut self,
        graph: &Graph,
        node: NodeId,
        key_of: impl Fn(NodeId) -> Option<u32>,
    ) -> Option<impl Iterator<Item = (u32, Weight)>> {
        let is_dense = graph.degree(node) >= LEAST_HUB_DEGREE.max(graph.n() / 2);
        let len = if is_dense { self.by_index(graph, node, key_of)? } else { self.by_hash(graph, node, key_of)? };
        Some(self.keys[..len].iter().copied().zip(self.sums[..len].iter().copied()))
    }

    /// Leaves out keys whose edges all weigh nothing.
    #[inline(always)]
    fn by_index(&mut self, graph: &Graph, node: NodeId, key_of: impl Fn(NodeId) -> Option<u32>) -> Option<usize> {
        memory::extend_to(&mut self.keys, graph.n(), 0);
        memory::extend_to(&mut self.sums, graph.n(), 0);
        let (keys, sums) = (&mut self.keys[..graph.n()], &mut self.sums[..graph.n()]);
        let (mut has_all_keys, mut len) = (true, 0);
        sums.fill(0);
        graph.for_edges(node, |neighbor, weight| match key_of(neighbor) {
            Some(key) => sums[key as usize] += weight,
            None => has_all_keys = false,
        });
        for key in 0..sums.len() {
            let sum = sums[key];
            (keys[len], sums[len]) = (key as u32, sum);
            len += usize::from(sum != 0);
        }
        has_all_keys.then_some(len)
    }

    #[inline(always)]
    fn by_hash(&mut self, graph: &Graph, node: NodeId, key_of: impl Fn(NodeId) -> Option<u32>) -> Option<usize> {
        let degree = graph.degree(node);
        memory::extend_to(&mut self.keys, degree, 0);
        memory::extend_to(&mut self.sums, degree, 0);
        let (keys, sums) = (&mut self.keys[..degree], &mut self.sums[..degree]);
        // In a pass of their own, the cache misses overlap.
        for (key, &neighbor) in keys.iter_mut().zip(graph.neighbors(node)) {
            *key = key_of(neighbor)?;
        }
        let (mut finder, mut arc, mut len) = (self.places.open(degree, graph.n()), 0, 0);
        graph.for_edges(
            node,
            #[inline(always)]
            |_, weight| {
                let place = finder.place(keys[arc], len as u32) as usize;
                keys[len] = keys[arc];
                sums[len] = 0;
                sums[place] += weight;
                (arc, len) = (arc + 1, len + usize::from(place == len));
            },
        );
        Some(len)
    }
}
