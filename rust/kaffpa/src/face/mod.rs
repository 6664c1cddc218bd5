//! The public face: a graph, and for each job its options, one call and its result; and one error.

macro_rules! require {
    ($condition:expr, $($message:tt)*) => {
        if !$condition {
            return Err(Error::Input(format!($($message)*)));
        }
    };
}

mod dissection;
mod error;
mod goal;
mod graph;
pub mod metis;
mod options;

pub use dissection::{Ordering, OrderingOptions, Separator, SeparatorOptions, nested_dissection, separator};
pub use error::Error;
pub use graph::Graph;
pub use options::{Objective, Options};

use crate::block_count;
use crate::effort::Switches;
use crate::graph::metrics;
use crate::partition::Problem;
use crate::search::{self, Request};
use crate::support::control::Control;
use crate::support::{memory, pool};
use std::num::NonZero;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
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
    /// The number of blocks.
    pub k: usize,
}

/// Splits `graph` into `k` blocks.
///
/// Where the graph leaves no partition that meets all constraints, they yield in this order: `connected`, the limits, no
/// empty block. The same input gives the same labels with any number of threads, unless there is a `time_limit`. The
/// call starts its own threads, and leaves none behind.
pub fn partition(graph: &Graph, k: usize, options: &Options) -> Result<Partition, Error> {
    run(options, |deadline, control| solve(&graph.0, k, options, Stage::Whole, deadline, control))
}

/// Splits `graph` into as many blocks as give the smallest cut, and of equal cuts the fewest.
///
/// `options.max_block_weights` must hold the limits of one block, which hold for all; so may `min_block_weights`.
pub fn partition_auto(graph: &Graph, options: &Options) -> Result<Partition, Error> {
    run(options, |deadline, control| {
        let (graph, totals) = (&graph.0, graph.0.total_weights());
        let most = options.max_block_weights.as_deref().unwrap_or(&[]);
        require!(
            most.len() == totals.len() && most.iter().all(|&limit| limit > 0),
            "max_block_weights must hold the positive limit of one block"
        );
        require!(options.targets.is_none() && options.hierarchy.is_empty(), "targets and hierarchy need a given k");
        let needed = totals.iter().zip(most).map(|(&total, &limit)| (total as u64).div_ceil(limit as u64) as usize);
        let named = options.fixed.iter().map(|pin| &pin.1).chain(options.initial.iter().flatten());
        let named = named.filter(|&&block| block != Options::NEW).map(|&block| block as usize + 1);
        let fewest = needed.chain(named).max().unwrap_or(1).clamp(1, graph.n().max(1));
        let for_blocks = |k: usize| {
            let repeated = |limits: &Option<Vec<i64>>| {
                limits.as_ref().map(|limits| memory::collect((0..k).flat_map(|_| limits).copied()))
            };
            Options {
                max_block_weights: repeated(&options.max_block_weights),
                min_block_weights: repeated(&options.min_block_weights),
                ..options.clone()
            }
        };
        let chosen = solve(graph, fewest, &for_blocks(fewest), Stage::Choice, None, control)?;
        solve(graph, chosen.k, &for_blocks(chosen.k), Stage::After(&chosen.labels), deadline, control)
    })
}

fn run(
    options: &Options,
    solve: impl FnOnce(Option<Instant>, Control) -> Result<Partition, Error> + Send,
) -> Result<Partition, Error> {
    let deadline = options.time_limit.map(|limit| Instant::now().checked_add(limit));
    let deadline =
        deadline.map(|deadline| deadline.ok_or(Error::Input("time_limit is too long".into()))).transpose()?;
    in_pool(options.threads, &options.cancel, |control| solve(deadline, control))
}

fn in_pool<T: Send>(
    threads: Option<NonZero<usize>>,
    cancel: &Option<Arc<AtomicBool>>,
    work: impl FnOnce(Control) -> Result<T, Error> + Send,
) -> Result<T, Error> {
    let threads = threads.or(std::thread::available_parallelism().ok()).map_or(1, NonZero::get);
    let is_wanted = || !cancel.as_ref().is_some_and(|cancel| cancel.load(Relaxed));
    if !is_wanted() {
        return Err(Error::Cancelled);
    }
    if threads == 1 && cancel.is_none() {
        return pool::run_alone(work)?;
    }
    pool::run(threads, work, is_wanted)?
}

#[derive(Clone, Copy)]
enum Stage<'a> {
    Whole,
    /// Of `k` or more blocks. Only the labels and `k` of its result hold.
    Choice,
    /// What is left to do after that has found these labels.
    After(&'a [u32]),
}

fn solve(
    graph: &crate::graph::Graph,
    k: usize,
    options: &Options,
    stage: Stage,
    deadline: Option<Instant>,
    control: Control,
) -> Result<Partition, Error> {
    let (bounds, limits) = options.limits(graph, k)?;
    let mut fixed = options.pins(graph, k)?;
    let groups = options.groups(graph, &limits, &mut fixed, control)?;
    let start = match stage {
        Stage::After(labels) => Some(memory::copied(labels)),
        _ => options.start(graph, k, &fixed)?,
    };
    let objective = options.objective(graph, k)?;
    let problem = Problem { graph, fixed: &fixed, connected: options.connected, objective: objective.as_ref() };
    let request = Request {
        problem,
        float_edges: None,
        limits: &limits,
        groups: &groups,
        starts: start.as_slice(),
        resume: matches!(stage, Stage::After(_)) && deadline.is_none(),
        seed: options.seed,
        trials: if deadline.is_some() { 1 } else { options.trials.get() },
        deadline,
        partitioner: None,
    };
    let switches = Switches { tightens_briefly: options.tightens_briefly, ..Switches::from(options.effort) };
    let labels = match stage {
        Stage::Choice => block_count::partition(request, &switches, &(), control),
        _ if k == 1 => memory::filled(graph.n(), 0),
        _ => search::partition(request, &switches.settings(problem, k, deadline.is_some()), &(), control)
            .population
            .swap_remove(0),
    };
    let k = if let Stage::Choice = stage { labels.iter().max().map_or(k, |&last| last as usize + 1) } else { k };
    let block_weights = metrics::block_weights(graph, &labels, k);
    let ranges = bounds.lower.iter().zip(&bounds.upper);
    let balanced = ranges.zip(&block_weights).all(|((lower, upper), weight)| (lower..=upper).contains(&weight));
    Ok(Partition { cut: metrics::cut(graph, &labels, control), labels, block_weights, balanced, k })
}
