//! Cancellation.
//!
//! Work that must stop unwinds with a [`Halt`], so that no inner loop has an error path. Unwinding this way
//! skips the panic hook, and prints nothing.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

/// Why work was abandoned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    Cancelled,
    Deadline,
    OutOfMemory { bytes: usize },
}

impl Halt {
    #[cold]
    pub fn raise(self) -> ! {
        resume_unwind(Box::new(self))
    }
}

/// The handle that long loops poll.
#[derive(Clone, Copy)]
pub struct Control<'a> {
    cancelled: &'a AtomicBool,
    deadline: Option<Instant>,
}

impl<'a> Control<'a> {
    pub fn new(cancelled: &'a AtomicBool) -> Self {
        Self { cancelled, deadline: None }
    }

    /// A handle that nobody can cancel.
    pub fn never() -> Self {
        static NEVER: AtomicBool = AtomicBool::new(false);
        Self::new(&NEVER)
    }

    /// Unwinds if the work is no longer wanted.
    #[inline]
    pub fn check(&self) {
        if self.cancelled.load(Ordering::Relaxed) {
            Halt::Cancelled.raise();
        }
        if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Halt::Deadline.raise();
        }
    }

    /// As [`Self::check`], for a loop whose steps are too short to check each.
    #[inline(always)]
    pub fn check_now_and_then(&self, step: usize) {
        if step % 1024 == 1023 {
            self.check();
        }
    }

    /// The same items, with a check now and then.
    #[inline(always)]
    pub fn watch<T>(self, items: impl IntoIterator<Item = T>) -> impl Iterator<Item = T> {
        items.into_iter().enumerate().map(move |(step, item)| {
            self.check_now_and_then(step);
            item
        })
    }

    /// An unstable sort, which unlike a stable one allocates nothing.
    pub fn sort_by_key<T, K: Ord>(&self, items: &mut [T], key: impl Fn(&T) -> K) {
        let mut step = 0;
        items.sort_unstable_by(|a, b| {
            step += 1;
            self.check_now_and_then(step);
            key(a).cmp(&key(b))
        });
    }

    /// The result of `work`, or `None` if the deadline comes first.
    pub fn until<T>(&self, deadline: Instant, work: impl FnOnce(Control<'a>) -> T) -> Option<T> {
        match catch_unwind(AssertUnwindSafe(|| work(Self { deadline: Some(deadline), ..*self }))) {
            Ok(result) => Some(result),
            Err(payload) if payload.downcast_ref() == Some(&Halt::Deadline) => None,
            Err(payload) => resume_unwind(payload),
        }
    }
}
