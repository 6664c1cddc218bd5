//! What each effort spends on this graph and k: from a few switches to the settings of every stage.

mod instance;
mod objectives;
mod paper;
mod parts;
mod separators;
mod tuned;

pub use separators::{LARGE_FOR_METIS, separator_like_metis};

use crate::coarsen::Rating;
use crate::partition::Problem;
use crate::refine::Scheduling;
use crate::search::{Config, Shape};
use instance::Instance;
use serde::Deserialize;
use std::num::NonZeroUsize;

/// How much time to spend on a smaller cut.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Effort {
    /// One cycle with annealing alone.
    Fast,
    /// Adds FM and flows, and chooses among coarse solutions.
    #[default]
    Eco,
    /// Combines several whole runs.
    Strong,
    /// The paper's KaFFPa Fast.
    PaperFast,
    /// The paper's KaFFPa Eco.
    PaperEco,
    /// The paper's KaFFPa Strong.
    PaperStrong,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Grouping {
    Clustering,
    Gpa,
    Random,
}

/// The fields of Python's `Config`, which documents them.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Switches {
    pub effort: Effort,
    pub method: Grouping,
    pub rating: Rating,
    pub first_rating: Option<Rating>,
    pub random_levels: Option<usize>,
    pub attempts: Option<NonZeroUsize>,
    pub kway_fm: bool,
    pub two_way_fm: bool,
    pub multi_try_fm: bool,
    pub flows: bool,
    pub flow_alpha: NonZeroUsize,
    pub most_balanced_cuts: bool,
    pub scheduling: Scheduling,
    pub cycle: Shape,
    pub cycles: NonZeroUsize,
    pub level_split: NonZeroUsize,
    /// Not in `Config`: under tight limits, only pairs of blocks are searched, with no rotations or swaps.
    #[serde(default)]
    pub tightens_briefly: bool,
}

impl From<Effort> for Switches {
    fn from(effort: Effort) -> Self {
        let [one, two, eight] = const { [1, 2, 8] }.map(|count| NonZeroUsize::new(count).expect("not zero"));
        let all = Self {
            effort,
            method: Grouping::Gpa,
            rating: Rating::ExpansionSquared,
            first_rating: None,
            random_levels: None,
            attempts: None,
            kway_fm: true,
            two_way_fm: true,
            multi_try_fm: true,
            flows: true,
            flow_alpha: eight,
            most_balanced_cuts: true,
            scheduling: Scheduling::ActiveBlocks,
            cycle: Shape::V,
            cycles: one,
            level_split: two,
            tightens_briefly: false,
        };
        let tuned = Self { method: Grouping::Clustering, multi_try_fm: false, ..all };
        match effort {
            Effort::Fast => Self { kway_fm: false, two_way_fm: false, flows: false, ..tuned },
            Effort::Eco | Effort::Strong => tuned,
            Effort::PaperFast => Self { multi_try_fm: false, flows: false, scheduling: Scheduling::Random, ..all },
            Effort::PaperEco => Self { flow_alpha: two, ..all },
            Effort::PaperStrong => Self { first_rating: Some(Rating::InnerOuter), cycle: Shape::F, cycles: two, ..all },
        }
    }
}

impl Switches {
    /// The settings for `k` blocks. Only a search that `evolves` gets a cycle for that.
    pub fn settings(&self, problem: Problem, k: usize, evolves: bool) -> Config {
        let instance = Instance::of(problem.graph, k);
        match (self.effort.is_from_paper(), problem.objective) {
            (true, _) => paper::settings(self, instance),
            (false, None) => tuned::settings(self, instance, evolves),
            (false, Some(objective)) => objectives::settings(self, instance, objective, evolves),
        }
    }
}

impl Effort {
    /// These have no annealing, and so can minimize nothing but the cut.
    pub(crate) fn is_from_paper(self) -> bool {
        matches!(self, Self::PaperFast | Self::PaperEco | Self::PaperStrong)
    }
}
