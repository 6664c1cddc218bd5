//! The search that spends a time limit: a population of partitions, bred by all threads at once.

use super::Search;
use super::cycle::Cycle;
use super::mutation::Mutator;
use crate::partition::{Partition, Score};
use crate::refine::Context;
use crate::support::parallel;
use crate::support::rng::Rng;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

/// The population is as large as this share of the time can make it, so a second and an hour both pay.
const FOUNDING_SHARE: f64 = 0.1;
const MAX_MEMBERS: usize = 100;
/// All members together hold at most about this many labels.
const MAX_LABELS: usize = 1 << 28;

struct Population {
    /// Best first.
    members: Vec<(Score, Arc<Partition>)>,
}

/// Searches until `deadline`, and returns the population, best first. Unless `growing`, it keeps the founders' number.
pub fn evolve(
    search: &Search,
    founders: Vec<Partition>,
    growing: bool,
    deadline: Instant,
    seed: u64,
) -> Vec<Partition> {
    let problem = search.problem;
    let mut members: Vec<_> = founders
        .into_iter()
        .map(|founder| (founder.score(problem, search.context.control), Arc::new(founder)))
        .collect();
    members.sort_by(|a, b| a.0.partial_cmp(&b.0).unwrap_or(std::cmp::Ordering::Equal));
    members.dedup_by(|a, b| a.1.labels() == b.1.labels());
    let most = (MAX_LABELS / problem.graph.n()).clamp(2, MAX_MEMBERS);
    members.truncate(most);
    let population = Mutex::new(Population { members });
    let lock = || population.lock().unwrap_or_else(PoisonError::into_inner);
    let now = Instant::now();
    let budget = deadline.saturating_duration_since(now);
    let growth_ends = now + budget.mul_f64(if growing { FOUNDING_SHARE } else { 0.0 });

    parallel::map(0..parallel::threads(), |worker| {
        let rng = &mut Rng::for_task(seed, worker);
        let mut mutator = Mutator::new(budget);
        search.context.control.until(deadline, |control| {
            let search = Search { context: Context { control, ..search.context }, ..*search };
            loop {
                control.check();
                let Some(config) = &search.config.evolution else {
                    let child = search.run(None, rng);
                    lock().admit(&search, child, 1);
                    continue;
                };
                let cycle = Cycle { config, turn: rng.below(config.coarsenings.len()), ..search.cycle() };
                let size = lock().members.len();
                if size < 3.min(most) || (size < most && Instant::now() < growth_ends) {
                    let child = mutator.mutate(&cycle, problem, &search.fresh(&cycle, rng), rng);
                    let child = cycle.thin_contacts(problem, child, rng);
                    lock().admit(&search, child, most);
                } else {
                    let [first, second] = lock().pick_parents(rng);
                    let child = if rng.coin() {
                        cycle.combine(problem, &first, &second, rng)
                    } else {
                        mutator.mutate(&cycle, problem, &first, rng)
                    };
                    lock().admit(&search, child, size);
                }
            }
        })
    });
    std::mem::take(&mut lock().members).into_iter().map(|member| Arc::unwrap_or_clone(member.1)).collect()
}

impl Population {
    /// Two members, different if there are two, each the winner of a tournament.
    fn pick_parents(&self, rng: &mut Rng) -> [Arc<Partition>; 2] {
        let len = self.members.len();
        let mut tournament = |among: usize| rng.below(among).min(rng.below(among));
        let (first, second) = (tournament(len), tournament(len - 1));
        [first, (second + usize::from(second >= first)).min(len - 1)].map(|index| self.members[index].1.clone())
    }

    /// In a full population the child replaces the member most like it among those that are no better.
    fn admit(&mut self, search: &Search, child: Partition, capacity: usize) {
        let score = child.score(search.problem, search.context.control);
        let place = self.members.partition_point(|member| member.0 < score);
        if self.members.first().is_none_or(|best| score < best.0) {
            search.observer.new_best(child.labels());
        }
        if self.members.len() >= capacity {
            let unlike = |&index: &usize| distance(search, &child, &self.members[index].1);
            let Some(evicted) = (place..self.members.len()).min_by_key(unlike) else { return };
            self.members.remove(evicted);
        }
        self.members.insert(place, (score, Arc::new(child)));
    }
}

/// The weight of the edges that exactly one of the two cuts.
fn distance(search: &Search, a: &Partition, b: &Partition) -> i128 {
    let mut twice_shared = 0;
    for &node in search.context.control.watch(a.near_cut()) {
        search.problem.graph.for_edges(node, |other, weight| {
            twice_shared +=
                i128::from((a.block(node) != a.block(other)) & (b.block(node) != b.block(other))) * i128::from(weight);
        });
    }
    i128::from(a.cut()) + i128::from(b.cut()) - twice_shared
}
