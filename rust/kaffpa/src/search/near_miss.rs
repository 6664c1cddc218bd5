//! What the limits cost: the smallest cut that a search saw just before it enforced them.

use crate::graph::Weight;
use crate::partition::{BlockId, Partition};
use crate::support::memory;
use std::sync::{Mutex, PoisonError};

/// Limits that raise the cut by more than this factor are dear.
pub const DEAR: f64 = 1.5;

#[derive(Default)]
pub struct NearMiss(Mutex<Option<(Weight, Vec<BlockId>)>>);

impl NearMiss {
    /// Of equal cuts the labels decide, so the order of the offers does not show.
    pub fn offer(&self, partition: &Partition) {
        let mut best = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if best.as_ref().is_none_or(|(cut, labels)| (partition.cut(), partition.labels()) < (*cut, labels)) {
            *best = Some((partition.cut(), memory::copied(partition.labels())));
        }
    }

    /// Its labels, if `cut` is dear beside it.
    pub fn if_far_below(self, cut: Weight) -> Option<Vec<BlockId>> {
        let (looser, labels) = self.0.into_inner().unwrap_or_else(PoisonError::into_inner)?;
        (cut as f64 > DEAR * looser as f64).then_some(labels)
    }
}
