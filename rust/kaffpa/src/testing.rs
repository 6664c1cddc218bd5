//! Small random inputs for tests, and slow, obvious answers to compare with.

use crate::graph::{EdgeWeights, Graph, NodeId, Pieces, Weight};
use crate::partition::{BlockId, FREE, Limit, Limits, Partition, Problem};
use crate::refine::Context;
use crate::support::control::Control;
use crate::support::rng::Rng;
use std::collections::BTreeMap;

type Point = [i32; 3];

/// A unit of edge weight that no 32 bits hold. As a power of two, it survives rounding.
pub const WIDE: Weight = 1 << 40;

pub fn graph_from(
    n: usize,
    edges: impl IntoIterator<Item = (usize, usize, Weight)>,
    node_weights: Vec<Weight>,
) -> Graph {
    let mut rows = vec![BTreeMap::new(); n];
    for (a, b, weight) in edges.into_iter().filter(|edge| edge.0 != edge.1) {
        rows[a].insert(b as NodeId, weight);
        rows[b].insert(a as NodeId, weight);
    }
    let mut offsets = vec![0];
    rows.iter().for_each(|row| offsets.push(offsets[offsets.len() - 1] + row.len()));
    let (heads, weights) = rows.into_iter().flatten().unzip();
    Graph::from_parts(offsets, heads, EdgeWeights::compact(weights), node_weights, 1)
}

/// Up to `m` edges of weight 0 to 4, and nodes of weight 1 to 3.
pub fn random_graph(n: usize, m: usize, rng: &mut Rng) -> Graph {
    let node_weights = (0..n).map(|_| 1 + rng.below(3) as Weight).collect();
    graph_from(n, (0..m).map(|_| (rng.below(n), rng.below(n), rng.below(5) as Weight)), node_weights)
}

pub fn grid(rows: usize, columns: usize) -> Graph {
    let right = (0..rows * columns).filter(|node| (node + 1) % columns != 0).map(|node| (node, node + 1, 1));
    let down = (columns..rows * columns).map(|node| (node - columns, node, 1));
    graph_from(rows * columns, right.chain(down), Vec::new())
}

/// The points of a grid with these `sides` that are `kept`, in random order, and their graph.
pub fn boxes(sides: Point, kept: impl Fn(Point) -> bool, rng: &mut Rng) -> (Graph, Vec<Point>) {
    let all =
        (0..sides.iter().product()).map(|at: i32| [at % sides[0], at / sides[0] % sides[1], at / sides[0] / sides[1]]);
    let mut points = Vec::from_iter(all.filter(|&point| kept(point)));
    rng.shuffle(&mut points);
    let ids = BTreeMap::from_iter(points.iter().copied().zip(0..));
    let ahead = |(&[x, y, z], &id): (&Point, &usize)| {
        [[x + 1, y, z], [x, y + 1, z], [x, y, z + 1]].map(|next| Some((id, *ids.get(&next)?, 1)))
    };
    (graph_from(points.len(), ids.iter().flat_map(ahead).flatten(), Vec::new()), points)
}

pub fn random_labels(graph: &Graph, k: usize, rng: &mut Rng) -> Vec<BlockId> {
    graph.nodes().map(|_| rng.below(k) as BlockId).collect()
}

/// Blocks with these limits, and targets in the ratio of `sizes`.
pub fn limits_of(graph: &Graph, lower: &[Weight], upper: &[Weight], sizes: &[f64]) -> Limits {
    let limits = lower.iter().zip(upper).map(|(&lower, &upper)| Limit { lower, upper, ..Limit::default() });
    Limits::new(graph, limits.collect(), sizes)
}

pub fn even_limits(graph: &Graph, k: usize, percent: Weight) -> Limits {
    let upper = |total: &Weight| (*total as u64).div_ceil(k as u64) as Weight * (100 + percent) / 100;
    let uppers = Vec::from_iter(graph.total_weights().iter().map(upper)).repeat(k);
    limits_of(graph, &vec![0; uppers.len()], &uppers, &vec![1.0; k])
}

/// `count` cliques of `size` nodes, each joined to the next by one edge.
pub fn ring_of_cliques(count: usize, size: usize) -> Graph {
    let inner = (0..count * size).flat_map(|node| (node - node % size..node).map(move |other| (node, other, 1)));
    let links = (0..count).map(|clique| (clique * size + 1, (clique + 1) % count * size, 1));
    graph_from(count * size, inner.chain(links), Vec::new())
}

/// Each edge once.
pub fn edges_of(graph: &Graph) -> Vec<(usize, usize, Weight)> {
    let mut edges = Vec::new();
    for node in graph.nodes() {
        graph.for_edges(node, |other, weight| edges.extend((node < other).then_some((node as _, other as _, weight))));
    }
    edges
}

