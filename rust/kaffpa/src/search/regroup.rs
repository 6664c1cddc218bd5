//! Partitions groups of neighboring blocks afresh.
//!
//! A whole new partition is better than the old one in some places and worse in others; this takes only the better ones.

use super::cycle::Cycle;
use crate::graph::NodeId;
use crate::partition::{BlockId, Loads, Partition, Problem, adjacent_pairs};
use crate::support::control::Control;
use crate::support::rng::Rng;
use crate::support::{memory, parallel};
use std::collections::BTreeMap;

/// A new partition with up to this times the old cut is worth combining with it.
const PROMISING: f64 = 1.05;

impl Cycle<'_> {
    /// Deals the blocks into groups of up to `size`, which work in parallel.
    pub fn regroup(&self, problem: Problem, partition: Partition, size: usize, rng: &mut Rng) -> Partition {
        let seeds = memory::collect(partition.loads().blocks());
        let groups = neighboring_groups(problem, &partition, seeds, size, rng, self.context.control);
        self.rework(problem, partition, &groups, rng, |cycle, part, old, rng| {
            let new = cycle.fresh(part, rng);
            let is_promising = new.cut() as f64 <= old.cut() as f64 * PROMISING;
            if is_promising {
                cycle.combine(part, &new, &old, rng)
            } else {
                Partition::best_of(part, [new, old], cycle.context.control)
            }
        })
    }

    /// Gives each group of blocks, as a problem of its own, the partition that `solve` makes from its old one.
    pub fn rework(
        &self,
        problem: Problem,
        mut partition: Partition,
        groups: &[Vec<BlockId>],
        rng: &mut Rng,
        solve: impl Fn(&Cycle, Problem, Partition, &mut Rng) -> Partition + Sync,
    ) -> Partition {
        let graph = problem.graph;
        // Blocks that are in no group share one last list.
        let mut place_of = memory::filled(partition.k(), (groups.len(), 0));
        for (group, blocks) in groups.iter().enumerate() {
            (0..).zip(blocks).for_each(|(place, &block)| place_of[block as usize] = (group, place));
        }
        let mut members = memory::filled(groups.len() + 1, Vec::new());
        let positions = memory::collect(graph.nodes().map(|node| {
            self.context.control.check_now_and_then(node as usize);
            let nodes = &mut members[place_of[partition.block(node) as usize].0];
            memory::push(nodes, node);
            nodes.len() as NodeId - 1
        }));
        let seed = rng.bits();
        let results = parallel::map(groups.iter().zip(&members).enumerate(), |(group, (blocks, nodes))| {
            if blocks.len() < 2 || nodes.len() < blocks.len() {
                return None;
            }
            let rng = &mut Rng::for_task(seed, group);
            let place = |node| place_of[partition.block(node) as usize];
            let part = graph.induced(
                nodes,
                |node| (place(node).0 == group).then(|| positions[node as usize]),
                self.context.control,
            );
            let mut fixed = problem.pins_of(nodes);
            fixed.iter_mut().for_each(|pin| *pin = place_of.get(*pin as usize).map_or(*pin, |place| place.1));
            let part = Problem { graph: &part, fixed: &fixed, objective: None, ..problem };
            let limits = Loads::for_blocks_of(partition.loads(), blocks, part.graph);
            let config = self.config.for_part(blocks.len() as f64 / partition.k() as f64);
            let cycle = Cycle { limits: &limits, config: &config, custom: None, near_miss: None, ..*self };
            let old = Partition::new(
                part.graph,
                memory::collect(nodes.iter().map(|&node| place(node).1)),
                &limits,
                self.context.control,
            );
            Some(solve(&cycle, part, old, rng).into_labels())
        });
        for ((blocks, nodes), labels) in groups.iter().zip(&members).zip(results) {
            for (&node, &place) in self.context.control.watch(nodes.iter().zip(labels.iter().flatten())) {
                if partition.block(node) != blocks[place as usize] {
                    partition.move_node(graph, node, blocks[place as usize]);
                }
            }
        }
        partition.trim_boundary(graph, self.context.control);
        partition
    }
}

/// Each group grows from one of the `seeds` by the neighbors to which it has, with some noise, the heaviest cut.
pub fn neighboring_groups(
    problem: Problem,
    partition: &Partition,
    mut seeds: Vec<BlockId>,
    size: usize,
    rng: &mut Rng,
    control: Control,
) -> Vec<Vec<BlockId>> {
    let mut adjacent = memory::filled(partition.k(), Vec::new());
    for pair in adjacent_pairs(problem.graph, partition, |_| true, control) {
        let ([a, b], pull) = (pair.blocks, pair.cut as f64 * (0.5 + rng.unit()));
        memory::push(&mut adjacent[a as usize], (b, pull));
        memory::push(&mut adjacent[b as usize], (a, pull));
    }
    rng.shuffle(&mut seeds);
    let mut taken = memory::filled(partition.k(), false);
    let mut groups = Vec::new();
    for first in control.watch(seeds) {
        let (mut group, mut pulls) = (Vec::new(), BTreeMap::from([(first, 0.0)]));
        while group.len() < size {
            pulls.retain(|&block, _| !taken[block as usize]);
            let Some((&block, _)) = pulls.iter().max_by(|a, b| f64::total_cmp(a.1, b.1)) else { break };
            taken[block as usize] = true;
            group.push(block);
            adjacent[block as usize].iter().for_each(|&(other, pull)| *pulls.entry(other).or_default() += pull);
        }
        if !group.is_empty() {
            memory::push(&mut groups, group);
        }
    }
    groups
}
