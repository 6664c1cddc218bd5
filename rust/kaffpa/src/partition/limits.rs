//! How the limits of [`Loads`] are set up, and derived from each other.

use super::{BlockId, Load, Loads};
use crate::graph::{Graph, MAX_TOTAL_WEIGHT, Weight};
use crate::support::memory;

impl Loads {
    /// Empty blocks with these limits, `graph.dims()` a block, and targets in the ratio of `shares` as far as the limits allow.
    pub fn new(graph: &Graph, lower: &[Weight], upper: &[Weight], shares: &[f64]) -> Self {
        let (dims, totals) = (graph.dims(), graph.total_weights());
        let mut loads =
            memory::collect(lower.iter().zip(upper).map(|(&lower, &upper)| Load { lower, upper, ..Load::default() }));
        // Where every node has weight, "no empty block" is one more lower limit; where enough have, it is an aim.
        let weightless = |dim: usize| graph.node_weights().iter().skip(dim).step_by(dims).filter(|&&w| w == 0).count();
        let (weightless, dim) = (0..dims).map(|dim| (weightless(dim), dim)).min().unwrap_or_default();
        for load in loads.iter_mut().skip(dim).step_by(dims) {
            if weightless == 0 {
                load.lower = load.lower.max(load.upper.min(1));
            } else if graph.n() - weightless >= shares.len() {
                load.aim = load.upper.min(1);
            }
        }
        for (dim, &total) in totals.iter().enumerate() {
            set_targets(memory::collect(loads.iter_mut().skip(dim).step_by(dims)), shares, total);
        }
        let scales = totals.iter().map(|&total| 1.0 / (total.max(1) as f64 * dims as f64)).collect();
        Self { loads, dims, scales }
    }

    /// The limits of some blocks of `source`, for `graph`, the part that they hold.
    pub fn for_blocks_of(source: &Self, blocks: &[BlockId], graph: &Graph) -> Self {
        let field =
            |field: fn(&Load) -> Weight| memory::collect(blocks.iter().flat_map(|&block| source.of(block)).map(field));
        let share = |&block: &BlockId| source.scaled(block, |load| load.target.max(1)).sum();
        Self::new(
            graph,
            &field(|load| load.lower),
            &field(|load| load.upper),
            &memory::collect(blocks.iter().map(share)),
        )
        .with_aims(&field(|load| load.aim))
    }

    /// These limits for `graph`, whose weights are in the larger `units`. Where rounding leaves no way to meet them,
    /// they give way by one unit, which is the nearest that a partition can come.
    pub fn in_units(&self, units: &[Weight], graph: &Graph) -> Self {
        let convert = |field: fn(&Load) -> Weight, rounds_up: &dyn Fn(usize) -> bool| {
            let (loads, dims) = (self.loads.iter(), (0..self.dims).cycle());
            let divide = |(load, dim): (&Load, usize)| {
                field(load) / units[dim] + Weight::from(rounds_up(dim) && field(load) % units[dim] > 0)
            };
            memory::collect(loads.zip(dims).map(divide))
        };
        let sum = |limits: &[Weight], dim| {
            limits.iter().skip(dim).step_by(self.dims).map(|&limit| i128::from(limit)).sum::<i128>()
        };
        let (lower, upper) = (convert(|load| load.lower, &|_| true), convert(|load| load.upper, &|_| false));
        let totals = graph.total_weights();
        let lower_fits: Vec<_> = (0..self.dims).map(|dim| sum(&lower, dim) <= totals[dim].into()).collect();
        let upper_fits: Vec<_> = (0..self.dims).map(|dim| sum(&upper, dim) >= totals[dim].into()).collect();
        let (mut lower, upper) =
            (convert(|load| load.lower, &|dim| lower_fits[dim]), convert(|load| load.upper, &|dim| !upper_fits[dim]));
        lower.iter_mut().zip(&upper).for_each(|(lower, &upper)| *lower = upper.min(*lower));
        let shares = memory::collect(self.blocks().map(|block| self.scaled(block, |load| load.target.max(1)).sum()));
        Self::new(graph, &lower, &upper, &shares).with_aims(&convert(|load| load.aim, &|_| true))
    }

    /// No aim goes above its block's target.
    pub fn with_aims(mut self, aims: &[Weight]) -> Self {
        self.loads.iter_mut().zip(aims).for_each(|(load, &aim)| load.aim = load.aim.max(aim.min(load.target)));
        self
    }

    /// The limits under which searches work: these, with the aims as lower limits.
    pub fn aiming(&self) -> Self {
        self.aiming_up_to(f64::INFINITY)
    }

    /// The same, but no aim counts for more than this share of its block's target.
    pub fn aiming_up_to(&self, share: f64) -> Self {
        let aim = |load: &Load| load.aim.min(((load.target as f64 * share) as Weight).max(1));
        let aiming = self.loads.iter().map(|load| Load { lower: load.lower.max(aim(load)), aim: 0, ..*load });
        self.with_blocks(memory::collect(aiming))
    }

    /// These limits, with no aim above the weight that `reached` has.
    pub fn aiming_no_higher_than(&self, reached: impl Fn(usize) -> Weight) -> Self {
        let lowered =
            self.loads.iter().enumerate().map(|(index, &load)| Load { aim: load.aim.min(reached(index)), ..load });
        self.with_blocks(memory::collect(lowered))
    }

    /// Whether, in some dimension, the average block must hit its weight to within this share of a node. Nodes that
    /// all weigh 1 hit any weight.
    pub fn has_less_slack_than(&self, nodes: f64, graph: &Graph) -> bool {
        let is_tight = |(dim, total): (usize, Weight)| {
            let sum = |limit: fn(&Load) -> Weight| {
                self.blocks().map(|block| i128::from(limit(&self.of(block)[dim]))).sum::<i128>()
            };
            let slack = (sum(|load| load.upper) - i128::from(total)).min(i128::from(total) - sum(|load| load.lower));
            slack as f64 / self.k() as f64 + 1.0 < nodes * self.typical_weight(dim, graph)
        };
        !graph.node_weights().is_empty() && graph.total_weights().into_iter().enumerate().any(is_tight)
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
