//! The last word on a result: no block empty, and none outside its limits if heaviest-first packing says it need not be.

use super::cycle::Cycle;
use super::near_miss::DEAR;
use crate::partition::{Partition, Problem};
use crate::refine::balance::{self, Reach, close_gaps, is_hairline};
use crate::refine::{Context, refine};
use crate::support::rng::Rng;

/// Exchanges on short boundaries are a matter of luck. While they raise the cut by more than this factor they run
/// again, as often as these bounds allow.
const FAIR_PRICE: f64 = 1.15;
const MOST_ATTEMPTS: usize = 6;
const NODES_IN_ALL_ATTEMPTS: usize = 10_000;
/// Where the limits cannot be met, results that miss them by these shares of a node compete.
const NEAR: [f64; 2] = [0.1, 1.0];
/// Between results that both break the limits, 1% of a block less outside them is worth this many percent of the cut.
const PRICE_OF_VIOLATION: f64 = 5.0;

impl Cycle<'_> {
    /// Goes from the loosened limits of a search to the true ones.
    pub fn enforce(&self, problem: Problem, loose: Partition, rng: &mut Rng) -> Partition {
        self.near_miss.inspect(|near_miss| near_miss.offer(&loose));
        // With unit weights nothing is left to luck, and the limits are always met.
        if problem.graph.node_weights().is_empty() {
            return self.finish(problem, self.tighten(problem, loose, rng), rng);
        }
        let is_lucky = balance::is_tight(problem, self.limits) && !is_hairline(problem, self.limits);
        let mut best = self.tighten(problem, loose.clone(), rng);
        for _ in 1..(NODES_IN_ALL_ATTEMPTS / problem.graph.n()).min(MOST_ATTEMPTS) {
            if is_lucky && best.cut() as f64 > FAIR_PRICE * loose.cut() as f64 {
                best = Partition::best_of(
                    problem,
                    [best, self.tighten(problem, loose.clone(), rng)],
                    self.context.control,
                );
            }
        }
        if !is_hairline(problem, self.limits) && (!best.is_balanced() || best.cut() as f64 > DEAR * loose.cut() as f64)
        {
            let refitted = self.refit(problem, &loose, rng);
            best = Partition::best_of(problem, [best, self.tighten(problem, refitted, rng)], self.context.control);
        }
        let mut best = self.finish(problem, best, rng);
        // If the limits are out of reach, the cut that was spent on them may have been wasted.
        for margin in if best.is_balanced() { &[][..] } else { &NEAR } {
            let (mut near, almost) = (loose.clone(), self.limits.aiming().loosened(margin / problem.graph.n() as f64));
            balance::tighten(problem, &mut near, &almost, rng.bits(), self.context);
            near.set_limits(self.limits);
            balance::fill_empty_blocks(problem, &mut near, self.context.control);
            if !best.is_balanced() && is_preferable(&near, &best) {
                best = near;
            }
        }
        best
    }

    /// A block of heavy nodes alone cannot be trimmed by exchange with others like it. Here it loses a whole node, and
    /// takes a patch of light ones from afar.
    fn refit(&self, problem: Problem, loose: &Partition, rng: &mut Rng) -> Partition {
        let (control, aiming) = (self.context.control, self.limits.aiming());
        let labels = balance::fit_heavy(problem, &loose.clone().under(&aiming), control);
        let mut refitted = Partition::new(problem.graph, labels, &aiming, control);
        balance::send_far(problem, &mut refitted, self.context);
        refine(problem, &mut refitted, &self.config.tight_steps, rng, self.context);
        refitted
    }

    fn tighten(&self, problem: Problem, mut partition: Partition, rng: &mut Rng) -> Partition {
        balance::tighten(problem, &mut partition, &self.limits.aiming(), rng.bits(), self.context);
        // Under tight limits, the searches' own rebalancing can do harm, and what they tear may be past mending.
        let unrefined = (problem.connected || !partition.is_balanced()).then(|| partition.clone());
        refine(problem, &mut partition, &self.config.tight_steps, rng, self.context);
        let candidates = [partition].into_iter().chain(unrefined).map(|found| found.under(self.limits));
        Partition::best_of(problem, candidates, self.context.control)
    }

    /// Repairs whatever is still wrong with a partition that has the true limits.
    pub fn finish(&self, problem: Problem, mut partition: Partition, rng: &mut Rng) -> Partition {
        if !partition.is_balanced()
            && let Some(repaired) =
                repair(Problem { connected: false, ..problem }, &partition, rng.bits(), self.context)
        {
            let mut refined = repaired.clone();
            refine(problem, &mut refined, &self.config.tight_steps, rng, self.context);
            partition = Partition::best_of(problem, [refined, repaired], self.context.control);
        }
        balance::fill_empty_blocks(problem, &mut partition, self.context.control);
        partition
    }
}

/// Whether `new` is a better answer than `old`, which breaks the limits.
fn is_preferable(new: &Partition, old: &Partition) -> bool {
    let price = |partition: &Partition| {
        let blocks_outside = partition.loads().violation() * partition.k() as f64;
        (1.0 + partition.cut() as f64) * (1.0 + PRICE_OF_VIOLATION * blocks_outside)
    };
    new.is_balanced() || price(new) < price(old)
}

/// Tries remedies in the order of their cost in cut, until one restores the limits. `None` if none was worth its cost.
fn repair(problem: Problem, broken: &Partition, seed: u64, context: Context) -> Option<Partition> {
    let (graph, control, limits) = (problem.graph, context.control, broken.loads());
    let mut best: Option<Partition> = None;
    let mut is_solved_by = |mut attempt: Partition, reaches: &[Reach]| {
        reaches.iter().for_each(|&reach| close_gaps(problem, &mut attempt, reach, seed, context));
        let is_balanced = attempt.is_balanced();
        if is_preferable(&attempt, best.as_ref().unwrap_or(broken)) {
            best = Some(attempt);
        }
        is_balanced
    };
    let shaken = || {
        let mut shaken = broken.clone();
        balance::shake(problem, &mut shaken, context);
        shaken
    };
    let with_heaviest_spread = |count| {
        let mut spread =
            Partition::new(graph, balance::spread_heaviest(problem, broken, count, control), limits, control);
        balance::tighten(problem, &mut spread, limits, seed, context);
        spread
    };
    let packed = || Partition::new(graph, balance::pack_all(problem, broken, control), limits, control);
    let mut counts =
        std::iter::successors(Some(broken.k()), |count| Some(4 * count)).take_while(|&count| count < graph.n());
    let (both, far) = (&[Reach::Boundaries, Reach::Anywhere], &[Reach::Anywhere]);
    let _ = if is_hairline(problem, limits) {
        is_solved_by(broken.clone(), far) || is_solved_by(packed(), &[])
    } else {
        is_solved_by(broken.clone(), both)
            || is_solved_by(shaken(), both)
            || counts.any(|count| is_solved_by(with_heaviest_spread(count), far))
            || is_solved_by(packed(), &[Reach::Exhaustive])
    };
    best
}
