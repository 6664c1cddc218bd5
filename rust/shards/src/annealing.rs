//! One sweep of the core's annealing over one shard, against frozen blocks and prices.

use crate::shard::{Shard, Ties};
use crate::{Wish, weight_of};
use kaffpa::internals::graph::Weight;
use kaffpa::internals::support::memory;
use kaffpa::internals::support::rng::Rng;

const TIE_BREAK: f64 = 1e-3;

/// The rent in each block for a unit of weight, where it is positive.
pub struct Market {
    pub prices: Vec<f64>,
    /// What a unit of weight adds to a price.
    pub slope: f64,
    /// The shards that sweep at once. Each expects the others to do as it does.
    pub crowd: f64,
}

impl Market {
    /// A node pays the price at half its weight further on; `weight` is negative if it leaves.
    fn rent(&self, block: u32, weight: f64) -> f64 {
        weight.abs() * (self.prices[block as usize] + 0.5 * self.slope * weight).max(0.0)
    }
}

pub fn wishes(
    shard: &Shard,
    mut blocks: Vec<u32>,
    weights: &[Weight],
    mut market: Market,
    temperature: f64,
    seed: u64,
) -> Vec<Wish> {
    let (mut ties, mut wishes, rng) = (Ties::default(), Vec::new(), &mut Rng::new(seed));
    for (node, arcs) in shard.rows() {
        let (own, weight) = (blocks[node as usize], weight_of(weights, node) as f64);
        if arcs.clone().all(|arc| shard.label_at(arc, &blocks) == own) {
            continue;
        }
        let (mut staying, mut best) = (-market.rent(own, -weight), (f64::NEG_INFINITY, own));
        for &(block, tie) in ties.of(shard, arcs, &blocks) {
            let value = tie - market.rent(block, weight) + TIE_BREAK * temperature * rng.unit();
            if block == own {
                staying += tie;
            } else if value > best.0 {
                best = (value, block);
            }
        }
        if best.0 - temperature * libm::log(1.0 - rng.unit()) > staying {
            memory::push(&mut wishes, [node, best.1]);
            blocks[node as usize] = best.1;
            market.prices[own as usize] -= market.crowd * market.slope * weight;
            market.prices[best.1 as usize] += market.crowd * market.slope * weight;
        }
    }
    wishes
}
