//! Cuts a lattice into boxes. Its best cuts are flat, and no local search flattens a face that coarsening left ragged.
//!
//! This is recursive coordinate bisection. Each split takes the axis and the share of the blocks that promise the least
//! cut if both sides were boxes, so 27 blocks of a cube are split into 9 and 18.

use crate::graph::lattice::{AXES, AXIS_BITS, Lattice, Point};
use crate::graph::{EdgeWeights, Graph, NodeId};
use crate::partition::{BlockId, Limits, Problem};
use crate::support::control::Control;
use crate::support::{memory, parallel};
use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

const SAMPLE: usize = 509;
/// If the quartiles of the edge weights are further apart, cuts follow the light edges and not the axes.
const MOST_SPREAD: i64 = 3;
/// A split uses this share of its parts' slack to be flat, unless it is their last.
const SLACK_FOR_FLATNESS: f64 = 0.6;
/// Splits to come are expected to be flat if whole layers make a slab at most this many times too thick.
const FLAT_WITHIN: f64 = 1.02;

/// Cells are split within pieces of this many, so that no pass over a large part is serial.
const CELLS_PER_PIECE: usize = 1 << 14;
/// The sizes of all cells add up to about this.
const TOTAL_SIZE: f64 = (1u64 << 31) as f64;

/// A node, its place, and its share of the graph's weight.
#[derive(Clone, Copy)]
struct Cell {
    point: Point,
    node: NodeId,
    size: u32,
}

/// Whether flat cuts stand a chance: the edges weigh about the same, or have a few weights, as one for each axis.
pub fn may_pay(graph: &Graph) -> bool {
    let sample = if *graph.edge_weights() == EdgeWeights::Unit { vec![1] } else { graph.sample_of_edge_weights() };
    let quarter = sample.len() / 4;
    sample.is_empty()
        || sample[sample.len() - 1 - quarter] / MOST_SPREAD <= sample[quarter]
        || sample.chunk_by(|a, b| a == b).filter(|equal| equal.len() > quarter).count() > 1
}

/// Labels that need not keep the limits.
pub fn split(
    Problem { graph, limits, .. }: Problem,
    Lattice { points, .. }: Lattice,
    control: Control,
) -> Vec<BlockId> {
    let whole = limits.size(&graph.total_weights());
    let scale = TOTAL_SIZE / whole.max(f64::MIN_POSITIVE);
    let size = |node: NodeId| (limits.size(graph.weights_of(node)) * scale).ceil() as u32;
    let mut cells = parallel::tabulate(graph.n(), |node| Cell {
        point: points[node],
        node: node as NodeId,
        size: size(node as NodeId),
    });
    let edge_weights = edge_weights(graph, &points);
    let pieces = memory::collect(cells.chunks_mut(CELLS_PER_PIECE));
    let profiles = parallel::while_dropping(points, graph.n(), || profiles(&pieces, bounds(&pieces)));
    let unit = whole / profiles[0].layers.iter().map(|layer| layer.size()).sum::<f64>().max(1.0);
    let labels = parallel::tabulate(graph.n(), |_| AtomicU32::new(0));
    Splitter { limits, edge_weights, unit, labels: &labels, control }.split(pieces, limits.blocks(), profiles);
    memory::unshared(labels)
}

/// A lower bound on the cut, or else 0: no block has fewer sides for each node than the largest cube that fits it
/// (Loomis and Whitney), and only the lattice's own outside is free.
pub fn least_cut(Problem { graph, limits, .. }: Problem, lattice: &Lattice) -> f64 {
    if !lattice.is_seamless || *graph.edge_weights() != EdgeWeights::Unit || !graph.node_weights().is_empty() {
        return 0.0;
    }
    let varies = |&axis: &usize| {
        let first = lattice.points[0].at(axis);
        let differs = |points: &[Point]| points.iter().any(|point| point.at(axis) != first);
        parallel::map(lattice.points.chunks(4 * CELLS_PER_PIECE), differs).contains(&true)
    };
    let axes = (0..AXES).filter(varies).count() as f64;
    let (sides, largest) =
        (2.0 * axes * graph.n() as f64, limits.all().iter().map(|limit| limit.upper).fold(1, i64::max));
    (sides / libm::pow(largest as f64, 1.0 / axes) - (sides - graph.heads().len() as f64)) / 2.0
}

/// The mean weight of an edge along each axis.
fn edge_weights(graph: &Graph, points: &[Point]) -> [f64; AXES] {
    let mut sums = [(0.0, 0.0); AXES];
    for node in graph.nodes().step_by((graph.n() / SAMPLE) | 1) {
        graph.for_edges(node, |other, weight| {
            if let Some(axis) =
                (0..AXES).find(|&axis| points[node as usize].at(axis) != points[other as usize].at(axis))
            {
                sums[axis] = (sums[axis].0 + weight as f64, sums[axis].1 + 1.0);
            }
        });
    }
    sums.map(|(weight, edges)| if weight > 0.0 { weight / edges } else { 1.0 })
}

