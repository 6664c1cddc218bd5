use super::Error;
use crate::effort::Effort;
use crate::graph::{Graph, MAX_TOTAL_WEIGHT, Weight};
use crate::partition::{BlockId, Bounds, FREE, Loads, Sizing, widened};
use crate::support::memory;
use std::num::NonZeroUsize;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

/// What is asked of a partition, and how hard to try. Start from the default, and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// With total node weight W, a block may weigh `floor((1 + eps) * ceil(W / k))`. 0.03 by default.
    pub eps: f64,
    /// [`Effort::Eco`] by default.
    pub effort: Effort,
    /// Decides every random choice.
    pub seed: u64,
    /// By default, the cores that this process may use.
    pub threads: Option<NonZeroUsize>,
    /// Independent runs, of which the best wins.
    pub trials: NonZeroUsize,
    /// How long to go on searching, whatever `trials` says. One full run always finishes.
    pub time_limit: Option<Duration>,
    /// The relative size of each block, such as `[1, 1, 2]`. A block's share of W then stands for `W / k`.
    pub targets: Option<Vec<u64>>,
    /// The most that each block may weigh, in place of `eps`: block by block, one for each weight of a node.
    pub max_block_weights: Option<Vec<i64>>,
    /// The least that each block may weigh, likewise. Unless either limit is given, each block gets half its share
    /// where it can, or `1 - eps` of it if that is less.
    pub min_block_weights: Option<Vec<i64>>,
    /// Nodes, each with the block in which it must lie.
    pub fixed: Vec<(u32, u32)>,
    /// Whether each block must be one connected piece.
    pub connected: bool,
    /// Labels to improve, with [`Options::NEW`] for a node that has no block yet. Valid ones never come back worse.
    pub initial: Option<Vec<u32>>,
    /// What to minimize.
    pub objective: Objective,
    /// What each node adds to the volume, and what it costs to move. 1 by default.
    pub sizes: Option<Vec<f64>>,
    /// Whether to also keep low the most blocks that any one block touches.
    pub few_neighbors: bool,
    /// With `initial`: what it adds to the objective if a node of size 1 leaves its block.
    pub migration_cost: Option<f64>,
    /// Groups of nodes that must share a block. They may overlap, and each counts as connected.
    pub together: Vec<Vec<u32>>,
    /// The machine to map to, from the top: `[2, 4, 8]` is 2 hosts of 4 sockets of 8 cores. The product must be `k`.
    pub hierarchy: Vec<usize>,
    /// What a unit of edge weight costs if it crosses each level. By default ten times as much as on the next.
    pub distances: Option<Vec<f64>>,
    /// Another thread may set this, and the call then ends with [`Error::Cancelled`].
    pub cancel: Option<Arc<AtomicBool>>,
    /// METIS's terms give each block its share in place of `targets`, and a weight that it should not fall below.
    pub(super) ideal: Option<Vec<Weight>>,
    pub(super) aims: Vec<Weight>,
    pub(super) tightens_briefly: bool,
}

/// The measure of the traffic between blocks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Objective {
    /// The weight of the edges between blocks.
    #[default]
    Cut,
    /// Each node counts with its size for every other block in which it has a neighbor.
    Volume,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            eps: 0.03,
            effort: Effort::default(),
            seed: 0,
            threads: None,
            trials: NonZeroUsize::MIN,
            time_limit: None,
            targets: None,
            max_block_weights: None,
            min_block_weights: None,
            fixed: Vec::new(),
            connected: false,
            initial: None,
            objective: Objective::Cut,
            sizes: None,
            few_neighbors: false,
            migration_cost: None,
            together: Vec::new(),
            hierarchy: Vec::new(),
            distances: None,
            cancel: None,
            ideal: None,
            aims: Vec::new(),
            tightens_briefly: false,
        }
    }
}

impl Options {
    /// In `initial`, a node that has no block yet.
    pub const NEW: u32 = FREE;

