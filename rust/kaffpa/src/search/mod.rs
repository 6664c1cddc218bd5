//! Global search: from a request to a result, by cycles, parallel trials and evolution (paper, section 5).

mod cycle;
mod evolution;
mod locality;
mod mutation;
mod operators;
mod regroup;
mod validity;

use crate::graph::{Graph, Pieces};
use crate::initial::Partitioner;
use crate::partition::{BlockId, Loads, Partition, Problem};
use crate::refine::{Context, Workspace, balance};
use crate::support::control::Control;
use crate::support::rng::Rng;
use crate::support::{memory, parallel};
use cycle::{Cycle, CycleConfig};
use locality::Renumbering;
use serde::Deserialize;
use std::time::Instant;

/// Everything that a preset decides, spelled out for one graph and k.
#[derive(Clone, Debug, Deserialize)]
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
}

/// Hears how the search is going, from any thread.
pub trait Observer: Sync {
    fn phase(&self, _name: &'static str) {}
    fn new_best(&self, _labels: &[BlockId]) {}
}

impl Observer for () {}

pub struct Request<'a> {
    pub problem: Problem<'a>,
    pub limits: &'a Loads,
    /// Partitions to improve.
    pub starts: Vec<Vec<BlockId>>,
    /// Whether `starts` is the population of an earlier search, which needs no first run.
    pub resume: bool,
    pub seed: u64,
    pub trials: usize,
    pub deadline: Option<Instant>,
    pub partitioner: Option<Partitioner<'a>>,
}

/// The best partition found; after a search with a deadline, the rest of the population follows it.
pub fn partition(request: Request, config: &Config, observer: &dyn Observer, control: Control) -> Vec<Vec<BlockId>> {
    // No numbering brings the neighbors of hubs together.
    let renumbering = if config.has_hubs { None } else { Renumbering::if_scattered(request.problem.graph, control) };
    let Some(renumbering) = &renumbering else { return solve(request, config, observer, control) };
    let fixed = renumbering.inward(request.problem.fixed);
    let request = Request {
        problem: Problem { graph: &renumbering.graph, fixed: &fixed, ..request.problem },
        starts: request.starts.into_iter().map(|labels| renumbering.inward(&labels)).collect(),
        ..request
    };
    let found = solve(request, config, &(renumbering, observer), control);
    found.into_iter().map(|labels| renumbering.outward(&labels)).collect()
}

fn solve(request: Request, config: &Config, observer: &dyn Observer, control: Control) -> Vec<Vec<BlockId>> {
    let Request { problem, limits, seed, partitioner, .. } = request;
    let context = Context { workspace: &Workspace::default(), control, has_hubs: config.has_hubs };
    let search = Search { problem, limits, config, partitioner, observer, context };
    let adopt = |labels| {
        let mut start = Partition::new(problem.graph, labels, limits);
        balance::rebalance(Problem { connected: false, ..problem }, &mut start, context);
        search.cycle().finish(problem, start, &mut Rng::new(seed))
    };
    let mut found: Vec<_> = request.starts.into_iter().map(adopt).collect();
    if !request.resume || found.is_empty() {
        observer.phase("partitioning");
        let start = (!found.is_empty()).then(|| Partition::best_of(problem, std::mem::take(&mut found)));
        // In waves, so that memory holds a few results and not all.
        for wave in parallel::ranges(request.trials, 4 * parallel::threads()) {
            let results = parallel::map(wave, |trial| search.run(start.clone(), &mut Rng::for_task(seed, trial)));
            found = vec![Partition::best_of(problem, found.into_iter().chain(results))];
            observer.new_best(found[0].labels());
        }
    }
    if let Some(deadline) = request.deadline {
        observer.phase("searching");
        found = evolution::evolve(&search, found, !request.resume, deadline, !seed);
    }
    found.into_iter().map(Partition::into_labels).collect()
}

/// Whether a few nodes have far more neighbors than the rest, as in social networks and circuits but not meshes or roads.
pub fn has_skewed_degrees(graph: &Graph) -> bool {
    let degrees = graph.offsets().windows(2).map(|row| (row[1] - row[0]) as u64);
    let (busy, squares, most) = degrees.fold((0u64, 0u64, 0u64), |(busy, squares, most), degree| {
        (busy + u64::from(degree > 0), squares.saturating_add(degree * degree), most.max(degree))
    });
    // Isolated nodes aside, the degrees' standard deviation is above 0.8 of their mean, and the largest above 12 times it.
    let (busy, arcs) = (busy as f64, graph.heads().len() as f64);
    busy * squares as f64 > 1.64 * arcs * arcs && busy * most as f64 > 12.0 * arcs
}

#[derive(Clone, Copy)]
struct Search<'a> {
    problem: Problem<'a>,
    limits: &'a Loads,
    config: &'a Config,
    partitioner: Option<Partitioner<'a>>,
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
            context: self.context,
        }
    }

    /// One full run of the preset.
    fn run(&self, start: Option<Partition>, rng: &mut Rng) -> Partition {
        let (problem, cycle) = (self.problem, self.cycle());
        let seed = rng.bits();
        let mut parents = parallel::map(0..self.config.parents, |index| {
            let rng = &mut Rng::for_task(seed, index);
            match &start {
                Some(start) => cycle.iterate(problem, start.clone(), rng),
                None => cycle.in_turn(index).fresh(problem, rng),
            }
        });
        while parents.len() > 1 {
            let seed = rng.bits();
            parents = parallel::map(parents.chunks(2).enumerate(), |(index, couple)| match couple {
                [first, second] => cycle.combine(problem, first, second, &mut Rng::for_task(seed, index)),
                _ => couple[0].clone(),
            });
        }
        let mut best = parents.swap_remove(0);
        for &size in &self.config.regroupings {
            best = cycle.regroup(problem, best, size, rng);
        }
        for _ in 1..self.config.cycles {
            best = cycle.iterate(problem, best, rng);
        }
        if problem.connected { self.join_pieces(best, rng) } else { best }
    }

    /// Mending can get stuck among tree-like parts, where another start, here or overall, seldom does.
    fn join_pieces(&self, mut best: Partition, rng: &mut Rng) -> Partition {
        const ATTEMPTS: usize = 6;
        let (problem, cycle, k) = (self.problem, self.cycle(), self.limits.k());
        let mut fewest_possible = k;
        for attempt in 0..ATTEMPTS {
            let pieces = best.score(problem).pieces;
            if attempt == 0 && pieces > k {
                fewest_possible = Pieces::find(problem.graph, &memory::filled(problem.graph.n(), 0)).count().max(k);
            }
            // Far too many pieces show that the graph is at fault, not luck.
            if pieces <= fewest_possible || pieces > 2 * k {
                break;
            }
            best = if k > 8 {
                cycle.regroup(problem, best, 4 + attempt, rng)
            } else {
                Partition::best_of(problem, [best, cycle.fresh(problem, rng)])
            };
        }
        best
    }
}
