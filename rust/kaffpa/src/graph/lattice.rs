//! Recognizes a mesh of squares or cubes from its edges alone, and gives each node integer coordinates.
//!
//! A breadth-first search places each node by its *parents*, its neighbors in the layer before: two of them span a
//! square, and the node is its fourth corner. So all nodes of a layer can be placed at once. Where the mesh is made of
//! several blocks, or has a defect, the coordinates jump along a seam.

use super::{Graph, NodeId};
use crate::support::control::Control;
use crate::support::processor::prefetch;
use crate::support::{memory, parallel};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

pub const AXES: usize = 3;
pub const AXIS_BITS: usize = 18;
/// The root's coordinate on each axis. The search ends before one would leave its bits.
const ORIGIN: u64 = 1 << (AXIS_BITS - 1);
const ARRIVALS_AT: usize = AXES * AXIS_BITS;
const LAYER_AT: usize = ARRIVALS_AT + 2 * AXES;
/// Layers are counted modulo this.
const LAYERS: usize = 1 << (u64::BITS as usize - LAYER_AT);

/// A set of directions: two bits for each axis, forwards and backwards.
type Directions = u32;
const ALL: Directions = 0b11_11_11;
const FORWARDS: Directions = 0b01_01_01;

const SAMPLE: usize = 31;
const NODES_PER_TASK: usize = 128;
/// Longer rows are a hub's.
const LONGEST_ROW: usize = 4 * AXES;
/// With no more of the edges on seams, another root would not unfold the lattice better.
const FEW_SEAMS: f64 = 0.007;

/// Coordinates, the directions in which they lie from the node's parents, and its layer. Zero for a node without a place.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Point(u64);

impl Point {
    const ROOT: Self = Self(ORIGIN | ORIGIN << AXIS_BITS | ORIGIN << (2 * AXIS_BITS));

    /// It is never negative.
    #[inline(always)]
    pub fn at(self, axis: usize) -> i32 {
        (self.0 >> (axis * AXIS_BITS)) as i32 & ((1 << AXIS_BITS) - 1)
    }

    /// A number that sorts points by their coordinates on these axes.
    #[inline(always)]
    pub fn ordered_by(self, axes: [usize; AXES]) -> u64 {
        axes.iter().fold(0, |key, &axis| key << AXIS_BITS | self.at(axis) as u64)
    }

    #[inline(always)]
    fn is_placed(self) -> bool {
        self.0 != 0
    }

    #[inline(always)]
    fn is_in(self, layer: usize) -> bool {
        self.is_placed() & ((self.0 >> LAYER_AT) as usize == layer % LAYERS)
    }

    #[inline(always)]
    fn arrivals(self) -> Directions {
        (self.0 >> ARRIVALS_AT) as Directions & ALL
    }

    /// The point of the next layer in the first of these directions.
    #[inline(always)]
    fn step(self, set: Directions) -> Self {
        let direction = set.trailing_zeros() as usize;
        let length = (1 - 2 * (direction % 2) as i64) << (direction / 2 * AXIS_BITS);
        let moved = self.0.wrapping_add_signed(length).wrapping_add(1 << LAYER_AT);
        Self(moved & !(u64::from(ALL) << ARRIVALS_AT))
    }

    #[inline(always)]
    fn reached_from(self, parents: impl Iterator<Item = Self>) -> Self {
        let set = parents.fold(0, |set, parent| set | parent.directions(self, 1));
        Self(self.0 | u64::from(set) << ARRIVALS_AT)
    }

    /// The directions in which `to` lies, if it is one step away along each of so many `axes`; else none.
    #[inline(always)]
    fn directions(self, to: Self, axes: u32) -> Directions {
        let (mut set, mut steps) = (0, 0);
        for axis in 0..AXES {
            let step = to.at(axis) - self.at(axis);
            set |= (Directions::from(step == 1) | Directions::from(step == -1) << 1) << (2 * axis);
            steps += step.unsigned_abs();
        }
        if steps == axes { set } else { 0 }
    }
}

pub struct Lattice {
    pub points: Vec<Point>,
    /// Whether each edge is one step along an axis.
    pub is_seamless: bool,
}

