//! Metropolis thresholds: the loss that each next move may take at temperature 1.

use crate::support::rng::Rng;
use std::sync::LazyLock;

/// They are drawn this many at a time.
pub const RUN: usize = 64;
const QUANTILES: usize = 512;

/// Quantiles of the exponential distribution in random order, and then the first ones again.
static TABLE: LazyLock<[f32; QUANTILES + RUN]> = LazyLock::new(|| {
    let mut quantiles: [f32; QUANTILES] =
        std::array::from_fn(|index| -libm::logf((index as f32 + 0.5) / QUANTILES as f32));
    Rng::new(0).shuffle(&mut quantiles);
    std::array::from_fn(|index| quantiles[index % QUANTILES])
});

/// One random number is enough for a whole run.
pub fn draw_thresholds(rng: &mut Rng) -> &'static [f32; RUN] {
    TABLE[rng.below(QUANTILES)..].first_chunk().expect("the table has a run after each quantile")
}
