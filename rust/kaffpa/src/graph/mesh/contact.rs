//! Where counting shared points misjudges which cells touch: polytopes, and hanging nodes.

use super::{HUB_CELLS, Mesh};
use crate::graph::{BuildError, Built, NodeId, NodeValues};
use crate::support::control::Control;

/// How far off a line a point may lie and count as on it, relative to the cell's shortest reach from that corner.
/// Coordinates printed with six digits stay within it, and thin cells at a wall stay outside.
const OFF_LINE: f64 = 1e-3;
/// Closer than this share of a line to one of its ends, a point is that end's twin, as along a crack.
const NEAR_END: f64 = 2e-3;
/// The search is cubic in the points of a cell, so it passes over larger cells than this.
const MOST_POINTS: usize = 64;

type Place = [f64; 3];

impl Mesh {
    /// As [`Self::dual`], but a cell that lists its faces has a neighbor only where a whole face is shared.
    /// Those of cell `c` are the cells `first_face[c]..first_face[c + 1]` of `faces`.
    pub fn dual_by_faces(
        &self,
        common: usize,
        faces: &Self,
        first_face: &[usize],
        control: Control,
    ) -> Result<Built, BuildError> {
        let covers_all = first_face.len() == self.points_of.len() + 1;
        if !covers_all || !first_face.is_sorted() || first_face.last() != Some(&faces.points_of.len()) {
            return Err(BuildError::Shape("the faces do not fit their cells".into()));
        }
        let faces_of = |cell: NodeId| first_face[cell as usize] as NodeId..first_face[cell as usize + 1] as NodeId;
        let has_face_in = |cell, other| {
            faces_of(cell).any(|face| faces.points_of.get(face).iter().all(|&point| self.has_point(other, point)))
        };
        self.dual_where(common, NodeValues::default(), control, |cell, other| {
            (faces_of(cell).is_empty() && faces_of(other).is_empty())
                || has_face_in(cell, other)
                || has_face_in(other, cell)
        })
    }

    /// A cell, and a corner of another that lies between two of its own. `places` has one entry a point.
    ///
    /// However finely a side is split, the piece at its end shares that corner, so only cells that meet are compared.
    pub fn hanging_node(&self, places: &[Place], control: Control) -> Option<(NodeId, NodeId)> {
        let is_small = |cell: &NodeId| self.points_of.get(*cell).len() <= MOST_POINTS;
        (0..self.points_of.len() as NodeId).filter(is_small).find_map(|cell| {
            control.check();
            let corners = self.points_of.get(cell);
            corners.iter().filter(|&&corner| self.cells_of.get(corner).len() <= HUB_CELLS).find_map(|&corner| {
                let from_corner = |point: NodeId| difference(places[point as usize], places[corner as usize]);
                let lines = || corners.iter().filter(|&&end| end != corner).map(|&end| from_corner(end));
                let slack = OFF_LINE * OFF_LINE * lines().map(|line| dot(line, line)).fold(f64::INFINITY, f64::min);
                let others =
                    self.cells_of.get(corner).iter().copied().filter(|other| *other != cell && is_small(other));
                others
                    .flat_map(|other| self.points_of.get(other))
                    .filter(|&&point| !self.has_point(cell, point))
                    .find(|&&point| lines().any(|line| lies_within(from_corner(point), line, slack)))
                    .map(|&point| (cell, point))
            })
        })
    }

    fn has_point(&self, cell: NodeId, point: NodeId) -> bool {
        self.points_of.get(cell).binary_search(&point).is_ok()
    }
}

/// Whether `point` is between the origin and `line`, at a squared distance of at most `slack`.
fn lies_within(point: Place, line: Place, slack: f64) -> bool {
    let share = dot(point, line) / dot(line, line);
    let aside = difference(point, line.map(|length| length * share));
    (NEAR_END..1.0 - NEAR_END).contains(&share) && dot(aside, aside) <= slack
}

fn difference(a: Place, b: Place) -> Place {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

fn dot(a: Place, b: Place) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}
