//! Initial partitioning of the coarsest graph (paper, section 2.2). The paper calls Scotch; we bisect recursively.

mod bisection;
mod pinned;
mod recursive;

pub use pinned::{nearest_pins, rename_after};

use crate::coarsen::CoarseningConfig;
use crate::graph::Graph;
use crate::partition::{BlockId, FREE, Loads, Partition, Problem};
use crate::refine::{Context, Step, TwoWayConfig, refine};
use crate::support::parallel;
use crate::support::rng::{Rng, mix};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct InitialConfig {
    /// Whole partitions, of which the best is kept.
    pub attempts: usize,
    /// The steps that each attempt takes before they are compared.
    pub polish: Vec<Step>,
    /// Multilevel runs for each bisection, and for the first; that number halves with each split.
    pub runs: usize,
    pub first_runs: usize,
    /// Sides grown on the coarsest graph of each run.
    pub growings: usize,
    pub coarsening: CoarseningConfig,
    pub fm: TwoWayConfig,
}

/// Up to this many nodes, luck does as well as method.
pub const TINY: usize = 40;

/// Stands in for recursive bisection: labels for a graph, given a seed.
pub type Partitioner<'a> = &'a (dyn Fn(&Graph, u64) -> Vec<BlockId> + Sync);

/// The best of several independent attempts.
pub fn partition(
    problem: Problem,
    limits: &Loads,
    config: &InitialConfig,
    custom: Option<Partitioner>,
    rng: &mut Rng,
    context: Context,
) -> Partition {
    let (seed, problem) = (rng.bits(), Problem { objective: None, ..problem });
    let attempt = |index: usize| {
        let rng = &mut Rng::for_task(seed, index);
        let mut bisect =
            |fixed| recursive::split(Problem { fixed, ..problem }, limits.blocks(), limits, config, rng, context);
        let mut starts = vec![match custom {
            Some(custom) => custom(problem.graph, Rng::for_task(seed, index).bits() >> 33),
            // On a handful of nodes the best first split is often the wrong one, and luck does better.
            None if index % 2 == 1 && problem.graph.n() <= TINY => problem
                .graph
                .nodes()
                .map(|node| {
                    (mix(seed ^ (index as u64) << 32 ^ u64::from(node)) >> 32) as BlockId % limits.k() as BlockId
                })
                .collect(),
            None => bisect(&[]),
        }];
        if problem.fixed.iter().any(|&pin| pin != FREE) {
            pinned::rename_to_fit(problem, &mut starts[0], limits, context.control);
            if custom.is_none() {
                starts.extend([pinned::nearest_pins(problem, &starts[0], context.control), bisect(problem.fixed)]);
            }
        }
        let has_rivals = config.attempts * starts.len() > 1;
        let polished = starts.into_iter().map(|labels| {
            let mut partition = Partition::new(problem.graph, labels, limits, context.control);
            if has_rivals {
                refine(problem, &mut partition, &config.polish, rng, context);
            }
            partition
        });
        Partition::best_of(problem, polished, context.control)
    };
    Partition::best_of(problem, parallel::map(0..config.attempts, attempt), context.control)
}

#[cfg(test)]
pub(super) mod tests;