impl Lattice {
    /// `None` unless most of the graph is one lattice. Nodes outside it lie where a neighbor does.
    pub fn of(graph: &Graph, control: Control) -> Option<Self> {
        let sample = || graph.nodes().step_by((graph.n() / SAMPLE) | 1);
        if sample().filter(|&node| !is_regular(graph, node)).nth(SAMPLE.min(graph.n()) / 2).is_some() {
            return None;
        }
        // Ids in the middle tend to lie in the middle, from where there are fewest layers.
        let rank = |&node: &NodeId| (!graph.degree(node), node.abs_diff(graph.n() as NodeId / 2));
        let mut walk = Walk::from(graph, sample().filter(|&node| is_regular(graph, node)).min_by_key(rank)?, control);
        if 2 * walk.nodes < graph.n() {
            return None;
        }
        // Blocks that lie around a core, as in a round pipe, unfold evenly only from there.
        if (walk.steps as f64) < (1.0 - FEW_SEAMS) * graph.m() as f64 {
            walk = Walk::from(graph, walk.innermost(control), control);
        }
        let mut points: Vec<_> = walk.points.into_iter().map(|point| Point(point.into_inner())).collect();
        if walk.nodes < graph.n() {
            place_beside_neighbors(graph, &mut points, control);
        }
        Some(Self { points, is_seamless: walk.steps == graph.m() && walk.nodes == graph.n() })
    }
}

fn place_beside_neighbors(graph: &Graph, points: &mut [Point], control: Control) {
    let mut queue = memory::collect(graph.nodes().filter(|&node| !points[node as usize].is_placed()));
    for next in control.watch(0..) {
        let Some(&node) = queue.get(next) else { break };
        let around = graph.neighbors(node);
        if !points[node as usize].is_placed()
            && let Some(point) = around.iter().map(|&other| points[other as usize]).find(|point| point.is_placed())
        {
            points[node as usize] = point;
            memory::extend(&mut queue, around.iter().copied().filter(|&other| !points[other as usize].is_placed()));
        }
    }
    points.iter_mut().filter(|point| !point.is_placed()).for_each(|point| *point = Point::ROOT);
}

/// Whether the node's edges are a few, and any two of them but opposite ones are sides of a square.
fn is_regular(graph: &Graph, node: NodeId) -> bool {
    let around = graph.neighbors(node);
    let squares = |&a: &NodeId| around.iter().filter(|&&b| a != b && share_square(graph, node, a, b)).count();
    (2..=2 * AXES).contains(&around.len())
        && around.iter().all(|&other| {
            graph.degree(other) <= LONGEST_ROW && !graph.neighbors(other).iter().any(|third| around.contains(third))
        })
        && around.iter().all(|other| squares(other) >= (around.len() - 2).max(1))
}

/// Whether `a` and `b` have a common neighbor besides `node`. A hub has none.
fn share_square(graph: &Graph, node: NodeId, a: NodeId, b: NodeId) -> bool {
    graph.degree(a).max(graph.degree(b)) <= LONGEST_ROW
        && graph.neighbors(a).iter().any(|&far| far != node && graph.neighbors(b).contains(&far))
}

fn reversed(set: Directions) -> Directions {
    (set & FORWARDS) << 1 | (set >> 1) & FORWARDS
}

/// No task reads what another writes in the same layer, except to skip a node that it would place alike.
struct Walk<'a> {
    graph: &'a Graph,
    points: Vec<AtomicU64>,
    /// The nodes that are placed, and the edges that are a step along an axis.
    nodes: usize,
    steps: usize,
}

