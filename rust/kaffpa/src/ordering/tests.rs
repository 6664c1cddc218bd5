use super::greedy::Rule;
use super::symbolic::{self, Counts};
use super::*;
use crate::effort::Effort;
use crate::graph::Weight;
use crate::support::rng::Rng;
use crate::testing::*;
use std::collections::BTreeSet;

/// The later neighbors of each node of `order` at its turn, by plain elimination.
fn columns(graph: &Graph, order: &[NodeId]) -> Vec<BTreeSet<NodeId>> {
    let mut rows: Vec<_> =
        graph.nodes().map(|node| BTreeSet::from_iter(graph.neighbors(node).iter().copied())).collect();
    let eliminate = |&node: &NodeId| {
        let column = rows[node as usize].clone();
        for &other in &column {
            rows[other as usize].extend(column.iter().filter(|&&third| third != other));
            rows[other as usize].remove(&node);
        }
        column
    };
    order.iter().map(eliminate).collect()
}

fn counted(graph: &Graph, order: &[NodeId]) -> Counts {
    let (weight, mut counts) = (|node: &NodeId| graph.weights_of(*node)[0], Counts::default());
    for (node, column) in order.iter().zip(columns(graph, order)) {
        for count in (1..=weight(node)).map(|own| (own + column.iter().map(weight).sum::<Weight>()) as u128) {
            counts = Counts {
                nonzeros: counts.nonzeros + count,
                operations: counts.operations + count * count,
                longest_column: counts.longest_column.max(count),
            };
        }
    }
    counts
}

fn shuffled(count: usize, rng: &mut Rng) -> Vec<NodeId> {
    let mut order = Vec::from_iter(0..count as NodeId);
    rng.shuffle(&mut order);
    order
}

fn is_permutation(order: &[NodeId], count: usize) -> bool {
    order.len() == count && BTreeSet::from_iter(order.iter().copied()).into_iter().eq(0..count as NodeId)
}

#[test]
fn counts_and_pictures_equal_those_of_plain_elimination() {
    let mut rng = Rng::new(70);
    for round in 0..200 {
        let graph = random_graph(30, round / 2, &mut rng);
        let some = shuffled(1 + rng.below(30), &mut rng);
        assert_eq!(symbolic::count(&graph, &some, Control::never()), counted(&graph, &some));
        let (order, side) = (shuffled(30, &mut rng), [30, 7][round % 2]);
        let (places, mut pixels) = (symbolic::inverse(&order), vec![false; side * side]);
        for (column, rows) in columns(&graph, &order).iter().enumerate() {
            let rows = rows.iter().map(|&row| places[row as usize] as usize).chain([column]);
            rows.for_each(|row| pixels[row * side / 30 * side + column * side / 30] = true);
        }
        assert_eq!(symbolic::picture(&graph, &order, side, Control::never()), pixels);
    }
}

#[test]
fn greedy_orders_come_near_an_exact_minimum_degree() {
    let (mut rng, mut totals) = (Rng::new(71), [0; 3]);
    for round in 0..40 {
        let (graph, inner) = (random_graph(60, 60 + 4 * round, &mut rng), 60 - round % 4 * 5);
        let mut exact = Vec::new();
        while exact.len() < inner {
            let degree = |&node: &NodeId| {
                let column = columns(&graph, &[&exact[..], &[node]].concat()).pop().unwrap();
                column.iter().map(|&other| graph.weights_of(other)[0]).sum::<Weight>()
            };
            exact.push((0..inner as NodeId).filter(|node| !exact.contains(node)).min_by_key(degree).unwrap());
        }
        let [by_degree, by_fill] =
            [Rule::Degree, Rule::Fill].map(|rule| greedy::order(&graph, inner, rule, Control::never()));
        for (total, order) in totals.iter_mut().zip([exact, by_degree, by_fill]) {
            assert!(is_permutation(&order, inner));
            *total += symbolic::count(&graph, &order, Control::never()).operations;
        }
    }
    assert!(totals[1] < totals[0] * 108 / 100 && totals[2] < totals[0], "{totals:?}");
}

