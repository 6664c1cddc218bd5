//! The partitions that a caller gives to start from.

use super::Search;
use crate::initial;
use crate::partition::{BlockId, FREE, Loads, Partition, Problem};
use crate::refine::balance;
use crate::support::control::Control;
use crate::support::memory;
use crate::support::rng::Rng;

/// With more new nodes than this share, a start may be a poor guide.
const FEW_NEW_NODES: f64 = 0.05;

fn new_nodes(labels: &[BlockId]) -> usize {
    labels.iter().filter(|&&block| block == FREE).count()
}

/// Each new node joins the block of the nearest old one.
pub fn completed(problem: Problem, labels: &[BlockId], limits: &Loads, control: Control) -> Partition {
    let labels = match new_nodes(labels) {
        0 => memory::copied(labels),
        _ => initial::nearest_pins(Problem { fixed: labels, ..problem }, &memory::filled(labels.len(), 0), control),
    };
    Partition::new(problem.graph, labels, limits, control)
}

/// Whether a fresh run should compete: cycles cannot give blocks another shape, nor other places in a machine.
pub fn is_poor_guide(problem: Problem, labels: &[BlockId]) -> bool {
    let has_grown = new_nodes(labels) as f64 > FEW_NEW_NODES * labels.len() as f64;
    has_grown || (problem.machine().is_some() && problem.migration().is_none_or(|migration| !migration.is_dear))
}

impl Search<'_> {
    /// `start`, brought within the limits.
    pub(super) fn adopt(&self, start: Partition, seed: u64) -> Partition {
        let mut start = start.under(self.limits);
        if !start.is_balanced() {
            balance::tighten(Problem { connected: false, ..self.problem }, &mut start, self.limits, seed, self.context);
        }
        self.cycle().finish(self.problem, start, &mut Rng::new(seed))
    }
}
