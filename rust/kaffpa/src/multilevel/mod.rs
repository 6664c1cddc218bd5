//! The one multilevel driver, with its V-, W- and F-cycles (paper, sections 2.2 and 5).
//!
//! K-way partitions, bisections and node separators each say in a [`Scheme`] what is done on a level.

use crate::coarsen::{CoarseningConfig, coarsen};
use crate::graph::{Graph, NodeId};
use crate::partition::{BlockId, Problem};
use crate::support::control::Control;
use crate::support::parallel;
use crate::support::rng::Rng;

pub trait Scheme: Sync {
    type Solution: Send;

    /// Repetitions take turns among the ways to coarsen, since each hides other good cuts.
    fn coarsening(&self, turn: usize, has_start: bool) -> &CoarseningConfig;

    /// A refined solution of the coarsest level, from `start` if there is one.
    fn initial(&self, problem: Problem, start: Option<Vec<BlockId>>, rng: &mut Rng) -> Self::Solution;

    /// The same solution on the finer graph whose nodes `coarse_of` maps to the present ones.
    fn project(&self, coarse: Self::Solution, fine: &Graph, coarse_of: &[NodeId]) -> Self::Solution;

    fn refine(&self, problem: Problem, solution: Self::Solution, rng: &mut Rng) -> Self::Solution;

    /// The first of those that cost least.
    fn best(&self, problem: Problem, solutions: Vec<Self::Solution>) -> Self::Solution;

    /// The labels from which a level descends again, if the scheme can start from any.
    fn restart(&self, _solution: &Self::Solution) -> Option<Vec<BlockId>> {
        None
    }
}

/// How often the graph is coarsened again on the way up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CycleShape {
    /// Never.
    V,
    /// From every `level_split`-th level, each time that it is reached.
    W,
    /// From every `level_split`-th level, once.
    F,
}

#[derive(Clone, Copy, Debug)]
pub struct Schedule {
    pub shape: CycleShape,
    pub level_split: usize,
    /// The first level of at most `repeated_nodes` nodes is solved this many times, and the best result goes on.
    pub repetitions: usize,
    pub repeated_nodes: usize,
    /// On a coarse level each block has room for this many average nodes, or nothing could move.
    pub coarse_slack: f64,
}

impl Schedule {
    pub const ONE_V_CYCLE: Self =
        Self { shape: CycleShape::V, level_split: 1, repetitions: 1, repeated_nodes: 0, coarse_slack: 1.0 };
}

/// A partition to improve, and regions within its blocks whose borders must not be contracted either.
pub struct Start {
    pub labels: Vec<BlockId>,
    /// Empty if the regions are the blocks.
    pub regions: Vec<u32>,
}

impl Start {
    pub fn new(labels: Vec<BlockId>) -> Self {
        Self { labels, regions: Vec::new() }
    }

    pub fn regions(&self) -> &[u32] {
        if self.regions.is_empty() { &self.labels } else { &self.regions }
    }
}

pub struct Multilevel<'a, S> {
    pub scheme: &'a S,
    pub schedule: Schedule,
    pub control: Control<'a>,
}

/// Where a descent stands.
#[derive(Clone, Copy)]
struct Position {
    depth: usize,
    turn: usize,
    may_repeat: bool,
    /// Whether this is the level's second descent.
    is_restart: bool,
}

impl<S: Scheme> Multilevel<'_, S> {
    /// One cycle, from scratch or from `start`.
    #[inline]
    pub fn run(&self, problem: Problem, start: Option<Start>, turn: usize, rng: &mut Rng) -> S::Solution {
        let may_repeat = start.is_none() && self.schedule.repetitions > 1;
        self.cycle(problem, start, Position { depth: 0, turn, may_repeat, is_restart: false }, &mut Vec::new(), rng)
    }

    /// `problem` has the limits of the finest level. `restarted` lists the depths that have had a second descent.
    fn cycle(
        &self,
        problem: Problem,
        start: Option<Start>,
        at: Position,
        restarted: &mut Vec<usize>,
        rng: &mut Rng,
    ) -> S::Solution {
        let (scheme, schedule, graph) = (self.scheme, self.schedule, problem.graph);
        let margin = schedule.coarse_slack * problem.limits.total_target() / graph.n() as f64;
        let loose = (at.depth > 0).then(|| problem.limits.loosened(margin));
        let here = problem.under(loose.as_ref().unwrap_or(problem.limits));
        let coarsening = scheme.coarsening(at.turn, start.is_some());
        if at.may_repeat && graph.n() <= schedule.repeated_nodes.max(coarsening.coarsest_nodes) {
            let seed = rng.bits();
            let repetition = |index| {
                let at = Position { turn: at.turn + index, may_repeat: false, ..at };
                self.cycle(problem, None, at, &mut Vec::new(), &mut Rng::for_task(seed, index))
            };
            return scheme.best(here, parallel::map(0..schedule.repetitions, repetition));
        }
        let regions = start.as_ref().map_or(&[][..], Start::regions);
        let Some(level) = coarsen(problem, regions, at.depth, coarsening, rng, self.control) else {
            return scheme.initial(here, start.map(|start| start.labels), rng);
        };
        let start =
            start.map(|fine| Start { labels: level.restrict(&fine.labels), regions: level.restrict(&fine.regions) });
        let below = Position { depth: at.depth + 1, is_restart: false, ..at };
        let coarse = self.cycle(level.problem(problem.limits), start, below, restarted, rng);
        let (coarse_of, coarse_graph) = level.into_parts();
        let projected = parallel::stage("projection", || {
            parallel::while_dropping(coarse_graph, graph.n(), move || scheme.project(coarse, graph, &coarse_of))
        });
        let solution = scheme.refine(here, projected, rng);

        let may_restart = at.depth > 0 && at.depth.is_multiple_of(schedule.level_split) && !at.is_restart;
        let is_due =
            schedule.shape == CycleShape::W || (schedule.shape == CycleShape::F && !restarted.contains(&at.depth));
        let Some(labels) = (may_restart && is_due).then(|| scheme.restart(&solution)).flatten() else {
            return solution;
        };
        restarted.push(at.depth);
        let at = Position { may_repeat: false, is_restart: true, ..at };
        scheme.best(here, vec![self.cycle(problem, Some(Start::new(labels)), at, restarted, rng), solution])
    }
}

#[cfg(test)]
mod tests;
