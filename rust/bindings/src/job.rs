//! Runs Rust work with good manners: the GIL released, Ctrl-C heard, no thread left behind, no panic escaping.

use kaffpa::support::control::{Control, Halt};
use pyo3::exceptions::{PyMemoryError, PyRuntimeError};
use pyo3::prelude::*;
use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

const POLL_INTERVAL: Duration = Duration::from_millis(50);

/// Runs `work` on this thread, and turns a panic or a failed allocation into an exception.
pub fn guarded<T>(work: impl FnOnce() -> T) -> PyResult<T> {
    catch_unwind(AssertUnwindSafe(work)).map_err(to_exception)
}

/// Runs brief `work` on this thread, with the GIL released. Nothing can cancel it.
pub fn run_here<T: Send>(py: Python<'_>, work: impl FnOnce(Control) -> T + Send) -> PyResult<T> {
    py.detach(|| guarded(|| work(Control::never())))
}

/// Runs `work` in a pool of `threads` that lasts for this call alone, so that `fork` stays safe.
pub fn run<T: Send>(py: Python<'_>, threads: usize, work: impl FnOnce(Control) -> T + Send) -> PyResult<T> {
    run_polling(py, threads, work, |_| Ok(()))
}

/// As [`run`], and calls `poll` on the calling thread while it waits. An error from `poll` cancels the work.
pub fn run_polling<T: Send>(
    py: Python<'_>,
    threads: usize,
    work: impl FnOnce(Control) -> T + Send,
    mut poll: impl FnMut(Python<'_>) -> PyResult<()> + Send,
) -> PyResult<T> {
    let cancelled = AtomicBool::new(false);
    let control = Control::new(&cancelled);
    let supervise = |pool: &rayon::ThreadPool| {
        pool.in_place_scope(|scope| {
            let (sender, receiver) = channel();
            // The receiver is gone only after a cancellation, when nobody wants the outcome.
            scope.spawn(move |_| drop(sender.send(catch_unwind(AssertUnwindSafe(|| work(control))))));
            loop {
                match receiver.recv_timeout(POLL_INTERVAL) {
                    Ok(outcome) => return outcome.map_err(to_exception),
                    Err(RecvTimeoutError::Disconnected) => return Err(to_exception(Box::new("the worker vanished"))),
                    Err(RecvTimeoutError::Timeout) => {}
                }
                Python::attach(|py| py.check_signals().and_then(|()| poll(py)))
                    .inspect_err(|_| cancelled.store(true, Ordering::Relaxed))?;
            }
        })
    };
    py.detach(|| rayon::ThreadPoolBuilder::new().num_threads(threads).build_scoped(|thread| thread.run(), supervise))
        .map_err(|error| PyMemoryError::new_err(format!("could not start {threads} thread(s): {error}")))?
}

fn to_exception(payload: Box<dyn Any + Send>) -> PyErr {
    let payload = match payload.downcast::<PyErr>() {
        Ok(raised_by_callback) => return *raised_by_callback,
        Err(payload) => payload,
    };
    if let Some(Halt::OutOfMemory { bytes }) = payload.downcast_ref() {
        return PyMemoryError::new_err(format!(
            "out of memory: could not allocate {} MiB more",
            bytes.div_ceil(1 << 20)
        ));
    }
    let cause = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
    PyRuntimeError::new_err(format!("a bug in kaffpa-rs, please report it: {}", cause.unwrap_or("unknown panic")))
}
