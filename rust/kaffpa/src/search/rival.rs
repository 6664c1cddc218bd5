//! A start that coarsening would hide competes with the cycles: boxes on a lattice, and the core first around hubs.

use super::{Origin, Search};
use crate::graph::lattice::Lattice;
use crate::initial::{boxes, core_first, rename_to_fit};
use crate::partition::{BlockId, Partition, Problem};
use crate::refine::refine;
use crate::support::parallel;
use crate::support::rng::Rng;

/// Refinement seldom lowers a rival's cost by more than this factor.
const MOST_GAIN: f64 = 1.1;

#[derive(Default)]
pub struct Rival {
    partition: Option<Partition>,
    is_near_bound: bool,
}

impl Rival {
    pub(super) fn origin(&self) -> Origin<'_> {
        match &self.partition {
            Some(partition) if self.is_near_bound => Origin::Finished(partition),
            rival => Origin::Fresh(rival.as_ref()),
        }
    }
}

impl Search<'_> {
    pub(super) fn rival(&self, problem: Problem) -> Rival {
        let control = self.context.control;
        let is_wanted = self.config.has_rival && self.partitioner.is_none() && problem.machine().is_none();
        let Some((mut labels, least_cut)) = is_wanted.then(|| self.rival_labels(problem)).flatten() else {
            return Rival::default();
        };
        if !problem.fixed.is_empty() {
            rename_to_fit(problem, &mut labels, control);
        }
        let partition = Partition::new(problem.graph, labels, problem.k(), control);
        let is_near_bound =
            partition.cut() as f64 <= self.config.tolerance * least_cut && problem.objective.is_none() && {
                let score = partition.score(problem, control);
                score.violation == 0.0 && score.pieces <= problem.k()
            };
        Rival { partition: Some(partition), is_near_bound }
    }

    /// With a lower bound on the cut.
    fn rival_labels(&self, problem: Problem) -> Option<(Vec<BlockId>, f64)> {
        let (graph, control) = (problem.graph, self.context.control);
        if self.context.has_hubs {
            return (!problem.connected).then(|| (core_first::split(problem, control), 0.0));
        }
        let lattice = boxes::may_pay(graph).then(|| parallel::stage("lattice", || Lattice::of(graph, control)))??;
        let least_cut = boxes::least_cut(problem, &lattice);
        Some((parallel::stage("boxes", || boxes::split(problem, lattice, control)), least_cut))
    }

    /// The `rival` is improved if that might make it the better.
    pub(super) fn better_of(&self, problem: Problem, bred: Partition, rival: &Partition, rng: &mut Rng) -> Partition {
        let control = self.context.control;
        if rival.cost(problem, control) >= MOST_GAIN * bred.cost(problem, control) {
            return bred;
        }
        let mut improved = rival.clone();
        refine(problem, &mut improved, &self.config.cycle.steps, rng, self.context);
        refine(problem, &mut improved, &self.config.cycle.last_steps, rng, self.context);
        Partition::best_of(problem, vec![bred, improved], control)
    }
}
