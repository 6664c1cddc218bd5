//! What every stage needs and none owns: memory, threads, randomness and cancellation.

pub mod control;
pub mod memory;
pub mod parallel;
pub mod pool;
pub mod rng;
pub mod slots;
