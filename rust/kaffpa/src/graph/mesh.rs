//! The dual and the nodal graph of a mesh.

mod contact;

use super::build::{check_nodes, finish};
use super::rows::Rows;
use super::{BuildError, Built, MAX_NODES, NodeId, NodeValues, Report};
use crate::support::control::Control;
use crate::support::memory;
use crate::support::slots::Slots;

/// A point in more cells than this is a hub, as at the pole of a sphere. Pairing all its cells would be quadratic.
const HUB_CELLS: usize = 64;

/// Lists of ids in compressed rows.
struct Lists {
    offsets: Vec<usize>,
    ids: Vec<NodeId>,
}

impl Lists {
    fn len(&self) -> usize {
        self.offsets.len() - 1
    }

    fn get(&self, list: NodeId) -> &[NodeId] {
        &self.ids[self.offsets[list as usize]..self.offsets[list as usize + 1]]
    }

    /// For each id below `bound`, the lists that hold it.
    fn transpose(&self, bound: usize, control: Control) -> Self {
        let mut offsets = memory::zeroed(bound + 1);
        let mut slots = Slots(&mut offsets[1..]);
        self.ids.iter().for_each(|&id| slots.count(id));
        let mut ids = memory::filled(slots.open(), 0);
        for list in 0..self.len() as NodeId {
            control.check();
            self.get(list).iter().for_each(|&id| ids[slots.take(id)] = list);
        }
        Self { offsets, ids }
    }

    /// Gives each list the commonest block among its ids that still has room, or else the least full of them.
    fn follow(&self, labels: &[u32], shares: &[f64], control: Control) -> Vec<u32> {
        let per_share = self.len() as f64 / shares.iter().sum::<f64>();
        let (mut sizes, mut votes) = (memory::filled(shares.len(), 0.0), memory::filled(shares.len(), 0_u32));
        let blocks_of = |list: NodeId| self.get(list).iter().map(|&id| labels[id as usize] as usize);
        let mut followed = memory::filled(self.len(), 0);
        // Lists with no choice go first, so that the others can even out what is left.
        for has_choice in [false, true] {
            for list in 0..self.len() as NodeId {
                control.check();
                if (blocks_of(list).min() != blocks_of(list).max()) != has_choice {
                    continue;
                }
                blocks_of(list).for_each(|block| votes[block] += 1);
                let fill = |block: usize| (sizes[block] + 1.0) / (shares[block] * per_share);
                let rank = |block: usize| if fill(block) <= 1.0 { votes[block] } else { 0 };
                let best = blocks_of(list).max_by(|&a, &b| rank(a).cmp(&rank(b)).then(fill(b).total_cmp(&fill(a))));
                blocks_of(list).for_each(|block| votes[block] = 0);
                let block = best.unwrap_or(list as usize % shares.len());
                sizes[block] += 1.0;
                followed[list as usize] = block as u32;
            }
        }
        followed
    }
}

/// Cells, each a set of points.
pub struct Mesh {
    points_of: Lists,
    cells_of: Lists,
}

impl Mesh {
    /// Cell `c` has `points[offsets[c]..offsets[c + 1]]`. A point that a collapsed cell repeats counts once.
    pub fn new(
        mut offsets: Vec<usize>,
        mut points: Vec<NodeId>,
        point_count: usize,
        control: Control,
    ) -> Result<Self, BuildError> {
        if offsets.first() != Some(&0) || offsets.last() != Some(&points.len()) || !offsets.is_sorted() {
            return Err(BuildError::Shape("the cells' offsets do not fit their points".into()));
        }
        let n = point_count.max(offsets.len() - 1);
        if n > MAX_NODES {
            return Err(BuildError::TooManyNodes { n });
        }
        if let Some(point) = points.iter().find(|&&point| point as usize >= point_count) {
            return Err(BuildError::Shape(format!("a cell has point {point}, but there are {point_count} points")));
        }
        let (mut start, mut kept) = (0, 0);
        for end in &mut offsets[1..] {
            control.check();
            points[start..*end].sort_unstable();
            let first = kept;
            for index in start..*end {
                if kept == first || points[kept - 1] != points[index] {
                    points[kept] = points[index];
                    kept += 1;
                }
            }
            start = std::mem::replace(end, kept);
        }
        points.truncate(kept);
        let points_of = Lists { offsets, ids: points };
        Ok(Self { cells_of: points_of.transpose(point_count, control), points_of })
    }

