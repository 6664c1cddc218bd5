//! A penalty for weight in each block, which rises with the block's load (an augmented Lagrangian).

use crate::graph::Weight;
use crate::partition::{BlockId, Limits, Loads};
use crate::support::memory;
use crate::support::processor::greater;

/// How much of a block's present excess goes into its multiplier after each sweep.
const LEARNING_RATE: f32 = 0.7;
/// A node pays the rate at half its weight further on: that is the mean over all of its weight.
const ENTERING: f32 = 0.5;
const LEAVING: f32 = -0.5;

/// One block in one dimension of weight.
#[derive(Clone, Copy)]
struct Rate {
    /// The distances to the upper and the lower limit.
    room: Weight,
    spare: Weight,
    /// For a unit of weight; room is free where this is negative.
    now: f32,
    /// What `now` would be in a block that is exactly full. It learns how much the block is in demand.
    multiplier: f32,
    slope: f32,
    /// What a unit of weight adds to `now`. It is steeper than `slope` where unseen tasks are likely to do the same.
    rise: f32,
}

impl Rate {
    #[inline(always)]
    fn add(&mut self, weight: Weight) {
        (self.room, self.spare) = (self.room - weight, self.spare + weight);
        self.now += self.rise * weight as f32;
    }

    fn refresh(&mut self) {
        self.now = self.multiplier - self.slope * self.room as f32;
    }
}

/// The rates of all blocks.
pub struct Penalties<'a> {
    rates: Vec<Rate>,
    scales: &'a [f64],
}

impl<'a> Penalties<'a> {
    /// `cost_scale` is the cut, or what stands in its place. An overload of 1% has a rate of `stiffness` times that for
    /// the whole graph's weight.
    pub fn new(loads: Loads<'a>, cost_scale: f64, stiffness: f32) -> Self {
        let scales = loads.limits.scales();
        let all = loads.blocks().flat_map(|block| loads.of(block).zip(scales));
        let rates = memory::collect(all.map(|(load, &scale)| {
            let slope = stiffness * (cost_scale * scale) as f32 * 100.0 / load.limit.target.max(1) as f32;
            let (room, spare) = (load.room(), load.spare());
            Rate { room, spare, now: -slope * room as f32, multiplier: 0.0, slope, rise: slope }
        }));
        Self { rates, scales }
    }

    /// The same with what earlier sweeps have learned.
    pub fn with_multipliers(mut self, multipliers: &[f32]) -> Self {
        for (rate, &multiplier) in self.rates.iter_mut().zip(multipliers) {
            rate.multiplier = multiplier;
            rate.refresh();
        }
        self
    }

    pub fn multipliers(&self) -> Vec<f32> {
        memory::collect(self.rates.iter().map(|rate| rate.multiplier))
    }

    /// A copy for one of several tasks at once. `crowds` has for each block how many of them it expects to change it.
    pub fn branch(&self, crowds: &[f32]) -> Self {
        let mut rates = memory::copied(&self.rates);
        for (rates, crowd) in rates.chunks_exact_mut(self.scales.len()).zip(crowds) {
            rates.iter_mut().for_each(|rate| rate.rise *= crowd);
        }
        Self { rates, ..*self }
    }

    /// The weight that this branch has added, by the place of its rate.
    pub fn changes_since(&self, trunk: &Self) -> Vec<(usize, Weight)> {
        let changes = trunk.rates.iter().zip(&self.rates).map(|(old, new)| old.room - new.room);
        memory::collect(changes.enumerate().filter(|&(_, weight)| weight != 0))
    }

    pub fn merge(&mut self, changes: &[(usize, Weight)]) {
        changes.iter().for_each(|&(place, weight)| self.rates[place].add(weight));
    }

    pub fn learn(&mut self) {
        for rate in &mut self.rates {
            rate.multiplier = (rate.multiplier - LEARNING_RATE * rate.slope * rate.room as f32).max(0.0);
            rate.refresh();
        }
    }

    /// The weights that the blocks have now, if these are their `limits`.
    pub fn weights(&self, limits: &Limits) -> Vec<Weight> {
        memory::collect(limits.all().iter().zip(&self.rates).map(|(limit, rate)| limit.upper - rate.room))
    }

    pub fn blocks(&self) -> usize {
        self.rates.len() / self.scales.len()
    }

    #[inline(always)]
    fn of(&self, block: BlockId, dims: usize) -> &[Rate] {
        &self.rates[block as usize * dims..][..dims]
    }

    /// What a node of these weights would pay in `block`.
    #[inline(always)]
    pub fn for_entering(&self, block: BlockId, weights: &[Weight]) -> f32 {
        self.penalty(block, weights, ENTERING)
    }

    /// What a node of these weights saves by leaving `block`.
    #[inline(always)]
    pub fn saved_by_leaving(&self, block: BlockId, weights: &[Weight]) -> f32 {
        self.penalty(block, weights, LEAVING)
    }

    /// At least [`Self::saved_by_leaving`], and quicker.
    #[inline(always)]
    pub fn most_saved_by_leaving(&self, block: BlockId, weights: &[Weight]) -> f32 {
        match weights {
            [weight] => *weight as f32 * greater(self.rates[block as usize].now, 0.0),
            _ => self.saved_by_leaving(block, weights),
        }
    }

    #[inline(always)]
    fn penalty(&self, block: BlockId, weights: &[Weight], half: f32) -> f32 {
        let penalty = |rate: &Rate, weight: f32| weight * greater(rate.now + half * rate.slope * weight, 0.0);
        if let [weight] = weights {
            return penalty(&self.rates[block as usize], *weight as f32);
        }
        self.of(block, weights.len()).iter().zip(weights).map(|(rate, &weight)| penalty(rate, weight as f32)).sum()
    }

    /// The room in the block's fullest dimension.
    #[inline(always)]
    pub fn room(&self, block: BlockId) -> f64 {
        if let [scale] = self.scales {
            return self.rates[block as usize].room as f64 * scale;
        }
        let rates = self.of(block, self.scales.len()).iter().zip(self.scales);
        rates.map(|(rate, scale)| rate.room as f64 * scale).fold(f64::INFINITY, f64::min)
    }

    #[inline(always)]
    pub fn releases(&self, block: BlockId, weights: &[Weight]) -> bool {
        self.of(block, weights.len()).iter().zip(weights).all(|(rate, &weight)| weight <= rate.spare.max(0))
    }

    #[inline(always)]
    pub fn shift(&mut self, weights: &[Weight], from: BlockId, to: BlockId) {
        for (dim, &weight) in weights.iter().enumerate() {
            self.rates[from as usize * weights.len() + dim].add(-weight);
            self.rates[to as usize * weights.len() + dim].add(weight);
        }
    }
}
