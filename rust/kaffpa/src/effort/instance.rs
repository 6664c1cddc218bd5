//! All that settings may depend on.

use crate::graph::{EdgeWeights, Graph};
use crate::support::parallel;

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
    /// The weights of a node.
    pub dims: usize,
    /// As social networks and circuits do, but not meshes or roads.
    pub has_hubs: bool,
    pub has_edge_weights: bool,
}

impl Instance {
    pub fn new(graph: &Graph, k: usize, has_hubs: bool) -> Self {
        let has_edge_weights = !matches!(graph.edge_weights(), EdgeWeights::Unit);
        Self { n: graph.n(), k, dims: graph.dims(), has_hubs, has_edge_weights }
    }

    /// To base 2, rounded up, and at least 1.
    pub fn log_k(self) -> usize {
        self.k.next_power_of_two().ilog2().max(1) as usize
    }
}

/// Isolated nodes do not count.
pub fn has_hubs(graph: &Graph) -> bool {
    let over_degrees = |measure: &(dyn Fn(&[usize]) -> [u64; 3] + Sync)| {
        parallel::map(parallel::ranges(graph.n(), 4 * parallel::ITEMS_PER_TASK), |nodes| {
            measure(&graph.offsets()[nodes.start..=nodes.end])
        })
        .into_iter()
        .fold([0; 3], merge)
    };
    let [busy, squares, most] = over_degrees(&|offsets| {
        degrees(offsets).map(|degree| [u64::from(degree > 0), degree * degree, degree]).fold([0; 3], merge)
    });
    let arcs = graph.heads().len() as f64;
    let mean = arcs / busy.max(1) as f64;
    let variance = squares as f64 / busy.max(1) as f64 - mean * mean;
    let of_hubs =
        |offsets: &[usize]| [degrees(offsets).filter(|&degree| degree as f64 > HUB_DEGREE * mean).sum(), 0, 0];
    variance > (LEAST_DEVIATION * mean).powi(2)
        && most as f64 > LEAST_PEAK * mean
        && over_degrees(&of_hubs)[0] as f64 > LEAST_HUB_SHARE * arcs
}

fn degrees(offsets: &[usize]) -> impl Iterator<Item = u64> {
    offsets.windows(2).map(|row| (row[1] - row[0]) as u64)
}

/// Two sums and a maximum.
fn merge(a: [u64; 3], b: [u64; 3]) -> [u64; 3] {
    [a[0] + b[0], a[1].saturating_add(b[1]), a[2].max(b[2])]
}
