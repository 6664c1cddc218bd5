use super::Error;
use super::limits::{Ratio, Shares};
use crate::effort::{Effort, LARGE_FOR_METIS};
use crate::graph::{Graph, Weight};
use crate::support::memory;
use std::num::NonZeroUsize;

/// With so few weighted nodes METIS cuts less by overshooting its limits. A second trial makes up for keeping them.
const FEW_NODES: usize = 1000;
const FEW_NODES_A_BLOCK: usize = 20;

/// METIS's arguments and options, by its names. Start from the default, and set fields.
///
/// A block weighs at most its share times a ratio, and aims at its share over that ratio.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Arguments {
    /// Only picks the default of `ufactor`.
    pub recursive: bool,
    /// The ratio's excess over 1, in thousandths: by default 30, and if `recursive` 1, or 10 with several weights a node.
    /// If neither this nor `ubvec` is given, each block also has room for one more node of average weight.
    pub ufactor: Option<u64>,
    /// A ratio for each weight of a node, in place of `ufactor`.
    pub ubvec: Option<Vec<f64>>,
    /// Relative sizes, block by block, and within a block for each weight of a node.
    pub tpwgts: Option<Vec<f64>>,
    /// Whether to minimize the volume, and not the cut.
    pub volume: bool,
    /// What each node adds to the volume.
    pub vsize: Option<Vec<i64>>,
    /// Whether each block must be connected.
    pub contig: bool,
    /// Whether to keep low the most blocks that any one block touches.
    pub minconn: bool,
    /// Independent partitions, of which the best wins. 0 counts as 1.
    pub ncuts: usize,
    /// Who asks for more than one separator has time for a stronger effort.
    pub nseps: usize,
    /// -1 counts as 0.
    pub seed: i64,
    /// Not one of METIS's. By default the least effort that beats it.
    pub effort: Option<Effort>,
    /// Not one of METIS's. By default, the cores that this process may use.
    pub threads: Option<NonZeroUsize>,
}

/// What the arguments ask of the blocks: weights block by block, and within a block for each weight of a node.
pub struct Plan {
    pub ideal: Vec<Weight>,
    pub aims: Vec<Weight>,
    pub upper: Vec<Weight>,
    pub trials: NonZeroUsize,
    /// The aims make every call a tight one. With unit weights, rotations would double its time for 0.5% of the cut.
    pub tightens_briefly: bool,
}

#[doc(hidden)]
impl Arguments {
    pub fn ufactor_or_default(&self, dims: usize) -> u64 {
        self.ufactor.unwrap_or(match (self.recursive, dims) {
            (false, _) => 30,
            (true, 1) => 1,
            (true, _) => 10,
        })
    }

    pub fn unsigned_seed(&self) -> u64 {
        if self.seed == -1 { 0 } else { self.seed.cast_unsigned() }
    }

    pub fn partition_effort(&self) -> Effort {
        self.effort.unwrap_or(Effort::Fast)
    }

    /// `None` is for the default: the most that takes less time than METIS, which depends on the job and the graph.
    pub fn dissection_effort(&self) -> Option<Effort> {
        self.effort.or((self.nseps > 1).then_some(Effort::Eco))
    }

    pub fn ordering_effort(&self, graph: &Graph) -> Effort {
        self.dissection_effort().unwrap_or(if graph.n() < LARGE_FOR_METIS { Effort::Fast } else { Effort::Eco })
    }

    /// With more blocks than nodes, this only checks the arguments.
    pub fn plan(&self, graph: &Graph, k: usize) -> Result<Plan, Error> {
        let (n, dims) = (graph.n(), graph.dims());
        self.check(k, dims)?;
        let len = if k <= n { k * dims } else { 0 };
        let [mut ideal, mut aims, mut upper] = [(); 3].map(|()| memory::filled(len, 0));
        for dim in (0..dims).filter(|_| k <= n) {
            let ratio = match &self.ubvec {
                Some(ratios) => Ratio::new(ratios[dim]),
                None => Ratio::new(1.0 + self.ufactor_or_default(dims) as f64 / 1000.0),
            };
            let sizes = self.tpwgts.as_ref().map(|sizes| memory::collect(sizes[dim..].iter().step_by(dims).copied()));
            let shares = Shares::new(graph, dim, k, sizes.as_deref(), self.ufactor.is_none() && self.ubvec.is_none());
            for (block, place) in (dim..len).step_by(dims).enumerate() {
                [ideal[place], aims[place], upper[place]] = shares.ideal_aim_and_limit(block, ratio);
            }
        }
        let is_coarse = !graph.node_weights().is_empty() && n < FEW_NODES.min(k.saturating_mul(FEW_NODES_A_BLOCK));
        let trials = NonZeroUsize::new(self.ncuts.max(2 * usize::from(is_coarse))).unwrap_or(NonZeroUsize::MIN);
        let tightens_briefly = graph.node_weights().is_empty() && self.partition_effort() == Effort::Fast;
        Ok(Plan { ideal, aims, upper, trials, tightens_briefly })
    }

    pub(super) fn check(&self, k: usize, dims: usize) -> Result<(), Error> {
        require!(k > 0, "nparts is 0; give 1 or more");
        if let Some(ratios) = &self.ubvec {
            require!(ratios.len() == dims, "ubvec has {} ratios; give {dims}, one for each weight", ratios.len());
            for (index, ratio) in ratios.iter().enumerate() {
                require!((1.0..f64::INFINITY).contains(ratio), "ubvec[{index}] is {ratio}; give a ratio such as 1.03");
            }
        }
        if let Some(sizes) = &self.tpwgts {
            let needed = k.saturating_mul(dims);
            require!(sizes.len() == needed, "tpwgts has {} entries; give {needed}", sizes.len());
            for (index, &size) in sizes.iter().enumerate() {
                require!((size.is_finite() && size > 0.0), "tpwgts[{index}] is {size}; give positive fractions");
            }
        }
        Ok(())
    }
}
