mod trades;

use super::*;
use crate::graph::{Graph, Weight, metrics};
use crate::kway::tests::{config, kway};
use crate::partition::{BlockId, FREE, Limit, Limits, Loads};
use crate::support::control::Control;
use crate::testing::*;

/// Runs `work` with a budget of `arcs`, and returns the arcs that it used.
fn budgeted(arcs: usize, work: impl FnOnce(Budget, Control)) -> usize {
    Control::never().metered(|control, meter| {
        work(Budget { meter, arcs }, control);
        meter.arcs()
    })
}

const AMPLE: usize = 1 << 28;

fn repaired(problem: Problem, labels: &[BlockId], rng: &mut Rng) -> Partition {
    let found = labeled(problem.graph, labels, problem.k());
    let repaired = repair(problem, &found, &kway(&config()), 50 * problem.graph.size(), rng).unwrap_or(found);
    assert!(repaired.is_consistent(problem.graph));
    repaired
}

/// The result of one remedy.
fn remedied(
    remedy: fn(&Repair, &Partition, &mut Rng) -> Option<Partition>,
    problem: Problem,
    labels: &[BlockId],
) -> Option<Partition> {
    let (found, config) = (&labeled(problem.graph, labels, problem.k()), config());
    Control::never().metered(|control, meter| {
        let kway = Kway { context: Context { control, ..context() }, ..kway(&config) };
        remedy(&Repair { problem, found, kway, budget: Budget { meter, arcs: AMPLE } }, found, &mut Rng::new(19))
    })
}

/// A grid of 30 by 30 nodes with weights of 100 to 2,000, and its nine squares.
fn weighted_squares(dims: usize, rng: &mut Rng) -> (Graph, Vec<BlockId>) {
    let graph = with_node_weights(
        &grid(30, 30),
        dims,
        |place| if place % dims == 0 { 100 + rng.below(1900) } else { rng.below(9) } as Weight,
    );
    let squares = labels_by(&graph, |node| node / 300 * 3 + node % 30 / 10);
    (graph, squares)
}

fn random_tree(n: usize, node_weights: Vec<Weight>, rng: &mut Rng) -> (Graph, Vec<usize>) {
    let parents: Vec<_> = (1..n).map(|node| rng.below(node)).collect();
    (graph_from(n, parents.iter().zip(1..).map(|(&parent, node)| (parent, node, 1)), node_weights), parents)
}

#[test]
fn a_tree_is_split_as_evenly_as_any_choice_of_edges_allows() {
    let (mut rng, control) = (Rng::new(22), Control::never());
    for _ in 0..200 {
        let (n, k) = (11, 2 + rng.below(7));
        let (graph, parents) = random_tree(n, (0..n).map(|_| 1 + rng.below(5) as Weight).collect(), &mut rng);
        let heaviest = |labels: &[BlockId]| metrics::block_weights(&graph, labels, n).into_iter().max().unwrap();
        let after_removing = |edges: u32| {
            let mut tops = vec![0; n];
            (1..n).for_each(|node| {
                tops[node] = if edges >> (node - 1) & 1 == 1 { node as BlockId } else { tops[parents[node - 1]] }
            });
            heaviest(&tops)
        };
        let best = (0u32..1 << (n - 1)).filter(|edges| edges.count_ones() as usize == k - 1).map(after_removing).min();
        let limits = limits_of(&graph, &vec![0; k], &vec![99; k], &Vec::from_iter((1..=k).map(|size| size as f64)));
        let found = trees::split_along_tree(
            Problem::plain(&graph, &limits),
            &labeled(&graph, &vec![0; n], k),
            &mut rng,
            control,
        )
        .unwrap();
        assert_eq!((Some(heaviest(found.labels())), count_pieces(&graph, found.labels())), (best, k));
        let largest_target = limits.blocks().rev().max_by_key(|&block| limits.of(block)[0].target).unwrap();
        assert_eq!(Some(found.weights()[largest_target as usize]), best);
    }
}

#[test]
fn spare_blocks_halve_the_largest_pieces_of_a_tree() {
    // The heavy node sets the cap, under which the path behind it is one piece.
    let graph = with_node_weights(&grid(1, 17), 1, |node| if node == 0 { 16 } else { 1 });
    let limits = even_limits(&graph, 5, 0);
    let found = trees::split_along_tree(
        Problem::plain(&graph, &limits),
        &labeled(&graph, &[0; 17], 5),
        &mut Rng::new(29),
        Control::never(),
    );
    assert_eq!(found.unwrap().weights(), [16, 4, 4, 4, 4]);
}

