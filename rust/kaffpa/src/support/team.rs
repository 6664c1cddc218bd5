//! Shares out tasks among the threads of a pool, and keeps those awake between one batch of tasks and the next.
//!
//! A run has thousands of batches. Rayon puts a thread to sleep after some microseconds without work, and waking it takes
//! as long as many a batch does.

use std::cell::{Cell, OnceCell};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// How long a thread looks for work before it sleeps.
const PATIENCE: Duration = Duration::from_micros(1500);
/// Between two looks it pauses this many times, and after this many looks it offers its core to other processes.
const PAUSES: usize = 8;
const LOOKS: usize = 32;

thread_local! {
    /// It is set when the pool of this thread has done its work.
    static IS_DISMISSED: OnceCell<Arc<AtomicBool>> = const { OnceCell::new() };
    /// Whether the thread has a task or a look for work below it on its stack.
    static IS_ENGAGED: Cell<bool> = const { Cell::new(false) };
}

/// A thread that has joined stays awake for more tasks, until the team `is_dismissed`.
pub fn join(is_dismissed: Arc<AtomicBool>) {
    IS_DISMISSED.with(|own| _ = own.set(is_dismissed));
}

/// Runs the pool's main `work`.
pub fn lead<R>(work: impl FnOnce() -> R) -> R {
    IS_ENGAGED.set(true);
    work()
}

/// The next task of one thread's share, alone in its cache line.
#[repr(align(128))]
struct Cursor(AtomicUsize);

struct Batch<'a> {
    task: &'a (dyn Fn(usize) + Sync),
    count: usize,
    cursors: Vec<Cursor>,
    /// The helpers that have yet to end.
    helpers: AtomicUsize,
}

/// Runs `task` for each index below `count`, in the pool of this thread.
///
/// Each thread begins with a range of its own, so it meets the same part of an array in batch after batch.
pub fn for_each_index(count: usize, task: &(dyn Fn(usize) + Sync)) {
    let shares = count.min(rayon::current_num_threads());
    let cursors = (0..shares).map(|share| Cursor((share * count / shares).into())).collect();
    let batch = &Batch { task, count, cursors, helpers: (shares - 1).into() };
    rayon::in_place_scope(|scope| {
        batch.work(scope, shares - 1);
        help_until(|| batch.helpers.load(Relaxed) == 0);
    });
}

impl<'a> Batch<'a> {
    /// Calls for this many `helpers`, who call each other in a tree, and takes tasks until none is left.
    fn work(&'a self, scope: &rayon::Scope<'a>, mut helpers: usize) {
        while helpers > 0 {
            let further = (helpers - 1) / 2;
            helpers -= 1 + further;
            scope.spawn(move |scope| self.help(scope, further));
        }
        let (shares, own) = (self.cursors.len(), rayon::current_thread_index().unwrap_or(0));
        for share in (own..own + shares).map(|share| share % shares) {
            let (Cursor(next), end) = (&self.cursors[share], (share + 1) * self.count / shares);
            while next.load(Relaxed) < end {
                Some(next.fetch_add(1, Relaxed)).filter(|&index| index < end).into_iter().for_each(self.task);
            }
        }
    }

    fn help(&'a self, scope: &rayon::Scope<'a>, helpers: usize) {
        let was_engaged = IS_ENGAGED.replace(true);
        self.work(scope, helpers);
        IS_ENGAGED.set(was_engaged);
        self.helpers.fetch_sub(1, Relaxed);
        if !was_engaged {
            rayon::spawn(stay_awake);
        }
    }
}

fn stay_awake() {
    if let Some(is_dismissed) = IS_DISMISSED.with(|own| own.get().cloned())
        && !IS_ENGAGED.replace(true)
    {
        help_until(|| is_dismissed.load(Relaxed));
        IS_ENGAGED.set(false);
    }
}

/// Takes up other tasks until `is_over`, or until there has been none for a while.
fn help_until(is_over: impl Fn() -> bool) {
    let (mut looks, mut idle_since) = (0, None);
    while !is_over() {
        if rayon::yield_now() == Some(rayon::Yield::Executed) {
            (looks, idle_since) = (0, None);
            continue;
        }
        (0..PAUSES).for_each(|_| std::hint::spin_loop());
        looks += 1;
        if looks % LOOKS == 0 {
            if idle_since.get_or_insert_with(Instant::now).elapsed() > PATIENCE {
                return;
            }
            std::thread::yield_now();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::pool::{self, Failure};

    #[test]
    fn each_task_runs_once_in_nested_batches_on_any_number_of_threads() {
        for threads in [1, 2, 3, 7] {
            let runs = Vec::from_iter((0..40 * 40).map(|_| AtomicUsize::new(0)));
            let row = |row: usize| for_each_index(row + 1, &|column| _ = runs[40 * row + column].fetch_add(1, Relaxed));
            assert!(pool::run(threads, |_| for_each_index(40, &row), || true).is_ok());
            for (place, runs) in runs.iter().enumerate() {
                assert_eq!(runs.load(Relaxed), usize::from(place % 40 <= place / 40));
            }
        }
    }

    #[test]
    fn a_panic_in_any_task_ends_the_run() {
        for faulty in [0, 5, 11] {
            let outcome = pool::run(3, |_| for_each_index(12, &|index| assert_ne!(index, faulty)), || true);
            assert!(matches!(outcome, Err(Failure::Panic(_))));
        }
    }
}
