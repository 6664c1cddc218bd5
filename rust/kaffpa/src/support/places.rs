//! Finds the place of a key in a short list, in memory that follows the list's length and not the range of the keys.

use super::memory;

/// A table this many times as long as the list seldom has two keys in one slot.
const SPARSENESS: usize = 4;
/// It still fits the fastest cache.
const LEAST_SLOTS: usize = 1 << 11;

/// A hash table of places. They are counted on through all lists, so that old ones never need clearing.
#[derive(Default)]
pub struct Places {
    slots: Vec<Slot>,
    next_origin: u32,
}

#[derive(Clone, Copy, Default)]
struct Slot {
    key: u32,
    place: u32,
}

/// The table, for one list.
pub struct Finder<'a> {
    slots: &'a mut [Slot],
    origin: u32,
    factor: u32,
    shift: u32,
}

impl Places {
    /// Starts a list of at most `most` keys, all below `bound`.
    #[inline(always)]
    pub fn open(&mut self, most: usize, bound: usize) -> Finder<'_> {
        let (most, wanted) = (most.min(bound), (SPARSENESS * most).max(LEAST_SLOTS).next_power_of_two());
        let (len, factor, shift) =
            if bound <= wanted { (bound, 1, 0) } else { (wanted, 0x9e37_79b1, 32 - wanted.ilog2()) };
        if !(1..=u32::MAX / 2).contains(&self.next_origin) {
            (self.slots, self.next_origin) = (Vec::new(), 1);
        }
        memory::extend_to(&mut self.slots, len, Slot::default());
        let origin = self.next_origin;
        self.next_origin += most as u32;
        Finder { slots: &mut self.slots[..len], origin, factor, shift }
    }
}

impl Finder<'_> {
    /// The place of `key` in the list, which has `len` keys; if it is new, `len`, which it then takes.
    ///
    /// No branch depends on whether the key is new, which is as good as random.
    #[inline(always)]
    pub fn place(&mut self, key: u32, len: u32) -> u32 {
        let mut index = (key.wrapping_mul(self.factor) >> self.shift) as usize;
        loop {
            let slot = &mut self.slots[index];
            let place = len.min(slot.place.wrapping_sub(self.origin));
            // All ones if the slot is in use. Written as a comparison, it would become that very branch.
            let in_use = (u64::from(place).wrapping_sub(len.into()) >> 32) as u32;
            if in_use & (slot.key ^ key) == 0 {
                *slot = Slot { key, place: self.origin + place };
                return place;
            }
            index = (index + 1) % self.slots.len();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::rng::Rng;

    #[test]
    fn places_are_those_of_a_linear_search_also_when_the_count_starts_again() {
        let (mut rng, mut places) = (Rng::new(41), Places::default());
        for case in 0..60 {
            if case == 30 {
                places.next_origin = u32::MAX / 2 - 500;
            }
            let (most, bound) = (1 + rng.below(900), [7, 3000, 1 << 30][case % 3]);
            let pool: Vec<_> = (0..most).map(|_| rng.below(bound) as u32).collect();
            let (mut finder, mut keys, mut len) = (places.open(most, bound), vec![0; most + 1], 0);
            for _ in 0..most {
                let key = pool[rng.below(most)];
                let expected = keys[..len].iter().position(|&other| other == key).unwrap_or(len);
                assert_eq!(finder.place(key, len as u32) as usize, expected);
                keys[len] = key;
                len += usize::from(expected == len);
            }
        }
    }
}
