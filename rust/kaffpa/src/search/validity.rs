//! The last word on a result: no block empty, and none outside its limits if heaviest-first packing says it need not be.

use crate::partition::{Partition, Problem};
use crate::refine::{Context, Step, balance, refine};
use crate::support::rng::Rng;

pub fn ensure_valid(problem: Problem, partition: &mut Partition, steps: &[Step], rng: &mut Rng, context: Context) {
    if !partition.is_balanced() {
        let unguarded = Problem { connected: false, ..problem };
        let mut best = partition.clone();
        balance::shake(unguarded, &mut best, context);
        // Pack as few nodes as will do, since packing ignores the cut.
        let mut heavy = 0;
        while !best.is_balanced() && heavy < 8 * problem.graph.n() {
            let labels = balance::repack(problem, partition, heavy, context.control);
            let mut packed = Partition::new(problem.graph, labels, partition.loads());
            balance::rebalance(unguarded, &mut packed, context);
            best = Partition::best_of(unguarded, [best, packed]);
            heavy = (8 * heavy).max(partition.k());
        }
        if best.loads().violation() < partition.loads().violation() {
            let mut refined = best.clone();
            refine(problem, &mut refined, steps, rng, context);
            *partition = Partition::best_of(problem, [refined, best]);
        }
    }
    balance::fill_empty_blocks(problem, partition);
}
