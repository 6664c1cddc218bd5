//! Splits a graph into `k` blocks of nearly equal weight, and cuts as little edge weight as it can.
//!
//! ```
//! use kaffpa::{Graph, Options, partition};
//!
//! // Two triangles, and an edge between them.
//! let graph = Graph::from_edges(6, &[[0, 1], [1, 2], [0, 2], [3, 4], [4, 5], [3, 5], [2, 3]], None)?;
//! let found = partition(&graph, 2, &Options::default())?;
//! assert_eq!((found.cut, found.block_weights), (1, vec![3, 3]));
//! # Ok::<(), kaffpa::Error>(())
//! ```
//!
//! The method is that of Sanders and Schulz, *Engineering Multilevel Graph Partitioning Algorithms* ("the paper").
//! Failed allocations and cancellation unwind inside the crate, so do not build it with `panic = "abort"`.

#![deny(missing_docs)]
#![cfg_attr(not(feature = "internals"), allow(dead_code, unused_imports, reason = "other crates use more"))]

// Each module uses only those above it.
#[doc(hidden)]
mod support;

#[doc(hidden)]
mod graph;

#[doc(hidden)]
mod partition;

#[doc(hidden)]
mod coarsen;

#[doc(hidden)]
mod refine;

#[doc(hidden)]
mod initial;

#[doc(hidden)]
mod search;

#[doc(hidden)]
mod separator;

#[doc(hidden)]
mod ordering;

#[doc(hidden)]
mod effort;

#[doc(hidden)]
mod block_count;

mod face;

pub use effort::Effort;
pub use face::{Error, Graph, Objective, Options, Partition, metis, partition, partition_auto};
pub use face::{Ordering, OrderingOptions, Separator, SeparatorOptions, nested_dissection, separator};

#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals;

#[cfg(test)]
mod testing;
