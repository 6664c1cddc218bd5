//! Partitions groups of neighboring blocks afresh.
//!
//! A whole new partition is better than the old one in some places and worse in others; this takes only the better ones.

use super::cycle::Cycle;
use crate::graph::NodeId;
use crate::partition::{BlockId, Loads, Partition, Problem, adjacent_pairs};
use crate::support::rng::Rng;
use crate::support::{memory, parallel};
use std::collections::BTreeMap;

/// A new partition with up to this times the old cut is worth combining with it.
const PROMISING: f64 = 1.05;

impl Cycle<'_> {
    /// Deals the blocks into groups of up to `size`, which work in parallel.
    pub fn regroup(&self, problem: Problem, mut partition: Partition, size: usize, rng: &mut Rng) -> Partition {
        let graph = problem.graph;
        let groups = neighboring_groups(problem, &partition, size, rng);
        let mut place_of = memory::filled(partition.k(), (0, 0));
        for (group, blocks) in groups.iter().enumerate() {
            (0..).zip(blocks).for_each(|(place, &block)| place_of[block as usize] = (group, place));
        }
        let mut members = memory::filled(groups.len(), Vec::new());
        let positions = memory::collect(graph.nodes().map(|node| {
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
            let part = Problem { graph: &part, fixed: &fixed, ..problem };
            let limits = Loads::for_blocks_of(partition.loads(), blocks, part.graph);
            let config = self.config.for_part(blocks.len() as f64 / partition.k() as f64);
            let cycle = Cycle { limits: &limits, config: &config, custom: None, ..*self };
            let old = Partition::new(part.graph, memory::collect(nodes.iter().map(|&node| place(node).1)), &limits);
            let new = cycle.fresh(part, rng);
            let is_promising = new.cut() as f64 <= old.cut() as f64 * PROMISING;
            let best =
                if is_promising { cycle.combine(part, &new, &old, rng) } else { Partition::best_of(part, [new, old]) };
            Some(best.into_labels())
        });
        for ((blocks, nodes), labels) in groups.iter().zip(&members).zip(results) {
            for (&node, &place) in nodes.iter().zip(labels.iter().flatten()) {
                if partition.block(node) != blocks[place as usize] {
                    partition.move_node(graph, node, blocks[place as usize]);
                }
            }
        }
        partition.trim_boundary(graph);
        partition
    }
}

/// Each group grows from a random block by the neighbors to which it has, with some noise, the heaviest cut.
fn neighboring_groups(problem: Problem, partition: &Partition, size: usize, rng: &mut Rng) -> Vec<Vec<BlockId>> {
    let mut adjacent = memory::filled(partition.k(), Vec::new());
    for pair in adjacent_pairs(problem.graph, partition, |_| true) {
        let ([a, b], pull) = (pair.blocks, pair.cut as f64 * (0.5 + rng.unit()));
        adjacent[a as usize].push((b, pull));
        adjacent[b as usize].push((a, pull));
    }
    let mut order = memory::collect(partition.loads().blocks());
    rng.shuffle(&mut order);
    let mut taken = memory::filled(partition.k(), false);
    let mut groups = Vec::new();
    for first in order {
        let (mut group, mut pulls) = (Vec::new(), BTreeMap::from([(first, 0.0)]));
        while group.len() < size {
            pulls.retain(|&block, _| !taken[block as usize]);
            let Some((&block, _)) = pulls.iter().max_by(|a, b| f64::total_cmp(a.1, b.1)) else { break };
            taken[block as usize] = true;
            group.push(block);
            adjacent[block as usize].iter().for_each(|&(other, pull)| *pulls.entry(other).or_default() += pull);
        }
        groups.extend((!group.is_empty()).then_some(group));
    }
    groups
}
