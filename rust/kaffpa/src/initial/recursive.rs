//! Recursive bisection into any number of blocks.

use super::InitialConfig;
use super::bisection::bisect;
use crate::graph::{MAX_TOTAL_WEIGHT, NodeId, Weight};
use crate::partition::{BlockId, FREE, Load, Loads, Problem};
use crate::refine::Context;
use crate::support::rng::Rng;
use crate::support::{memory, parallel};
use std::ops::Range;

/// Labels from `blocks` for the nodes of `problem`, whose pins all lie in that range.
pub fn split(
    problem: Problem,
    blocks: Range<BlockId>,
    limits: &Loads,
    config: &InitialConfig,
    rng: &mut Rng,
    context: Context,
) -> Vec<BlockId> {
    let graph = problem.graph;
    if blocks.len() == 1 || graph.n() == 0 {
        return memory::filled(graph.n(), blocks.start);
    }
    context.control.check();
    let middle = blocks.start + blocks.len() as BlockId / 2;
    let halves = [blocks.start..middle, middle..blocks.end];
    let pins =
        memory::collect(problem.fixed.iter().map(|&pin| if pin == FREE { FREE } else { BlockId::from(pin >= middle) }));
    let half_limits = merged_limits(limits, &halves, &graph.total_weights());
    // The first splits decide most of the cut, and there are few of them.
    let runs = config.runs.max((config.first_runs * blocks.len()).div_ceil(limits.k()));
    let mut labels =
        bisect(Problem { fixed: &pins, ..problem }, &half_limits, runs, config, rng, context).into_labels();
    if blocks.len() == 2 {
        labels.iter_mut().for_each(|label| *label += blocks.start);
        return labels;
    }

    let mut members = [(); 2].map(|()| memory::with_capacity(graph.n()));
    let positions = memory::collect(graph.nodes().zip(&labels).map(|(node, &side)| {
        members[side as usize].push(node);
        members[side as usize].len() as NodeId - 1
    }));
    let seed = rng.bits();
    let split_half = |side: usize| {
        let nodes = &members[side];
        let half = graph.induced(
            nodes,
            |node| (labels[node as usize] as usize == side).then(|| positions[node as usize]),
            context.control,
        );
        let fixed = problem.pins_of(nodes);
        let half = Problem { graph: &half, fixed: &fixed, ..problem };
        split(half, halves[side].clone(), limits, config, &mut Rng::for_task(seed, side), context)
    };
    let results = parallel::map(0..2, split_half);
    for (label, &position) in labels.iter_mut().zip(&positions) {
        *label = results[*label as usize][position as usize];
    }
    labels
}

/// Limits for parts of a graph of weight `totals`, each of which is to become a range of blocks.
///
/// If every split used all the slack it would compound. A part gets an even share for each split still to come;
/// what one split leaves unused passes to the next.
pub(super) fn merged_limits(limits: &Loads, parts: &[Range<BlockId>], totals: &[Weight]) -> Loads {
    let sum = |part: &Range<BlockId>, dim: usize, field: fn(&Load) -> Weight| {
        part.clone()
            .fold(0, |sum: Weight, block| sum.saturating_add(field(&limits.of(block)[dim])))
            .min(MAX_TOTAL_WEIGHT)
    };
    let whole = parts[0].start..parts[parts.len() - 1].end;
    let mut loads = Vec::with_capacity(parts.len() * totals.len());
    for part in parts {
        let share = 1.0 / f64::from(1 + part.len().next_power_of_two().ilog2());
        for (dim, &total) in totals.iter().enumerate() {
            let [own, all] = [part, &whole].map(|blocks| sum(blocks, dim, |load| load.target) as f64);
            let target = total as f64 * if all > 0.0 { own / all } else { part.len() as f64 / whole.len() as f64 };
            let (lower, upper) = (sum(part, dim, |load| load.lower), sum(part, dim, |load| load.upper));
            let towards = |limit: Weight| target + share * (limit as f64 - target);
            let is_nominal = lower <= part.len() as Weight;
            loads.push(Load {
                weight: 0,
                aim: 0,
                lower: (if is_nominal { lower } else { towards(lower) as Weight }).min(target as Weight),
                target: target.round() as Weight,
                upper: (towards(upper) as Weight).min(upper).max(target.ceil() as Weight),
            });
        }
    }
    limits.with_blocks(loads)
}