#[test]
fn the_tree_follows_blocks_that_are_good_already() {
    let graph = grid(8, 8);
    let (limits, quarters) =
        (even_limits(&graph, 4, 0), labeled(&graph, &labels_by(&graph, |node| node / 32 * 2 + node % 8 / 4), 4));
    let found =
        trees::split_along_tree(Problem::plain(&graph, &limits), &quarters, &mut Rng::new(30), Control::never());
    assert_eq!(found.unwrap().cut(), 16);
}

#[test]
fn a_chain_passes_one_node_through_each_full_block() {
    let graph = grid(1, 12);
    let (start, limits) = ([0, 0, 0, 0, 1, 1, 1, 2, 2, 2, 3, 3], even_limits(&graph, 4, 0));
    let relieved = |arcs, fixed: &[BlockId]| {
        let (problem, mut partition) =
            (Problem { fixed, ..Problem::plain(&graph, &limits) }, labeled(&graph, &start, 4));
        budgeted(arcs, |budget, control| chains::relieve_overloads(problem, &mut partition, budget, control));
        partition.into_labels()
    };
    assert_eq!(relieved(AMPLE, &[]), labels_by(&graph, |node| node / 3));
    assert_eq!(relieved(0, &[]), start);
    assert_eq!(relieved(AMPLE, &pins_from(&start, 6)), start, "node 6 is fixed");
}

#[test]
fn chains_find_a_perfect_matching_of_a_grid() {
    let (graph, mut rng) = (grid(10, 10), Rng::new(31));
    let limits = even_limits(&graph, 50, 0);
    for _ in 0..10 {
        // In each row, one block has taken a node from the next.
        let shifted = Vec::from_iter((0..10).map(|_| 2 + 2 * rng.below(4) as u32));
        let start = labels_by(&graph, |node| node / 2 - u32::from(node % 10 == shifted[node as usize / 10]));
        let (problem, mut partition) = (Problem::plain(&graph, &limits), labeled(&graph, &start, 50));
        budgeted(AMPLE, |budget, control| chains::relieve_overloads(problem, &mut partition, budget, control));
        assert!(partition.is_balanced(&limits) && count_pieces(&graph, partition.labels()) == 50);
    }
}

/// The heaviest block if each node, heaviest first, goes to the lightest.
fn heaviest_first(graph: &Graph, k: usize) -> Weight {
    let (mut weights, mut packed) = (graph.node_weights().to_vec(), vec![0; k]);
    weights.sort();
    weights.iter().rev().for_each(|weight| *packed.iter_mut().min().unwrap() += weight);
    packed.into_iter().max().unwrap()
}

#[test]
fn any_labels_are_brought_within_limits_that_heaviest_first_packing_meets() {
    let mut rng = Rng::new(51);
    for case in 0..100 {
        let (n, k) = (8 + rng.below(30), 2 + rng.below(5));
        let graph = with_node_weights(&random_graph(n, 2 * n, &mut rng), 1, |_| {
            1 + rng.below([3, 30, 1000][case % 3]) as Weight
        });
        let limits = limits_of(&graph, &vec![0; k], &vec![heaviest_first(&graph, k); k], &vec![1.0; k]);
        let (problem, broken) = (Problem::plain(&graph, &limits), random_labels(&graph, k - 1, &mut rng));
        let packed = packing::pack_all(problem, &labeled(&graph, &broken, k), Control::never());
        assert_eq!(packed.weights().iter().max(), Some(&heaviest_first(&graph, k)));
        assert!(is_valid(problem, repaired(problem, &broken, &mut rng).labels()), "case {case}");
    }
}

#[test]
fn packing_counts_fixed_nodes_and_each_weight() {
    let weights = [[6, 0], [0, 5], [0, 5], [5, 0], [1, 0]];
    let graph = with_node_weights(&grid(1, 5), 2, |place| weights[place / 2][place % 2]);
    let limits = even_limits(&graph, 2, 0);
    let problem = Problem { fixed: &[1, FREE, FREE, FREE, FREE], ..Problem::plain(&graph, &limits) };
    let packed = packing::pack_all(problem, &labeled(&graph, &[1, 0, 0, 1, 1], 2), Control::never());
    assert!(is_valid(problem, packed.labels()), "{:?}", packed.labels());
}