struct Splitter<'a> {
    limits: &'a Limits,
    edge_weights: [f64; AXES],
    /// The share of the graph's weight that a unit of size stands for.
    unit: f64,
    labels: &'a [AtomicU32],
    control: Control<'a>,
}

/// The cells of one part.
type Pieces<'a> = Vec<&'a mut [Cell]>;

/// The number of some cells in the upper half, and the sum of their sizes in the lower.
#[derive(Clone, Copy, Default, PartialEq)]
struct Layer(u64);

impl Layer {
    fn nodes(self) -> f64 {
        (self.0 >> 32) as f64
    }

    fn size(self) -> f64 {
        f64::from(self.0 as u32)
    }
}

/// The layers of a part across one axis, from the coordinate `first` on.
struct Profile {
    first: i32,
    layers: Vec<Layer>,
}

impl Profile {
    fn range(&self) -> Range<i32> {
        self.first..self.first + self.layers.len() as i32
    }

    /// Without empty layers at its ends.
    fn trimmed(mut self) -> Self {
        let is_filled = |layer: &Layer| layer.0 > 0;
        self.layers.truncate(self.layers.iter().rposition(is_filled).map_or(0, |last| last + 1));
        let before = self.layers.iter().position(is_filled).unwrap_or(0);
        self.layers.drain(..before);
        Self { first: self.first + before as i32, ..self }
    }
}

/// Where to split: the first `blocks` get the layers before `layer`, and this `share` of that one's weight.
#[derive(Clone, Copy)]
struct Plane {
    axis: usize,
    blocks: usize,
    layer: usize,
    share: f64,
}

