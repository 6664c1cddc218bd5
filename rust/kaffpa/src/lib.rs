//! Multilevel graph partitioning, after Sanders and Schulz, *Engineering Multilevel Graph Partitioning
//! Algorithms* ("the paper"). Each module uses only those listed above it.

pub mod support;

pub mod graph;

pub mod parse;

pub mod partition;

pub mod coarsen;

pub mod refine;

pub mod initial;

pub mod search;

#[cfg(test)]
mod testing;