#[test]
fn only_the_heavy_nodes_that_do_not_fit_are_moved() {
    let graph = with_node_weights(&grid(1, 12), 1, |node| [10, 9, 8].get(node).copied().unwrap_or(1));
    let (limits, start) = (even_limits(&graph, 2, 10), labels_by(&graph, |node| node / 6));
    let problem = Problem::plain(&graph, &limits);
    let fitted = packing::fit_heavy(problem, &labeled(&graph, &start, 2), Control::never());
    assert_eq!(fitted.labels(), [0, 0, 1, 0, 0, 0, 1, 1, 1, 1, 1, 1]);
    assert!(remedied(weights::refit_heavy_nodes, problem, &start).unwrap().is_balanced(&limits));
}

#[test]
fn an_empty_block_gets_the_lightest_free_node_that_its_block_can_spare() {
    let graph = with_node_weights(&grid(1, 7), 1, |node| [1, 2, 4, 3, 5, 6, 7][node]);
    let filled = |lower: Weight, fixed: &[BlockId], connected| {
        let limits = limits_of(&graph, &[0, lower, 0], &[99; 3], &[1.0; 3]);
        let problem = Problem { fixed, connected, ..Problem::plain(&graph, &limits) };
        let partition =
            packing::without_empty_blocks(problem, &labeled(&graph, &[0, 1, 1, 1, 1, 1, 1], 3), Control::never());
        partition.unwrap().labels().iter().position(|&block| block == 2).unwrap()
    };
    assert_eq!(filled(0, &[], false), 1, "node 0 is alone");
    assert_eq!(filled(0, &[FREE, 1], false), 3);
    assert_eq!(filled(0, &[FREE, 1], true), 6, "any other would tear its block");
    assert_eq!(filled(21, &[FREE, 1], true), 3, "limits come before connected blocks");
    assert_eq!(filled(27, &[], false), 1, "and no empty block before limits");
}

#[test]
fn a_valid_partition_needs_no_repair_and_a_small_block_is_filled_up() {
    let graph = grid(10, 30);
    let (limits, stripes) = (even_limits(&graph, 3, 60), labels_by(&graph, |node| (node % 30 / 14).min(2)));
    assert!(
        repair(Problem::plain(&graph, &limits), &labeled(&graph, &stripes, 3), &kway(&config()), 0, &mut Rng::new(32))
            .is_none()
    );
    let soft = limits.changed(|_, limit| Limit { soft_lower: 50, ..limit });
    let found =
        tighten(Problem::plain(&graph, &soft), labeled(&graph, &stripes, 3), &kway(&config()), &mut Rng::new(32));
    assert!(found.weights()[2] >= 50 && found.cut() == 20);
}

#[test]
fn exact_limits_are_met_for_few_edges_with_any_weights() {
    let mut rng = Rng::new(33);
    for case in 0..9 {
        let (graph, squares) = weighted_squares(1, &mut rng);
        let graph = with_node_weights(&graph, 1, |node| {
            1 + graph.node_weights()[node] * [0, 1, 99][case % 3] + (node % 7) as Weight
        });
        let limits = even_limits(&graph, 9, 0);
        let found = repaired(Problem::plain(&graph, &limits), &squares, &mut rng);
        assert!(found.is_balanced(&limits) && found.cut() <= [135, 165, 290][case % 3], "case {case}: {}", found.cut());
    }
}

#[test]
fn each_remedy_for_torn_blocks_mends_stripes_unless_no_partition_is_connected() {
    let graph = grid(24, 24);
    let apart = graph_from(576, edges_of(&graph).into_iter().filter(|edge| edge.0 > 0), Vec::new());
    let (limits, stripes) = (even_limits(&graph, 8, 3), labels_by(&graph, |node| node / 144 * 2 + node % 24 / 6 % 2));
    for remedy in [connected::pass_on_strays, connected::restart_groups, connected::restart] {
        let found = remedied(remedy, Problem { connected: true, ..Problem::plain(&graph, &limits) }, &stripes).unwrap();
        assert!(
            found.is_balanced(&limits) && count_pieces(&graph, found.labels()) <= 8 + 2,
            "{}",
            count_pieces(&graph, found.labels())
        );
        assert!(remedied(remedy, Problem { connected: true, ..Problem::plain(&apart, &limits) }, &stripes).is_none());
    }
}

