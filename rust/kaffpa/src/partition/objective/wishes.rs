//! From what a user asks for to an [`Objective`].

use super::{Machine, Migration, Objective, Volume};
use crate::graph::Graph;
use crate::partition::BlockId;
use crate::support::memory;

/// Checked arguments. Empty lists stand for none.
#[derive(Clone, Copy, Default)]
pub struct Wishes<'a> {
    pub volume: bool,
    pub sizes: &'a [f64],
    pub few_neighbors: bool,
    /// The price of moving a unit of size, and each node's old block.
    pub migration: Option<(f64, &'a [BlockId])>,
    pub hierarchy: &'a [usize],
    pub distances: &'a [f64],
    pub connected: bool,
}

impl Wishes<'_> {
    /// `None` for the plain cut. `unit` is what a unit of the graph's edge weight is in the user's.
    pub fn objective(self, graph: &Graph, unit: f64) -> Option<Objective> {
        let machine = Machine::new(self.hierarchy, self.distances);
        // On a single level, the distance is only a factor of the cut.
        let (edge_cost, machine) = match *machine.distances() {
            [] => (unit, None),
            [distance] => (unit * distance, None),
            _ => (unit, Some(machine.into())),
        };
        let volume = self.volume.then(|| Volume::new(memory::copied(self.sizes)).into());
        let traffic = Objective { edge_cost, volume, machine, few_neighbors: self.few_neighbors, ..Objective::CUT };
        let migration = self.migration.map(|(price, homes)| {
            let edge =
                if self.volume { mean_size(self.sizes) } else { traffic.least_price() * mean_edge_weight(graph) };
            Migration::new(memory::copied(homes), self.sizes, price, edge, self.connected).into()
        });
        Objective { migration, ..traffic }.unless_plain()
    }
}

fn mean_size(sizes: &[f64]) -> f64 {
    if sizes.is_empty() { 1.0 } else { sizes.iter().sum::<f64>() / sizes.len() as f64 }
}

/// Of a sample, without the heaviest tenth: those edges are seldom cut.
fn mean_edge_weight(graph: &Graph) -> f64 {
    const SAMPLE: usize = 509;
    let mut sample = Vec::new();
    for arc in (0..graph.heads().len()).step_by((graph.heads().len() / SAMPLE) | 1) {
        graph.for_arcs(arc..arc + 1, |_, weight| sample.push(weight));
    }
    sample.sort_unstable();
    sample.truncate(sample.len() - sample.len() / 10);
    sample.iter().map(|&weight| weight as f64).sum::<f64>() / sample.len().max(1) as f64
}
