//! The multilevel scheme, and its V-, W- and F-cycles (paper, section 5).

use super::near_miss::NearMiss;
use super::operators::overlay;
use crate::coarsen::{CoarseningConfig, coarsen};
use crate::graph::Weight;
use crate::initial::{InitialConfig, Partitioner};
use crate::partition::{BlockId, Loads, Objective, Partition, Problem};
use crate::refine::{Context, Step, refine};
use crate::support::parallel;
use crate::support::rng::Rng;
use serde::{Deserialize, Serialize};

/// A cut that ends this many times above its least on any level calls for another descent.
const RELAPSE: f64 = 1.2;
/// Aims above this share of the target wait for the finest level: held all the way, they cost 1.5% of the cut.
const WORKING_AIM: f64 = 0.95;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
pub enum Shape {
    V,
    /// Every `level_split`-th level descends twice each time it is reached.
    W,
    /// Every `level_split`-th level descends one more time in all.
    F,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct CycleConfig {
    /// Independent runs take turns among these: each way of coarsening hides other good cuts.
    pub coarsenings: Vec<CoarseningConfig>,
    /// For a graph that has a partition already.
    pub recoarsening: CoarseningConfig,
    pub initial: InitialConfig,
    /// The refinement of each level.
    pub steps: Vec<Step>,
    /// What the finest level gets on top, under the whole objective.
    pub last_steps: Vec<Step>,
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
        Self { labels: parallel::copied(partition.labels()), regions: Vec::new() }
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
    pub near_miss: Option<&'a NearMiss>,
    pub context: Context<'a>,
}

/// Where a descent stands.
#[derive(Clone, Copy)]
struct Position {
    depth: usize,
    has_rivals: bool,
    /// Whether this is the level's second descent.
    is_repeat: bool,
    /// On a coarse level each block has room for this many average nodes, or nothing could move.
    leeway: f64,
}

/// A partition on its way up, and the least cut that it has had on any level.
struct Ascent {
    partition: Partition,
    least_cut: Weight,
}

impl Cycle<'_> {
    pub fn in_turn(&self, turn: usize) -> Self {
        Self { turn: self.turn + turn, ..*self }
    }

    /// One cycle, from scratch or from `start`. The result is valid, but may be worse than `start`.
    pub fn run(&self, problem: Problem, start: Option<Start>, rng: &mut Rng) -> Partition {
        let aiming = self.limits.aiming();
        let working =
            self.limits.aiming_up_to(WORKING_AIM).loosened(self.config.working_slack / self.limits.k() as f64);
        let cycle = Cycle { limits: &working, ..*self };
        let top = Position { depth: 0, has_rivals: false, is_repeat: false, leeway: 1.0 };
        let is_fresh = start.is_none();
        // A coarse node must have one home.
        let start = start.map(|start| match problem.migration() {
            Some(terms) => Start { regions: overlay(start.regions(), terms.homes(), self.context.control), ..start },
            None => start,
        });
        let (whole, by_edges) =
            (problem, problem.objective.and_then(|terms| Objective::by_edges(terms).unless_plain()));
        let problem = Problem { objective: by_edges.as_ref(), ..problem };
        let Ascent { mut partition, least_cut } = cycle.descend(problem, start, top, &mut Vec::new(), rng);
        // Cuts fall on the way up, unless the leeway of coarse levels has to be taken back through heavy edges.
        if is_fresh && problem.steering().is_none() && partition.cut() as f64 > RELAPSE * least_cut as f64 {
            let strict = cycle.descend(problem, None, Position { leeway: 0.0, ..top }, &mut Vec::new(), rng);
            partition = Partition::best_of(problem, [partition, strict.partition], self.context.control);
        }
        if whole.steering().is_some() {
            refine(whole, &mut partition, &self.config.last_steps, rng, self.context);
        }
        if working.has_limits_of(&aiming) && partition.is_balanced() {
            return self.finish(whole, partition.under(self.limits), rng);
        }
        self.enforce(whole, partition, rng)
    }

