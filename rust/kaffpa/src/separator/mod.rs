//! Node separators: a light set of nodes without which no edge joins two sides of nearly equal weight.
//!
//! The multilevel scheme is that of a partition, but each level is refined as a separator (Sanders and Schulz,
//! *Advanced Multilevel Node Separator Algorithms*).

mod flow;
mod fm;
mod layers;
mod state;

pub use flow::FlowConfig;
pub use fm::Patience;
pub use state::{Balance, SEPARATOR, Separation};

use crate::coarsen::{CoarseningConfig, coarsen};
use crate::graph::{EdgeWeights, Graph, Weight};
use crate::initial::{self, InitialConfig};
use crate::partition::{Loads, Problem};
use crate::refine::{Context, Workspace};
use crate::support::control::Control;
use crate::support::memory;
use crate::support::parallel::{self, Spares};
use crate::support::rng::Rng;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Config {
    pub has_hubs: bool,
    /// Independent runs take turns among these.
    pub styles: Vec<Style>,
    /// Whole runs, of which the best is kept.
    pub runs: usize,
    /// The first level that is this many times smaller than the graph is solved `rivals` times.
    pub rival_shrinkage: usize,
    pub rivals: usize,
    pub patience: Patience,
    pub flow: Option<FlowConfig>,
    /// Whether the best breadth-first layer competes.
    pub tries_layers: bool,
    /// As in [`Balance`].
    pub balance_price: f64,
}

/// A layer is refined if it weighs less than this many times the multilevel result.
const PROMISING_LAYER: f64 = 1.3;

/// Where coarsening stops, the graph is bisected by its edges. The later that is, the more a run looks for a small
/// separator rather than a small cut; each finds some that the other misses.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Style {
    pub coarsening: CoarseningConfig,
    pub initial: InitialConfig,
}

/// The scratch space of all searches.
#[derive(Default)]
pub struct Tools {
    edges: Workspace,
    fm: Spares<fm::NodeFm>,
    flow: Spares<flow::NodeFlow>,
}

/// The best of `trials` separations in which no side weighs more than `limit`. Each node has one weight.
pub fn separate(
    graph: &Graph,
    limit: Weight,
    config: &Config,
    trials: usize,
    seed: u64,
    control: Control,
) -> Separation {
    let bare = (*graph.edge_weights() != EdgeWeights::Unit)
        .then(|| graph.with_weights(EdgeWeights::Unit, memory::copied(graph.node_weights())));
    let config = Config { runs: config.runs * trials, ..config.clone() };
    find(
        bare.as_ref().unwrap_or(graph),
        Balance { limit, price: config.balance_price },
        &config,
        &Tools::default(),
        &mut Rng::new(seed),
        control,
    )
}

/// The graph's edge weights only guide the coarsening.
pub fn find(
    graph: &Graph,
    balance: Balance,
    config: &Config,
    tools: &Tools,
    rng: &mut Rng,
    control: Control,
) -> Separation {
    let limits = &Loads::new(graph, &[0; 2], &[balance.limit; 2], &[1.0; 2]);
    let search = Search { balance, limits, config, rival_nodes: graph.n() / config.rival_shrinkage, tools, control };
    let best = search.best_of(config.runs, rng, |turn, rng| search.descend(graph, turn, config.rivals, rng));
    let bound = (PROMISING_LAYER * best.weights()[SEPARATOR as usize] as f64) as Weight;
    let layer = config.tries_layers.then(|| layers::best_layer(graph, balance, bound, control)).flatten();
    layer.map(|layer| search.refine(graph, layer, rng)).filter(|layer| layer.score() < best.score()).unwrap_or(best)
}

struct Search<'a> {
    balance: Balance,
    /// For coarsening and bisection.
    limits: &'a Loads,
    config: &'a Config,
    rival_nodes: usize,
    tools: &'a Tools,
    control: Control<'a>,
}

impl Search<'_> {
    /// In waves, so that memory holds a few results and not all.
    fn best_of(&self, count: usize, rng: &mut Rng, run: impl Fn(usize, &mut Rng) -> Separation + Sync) -> Separation {
        let seed = rng.bits();
        let wave = |turns| parallel::map(turns, |turn| run(turn, &mut Rng::for_task(seed, turn)));
        let results = parallel::ranges(count, 4 * parallel::threads()).flat_map(wave);
        results.reduce(|best, other| if other.score() < best.score() { other } else { best }).expect("at least one run")
    }

    fn descend(&self, graph: &Graph, turn: usize, rivals: usize, rng: &mut Rng) -> Separation {
        let (problem, control) = (Problem::plain(graph), self.control);
        let style = &self.config.styles[turn % self.config.styles.len()];
        if rivals > 1 && graph.n() <= self.rival_nodes.max(style.coarsening.coarsest_nodes) {
            return self.best_of(rivals, rng, |rival, rng| self.descend(graph, turn + rival, 1, rng));
        }
        let separation = match coarsen(problem, &[], self.limits, 1, &style.coarsening, rng, control) {
            Some(level) => self.descend(&level.graph, turn, rivals, rng).project(&level.into_map(), control),
            None => {
                let context = Context { workspace: &self.tools.edges, control, has_hubs: self.config.has_hubs };
                let halves = initial::partition(problem, self.limits, &style.initial, None, rng, context);
                Separation::along_cut(graph, &halves, self.balance, control)
            }
        };
        self.refine(graph, separation, rng)
    }

    fn refine(&self, graph: &Graph, mut separation: Separation, rng: &mut Rng) -> Separation {
        let control = self.control;
        self.tools.fm.with(|fm| {
            fm.improve(graph, &mut separation, self.config.patience, rng, control);
            if separation.shed_overload(graph, control) {
                fm.improve(graph, &mut separation, self.config.patience, rng, control);
            }
        });
        if let Some(config) = &self.config.flow {
            self.tools.flow.with(|flow| flow.improve(graph, &mut separation, config, rng, control));
        }
        separation
    }
}

#[cfg(test)]
mod tests;
