//! Runs work in a pool that lasts for one call, so that no thread is left behind and `fork` stays safe.

use super::control::{Control, Halt};
use super::team;
use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

const POLL_INTERVAL: Duration = Duration::from_millis(50);
/// Rust's default.
const STACK_BYTES: usize = 2 << 20;

/// Why work gave no result.
pub enum Failure {
    Cancelled,
    OutOfMemory { bytes: usize },
    NoThreads(String),
    Panic(Box<dyn Any + Send>),
}

/// The text of a panic.
pub fn message(panic: &(dyn Any + Send)) -> &str {
    panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref().copied()).unwrap_or("unknown panic")
}

/// Runs `work` on this thread, and lets nothing unwind past it.
pub fn guarded<T>(work: impl FnOnce() -> T) -> Result<T, Failure> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|payload| match payload.downcast_ref() {
        Some(&Halt::OutOfMemory { bytes }) => Failure::OutOfMemory { bytes },
        Some(Halt::Cancelled | Halt::Deadline) => Failure::Cancelled,
        None => Failure::Panic(payload),
    })
}

/// Runs `work` on one thread: this one, unless it belongs to a pool, whose other threads would join in.
pub fn run_alone<T: Send>(work: impl FnOnce(Control) -> T + Send) -> Result<T, Failure> {
    if rayon::current_thread_index().is_some() {
        return run(1, work, || true);
    }
    super::memory::keep_freed_pages();
    guarded(|| work(Control::never()))
}

/// Runs `work` on `threads` new threads. This one waits, and asks now and then whether the work `is_wanted` still.
pub fn run<T: Send>(
    threads: usize,
    work: impl FnOnce(Control) -> T + Send,
    mut is_wanted: impl FnMut() -> bool,
) -> Result<T, Failure> {
    let (mut work, mut result) = (Some(work), None);
    run_erased(threads, &mut |control| result = work.take().map(|work| work(control)), &mut is_wanted)?;
    Ok(result.expect("work that has not failed has run"))
}

fn run_erased(
    threads: usize,
    work: &mut (dyn FnMut(Control) + Send),
    is_wanted: &mut dyn FnMut() -> bool,
) -> Result<(), Failure> {
    super::memory::keep_freed_pages();
    // A thread whose stack took the last of the memory would abort as it starts.
    guarded(|| super::memory::expect_room_for(threads.saturating_mul(STACK_BYTES)))?;
    let cancelled = AtomicBool::new(false);
    let control = Control::new(&cancelled);
    let work = || work(control);
    #[cfg(feature = "trace")]
    let work = match super::trace::record(threads, work) {
        Ok(result) => return Ok(result),
        Err(work) => work,
    };
    let is_dismissed = Arc::new(AtomicBool::new(false));
    let start = |thread: rayon::ThreadBuilder| (team::join(is_dismissed.clone()), thread.run()).1;
    let supervise = |pool: &rayon::ThreadPool| {
        pool.in_place_scope(|scope| {
            let (sender, receiver) = channel();
            // The receiver is gone only after a cancellation, when nobody wants the outcome.
            let is_dismissed = &is_dismissed;
            scope.spawn(move |_| {
                let outcome = team::lead(|| guarded(work));
                is_dismissed.store(true, Ordering::Relaxed);
                drop(sender.send(outcome));
            });
            loop {
                match receiver.recv_timeout(POLL_INTERVAL) {
                    Ok(outcome) => return outcome,
                    Err(RecvTimeoutError::Timeout) if is_wanted() => {}
                    Err(_) => break,
                }
            }
            cancelled.store(true, Ordering::Relaxed);
            Err(Failure::Cancelled)
        })
    };
    (rayon::ThreadPoolBuilder::new().num_threads(threads).build_scoped(start, supervise))
        .map_err(|error| Failure::NoThreads(format!("could not start {threads} thread(s): {error}")))?
}
