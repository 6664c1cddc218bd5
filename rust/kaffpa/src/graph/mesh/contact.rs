//! Where counting shared points misjudges which cells touch: polytopes, and hanging nodes.

use super::{HUB_CELLS, Mesh};
use crate::graph::{BuildError, Built, NodeId, NodeValues};
use crate::support::control::Control;

/// How far off a line a point may lie and count as on it, relative to the shortest length around it.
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
        (0..self.points_of.len() as NodeId).filter(|&cell| self.is_small(cell)).find_map(|cell| {
            control.check();
            let point = self.points_of.get(cell).iter().find_map(|&corner| self.hanging_at(cell, corner, places))?;
            Some((cell, point))
        })
    }

    fn hanging_at(&self, cell: NodeId, corner: NodeId, places: &[Place]) -> Option<NodeId> {
        let meeting = self.cells_of.get(corner);
        if meeting.len() > HUB_CELLS {
            return None;
        }
        let from_corner = |point: NodeId| difference(places[point as usize], places[corner as usize]);
        let ends = || self.points_of.get(cell).iter().copied().filter(|&end| end != corner);
        let shortest = ends().map(from_corner).map(|line| dot(line, line)).fold(f64::INFINITY, f64::min);
        let hangs = |point: NodeId, end: NodeId| {
            let (share, aside) = project(from_corner(point), from_corner(end));
            let is_negligible_beside = |squared: f64| aside <= OFF_LINE * OFF_LINE * squared;
            (NEAR_END..1.0 - NEAR_END).contains(&share)
                && is_negligible_beside(shortest.min(dot(from_corner(point), from_corner(point))))
                // Slivers have points almost in line too: this cell may be one, or another that has all three.
                && ends().any(|other| is_negligible_beside(project(from_corner(other), from_corner(end)).1))
                && !meeting.iter().any(|&other| self.has_point(other, point) && self.has_point(other, end))
        };
        let nearby = meeting.iter().filter(|&&other| self.is_small(other)).flat_map(|&other| self.points_of.get(other));
        nearby.copied().find(|&point| !self.has_point(cell, point) && ends().any(|end| hangs(point, end)))
    }

    fn is_small(&self, cell: NodeId) -> bool {
        self.points_of.get(cell).len() <= MOST_POINTS
    }

    fn has_point(&self, cell: NodeId, point: NodeId) -> bool {
        self.points_of.get(cell).binary_search(&point).is_ok()
    }
}

/// How far along `line` a point lies, as a share of its length, and its squared distance from it.
fn project(point: Place, line: Place) -> (f64, f64) {
    let share = dot(point, line) / dot(line, line);
    let aside = difference(point, line.map(|length| length * share));
    (share, dot(aside, aside))
}

fn difference(a: Place, b: Place) -> Place {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

fn dot(a: Place, b: Place) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}
