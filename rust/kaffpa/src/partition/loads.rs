//! Block weights and their limits: the one owner of "may this weight move there".

use super::BlockId;
use crate::graph::{Graph, MAX_TOTAL_WEIGHT, Weight};
use crate::support::memory;
use std::ops::Range;

/// One block in one dimension of weight.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Load {
    pub weight: Weight,
    pub lower: Weight,
    /// The weight at perfect balance.
    pub target: Weight,
    pub upper: Weight,
}

impl Load {
    #[inline(always)]
    pub fn room(&self) -> Weight {
        self.upper - self.weight
    }

    /// How far outside its limits the load would be with `change` more weight.
    #[inline(always)]
    pub fn violation_after(&self, change: Weight) -> Weight {
        let weight = self.weight + change;
        (weight - self.upper).max(self.lower - weight).max(0)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Loads {
    /// Block by block, `dims` each.
    loads: Vec<Load>,
    dims: usize,
    /// What a unit of each dimension counts when dimensions are added up: all of them together come to 1.
    scales: Vec<f64>,
}

impl Loads {
    /// Empty blocks with these limits, `graph.dims()` a block, and targets in the ratio of `shares` as far as the limits allow.
    pub fn new(graph: &Graph, lower: &[Weight], upper: &[Weight], shares: &[f64]) -> Self {
        let (dims, totals) = (graph.dims(), graph.total_weights());
        let mut loads =
            memory::collect(lower.iter().zip(upper).map(|(&lower, &upper)| Load { lower, upper, ..Load::default() }));
        // Where every node has weight, "no empty block" is one more lower limit.
        if let Some(dim) = (0..dims).find(|&dim| graph.node_weights().iter().skip(dim).step_by(dims).all(|&w| w > 0)) {
            loads.iter_mut().skip(dim).step_by(dims).for_each(|load| load.lower = load.lower.max(load.upper.min(1)));
        }
        for (dim, &total) in totals.iter().enumerate() {
            set_targets(loads.iter_mut().skip(dim).step_by(dims).collect(), shares, total);
        }
        let scales = totals.iter().map(|&total| 1.0 / (total.max(1) as f64 * dims as f64)).collect();
        Self { loads, dims, scales }
    }

    /// The limits of some blocks of `source`, for `graph`, the part that they hold.
    pub fn for_blocks_of(source: &Self, blocks: &[BlockId], graph: &Graph) -> Self {
        let field = |field: fn(&Load) -> Weight| {
            blocks.iter().flat_map(|&block| source.of(block)).map(field).collect::<Vec<_>>()
        };
        let share = |&block: &BlockId| source.scaled(block, |load| load.target.max(1)).sum();
        Self::new(
            graph,
            &field(|load| load.lower),
            &field(|load| load.upper),
            &blocks.iter().map(share).collect::<Vec<_>>(),
        )
    }

    /// Other blocks for the same dimensions.
    pub fn with_blocks(&self, loads: Vec<Load>) -> Self {
        Self { loads, dims: self.dims, scales: self.scales.clone() }
    }

    /// Becomes a copy of some blocks of `source`, numbered from 0.
    pub fn copy_blocks(&mut self, source: &Self, blocks: impl IntoIterator<Item = BlockId>) {
        self.loads.clear();
        blocks.into_iter().for_each(|block| self.loads.extend_from_slice(source.of(block)));
        self.dims = source.dims;
        self.scales.clone_from(&source.scales);
    }

    pub fn k(&self) -> usize {
        self.loads.len() / self.dims
    }

    pub fn blocks(&self) -> Range<BlockId> {
        0..self.k() as BlockId
    }

    #[inline(always)]
    pub fn dims(&self) -> usize {
        self.dims
    }

    pub fn scales(&self) -> &[f64] {
        &self.scales
    }

    #[inline(always)]
    pub fn of(&self, block: BlockId) -> &[Load] {
        &self.loads[block as usize * self.dims..][..self.dims]
    }

    #[inline(always)]
    pub fn of_mut(&mut self, block: BlockId) -> &mut [Load] {
        &mut self.loads[block as usize * self.dims..][..self.dims]
    }

    pub fn all_mut(&mut self) -> &mut [Load] {
        &mut self.loads
    }

    /// Whether `block` has room for a node of these weights.
    #[inline(always)]
    pub fn admits(&self, block: BlockId, weights: &[Weight]) -> bool {
        match weights {
            [weight] => *weight <= self.loads[block as usize].room(),
            _ => self.of(block).iter().zip(weights).all(|(load, &weight)| weight <= load.room().max(0)),
        }
    }

    /// Whether `block` can spare a node of these weights.
    #[inline(always)]
    pub fn releases(&self, block: BlockId, weights: &[Weight]) -> bool {
        self.of(block).iter().zip(weights).all(|(load, &weight)| weight <= (load.weight - load.lower).max(0))
    }

    #[inline(always)]
    pub fn add(&mut self, block: BlockId, weights: &[Weight]) {
        self.of_mut(block).iter_mut().zip(weights).for_each(|(load, weight)| load.weight += weight);
    }

    #[inline(always)]
    pub fn shift(&mut self, weights: &[Weight], from: BlockId, to: BlockId) {
        if let [weight] = weights {
            self.loads[from as usize].weight -= weight;
            self.loads[to as usize].weight += weight;
        } else {
            self.of_mut(from).iter_mut().zip(weights).for_each(|(load, weight)| load.weight -= weight);
            self.add(to, weights);
        }
    }

    /// A node's weights as one number: its share of the whole graph.
    #[inline(always)]
    pub fn size(&self, weights: &[Weight]) -> f64 {
        match weights {
            [weight] => *weight as f64 * self.scales[0],
            _ => weights.iter().zip(&self.scales).map(|(&weight, scale)| weight as f64 * scale).sum(),
        }
    }

    /// `measure` of each of the block's loads, in the unit of [`Self::size`].
    #[inline(always)]
    pub fn scaled(&self, block: BlockId, measure: impl Fn(&Load) -> Weight) -> impl Iterator<Item = f64> {
        self.of(block).iter().zip(&self.scales).map(move |(load, scale)| measure(load) as f64 * scale)
    }

    /// The share of the whole graph that these blocks are meant to hold.
    pub fn total_target(&self) -> f64 {
        self.blocks().flat_map(|block| self.scaled(block, |load| load.target)).sum()
    }

    /// The room in the block's fullest dimension; negative if it is overloaded.
    #[inline(always)]
    pub fn room(&self, block: BlockId) -> f64 {
        if self.dims == 1 {
            return self.loads[block as usize].room() as f64 * self.scales[0];
        }
        self.scaled(block, Load::room).fold(f64::INFINITY, f64::min)
    }

    #[inline(always)]
    pub fn is_overloaded(&self, block: BlockId) -> bool {
        self.of(block).iter().any(|load| load.room() < 0)
    }

    /// The weight outside the limits, over all blocks; exactly 0 if they are kept.
    #[inline]
    pub fn violation(&self) -> f64 {
        if self.dims == 1 {
            return self.loads.iter().map(|load| load.violation_after(0) as f64).sum::<f64>() * self.scales[0];
        }
        self.blocks().flat_map(|block| self.scaled(block, |load| load.violation_after(0))).sum()
    }

    /// Takes the limits of `other`, and keeps the weights.
    pub fn set_limits(&mut self, other: &Self) {
        self.loads
            .iter_mut()
            .zip(&other.loads)
            .for_each(|(load, limits)| *load = Load { weight: load.weight, ..*limits });
    }

    /// These limits, widened where they are closer to the target than `margin`, a share of the graph's weight.
    pub fn loosened(&self, margin: f64) -> Self {
        let mut loose = self.clone();
        for (load, scale) in loose.loads.iter_mut().zip(self.scales.iter().cycle()) {
            let margin = (margin / (scale * self.dims as f64)) as Weight;
            load.upper = load.upper.max(load.target.saturating_add(margin).min(MAX_TOTAL_WEIGHT));
            load.lower = load.lower.min((load.target - margin).max(1));
        }
        loose
    }

    pub fn has_limits_of(&self, other: &Self) -> bool {
        self.loads.iter().zip(&other.loads).all(|(a, b)| (a.lower, a.upper) == (b.lower, b.upper))
    }
}

/// Raises all targets in the ratio of `shares`, each held within its limits, until they add up to `total`.
fn set_targets(mut loads: Vec<&mut Load>, shares: &[f64], total: Weight) {
    let within = |load: &Load, share: f64, level: f64| (share * level).min(load.upper as f64).max(load.lower as f64);
    let mut level = total as f64 / shares.iter().sum::<f64>();
    if loads.iter().zip(shares).any(|(load, &share)| within(load, share, level) != share * level) {
        let smallest_share = shares.iter().copied().filter(|&share| share > 0.0).fold(f64::INFINITY, f64::min);
        let (mut low, mut high) = (0.0, total as f64 / smallest_share);
        for _ in 0..80 {
            level = (low + high) / 2.0;
            let held: f64 = loads.iter().zip(shares).map(|(load, &share)| within(load, share, level)).sum();
            *(if held < total as f64 { &mut low } else { &mut high }) = level;
        }
    }
    for (load, &share) in loads.iter_mut().zip(shares) {
        load.target = (within(load, share, level).round() as Weight).min(load.upper);
    }
}