#[test]
fn the_kernel_is_what_eliminating_the_reduced_nodes_leaves() {
    let mut rng = Rng::new(72);
    for round in 0..300 {
        let graph =
            random_graph(40, 20 + round / 4, &mut rng).with_weights(crate::graph::EdgeWeights::Unit, Vec::new());
        let reduced = reductions::reduce(&graph, false, &[], Control::never());
        let kernel = reduced.kernel().unwrap_or(&graph).clone();
        let of_kernel = shuffled(kernel.n(), &mut rng);
        let order = reduced.expand(&of_kernel, Control::never());
        assert!(is_permutation(&order, 40));
        let first = &order[..40 - kernel.total_weights()[0] as usize];
        let [whole, head, tail] = [counted(&graph, &order), counted(&graph, first), counted(&kernel, &of_kernel)];
        assert_eq!(whole.operations, head.operations + tail.operations);
    }
}

#[test]
fn dissection_beats_a_greedy_order_on_a_mesh_with_any_threads() {
    let graph = grid(150, 150);
    let [one, four] = on_one_and_four_threads(|| {
        order(&graph, false, &[], &|kernel| Effort::Eco.ordering_settings(kernel), 73, Control::never())
    });
    assert!(one == four && is_permutation(&one, graph.n()));
    let operations = |order: &[NodeId]| symbolic::count(&graph, order, Control::never()).operations;
    assert!(operations(&one) < operations(&greedy::order(&graph, graph.n(), Rule::Degree, Control::never())) * 8 / 10);
}

/// A path of `n` nodes, or as many isolated ones, and `rows` more nodes with `entries` neighbors each among them.
fn bordered(n: usize, is_path: bool, rows: usize, entries: usize) -> Graph {
    let mut rng = Rng::new(74);
    let border = (0..rows * entries).map(|entry| (n + entry % rows, rng.below(n), 1));
    graph_from(n + rows, (1..n).filter(|_| is_path).map(|node| (node - 1, node, 1)).chain(border), Vec::new())
}

fn quick_order(graph: &Graph, last: &[NodeId], control: Control) -> Vec<NodeId> {
    let found = order(graph, false, last, &|kernel| Effort::Fast.ordering_settings(kernel), 75, control);
    assert!(is_permutation(&found, graph.n()) && found.ends_with(last));
    found
}

#[test]
fn the_work_on_a_bordered_matrix_grows_as_its_size_does() {
    for is_path in [false, true] {
        let [small, large] = [3000, 30_000].map(|n| {
            Control::never().metered(|control, meter| {
                (quick_order(&bordered(n, is_path, 60, n / 20), &[], control), meter.arcs()).1
            })
        });
        assert!(large < 13 * small, "{small} and {large}");
    }
}

#[test]
fn long_rows_that_sleep_cost_a_greedy_order_little_fill() {
    let operations = |graph: &Graph, order: &[NodeId]| symbolic::count(graph, order, Control::never()).operations;
    let graph = bordered(4000, false, 50, 300);
    for rule in [Rule::Degree, Rule::Fill] {
        let found = greedy::order(&graph, graph.n(), rule, Control::never());
        assert!(is_permutation(&found, graph.n()));
        assert!(operations(&graph, &found) <= operations(&graph, &Vec::from_iter(graph.nodes())) * 101 / 100);
    }
}

#[test]
fn a_path_under_dense_rows_is_dissected_and_not_peeled() {
    let graph = bordered(4000, true, 40, 700);
    let [found, natural] = [quick_order(&graph, &[], Control::never()), Vec::from_iter(graph.nodes())];
    let [found, natural] = [found, natural].map(|order| symbolic::count(&graph, &order, Control::never()).operations);
    assert!(3 * found < natural, "{found} against {natural}");
}

#[test]
fn a_transport_problem_loses_its_variables_then_one_side_and_then_the_other() {
    for s in [40, 100] {
        let edges = (0..s * s).flat_map(|cell| [(cell, s * s + cell / s, 1), (cell, s * s + s + cell % s, 1)]);
        let graph = graph_from(s * s + 2 * s, edges, Vec::new());
        let operations = |order: &[NodeId]| symbolic::count(&graph, order, Control::never()).operations;
        assert!(
            operations(&quick_order(&graph, &[], Control::never()))
                <= operations(&Vec::from_iter(graph.nodes())) * 101 / 100
        );
    }
}

#[test]
fn any_nodes_can_come_last() {
    let mut rng = Rng::new(76);
    for round in 0..200 {
        let graph = if round % 20 == 0 { grid(30, 30) } else { random_graph(30, round, &mut rng) };
        quick_order(&graph, &shuffled(graph.n(), &mut rng)[..rng.below(31)], Control::never());
    }
}
