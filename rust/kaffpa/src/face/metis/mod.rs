//! The same jobs in METIS's terms. The C library and the Python stand-ins take the meaning of its arguments from here.

mod arguments;
mod limits;
mod mesh;

pub use arguments::Arguments;
pub use mesh::Mesh;

use super::dissection::separator_with;
use super::{Error, Graph, Objective, Options, Separator, SeparatorOptions, in_pool};
use crate::effort::{Effort, separator_like_metis};
use crate::graph::metrics;
use crate::ordering::{self, domains};
use crate::support::control::Control;
use crate::support::{memory, pool};

/// A block for each node, and the cut or the volume, whichever was minimized.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Blocks {
    /// From 0 to `k - 1`.
    pub labels: Vec<u32>,
    /// At most `i64::MAX`.
    pub cost: i64,
}

/// Splits `graph` into `k` blocks. With more blocks than nodes, each node gets one of its own.
pub fn partition(graph: &Graph, k: usize, arguments: &Arguments) -> Result<Blocks, Error> {
    pool::guarded(|| {
        let (n, plan) = (graph.n(), arguments.plan(&graph.0, k)?);
        let vsize = arguments.vsize.as_deref().filter(|_| arguments.volume);
        require!(vsize.is_none_or(|sizes| sizes.len() == n), "vsize must hold a size for each of the {n} nodes");
        require!(vsize.is_none_or(|sizes| sizes.iter().all(|&size| size >= 0)), "vsize must not be negative");
        let (labels, cut) = if k > n {
            let labels = memory::collect(graph.0.nodes());
            let cut = metrics::cut(&graph.0, &labels, Control::never());
            (labels, cut)
        } else {
            let options = Options {
                effort: arguments.partition_effort(),
                seed: arguments.unsigned_seed(),
                threads: arguments.threads,
                trials: plan.trials,
                max_block_weights: Some(plan.upper),
                ideal: arguments.tpwgts.is_some().then_some(plan.ideal),
                aims: plan.aims,
                tightens_briefly: plan.tightens_briefly,
                connected: arguments.contig,
                objective: if arguments.volume { Objective::Volume } else { Objective::Cut },
                sizes: vsize.map(|sizes| memory::collect(sizes.iter().map(|&size| size as f64))),
                few_neighbors: arguments.minconn,
                ..Options::default()
            };
            let found = super::partition(graph, k, &options)?;
            (found.labels, found.cut)
        };
        let cost = if arguments.volume { volume(graph, &labels, k.min(n), vsize) } else { cut };
        Ok(Blocks { labels, cost })
    })?
}

fn volume(graph: &Graph, labels: &[u32], k: usize, sizes: Option<&[i64]>) -> i64 {
    let counts = metrics::foreign_blocks(&graph.0, labels, k, Control::never());
    let sent = |(node, count): (usize, i32)| sizes.map_or(1, |sizes| sizes[node]).saturating_mul(count.into());
    counts.into_iter().enumerate().map(sent).fold(0, i64::saturating_add)
}

/// A node separator, whose sides keep to `ufactor`, 200 by default.
pub fn separator(graph: &Graph, arguments: &Arguments) -> Result<Separator, Error> {
    let (usual, effort) = (SeparatorOptions::default(), arguments.dissection_effort());
    let options = SeparatorOptions {
        eps: arguments.ufactor.map_or(usual.eps, |ufactor| ufactor as f64 / 1000.0),
        effort: effort.unwrap_or(Effort::Fast),
        seed: arguments.unsigned_seed(),
        threads: arguments.threads,
        ..usual
    };
    separator_with(graph, &options, |graph| match effort {
        Some(effort) => effort.separator_settings(graph),
        None => separator_like_metis(graph),
    })
}

/// An order of elimination, and how its top levels divide the nodes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Dissection {
    /// The node to eliminate first, second, and so on.
    pub permutation: Vec<u32>,
    /// The weights of the domains from left to right, and then of the separators, level by level from the lowest.
    pub sizes: Vec<i64>,
}

/// Nested dissection, whose top levels leave this many `domains`. A node's weight is its number of unknowns.
pub fn nested_dissection(graph: &Graph, domains: usize, arguments: &Arguments) -> Result<Dissection, Error> {
    let (graph, effort, seed) = (&graph.0, arguments.ordering_effort(&graph.0), arguments.unsigned_seed());
    require!((1..1 << 31).contains(&domains), "npes is {domains}; give a number from 1 to 2^31 - 1");
    require!(graph.dims() == 1, "a node has {} weights, but an ordering weighs one", graph.dims());
    require!(!effort.is_from_paper(), "{effort:?} finds no orderings; choose Fast, Eco or Strong");
    let settings = |piece: &crate::graph::Graph| -> ordering::Config { effort.ordering_settings(piece) };
    in_pool(arguments.threads, &None, |control| {
        let (permutation, sizes) = domains::order(graph, domains, &settings, seed, control);
        Ok(Dissection { permutation, sizes })
    })
}