impl Splitter<'_> {
    fn split(&self, mut pieces: Pieces, blocks: Range<BlockId>, mut whole: [Profile; AXES]) {
        if blocks.len() == 1 || pieces.is_empty() {
            let label = |cell: &Cell| self.labels[cell.node as usize].store(blocks.start, Relaxed);
            parallel::map(tasks(&pieces), |task| pieces[task].iter().for_each(|piece| piece.iter().for_each(label)));
            return;
        }
        self.control.check();
        self.control.charge(pieces.iter().map(|piece| piece.len()).sum());
        let planes = (0..AXES).flat_map(|axis| self.planes(&whole, axis, blocks.clone()));
        let (_, plane) = planes.min_by(|a, b| a.0.total_cmp(&b.0)).expect("each axis has a plane");
        let (axis, at) = (plane.axis, whole[plane.axis].first + plane.layer as i32);
        // A part of a layer is cut off where that costs least.
        let mut others = [(axis + 1) % AXES, (axis + 2) % AXES];
        let step_cost = |axis: usize| self.edge_weights[axis] / whole[axis].layers.len() as f64;
        others.sort_by(|&a, &b| step_cost(a).total_cmp(&step_cost(b)));
        let key = |cell: &Cell| cell.point.ordered_by([axis, others[0], others[1]]);
        let mut end = (at as u64 + u64::from(plane.share == 1.0)) << (2 * AXIS_BITS);
        if 0.0 < plane.share && plane.share < 1.0 {
            let in_layer = |task: Range<usize>| {
                let cells = pieces[task].iter().flat_map(|piece| piece.iter());
                memory::collect(cells.filter(|cell| cell.point.at(axis) == at).map(|cell| (key(cell), cell.size)))
            };
            let mut layer = parallel::concat(parallel::map(tasks(&pieces), in_layer));
            self.control.sort(&mut layer);
            let mut wanted = plane.share * whole[axis].layers[plane.layer].size();
            let is_beyond = |&&(_, size): &&(u64, u32)| (wanted <= 0.5 * f64::from(size), wanted -= f64::from(size)).0;
            end = layer.iter().find(is_beyond).map_or(end + (1 << (2 * AXIS_BITS)), |cell| cell.0);
        }
        let lengths = memory::collect(tasks(&pieces).iter().map(Range::len));
        let fronts = parallel::map(parallel::split(&mut pieces, lengths), |pieces| {
            memory::collect(pieces.iter_mut().map(|piece| move_to_front(piece, |cell| key(cell) < end)))
        });
        let mut sides = [Vec::new(), Vec::new()];
        for (piece, front) in pieces.into_iter().zip(fronts.into_iter().flatten()) {
            for (side, cells) in sides.iter_mut().zip(<[_; 2]>::from(piece.split_at_mut(front))) {
                memory::extend(side, (!cells.is_empty()).then_some(cells));
            }
        }
        let counted = if blocks.len() > 2 { &sides[0][..] } else { &[] };
        let first = profiles(counted, whole.each_ref().map(Profile::range));
        for (whole, first) in whole.iter_mut().zip(&first) {
            whole.layers.iter_mut().zip(&first.layers).for_each(|(layer, taken)| layer.0 -= taken.0);
        }
        let middle = blocks.start + plane.blocks as BlockId;
        let parts = sides.into_iter().zip([(blocks.start..middle, first), (middle..blocks.end, whole)]);
        parallel::map(parts, |(pieces, (blocks, profiles))| self.split(pieces, blocks, profiles.map(Profile::trimmed)));
    }

    /// Splits of a part with these `profiles` across `axis`, each with the cut that it promises in all.
    fn planes(&self, profiles: &[Profile; AXES], axis: usize, blocks: Range<BlockId>) -> Vec<(f64, Plane)> {
        let (profile, k) = (&profiles[axis].layers, blocks.len());
        let (nodes, weight) =
            profile.iter().fold((0.0, 0.0), |sum, layer| (sum.0 + layer.nodes(), sum.1 + self.unit * layer.size()));
        let lengths = profiles.each_ref().map(|profile| profile.layers.len() as f64);
        let slabs = self.slab_counts(lengths, k, axis).map(|slabs| slabs.max(2));
        let mut counts: Vec<_> =
            slabs.flat_map(|slabs| [slabs / 2, slabs.div_ceil(2)].map(|some| (k * some + slabs / 2) / slabs)).collect();
        counts.sort_unstable();
        counts.dedup();
        let rate = |count: usize| {
            let middle = blocks.start + count as BlockId;
            let [(own, own_room), (other, other_room)] =
                [blocks.start..middle, middle..blocks.end].map(|part| self.capacity(part));
            let target = weight * own / (own + other);
            let (mut layer, mut before, mut nodes_before) = (0, 0.0, 0.0);
            let weight_of = |layer: usize| self.unit * profile[layer].size();
            while layer + 1 < profile.len() && before + weight_of(layer) <= target {
                (before, nodes_before) = (before + weight_of(layer), nodes_before + profile[layer].nodes());
                layer += 1;
            }
            let (area, thickness) = (profile[layer].nodes(), weight_of(layer).max(f64::MIN_POSITIVE));
            let exact = ((target - before) / thickness).min(1.0);
            let flat = before + exact.round() * thickness;
            let is_flat = flat <= own_room && weight - flat <= other_room;
            let share = if is_flat { exact.round() } else { exact };
            let step = if is_flat { 0.0 } else { self.step(lengths, axis, area) };
            let side = |length: f64, nodes: f64, k: usize| {
                let mut sides = lengths;
                sides[axis] = length.max(1.0);
                self.cut_of_box(sides, k, 0) * nodes / sides.iter().product::<f64>()
            };
            let (length, nodes_before) = (layer as f64 + share, nodes_before + share * area);
            let rest =
                side(length, nodes_before, count) + side(lengths[axis] - length, nodes - nodes_before, k - count);
            (area * self.edge_weights[axis] + step + rest, Plane { axis, blocks: count, layer, share })
        };
        counts.into_iter().map(rate).collect()
    }

    /// The share of the graph that these blocks are meant to hold, and the most that they may take in one split.
    fn capacity(&self, blocks: Range<BlockId>) -> (f64, f64) {
        let sums = (0..self.limits.dims()).map(|dim| self.limits.sum(blocks.clone(), dim));
        let (targets, uppers): (Vec<_>, Vec<_>) = sums.map(|limit| (limit.target.max(1), limit.upper)).unzip();
        let (target, upper) =
            (self.limits.size(&targets), self.limits.size(&uppers).min(2.0 * self.limits.size(&targets)));
        (target, target + (upper - target) * if blocks.len() == 1 { 1.0 } else { SLACK_FOR_FLATNESS })
    }

    /// The numbers of slabs along `axis` that come nearest to making k cubes of a box.
    fn slab_counts(&self, lengths: [f64; AXES], k: usize, axis: usize) -> impl Iterator<Item = usize> + use<> {
        let stretched: [f64; AXES] = std::array::from_fn(|axis| lengths[axis] / self.edge_weights[axis]);
        // An axis that is shorter than a cube's side is not split, which makes the side longer.
        let mut side = 0.0;
        for _ in 0..AXES {
            let long = stretched.iter().filter(|&&length| length >= side);
            side = libm::pow(long.clone().product::<f64>() / k as f64, 1.0 / long.count().max(1) as f64);
        }
        let slabs = stretched[axis] / side;
        ((slabs - 0.3) as usize).clamp(1, k)..=((slabs + 1.3) as usize).clamp(1, k)
    }

    /// The cut across `axis` between two slabs of this `thickness`. It has a step unless that is nearly whole.
    fn face(&self, lengths: [f64; AXES], axis: usize, thickness: f64) -> f64 {
        let area = lengths.iter().product::<f64>() / lengths[axis];
        let is_flat = (thickness - 1e-6).ceil() <= FLAT_WITHIN * thickness;
        area * self.edge_weights[axis] + if is_flat { 0.0 } else { self.step(lengths, axis, area) }
    }

    /// The cut through one layer across `axis`, of this `area`.
    fn step(&self, lengths: [f64; AXES], axis: usize, area: f64) -> f64 {
        let across = |other: usize| area / lengths[other] * self.edge_weights[other];
        across((axis + 1) % AXES).min(across((axis + 2) % AXES))
    }

    /// The least cut of a full box into k blocks, by slabs along `axis` and then along the later axes.
    fn cut_of_box(&self, lengths: [f64; AXES], k: usize, axis: usize) -> f64 {
        if k == 1 {
            return 0.0;
        }
        if axis == AXES - 1 {
            return (k - 1) as f64 * self.face(lengths, axis, lengths[axis] / k as f64);
        }
        let by_slabs = |slabs: usize| {
            let slab = |blocks: usize| {
                let mut lengths = lengths;
                lengths[axis] *= blocks as f64 / k as f64;
                self.cut_of_box(lengths, blocks, axis + 1)
            };
            let (larger, thickness) = (k % slabs, lengths[axis] / slabs as f64);
            let face = self.face(lengths, axis, if larger == 0 { thickness } else { 0.5 });
            (slabs - 1) as f64 * face
                + (slabs - larger) as f64 * slab(k / slabs)
                + if larger > 0 { larger as f64 * slab(k / slabs + 1) } else { 0.0 }
        };
        let mut open = lengths;
        open[..axis].fill(f64::MIN_POSITIVE.cbrt());
        self.slab_counts(open, k, axis).map(by_slabs).fold(f64::INFINITY, f64::min)
    }
}

