//! The graph, and the ways to build one.

mod csr;

pub use csr::{EdgeWeights, Graph, MAX_NODES, MAX_TOTAL_WEIGHT, NodeId, Weight};
