//! The private modules, for the parsers, the Python module and the benchmarks.

pub mod support {
    pub use crate::support::*;
}

pub mod graph {
    pub use crate::graph::*;
}

pub mod partition {
    pub use crate::partition::*;
}

pub mod coarsen {
    pub use crate::coarsen::*;
}

pub mod refine {
    pub use crate::refine::*;
}

pub mod initial {
    pub use crate::initial::*;
}

pub mod search {
    pub use crate::search::*;
}

pub mod effort {
    pub use crate::effort::*;
}

pub mod block_count {
    pub use crate::block_count::*;
}

pub mod separator {
    pub use crate::separator::*;
}

pub mod ordering {
    pub use crate::ordering::*;
}
