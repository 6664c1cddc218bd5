//! K-way FM (paper, section 2.2) and multi-try FM (section 4.2).
//!
//! Both repeatedly make the best move that keeps the limits, even at a loss, and then return to the best cut
//! seen. A search seeded with the whole boundary scatters its moves; multi-try FM seeds each around one node,
//! so that a run of losses can pay off.

use super::Context;
use super::gain_cache::{GainCache, Scope};
use super::queue::{GainQueue, rank};
use super::stop_rule::{Patience, StopRule};
use crate::graph::{Graph, NodeId, Weight};
use crate::partition::{BlockId, CutNodeTest, Loads, LocalLoads, Move, Partition, Problem, Tally};
use crate::support::control::Control;
use crate::support::rng::Rng;
use crate::support::{memory, parallel};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Seeding {
    /// One search a round, from all seeds.
    Boundary,
    /// The paper's multi-try FM: a search from each seed and its neighbors. What one search moved, no other may.
    Neighborhood,
}

#[derive(Clone, Debug)]
pub struct FmConfig {
    pub seeding: Seeding,
    pub stop: StopRule,
    /// A round without a gain is the last.
    pub rounds: u16,
    /// A node is a seed only if its strongest connection outward is at least this share of its connection to its own block.
    pub min_connection_ratio: f32,
}

/// Groups of blocks work in parallel if each gets about this many seeds.
const SEEDS_PER_GROUP: usize = 3000;
const NODES_PER_TASK: usize = 1 << 10;

/// Improves the partition from `seeds`, and returns the blocks that have changed, perhaps with repeats.
///
/// Ranges of blocks are refined apart, and seeds that touch another range wait until the two have merged.
/// Recursive bisection numbers nearby blocks alike, so on meshes few wait.
pub fn improve(
    problem: Problem,
    partition: &mut Partition,
    mut seeds: Vec<NodeId>,
    config: &FmConfig,
    rng: &mut Rng,
    context: Context,
) -> Vec<BlockId> {
    let k = partition.k();
    let is_local = seeds.len() < problem.graph.n() / 2;
    let mut groups = if is_local { 1 << (seeds.len() / SEEDS_PER_GROUP).min(k / 8).max(1).ilog2() } else { 1 };
    let mut changed = Vec::new();
    while groups > 0 && !seeds.is_empty() {
        let first_block = |group: usize| (group * k).div_ceil(groups) as BlockId;
        let mut shares = vec![Vec::new(); groups];
        if groups == 1 {
            shares[0] = std::mem::take(&mut seeds);
        }
        for node in seeds.drain(..) {
            memory::push(&mut shares[partition.block(node) as usize * groups / k], node);
        }
        let seed = rng.bits();
        let results = parallel::map(shares.into_iter().enumerate(), |(group, seeds)| {
            let blocks = first_block(group)..first_block(group + 1);
            let task = Task {
                problem,
                scope: Scope { graph: problem.graph, labels: partition.labels(), blocks },
                config,
                control: context.control,
            };
            context
                .workspace
                .kway
                .with(|fm| fm.run(&task, partition.loads(problem.limits), &seeds, &mut Rng::for_task(seed, group)))
        });
        for (moves, waiting) in results {
            memory::extend(&mut changed, moves.iter().flat_map(|step| [partition.block(step.node), step.to]));
            partition.apply(problem.graph, &moves);
            memory::append(&mut seeds, &waiting);
        }
        groups = if groups > 4 { groups / 4 } else { usize::from(groups > 1) };
    }
    changed
}

/// The nodes near the cut from which a search would start. Finding them in parallel spares it a record of each other one.
pub fn seeds(graph: &Graph, partition: &Partition, config: &FmConfig, control: Control) -> Vec<NodeId> {
    let (near_cut, k) = (partition.near_cut(), partition.k());
    if config.min_connection_ratio == 0.0 || config.rounds > 1 {
        return memory::copied(near_cut);
    }
    control.charge(graph.typical_arcs(near_cut.len()));
    parallel::concat(parallel::map(near_cut.chunks(NODES_PER_TASK.max(k)), |nodes| {
        control.check();
        let (mut tally, mut seeds) = (Tally::default(), Vec::new());
        tally.prepare(k);
        for (step, &node) in nodes.iter().enumerate() {
            graph.prefetch_ahead(nodes, step);
            let inner = tally.weigh_others(graph, node, partition.block(node), |other| partition.block(other));
            let mut strongest = 0;
            tally.drain(|_, connection| strongest = connection.max(strongest));
            if strongest > 0 && strongest as f32 >= config.min_connection_ratio * inner as f32 {
                memory::push(&mut seeds, node);
            }
        }
        seeds
    }))
}

