//! An array with an entry for each node, whose memory follows the part that a search has written.
//!
//! Each thread has its own, and most searches stay near one stretch of the cut.

use super::memory;

const PAGE: usize = 16;

/// Entries hold the default until they are written.
#[derive(Default)]
pub struct Paged<T> {
    /// For each page of indices, its place in `pages`. Those that were never written share the first.
    directory: Vec<u32>,
    pages: Vec<[T; PAGE]>,
    /// The entries of `directory` that are in use.
    written: Vec<u32>,
}

impl<T: Copy + Default> Paged<T> {
    /// Forgets all entries, and makes room for `len`.
    pub fn reset(&mut self, len: usize) {
        self.written.drain(..).for_each(|page| self.directory[page as usize] = 0);
        memory::extend_to(&mut self.directory, len.div_ceil(PAGE), 0);
        self.pages.truncate(1);
        memory::extend_to(&mut self.pages, 1, [T::default(); PAGE]);
    }

    #[inline(always)]
    pub fn get(&self, index: u32) -> T {
        self.pages[self.directory[index as usize / PAGE] as usize][index as usize % PAGE]
    }

    #[inline(always)]
    pub fn get_mut(&mut self, index: u32) -> &mut T {
        let page = match self.directory[index as usize / PAGE] {
            0 => self.add_page(index as usize / PAGE),
            page => page as usize,
        };
        &mut self.pages[page][index as usize % PAGE]
    }

    fn add_page(&mut self, page: usize) -> usize {
        self.directory[page] = self.pages.len() as u32;
        memory::push(&mut self.written, page as u32);
        memory::push(&mut self.pages, [T::default(); PAGE]);
        self.pages.len() - 1
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::rng::Rng;

    #[test]
    fn it_reads_as_a_plain_array_and_holds_only_the_written_pages() {
        let (mut rng, mut paged) = (Rng::new(43), Paged::<u64>::default());
        for len in [5, 100_000, 37, 2000] {
            let mut plain = vec![0; len];
            paged.reset(len);
            for _ in 0..50 {
                let (index, value) = (rng.below(len), rng.bits());
                (plain[index], *paged.get_mut(index as u32)) = (value, value);
            }
            assert!((0..len).all(|index| paged.get(index as u32) == plain[index]) && paged.pages.len() <= 51);
        }
    }
}
