//! The price of room in each block, which rises with the block's weight (an augmented Lagrangian).

use crate::graph::Weight;
use crate::partition::{BlockId, Loads, Partition};
use crate::support::memory;

/// How much of a block's surcharge becomes its standing price after each sweep.
const LEARNING_RATE: f32 = 0.7;
/// A node pays the price at half its weight further on: that is the mean over all of its weight.
const ENTERING: f32 = 0.5;
const LEAVING: f32 = -0.5;

/// One block in one dimension of weight.
#[derive(Clone, Copy)]
struct Price {
    /// The distances to the upper and the lower limit.
    room: Weight,
    spare: Weight,
    /// For a unit of weight; room is free where this is negative.
    now: f32,
    /// What `now` would be in a block that is exactly full. It learns how much the block is in demand.
    when_full: f32,
    slope: f32,
    /// What a unit of weight adds to `now`. It is steeper than `slope` where unseen tasks are likely to do the same.
    rise: f32,
}

impl Price {
    #[inline(always)]
    fn add(&mut self, weight: Weight) {
        (self.room, self.spare) = (self.room - weight, self.spare + weight);
        self.now += self.rise * weight as f32;
    }

    fn refresh(&mut self) {
        self.now = self.when_full - self.slope * self.room as f32;
    }
}

/// The prices of all blocks.
pub struct Market<'a> {
    prices: Vec<Price>,
    scales: &'a [f64],
}

impl<'a> Market<'a> {
    /// `stakes` is the cut, or what stands in its place.
    pub fn new(partition: &'a Partition, stakes: f64, stiffness: f32) -> Self {
        let loads = partition.loads();
        let all = loads.blocks().flat_map(|block| loads.of(block).iter().zip(loads.scales()));
        let prices = memory::collect(all.map(|(load, &scale)| {
            let slope = stiffness * (stakes * scale) as f32 * 100.0 / load.target.max(1) as f32;
            let (room, spare) = (load.room(), load.spare());
            Price { room, spare, now: -slope * room as f32, when_full: 0.0, slope, rise: slope }
        }));
        Self { prices, scales: loads.scales() }
    }

    /// A copy for one of several tasks at once. `crowds` has for each block how many of them it expects to change it.
    pub fn branch(&self, crowds: &[f32]) -> Self {
        let mut prices = memory::copied(&self.prices);
        for (prices, crowd) in prices.chunks_exact_mut(self.scales.len()).zip(crowds) {
            prices.iter_mut().for_each(|price| price.rise *= crowd);
        }
        Self { prices, ..*self }
    }

    /// The weight that this branch has added, by the place of its price.
    pub fn changes_since(&self, trunk: &Self) -> Vec<(usize, Weight)> {
        let changes = trunk.prices.iter().zip(&self.prices).map(|(old, new)| old.room - new.room);
        memory::collect(changes.enumerate().filter(|&(_, weight)| weight != 0))
    }

    pub fn merge(&mut self, changes: &[(usize, Weight)]) {
        changes.iter().for_each(|&(place, weight)| self.prices[place].add(weight));
    }

    pub fn learn(&mut self) {
        for price in &mut self.prices {
            price.when_full = (price.when_full - LEARNING_RATE * price.slope * price.room as f32).max(0.0);
            price.refresh();
        }
    }

    /// `limits` with the weights that the blocks have now.
    pub fn loads(&self, limits: &Loads) -> Loads {
        let mut loads = limits.clone();
        loads.all_mut().iter_mut().zip(&self.prices).for_each(|(load, price)| load.weight = load.upper - price.room);
        loads
    }

    pub fn blocks(&self) -> usize {
        self.prices.len() / self.scales.len()
    }

    #[inline(always)]
    fn of(&self, block: BlockId, dims: usize) -> &[Price] {
        &self.prices[block as usize * dims..][..dims]
    }

    /// What a node of these weights would pay in `block`.
    #[inline(always)]
    pub fn rent_to_enter(&self, block: BlockId, weights: &[Weight]) -> f32 {
        self.rent(block, weights, ENTERING)
    }

    /// What a node of these weights saves by leaving `block`.
    #[inline(always)]
    pub fn rent_saved(&self, block: BlockId, weights: &[Weight]) -> f32 {
        self.rent(block, weights, LEAVING)
    }

    #[inline(always)]
    fn rent(&self, block: BlockId, weights: &[Weight], half: f32) -> f32 {
        let rent = |price: &Price, weight: f32| weight * (price.now + half * price.slope * weight).max(0.0);
        if let [weight] = weights {
            return rent(&self.prices[block as usize], *weight as f32);
        }
        self.of(block, weights.len()).iter().zip(weights).map(|(price, &weight)| rent(price, weight as f32)).sum()
    }

    /// The room in the block's fullest dimension.
    #[inline(always)]
    pub fn room(&self, block: BlockId) -> f64 {
        if let [scale] = self.scales {
            return self.prices[block as usize].room as f64 * scale;
        }
        let prices = self.of(block, self.scales.len()).iter().zip(self.scales);
        prices.map(|(price, scale)| price.room as f64 * scale).fold(f64::INFINITY, f64::min)
    }

    #[inline(always)]
    pub fn releases(&self, block: BlockId, weights: &[Weight]) -> bool {
        self.of(block, weights.len()).iter().zip(weights).all(|(price, &weight)| weight <= price.spare.max(0))
    }

    #[inline(always)]
    pub fn shift(&mut self, weights: &[Weight], from: BlockId, to: BlockId) {
        for (dim, &weight) in weights.iter().enumerate() {
            self.prices[from as usize * weights.len() + dim].add(-weight);
            self.prices[to as usize * weights.len() + dim].add(weight);
        }
    }
}
