//! Simulated annealing with a price on room in place of the upper limits.
//!
//! FM cannot move a node into a full block, and on skewed graphs the blocks worth moving to are always full. Here a
//! block's price rises with its weight (an augmented Lagrangian), so a hub can enter and push leaves out. The
//! rebalancer removes what overload is left at the end.

use super::{Context, balance};
use crate::graph::{NodeId, Weight};
use crate::partition::{BlockId, Loads, Partition, Problem, Tally};
use crate::support::memory;
use crate::support::rng::Rng;
use serde::Deserialize;
use std::sync::LazyLock;

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct AnnealingConfig {
    pub sweeps: usize,
    /// The first and the last temperature, in average edge weights.
    pub hot: f32,
    pub cold: f32,
    /// The price of an overload of 1%, in cut for each unit of the graph's weight.
    pub stiffness: f32,
}

/// Quantiles of the exponential distribution: the loss that a move may have at temperature 1.
static ALLOWANCES: LazyLock<[f32; 256]> =
    LazyLock::new(|| std::array::from_fn(|index| -libm::logf((index as f32 + 0.5) / 256.0)));

/// How much of a block's surcharge becomes its standing price after each sweep.
const LEARNING_RATE: f32 = 0.7;
const UNLISTED: f32 = f32::NEG_INFINITY;

pub fn improve(problem: Problem, partition: &mut Partition, config: &AnnealingConfig, rng: &mut Rng, context: Context) {
    let graph = problem.graph;
    if partition.cut() == 0 {
        return;
    }
    let nodes = if context.has_hubs { memory::collect(graph.nodes()) } else { memory::copied(partition.near_cut()) };
    let mut hopes = memory::filled(graph.n(), UNLISTED);
    nodes.iter().for_each(|&node| hopes[node as usize] = f32::INFINITY);
    let (mut weight, mut arcs) = (0.0, 0);
    for &node in nodes.iter().step_by(1 + nodes.len() / 512) {
        graph.for_edges(node, |_, edge| (weight, arcs) = (weight + edge as f32, arcs + 1));
    }
    let unit = weight / arcs.max(1) as f32;
    let mut annealer = Annealer {
        problem,
        labels: memory::copied(partition.labels()),
        market: Market::new(partition, config.stiffness),
        nodes,
        hopes,
        tally: Tally::default(),
        far_block: context.has_hubs.then_some(0),
    };
    annealer.tally.prepare(partition.k());
    for sweep in 0..config.sweeps {
        let progress = sweep as f32 / (config.sweeps - 1).max(1) as f32;
        context.control.check();
        annealer.sweep(unit * (config.hot + (config.cold - config.hot) * progress), rng, context);
    }
    let mut annealed = partition.clone();
    for &node in annealer.nodes.iter().filter(|&&node| annealer.labels[node as usize] != partition.block(node)) {
        annealed.move_node(graph, node, annealer.labels[node as usize]);
    }
    annealed.trim_boundary(graph);
    balance::rebalance(problem, &mut annealed, context);
    if annealed.score(problem) <= partition.score(problem) {
        *partition = annealed;
    }
}

#[derive(Clone, Copy)]
struct Price {
    /// For a unit of weight; room is free where this is negative.
    now: f32,
    /// What `now` would be in a block that is exactly full. It learns how much the block is in demand.
    when_full: f32,
    slope: f32,
}

struct Market {
    loads: Loads,
    prices: Vec<Price>,
}

impl Market {
    fn new(partition: &Partition, stiffness: f32) -> Self {
        let loads = partition.loads().clone();
        let all = loads.blocks().flat_map(|block| loads.of(block).iter().zip(loads.scales()));
        let prices = memory::collect(all.map(|(load, scale)| {
            let slope = stiffness * (partition.cut() as f64 * scale) as f32 * 100.0 / load.target.max(1) as f32;
            Price { now: -slope * load.room() as f32, when_full: 0.0, slope }
        }));
        Self { loads, prices }
    }