    pub(super) fn limits(&self, graph: &Graph, k: usize) -> Result<(Bounds, Loads), Error> {
        let (n, eps, totals) = (graph.n(), self.eps, graph.total_weights());
        require!((1..=n).contains(&k), "k is {k}, but the graph has {n} nodes; give k from 1 to {n}");
        require!((0.0..f64::INFINITY).contains(&eps), "eps is {eps}; give a finite number that is 0 or more");
        let ideal = self.ideal_weights(&totals, k)?;
        let given = |name: &str, limits: &Vec<i64>| {
            require!(limits.len() == ideal.len(), "{name} has {} values; give {}", limits.len(), ideal.len());
            require!(limits.iter().all(|&limit| limit >= 0), "{name} must not be negative");
            Ok(memory::collect(limits.iter().map(|&limit| limit.min(MAX_TOTAL_WEIGHT))))
        };
        let upper = match &self.max_block_weights {
            Some(most) => given("max_block_weights", most)?,
            None => memory::collect(ideal.iter().map(|&ideal| widened(ideal, eps))),
        };
        let lower = match &self.min_block_weights {
            Some(least) => given("min_block_weights", least)?,
            None => memory::filled(ideal.len(), 0),
        };
        require!(
            lower.iter().zip(&upper).all(|(lower, upper)| lower <= upper),
            "min_block_weights exceeds an upper limit"
        );
        for (dim, &total) in totals.iter().enumerate() {
            let [needed, room] = [&lower, &upper]
                .map(|limits| limits[dim..].iter().step_by(totals.len()).map(|&limit| i128::from(limit)).sum::<i128>());
            require!(
                (needed..=room).contains(&total.into()),
                "the blocks must hold {needed} to {room} in all, but the nodes weigh {total}"
            );
        }
        let bounds = Bounds { lower, upper, ideal };
        let is_absolute = self.max_block_weights.is_some() || self.min_block_weights.is_some();
        let sizing = match self.targets.is_some() || self.ideal.is_some() {
            true => Sizing::Ideal,
            false if is_absolute => Sizing::BetweenLimits,
            false => Sizing::Equal,
        };
        let aims = if is_absolute { memory::copied(&self.aims) } else { bounds.aims(&[eps]) };
        let loads = bounds.loads(graph, sizing).with_aims(&aims);
        Ok((bounds, loads))
    }

    fn ideal_weights(&self, totals: &[Weight], k: usize) -> Result<Vec<Weight>, Error> {
        if let Some(ideal) = &self.ideal {
            return Ok(memory::copied(ideal));
        }
        let equal = memory::filled(k, 1);
        let sizes = self.targets.as_ref().unwrap_or(&equal);
        require!(
            sizes.len() == k && !sizes.contains(&0),
            "targets must hold a positive size for each of the {k} blocks"
        );
        let whole: u128 = sizes.iter().map(|&size| u128::from(size)).sum();
        let shares =
            |&size| totals.iter().map(move |&total| (total as u128 * u128::from(size)).div_ceil(whole) as Weight);
        Ok(memory::collect(sizes.iter().flat_map(shares)))
    }

    /// A block or [`FREE`] for each node; empty if all are free.
    pub(super) fn pins(&self, graph: &Graph, k: usize) -> Result<Vec<BlockId>, Error> {
        let mut pins = memory::filled(if self.fixed.is_empty() { 0 } else { graph.n() }, FREE);
        for &(node, block) in &self.fixed {
            require!(
                (node as usize) < graph.n() && (block as usize) < k,
                "fixed puts node {node} in block {block}, but there are {} nodes and {k} blocks",
                graph.n()
            );
            let before = std::mem::replace(&mut pins[node as usize], block);
            require!(
                [FREE, block].contains(&before),
                "fixed puts node {node} in both block {before} and block {block}"
            );
        }
        Ok(pins)
    }

    pub(super) fn start(&self, graph: &Graph, k: usize, pins: &[BlockId]) -> Result<Option<Vec<BlockId>>, Error> {
        let Some(initial) = &self.initial else { return Ok(None) };
        let is_valid = initial.len() == graph.n() && initial.iter().all(|&block| block == FREE || (block as usize) < k);
        require!(is_valid, "initial must give each of the {} nodes a block below k = {k}", graph.n());
        let mut labels = memory::copied(initial);
        labels.iter_mut().zip(pins).filter(|(_, pin)| **pin != FREE).for_each(|(label, &pin)| *label = pin);
        Ok(Some(labels))
    }
}
