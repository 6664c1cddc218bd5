//! Runs Rust work with good manners: the GIL released, Ctrl-C heard, and failures turned into exceptions.

use kaffpa::internals::support::control::Control;
use kaffpa::internals::support::pool::{self, Failure};
use pyo3::exceptions::{PyMemoryError, PyRuntimeError};
use pyo3::prelude::*;

/// Runs `work` on this thread, and turns a panic or a failed allocation into an exception.
pub fn guarded<T>(work: impl FnOnce() -> T) -> PyResult<T> {
    pool::guarded(work).map_err(to_exception)
}

/// Runs brief `work` on this thread, with the GIL released. Nothing can cancel it.
pub fn run_here<T: Send>(py: Python<'_>, work: impl FnOnce(Control) -> T + Send) -> PyResult<T> {
    py.detach(|| guarded(|| work(Control::never())))
}

/// Runs `work` in a pool of `threads`.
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
    let mut polled = Ok(());
    let outcome = py.detach(|| {
        pool::run(threads, work, || {
            polled = Python::attach(|py| py.check_signals().and_then(|()| poll(py)));
            polled.is_ok()
        })
    });
    polled.and_then(|()| outcome.map_err(to_exception))
}

fn to_exception(failure: Failure) -> PyErr {
    let failure = match failure {
        Failure::Panic(payload) => match payload.downcast::<PyErr>() {
            Ok(raised_by_callback) => return *raised_by_callback,
            Err(payload) => Failure::Panic(payload),
        },
        other => other,
    };
    match kaffpa::Error::from(failure) {
        error @ kaffpa::Error::OutOfResources(_) => PyMemoryError::new_err(error.to_string()),
        error => PyRuntimeError::new_err(error.to_string()),
    }
}
