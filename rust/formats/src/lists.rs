//! What the readers produce: neighbour lists or edges, with ids in range but otherwise as the file had them.

use crate::fault::{Fault, Parsed};
use crate::number::Number;
use crate::values::Growing;
use kaffpa::internals::graph::{self, Built, MAX_NODES, NodeId, NodeValues, Values};
use kaffpa::internals::support::control::Control;
use kaffpa::internals::support::memory;

/// Neighbour lists.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Adjacency {
    pub offsets: Vec<usize>,
    pub heads: Vec<NodeId>,
    pub edge_weights: Values,
    pub node_weights: Values,
    pub dims: usize,
    /// METIS's `vsize`; empty if the file has none.
    pub sizes: Vec<i64>,
}

impl Adjacency {
    /// `name` gives a node's id in the file, and `locate` the place of its list.
    pub fn build(
        self,
        symmetrize: bool,
        name: impl Fn(NodeId) -> u64,
        locate: impl Fn(NodeId) -> Option<usize>,
        control: Control,
    ) -> Parsed<Built> {
        let nodes = NodeValues { values: self.node_weights, dims: self.dims };
        graph::from_csr(self.offsets, self.heads, self.edge_weights, nodes, symmetrize, control).map_err(|error| {
            Fault { at: error.node().and_then(locate), message: error.describe(|node| name(node).to_string()) }
        })
    }
}

/// Edges in any order and direction.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct EdgeList {
    pub n: usize,
    pub pairs: Vec<[NodeId; 2]>,
    /// Absolute values.
    pub weights: Values,
    /// Where the first value stands that was negative or complex, loops aside.
    pub first_signed: Option<usize>,
}

impl EdgeList {
    /// Unless `weighted` is set, one negative or complex value means that the values are no weights.
    pub fn build(mut self, weighted: Option<bool>, node_weights: Values, control: Control) -> Parsed<Built> {
        if weighted.is_none() && self.first_signed.is_some() {
            self.weights = Values::Unit;
        }
        let nodes = NodeValues { values: node_weights, dims: 1 };
        graph::from_edges(self.n, self.pairs, self.weights, nodes, control)
            .map_err(|error| Fault { at: None, message: error.to_string() })
    }

    pub(crate) fn with_capacity(n: usize, edges: usize, weighted: bool) -> Self {
        let weights = Values::with_capacity(if weighted { edges } else { 0 });
        Self { n, pairs: memory::with_capacity(edges), weights, first_signed: None }
    }

    /// Records the weight of an edge that stands at byte `at`. A loop is dropped later, so its value is no matter.
    #[inline(always)]
    pub(crate) fn push_weight(&mut self, value: Number, is_loop: bool, at: usize) -> Parsed<()> {
        if is_loop {
            self.weights.push(Number::Integer(0));
            return Ok(());
        }
        if !value.is_finite() {
            return Err(Fault::new(
                at,
                format!("{value} is no weight; correct it, or ignore all values with {UNWEIGHTED}"),
            ));
        }
        if value.is_negative() {
            self.first_signed.get_or_insert(at);
        }
        self.weights.push(value.abs());
        Ok(())
    }

    pub(crate) fn append(&mut self, other: Self) {
        memory::append(&mut self.pairs, &other.pairs);
        self.weights.append(other.weights);
        self.first_signed = self.first_signed.or(other.first_signed);
    }
}

pub const UNWEIGHTED: &str = "--unweighted (weighted=False)";

/// The most nodes that a file with so many entries may claim. In these formats an isolated node costs the file
/// nothing, so without a limit a few bytes could take all memory.
pub fn node_allowance(entries: usize) -> usize {
    entries.saturating_mul(100).saturating_add(10_000_000).min(MAX_NODES)
}

pub(crate) fn check_claim(n: u64, entries: usize, at: usize) -> Parsed<usize> {
    if n <= node_allowance(entries) as u64 {
        return Ok(n as usize);
    }
    let limit = "the limit is 10,000,000 nodes plus 100 an entry, and 2,147,483,647 in all";
    Err(Fault::new(
        at,
        format!("the file claims {n} nodes, but has at most {entries} entries ({limit}); correct the number"),
    ))
}
