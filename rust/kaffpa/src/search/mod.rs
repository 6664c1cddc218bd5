//! Global search: from a request to a result, by cycles, parallel trials and evolution (paper, section 5).

mod coarsest;
mod cycle;
mod evolution;
mod hierarchy;
mod locality;
mod mending;
mod mutation;
mod near_miss;
mod neighbors;
mod operators;
mod preparation;
mod regroup;
mod resolution;
mod starts;
mod tiny;
mod units;
mod validity;

pub use cycle::{CycleConfig, Shape};
pub use preparation::partition;
pub use resolution::unit as edge_unit;

use crate::graph::NodeId;
use crate::initial::Partitioner;
use crate::partition::{BlockId, Loads, Partition, Problem};
use crate::refine::{Context, Workspace, balance};
use crate::support::control::Control;
use crate::support::parallel;
use crate::support::rng::Rng;
use cycle::Cycle;
use near_miss::NearMiss;
use serde::{Deserialize, Serialize};
use std::ops::Range;
use std::time::Instant;

/// Everything that a preset decides, spelled out for one graph and k.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Config {
    pub has_hubs: bool,
    pub cycle: CycleConfig,
    /// Independent first cycles, whose results are combined.
    pub parents: usize,
    /// Then the blocks are partitioned afresh in groups of each of these sizes.
    pub regroupings: Vec<usize>,
    /// Cycles in all, each from the last one's result.
    pub cycles: usize,
    /// The cycle with which a time limit is spent on evolution; `None` for plain restarts.
    pub evolution: Option<CycleConfig>,
    /// The settings for each level of a machine, from the top.
    pub levels: Vec<Config>,
}

/// Hears how the search is going, from any thread.
pub trait Observer: Sync {
    fn phase(&self, _name: &'static str) {}
    fn new_best(&self, _labels: &[BlockId]) {}
}

impl Observer for () {}

#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub problem: Problem<'a>,
    /// The user's weight of each arc, where the graph holds scaled ones.
    pub float_edges: Option<&'a [f64]>,
    pub limits: &'a Loads,
    /// For each node its group, numbered from 0 without gaps; empty if no nodes must stay together.
    pub groups: &'a [NodeId],
    /// Partitions to improve. A new node is `FREE`.
    pub starts: &'a [Vec<BlockId>],
    /// Whether `starts` is the population of an earlier search, which needs no first run.
    pub resume: bool,
    pub seed: u64,
    pub trials: usize,
    pub deadline: Option<Instant>,
    pub partitioner: Option<Partitioner<'a>>,
}

pub struct Found {
    /// The best partition; after a search with a deadline, the rest of the population follows it.
    pub population: Vec<Vec<BlockId>>,
    /// A partition with a far smaller cut, which the search saw under slightly looser limits.
    pub near_miss: Option<Vec<BlockId>>,
}

fn solve(request: Request, config: &Config, observer: &dyn Observer, control: Control) -> Found {
    let Request { problem, seed, partitioner, .. } = request;
    let context = Context { workspace: &Workspace::default(), control, has_hubs: config.has_hubs };
    let starts: Vec<_> =
        request.starts.iter().map(|labels| starts::completed(problem, labels, request.limits, control)).collect();
    // A valid start never comes back with a larger cut, so its blocks need be no heavier than they are.
    let valid = starts.first().filter(|start| {
        start.is_balanced() && start.score(problem, control).pieces <= start.k() && start.has_no_empty_block()
    });
    let lowered = valid.map(|start| request.limits.aiming_no_higher_than(|index| start.loads().all()[index].weight));
    let (limits, near_miss) = (lowered.as_ref().unwrap_or(request.limits), NearMiss::default());
    let search = Search {
        problem,
        limits,
        config,
        partitioner,
        near_miss: problem.objective.is_none().then_some(&near_miss),
        observer,
        context,
    };
    let mut found: Vec<_> = starts.into_iter().map(|start| search.adopt(start, seed)).collect();
    if !request.resume || found.is_empty() {
        observer.phase("partitioning");
        let start = (!found.is_empty()).then(|| Partition::best_of(problem, std::mem::take(&mut found), control));
        if request.starts.first().is_some_and(|labels| starts::is_poor_guide(problem, labels)) {
            found.push(search.run(None, &mut Rng::new(!seed)));
        }
        // In waves, so that memory holds a few results and not all.
        for wave in parallel::ranges(request.trials, 4 * parallel::threads()) {
            let results = parallel::map(wave, |trial| search.run(start.clone(), &mut Rng::for_task(seed, trial)));
            found = vec![Partition::best_of(problem, found.into_iter().chain(results), control)];
            observer.new_best(found[0].labels());
        }
    }
    if let Some(deadline) = request.deadline {
        observer.phase("searching");
        found = evolution::evolve(&search, found, !request.resume, deadline, !seed);
    }
    let near_miss = near_miss.if_far_below(found[0].cut());
    Found { population: found.into_iter().map(Partition::into_labels).collect(), near_miss }
}

