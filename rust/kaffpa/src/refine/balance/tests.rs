use super::trade::Window;
use super::*;
use crate::graph::{EdgeWeights, Graph, Pieces, metrics};
use crate::partition::BlockId;
use crate::refine::Workspace;
use crate::support::control::Control;
use crate::support::rng::Rng;
use crate::testing::{context, even_limits, graph_from, grid, labeled, random_graph};

fn weight_of_block_0(graph: &Graph, labels: &[BlockId]) -> Weight {
    metrics::block_weights(graph, labels, 2)[0]
}

#[test]
fn a_trade_is_the_cheapest_that_hits_its_window() {
    let (mut rng, mut trader, control) = (Rng::new(20), Trader::default(), Control::never());
    let nodes: Vec<_> = (0..10).collect();
    for _ in 0..200 {
        // Five nodes a side, so that the lists hold all subsets.
        let graph = random_graph(10, 25, &mut rng);
        let labels: Vec<_> = graph.nodes().map(|node| node % 2).collect();
        let mut partition = Partition::new(&graph, labels.clone(), &even_limits(&graph, 2, 0), control);
        let least = 1 + rng.below(4) as Weight;
        let window = Window { least, most: least + rng.below(2) as Weight };
        let hits = |new: &[BlockId]| {
            (window.least..=window.most)
                .contains(&(weight_of_block_0(&graph, &labels) - weight_of_block_0(&graph, new)))
        };
        let all = (0..1 << 10).map(|set: u32| graph.nodes().map(|node| set >> node & 1).collect::<Vec<_>>());
        let cheapest = all.filter(|new| hits(new)).map(|new| metrics::cut(&graph, &new, control)).min().unwrap();
        let problem = Problem::plain(&graph);
        let parties = Parties { problem, blocks: [0, 1], nodes: [&nodes; 2], on_boundary: false, salt: 0 };
        let task = TradeTask { parties, windows: &[window], retries: 0 };
        let (before, trade) = (partition.cut(), trader.find(&partition, &task, &mut 0, control).unwrap());
        partition.apply(&graph, &trade.moves);
        assert!(hits(partition.labels()));
        // The charge for handling is all that may stand between the terms and the truth.
        let handling = trade.terms.loss - (partition.cut() - before) as f64;
        assert!((0.0..trade.moves.len() as f64).contains(&handling));
        assert!(partition.cut() <= cheapest + 2, "{} is far above {cheapest}", partition.cut());
    }
}

#[test]
fn exchanges_meet_exact_limits_for_a_few_edges_and_tear_no_block() {
    let mut rng = Rng::new(21);
    for connected in [false, true] {
        let weights = (0..3600).map(|_| 100 + rng.below(1900) as Weight).collect();
        let graph = grid(60, 60).with_weights(EdgeWeights::Unit, weights);
        let (problem, limits) = (Problem { connected, ..Problem::plain(&graph) }, even_limits(&graph, 9, 0));
        let context = Context { workspace: &Workspace::default(), control: Control::never(), has_hubs: false };
        let squares = graph.nodes().map(|node| node / 1200 * 3 + node % 60 / 20).collect();
        let mut partition = Partition::new(&graph, squares, &limits, context.control);
        assert!(!partition.is_balanced() && partition.cut() == 240);
        tighten(problem, &mut partition, &limits, 0, context);
        assert!(
            partition.is_balanced() && partition.is_consistent(&graph) && partition.cut() < 320,
            "{}",
            partition.cut()
        );
        assert!(!connected || Pieces::find(&graph, partition.labels(), context.control).count() == 9);
    }
}

#[test]
fn a_tree_is_split_as_evenly_as_any_choice_of_edges_allows() {
    let (mut rng, control) = (Rng::new(22), Control::never());
    for _ in 0..200 {
        let (n, k) = (11, 2 + rng.below(4));
        let parents: Vec<_> = (1..n).map(|node| rng.below(node)).collect();
        let weights = (0..n).map(|_| 1 + rng.below(5) as Weight).collect();
        let graph = graph_from(n, parents.iter().zip(1..).map(|(&parent, node)| (parent, node, 1)), weights);
        let heaviest = |labels: &[BlockId]| metrics::block_weights(&graph, labels, n).into_iter().max().unwrap();
        let after_removing = |edges: u32| {
            let mut tops = vec![0; n];
            (1..n).for_each(|node| {
                tops[node] = if edges >> (node - 1) & 1 == 1 { node as BlockId } else { tops[parents[node - 1]] }
            });
            heaviest(&tops)
        };
        let best = (0u32..1 << (n - 1)).filter(|edges| edges.count_ones() as usize == k - 1).map(after_removing).min();
        let unsplit = Partition::new(&graph, vec![0; n], &even_limits(&graph, k, 0), control);
        let labels = split_along_tree(&graph, &unsplit, &mut rng, control).unwrap();
        assert_eq!((Some(heaviest(&labels)), Pieces::find(&graph, &labels, control).count()), (best, k));
    }
}

#[test]
fn blocks_below_their_lower_limit_are_filled_from_their_neighbors() {
    let graph = grid(4, 30);
    let limits = Loads::new(&graph, &[36; 3], &[120; 3], &[1.0; 3]);
    let labels: Vec<_> =
        graph.nodes().map(|node| BlockId::from(node % 30 >= 2) + BlockId::from(node % 30 >= 20)).collect();
    let mut partition = labeled(&graph, &labels, &limits);
    rebalance(Problem::plain(&graph), &mut partition, context());
    assert!(partition.is_balanced() && partition.is_consistent(&graph));
    assert!(partition.cut() <= 12, "{}", partition.cut());
}
