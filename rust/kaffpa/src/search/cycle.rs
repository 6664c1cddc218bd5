//! The multilevel scheme, and its V-, W- and F-cycles (paper, section 5).

use crate::coarsen::{CoarseningConfig, coarsen};
use crate::initial::{self, InitialConfig, Partitioner};
use crate::partition::{BlockId, Loads, Partition, Problem};
use crate::refine::{Context, Step, refine};
use crate::support::rng::Rng;
use crate::support::{memory, parallel};
use serde::Deserialize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
pub enum Shape {
    V,
    /// Every `level_split`-th level descends twice each time it is reached.
    W,
    /// Every `level_split`-th level descends one more time in all.
    F,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CycleConfig {
    /// Independent runs take turns among these: each way of coarsening hides other good cuts.
    pub coarsenings: Vec<CoarseningConfig>,
    /// For a graph that has a partition already.
    pub recoarsening: CoarseningConfig,
    pub initial: InitialConfig,
    /// The refinement of each level.
    pub steps: Vec<Step>,
    pub shape: Shape,
    pub level_split: usize,
    /// Limits with less slack than this share of a block are loosened to it, and enforced only at the end.
    pub working_slack: f64,
    /// The steps that follow then.
    pub tight_steps: Vec<Step>,
    /// The first level of at most `rival_nodes` nodes is solved this many times, and the best result goes on.
    pub rivals: usize,
    pub rival_nodes: usize,
}

impl CycleConfig {
    /// The same for a part of the graph that holds `share` of the blocks.
    pub fn for_part(&self, share: f64) -> Self {
        let mut config = self.clone();
        for coarsening in config.coarsenings.iter_mut().chain([&mut config.recoarsening]) {
            coarsening.coarsest_nodes = (coarsening.coarsest_nodes as f64 * share).ceil() as usize;
            coarsening.max_node_share /= share;
        }
        config.rival_nodes = (config.rival_nodes as f64 * share) as usize;
        config
    }
}

/// A partition to improve, and regions within its blocks whose borders must not be contracted either.
pub struct Start {
    pub labels: Vec<BlockId>,
    /// Empty if the regions are the blocks.
    pub regions: Vec<u32>,
}

impl Start {
    pub fn at(partition: &Partition) -> Self {
        Self { labels: memory::copied(partition.labels()), regions: Vec::new() }
    }

    fn regions(&self) -> &[u32] {
        if self.regions.is_empty() { &self.labels } else { &self.regions }
    }
}

#[derive(Clone, Copy)]
pub struct Cycle<'a> {
    pub limits: &'a Loads,
    pub config: &'a CycleConfig,
    /// Picks one of the coarsenings.
    pub turn: usize,
    pub custom: Option<Partitioner<'a>>,
    pub context: Context<'a>,
}

/// Where a descent stands.
#[derive(Clone, Copy)]
struct Position {
    depth: usize,
    has_rivals: bool,
    /// Whether this is the level's second descent.
    is_repeat: bool,
}

impl Cycle<'_> {
    pub fn in_turn(&self, turn: usize) -> Self {
        Self { turn: self.turn + turn, ..*self }
    }

    /// One cycle, from scratch or from `start`. Loosened limits make a worse result than `start` possible.
    pub fn run(&self, problem: Problem, start: Option<Start>, rng: &mut Rng) -> Partition {
        let working = self.limits.loosened(self.config.working_slack / self.limits.k() as f64);
        let top = Position { depth: 0, has_rivals: false, is_repeat: false };
        let mut partition = Cycle { limits: &working, ..*self }.descend(problem, start, top, &mut Vec::new(), rng);
        if !working.has_limits_of(self.limits) {
            partition.set_limits(self.limits);
            refine(problem, &mut partition, &self.config.tight_steps, rng, self.context);
        }
        partition
    }

    /// `repeated` lists the depths that have had their second descent.
    fn descend(
        &self,
        problem: Problem,
        start: Option<Start>,
        at: Position,
        repeated: &mut Vec<usize>,
        rng: &mut Rng,
    ) -> Partition {
        let (graph, config) = (problem.graph, self.config);
        if start.is_none() && !at.has_rivals && config.rivals > 1 && graph.n() <= config.rival_nodes {
            let (seed, at) = (rng.bits(), Position { has_rivals: true, ..at });
            let rival = |index| {
                self.in_turn(index).descend(problem, None, at, &mut Vec::new(), &mut Rng::for_task(seed, index))
            };
            return Partition::best_of(problem, parallel::map(0..config.rivals, rival));
        }
        // On a coarse level each block gets room for an average node, or nothing could move.
        let loose = (at.depth > 0).then(|| self.limits.loosened(1.0 / graph.n() as f64));
        let limits = loose.as_ref().unwrap_or(self.limits);
        let (regions, coarsening) =
            start.as_ref().map_or((&[][..], &config.coarsenings[self.turn % config.coarsenings.len()]), |start| {
                (start.regions(), &config.recoarsening)
            });
        let level = coarsen(problem, regions, self.limits, at.depth, coarsening, rng, self.context.control);
        let is_coarsest = level.is_none();
        let mut partition = match (level, start) {
            (Some(level), start) => {
                let start = start
                    .map(|fine| Start { labels: level.restrict(&fine.labels), regions: level.restrict(&fine.regions) });
                let below = Position { depth: at.depth + 1, is_repeat: false, ..at };
                let coarse = self.descend(level.problem(), start, below, repeated, rng);
                coarse.project(graph, &level.into_map())
            }
            (None, Some(start)) => Partition::new(graph, start.labels, limits),
            (None, None) => initial::partition(problem, limits, &config.initial, self.custom, rng, self.context),
        };
        partition.set_limits(limits);
        refine(problem, &mut partition, &config.steps, rng, self.context);

        let may_branch = at.depth > 0 && at.depth.is_multiple_of(config.level_split) && !at.is_repeat && !is_coarsest;
        if may_branch && (config.shape == Shape::W || (config.shape == Shape::F && !repeated.contains(&at.depth))) {
            repeated.push(at.depth);
            let again =
                self.descend(problem, Some(Start::at(&partition)), Position { is_repeat: true, ..at }, repeated, rng);
            return Partition::best_of(problem, [again, partition]);
        }
        partition
    }
}