struct Task<'a> {
    problem: Problem<'a>,
    scope: Scope<'a>,
    config: &'a FmConfig,
    control: Control<'a>,
}

#[derive(Default)]
pub struct KwayFm {
    cache: GainCache,
    loads: LocalLoads,
    queue: GainQueue,
    /// The records that the present search has moved, each with the block that it left.
    log: Vec<(u32, BlockId)>,
    /// The records whose moves this round has kept.
    kept: Vec<u32>,
    round: u16,
    cut_nodes: CutNodeTest,
}

impl KwayFm {
    /// The moves to make, and the seeds that touch blocks outside the scope.
    fn run(&mut self, task: &Task, loads: Loads, nodes: &[NodeId], rng: &mut Rng) -> (Vec<Move>, Vec<NodeId>) {
        let (graph, config) = (task.problem.graph, task.config);
        self.cache.reset(graph.n());
        self.loads.copy_blocks(loads, task.scope.blocks.clone());
        let (mut seeds, mut waiting) = (memory::with_capacity(nodes.len()), Vec::new());
        for (step, &node) in nodes.iter().enumerate() {
            task.control.check_now_and_then(step);
            match self.cache.touch(&task.scope, node) {
                Some(index) if !self.cache.records[index].touches_outside => seeds.push(index as u32),
                _ => memory::push(&mut waiting, node),
            }
        }
        let patience = Patience::new(config.stop, graph.n());
        for round in 1..=config.rounds {
            self.round = round;
            self.kept.clear();
            // Windows, not the whole list: searches that follow each other then share the cache.
            seeds.chunks_mut(1024).for_each(|window| rng.shuffle(window));
            if self.run_round(task, &seeds, patience) == 0 || round == config.rounds {
                break;
            }
            self.renew_seeds(task, &mut seeds);
        }
        task.control.charge(self.cache.arcs_scanned + std::mem::take(&mut self.cut_nodes.arcs_scanned));
        (self.cache.moves(&task.scope), waiting)
    }

    fn run_round(&mut self, task: &Task, seeds: &[u32], patience: Patience) -> Weight {
        let config = task.config;
        if config.seeding == Seeding::Boundary {
            task.control.watch(seeds).for_each(|&index| self.offer(index as usize, config.min_connection_ratio));
            return self.search(task, patience);
        }
        let (mut gain, mut moves) = (0, 0);
        for &index in seeds {
            let record = self.cache.records[index as usize];
            if record.locked == self.round || record.strongest == 0 {
                continue;
            }
            for &neighbor in task.problem.graph.neighbors(record.node) {
                if let Some(index) = self.cache.touch(&task.scope, neighbor) {
                    self.offer(index, 0.0);
                }
            }
            self.offer(index as usize, config.min_connection_ratio);
            gain += self.search(task, patience);
            let before = moves;
            moves += self.log.len();
            if moves / 256 != before / 256 {
                task.control.check();
            }
        }
        gain
    }

    fn renew_seeds(&mut self, task: &Task, seeds: &mut Vec<u32>) {
        for &index in task.control.watch(&self.kept) {
            let node = self.cache.records[index as usize].node;
            let around = task.problem.graph.neighbors(node).iter().chain([&node]);
            memory::reserve(seeds, task.problem.graph.degree(node) + 1);
            seeds.extend(around.filter_map(|&node| self.cache.touch(&task.scope, node)).map(|index| index as u32));
        }
        // Between rounds the tickets are free to mark the seeds that are listed already.
        let records = &mut self.cache.records;
        seeds.iter().for_each(|&index| records[index as usize].ticket = 0);
        seeds.retain(|&index| {
            let record = &mut records[index as usize];
            std::mem::replace(&mut record.ticket, 1) == 0 && record.strongest > 0
        });
    }

