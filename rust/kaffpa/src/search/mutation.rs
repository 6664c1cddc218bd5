//! The mutations of the evolutionary search. Each strays from a parent, and keeps only the patches that came out better.

use super::cycle::{Cycle, CycleConfig, Start};
use crate::partition::{Partition, Problem};
use crate::refine::{AnnealingConfig, anneal, refine};
use crate::support::rng::Rng;
use std::time::{Duration, Instant};

/// The most blocks that are partitioned afresh together.
const LARGEST_GROUP: usize = 12;
/// The most slack that is added to the limits for a while, as a share of a block.
const MOST_LOOSENING: f64 = 0.08;
/// Cooling pays when it is slow, so one reheating may take this share of the search's time.
const REHEATING_SHARE: f64 = 0.08;
const FEWEST_SWEEPS: usize = 50;
/// Successes fade over this share of the search's time.
const MEMORY: f64 = 0.3;

pub struct Mutator {
    budget: Duration,
    /// As many as would have taken their share of the time in the last reheating.
    sweeps: usize,
    reheating: Account,
    others: Account,
}

/// What some mutations have gained and cost of late.
#[derive(Default)]
struct Account {
    gain: f64,
    seconds: f64,
}

impl Account {
    fn rate(&self) -> f64 {
        (self.gain + 0.5) / (self.seconds + 1e-3)
    }
}

impl Mutator {
    /// For a search that lasts for `budget`.
    pub fn new(budget: Duration) -> Self {
        Self { budget, sweeps: FEWEST_SWEEPS, reheating: Account::default(), others: Account::default() }
    }

    pub fn mutate(&mut self, cycle: &Cycle, problem: Problem, parent: &Partition, rng: &mut Rng) -> Partition {
        let (reheats, start) = (parent.cut() > 0 && self.owes_reheating(), Instant::now());
        let child = if reheats || rng.coin() {
            let stray = if reheats {
                cycle.finish(problem, self.reheat(cycle, problem, parent, rng), rng)
            } else {
                loosen(cycle, problem, parent, rng)
            };
            cycle.combine(problem, &stray, parent, rng)
        } else {
            let size = 2 + rng.below(parent.k().clamp(2, LARGEST_GROUP) - 1);
            cycle.iterate(problem, cycle.regroup(problem, parent.clone(), size, rng), rng)
        };
        let fading = libm::exp(-start.elapsed().div_duration_f64(self.budget) / MEMORY);
        for account in [&mut self.reheating, &mut self.others] {
            *account = Account { gain: fading * account.gain, seconds: fading * account.seconds };
        }
        let account = if reheats { &mut self.reheating } else { &mut self.others };
        account.gain += (parent.cut() - child.cut()).max(0) as f64;
        account.seconds += start.elapsed().as_secs_f64();
        child
    }

    /// Reheating wins where blocks are small or dense, and flows elsewhere, so time is shared by success. The other
    /// mutations count for less, since much of their gain only helps weak members to catch up.
    fn owes_reheating(&self) -> bool {
        let odds = (4.0 * self.reheating.rate() / self.others.rate()).clamp(0.3, 6.0);
        self.reheating.seconds < odds * self.others.seconds
    }

    fn reheat(&mut self, cycle: &Cycle, problem: Problem, parent: &Partition, rng: &mut Rng) -> Partition {
        // Dense graphs melt later than sparse ones.
        let mean_degree = problem.graph.heads().len() as f64 / problem.graph.n() as f64;
        let hot = (mean_degree.sqrt() * (0.22 + 0.2 * rng.unit())) as f32;
        let config = AnnealingConfig { sweeps: self.sweeps, hot, cold: 0.15 * hot, stiffness: 0.2 };
        let start = Instant::now();
        let parent = parent.clone().under(&cycle.limits.aiming());
        let mut stray = anneal(problem, &parent, &config, rng, cycle.context);
        let factor = self.budget.mul_f64(REHEATING_SHARE).div_duration_f64(start.elapsed()).min(100.0);
        self.sweeps = ((self.sweeps as f64 * factor) as usize).max(FEWEST_SWEEPS);
        refine(problem, &mut stray, &cycle.config.steps, rng, cycle.context);
        stray.under(cycle.limits)
    }
}

/// A cycle under wider limits, which are then tightened again.
fn loosen(cycle: &Cycle, problem: Problem, parent: &Partition, rng: &mut Rng) -> Partition {
    let working_slack = cycle.config.working_slack + MOST_LOOSENING * rng.unit();
    let config = CycleConfig { working_slack, ..cycle.config.clone() };
    Cycle { config: &config, near_miss: None, ..*cycle }.run(problem, Some(Start::at(parent)), rng)
}