impl<'a> Walk<'a> {
    /// Places all nodes that squares lead to from `root`.
    fn from(graph: &'a Graph, root: NodeId, control: Control) -> Self {
        control.charge(2 * graph.size());
        let mut walk = Self { graph, points: memory::zeroed(graph.n()), nodes: 0, steps: 0 };
        parallel::map_chunks(&mut walk.points, parallel::ITEMS_PER_TASK * 16, |_, points| {
            points.fill_with(AtomicU64::default)
        });
        walk.points[root as usize] = Point::ROOT.0.into();
        let mut frontier = vec![root];
        for layer in 0..ORIGIN as usize - 2 {
            if frontier.is_empty() {
                break;
            }
            let size = NODES_PER_TASK.max(frontier.len() / (2 * parallel::threads()));
            let found = parallel::map(frontier.chunks(size), |nodes| walk.place_children(nodes, layer, control));
            (walk.nodes, walk.steps) =
                (walk.nodes + frontier.len(), walk.steps + found.iter().map(|found| found.1).sum::<usize>());
            frontier = parallel::concat(memory::collect(found.into_iter().map(|found| found.0)));
        }
        walk
    }

    #[inline(always)]
    fn point(&self, node: NodeId) -> Point {
        Point(self.points[node as usize].load(Relaxed))
    }

    /// Returns the nodes that it was the first to place, and the steps that have led to the `parents`.
    fn place_children(&self, parents: &[NodeId], layer: usize, control: Control) -> (Vec<NodeId>, usize) {
        let (graph, mut children, mut steps) = (self.graph, memory::with_capacity(2 * parents.len()), 0);
        let mut place = |node: NodeId, point: Point| {
            if self.points[node as usize].swap(point.0, Relaxed) == 0 {
                memory::push(&mut children, node);
            }
        };
        for (index, &parent) in control.watch(parents.iter().enumerate()) {
            if let (Some(&soon), Some(&later)) = (parents.get(index + 4), parents.get(index + 8)) {
                for (&near, &far) in graph.neighbors(soon).iter().zip(graph.neighbors(later)) {
                    graph.prefetch_row(near, far);
                    prefetch(&self.points, far as usize);
                }
            }
            steps += self.point(parent).arrivals().count_ones() as usize;
            let mut has_lone_child = false;
            for &child in graph.neighbors(parent).iter().filter(|&&child| !self.point(child).is_placed()) {
                match self.fourth_corner(child, layer) {
                    Some(point) => place(child, point),
                    None => has_lone_child = true,
                }
            }
            if has_lone_child {
                self.place_lone_children(parent, layer, &mut place);
            }
        }
        (children, steps)
    }

    /// The place of `node`, if its parents in `layer` span a square.
    #[inline(always)]
    fn fourth_corner(&self, node: NodeId, layer: usize) -> Option<Point> {
        let (mut parents, mut len) = ([Point::default(); 16], 0);
        for &other in self.graph.neighbors(node).iter().take(LONGEST_ROW) {
            parents[len % 16] = self.point(other);
            len += usize::from(parents[len % 16].is_in(layer));
        }
        let parents = &parents[..len];
        // The node lies from one parent as the other does from the corner that they have both come from.
        let mut ways =
            parents.iter().zip(parents.iter().cycle().skip(1)).map(|(&a, &b)| (a, a.directions(b, 2) & b.arrivals()));
        let point = ways.find(|way| way.1.is_power_of_two()).map(|(parent, way)| parent.step(way))?;
        Some(point.reached_from(parents.iter().copied()))
    }

    /// Places the children that have no fourth corner, and `parent` as their first parent.
    #[cold]
    fn place_lone_children(&self, parent: NodeId, layer: usize, place: &mut impl FnMut(NodeId, Point)) {
        let (graph, here) = (self.graph, self.point(parent));
        let around = &graph.neighbors(parent)[..graph.degree(parent).min(LONGEST_ROW)];
        let point_of = |&other: &NodeId| match self.point(other) {
            point if point.is_placed() && !point.is_in(layer + 1) => point,
            _ => self.fourth_corner(other, layer).unwrap_or_default(),
        };
        let mut points: Vec<_> = around.iter().map(point_of).collect();
        // Those with one choice go first, since they narrow the others'.
        let turns =
            [1, ALL.count_ones()].map(|most_choices| around.iter().enumerate().map(move |child| (most_choices, child)));
        for (most_choices, (index, &child)) in turns.into_iter().flatten() {
            let first_parent = graph.neighbors(child).iter().find(|&&other| self.point(other).is_in(layer));
            if points[index].is_placed() || first_parent != Some(&parent) {
                continue;
            }
            let (mut free, mut has_square, mut straight_on) = (ALL, false, 0);
            for (&side, &point) in around.iter().zip(&points).filter(|side| *side.0 != child) {
                let (taken, is_square) = (here.directions(point, 1), share_square(graph, parent, child, side));
                free &= !taken & !if is_square { reversed(taken) } else { 0 };
                (has_square, straight_on) = (has_square | is_square, straight_on | reversed(taken));
            }
            let choices = [free & straight_on, free].into_iter().find(|&set| has_square && set != 0);
            if let Some(set) = choices.filter(|set| set.count_ones() <= most_choices) {
                let parents = graph.neighbors(child).iter().map(|&other| self.point(other));
                points[index] = here.step(set).reached_from(parents.filter(|point| point.is_in(layer)));
                place(child, points[index]);
            }
        }
    }