/// Runs of pieces that are worth a task.
fn tasks(pieces: &[&mut [Cell]]) -> Vec<Range<usize>> {
    let (mut tasks, mut start, mut cells) = (Vec::new(), 0, 0);
    for (index, piece) in pieces.iter().enumerate() {
        cells += piece.len();
        if cells >= CELLS_PER_PIECE || index + 1 == pieces.len() {
            memory::push(&mut tasks, start..index + 1);
            (start, cells) = (index + 1, 0);
        }
    }
    tasks
}

/// The coordinates that the cells have on each axis.
fn bounds(pieces: &[&mut [Cell]]) -> [Range<i32>; AXES] {
    let of_piece = |piece: &&mut [Cell]| {
        let widened = |(least, most): (i32, i32), at: i32| (least.min(at), most.max(at));
        [0, 1, 2].map(|axis| piece.iter().map(|cell| cell.point.at(axis)).fold((i32::MAX, 0), widened))
    };
    let all = parallel::map(pieces, of_piece);
    [0, 1, 2].map(|axis| {
        let ends = all.iter().map(|piece| piece[axis]);
        ends.clone().map(|end| end.0).min().unwrap_or(0)..ends.map(|end| end.1).max().unwrap_or(0) + 1
    })
}

fn profiles(pieces: &[&mut [Cell]], bounds: [Range<i32>; AXES]) -> [Profile; AXES] {
    let count = |pieces: &[&mut [Cell]]| {
        let mut profiles =
            bounds.clone().map(|range| Profile { first: range.start, layers: memory::filled(range.len(), Layer(0)) });
        for piece in pieces {
            for cell in piece.iter() {
                for (axis, Profile { first, layers }) in profiles.iter_mut().enumerate() {
                    layers[(cell.point.at(axis) - *first) as usize].0 += 1 << 32 | u64::from(cell.size);
                }
            }
        }
        profiles
    };
    let cells: usize = pieces.iter().map(|piece| piece.len()).sum();
    let shares = (cells / CELLS_PER_PIECE).clamp(1, parallel::threads());
    let mut counts = parallel::map(pieces.chunks(pieces.len().div_ceil(shares).max(1)), count);
    let mut sums = counts.pop().unwrap_or_else(|| count(&[]));
    for counted in counts {
        for (sum, profile) in sums.iter_mut().zip(counted) {
            sum.layers.iter_mut().zip(profile.layers).for_each(|(sum, layer)| sum.0 += layer.0);
        }
    }
    sums
}

/// Returns how many cells are `wanted`.
fn move_to_front(cells: &mut [Cell], wanted: impl Fn(&Cell) -> bool) -> usize {
    let mut front = 0;
    for place in 0..cells.len() {
        let is_wanted = wanted(&cells[place]);
        cells.swap(front, place);
        front += usize::from(is_wanted);
    }
    front
}
