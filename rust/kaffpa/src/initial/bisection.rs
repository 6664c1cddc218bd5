//! Multilevel bisection: coarsen, grow one side from random nodes, and refine with two-way FM on the way up.

use super::InitialConfig;
use super::dense::Matrix;
use crate::coarsen::CoarseningConfig;
use crate::graph::{Graph, NodeId};
use crate::multilevel::{Multilevel, Schedule, Scheme};
use crate::partition::{BlockId, Partition, Problem};
use crate::refine::{Context, Pair, balance};
use crate::support::memory;
use crate::support::rng::Rng;

/// The best of `runs` multilevel bisections.
pub fn bisect(problem: Problem, runs: usize, config: &InitialConfig, rng: &mut Rng, context: Context) -> Partition {
    // Without a coarser level, runs differ only in how they grow.
    let repetitions = if problem.graph.n() > config.coarsening.coarsest_nodes { runs } else { 1 };
    let schedule = Schedule { repetitions, repeated_nodes: usize::MAX, ..Schedule::ONE_V_CYCLE };
    let bisection = Bisection { config, growings: config.growings * runs / repetitions, context };
    let mut run =
        |problem| Multilevel { scheme: &bisection, schedule, control: context.control }.run(problem, None, 0, rng);
    let mut candidates = vec![run(problem.unconnected())];
    // A split in pieces must not win for a cut that it cannot keep. It is mended, and meets one that was never torn.
    if problem.connected && candidates[0].find_pieces(problem.graph, context.control).count() > 2 {
        candidates.push(run(problem));
        candidates.iter_mut().for_each(|candidate| balance::restore(problem, candidate, context));
    }
    Partition::best_of(problem, candidates, context.control)
}

struct Bisection<'a> {
    config: &'a InitialConfig,
    growings: usize,
    context: Context<'a>,
}

impl Bisection<'_> {
    /// The best of this many runs of two-way FM from `labels`.
    fn improve_on(
        &self,
        matrix: &Matrix,
        graph: &Graph,
        mut labels: Vec<BlockId>,
        runs: usize,
        rng: &mut Rng,
    ) -> Partition {
        matrix.improve(&mut labels, runs, self.config.fm, rng, self.context.control);
        Partition::new(graph, labels, 2, self.context.control)
    }

    /// The same for any graph.
    fn improve(&self, problem: Problem, mut partition: Partition, runs: usize, rng: &mut Rng) -> Partition {
        let pair = Pair::new(problem, &partition, [0, 1]);
        let moves = self.context.workspace.two_way.with(|fm| {
            let mut best = None;
            for _ in 0..runs {
                let standing = fm.improve(pair, partition.near_cut(), self.config.fm, rng, self.context.control);
                if best.as_ref().is_none_or(|(best, _)| standing < *best) {
                    best = Some((standing, fm.moves(pair)));
                }
            }
            best.map(|(_, moves)| moves).unwrap_or_default()
        });
        partition.apply(problem.graph, &moves);
        partition
    }
}

impl Scheme for Bisection<'_> {
    type Solution = Partition;

    fn coarsening(&self, _: usize, _: bool) -> &CoarseningConfig {
        &self.config.coarsening
    }

    /// With all nodes on one side, FM must move nodes to the other, best gain first: that is greedy growing.
    fn initial(&self, problem: Problem, _: Option<Vec<BlockId>>, rng: &mut Rng) -> Partition {
        let (graph, full_side) = (problem.graph, BlockId::from(rng.coin()));
        let (labels, runs) = (memory::filled(graph.n(), full_side), self.growings.min(graph.n()).max(1));
        match Matrix::of(problem) {
            Some(matrix) => self.improve_on(&matrix, graph, labels, runs, rng),
            None => self.improve(problem, Partition::new(graph, labels, 2, self.context.control), runs, rng),
        }
    }

    fn project(&self, coarse: Partition, fine: &Graph, coarse_of: &[NodeId]) -> Partition {
        coarse.project(fine, coarse_of, self.context.control)
    }

    fn refine(&self, problem: Problem, partition: Partition, rng: &mut Rng) -> Partition {
        match Matrix::of(problem) {
            Some(matrix) => self.improve_on(&matrix, problem.graph, partition.into_labels(), 1, rng),
            None => self.improve(problem, partition, 1, rng),
        }
    }

    fn best(&self, problem: Problem, solutions: Vec<Partition>) -> Partition {
        Partition::best_of(problem, solutions, self.context.control)
    }
}
