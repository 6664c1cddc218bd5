//! The price of room in each block, which rises with the block's weight (an augmented Lagrangian).

use crate::graph::Weight;
use crate::partition::{BlockId, Partition};
use crate::support::memory;

/// How much of a block's surcharge becomes its standing price after each sweep.
const LEARNING_RATE: f32 = 0.7;

/// One block in one dimension of weight.
#[derive(Clone, Copy)]
pub struct Price {
    /// The distances to the upper and the lower limit.
    room: Weight,
    spare: Weight,
    /// For a unit of weight; room is free where this is negative.
    now: f32,
    /// What `now` would be in a block that is exactly full. It learns how much the block is in demand.
    when_full: f32,
    slope: f32,
    scale: f32,
}

impl Price {
    /// Those of all blocks, dimension by dimension.
    pub fn list(partition: &Partition, stiffness: f32) -> Vec<Self> {
        let loads = partition.loads();
        let all = loads.blocks().flat_map(|block| loads.of(block).iter().zip(loads.scales()));
        memory::collect(all.map(|(load, &scale)| {
            let slope = stiffness * (partition.cut() as f64 * scale) as f32 * 100.0 / load.target.max(1) as f32;
            let (room, spare) = (load.room(), load.weight - load.lower);
            Self { room, spare, now: -slope * room as f32, when_full: 0.0, slope, scale: scale as f32 }
        }))
    }

    pub fn learn(&mut self) {
        self.when_full = (self.when_full - LEARNING_RATE * self.slope * self.room as f32).max(0.0);
        self.add(0);
    }

    #[inline(always)]
    fn add(&mut self, weight: Weight) {
        (self.room, self.spare) = (self.room - weight, self.spare + weight);
        self.now = self.when_full - self.slope * self.room as f32;
    }
}

/// The prices of the blocks from `first` on, which one task may change while others change theirs.
pub struct Market<'a> {
    pub first: BlockId,
    pub dims: usize,
    pub prices: &'a mut [Price],
}

impl Market<'_> {
    pub fn blocks(&self) -> usize {
        self.prices.len() / self.dims
    }

    #[inline(always)]
    fn start(&self, block: BlockId, dims: usize) -> usize {
        block.wrapping_sub(self.first) as usize * dims
    }

    /// What the weights cost in `block`, if it is in this market: `half` is 0.5 on the way in, and -0.5 for a node
    /// that is there.
    #[inline(always)]
    pub fn rent(&self, block: BlockId, weights: &[Weight], half: f32) -> Option<f32> {
        let rent = |price: &Price, weight: f32| weight * (price.now + half * price.slope * weight).max(0.0);
        if let [weight] = weights {
            return Some(rent(self.prices.get(self.start(block, 1))?, *weight as f32));
        }
        let start = self.start(block, self.dims);
        let prices = self.prices.get(start..start + self.dims)?;
        Some(prices.iter().zip(weights).map(|(price, &weight)| rent(price, weight as f32)).sum())
    }

    /// The room in the block's fullest dimension.
    #[inline(always)]
    pub fn room(&self, block: BlockId) -> f32 {
        let prices = &self.prices[self.start(block, self.dims)..][..self.dims];
        prices.iter().map(|price| price.room as f32 * price.scale).fold(f32::INFINITY, f32::min)
    }

    #[inline(always)]
    pub fn releases(&self, block: BlockId, weights: &[Weight]) -> bool {
        let prices = &self.prices[self.start(block, self.dims)..];
        prices.iter().zip(weights).all(|(price, &weight)| weight <= price.spare.max(0))
    }

    #[inline(always)]
    pub fn shift(&mut self, weights: &[Weight], from: BlockId, to: BlockId) {
        let (from, to) = (self.start(from, self.dims), self.start(to, self.dims));
        for (dim, &weight) in weights.iter().enumerate() {
            self.prices[from + dim].add(-weight);
            self.prices[to + dim].add(weight);
        }
    }
}
