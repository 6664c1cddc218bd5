//! One sweep of the core's annealing over one shard, against frozen blocks and penalties.

use crate::shard::{Connections, Shard};
use crate::{Proposal, weight_of};
use kaffpa::internals::graph::Weight;
use kaffpa::internals::rules::{Limit, Limits, Loads, Penalties, draw_thresholds};
use kaffpa::internals::support::memory;
use kaffpa::internals::support::rng::Rng;

/// All that the penalties follow from, so that it can be sent between workers.
pub struct Pressure<'a> {
    pub loads: &'a [Weight],
    /// What earlier sweeps have learned.
    pub multipliers: &'a [f32],
    pub limit: Weight,
    /// The cut, and the stiffness of the penalties; with 0 there are none.
    pub cut: f64,
    pub stiffness: f32,
}

impl Pressure<'_> {
    /// The multipliers after a sweep that has left these loads.
    pub fn learned(&self) -> Vec<f32> {
        let limits = self.limits();
        let mut penalties = self.penalties(&limits);
        penalties.learn();
        penalties.multipliers()
    }

    fn limits(&self) -> Limits {
        let (k, total) = (self.loads.len(), self.loads.iter().sum());
        Limits::equal(k, Limit { upper: self.limit, target: total / k as Weight, ..Limit::default() }, total)
    }

    fn penalties<'a>(&'a self, limits: &'a Limits) -> Penalties<'a> {
        let penalties = Penalties::new(Loads { limits, weights: self.loads }, self.cut, self.stiffness);
        if self.stiffness > 0.0 { penalties.with_multipliers(self.multipliers) } else { penalties }
    }
}

/// `crowd` shards sweep at once, and each expects the others to do as it does.
pub fn proposals(
    shard: &Shard,
    mut blocks: Vec<u32>,
    weights: &[Weight],
    pressure: Pressure,
    crowd: f32,
    temperature: f32,
    seed: u64,
) -> Vec<Proposal> {
    let limits = pressure.limits();
    let mut penalties = pressure.penalties(&limits).branch(&memory::filled(limits.k(), crowd));
    let (mut connections, mut proposals, mut rng) = (Connections::default(), Vec::new(), Rng::new(seed));
    let thresholds = std::iter::repeat_with(|| draw_thresholds(&mut rng)).flatten();
    for ((node, arcs), threshold) in shard.rows().zip(thresholds) {
        let (own, weights) = (blocks[node as usize], &[weight_of(weights, node)]);
        if arcs.clone().all(|arc| shard.label_at(arc, &blocks) == own) {
            continue;
        }
        let (mut staying, mut best) = (-penalties.saved_by_leaving(own, weights), (f32::MIN, own));
        for &(block, connection) in connections.of(shard, arcs, &blocks) {
            let value = connection as f32 - penalties.for_entering(block, weights);
            if block == own {
                staying += connection as f32;
            } else if value > best.0 {
                best = (value, block);
            }
        }
        if best.0 + temperature * threshold > staying {
            memory::push(&mut proposals, [node, best.1]);
            blocks[node as usize] = best.1;
            penalties.shift(weights, own, best.1);
        }
    }
    proposals
}