    #[inline(always)]
    fn offer(&mut self, index: usize, min_connection_ratio: f32) {
        let record = &mut self.cache.records[index];
        if record.strongest > 0
            && record.locked != self.round
            && record.strongest as f32 >= min_connection_ratio * record.inner as f32
        {
            record.ticket = self.queue.push(index as u32, record.strongest - record.inner);
        }
    }

    /// The adjacent block with room to which the node is most strongly connected, and the weight of that connection.
    #[inline(always)]
    fn best_target(&self, task: &Task, index: usize) -> Option<(BlockId, Weight)> {
        let record = &self.cache.records[index];
        let weights = task.problem.graph.weights_of(record.node);
        if !task.problem.is_free(record.node) || !self.loads.view().releases(record.block, weights) {
            return None;
        }
        let (mut best, mut strongest) = (None, 1);
        for connection in self.cache.connections(record) {
            if connection.weight >= strongest
                && self.loads.view().admits(connection.block, weights)
                && best.is_none_or(|best| {
                    connection.weight > strongest
                        || self.loads.view().room(connection.block) > self.loads.view().room(best)
                })
            {
                (best, strongest) = (Some(connection.block), connection.weight);
            }
        }
        best.map(|block| (block, strongest))
    }

    /// Empties the queue, and returns by how much the cut fell.
    fn search(&mut self, task: &Task, mut patience: Patience) -> Weight {
        let (graph, round) = (task.problem.graph, self.round);
        let (mut gain, mut best_gain, mut best_len) = (0, 0, 0);
        self.log.clear();
        while let Some((index, promised)) =
            self.queue.pop(|index, ticket| self.cache.records[index as usize].ticket == ticket)
        {
            let Some((to, connection)) = self.best_target(task, index as usize) else { continue };
            let record = &mut self.cache.records[index as usize];
            let (node, from, step_gain) = (record.node, record.block, connection - record.inner);
            if rank(step_gain) < promised {
                record.ticket = self.queue.push(index, step_gain);
                continue;
            }
            if task.problem.connected
                && !self.cut_nodes.can_leave(graph, node, |other| self.cache.block_of(&task.scope, other) == from)
            {
                continue;
            }
            task.control.check_now_and_then(self.log.len());
            let record = &mut self.cache.records[index as usize];
            record.locked = round;
            self.loads.shift(graph.weights_of(node), from, to);
            memory::push(&mut self.log, (index, from));
            let queue = &mut self.queue;
            // A neighbor in the target block has only lost by this move; if it is queued, popping it corrects that.
            self.cache.move_node(&task.scope, index as usize, to, |index, neighbor| {
                if neighbor.block != to && neighbor.locked != round {
                    neighbor.ticket = queue.push(index as u32, neighbor.strongest - neighbor.inner);
                }
            });
            gain += step_gain;
            if gain > best_gain {
                (best_gain, best_len) = (gain, self.log.len());
                patience.renew();
                continue;
            }
            // Keeping moves along a plateau saves taking them back, and gives the next search something new.
            if gain == best_gain {
                best_len = self.log.len();
            }
            if patience.runs_out(step_gain) {
                break;
            }
        }
        self.queue.clear();
        for &(index, from) in self.log[best_len..].iter().rev() {
            let record = &mut self.cache.records[index as usize];

            self.loads.shift(graph.weights_of(record.node), record.block, from);
            self.cache.move_node(&task.scope, index as usize, from, |_, _| {});
        }
        memory::extend(&mut self.kept, self.log[..best_len].iter().map(|step| step.0));
        best_gain
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::*;

    const SEEDINGS: [Seeding; 2] = [Seeding::Boundary, Seeding::Neighborhood];

    fn config(start: Seeding, patience: usize, rounds: u16) -> FmConfig {
        let stop = StopRule::Fruitless { share: 0.0, at_least: patience, at_most: patience };
        FmConfig { seeding: start, stop, rounds, min_connection_ratio: 0.0 }
    }

    #[test]
    fn after_its_rollbacks_a_round_has_the_gain_weights_and_connections_of_a_recount() {
        let (mut rng, mut fm) = (Rng::new(36), KwayFm::default());
        for case in 0..90 {
            let (k, unit) = (2 + rng.below(5), [1, WIDE][case % 2]);
            let graph = reweighted(&random_graph(60, 150, &mut rng), |weight| weight * unit);
            let mut partition = labeled(&graph, &random_labels(&graph, k, &mut rng), k);
            let limits = even_limits(&graph, k, 20);
            // Later rounds gain little, and take back most of their moves.
            for _ in 0..4 {
                let (before, config) = (partition.clone(), &config(SEEDINGS[case / 2 % 2], 8, 0));
                let scope = Scope { graph: &graph, labels: before.labels(), blocks: 0..k as BlockId };
                let task = Task { problem: Problem::plain(&graph, &limits), scope, config, control: Control::never() };
                fm.run(&task, before.loads(&limits), before.near_cut(), &mut rng);
                fm.round = 1;
                let seeds: Vec<_> = (0..fm.cache.records.len() as u32).collect();
                let gain = fm.run_round(&task, &seeds, Patience::new(config.stop, graph.n()));
                assert_eq!(partition.apply(&graph, &fm.cache.moves(&task.scope)), gain);
                assert_eq!(fm.loads.view().weights, partition.weights());
                assert!(gain >= 0 && partition.loads(&limits).violation() <= before.loads(&limits).violation());
                for record in &fm.cache.records {
                    let (mut connections, mut kept) = (vec![0; k], vec![0; k]);
                    graph
                        .for_edges(record.node, |other, weight| connections[partition.block(other) as usize] += weight);
                    fm.cache
                        .connections(record)
                        .iter()
                        .for_each(|connection| kept[connection.block as usize] += connection.weight);
                    kept[record.block as usize] += record.inner;
                    assert_eq!(kept, connections);
                }
            }
        }
    }

    #[test]
    fn a_loss_is_kept_only_if_a_larger_gain_follows() {
        // Nodes 1 and 2 gain only by moving together; 0 and 3 are fixed.
        for (start, (outward, expected)) in SEEDINGS.into_iter().flat_map(|start| [(start, (3, 1)), (start, (1, 0))]) {
            let graph = graph_from(4, [(1, 2, 9), (0, 1, 2), (0, 2, 2), (1, 3, outward), (2, 3, outward)], Vec::new());
            let limits = even_limits(&graph, 2, 50);
            let problem = Problem { fixed: &pins_from(&[0, 0, 0, 1], 3), ..Problem::plain(&graph, &limits) };
            for (patience, block) in [(2, expected), (1, 0)] {
                let mut partition = labeled(&graph, &[0, 0, 0, 1], 2);
                improve(problem, &mut partition, vec![1, 2], &config(start, patience, 3), &mut Rng::new(37), context());
                assert_eq!(partition.labels(), [0, block, block, 1], "{start:?}, patience {patience}");
            }
        }
    }

    #[test]
    fn ranges_of_blocks_that_work_apart_leave_no_seed_out_on_any_number_of_threads() {
        // Stripes with a tooth in every third column, on enough seeds for two ranges.
        let graph = grid(128, 300);
        let stripes: Vec<_> = graph.nodes().map(|node| node / 300 / 8).collect();
        let toothed: Vec<_> = graph.nodes().map(|node| ((node / 300 + u32::from(node % 3 == 1)) / 8).min(15)).collect();
        let (start, limits) = (labeled(&graph, &toothed, 16), even_limits(&graph, 16, 10));
        assert!((2 * SEEDS_PER_GROUP..graph.n() / 2).contains(&start.near_cut().len()));
        let [one, four] = [1, 4].map(|threads| {
            let (mut partition, seeds, config) =
                (start.clone(), start.near_cut().to_vec(), config(Seeding::Boundary, 9, 3));
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            let changed = pool.install(|| {
                improve(Problem::plain(&graph, &limits), &mut partition, seeds, &config, &mut Rng::new(38), context())
            });
            for node in graph.nodes().filter(|&node| start.block(node) != partition.block(node)) {
                assert!(changed.contains(&start.block(node)) && changed.contains(&partition.block(node)));
            }
            partition
        });
        assert!(one.labels() == four.labels() && one.is_balanced(&limits));
        assert_eq!(one.cut(), cut_of(&graph, &stripes));
    }
}