pub fn reweighted(graph: &Graph, mut new_weight: impl FnMut(Weight) -> Weight) -> Graph {
    let edges = edges_of(graph).into_iter().map(|(a, b, weight)| (a, b, new_weight(weight)));
    graph_from(graph.n(), edges, graph.node_weights().to_vec())
}

pub fn context() -> Context<'static> {
    Context { workspace: Box::leak(Box::default()), control: Control::never(), has_hubs: false }
}

pub fn labeled(graph: &Graph, labels: &[BlockId], k: usize) -> Partition {
    Partition::new(graph, labels.to_vec(), k, Control::never())
}

pub fn labels_by(graph: &Graph, block: impl FnMut(NodeId) -> BlockId) -> Vec<BlockId> {
    graph.nodes().map(block).collect()
}

/// Equally many nodes in each block, at random.
pub fn dealt(graph: &Graph, k: usize, rng: &mut Rng) -> Vec<BlockId> {
    let mut labels = labels_by(graph, |node| node % k as BlockId);
    rng.shuffle(&mut labels);
    labels
}

/// With `dims` weights for each node.
pub fn with_node_weights(graph: &Graph, dims: usize, weight: impl FnMut(usize) -> Weight) -> Graph {
    let weights = (0..graph.n() * dims).map(weight).collect();
    Graph::from_parts(graph.offsets().to_vec(), graph.heads().to_vec(), graph.edge_weights().clone(), weights, dims)
}

pub fn count_pieces(graph: &Graph, labels: &[BlockId]) -> usize {
    Pieces::find(graph, labels, Control::never()).count()
}

/// Every `step`-th node is fixed where `labels` has it.
pub fn pins_from(labels: &[BlockId], step: usize) -> Vec<BlockId> {
    labels.iter().enumerate().map(|(node, &block)| if node % step == 0 { block } else { FREE }).collect()
}

pub fn cut_of(graph: &Graph, labels: &[BlockId]) -> Weight {
    let mut twice = 0;
    for (node, own) in graph.nodes().zip(labels) {
        graph.for_edges(node, |other, weight| twice += if labels[other as usize] == *own { 0 } else { weight });
    }
    twice / 2
}

/// Whether `labels` keeps the pins and the limits.
pub fn is_valid(Problem { graph, limits, fixed, .. }: Problem, labels: &[BlockId]) -> bool {
    let mut weights = vec![0; limits.all().len()];
    for (node, dim) in graph.nodes().flat_map(|node| (0..graph.dims()).map(move |dim| (node, dim))) {
        weights[labels[node as usize] as usize * graph.dims() + dim] += graph.weights_of(node)[dim];
    }
    fixed.iter().zip(labels).all(|(&pin, &block)| pin == FREE || pin == block)
        && limits.all().iter().zip(weights).all(|(limit, weight)| (limit.lower..=limit.upper).contains(&weight))
}

/// The least cut of all valid labelings.
pub fn optimum(problem: Problem) -> Option<Weight> {
    let (graph, k) = (problem.graph, problem.k() as u32);
    let labelings = (0..k.pow(graph.n() as u32)).map(|code| labels_by(graph, |node| code / k.pow(node) % k));
    labelings.filter(|labels| is_valid(problem, labels)).map(|labels| cut_of(graph, &labels)).min()
}

/// The fewest edges from a source to each node, on paths of open nodes alone.
pub fn distances(
    graph: &Graph,
    is_source: impl Fn(usize) -> bool,
    is_open: impl Fn(usize) -> bool,
) -> Vec<Option<usize>> {
    let mut distances: Vec<_> = (0..graph.n()).map(|node| (is_source(node) && is_open(node)).then_some(0)).collect();
    for distance in 0..graph.n() {
        for node in (0..graph.n()).filter(|&node| is_open(node)) {
            if graph.neighbors(node as NodeId).iter().any(|&other| distances[other as usize] == Some(distance)) {
                distances[node].get_or_insert(distance + 1);
            }
        }
    }
    distances
}

pub fn on_one_and_four_threads<R: Send>(work: impl Fn() -> R + Sync) -> [R; 2] {
    [1, 4].map(|threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(&work))
}

/// Runs `work` in a context of its own, and returns the arcs that it scanned too.
pub fn with_work<T>(work: impl FnOnce(Context) -> T) -> (T, usize) {
    Control::never().metered(|control, meter| {
        (work(Context { workspace: &Default::default(), control, has_hubs: false }), meter.arcs())
    })
}

/// A grid of triangles with holes in its pattern, and edges of weight 1 to 3.
pub fn random_mesh(side: usize, rng: &mut Rng) -> Graph {
    let diagonals = (0..side * (side - 1)).filter(|node| node % side > 0).map(|node| (node, node + side - 1, 1));
    let edges = Vec::from_iter(edges_of(&grid(side, side)).into_iter().chain(diagonals.filter(|_| rng.coin())));
    reweighted(&graph_from(side * side, edges, Vec::new()), |_| 1 + rng.below(3) as Weight)
}
