//! The bookkeeping of a counting sort: `count` all items, `open`, then `take` a slot for each.

/// A cursor for each bucket, zero at first. Once all slots are taken, each holds the end of its bucket.
pub struct Slots<'a>(pub &'a mut [usize]);

impl Slots<'_> {
    #[inline(always)]
    pub fn count(&mut self, bucket: u32) {
        self.0[bucket as usize] += 1;
    }

    /// Returns the number of items.
    pub fn open(&mut self) -> usize {
        self.0.iter_mut().fold(0, |start, cursor| start + std::mem::replace(cursor, start))
    }

    #[inline(always)]
    pub fn take(&mut self, bucket: u32) -> usize {
        let cursor = &mut self.0[bucket as usize];
        std::mem::replace(cursor, *cursor + 1)
    }
}
