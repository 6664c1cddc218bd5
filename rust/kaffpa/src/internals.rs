//! What the other crates of this workspace borrow. It is no part of the API, and any release may change it.
//!
//! There is no search here: every request goes through the API.

pub mod support {
    pub use crate::support::*;
}

pub mod graph {
    pub use crate::graph::*;
}

/// The counts and the picture of a Cholesky factor.
pub mod factor {
    pub use crate::ordering::symbolic::{count_unweighted, picture};
}

/// How nodes choose their clusters and their blocks, which a sharded run does on its own rows.
pub mod rules {
    pub use crate::coarsen::cluster_rating;
    pub use crate::effort::COMMUNITIES;
    pub use crate::partition::{Limit, Limits, Loads};
    pub use crate::refine::{Penalties, draw_thresholds};
}

/// The stages, one by one, for their benchmark.
#[cfg(feature = "tuning")]
pub mod stages {
    pub use crate::coarsen::{Level, coarsen, contract};
    pub use crate::initial::partition as partition_coarsest;
    pub use crate::partition::{Partition, Problem};
    pub use crate::refine::{Context, Step, Workspace, refine};

    pub fn settings(switches: crate::Switches, problem: Problem) -> crate::kway::CycleConfig {
        switches.settings(problem, false, false).cycle
    }
}
