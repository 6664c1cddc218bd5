//! The only door to rayon.
//!
//! Outside a pool these run in sequence, so rayon's global pool, which does not survive `fork`, never starts.
//! Results come back in task order: the number of threads cannot show in them.

#[cfg(feature = "trace")]
use super::trace;
use super::{memory, team};
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

/// For a pass that does next to nothing for each item.
pub const ITEMS_PER_TASK: usize = 1 << 14;

/// The threads of the pool that the caller runs in. It may choose how a result is computed, never which.
pub fn threads() -> usize {
    #[cfg(feature = "trace")]
    if let Some(threads) = trace::threads() {
        return threads;
    }
    if rayon::current_thread_index().is_some() { rayon::current_num_threads() } else { 1 }
}

/// Names `work` in a trace. All that the initial partitioning calls counts as part of it.
#[inline(always)]
pub fn stage<R>(_name: &'static str, work: impl FnOnce() -> R) -> R {
    #[cfg(feature = "trace")]
    if trace::stage().is_some_and(|outer| outer != "initial") {
        let outer = trace::enter(_name);
        let result = work();
        trace::enter(outer);
        return result;
    }
    work()
}

pub fn join<A: Send, B: Send>(a: impl FnOnce() -> A + Send, b: impl FnOnce() -> B + Send) -> (A, B) {
    let (mut first, mut second) = (None, None);
    let tasks: [Box<dyn FnOnce() + Send>; 2] = [Box::new(|| first = Some(a())), Box::new(|| second = Some(b()))];
    map(tasks, |task| task());
    first.zip(second).expect("both have run")
}

/// Frees `garbage` before `work`, or beside it if that has enough `items`: giving pages back takes long, and one thread.
pub fn while_dropping<R: Send>(garbage: impl Send, items: usize, work: impl FnOnce() -> R + Send) -> R {
    if items < 16 * ITEMS_PER_TASK { (drop(garbage), work()).1 } else { join(|| drop(garbage), work).1 }
}

/// Applies `task` to each item.
#[inline]
pub fn map<T: Send, R: Send>(items: impl IntoIterator<Item = T>, task: impl Fn(T) -> R + Sync) -> Vec<R> {
    map_erased(&mut items.into_iter(), &task)
}

/// Tasks are large, so a call by pointer costs nothing. A copy of rayon for each would be half of the crate's code.
fn map_erased<T: Send, R: Send>(items: &mut dyn Iterator<Item = T>, task: &(dyn Fn(T) -> R + Sync)) -> Vec<R> {
    let mut results = memory::with_capacity(items.size_hint().0);
    if threads() == 1 {
        items.for_each(|item| memory::push(&mut results, task(item)));
        return results;
    }
    let mut slots = memory::with_capacity(items.size_hint().0);
    items.for_each(|item| memory::push(&mut slots, Mutex::new((Some(item), None))));
    for_each_index(slots.len(), &|index| {
        let mut slot = slots[index].lock().unwrap_or_else(PoisonError::into_inner);
        slot.1 = slot.0.take().map(task);
    });
    for slot in slots {
        memory::extend(&mut results, slot.into_inner().unwrap_or_else(PoisonError::into_inner).1);
    }
    results
}

