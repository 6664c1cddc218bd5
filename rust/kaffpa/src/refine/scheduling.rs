//! Scheduling of pairwise refinement on the quotient graph (paper, section 4.3).
//!
//! Each round's pairs are dealt into batches in which no block comes twice. Pairs of a batch change neither each
//! other's gains nor weights, so they run in parallel; multi-try FM, which reaches third blocks, runs between batches.

use super::Context;
use super::flow::{FlowConfig, FlowTask};
use super::kway_fm::{self, FmConfig};
use super::thrift::Thrift;
use super::two_way_fm::{Pair, TwoWayConfig};
use crate::graph::Weight;
use crate::partition::{BlockId, BlockPair, Move, Partition, Problem, adjacent_pairs};
use crate::support::control::Control;
use crate::support::rng::Rng;
use crate::support::{memory, parallel};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Scheduling {
    /// Every pair in every round.
    Random,
    /// After the first round, the pairs of which a block has changed.
    ActiveBlocks,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct PairwiseConfig {
    pub scheduling: Scheduling,
    /// The most rounds. They end sooner when no block is active, or under `Random` after one without a gain.
    pub rounds: usize,
    /// Pairs with less than this share of the mean pair's cut are not worth a search.
    pub min_cut: f64,
    pub thrift: Thrift,
    pub two_way_fm: Option<TwoWayConfig>,
    pub flow: Option<FlowConfig>,
    pub multi_try_fm: Option<FmConfig>,
}

pub fn improve(problem: Problem, partition: &mut Partition, config: &PairwiseConfig, rng: &mut Rng, context: Context) {
    let mut active = memory::filled(partition.k(), true);
    let (mut min_cut, first_cut, mut arcs_scanned) = (None, partition.cut(), 0);
    for _ in 0..config.rounds {
        let mut pairs = adjacent_pairs(
            problem.graph,
            partition,
            |blocks| match config.scheduling {
                Scheduling::Random => true,
                Scheduling::ActiveBlocks => blocks.iter().any(|&block| active[block as usize]),
            },
            context.control,
        );
        let min_cut = *min_cut.get_or_insert(config.min_cut * partition.cut() as f64 / pairs.len().max(1) as f64);
        pairs.retain(|pair| pair.cut as f64 >= min_cut);
        context.control.check();
        rng.shuffle(&mut pairs);
        active.fill(false);
        let before = partition.cut();
        let mut round =
            Round { problem, partition, active: &mut active, arcs_scanned: &mut arcs_scanned, rng, context };
        for mut batch in disjoint_batches(pairs, round.partition.k(), context.control) {
            context.control.check();
            if !config.thrift.allows(*round.arcs_scanned, problem.graph, first_cut, round.partition.cut()) {
                return;
            }
            if let Some(fm) = config.two_way_fm {
                round.run_two_way_fm(&mut batch, fm);
            }
            if let Some(flow) = &config.flow {
                round.run_flows(&mut batch, flow);
            }
            if let Some(fm) = &config.multi_try_fm {
                round.run_multi_try_fm(&batch, fm);
            }
        }
        let goes_on = match config.scheduling {
            Scheduling::Random => partition.cut() < before,
            Scheduling::ActiveBlocks => active.contains(&true),
        };
        if !goes_on {
            break;
        }
    }
}

/// A greedy edge coloring of the quotient graph.
fn disjoint_batches(pairs: Vec<BlockPair>, k: usize, control: Control) -> Vec<Vec<BlockPair>> {
    let mut batches: Vec<Vec<BlockPair>> = Vec::new();
    // For each block, which of the first 64 batches hold it, and the first later batch that is sure not to.
    let mut taken = memory::filled(k, (0u64, 64));
    for pair in control.watch(pairs) {
        let [a, b] = pair.blocks.map(|block| taken[block as usize]);
        let batch = if a.0 | b.0 == u64::MAX { usize::max(a.1, b.1) } else { (a.0 | b.0).trailing_ones() as usize };
        for block in pair.blocks {
            let (early, late) = &mut taken[block as usize];
            if batch < 64 { *early |= 1 << batch } else { *late = batch + 1 }
        }
        if batch >= batches.len() {
            let missing = batch + 1 - batches.len();
            memory::extend(&mut batches, (0..missing).map(|_| Vec::new()));
        }
        memory::push(&mut batches[batch], pair);
    }
    batches
}

struct Round<'a> {
    problem: Problem<'a>,
    partition: &'a mut Partition,
    active: &'a mut [bool],
    arcs_scanned: &'a mut usize,
    rng: &'a mut Rng,
    context: Context<'a>,
}