    /// `repeated` lists the depths that have had their second descent.
    fn descend(
        &self,
        problem: Problem,
        start: Option<Start>,
        at: Position,
        repeated: &mut Vec<usize>,
        rng: &mut Rng,
    ) -> Ascent {
        let (graph, config) = (problem.graph, self.config);
        if start.is_none() && !at.has_rivals && config.rivals > 1 && graph.n() <= config.rival_nodes {
            let (seed, at) = (rng.bits(), Position { has_rivals: true, ..at });
            let rival = |index| {
                self.in_turn(index).descend(problem, None, at, &mut Vec::new(), &mut Rng::for_task(seed, index))
            };
            let rivals = parallel::map(0..config.rivals, rival);
            let least_cut = rivals.iter().map(|rival| rival.least_cut).max().unwrap_or(0);
            let partition =
                Partition::best_of(problem, rivals.into_iter().map(|rival| rival.partition), self.context.control);
            return Ascent { least_cut: least_cut.min(partition.cut()), partition };
        }
        let loose = (at.depth > 0).then(|| self.limits.loosened(at.leeway / graph.n() as f64));
        let limits = loose.as_ref().unwrap_or(self.limits);
        let (regions, coarsening) =
            start.as_ref().map_or((&[][..], &config.coarsenings[self.turn % config.coarsenings.len()]), |start| {
                (start.regions(), &config.recoarsening)
            });
        let control = self.context.control;
        let level = parallel::stage("clustering", || {
            coarsen(problem, regions, self.limits, at.depth, coarsening, rng, control)
        });
        let (is_coarsest, mut least_cut) = (level.is_none(), Weight::MAX);
        let mut partition = match (level, start) {
            (Some(level), start) => {
                let start = start
                    .map(|fine| Start { labels: level.restrict(&fine.labels), regions: level.restrict(&fine.regions) });
                let below = Position { depth: at.depth + 1, is_repeat: false, ..at };
                let coarse = self.descend(level.problem(), start, below, repeated, rng);
                least_cut = coarse.least_cut;
                parallel::stage("projection", || coarse.partition.project(graph, &level.into_map(), control))
            }
            (None, Some(start)) => self.take_over(problem, Partition::new(graph, start.labels, limits, control), rng),
            (None, None) => self.begin(problem, limits, rng),
        };
        partition.set_limits(limits);
        refine(problem, &mut partition, &config.steps, rng, self.context);

        let may_branch = at.depth > 0 && at.depth.is_multiple_of(config.level_split) && !at.is_repeat && !is_coarsest;
        if may_branch && (config.shape == Shape::W || (config.shape == Shape::F && !repeated.contains(&at.depth))) {
            repeated.push(at.depth);
            let again =
                self.descend(problem, Some(Start::at(&partition)), Position { is_repeat: true, ..at }, repeated, rng);
            partition = Partition::best_of(problem, [again.partition, partition], self.context.control);
        }
        Ascent { least_cut: least_cut.min(partition.cut()), partition }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::search::tests::{config, cycle};
    use crate::testing::{even_limits, graph_from, labeled};

    #[test]
    fn v_never_descends_again_f_once_a_level_and_w_each_time() {
        // Any maximal matching halves a clique, so the coarsest graph, of 2 nodes, is at depth 5.
        let graph = graph_from(64, (0..64).flat_map(|a| (0..a).map(move |b| (a, b, 1))), Vec::new());
        let limits = even_limits(&graph, 2, 0);
        let halves = labeled(&graph, &graph.nodes().map(|node| node / 32).collect::<Vec<_>>(), &limits);
        let repeats_by_depth = |shape, level_split| {
            let mut config = CycleConfig { shape, level_split, steps: Vec::new(), ..config().cycle };
            (config.recoarsening.coarsest_nodes, config.recoarsening.max_node_share) = (2, 1.0);
            let (top, mut repeated) =
                (Position { depth: 0, has_rivals: false, is_repeat: false, leeway: 1.0 }, Vec::new());
            let start = Some(Start::at(&halves));
            cycle(&limits, &config).descend(Problem::plain(&graph), start, top, &mut repeated, &mut Rng::new(40));
            [0, 1, 2, 3, 4, 5].map(|depth| repeated.iter().filter(|&&other| other == depth).count())
        };
        assert_eq!(repeats_by_depth(Shape::V, 1), [0; 6]);
        assert_eq!(repeats_by_depth(Shape::F, 1), [0, 1, 1, 1, 1, 0]);
        assert_eq!(repeats_by_depth(Shape::W, 1), [0, 1, 2, 4, 8, 0]);
        assert_eq!(repeats_by_depth(Shape::F, 2), [0, 0, 1, 0, 1, 0]);
        assert_eq!(repeats_by_depth(Shape::W, 2), [0, 0, 1, 0, 2, 0]);
    }
}
