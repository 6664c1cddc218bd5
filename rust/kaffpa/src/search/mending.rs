//! What is tried when a run ends with blocks in pieces. Mending gets stuck among tree-like parts and under tight
//! limits, where another start, around the torn blocks or overall, seldom does.

use super::cycle::Cycle;
use super::regroup::neighboring_groups;
use crate::coarsen::contract;
use crate::graph::{Graph, NodeId, Pieces, metrics};
use crate::partition::{BlockId, Loads, Partition, Problem};
use crate::refine::{balance, refine_guarded};
use crate::support::control::Control;
use crate::support::memory;
use crate::support::rng::Rng;

/// Groups of blocks start at this size, and double with each attempt.
const SMALLEST_GROUP: usize = 4;
/// Attempts in a row that join no piece before giving up.
const PATIENCE: usize = 2;
/// On small graphs luck decides most, so attempts on the whole go on while nodes times blocks add up to less than this.
const LUCKY_WORK: usize = 40_000;
const MOST_ATTEMPTS: usize = 24;

impl Cycle<'_> {
    pub fn join_pieces(&self, problem: Problem, mut best: Partition, rng: &mut Rng) -> Partition {
        let (graph, k, control) = (problem.graph, self.limits.k(), self.context.control);
        let pieces = |partition: &Partition| partition.score(problem, control).pieces;
        if pieces(&best) <= k || fewest_pieces(graph, self.limits, control) > k {
            return best;
        }
        if graph.m() < graph.n() {
            best = self.start_from_tree(problem, best, rng);
        }
        // Far too many pieces show that the graph is at fault, not luck.
        let is_worth_a_try = |partition: &Partition| (k + 1..=2 * k + 20).contains(&pieces(partition));
        let (mut size, mut fruitless) = (SMALLEST_GROUP, 0);
        while size < k && fruitless < PATIENCE && is_worth_a_try(&best) {
            let (before, counts) = (pieces(&best), metrics::components(graph, best.labels(), k, &[], control));
            let torn = memory::collect(self.limits.blocks().filter(|&block| counts[block as usize] > 1));
            let groups = neighboring_groups(problem, &best, torn, size, rng, control);
            best = self.rework(problem, best, &groups, rng, |cycle, part, old, rng| cycle.start_again(part, old, rng));
            (size, fruitless) = (2 * size, if pieces(&best) < before { 0 } else { fruitless + 1 });
        }
        for turn in 0..(LUCKY_WORK / (graph.n() * k)).clamp(1, MOST_ATTEMPTS) {
            if is_worth_a_try(&best) {
                best = self.in_turn(turn).start_again(problem, best, rng);
            }
        }
        best
    }

    /// The best of `old`, a fresh partition and one from a tree. Aims yield to `connected`, so these have none.
    fn start_again(&self, problem: Problem, old: Partition, rng: &mut Rng) -> Partition {
        let (control, limits) = (self.context.control, self.limits.aiming_no_higher_than(|_| 1));
        let is_whole = |partition: &Partition| partition.score(problem, control).pieces <= partition.k();
        if fewest_pieces(problem.graph, self.limits, control) > old.k() {
            return old;
        }
        let mut best = Partition::best_of(problem, [old, self.fresh(problem, rng)], control);
        if !is_whole(&best) && best.k() > 1 {
            best = self.start_from_tree(problem, best, rng);
        }
        // An aim can be in the way only if the other blocks have room for what one lacks.
        let room = self
            .limits
            .blocks()
            .flat_map(|block| self.limits.scaled(block, |load| load.upper - load.target))
            .sum::<f64>();
        if !is_whole(&best) && best.k() as f64 * room > 0.5 && !limits.aiming().has_limits_of(&self.limits.aiming()) {
            let aimless = Cycle { limits: &limits, ..*self }.fresh(problem, rng).under(self.limits);
            best = Partition::best_of(problem, [best, aimless], control);
        }
        best
    }

    fn start_from_tree(&self, problem: Problem, old: Partition, rng: &mut Rng) -> Partition {
        let (graph, context) = (problem.graph, self.context);
        let has_pins = graph.nodes().any(|node| !problem.is_free(node));
        let labels = if has_pins { None } else { self.split_along_light_edges(graph, &old, rng) };
        let Some(labels) = labels else { return old };
        let mut split = Partition::new(graph, labels, self.limits, context.control);
        balance::fill_empty_blocks(problem, &mut split, context.control);
        balance::tighten(problem, &mut split, self.limits, rng.bits(), context);
        let mut refined = split.clone().under(&self.limits.aiming());
        balance::rebalance(problem, &mut refined, context);
        refine_guarded(problem, &mut refined, rng, context);
        let best = Partition::best_of(problem, [refined.under(self.limits), split], context.control);
        if best.score(problem, context.control) < old.score(problem, context.control) {
            self.iterate(problem, best, rng)
        } else {
            old
        }
    }

    /// A tree's split knows no edge weights, so heavy edges are contracted first: as many as the limits allow.
    fn split_along_light_edges(&self, graph: &Graph, old: &Partition, rng: &mut Rng) -> Option<Vec<BlockId>> {
        let control = self.context.control;
        let mut sample = Vec::new();
        for node in graph.nodes().step_by(1 + graph.n() / 256) {
            graph.for_edges(node, |_, weight| memory::push(&mut sample, weight));
        }
        control.sort_by_key(&mut sample, |&weight| weight);
        let mut bars: Vec<_> =
            [20, 40, 60, 80, 95].iter().filter_map(|percent| sample.get(sample.len() * percent / 100)).collect();
        bars.dedup();
        for &bar in bars.into_iter().filter(|&bar| Some(bar) != sample.last()) {
            let sets = Pieces::joined_by(graph, |_, _, weight| weight > bar, control);
            let coarse_of = memory::collect(graph.nodes().map(|node| sets.of(node) as NodeId));
            let coarse = contract(graph, &coarse_of, sets.count(), control);
            let unsplit = Partition::new(&coarse, memory::filled(coarse.n(), 0), self.limits, control);
            let split = Partition::new(
                &coarse,
                balance::split_along_tree(&coarse, &unsplit, rng, control)?,
                self.limits,
                control,
            );
            if split.is_balanced() {
                return Some(split.project(graph, &coarse_of, control).into_labels());
            }
        }
        balance::split_along_tree(graph, old, rng, control)
    }
}

/// A lower bound: each component of the graph needs enough of the largest blocks to hold it.
fn fewest_pieces(graph: &Graph, limits: &Loads, control: Control) -> usize {
    let components = Pieces::joined_by(graph, |_, _, _| true, control);
    let mut weights = memory::filled(components.count(), 0u64);
    control.watch(graph.nodes()).for_each(|node| weights[components.of(node)] += graph.weights_of(node)[0] as u64);
    let largest = limits.blocks().map(|block| limits.of(block)[0].upper).max().unwrap_or(0).max(1);
    weights.iter().map(|weight| weight.div_ceil(largest as u64).max(1) as usize).sum()
}
