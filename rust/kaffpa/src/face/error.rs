use crate::graph::BuildError;
use crate::support::pool::{Failure, message};

/// Why a call gave no result.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The graph or an option is wrong; the text says which, and why.
    #[error("{0}")]
    Input(String),
    /// Memory or threads ran out.
    #[error("{0}")]
    OutOfResources(String),
    /// [`Options::cancel`](crate::Options::cancel) was set.
    #[error("the work was cancelled")]
    Cancelled,
    /// The partitioner panicked.
    #[error("a bug in kaffpa-rs, please report it: {0}")]
    Bug(String),
}

#[doc(hidden)]
impl From<BuildError> for Error {
    fn from(error: BuildError) -> Self {
        Self::Input(match error {
            // Their usual texts point to a switch of the Python package.
            BuildError::OneWay { node, neighbor } => {
                format!("node {node} lists {neighbor}, but node {neighbor} does not list {node}")
            }
            BuildError::UnequalWeights { node, neighbor, forward, backward } => {
                format!("the edge from node {node} to {neighbor} weighs {forward}, but the way back weighs {backward}")
            }
            other => other.to_string(),
        })
    }
}

#[doc(hidden)]
impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Cancelled => Self::Cancelled,
            Failure::OutOfMemory { bytes } => {
                Self::OutOfResources(format!("out of memory: could not allocate {} MiB more", bytes.div_ceil(1 << 20)))
            }
            Failure::NoThreads(cause) => Self::OutOfResources(cause),
            Failure::Panic(panic) => Self::Bug(message(&*panic).into()),
        }
    }
}
