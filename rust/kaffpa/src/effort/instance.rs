//! All that settings may depend on.

use crate::graph::{EdgeWeights, Graph};

/// A graph has hubs if its degrees have a standard deviation and a largest above these multiples of their mean...
const LEAST_DEVIATION: f64 = 0.8;
const LEAST_PEAK: f64 = 12.0;
/// ...and nodes above this multiple hold this share of the arcs. A mesh with a ground node or two is still a mesh.
const HUB_DEGREE: f64 = 4.0;
const LEAST_HUB_SHARE: f64 = 0.05;

#[derive(Clone, Copy)]
pub struct Instance {
    pub n: usize,
    pub k: usize,
    /// As social networks and circuits do, but not meshes or roads.
    pub has_hubs: bool,
    pub has_edge_weights: bool,
}

impl Instance {
    pub fn of(graph: &Graph, k: usize) -> Self {
        let has_edge_weights = !matches!(graph.edge_weights(), EdgeWeights::Unit);
        Self { n: graph.n(), k, has_hubs: has_hubs(graph), has_edge_weights }
    }

    /// To base 2, rounded up, and at least 1.
    pub fn log_k(self) -> usize {
        self.k.next_power_of_two().ilog2().max(1) as usize
    }
}

/// Isolated nodes do not count.
fn has_hubs(graph: &Graph) -> bool {
    let degrees = graph.offsets().windows(2).map(|row| (row[1] - row[0]) as u64);
    let (busy, squares, most) = degrees.clone().fold((0u64, 0u64, 0u64), |(busy, squares, most), degree| {
        (busy + u64::from(degree > 0), squares.saturating_add(degree * degree), most.max(degree))
    });
    let arcs = graph.heads().len() as f64;
    let mean = arcs / busy.max(1) as f64;
    let variance = squares as f64 / busy.max(1) as f64 - mean * mean;
    let hub_arcs = || degrees.filter(|&degree| degree as f64 > HUB_DEGREE * mean).sum::<u64>();
    variance > (LEAST_DEVIATION * mean).powi(2)
        && most as f64 > LEAST_PEAK * mean
        && hub_arcs() as f64 > LEAST_HUB_SHARE * arcs
}
