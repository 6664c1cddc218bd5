//! On a lattice, flat cuts are one more start of the search.

use super::{Origin, Search};
use crate::graph::lattice::Lattice;
use crate::initial::{boxes, rename_to_fit};
use crate::partition::{Partition, Problem};
use crate::support::parallel;
use crate::support::rng::Rng;

/// A cycle seldom lowers the cost of boxes by more than this factor.
const MOST_GAIN: f64 = 1.08;

#[derive(Default)]
pub struct Boxes {
    /// `None` unless the graph is a lattice.
    partition: Option<Partition>,
    is_near_bound: bool,
}

impl Boxes {
    pub(super) fn origin(&self) -> Origin<'_> {
        match &self.partition {
            Some(partition) if self.is_near_bound => Origin::Finished(partition),
            rival => Origin::Fresh(rival.as_ref()),
        }
    }
}

impl Search<'_> {
    pub(super) fn boxes(&self, problem: Problem) -> Boxes {
        let (graph, control) = (problem.graph, self.context.control);
        let is_wanted = self.config.tries_boxes
            && self.partitioner.is_none()
            && problem.machine().is_none()
            && boxes::may_pay(graph);
        let Some(lattice) = is_wanted.then(|| parallel::stage("lattice", || Lattice::of(graph, control))).flatten()
        else {
            return Boxes::default();
        };
        let least_cut = boxes::least_cut(problem, &lattice);
        let mut labels = parallel::stage("boxes", || boxes::split(problem, lattice, control));
        if !problem.fixed.is_empty() {
            rename_to_fit(problem, &mut labels, control);
        }
        let partition = Partition::new(graph, labels, problem.k(), control);
        let is_near_bound =
            partition.cut() as f64 <= self.config.tolerance * least_cut && problem.objective.is_none() && {
                let score = partition.score(problem, control);
                score.violation == 0.0 && score.pieces <= problem.k()
            };
        Boxes { partition: Some(partition), is_near_bound }
    }

    /// The `boxes` get a cycle if that might make them the better.
    pub(super) fn better_of(&self, problem: Problem, bred: Partition, boxes: &Partition, rng: &mut Rng) -> Partition {
        let control = self.context.control;
        let is_promising = boxes.cost(problem, control) < MOST_GAIN * bred.cost(problem, control);
        let improved = is_promising.then(|| self.kway().iterate(problem, boxes.clone(), rng));
        Partition::best_of(problem, [bred].into_iter().chain(improved).collect(), control)
    }
}
