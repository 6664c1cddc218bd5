//! Lowers the most neighbors that any block has, by cycles in which its thinnest contacts cost a toll.

use super::cycle::Cycle;
use crate::graph::Weight;
use crate::partition::objective::{Contacts, Machine, crowding};
use crate::partition::{Objective, Partition, Problem, adjacent_pairs};
use crate::refine::refine;
use crate::support::memory;
use crate::support::rng::Rng;

const MOST_ROUNDS: usize = 24;
/// The search ends after this many rounds in a row that lower neither the most neighbors nor the blocks that have them.
const PATIENCE: usize = 6;
/// After a round with progress, the next closes contacts with about this share of the cut.
const STRIDE: f64 = 0.01;
/// Above 2, a toll draws a strip of a third block between two.
const TOLL: f64 = 4.0;
/// A contact ends only with its last edge. So a last search has a higher toll.
const LAST_TOLL: f64 = 32.0;

impl Cycle<'_> {
    /// `best` itself, unless the objective asks for few neighbors.
    pub fn thin_contacts(&self, problem: Problem, mut best: Partition, rng: &mut Rng) -> Partition {
        let Some(objective) = problem.objective.filter(|objective| objective.few_neighbors) else { return best };
        let control = self.context.control;
        let farthest = problem.machine().map_or(1.0, Machine::farthest);
        let tolled = |contacts: &Contacts, toll: f64| Objective {
            few_neighbors: false,
            contacts: Some(contacts.at(toll * farthest).into()),
            ..objective.clone()
        };
        // Each round goes on from the last, better or not: one block after the other may have to lose a neighbor.
        let (mut latest, mut best_score, mut fruitless) = (best.clone(), best.score(problem, control), 0);
        let mut pairs = adjacent_pairs(problem.graph, &latest, |_| true, control);
        let (mut least_crowd, mut stubborn) = (crowding(latest.k(), &pairs), Vec::new());
        for _ in 0..MOST_ROUNDS {
            // A thin contact can be hard to end, as where one long edge makes it. Then others get their turn.
            let mean_cut = latest.cut() / pairs.len().max(1) as Weight;
            for pair in pairs.iter_mut().filter(|pair| stubborn.binary_search(&pair.blocks).is_ok()) {
                pair.cut = pair.cut.max(mean_cut);
            }
            let share = if fruitless == 0 { STRIDE } else { 0.0 };
            let Some(contacts) = Contacts::thinned(latest.k(), &pairs, share, rng) else { break };
            let (dear, fair) = (tolled(&contacts, LAST_TOLL), tolled(&contacts, TOLL));
            latest = self.iterate(Problem { objective: Some(&fair), ..problem }, latest, rng);
            latest.set_limits(&self.limits.aiming());
            refine(Problem { objective: Some(&dear), ..problem }, &mut latest, &self.config.steps, rng, self.context);
            latest = self.finish(problem, latest.under(self.limits), rng);

            let score = latest.score(problem, control);
            if score < best_score {
                (best, best_score) = (latest.clone(), score);
            }
            pairs = adjacent_pairs(problem.graph, &latest, |_| true, control);
            memory::extend(
                &mut stubborn,
                pairs.iter().map(|pair| pair.blocks).filter(|&[a, b]| !contacts.is_open(a, b)),
            );
            stubborn.sort_unstable();
            let crowd = crowding(latest.k(), &pairs);
            (fruitless, least_crowd) = if crowd < least_crowd { (0, crowd) } else { (fruitless + 1, least_crowd) };
            if fruitless == PATIENCE {
                break;
            }
        }
        best
    }
}
