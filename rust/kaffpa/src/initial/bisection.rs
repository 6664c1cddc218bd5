//! Multilevel bisection: coarsen, grow one side from random nodes, and refine with two-way FM on the way up.

use super::InitialConfig;
use crate::coarsen::coarsen;
use crate::partition::{BlockId, FREE, Loads, Partition, Problem};
use crate::refine::{Context, Pair, balance};
use crate::support::rng::Rng;
use crate::support::{memory, parallel};

/// The best of `runs` multilevel bisections.
pub fn bisect(
    problem: Problem,
    limits: &Loads,
    runs: usize,
    config: &InitialConfig,
    rng: &mut Rng,
    context: Context,
) -> Partition {
    // A split whose parts are in pieces is dear to mend, so there must be a choice.
    let runs = if problem.connected { runs.max(2) } else { runs };
    let seed = rng.bits();
    let run = |run| {
        let mut partition = descend(problem, limits, 0, config, &mut Rng::for_task(seed, run), context);
        // A split into scattered parts must not win for a cut that it cannot keep.
        if problem.connected {
            balance::restore(problem, &mut partition, context);
        }
        partition
    };
    Partition::best_of(problem, parallel::map(0..runs, run), context.control)
}

fn descend(
    problem: Problem,
    limits: &Loads,
    depth: usize,
    config: &InitialConfig,
    rng: &mut Rng,
    context: Context,
) -> Partition {
    let graph = problem.graph;
    let loose = (depth > 0).then(|| limits.loosened(limits.total_target() / graph.n() as f64));
    let here = loose.as_ref().unwrap_or(limits);
    let Some(level) = coarsen(problem, &[], limits, depth, &config.coarsening, rng, context.control) else {
        return grow(problem, here, config, rng, context);
    };
    let mut partition = descend(level.problem(), limits, depth + 1, config, rng, context).project(
        graph,
        &level.into_map(),
        context.control,
    );
    partition.set_limits(here);
    if graph.dims() > 1 && !partition.is_balanced() {
        balance::shake(Problem { connected: false, ..problem }, &mut partition, context);
    }
    let moves = context.workspace.two_way.with(|fm| {
        let pair = Pair { problem, labels: partition.labels(), loads: partition.loads(), blocks: [0, 1] };
        fm.improve(pair, partition.near_cut(), config.fm, rng, context.control);
        fm.moves(pair)
    });
    partition.apply(graph, &moves);
    partition
}

/// With all free nodes on one side, FM must move nodes to the other, best gain first: that is greedy growing.
fn grow(problem: Problem, limits: &Loads, config: &InitialConfig, rng: &mut Rng, context: Context) -> Partition {
    let graph = problem.graph;
    let full_side = BlockId::from(rng.coin());
    let labels = graph.nodes().map(|node| if problem.pin(node) == FREE { full_side } else { problem.pin(node) });
    let mut partition = Partition::new(graph, memory::collect(labels), limits, context.control);
    let moves = context.workspace.two_way.with(|fm| {
        let pair = Pair { problem, labels: partition.labels(), loads: partition.loads(), blocks: [0, 1] };
        let mut best = fm.improve(pair, partition.near_cut(), config.fm, rng, context.control);
        let mut moves = fm.moves(pair);
        for _ in 1..config.growings.min(graph.n() / 2) {
            let standing = fm.improve(pair, partition.near_cut(), config.fm, rng, context.control);
            if standing < best {
                (best, moves) = (standing, fm.moves(pair));
            }
        }
        moves
    });
    partition.apply(graph, &moves);
    partition
}
