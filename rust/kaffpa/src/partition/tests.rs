use super::*;
use crate::graph::Pieces;
use crate::support::control::Control;
use crate::support::rng::Rng;
use crate::testing::*;

/// Each node's smallest id in its piece, by repeated relaxation.
fn slow_pieces(graph: &Graph, labels: &[BlockId]) -> Vec<NodeId> {
    let mut smallest: Vec<_> = graph.nodes().collect();
    for node in graph.nodes().cycle().take(graph.n() * graph.n()) {
        for &other in graph.neighbors(node).iter().filter(|&&other| labels[other as usize] == labels[node as usize]) {
            smallest[node as usize] = smallest[node as usize].min(smallest[other as usize]);
        }
    }
    smallest
}

#[test]
fn pieces_and_cut_nodes_match_a_slow_search() {
    let (mut rng, mut test) = (Rng::new(10), CutNodeTest::default());
    for _ in 0..60 {
        let graph = random_graph(25, 55, &mut rng);
        let mut labels = random_labels(&graph, 2, &mut rng);
        let (pieces, expected) = (Pieces::find(&graph, &labels, Control::never()), slow_pieces(&graph, &labels));
        for (a, b) in graph.nodes().flat_map(|a| graph.nodes().map(move |b| (a, b))) {
            assert_eq!(pieces.of(a) == pieces.of(b), expected[a as usize] == expected[b as usize]);
        }
        for node in graph.nodes() {
            let own = std::mem::replace(&mut labels[node as usize], 9);
            let tears = Pieces::find(&graph, &labels, Control::never()).count() > pieces.count() + 1;
            labels[node as usize] = own;
            assert_eq!(test.can_leave(&graph, node, |other| labels[other as usize] == own), !tears);
        }
    }
}

#[test]
fn moves_keep_the_cut_weights_boundary_and_quotient_graph_in_step() {
    let mut rng = Rng::new(11);
    let graph = random_graph(60, 90, &mut rng);
    let mut partition = Partition::new(&graph, vec![0; 60], 5, Control::never());
    for _ in 0..200 {
        let node = rng.below(60) as NodeId;
        partition.move_node(&graph, node, (partition.block(node) + 1 + rng.below(4) as BlockId) % 5);
        assert!(partition.is_consistent(&graph));
        let mut cuts = [[0; 5]; 5];
        for node in graph.nodes() {
            graph.for_edges(node, |other, weight| {
                cuts[partition.block(node) as usize][partition.block(other) as usize] += weight
            });
        }
        let pairs = adjacent_pairs(&graph, &partition, |_| true, Control::never());
        assert!(pairs.iter().all(|pair| pair.cut == cuts[pair.blocks[0] as usize][pair.blocks[1] as usize]));
        assert!(pairs.iter().all(|pair| pair.boundary.is_sorted_by(|a, b| a < b)));
        assert_eq!(pairs.iter().map(|pair| pair.cut).sum::<i64>(), partition.cut());
    }
}

#[test]
fn targets_follow_the_shares_as_far_as_the_limits_allow() {
    let graph = grid(10, 10);
    let limits = limits_of(&graph, &[0, 0, 0, 30], &[10, 100, 100, 100], &[1.0, 1.0, 2.0, 1.0]);
    assert_eq!(limits.blocks().map(|block| limits.of(block)[0].target).collect::<Vec<_>>(), [10, 20, 40, 30]);
}

#[test]
fn both_tallies_add_up_a_nodes_edges_by_block() {
    let (mut rng, mut tally) = (Rng::new(12), Tally::default());
    for (m, k) in [(150, 5), (4000, 5), (4000, 90)] {
        let graph = random_graph(100, m, &mut rng);
        let labels = random_labels(&graph, k, &mut rng);
        let block = |node: NodeId| labels[node as usize];
        tally.prepare(k);
        for node in graph.nodes() {
            let [mut expected, mut counted, mut weighed] = [(); 3].map(|()| vec![0; k]);
            graph.for_edges(node, |other, weight| expected[block(other) as usize] += weight);
            tally.count(&graph, node, block);
            tally.drain(|key, sum| counted[key as usize] += sum);
            weighed[block(node) as usize] = tally.weigh_others(&graph, node, block(node), block);
            tally.drain(|key, sum| weighed[key as usize] += sum);
            assert_eq!([&counted, &weighed], [&expected; 2]);
        }
    }
}
