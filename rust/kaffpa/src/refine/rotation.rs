//! Moves around a cycle of blocks, for when full blocks forbid every single move (Sanders and Schulz,
//! *Think Locally, Act Globally*).
//!
//! Each directed edge of the quotient graph costs the loss of its best move. A cycle of negative cost, found by
//! Bellman-Ford, lowers the cut and keeps all weights. A spare node closes paths that end in a block with room.

use super::Context;
use super::thrift::Thrift;
use crate::graph::{NodeId, Weight};
use crate::partition::{BlockId, Partition, Problem, Tally};
use crate::support::control::Control;
use crate::support::memory;
use crate::support::rng::Rng;
use serde::{Deserialize, Serialize};
use std::cmp::Reverse;
use std::ops::Range;

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct RotationConfig {
    /// Rounds in a row without a gain before giving up. They still make moves at no cost, which open new ones.
    pub patience: usize,
    pub thrift: Thrift,
}

/// Work is counted in arcs scanned. Relaxing four edges costs as much as one, and listing a candidate as this many.
const WORK_PER_CANDIDATE: usize = 8;
/// The most that one round may spend on cycles, for each candidate.
const ALLOWANCE: isize = 40;
const MAX_ROUNDS: usize = 200;
const NONE: usize = usize::MAX;

#[derive(Clone, Copy)]
struct Candidate {
    from: BlockId,
    to: BlockId,
    gain: Weight,
    node: NodeId,
    luck: u32,
}

struct Edge {
    from: usize,
    to: usize,
    cost: f64,
    /// The moves not yet used, best first.
    candidates: Range<usize>,
}

pub fn improve(problem: Problem, partition: &mut Partition, config: &RotationConfig, rng: &mut Rng, context: Context) {
    let mut stale_in_round = memory::filled(problem.graph.n(), 0);
    let mut fruitless = 0;
    let (first_cut, mut work) = (partition.cut(), 0);
    for round in 1..=MAX_ROUNDS as u8 {
        partition.trim_boundary(problem.graph, context.control);
        let (before, candidates) = (partition.cut(), list_candidates(problem, partition, rng, context.control));
        let mut edges = list_edges(&candidates, partition.k());
        let allowance = ALLOWANCE * candidates.len() as isize;
        let mut work_left = allowance;
        let mut moved = false;
        while work_left > 0 {
            context.control.check();
            price(&mut edges, &candidates, partition, |node| stale_in_round[node as usize] == round);
            let cycles = negative_cycles(&edges, partition.k() + 1, &mut work_left, context.control);
            if cycles.is_empty() {
                break;
            }
            for cycle in context.control.watch(cycles) {
                let moves = memory::collect(
                    cycle.iter().filter_map(|&edge| edges[edge].candidates.next()).map(|at| candidates[at]),
                );
                if try_moves(problem, partition, &moves) {
                    moved = true;
                    let around =
                        moves.iter().flat_map(|step| problem.graph.neighbors(step.node).iter().chain([&step.node]));
                    around.for_each(|&node| stale_in_round[node as usize] = round);
                }
            }
        }
        fruitless = if partition.cut() < before { 0 } else { fruitless + 1 };
        work += (allowance - work_left) as usize + WORK_PER_CANDIDATE * candidates.len();
        if fruitless > config.patience
            || !moved
            || !config.thrift.allows(work, problem.graph, first_cut, partition.cut())
        {
            return;
        }
    }
}

fn list_candidates(problem: Problem, partition: &Partition, rng: &mut Rng, control: Control) -> Vec<Candidate> {
    let (mut tally, mut candidates) = (Tally::default(), Vec::new());
    tally.prepare(partition.k());
    for &node in control.watch(partition.near_cut()).filter(|&&node| problem.is_free(node)) {
        let from = partition.block(node);
        tally.count(problem.graph, node, |neighbor| partition.block(neighbor));
        let inner = tally.sum(from);
        tally.drain(|to, tie| {
            if to != from {
                memory::push(&mut candidates, Candidate { from, to, gain: tie - inner, node, luck: rng.bits() as u32 });
            }
        });
    }
    control.sort_by_key(&mut candidates, |step| (step.from, step.to, Reverse(step.gain), step.luck, step.node));
    candidates
}

fn list_edges(candidates: &[Candidate], k: usize) -> Vec<Edge> {
    let edge = |from, to, candidates| Edge { from, to, cost: 0.0, candidates };
    let mut end = 0;
    let between_blocks = candidates.chunk_by(|a, b| (a.from, a.to) == (b.from, b.to)).map(|run| {
        end += run.len();
        edge(run[0].from as usize, run[0].to as usize, end - run.len()..end)
    });
    memory::collect(between_blocks.chain((0..k).flat_map(|block| [edge(block, k, 0..0), edge(k, block, 0..0)])))
}

