//! What an order costs, without forming the factor: the elimination tree (Liu), and the column counts (Gilbert, Ng and
//! Peyton), in nearly linear time.
//!
//! Row i of the factor holds the nodes on the tree's paths from the earlier neighbors of i up to i.

use crate::graph::{Graph, NodeId, find_root};
use crate::support::control::Control;
use crate::support::memory;

/// Of the Cholesky factor, with its diagonal.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    pub nonzeros: u128,
    /// The squares of the column counts, summed.
    pub operations: u128,
    pub longest_column: u128,
}

/// The place of each node in `order`.
pub fn inverse(order: &[NodeId]) -> Vec<NodeId> {
    let mut places = memory::filled(order.len(), 0);
    (0..).zip(order).for_each(|(place, &node)| places[node as usize] = place);
    places
}

/// The elimination tree on the places of an order. Nodes beyond it keep their ids as places.
struct Tree {
    places: Vec<NodeId>,
    /// The roots have one more node as their parent, the last.
    parents: Vec<NodeId>,
}

impl Tree {
    fn of(graph: &Graph, order: &[NodeId], control: Control) -> Self {
        let (mut places, top) = (inverse(order), order.len() as NodeId);
        memory::extend(&mut places, top..graph.n() as NodeId);
        let (mut parents, mut ancestors) = (memory::filled(order.len(), top), memory::filled(order.len(), top));
        for (row, &node) in control.watch((0..).zip(order)) {
            for &neighbor in graph.neighbors(node) {
                let mut column = places[neighbor as usize];
                while column < row {
                    let above = std::mem::replace(&mut ancestors[column as usize], row);
                    if above == top {
                        parents[column as usize] = row;
                    }
                    column = above;
                }
            }
        }
        Self { places, parents }
    }

    /// Each subtree in one run, with its root last.
    fn postorder(&self) -> Vec<NodeId> {
        let n = self.parents.len();
        // First the size of each subtree, and then the end of the room that is left in its run.
        let mut ends = memory::filled(n + 1, 1);
        (0..n).for_each(|column| ends[self.parents[column] as usize] += ends[column]);
        let mut order = memory::filled(n, 0);
        ends[n] = n as NodeId;
        for column in (0..n).rev() {
            let (parent, size) = (self.parents[column] as usize, ends[column]);
            ends[column] = ends[parent] - 1;
            ends[parent] -= size;
            order[ends[column] as usize] = column as NodeId;
        }
        order
    }
}

/// For the columns of the nodes in `order`, which are those with the lowest ids. A node is as many unknowns as it weighs.
pub(super) fn count(graph: &Graph, order: &[NodeId], control: Control) -> Counts {
    count_with(graph, order, |node| graph.weights_of(node)[0], control)
}

/// For a matrix with the pattern of `graph`.
pub fn count_unweighted(graph: &Graph, order: &[NodeId], control: Control) -> Counts {
    count_with(graph, order, |_| 1, control)
}

/// A row adds its weight to each of its paths' lowest nodes, and takes it back where two meet, and above itself. A
/// column's count is then the sum over its subtree.
fn count_with(graph: &Graph, order: &[NodeId], weight: impl Fn(NodeId) -> i64, control: Control) -> Counts {
    const NONE: NodeId = NodeId::MAX;
    let tree = Tree::of(graph, order, control);
    let (mut sums, mut latest) = (memory::filled(order.len() + 1, 0), memory::filled(graph.n(), NONE));
    // Each finished subtree hangs on its parent, so the root of a node's set is where it meets the present path.
    let (mut sets, mut counts) = (memory::collect(0..=order.len() as NodeId), Counts::default());
    for column in control.watch(tree.postorder()) {
        let (node, parent) = (order[column as usize], tree.parents[column as usize]);
        for &row in graph.neighbors(node).iter().chain([&node]).filter(|&&row| tree.places[row as usize] >= column) {
            sums[column as usize] += weight(row);
            let before = std::mem::replace(&mut latest[row as usize], column);
            if before != NONE {
                sums[find_root(&mut sets, before) as usize] -= weight(row);
            }
        }
        let (first, below) = (sums[column as usize], sums[column as usize] - weight(node));
        (sets[column as usize], sums[parent as usize]) = (parent, sums[parent as usize] + below);
        let (first, below) = (first as u128, below as u128);
        counts.longest_column = counts.longest_column.max(first);
        if first == below + 1 {
            (counts.nonzeros, counts.operations) = (counts.nonzeros + first, counts.operations + first * first);
        } else {
            let squares = |last: u128| last * (last + 1) * (2 * last + 1) / 6;
            counts.nonzeros += (first - below) * (first + below + 1) / 2;
            counts.operations += squares(first) - squares(below);
        }
    }
    counts
}

/// The factor on a square of `side` pixels, row by row: whether each pixel has a nonzero.
pub fn picture(graph: &Graph, order: &[NodeId], side: usize, control: Control) -> Vec<bool> {
    let (tree, n) = (Tree::of(graph, order, control), order.len());
    let pixel = |place: usize| place * side / n;
    // For each column, its first ancestor in a later pixel.
    let mut leaps = tree.parents;
    for column in (0..n).rev() {
        let parent = leaps[column] as usize;
        leaps[column] = if parent < n && pixel(parent) == pixel(column) { leaps[parent] } else { parent as NodeId };
    }
    let (mut pixels, mut visited_by) = (memory::filled(side * side, false), memory::filled(n, usize::MAX));
    for (row, &node) in control.watch(order.iter().enumerate()) {
        for &start in graph.neighbors(node).iter().chain([&node]) {
            let mut column = tree.places[start as usize] as usize;
            while column <= row && std::mem::replace(&mut visited_by[column], pixel(row)) != pixel(row) {
                pixels[pixel(row) * side + pixel(column)] = true;
                column = leaps[column] as usize;
            }
        }
    }
    pixels
}