impl Round<'_> {
    fn view(&self, blocks: [BlockId; 2]) -> Pair<'_> {
        Pair { problem: self.problem, labels: self.partition.labels(), loads: self.partition.loads(), blocks }
    }

    fn run_two_way_fm(&mut self, batch: &mut [BlockPair], config: TwoWayConfig) {
        let seed = self.rng.bits();
        let results = parallel::map(batch.iter().enumerate(), |(index, pair)| {
            self.context.workspace.two_way.with(|fm| {
                let view = self.view(pair.blocks);
                fm.improve(view, &pair.boundary, config, &mut Rng::for_task(seed, index), self.context.control);
                (fm.moves(view), fm.arcs_scanned)
            })
        });
        for (pair, (moves, arcs_scanned)) in batch.iter_mut().zip(results) {
            *self.arcs_scanned += arcs_scanned;
            self.commit(pair, &moves);
        }
    }

    /// The paper's adaptive flow iterations: a pair goes on for as long as its cut falls.
    fn run_flows(&mut self, batch: &mut [BlockPair], config: &FlowConfig) {
        let mut going = memory::collect(batch.iter_mut().map(|pair| (pair, config.max_alpha)));
        for _ in 0..config.corridors {
            let seed = self.rng.bits();
            let mut results = parallel::map(going.iter().enumerate(), |(index, (pair, alpha))| {
                let task =
                    FlowTask { pair: self.view(pair.blocks), seeds: &pair.boundary, cut: pair.cut, alpha: *alpha };
                let mut rng = Rng::for_task(seed, index);
                self.context
                    .workspace
                    .flow
                    .with(|flow| (flow.improve(&task, config, &mut rng, self.context.control), flow.arcs_scanned()))
            })
            .into_iter();
            going.retain_mut(|(pair, alpha)| {
                let (improvement, arcs_scanned) = results.next().unwrap_or_default();
                *self.arcs_scanned += arcs_scanned;
                let Some(improvement) = improvement else { return false };
                *alpha = improvement.alpha;
                self.commit(pair, &improvement.moves) > 0
            });
        }
    }

    fn run_multi_try_fm(&mut self, batch: &[BlockPair], config: &FmConfig) {
        let mut seeds = memory::collect(batch.iter().flat_map(|pair| pair.boundary.iter().copied()));
        self.context.control.sort_by_key(&mut seeds, |&node| node);
        seeds.dedup();
        *self.arcs_scanned += seeds.iter().map(|&node| self.problem.graph.degree(node)).sum::<usize>();
        let before = self.partition.cut();
        let changed = kway_fm::improve(self.problem, self.partition, seeds, config, self.rng, self.context);
        // K-way FM keeps moves along a plateau too, and those would never let a block rest.
        if self.partition.cut() < before {
            changed.iter().for_each(|&block| self.active[block as usize] = true);
        }
    }

    /// Makes the moves, and returns the gain.
    fn commit(&mut self, pair: &mut BlockPair, moves: &[Move]) -> Weight {
        let graph = self.problem.graph;
        let was_valid = pair
            .blocks
            .iter()
            .flat_map(|&block| self.partition.loads().of(block))
            .all(|load| load.violation_after(0) == 0);
        let gain = self.partition.apply(graph, moves);
        if gain < 0 && was_valid {
            // Rounded capacities made a worse cut look minimal.
            for step in moves {
                self.partition.move_node(graph, step.node, pair.blocks[0] ^ pair.blocks[1] ^ step.to);
            }
            return 0;
        }
        for step in moves {
            memory::reserve(&mut pair.boundary, graph.degree(step.node) + 1);
            pair.boundary.push(step.node);
            pair.boundary
                .extend(graph.neighbors(step.node).iter().filter(|&&node| self.partition.block(node) != step.to));
        }
        if !moves.is_empty() {
            pair.blocks.iter().for_each(|&block| self.active[block as usize] = true);
        }
        gain
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{edges_of, random_graph};

    #[test]
    fn each_pair_is_in_one_batch_and_no_batch_has_a_block_twice() {
        let mut rng = Rng::new(35);
        // The last two need more batches than the 64 that a mask holds.
        for (k, m) in [(2, 9), (9, 20), (40, 300), (80, 20_000), (150, 9000)] {
            let quotient = random_graph(k, m, &mut rng);
            let all: Vec<_> = edges_of(&quotient).iter().map(|&(a, b, _)| [a as BlockId, b as BlockId]).collect();
            let mut pairs: Vec<_> =
                all.iter().map(|&blocks| BlockPair { blocks, cut: 1, boundary: Vec::new() }).collect();
            rng.shuffle(&mut pairs);
            let batches = disjoint_batches(pairs, k, Control::never());
            for batch in &batches {
                let blocks: std::collections::BTreeSet<_> = batch.iter().flat_map(|pair| pair.blocks).collect();
                assert!(!batch.is_empty() && blocks.len() == 2 * batch.len());
            }
            let mut dealt: Vec<_> = batches.iter().flatten().map(|pair| pair.blocks).collect();
            dealt.sort();
            assert_eq!(dealt, all);
            // The bound of a greedy coloring.
            let degree = quotient.nodes().map(|block| quotient.degree(block)).max().unwrap();
            assert!(degree > 32 || batches.len() < 2 * degree);
        }
    }
}