fn price(edges: &mut [Edge], candidates: &[Candidate], partition: &Partition, is_stale: impl Fn(NodeId) -> bool) {
    let (k, loads) = (partition.k(), partition.loads());
    for edge in edges {
        while edge.candidates.clone().next().is_some_and(|at| is_stale(candidates[at].node)) {
            edge.candidates.start += 1;
        }
        edge.cost = match edge.candidates.clone().next() {
            // The trifle makes cycles of no cost count as negative.
            Some(at) => -(candidates[at].gain as f64) - 1e-3,
            None if edge.to == k && loads.room(edge.from as BlockId) > 0.0 => 0.0,
            None if edge.from == k && loads.of(edge.to as BlockId).iter().all(|load| load.weight > load.lower) => 0.0,
            None => f64::INFINITY,
        };
    }
}

/// Disjoint cycles of negative cost, as lists of edges; none only if there is none, or the work has run out.
fn negative_cycles(edges: &[Edge], nodes: usize, work_left: &mut isize, control: Control) -> Vec<Vec<usize>> {
    let (mut distances, mut arrivals) = (memory::filled(nodes, 0.0), memory::filled(nodes, NONE));
    let mut cycles = Vec::new();
    while cycles.is_empty() && *work_left > 0 {
        *work_left -= edges.len() as isize / 4 + 1;
        control.check();
        let mut changed = false;
        for (index, edge) in edges.iter().enumerate() {
            if distances[edge.from] + edge.cost < distances[edge.to] {
                (distances[edge.to], arrivals[edge.to]) = (distances[edge.from] + edge.cost, index);
                changed = true;
            }
        }
        if !changed {
            break;
        }
        let mut reached_from = memory::filled(nodes, NONE);
        for start in 0..nodes {
            let mut node = start;
            while reached_from[node] == NONE && arrivals[node] != NONE {
                reached_from[node] = start;
                node = edges[arrivals[node]].from;
            }
            if reached_from[node] == start {
                let before = |&edge: &usize| (edges[edge].from != node).then(|| arrivals[edges[edge].from]);
                memory::push(&mut cycles, memory::collect(std::iter::successors(Some(arrivals[node]), before)));
            }
        }
    }
    cycles
}

/// Gains add up only for nodes that are not adjacent, and weights cancel only if equal, so the result is checked.
fn try_moves(problem: Problem, partition: &mut Partition, moves: &[Candidate]) -> bool {
    let violation = |partition: &Partition| -> f64 {
        let blocks = moves.iter().flat_map(|step| [step.from, step.to]);
        blocks.flat_map(|block| partition.loads().scaled(block, |load| load.violation_after(0))).sum()
    };
    let (cut, before) = (partition.cut(), violation(partition));
    for step in moves {
        partition.move_node(problem.graph, step.node, step.to);
    }
    let keep = partition.cut() <= cut && violation(partition) <= before;
    for step in moves.iter().filter(|_| !keep) {
        partition.move_node(problem.graph, step.node, step.from);
    }
    keep
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Whether some way on from `path`, which has cost `so_far`, closes a simple cycle of negative cost.
    fn closes_below_zero(edges: &[Edge], path: &[usize], so_far: f64) -> bool {
        edges.iter().filter(|edge| Some(&edge.from) == path.last()).any(|edge| {
            let cost = so_far + edge.cost;
            (edge.to == path[0] && cost < 0.0)
                || (!path.contains(&edge.to) && closes_below_zero(edges, &[path, &[edge.to]].concat(), cost))
        })
    }

    #[test]
    fn disjoint_negative_cycles_are_found_exactly_if_there_is_one() {
        let (mut rng, mut counts) = (Rng::new(34), [0; 3]);
        for _ in 0..1000 {
            let nodes = 2 + rng.below(7);
            let edges: Vec<_> = (0..2 * nodes)
                .map(|_| {
                    let (from, cost) =
                        (rng.below(nodes), [-3.0, -1.0, 0.0, 1.0, 2.0, 4.0, f64::INFINITY][rng.below(7)]);
                    Edge { from, to: (from + 1 + rng.below(nodes - 1)) % nodes, cost, candidates: 0..0 }
                })
                .collect();
            let cycles = negative_cycles(&edges, nodes, &mut 10_000, Control::never());
            assert_eq!(!cycles.is_empty(), (0..nodes).any(|start| closes_below_zero(&edges, &[start], 0.0)));
            let mut seen = vec![false; nodes];
            for cycle in &cycles {
                assert!(cycle.iter().map(|&edge| edges[edge].cost).sum::<f64>() < 0.0);
                for (&edge, &earlier) in cycle.iter().zip(cycle.iter().cycle().skip(1)) {
                    assert_eq!(edges[earlier].to, edges[edge].from);
                    assert!(!std::mem::replace(&mut seen[edges[edge].to], true));
                }
            }
            counts[cycles.len().min(2)] += 1;
        }
        assert!(counts.iter().all(|&count| count > 0), "{counts:?}");
    }
}