    /// The placed node that is farthest from the boundary, where nodes have fewer edges than most do.
    fn innermost(&self, control: Control) -> NodeId {
        let graph = self.graph;
        control.charge(graph.size());
        let usual = 2 * graph.heads().len().div_ceil(2 * graph.n());
        let mut is_seen = memory::collect(graph.nodes().map(|node| !self.point(node).is_placed()));
        let mut queue = memory::with_capacity(graph.n());
        queue.extend(graph.nodes().filter(|&node| !is_seen[node as usize] && graph.degree(node) < usual));
        let first = is_seen.iter().position(|&is_seen| !is_seen).unwrap_or(0) as NodeId;
        queue.iter().for_each(|&node| is_seen[node as usize] = true);
        for next in control.watch(0..) {
            let Some(&node) = queue.get(next) else { break };
            graph.prefetch_ahead(&queue, next);
            queue.extend(
                graph.neighbors(node).iter().filter(|&&other| !std::mem::replace(&mut is_seen[other as usize], true)),
            );
        }
        queue.last().map_or(first, |&last| last)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::rng::Rng;
    use crate::testing::*;

    #[test]
    fn any_part_of_a_grid_gets_its_distances_back_under_any_ids() {
        let mut rng = Rng::new(97);
        let shapes: [fn([i32; AXES]) -> bool; 4] = [
            |_| true,
            |[_, _, z]| z == 0,
            |[x, y, _]| x > 4 || y > 5,
            |[x, y, z]| z == 0 && !((5..7).contains(&x) && (4..7).contains(&y)),
        ];
        for shape in shapes.repeat(20) {
            let (graph, points) = boxes([12, 11, 10], shape, &mut rng);
            let found = Lattice::of(&graph, Control::never()).unwrap();
            let coordinates: Vec<_> = found.points.iter().map(|point| [0, 1, 2].map(|axis| point.at(axis))).collect();
            let steps = |points: &[[i32; AXES]], a: usize, b: usize| {
                let mut steps: [i32; AXES] = std::array::from_fn(|axis| (points[a][axis] - points[b][axis]).abs());
                steps.sort();
                steps
            };
            assert!(
                found.is_seamless && (0..graph.n()).all(|node| steps(&coordinates, 0, node) == steps(&points, 0, node))
            );
        }
    }

    #[test]
    fn a_shortcut_or_a_closed_ring_leaves_a_seam_and_other_graphs_are_no_lattice() {
        let edges = edges_of(&grid(20, 20));
        for more in [vec![(21, 378, 1)], (0..20).map(|row| (20 * row, 20 * row + 19, 1)).collect()] {
            let graph = graph_from(400, [&edges[..], &more].concat(), Vec::new());
            let found = Lattice::of(&graph, Control::never()).unwrap();
            let seams = edges_of(&graph)
                .into_iter()
                .filter(|edge| found.points[edge.0].directions(found.points[edge.1], 1) == 0);
            assert!(!found.is_seamless && seams.count() == more.len());
        }
        let triangles = (0..379).filter(|node| node % 20 < 19).map(|node| (node, node + 21, 1)).chain(edges);
        for graph in [graph_from(400, triangles, Vec::new()), grid(1, 400), random_graph(400, 800, &mut Rng::new(98))] {
            assert!(Lattice::of(&graph, Control::never()).is_none());
        }
    }
}