fn for_each_index(count: usize, task: &(dyn Fn(usize) + Sync)) {
    if count <= 1 {
        return (0..count).for_each(task);
    }
    #[cfg(feature = "trace")]
    if trace::threads().is_some() {
        for index in 0..count {
            trace::mark(if index == 0 { "(" } else { "|" });
            task(index);
        }
        return trace::mark(")");
    }
    team::for_each_index(count, task);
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
pub fn tabulate<T: Send>(len: usize, value: impl Fn(usize) -> T + Sync) -> Vec<T> {
    if len <= 2 * ITEMS_PER_TASK || threads() == 1 {
        return memory::collect((0..len).map(value));
    }
    let mut items = memory::with_capacity(len);
    map_chunks(&mut items.spare_capacity_mut()[..len], ITEMS_PER_TASK, |first, chunk| {
        chunk.iter_mut().enumerate().for_each(|(index, item)| _ = item.write(value(first + index)));
    });
    // SAFETY: each of the `len` items has been written.
    unsafe { items.set_len(len) };
    items
}

/// The array of `value` for each of the `source`. Unlike an index, that lets the compiler use vectors.
pub fn mapped<S: Sync, T: Send>(source: &[S], value: impl Fn(&S) -> T + Sync) -> Vec<T> {
    if source.len() <= 2 * ITEMS_PER_TASK || threads() == 1 {
        return memory::collect(source.iter().map(value));
    }
    let mut items = memory::with_capacity(source.len());
    map_chunks(&mut items.spare_capacity_mut()[..source.len()], ITEMS_PER_TASK, |first, chunk| {
        chunk.iter_mut().zip(&source[first..]).for_each(|(item, source)| _ = item.write(value(source)));
    });
    // SAFETY: an item has been written for each of the source.
    unsafe { items.set_len(source.len()) };
    items
}

/// Appends the lists to `items`, one after the other.
pub fn append<T: Copy + Send + Sync>(items: &mut Vec<T>, lists: &[impl AsRef<[T]>]) {
    let more = lists.iter().map(|list| list.as_ref().len()).sum();
    memory::reserve(items, more);
    if more <= 2 * ITEMS_PER_TASK || threads() == 1 {
        return lists.iter().for_each(|list| items.extend_from_slice(list.as_ref()));
    }
    let pieces = || lists.iter().flat_map(|list| list.as_ref().chunks(2 * ITEMS_PER_TASK));
    map(split(items.spare_capacity_mut(), pieces().map(<[T]>::len)).zip(pieces()), |(places, piece)| {
        places.iter_mut().zip(piece).for_each(|(place, &item)| _ = place.write(item));
    });
    // SAFETY: the pieces cover the `more` items after the old ones.
    unsafe { items.set_len(items.len() + more) };
}

/// Has the system supply the pages for the first `len` items that `items` has room for, many at once.
pub fn touch<T: Default + Send>(items: &mut Vec<T>, len: usize) {
    const PAGE: usize = 1 << 12;
    const HUGE_PAGE: usize = 1 << 21;
    let more = len.min(items.capacity()).saturating_sub(items.len());
    map_chunks(&mut items.spare_capacity_mut()[..more], HUGE_PAGE / size_of::<T>(), |_, chunk| {
        chunk.iter_mut().step_by(PAGE / size_of::<T>()).for_each(|item| _ = item.write(T::default()));
    });
}

pub fn copied<T: Copy + Send + Sync>(source: &[T]) -> Vec<T> {
    let mut items = Vec::new();
    append(&mut items, &[source]);
    items
}

/// The lists, one after the other.
pub fn concat<T: Copy + Send + Sync>(mut lists: Vec<Vec<T>>) -> Vec<T> {
    if lists.len() == 1 {
        return lists.swap_remove(0);
    }
    let mut items = Vec::new();
    append(&mut items, &lists);
    items
}

/// A list for each of the `buckets`, of the items that `deal` gives it for the pieces of `0..len`, in their order.
pub fn group<T: Copy + Send + Sync>(
    len: usize,
    buckets: usize,
    deal: impl Fn(Range<usize>, &mut [Vec<T>]) + Sync,
) -> Vec<Vec<T>> {
    const LEAST_ITEMS: usize = 2048;
    let size = if threads() == 1 { len.max(1) } else { (len / (4 * threads())).max(LEAST_ITEMS).max(8 * buckets) };
    let mut dealt = map(ranges(len.max(1), size), |range| {
        let mut lists = memory::filled(buckets, Vec::new());
        deal(range.start..range.end.min(len), &mut lists);
        lists
    });
    if dealt.len() == 1 {
        return dealt.swap_remove(0);
    }
    let join_bucket = |bucket: usize| {
        let mut items = Vec::new();
        append(&mut items, &memory::collect(dealt.iter().map(|lists| &lists[bucket])));
        items
    };
    let joined = map(ranges(buckets, buckets.div_ceil(dealt.len())), |some| memory::collect(some.map(join_bucket)));
    map(dealt, drop);
    memory::collect(joined.into_iter().flatten())
}

/// Consecutive pieces of `items` with these lengths.
pub fn split<T>(mut items: &mut [T], lengths: impl IntoIterator<Item = usize>) -> impl Iterator<Item = &mut [T]> {
    lengths.into_iter().map(move |len| items.split_off_mut(..len).expect("the lengths fit"))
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::on_one_and_four_threads;

    #[test]
    fn arrays_come_out_as_a_plain_loop_makes_them() {
        for len in [0, 1, 2 * ITEMS_PER_TASK + 1, 7 * ITEMS_PER_TASK] {
            let all: Vec<_> = (0..len).collect();
            let by_rest: Vec<Vec<_>> = (0..5).map(|rest| (rest..len).step_by(5).collect()).collect();
            on_one_and_four_threads(|| {
                assert_eq!(tabulate(len, |item| item), all);
                assert_eq!(concat(all.chunks(len / 3 + 1).map(Vec::from).collect()), all);
                assert_eq!(group(len, 5, |items, lists| items.for_each(|item| lists[item % 5].push(item))), by_rest);
            });
        }
    }
}
