//! What every stage needs and none owns: memory, threads, randomness and cancellation.

pub mod control;
pub mod memory;
pub mod paged;
pub mod parallel;
pub mod pool;
pub mod processor;
pub mod rng;
pub mod slots;
mod team;
#[cfg(feature = "trace")]
mod trace;
