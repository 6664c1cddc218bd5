//! The partition with which a cycle starts on its coarsest graph.

use super::cycle::Cycle;
use crate::initial;
use crate::partition::{Loads, Partition, Problem};
use crate::refine::refine;
use crate::support::parallel;
use crate::support::rng::Rng;

/// A new partition moves about this share of the nodes or more, and seldom saves more than this share of the traffic.
const LEAST_MOVED: f64 = 0.3;
const MOST_SAVED: f64 = 0.5;

impl Cycle<'_> {
    /// A new partition. Under migration, its blocks are named after the old ones that they overlap most.
    pub(super) fn begin(&self, problem: Problem, limits: &Loads, rng: &mut Rng) -> Partition {
        let context = self.context;
        let new = parallel::stage("initial", || {
            initial::partition(problem, limits, &self.config.initial, self.custom, rng, context)
        });
        let are_alike = || {
            limits.blocks().all(|block| {
                limits.of(block).iter().zip(limits.of(0)).all(|(a, b)| (a.lower, a.upper) == (b.lower, b.upper))
            })
        };
        match problem.migration() {
            Some(migration) if problem.fixed.is_empty() && problem.machine().is_none() && are_alike() => {
                let mut labels = new.into_labels();
                initial::rename_after(migration.homes(), &mut labels, limits, context.control);
                Partition::new(problem.graph, labels, limits, context.control)
            }
            _ => new,
        }
    }

    /// `old`, unless moving is so cheap and `old` so poor that a new partition costs less.
    pub(super) fn take_over(&self, problem: Problem, mut old: Partition, rng: &mut Rng) -> Partition {
        let (Some(objective), Some(migration), control) =
            (problem.objective, problem.migration(), self.context.control)
        else {
            return old;
        };
        if objective.traffic(problem.graph, &old, control) * MOST_SAVED < LEAST_MOVED * migration.total() {
            return old;
        }
        let mut limits = old.loads().clone();
        limits.all_mut().iter_mut().for_each(|load| load.weight = 0);
        let mut new = self.begin(problem, &limits, rng);
        for partition in [&mut old, &mut new] {
            refine(problem, partition, &self.config.steps, rng, self.context);
        }
        // What overload is left on this level goes on the finer ones.
        if objective.cost(problem.graph, &new, control) < objective.cost(problem.graph, &old, control) {
            new
        } else {
            old
        }
    }
}
