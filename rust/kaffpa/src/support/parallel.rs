//! The only door to rayon.
//!
//! Outside a pool these run in sequence, so rayon's global pool, which does not survive `fork`, never starts.
//! Results come back in task order: the number of threads cannot show in them.

use super::memory;
use rayon::prelude::*;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

/// The threads of the pool that the caller runs in. It may choose how a result is computed, never which.
pub fn threads() -> usize {
    if rayon::current_thread_index().is_some() { rayon::current_num_threads() } else { 1 }
}

pub fn join<A: Send, B: Send>(a: impl FnOnce() -> A + Send, b: impl FnOnce() -> B + Send) -> (A, B) {
    if threads() > 1 { rayon::join(a, b) } else { (a(), b()) }
}

/// Applies `task` to each item.
pub fn map<T: Send, R: Send>(items: impl IntoIterator<Item = T>, task: impl Fn(T) -> R + Sync) -> Vec<R> {
    if threads() == 1 {
        return memory::collect(items.into_iter().map(task));
    }
    let items = memory::collect(items);
    let mut results = memory::with_capacity(items.len());
    items.into_par_iter().with_max_len(1).map(&task).collect_into_vec(&mut results);
    results
}

/// `0..len` in consecutive pieces of `size`, the last perhaps shorter.
pub fn ranges(len: usize, size: usize) -> impl Iterator<Item = Range<usize>> {
    (0..len).step_by(size).map(move |start| start..len.min(start + size))
}

/// Applies `task` to consecutive pieces of `items`, each with the index of its first item.
pub fn map_chunks<T: Send, R: Send>(
    items: &mut [T],
    size: usize,
    task: impl Fn(usize, &mut [T]) -> R + Sync,
) -> Vec<R> {
    map(items.chunks_mut(size).enumerate(), |(index, chunk)| task(index * size, chunk))
}

/// The array of `value` at `0..len`.
pub fn tabulate<T: bytemuck::Zeroable + Send>(len: usize, value: impl Fn(usize) -> T + Sync) -> Vec<T> {
    const ITEMS_PER_TASK: usize = 1 << 16;
    if len <= ITEMS_PER_TASK || threads() == 1 {
        return memory::collect((0..len).map(value));
    }
    let mut items = memory::zeroed(len);
    map_chunks(&mut items, ITEMS_PER_TASK, |first, chunk| {
        chunk.iter_mut().enumerate().for_each(|(index, item)| *item = value(first + index));
    });
    items
}

/// Scratch space that tasks borrow: as many copies come to exist as are in use at once.
#[derive(Default)]
pub struct Spares<T>(Mutex<Vec<T>>);

impl<T: Default> Spares<T> {
    /// If `task` unwinds, its half-used copy is dropped.
    pub fn with<R>(&self, task: impl FnOnce(&mut T) -> R) -> R {
        let spares = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let spare = spares().pop();
        let mut scratch = spare.unwrap_or_default();
        let result = task(&mut scratch);
        spares().push(scratch);
        result
    }
}