    pub fn cell_count(&self) -> usize {
        self.points_of.len()
    }

    pub fn point_count(&self) -> usize {
        self.cells_of.len()
    }

    /// Joins the cells that share `common` points. As in METIS, all but one of either cell's points is enough.
    pub fn dual(&self, common: usize, weights: NodeValues, control: Control) -> Result<Built, BuildError> {
        self.dual_where(common, weights, control, |_, _| true)
    }

    /// `touch` has the last word on each pair, and must be symmetric.
    fn dual_where(
        &self,
        common: usize,
        weights: NodeValues,
        control: Control,
        touch: impl Fn(NodeId, NodeId) -> bool + Sync,
    ) -> Result<Built, BuildError> {
        let cells = self.points_of.len();
        let weights = check_nodes(cells, weights)?;
        let needs = |cell: NodeId| common.min(self.points_of.get(cell).len().saturating_sub(1)).max(1);
        // Neighbors share at least this many points, so they are found even if one less than that is skipped.
        let least = (0..cells as NodeId).map(needs).min().unwrap_or(1);
        let rows = Rows::generate(cells, control, |cell, heads, (shared, hubs): &mut (Vec<u32>, Vec<NodeId>)| {
            memory::extend_to(shared, cells, 0);
            let points = self.points_of.get(cell);
            hubs.clear();
            hubs.extend(points.iter().filter(|&&point| self.cells_of.get(point).len() > HUB_CELLS));
            hubs.sort_unstable_by_key(|&point| std::cmp::Reverse(self.cells_of.get(point).len()));
            hubs.truncate(least - 1);
            for &point in points.iter().filter(|point| !hubs.contains(point)) {
                for &other in self.cells_of.get(point) {
                    if shared[other as usize] == 0 {
                        memory::push(heads, other);
                    }
                    shared[other as usize] += 1;
                }
            }
            let own_need = needs(cell);
            heads.retain(|&other| {
                let at_hubs = hubs.iter().filter(|hub| self.points_of.get(other).binary_search(hub).is_ok());
                let count = std::mem::take(&mut shared[other as usize]) as usize + at_hubs.count();
                other != cell && count >= least && (count >= own_need || count >= needs(other)) && touch(cell, other)
            });
        });
        finish(rows, weights, Report::default())
    }

    /// Joins the points that lie in one cell.
    pub fn nodal(&self, control: Control) -> Result<Built, BuildError> {
        let n = self.cells_of.len();
        let rows = Rows::generate(n, control, |point, heads, last_listed_by: &mut Vec<NodeId>| {
            memory::extend_to(last_listed_by, n, NodeId::MAX);
            last_listed_by[point as usize] = point;
            for &other in self.cells_of.get(point).iter().flat_map(|&cell| self.points_of.get(cell)) {
                if std::mem::replace(&mut last_listed_by[other as usize], point) != point {
                    memory::push(heads, other);
                }
            }
        });
        finish(rows, check_nodes(n, NodeValues::default())?, Report::default())
    }

    /// Puts each point in the block of one of its cells, aiming at the relative sizes `shares`.
    pub fn label_points(&self, cell_labels: &[u32], shares: &[f64], control: Control) -> Vec<u32> {
        self.cells_of.follow(cell_labels, shares, control)
    }

    /// Puts each cell in the block of one of its points, aiming at the relative sizes `shares`.
    pub fn label_cells(&self, point_labels: &[u32], shares: &[f64], control: Control) -> Vec<u32> {
        self.points_of.follow(point_labels, shares, control)
    }
}
