//! Turns arcs in any order, with any repeats, into symmetric adjacency lists.
//!
//! A counting sort files each arc under its lower end, where all copies of an edge meet and merge. That triangle
//! is then mirrored. It needs half the memory and sorting of filing each arc under both ends.

use super::rows::NODES_A_TASK;
use super::weights::Value;
use super::{BuildError, NodeId, Report};
use crate::support::control::Control;
use crate::support::slots::Slots;
use crate::support::{memory, parallel};

/// Tails, heads and weights that can be read more than once.
pub(super) trait Arcs<W>: Sync {
    fn iter(&self) -> impl Iterator<Item = (NodeId, NodeId, W)>;
}

/// Packed, so that a weighted entry takes 12 bytes and not 16.
#[derive(Clone, Copy, Default)]
#[repr(C, packed(4))]
struct Entry<W> {
    /// The higher end, shifted left; the low bit is set if the arc starts there.
    key: u32,
    weight: W,
}

impl<W: Value> Entry<W> {
    fn higher(self) -> NodeId {
        self.key >> 1
    }

    fn weight(self) -> W {
        self.weight
    }
}

/// For each node, its arcs to and from higher nodes.
pub(super) struct Triangle<W> {
    offsets: Vec<usize>,
    entries: Vec<Entry<W>>,
}

impl<W: Value> Triangle<W> {
    /// Checks and files all arcs, and frees them.
    pub fn gather(n: usize, arcs: impl Arcs<W>, report: &mut Report, control: Control) -> Result<Self, BuildError> {
        let mut offsets = memory::zeroed(n + 1);
        let mut slots = Slots(&mut offsets[1..]);
        arcs.iter().enumerate().try_for_each(|(index, (node, neighbor, weight))| {
            control.check_now_and_then(index);
            if node.max(neighbor) as usize >= n {
                return Err(BuildError::UnknownNode { node, neighbor, n });
            } else if node == neighbor {
                report.self_loops += 1;
            } else if weight.is_valid() {
                slots.count(node.min(neighbor));
            } else {
                return Err(BuildError::BadEdgeWeight { index, node, neighbor, value: weight.show() });
            }
            Ok(())
        })?;
        let mut entries = memory::filled(slots.open(), Entry::default());
        arcs.iter().enumerate().for_each(|(index, (tail, head, weight))| {
            control.check_now_and_then(index);
            if tail != head {
                entries[slots.take(tail.min(head))] =
                    Entry { key: tail.max(head) << 1 | u32::from(tail > head), weight };
            }
        });
        Ok(Self { offsets, entries })
    }

    fn n(&self) -> usize {
        self.offsets.len() - 1
    }

    /// Weights break ties, so that float sums do not depend on the input's order.
    fn sort(&mut self, control: Control) {
        let offsets = &self.offsets;
        let mut rest = &mut self.entries[..];
        let tasks = parallel::ranges(offsets.len() - 1, NODES_A_TASK).map(|nodes| {
            let bounds = &offsets[nodes.start..=nodes.end];
            (bounds, rest.split_off_mut(..offsets[nodes.end] - bounds[0]).unwrap_or_default())
        });
        parallel::map(tasks, |(bounds, entries)| {
            control.check();
            for row in bounds.windows(2) {
                entries[row[0] - bounds[0]..row[1] - bounds[0]]
                    .sort_unstable_by_key(|entry| (entry.key, entry.weight().bits()));
            }
        });
    }

    /// Leaves one entry for each edge. Without `symmetrize`, directions that disagree are an error.
    pub fn merge(&mut self, symmetrize: bool, report: &mut Report, control: Control) -> Result<(), BuildError> {
        self.sort(control);
        let (mut next, mut kept) = (0, 0);
        for lower in 0..self.n() {
            control.check_now_and_then(lower);
            let end = self.offsets[lower + 1];
            while next < end {
                let higher = self.entries[next].higher();
                let mut directions: [Option<W>; 2] = [None; 2];
                while next < end && self.entries[next].higher() == higher {
                    let entry = self.entries[next];
                    let sum = &mut directions[entry.key as usize & 1];
                    report.repeats += usize::from(sum.is_some());
                    *sum = Some(sum.map_or(entry.weight(), |sum| sum.plus(entry.weight())));
                    next += 1;
                }
                let [up, down] = directions;
                if up != down {
                    if !symmetrize {
                        return Err(disagreement(lower as NodeId, higher, directions));
                    }
                    *if up.and(down).is_some() { &mut report.unequal } else { &mut report.one_way } += 1;
                }
                let [up, down] = directions.map(Option::unwrap_or_default);
                self.entries[kept] =
                    Entry { key: higher << 1, weight: if up.bits() > down.bits() { up } else { down } };
                kept += 1;
            }
            self.offsets[lower + 1] = kept;
        }
        self.entries.truncate(kept);
        self.entries.shrink_to_fit();
        Ok(())
    }
}

impl<W: Value> Arcs<W> for Triangle<W> {
    fn iter(&self) -> impl Iterator<Item = (NodeId, NodeId, W)> {
        self.offsets.windows(2).zip(0..).flat_map(|(row, lower)| {
            self.entries[row[0]..row[1]].iter().map(move |entry| (lower, entry.higher(), entry.weight()))
        })
    }
}

#[cold]
fn disagreement<W: Value>(lower: NodeId, higher: NodeId, directions: [Option<W>; 2]) -> BuildError {
    match directions {
        [Some(up), Some(down)] => {
            BuildError::UnequalWeights { node: lower, neighbor: higher, forward: up.show(), backward: down.show() }
        }
        [Some(_), None] => BuildError::OneWay { node: lower, neighbor: higher },
        [None, _] => BuildError::OneWay { node: higher, neighbor: lower },
    }
}
