//! The ways to get a valid partition: afresh, from one that exists, or from two (Sanders and Schulz,
//! *Distributed Evolutionary Graph Partitioning*). None returns a worse one than it was given.

use super::cycle::{Cycle, Start};
use crate::partition::{BlockId, Partition, Problem};
use crate::support::control::Halt;
use crate::support::memory;
use crate::support::rng::Rng;
use std::collections::HashMap;

impl Cycle<'_> {
    pub fn fresh(&self, problem: Problem, rng: &mut Rng) -> Partition {
        self.run(problem, None, rng)
    }

    /// One more cycle, which contracts no cut edge.
    pub fn iterate(&self, problem: Problem, partition: Partition, rng: &mut Rng) -> Partition {
        let start = Start::at(&partition);
        self.improve(problem, partition, start, rng)
    }

    /// A cycle from the better of the two that contracts no cut edge of either, so that patches of the other are single moves.
    pub fn combine(&self, problem: Problem, first: &Partition, second: &Partition, rng: &mut Rng) -> Partition {
        let (better, worse) =
            if second.score(problem, self.context.control) < first.score(problem, self.context.control) {
                (second, first)
            } else {
                (first, second)
            };
        let (mut numbers, mut changes) = (HashMap::new(), 0);
        let mut last = ((BlockId::MAX, BlockId::MAX), 0);
        let regions =
            memory::collect(better.labels().iter().copied().zip(worse.labels().iter().copied()).map(|pair| {
                if pair != last.0 {
                    let next = numbers.len() as u32;
                    if numbers.try_reserve(1).is_err() {
                        Halt::OutOfMemory { bytes: 2 * numbers.len() * size_of_val(&last) }.raise();
                    }
                    self.context.control.check_now_and_then(changes);
                    changes += 1;
                    last = (pair, *numbers.entry(pair).or_insert(next));
                }
                last.1
            }));
        self.improve(problem, better.clone(), Start { regions, ..Start::at(better) }, rng)
    }

    fn improve(&self, problem: Problem, partition: Partition, start: Start, rng: &mut Rng) -> Partition {
        Partition::best_of(problem, [self.run(problem, Some(start), rng), partition], self.context.control)
    }
}
