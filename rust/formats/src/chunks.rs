//! Parses a text's lines in parallel.
//!
//! A few chunks are parsed while the last few are absorbed in order. Their arrays are still in cache when they are
//! copied, memory beyond the result stays small, and the first fault in the file is the one reported.

use crate::cursor::Cursor;
use kaffpa::internals::support::control::Control;
use kaffpa::internals::support::parallel;

/// Tests and fuzzers, whose inputs are short, must meet the seams too.
const CHUNK_BYTES: usize = if cfg!(any(test, fuzzing)) { 80 } else { 1 << 17 };
const CHUNKS_PER_THREAD: usize = 8;

/// Hands `parse` the whole lines from `start` on, a chunk at a time, and `absorb` the results in the file's order.
pub fn for_chunks<'a, T: Send, E: Send>(
    start: Cursor<'a>,
    control: Control,
    parse: impl Fn(Cursor<'a>) -> Result<T, E> + Sync,
    mut absorb: impl FnMut(T) -> Result<(), E> + Send,
) -> Result<(), E> {
    let Cursor { text, mut at } = start;
    let at_once = if parallel::threads() == 1 { 1 } else { parallel::threads() * CHUNKS_PER_THREAD };
    let mut parsed = Vec::new();
    while at < text.len() || !parsed.is_empty() {
        control.check();
        let mut chunks = Vec::new();
        while at < text.len() && chunks.len() < at_once {
            let least = text.len().min(at + CHUNK_BYTES);
            let end = memchr::memchr(b'\n', &text[least..]).map_or(text.len(), |distance| least + distance + 1);
            chunks.push(Cursor::new(&text[..end], at));
            at = end;
        }
        let absorb_all = || parsed.into_iter().try_for_each(|chunk: Result<T, E>| absorb(chunk?));
        let (absorbed, next) = parallel::join(absorb_all, || parallel::map(chunks, &parse));
        absorbed?;
        parsed = next;
    }
    Ok(())
}
