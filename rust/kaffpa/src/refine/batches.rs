//! Which pairs of blocks are searched at the same time.

use crate::partition::BlockPair;
use crate::support::control::Control;
use crate::support::memory;
use std::cmp::Reverse;

/// A longer boundary is searched in patches, since one flow runs on one thread.
const PATCH_NODES: usize = 4096;
/// The second wave sees the room that the first has used, so fewer searches are spoiled than in one.
const WAVES: usize = 2;

/// A greedy edge coloring of the quotient graph.
pub fn disjoint(pairs: Vec<BlockPair>, k: usize, control: Control) -> Vec<Vec<BlockPair>> {
    let mut batches: Vec<Vec<BlockPair>> = Vec::new();
    // For each block, which of the first 64 batches hold it, and the first later batch that is sure not to.
    let mut taken = memory::filled(k, (0u64, 64));
    for pair in control.watch(pairs) {
        let [a, b] = pair.blocks.map(|block| taken[block as usize]);
        let batch = if a.0 | b.0 == u64::MAX { usize::max(a.1, b.1) } else { (a.0 | b.0).trailing_ones() as usize };
        for block in pair.blocks {
            let (early, late) = &mut taken[block as usize];
            if batch < 64 { *early |= 1 << batch } else { *late = batch + 1 }
        }
        if batch >= batches.len() {
            let missing = batch + 1 - batches.len();
            memory::extend(&mut batches, (0..missing).map(|_| Vec::new()));
        }
        memory::push(&mut batches[batch], pair);
    }
    batches
}

/// A few large batches in which a block may come many times, each with its longest searches first.
pub fn overlapping(pairs: &[BlockPair]) -> Vec<Vec<BlockPair>> {
    let mut patches = memory::collect(pairs.iter().flat_map(|&BlockPair { blocks, cut, ref boundary }| {
        let size = boundary.len().div_ceil(boundary.len().div_ceil(PATCH_NODES));
        boundary.chunks(size).map(move |nodes| BlockPair { blocks, cut, boundary: memory::copied(nodes) })
    }));
    let (size, mut batches) = (patches.len().div_ceil(WAVES), Vec::new());
    while !patches.is_empty() {
        let mut batch = memory::collect(patches.drain(patches.len().saturating_sub(size)..));
        batch.sort_unstable_by_key(|patch| (Reverse(patch.boundary.len()), patch.blocks, patch.boundary[0]));
        batches.push(batch);
    }
    batches
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::partition::BlockId;
    use crate::support::rng::Rng;
    use crate::testing::{edges_of, random_graph};

    #[test]
    fn each_pair_is_in_one_batch_and_no_batch_has_a_block_twice() {
        let mut rng = Rng::new(35);
        // The last two need more batches than the 64 that a mask holds.
        for (k, m) in [(2, 9), (9, 20), (40, 300), (80, 20_000), (150, 9000)] {
            let quotient = random_graph(k, m, &mut rng);
            let all: Vec<_> = edges_of(&quotient).iter().map(|&(a, b, _)| [a as BlockId, b as BlockId]).collect();
            let mut pairs: Vec<_> =
                all.iter().map(|&blocks| BlockPair { blocks, cut: 1, boundary: Vec::new() }).collect();
            rng.shuffle(&mut pairs);
            let batches = disjoint(pairs, k, Control::never());
            for batch in &batches {
                let blocks: std::collections::BTreeSet<_> = batch.iter().flat_map(|pair| pair.blocks).collect();
                assert!(!batch.is_empty() && blocks.len() == 2 * batch.len());
            }
            let mut dealt: Vec<_> = batches.iter().flatten().map(|pair| pair.blocks).collect();
            dealt.sort();
            assert_eq!(dealt, all);
            // The bound of a greedy coloring.
            let degree = quotient.nodes().map(|block| quotient.degree(block)).max().unwrap();
            assert!(degree > 32 || batches.len() < 2 * degree);
        }
    }

    #[test]
    fn patches_hold_each_boundary_node_once() {
        let pair = |block, nodes| BlockPair { blocks: [0, block], cut: 1, boundary: (0..nodes as u32).collect() };
        let pairs = [pair(1, 1), pair(2, PATCH_NODES), pair(3, PATCH_NODES + 1), pair(4, 5 * PATCH_NODES - 1)];
        let batches = overlapping(&pairs);
        assert_eq!(batches.iter().map(Vec::len).collect::<Vec<_>>(), [5, 4]);
        for pair in pairs {
            let patches = batches.iter().flatten().filter(|patch| patch.blocks == pair.blocks);
            let mut nodes: Vec<_> = patches.flat_map(|patch| patch.boundary.clone()).collect();
            nodes.sort();
            assert_eq!(nodes, pair.boundary);
        }
    }
}
