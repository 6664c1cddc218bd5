//! Block weights and their limits: the one owner of "may this weight move there".

use super::BlockId;
use crate::graph::{Graph, Weight};
use crate::support::memory;
use std::ops::Range;

/// One block in one dimension of weight.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Load {
    pub weight: Weight,
    pub lower: Weight,
    /// A lower limit that is only wished for, and yields to every constraint.
    pub aim: Weight,
    /// The weight at perfect balance.
    pub target: Weight,
    pub upper: Weight,
}

impl Load {
    #[inline(always)]
    pub fn room(&self) -> Weight {
        self.upper - self.weight
    }

    /// The weight that the block could give up.
    #[inline(always)]
    pub fn spare(&self) -> Weight {
        self.weight - self.lower
    }

    /// How far outside its limits the load would be with `change` more weight.
    #[inline(always)]
    pub fn violation_after(&self, change: Weight) -> Weight {
        let weight = self.weight + change;
        (weight - self.upper).max(self.lower - weight).max(0)
    }
}

/// How much weight some blocks could take, and give, in all.
pub struct Slack {
    pub room: i128,
    pub spare: i128,
}

#[derive(Debug, Default)]
pub struct Loads {
    /// Block by block, `dims` each.
    pub(super) loads: Vec<Load>,
    pub(super) dims: usize,
    /// What a unit of each dimension counts when dimensions are added up: all of them together come to 1.
    pub(super) scales: Vec<f64>,
}

impl Clone for Loads {
    fn clone(&self) -> Self {
        self.with_blocks(memory::copied(&self.loads))
    }
}

impl Loads {
    /// Other blocks for the same dimensions.
    pub fn with_blocks(&self, loads: Vec<Load>) -> Self {
        Self { loads, dims: self.dims, scales: self.scales.clone() }
    }

    /// Becomes a copy of some blocks of `source`, numbered from 0.
    pub fn copy_blocks(&mut self, source: &Self, blocks: impl IntoIterator<Item = BlockId>) {
        self.loads.clear();
        blocks.into_iter().for_each(|block| memory::append(&mut self.loads, source.of(block)));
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

    pub fn all(&self) -> &[Load] {
        &self.loads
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
        self.of(block).iter().zip(weights).all(|(load, &weight)| weight <= load.spare().max(0))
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

    /// The weight of an average node if the whole has as many nodes as `graph`.
    pub fn typical_weight(&self, dim: usize, graph: &Graph) -> f64 {
        1.0 / (self.scales[dim] * (self.dims * graph.n()) as f64)
    }

    pub fn slack(&self, dim: usize) -> Slack {
        let sum = |part: fn(&Load) -> Weight| self.blocks().map(|block| i128::from(part(&self.of(block)[dim]))).sum();
        Slack { room: sum(Load::room), spare: sum(Load::spare) }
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

    /// The weight that blocks lack to reach their aims.
    pub fn starvation(&self) -> f64 {
        self.blocks().flat_map(|block| self.scaled(block, |load| (load.aim - load.weight).max(0))).sum()
    }

    /// Takes the limits of `other`, and keeps the weights.
    pub fn set_limits(&mut self, other: &Self) {
        self.loads
            .iter_mut()
            .zip(&other.loads)
            .for_each(|(load, limits)| *load = Load { weight: load.weight, ..*limits });
    }
}