#[test]
fn trees_get_connected_blocks_whenever_there_are_any() {
    let mut rng = Rng::new(34);
    for case in 0..20 {
        let ((graph, _), k) = (random_tree(150, Vec::new(), &mut rng), 3 + rng.below(9));
        let (start, loose) = (labeled(&graph, &dealt(&graph, k, &mut rng), k), even_limits(&graph, k, 0));
        let even = trees::split_along_tree(Problem::plain(&graph, &loose), &start, &mut rng, Control::never()).unwrap();
        let limits = limits_of(&graph, &vec![0; k], &vec![*even.weights().iter().max().unwrap(); k], &vec![1.0; k]);
        let found = repaired(Problem { connected: true, ..Problem::plain(&graph, &limits) }, start.labels(), &mut rng);
        assert!(found.is_balanced(&limits) && count_pieces(&graph, found.labels()) == k, "case {case}");
    }
}

#[test]
fn limits_that_cannot_be_met_take_no_more_than_the_budget() {
    let mut rng = Rng::new(35);
    let work = |graph: &Graph, limits: &Limits, labels: &[BlockId], search| {
        Control::never().metered(|control, meter| {
            let config = config();
            let kway = Kway { context: Context { control, ..context() }, ..kway(&config) };
            let (problem, found) = (Problem::plain(graph, limits), labeled(graph, labels, 9));
            assert!(!repair(problem, &found, &kway, search, &mut Rng::new(36)).unwrap_or(found).is_balanced(limits));
            meter.arcs()
        })
    };
    let (graph, squares) = weighted_squares(1, &mut rng);
    // No trade can hit three exact weights of this size.
    let hopeless = with_node_weights(&graph, 3, |_| 1 + rng.below(1_000_000) as Weight);
    let spent = work(&hopeless, &even_limits(&hopeless, 9, 0), &squares, 100_000);
    assert!(spent < 400_000, "{spent}");
    // Trades seem to have a chance here, but weights are even and limits odd.
    let even =
        with_node_weights(&graph, 1, |node| 2 * (1 + (node == 0) as Weight * 4 + graph.node_weights()[node] % 2));
    let limits = even_limits(&even, 9, 0)
        .changed(|_, limit| Limit { upper: (limit.upper - 1) | 1, ..limit })
        .changed(|_, limit| Limit { upper: limit.upper.min((limit.target - 1) | 1), ..limit });
    assert!(work(&even, &limits, &squares, 100_000) < 2 * (WORK_FACTOR * 100_000 + LEAST_WORK));
}

#[test]
fn only_long_trades_that_can_hit_get_work_of_their_own() {
    let least_work = |dims, weight: Weight, percent| {
        let graph = with_node_weights(&grid(10, 10), dims, |_| weight);
        exchange::least_work(Problem::plain(&graph, &even_limits(&graph, 4, percent)))
    };
    // Lists of 3,000 offer 3 hits among the differences that spread over 3 nodes of a million units.
    let near = |work: Option<usize>, length: usize| work.unwrap().abs_diff(16 * 4 * 64 * length) <= 16 * 4 * 64;
    assert!(
        near(least_work(1, 1_000_000, 0), 3000)
            && near(least_work(2, 1000, 0), 5196)
            && near(least_work(1, 1_000_000, 50), 1)
    );
    assert_eq!(least_work(3, 1_000_000, 0), None);
    assert_eq!([None, Some(7)].map(|trades| budget_for(10, trades, true)), [10, 60 + LEAST_WORK + 7]);
    assert_eq!(budget_for(10, Some(7), false), 60 + LEAST_WORK);
}

#[test]
fn nearing_a_limit_that_stays_broken_is_worth_only_so_much_cost() {
    let score = |violation, cost| Score { violation, pieces: 0, soft_violation: 0.0, cost, cut: 0 };
    // With ten blocks, 2% and 1% of a block are outside.
    let prefers = |violation, cost| is_preferable(score(violation, cost), score(0.002, 999.0), 10);
    assert!(prefers(0.001, 1045.0) && !prefers(0.001, 1048.0) && prefers(0.0, 1e9) && !prefers(0.002, 999.0));
    assert!(!is_preferable(score(0.001, 1.0), score(0.0, 999.0), 10));
}

