//! The priority queue of all local searches.
//!
//! The paper uses binary heaps. These are buckets on a floating-point scale instead: exact for gains below 32,
//! within 6% above, and constant time for weights of any size. Equal gains come out last in, first out, which
//! keeps a search in one place.

use crate::graph::Weight;
use crate::support::memory;

const BUCKETS: usize = 2048;
const NONE: u32 = u32::MAX;

/// Names one push. To change an item's gain, push it again and keep the new ticket: the old entry is then skipped.
pub type Ticket = u32;
/// Larger for larger gains.
pub type Rank = usize;

pub struct GainQueue {
    /// Meaningful only where `occupied` says so.
    newest: Box<[Ticket; BUCKETS]>,
    occupied: [u64; BUCKETS / 64],
    occupied_words: u32,
    /// An item, and the entry below it in its bucket.
    entries: Vec<(u32, Ticket)>,
}

impl Default for GainQueue {
    fn default() -> Self {
        Self { newest: Box::new([NONE; BUCKETS]), occupied: [0; BUCKETS / 64], occupied_words: 0, entries: Vec::new() }
    }
}

#[inline(always)]
pub fn rank(gain: Weight) -> Rank {
    let size = gain.unsigned_abs();
    let shift = 59 - (size | 16).leading_zeros();
    let step = (shift as usize * 16 + (size >> shift) as usize) as isize;
    (BUCKETS as isize / 2 + if gain < 0 { -step } else { step }) as usize % BUCKETS
}

impl GainQueue {
    pub fn clear(&mut self) {
        self.entries.clear();
        while self.occupied_words != 0 {
            self.occupied[self.occupied_words.trailing_zeros() as usize] = 0;
            self.occupied_words &= self.occupied_words - 1;
        }
    }

    #[inline(always)]
    pub fn push(&mut self, item: u32, gain: Weight) -> Ticket {
        self.push_ranked(item, rank(gain))
    }

    #[inline(always)]
    pub fn push_ranked(&mut self, item: u32, bucket: Rank) -> Ticket {
        let ticket = self.entries.len() as Ticket;
        let (word, bit) = (&mut self.occupied[bucket / 64], 1 << (bucket % 64));
        let below = std::hint::select_unpredictable(*word & bit == 0, NONE, self.newest[bucket]);
        *word |= bit;
        self.occupied_words |= 1 << (bucket / 64);
        self.newest[bucket] = ticket;
        memory::push(&mut self.entries, (item, below));
        ticket
    }

    /// The best item whose entry `is_current`.
    #[inline(always)]
    pub fn peek(&mut self, is_current: impl Fn(u32, Ticket) -> bool) -> Option<(u32, Rank)> {
        loop {
            let word = self.occupied_words.checked_ilog2()? as usize;
            let bucket = (word * 64 + self.occupied[word].checked_ilog2()? as usize) % BUCKETS;
            let ticket = self.newest[bucket];
            let item = self.entries[ticket as usize].0;
            if is_current(item, ticket) {
                return Some((item, bucket));
            }
            self.remove_newest(bucket);
        }
    }

    #[inline(always)]
    pub fn pop(&mut self, is_current: impl Fn(u32, Ticket) -> bool) -> Option<(u32, Rank)> {
        self.peek(is_current).inspect(|&(_, bucket)| self.remove_newest(bucket))
    }

    /// Removes what [`Self::peek`] has just returned.
    #[inline(always)]
    pub fn remove_newest(&mut self, bucket: Rank) {
        let below = self.entries[self.newest[bucket] as usize].1;
        self.newest[bucket] = below;
        let word = &mut self.occupied[bucket / 64];
        *word &= !(u64::from(below == NONE) << (bucket % 64));
        self.occupied_words &= !(u32::from(*word == 0) << (bucket / 64));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::rng::Rng;

    #[test]
    fn ranks_follow_gains_and_small_ones_are_exact() {
        let mut gains: Vec<Weight> = (0..=62).flat_map(|bits| [(1 << bits) - 1, 1 << bits]).chain(0..200).collect();
        gains.extend(gains.clone().iter().map(|gain| -gain));
        gains.sort_unstable();
        assert!(gains.is_sorted_by_key(|&gain| rank(gain)));
        assert!((-32..32).all(|gain| rank(gain) + 1 == rank(gain + 1)));
    }

    #[test]
    fn items_come_out_by_their_latest_gain() {
        let (mut rng, mut queue) = (Rng::new(2), GainQueue::default());
        for _ in 0..50 {
            let mut latest = [None; 40];
            for _ in 0..100 {
                let (item, gain) = (rng.below(40), rng.below(2000) as Weight - 1000);
                latest[item] = Some((rank(gain), queue.push(item as u32, gain)));
            }
            let mut expected: Vec<_> = (0..40).filter(|&item| latest[item as usize].is_some()).collect();
            expected.sort_by_key(|&item| std::cmp::Reverse(latest[item as usize]));
            for &item in &expected[..20] {
                assert_eq!(queue.pop(|item, ticket| latest[item as usize].unwrap().1 == ticket).unwrap().0, item);
            }
            queue.clear();
        }
    }
}