    /// What the weights cost in `block`: `half` is 0.5 on the way in, and -0.5 for a node that is there.
    #[inline(always)]
    fn rent(&self, block: BlockId, weights: &[Weight], half: f32) -> f32 {
        let rent = |price: &Price, weight: f32| weight * (price.now + half * price.slope * weight).max(0.0);
        match weights {
            [weight] => rent(&self.prices[block as usize], *weight as f32),
            _ => (self.prices[block as usize * weights.len()..].iter().zip(weights))
                .map(|(price, &weight)| rent(price, weight as f32))
                .sum(),
        }
    }

    #[inline(always)]
    fn reprice(&mut self, block: BlockId, learning: f32) {
        let loads = self.loads.of(block);
        for (price, load) in self.prices[block as usize * loads.len()..].iter_mut().zip(loads) {
            let pressure = -price.slope * load.room() as f32;
            price.when_full = (price.when_full + learning * pressure).max(0.0);
            price.now = price.when_full + pressure;
        }
    }
}

struct Annealer<'a> {
    problem: Problem<'a>,
    labels: Vec<BlockId>,
    market: Market,
    /// All that have been near the cut.
    nodes: Vec<NodeId>,
    /// The gain of each node's best move when it was last scanned, plus all that neighbors' moves may have added
    /// since. Most visits end on this number, without a look at the edges.
    hopes: Vec<f32>,
    tally: Tally,
    /// A block with cheap room, to which a node may jump without a neighbor there.
    far_block: Option<BlockId>,
}

impl Annealer<'_> {
    fn sweep(&mut self, temperature: f32, rng: &mut Rng, context: Context) {
        let (graph, allowances) = (self.problem.graph, &*ALLOWANCES);
        let mut luck = 0;
        let len = self.nodes.len();
        for step in 0..len {
            if step % 8 == 0 {
                luck = rng.bits();
            }
            context.control.check_now_and_then(step);
            luck = luck.rotate_right(8);
            let node = self.nodes[step];
            let (from, weights) = (self.labels[node as usize], graph.weights_of(node));
            let allowance = temperature * allowances[luck as usize % 256] + self.market.rent(from, weights, -0.5);
            if self.hopes[node as usize] + allowance > 0.0 {
                self.visit(node, allowance, rng);
            }
        }
        self.market.loads.blocks().for_each(|block| self.market.reprice(block, LEARNING_RATE));
    }

    fn visit(&mut self, node: NodeId, allowance: f32, rng: &mut Rng) {
        let Self { problem, labels, market, nodes, hopes, tally, far_block } = self;
        let (graph, from) = (problem.graph, labels[node as usize]);
        let weights = graph.weights_of(node);
        tally.count(graph, node, |neighbor| labels[neighbor as usize]);
        let inner = tally.sum(from) as f32;
        let (mut to, mut best, mut second) = (from, f32::MIN, f32::MIN);
        let mut consider = |block: BlockId, tie: Weight| {
            let value = if block == from { f32::MIN } else { tie as f32 - market.rent(block, weights, 0.5) };
            second = second.max(value.min(best));
            to = std::hint::select_unpredictable(value > best, block, to);
            best = best.max(value);
        };
        tally.drain(&mut consider);
        if let Some(far) = far_block {
            let rival = rng.below(market.loads.k()) as BlockId;
            if market.loads.room(rival) > market.loads.room(*far) {
                *far = rival;
            }
            consider(*far, 0);
        }
        let gain = best - inner;
        if to == from || gain + allowance <= 0.0 || !problem.is_free(node) || !market.loads.releases(from, weights) {
            hopes[node as usize] = if to == from { -inner } else { gain };
            return;
        }
        labels[node as usize] = to;
        let tie = best + market.rent(to, weights, 0.5);
        market.loads.shift(weights, from, to);
        market.reprice(from, 0.0);
        market.reprice(to, 0.0);
        hopes[node as usize] = second.max(inner - market.rent(from, weights, 0.5)) - tie;
        graph.for_edges(node, |neighbor, weight| {
            let (block, hope) = (labels[neighbor as usize], &mut hopes[neighbor as usize]);
            if *hope == UNLISTED {
                *hope = f32::INFINITY;
                memory::push(nodes, neighbor);
            }
            *hope += weight as f32 * (1 + i32::from(block == from) - 2 * i32::from(block == to)) as f32;
        });
    }
}
