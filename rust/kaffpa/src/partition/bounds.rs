//! From what a user asks of the blocks to the [`Loads`] that a search works with.

use super::Loads;
use crate::graph::{Graph, MAX_TOTAL_WEIGHT, Weight};
use crate::support::memory;

/// Weights for each block, block by block, and within a block for each dimension.
pub struct Bounds {
    pub lower: Vec<Weight>,
    pub upper: Vec<Weight>,
    /// The block's share of the total, rounded up: the weight on which `eps` is measured.
    pub ideal: Vec<Weight>,
}

/// Which sizes the search aims at.
#[derive(Clone, Copy)]
pub enum Sizing {
    Equal,
    /// The ideal ones, as far as the limits allow.
    Ideal,
    /// All equally far between their limits.
    BetweenLimits,
}

/// `floor((1 + eps) * ideal)`, exactly, for the decimal as which `eps` prints: 0.15 is 15/100.
pub fn widened(ideal: Weight, eps: f64) -> Weight {
    ideal.saturating_add(share_of(ideal, eps)).min(MAX_TOTAL_WEIGHT)
}

/// `floor(share * weight)`, as in [`widened`].
fn share_of(weight: Weight, share: f64) -> Weight {
    let text = format!("{:e}", share.abs());
    let (digits, exponent) = text.split_once('e').expect("a finite float");
    let digits = digits.replace('.', "");
    let exponent = exponent.parse::<i32>().expect("an exponent") + 1 - digits.len() as i32;
    let product = weight as u128 * digits.parse::<u128>().expect("at most 17 digits");
    let power = 10u128.saturating_pow(exponent.unsigned_abs());
    (if exponent < 0 { product / power } else { product.saturating_mul(power) }).min(MAX_TOTAL_WEIGHT as u128) as Weight
}

impl Bounds {
    /// What keeps a block from starving: half its share, or `1 - eps` of it if that is less. One `eps` a dimension.
    pub fn aims(&self, eps: &[f64]) -> Vec<Weight> {
        let aim = |(&ideal, &eps): (&Weight, &f64)| {
            if eps <= 0.5 { (ideal + 1) / 2 } else { (ideal - share_of(ideal, eps)).max(0) }
        };
        memory::collect(self.ideal.iter().zip(eps.iter().cycle()).map(aim))
    }

    pub fn loads(&self, graph: &Graph, sizing: Sizing) -> Loads {
        Loads::new(graph, &self.lower, &self.upper, &self.shares(graph, sizing))
    }

    fn shares(&self, graph: &Graph, sizing: Sizing) -> Vec<f64> {
        let (dims, k) = (graph.dims(), self.upper.len() / graph.dims());
        if let Sizing::Equal = sizing {
            return memory::filled(k, 1.0);
        }
        let mut shares = memory::filled(k, 0.0);
        for (dim, total) in graph.total_weights().into_iter().enumerate() {
            let range = |block: usize| (self.lower[block * dims + dim], self.upper[block * dims + dim].min(total));
            let needed: i128 = (0..k).map(|block| i128::from(range(block).0)).sum();
            let span: i128 = (0..k).map(|block| i128::from(range(block).1 - range(block).0)).sum();
            let filled = (i128::from(total) - needed) as f64 / span.max(1) as f64;
            for (block, share) in shares.iter_mut().enumerate() {
                let (lower, upper) = range(block);
                let size = match sizing {
                    Sizing::BetweenLimits => lower as f64 + filled * (upper - lower) as f64,
                    _ => self.ideal[block * dims + dim].max(lower).min(upper) as f64,
                };
                *share += size.max(1.0) / total.max(1) as f64;
            }
        }
        shares
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn eps_counts_as_the_decimal_that_was_written() {
        // In floats, 1.15 * 100 is just below 115.
        assert_eq!([0.15, 0.0, -0.0, 0.029, 2.5, 1e-300].map(|eps| widened(100, eps)), [115, 100, 100, 102, 350, 100]);
        assert_eq!(widened(10i64.pow(18), 0.123456789), 1_123_456_789_000_000_000);
        assert_eq!(widened(7, 1e300), MAX_TOTAL_WEIGHT);
    }
}
