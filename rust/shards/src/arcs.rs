//! Arcs on their way to the shard of their tail.

use kaffpa::internals::graph::NodeId;
use kaffpa::internals::support::memory;

/// A key is the tail, the head, and a last bit that is set if the input had the edge the other way round. A weight is
/// the bits of an integer or a float; there are none if the input has none.
#[derive(Clone, Copy)]
pub struct Arcs<'a> {
    pub keys: &'a [u64],
    pub weights: &'a [u64],
}

pub fn tail(key: u64) -> NodeId {
    (key >> 32) as NodeId
}

pub fn head(key: u64) -> NodeId {
    key as u32 >> 1
}

/// The keys and weights of both arcs of each edge that is no loop.
pub fn both_ways(sources: &[NodeId], targets: &[NodeId], weights: &[u64]) -> (Vec<u64>, Vec<u64>) {
    let key = |tail: NodeId, head: NodeId| u64::from(tail) << 32 | u64::from(head) << 1;
    let (mut keys, mut doubled) = (memory::with_capacity(2 * sources.len()), memory::with_capacity(2 * weights.len()));
    for (row, (&source, &target)) in sources.iter().zip(targets).enumerate().filter(|(_, ends)| ends.0 != ends.1) {
        keys.extend([key(source, target), key(target, source) | 1]);
        doubled.extend(weights.get(row).into_iter().flat_map(|&weight| [weight; 2]));
    }
    (keys, doubled)
}

/// The keys and weights for each range of tails; range `r` is `bounds[r]..bounds[r + 1]`, and there are at most 256.
pub fn deal(parts: &[Arcs], bounds: &[NodeId]) -> Vec<(Vec<u64>, Vec<u64>)> {
    let inner = &bounds[1..bounds.len() - 1];
    let range = |&key: &u64| inner.iter().map(|&bound| u8::from(bound <= tail(key))).sum::<u8>();
    let ranges = memory::collect(parts.iter().map(|part| memory::collect(part.keys.iter().map(range))));
    let mut counts = vec![0; bounds.len() - 1];
    ranges.iter().flatten().for_each(|&range| counts[range as usize] += 1);
    let per_key = usize::from(parts.iter().any(|part| !part.weights.is_empty()));
    let hand = |&count: &usize| (memory::with_capacity(count), memory::with_capacity(per_key * count));
    let mut hands: Vec<_> = counts.iter().map(hand).collect();
    for (part, ranges) in parts.iter().zip(&ranges) {
        part.keys.iter().zip(ranges).for_each(|(&key, &range)| hands[range as usize].0.push(key));
        part.weights.iter().zip(ranges).for_each(|(&weight, &range)| hands[range as usize].1.push(weight));
    }
    hands
}
