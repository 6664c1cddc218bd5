//! Records what would run in parallel, so that `benches/cores.py` can predict the time on any number of cores.
//!
//! If [`FILE`] names a file, a pool runs on one thread, but splits its work as the threads that were asked for would.
//! Then it appends a line of words: `stage=nanoseconds` for CPU time, and `(`, `|` and `)` before, between and after
//! tasks that wait only for what precedes their `(`.

use std::cell::RefCell;
use std::fmt::Write as _;
use std::io::Write as _;

const FILE: &str = "_KAFFPA_TRACE";

struct Recorder {
    threads: usize,
    stage: &'static str,
    since: u64,
    words: String,
}

thread_local!(static RECORDER: RefCell<Option<Recorder>> = const { RefCell::new(None) });

/// Runs `work` on this thread alone. It comes back untouched if no trace is wanted.
pub fn record<T, W: FnOnce() -> T>(threads: usize, work: W) -> Result<T, W> {
    let Some(path) = std::env::var_os(FILE) else { return Err(work) };
    RECORDER.set(Some(Recorder { threads, stage: "other", since: cpu_time(), words: String::new() }));
    let result = work();
    mark("\n");
    let words = RECORDER.take().map(|recorder| recorder.words).unwrap_or_default();
    let file = std::fs::OpenOptions::new().create(true).append(true).open(path);
    file.and_then(|mut file| file.write_all(words.as_bytes())).expect("the trace can be written");
    Ok(result)
}

/// The threads that were asked for, while a trace is being recorded.
pub fn threads() -> Option<usize> {
    RECORDER.with_borrow(|recorder| recorder.as_ref().map(|recorder| recorder.threads))
}

/// Ends the present stretch of CPU time with `sign`.
pub fn mark(sign: &str) {
    RECORDER.with_borrow_mut(|recorder| {
        if let Some(Recorder { stage, since, words, .. }) = recorder {
            let now = cpu_time();
            let _ = write!(words, "{stage}={} {sign} ", now - std::mem::replace(since, now));
        }
    });
}

/// Returns the stage that ends here.
pub fn enter(stage: &'static str) -> &'static str {
    mark("");
    RECORDER.with_borrow_mut(|recorder| recorder.as_mut().map_or(stage, |it| std::mem::replace(&mut it.stage, stage)))
}

pub fn stage() -> Option<&'static str> {
    RECORDER.with_borrow(|recorder| recorder.as_ref().map(|recorder| recorder.stage))
}

fn cpu_time() -> u64 {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the pointer is to a live value of the right type.
    unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut time) };
    time.tv_sec as u64 * 1_000_000_000 + time.tv_nsec as u64
}
