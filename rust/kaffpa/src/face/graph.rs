use super::Error;
use crate::graph::{self, BuildError, Built, NodeValues, Values};
use crate::support::control::Control;
use crate::support::{memory, pool};

/// An undirected graph on the nodes `0..n`. Weights are not negative, and add up to at most 2^62.
#[derive(Debug, PartialEq, Eq)]
pub struct Graph(pub(super) graph::Graph);

impl Graph {
    /// The graph of these edges, with a weight for each or with none.
    ///
    /// Self-loops are dropped. Repeats in one direction add up if there are weights, and count once if not; the two
    /// directions are one edge with the larger weight.
    pub fn from_edges(n: usize, edges: &[[u32; 2]], weights: Option<&[i64]>) -> Result<Self, Error> {
        Self::build(|| {
            graph::from_edges(n, memory::copied(edges), values(weights), NodeValues::default(), Control::never())
        })
    }

    /// The graph in which node `v` has the neighbors `neighbors[offsets[v]..offsets[v + 1]]`, as METIS takes it.
    ///
    /// Each edge must be listed at both ends, with the same weight. Self-loops are dropped.
    pub fn from_csr(offsets: &[usize], neighbors: &[u32], weights: Option<&[i64]>) -> Result<Self, Error> {
        Self::build(|| {
            let (offsets, heads) = (memory::copied(offsets), memory::copied(neighbors));
            graph::from_csr(offsets, heads, values(weights), NodeValues::default(), false, Control::never())
        })
    }

    /// Gives each node `per_node` weights, node by node. Each of them is balanced on its own.
    pub fn with_node_weights(self, weights: &[i64], per_node: usize) -> Result<Self, Error> {
        if per_node == 0 {
            return Err(Error::Input("per_node is 0; a node needs at least one weight".into()));
        }
        Self::build(|| graph::with_node_weights(self.0, NodeValues { values: values(Some(weights)), dims: per_node }))
    }

    /// The number of nodes.
    pub fn n(&self) -> usize {
        self.0.n()
    }

    /// The number of edges.
    pub fn m(&self) -> usize {
        self.0.m()
    }

    /// The offsets and the neighbors, as [`Graph::from_csr`] takes them.
    pub fn csr(&self) -> (&[usize], &[u32]) {
        (self.0.offsets(), self.0.heads())
    }

    fn build(work: impl FnOnce() -> Result<Built, BuildError>) -> Result<Self, Error> {
        Ok(Self(pool::guarded(work)??.graph))
    }
}

fn values(weights: Option<&[i64]>) -> Values {
    weights.map_or(Values::Unit, |weights| Values::Integers(memory::copied(weights)))
}
