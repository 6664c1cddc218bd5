//! Why a graph could not be built.

use super::{MAX_NODES, NodeId};
use std::fmt;

/// Nodes count from 0; [`BuildError::describe`] puts them in the user's numbering.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum BuildError {
    TooManyNodes {
        n: usize,
    },
    /// Arrays whose lengths or offsets do not fit together.
    Shape(String),
    UnknownNode {
        node: NodeId,
        neighbor: NodeId,
        n: usize,
    },
    OneWay {
        node: NodeId,
        neighbor: NodeId,
    },
    UnequalWeights {
        node: NodeId,
        neighbor: NodeId,
        forward: String,
        backward: String,
    },
    /// `index` is the weight's place in the input.
    BadEdgeWeight {
        index: usize,
        node: NodeId,
        neighbor: NodeId,
        value: String,
    },
    BadNodeWeight {
        node: NodeId,
        value: String,
    },
    EdgeTotal,
    NodeTotal,
    TinyNodeWeights,
}

impl BuildError {
    /// The node whose entry holds the fault.
    pub fn node(&self) -> Option<NodeId> {
        match *self {
            Self::UnknownNode { node, .. }
            | Self::OneWay { node, .. }
            | Self::UnequalWeights { node, .. }
            | Self::BadEdgeWeight { node, .. }
            | Self::BadNodeWeight { node, .. } => Some(node),
            _ => None,
        }
    }

    /// The cause and the cure, with each node as `name` gives it.
    pub fn describe(&self, name: impl Fn(NodeId) -> String) -> String {
        const SYMMETRIZE: &str = "merge the two directions with symmetrize=True (--symmetrize)";
        const WEIGHTS: &str = "weights must be finite and not negative";
        match self {
            Self::TooManyNodes { n } => format!("{n} nodes are too many; the limit is {MAX_NODES}"),
            Self::Shape(message) => message.clone(),
            Self::UnknownNode { node, neighbor, n } => format!(
                "there is an edge from {} to {}, but the graph has {n} nodes; correct the id or the node count",
                name(*node),
                name(*neighbor)
            ),
            Self::OneWay { node, neighbor } => {
                let (node, neighbor) = (name(*node), name(*neighbor));
                format!(
                    "node {node} lists {neighbor}, but node {neighbor} does not list {node}; \
                     add the edge from {neighbor} to {node}, or {SYMMETRIZE}"
                )
            }
            Self::UnequalWeights { node, neighbor, forward, backward } => {
                let (node, neighbor) = (name(*node), name(*neighbor));
                format!(
                    "the edge from node {node} to {neighbor} weighs {forward}, but from {neighbor} to {node} it weighs \
                     {backward}; make them equal, or {SYMMETRIZE}, which keeps the larger"
                )
            }
            Self::BadEdgeWeight { node, neighbor, value, .. } => {
                format!("the edge from node {} to {} weighs {value}; {WEIGHTS}", name(*node), name(*neighbor))
            }
            Self::BadNodeWeight { node, value } => format!("node {} weighs {value}; {WEIGHTS}", name(*node)),
            Self::EdgeTotal => "the edge weights add up to more than 2^62 (for floats, 1e308); scale them down".into(),
            Self::NodeTotal => "the node weights add up to more than 2^62 (for floats, 1e308); scale them down".into(),
            Self::TinyNodeWeights => "the node weights add up to less than 1e-290; scale them up".into(),
        }
    }
}

impl fmt::Display for BuildError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.describe(|node| node.to_string()))
    }
}

impl std::error::Error for BuildError {}
