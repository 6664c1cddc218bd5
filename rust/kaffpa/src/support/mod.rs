//! What every stage needs and none owns: memory, threads, randomness and cancellation.

pub mod control;
pub mod memory;
pub mod parallel;
pub mod rng;
