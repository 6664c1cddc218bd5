//! Separators and orderings.

use super::{Error, Graph, in_pool};
use crate::effort::Effort;
use crate::ordering::{self, symbolic};
use crate::partition::widened;
use crate::separator::separate;
use crate::support::memory;
use std::num::NonZeroUsize;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

/// What is asked of a separator, and how hard to try. Start from the default, and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SeparatorOptions {
    /// With total node weight W, a side may weigh `floor((1 + eps) * ceil(W / 2))`. 0.2 by default.
    pub eps: f64,
    /// [`Effort::Fast`], [`Effort::Eco`], the default, or [`Effort::Strong`].
    pub effort: Effort,
    /// Decides every random choice.
    pub seed: u64,
    /// By default, the cores that this process may use.
    pub threads: Option<NonZeroUsize>,
    /// Independent runs, of which the best wins.
    pub trials: NonZeroUsize,
    /// Another thread may set this, and the call then ends with [`Error::Cancelled`].
    pub cancel: Option<Arc<AtomicBool>>,
}

impl Default for SeparatorOptions {
    fn default() -> Self {
        Self { eps: 0.2, effort: Effort::default(), seed: 0, threads: None, trials: NonZeroUsize::MIN, cancel: None }
    }
}

/// Two sides that no edge joins, and the nodes between them.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Separator {
    /// For each node: 0 and 1 are the sides, and 2 is the separator.
    pub labels: Vec<u8>,
    /// The weight of the separator.
    pub weight: i64,
    /// The weights of the sides.
    pub side_weights: [i64; 2],
}

/// Finds a light set of nodes that separates `graph` into two sides. Edge weights do not count.
pub fn separator(graph: &Graph, options: &SeparatorOptions) -> Result<Separator, Error> {
    separator_with(graph, options, |graph| options.effort.separator_settings(graph))
}

pub(super) fn separator_with(
    graph: &Graph,
    options: &SeparatorOptions,
    settings: impl FnOnce(&crate::graph::Graph) -> crate::separator::Config + Send,
) -> Result<Separator, Error> {
    let (graph, &SeparatorOptions { eps, effort, seed, trials, .. }) = (&graph.0, options);
    require!((0.0..f64::INFINITY).contains(&eps), "eps is {eps}; give a finite number that is 0 or more");
    require!(graph.dims() == 1, "a node has {} weights, but a separator weighs one", graph.dims());
    require!(!effort.is_from_paper(), "{effort:?} finds no separators; choose Fast, Eco or Strong");
    in_pool(options.threads, &options.cancel, |control| {
        let limit = widened((graph.total_weights()[0] + 1) / 2, eps);
        let found = separate(graph, limit, &settings(graph), trials.get(), seed, control);
        let [first, second, weight] = found.weights();
        Ok(Separator { labels: memory::copied(found.sides()), weight, side_weights: [first, second] })
    })
}

/// How hard to try for an ordering. Start from the default, and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct OrderingOptions {
    /// [`Effort::Fast`], [`Effort::Eco`], the default, or [`Effort::Strong`].
    pub effort: Effort,
    /// Decides every random choice.
    pub seed: u64,
    /// By default, the cores that this process may use.
    pub threads: Option<NonZeroUsize>,
    /// Another thread may set this, and the call then ends with [`Error::Cancelled`].
    pub cancel: Option<Arc<AtomicBool>>,
}

/// An order of elimination, and what it comes to.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Ordering {
    /// The node to eliminate first, second, and so on.
    pub permutation: Vec<u32>,
    /// The place of each node in `permutation`.
    pub inverse: Vec<u32>,
    /// The column counts of the Cholesky factor, with its diagonal, summed.
    pub nonzeros: u128,
    /// Their squares, summed.
    pub operations: u128,
}

/// Orders a symmetric matrix with the pattern of `graph` so that its factor has little fill. Weights do not count.
pub fn nested_dissection(graph: &Graph, options: &OrderingOptions) -> Result<Ordering, Error> {
    let (graph, effort) = (&graph.0, options.effort);
    require!(!effort.is_from_paper(), "{effort:?} finds no orderings; choose Fast, Eco or Strong");
    in_pool(options.threads, &options.cancel, |control| {
        let permutation =
            ordering::order(graph, false, |kernel| effort.ordering_settings(kernel), options.seed, control);
        let symbolic::Counts { nonzeros, operations } = symbolic::count_unweighted(graph, &permutation, control);
        Ok(Ordering { inverse: symbolic::inverse(&permutation), permutation, nonzeros, operations })
    })
}