#[derive(Clone, Copy)]
struct Search<'a> {
    problem: Problem<'a>,
    limits: &'a Loads,
    config: &'a Config,
    partitioner: Option<Partitioner<'a>>,
    near_miss: Option<&'a NearMiss>,
    observer: &'a dyn Observer,
    context: Context<'a>,
}

impl Search<'_> {
    fn cycle(&self) -> Cycle<'_> {
        Cycle {
            limits: self.limits,
            config: &self.config.cycle,
            turn: 0,
            custom: self.partitioner,
            near_miss: self.near_miss,
            context: self.context,
        }
    }

    /// One full run of the preset.
    fn run(&self, start: Option<Partition>, rng: &mut Rng) -> Partition {
        let (problem, cycle) = (self.problem, self.cycle());
        let best = if balance::is_hairline(problem, self.limits) {
            let loose = self.limits.loosened(0.5 / problem.graph.n() as f64);
            let loose_start = start.clone().map(|start| start.under(&loose));
            let found = Search { limits: &loose, ..*self }.run_cycles(loose_start, rng);
            let found = cycle.enforce(problem, found, rng);
            Partition::best_of(problem, [found].into_iter().chain(start), self.context.control)
        } else {
            self.run_cycles(start, rng)
        };
        let mut best = if problem.connected { cycle.join_pieces(problem, best, rng) } else { best };
        // Mending can drain a block that no lower limit guards, as where most nodes weigh nothing.
        balance::fill_empty_blocks(problem, &mut best, self.context.control);
        cycle.thin_contacts(problem, tiny::polish(problem, best, rng, self.context.control), rng)
    }

    /// A partition from scratch.
    fn fresh(&self, cycle: &Cycle, rng: &mut Rng) -> Partition {
        match self.problem.machine() {
            Some(machine) => self.map_to(machine, rng),
            None => cycle.fresh(self.problem, rng),
        }
    }

    fn run_cycles(&self, start: Option<Partition>, rng: &mut Rng) -> Partition {
        let (problem, cycle) = (self.problem, self.cycle());
        let mut best = self.breed(0..self.config.parents, start.as_ref(), rng.bits());
        for &size in &self.config.regroupings {
            best = cycle.regroup(problem, best, size, rng);
        }
        for _ in 1..self.config.cycles {
            best = cycle.iterate(problem, best, rng);
        }
        best
    }

    /// The offspring of these `parents`, which are combined in a binary tree.
    fn breed(&self, parents: Range<usize>, start: Option<&Partition>, seed: u64) -> Partition {
        let (problem, cycle, first) = (self.problem, self.cycle(), parents.start);
        if parents.len() <= 1 {
            let rng = &mut Rng::for_task(seed, first);
            return match start {
                Some(start) => cycle.iterate(problem, start.clone(), rng),
                None => self.fresh(&cycle.in_turn(first), rng),
            };
        }
        let middle = first.midpoint(parents.end);
        let couple = parallel::map([first..middle, middle..parents.end], |half| self.breed(half, start, seed));
        cycle.combine(problem, &couple[0], &couple[1], &mut Rng::for_task(!seed, middle))
    }
}

#[cfg(test)]
mod tests;
