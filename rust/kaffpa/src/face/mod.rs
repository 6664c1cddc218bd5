//! The public face: a graph, options, one call, its result and its error.

mod error;
mod graph;
mod options;

pub use error::Error;
pub use graph::Graph;
pub use options::Options;

use crate::effort::Switches;
use crate::graph::metrics;
use crate::partition::Problem;
use crate::search::{self, Request};
use crate::support::control::Control;
use crate::support::{memory, pool};
use std::num::NonZero;
use std::sync::atomic::Ordering;
use std::time::Instant;

/// A block for each node, and what that comes to.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Partition {
    /// The block of each node, from 0 to `k - 1`.
    pub labels: Vec<u32>,
    /// The weight of the edges between blocks.
    pub cut: i64,
    /// Block by block, and within a block for each weight of a node.
    pub block_weights: Vec<i64>,
    /// Whether every block keeps its limits. Heavy or fixed nodes can make that impossible.
    pub balanced: bool,
}

/// Splits `graph` into `k` blocks.
///
/// Where the graph leaves no partition that meets all constraints, they yield in this order: `connected`, the limits, no
/// empty block. The same input gives the same labels with any number of threads, unless there is a `time_limit`. The
/// call starts its own threads, and leaves none behind.
pub fn partition(graph: &Graph, k: usize, options: &Options) -> Result<Partition, Error> {
    let deadline = options.time_limit.map(|limit| Instant::now().checked_add(limit));
    let deadline =
        deadline.map(|deadline| deadline.ok_or(Error::Input("time_limit is too long".into()))).transpose()?;
    let threads = options.threads.or(std::thread::available_parallelism().ok()).map_or(1, NonZero::get);
    let is_wanted = || !options.cancel.as_ref().is_some_and(|cancel| cancel.load(Ordering::Relaxed));
    if !is_wanted() {
        return Err(Error::Cancelled);
    }
    pool::run(threads, |control| solve(&graph.0, k, options, deadline, control), is_wanted)?
}

fn solve(
    graph: &crate::graph::Graph,
    k: usize,
    options: &Options,
    deadline: Option<Instant>,
    control: Control,
) -> Result<Partition, Error> {
    let (bounds, limits) = options.limits(graph, k)?;
    let fixed = options.pins(graph, k)?;
    let starts = Vec::from_iter(options.start(graph, k, &fixed)?);
    let labels = if k == 1 {
        memory::filled(graph.n(), 0)
    } else {
        let request = Request {
            problem: Problem { graph, fixed: &fixed, connected: options.connected },
            float_edges: None,
            limits: &limits,
            starts: &starts,
            resume: false,
            seed: options.seed,
            trials: if deadline.is_some() { 1 } else { options.trials.get() },
            deadline,
            partitioner: None,
        };
        let settings = Switches::from(options.effort).settings(graph, k, deadline.is_some());
        search::partition(request, &settings, &(), control).population.swap_remove(0)
    };
    let block_weights = metrics::block_weights(graph, &labels, k);
    let ranges = bounds.lower.iter().zip(&bounds.upper);
    let balanced = ranges.zip(&block_weights).all(|((lower, upper), weight)| (lower..=upper).contains(&weight));
    Ok(Partition { cut: metrics::cut(graph, &labels, control), labels, block_weights, balanced })
}