#[test]
fn repairs_cost_as_little_cut_and_work_as_they_did() {
    // The heaviest node, and by how much a block may exceed its target; then the remedy, or else all.
    type Apply = fn(&Repair, &Partition, &mut Rng) -> Option<Partition>;
    let records: [(_, _, _, Option<Apply>, _); 12] = [
        ("unit weights", 1, 0, None, (5_882.0, 967_000..1_210_000)),
        ("small weights", 20, 1, None, (6_096.0, 3_450_000..4_370_000)),
        ("large weights", 3000, 1, None, (7_561.0, 63_700_000..103_000_000)),
        ("moves", 100, 30, Some(weights::move_nodes), (5_820.0, 1_070_000..1_320_000)),
        ("trades under loose limits", 100, 8, Some(weights::trade_nearby), (6_199.0, 3_440_000..5_040_000)),
        ("trades under tight limits", 1000, 2, Some(weights::trade_nearby), (7_154.0, 13_700_000..15_900_000)),
        ("trades of two weights", 30, 2, Some(weights::trade_nearby), (8_800.0, 9_400_000..12_700_000)),
        ("trades between connected blocks", 300, 2, Some(weights::trade_nearby), (6_884.0, 9_990_000..12_700_000)),
        ("trades anywhere", 1000, 2, Some(weights::trade_anywhere), (7_722.0, 15_900_000..22_300_000)),
        ("refitting", 100, 8, Some(weights::refit_heavy_nodes), (6_657.0, 1_740_000..2_280_000)),
        ("packing", 100, 8, Some(weights::pack), (8_269.0, 4_570_000..5_130_000)),
        ("torn blocks", 1, 2, None, (7_261.0, 1_030_000..1_250_000)),
    ];
    // The most cost and the range of work in all. Each is three standard deviations from the mean of ten seeds.
    for (name, heaviest, slack, remedy, (most_cost, usual_work)) in records {
        let (rng, config) = (&mut Rng::new(37), config());
        let (cost, work) = with_work(|context| -> f64 {
            let cost = |_| {
                let (mesh, dims) = (random_mesh(18, rng), 1 + usize::from(name.contains("two")));
                let graph = if heaviest == 1 {
                    mesh
                } else {
                    with_node_weights(&mesh, dims, |_| 1 + rng.below(heaviest) as Weight)
                };
                let limits =
                    even_limits(&graph, 6, 0).changed(|_, limit| Limit { upper: limit.upper + slack, ..limit });
                let block = |node: u32| {
                    if name == "torn blocks" {
                        (node / 54 + node % 18 / 9 * 3) % 6
                    } else {
                        u32::from(node >= 150) * 3 + node % 18 / 6
                    }
                };
                let (problem, found) = (
                    Problem { connected: name.ends_with("blocks"), ..Problem::plain(&graph, &limits) },
                    &labeled(&graph, &labels_by(&graph, block), 6),
                );
                let repaired = context.control.metered(|control, meter| {
                    let (kway, budget) = (
                        Kway { context: Context { control, ..context }, ..kway(&config) },
                        Budget { meter, arcs: AMPLE },
                    );
                    match remedy {
                        Some(remedy) => remedy(&Repair { problem, found, kway, budget }, found, rng),
                        None => repair(problem, found, &kway, 50 * graph.size(), rng),
                    }
                });
                let score = repaired.unwrap().score(problem, Control::never());
                score.cost + 1000.0 * score.violation + 20.0 * score.pieces.saturating_sub(6) as f64
            };
            (0..40).map(cost).sum()
        });
        assert!(cost <= most_cost && usual_work.contains(&work), "{name}: {cost} for {work} arcs");
    }
}

#[test]
fn groups_start_again_only_while_blocks_are_torn_and_the_budget_lasts() {
    let graph = grid(24, 24);
    let (limits, squares) = (even_limits(&graph, 16, 5), labels_by(&graph, |node| node / 144 * 4 + node % 24 / 6));
    let work = |labels: &[BlockId], arcs| {
        let (problem, found, config) =
            (Problem { connected: true, ..Problem::plain(&graph, &limits) }, &labeled(&graph, labels, 16), config());
        let mut pieces = 0;
        let work = budgeted(arcs, |budget, control| {
            let kway = Kway { context: Context { control, ..context() }, ..kway(&config) };
            let mended =
                connected::restart_groups(&Repair { problem, found, kway, budget }, found, &mut Rng::new(39)).unwrap();
            pieces = count_pieces(&graph, mended.labels());
        });
        (pieces, work > 10 * graph.size())
    };
    let mut torn = squares.clone();
    torn.swap(50, 56);
    assert_eq!([work(&squares, AMPLE), work(&torn, 0), work(&torn, AMPLE)], [(16, false), (18, false), (16, true)]);
}

#[test]
fn a_part_of_a_budget_ends_early_but_never_late() {
    budgeted(100, |budget, control| {
        control.charge(30);
        assert_eq!([budget.left(), budget.at_most(20).left(), budget.at_most(500).left()], [70, 20, 70]);
    });
}
