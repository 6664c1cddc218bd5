//! Trades, exchanges and swaps between blocks.

use super::*;
use crate::repair::exchange::{Reach, close_gaps};
use crate::repair::offers::Parties;
use crate::repair::trade::{TradeTask, Trader, Window, harmless_windows};

#[test]
fn a_trade_is_the_cheapest_that_hits_its_windows() {
    let (mut rng, mut trader, control) = (Rng::new(20), Trader::default(), Control::never());
    let (nodes, mut optimal) = (Vec::from_iter(0..10), 0);
    for case in 0..200 {
        // Five nodes a side, so that the lists hold all subsets.
        let dims = 1 + case % 2;
        let graph = with_node_weights(&random_graph(10, 25, &mut rng), dims, |_| 1 + rng.below(3) as Weight);
        let (labels, limits) = (labels_by(&graph, |node| node % 2), even_limits(&graph, 2, 0));
        let (mut partition, least) = (labeled(&graph, &labels, 2), 1 + rng.below(3) as Weight);
        let windows = &[Window { least, most: least + rng.below(2) as Weight }, Window { least: -1, most: 2 }][..dims];
        let before = partition.weights().to_vec();
        let hits = |new: &[BlockId]| {
            let after = metrics::block_weights(&graph, new, 2);
            (0..dims).all(|dim| (windows[dim].least..=windows[dim].most).contains(&(before[dim] - after[dim])))
        };
        let all = (0..1 << 10).map(|set: u32| labels_by(&graph, |node| set >> node & 1));
        let Some(cheapest) = all.filter(|new| hits(new)).map(|new| cut_of(&graph, &new)).min() else { continue };
        let parties = Parties {
            problem: Problem::plain(&graph, &limits),
            blocks: [0, 1],
            nodes: [&nodes; 2],
            on_boundary: false,
            salt: 0,
        };
        let trade = trader.find(&partition, &TradeTask { parties, windows, retries: 0 }, AMPLE, control).unwrap();
        let loss = -partition.apply(&graph, &trade.moves);
        assert!(hits(partition.labels()) && trade.terms.miss == 0.0 && !trade.was_laborious);
        // The charge for handling is all that may stand between the terms and the truth.
        let handling = (trade.terms.loss - loss as f64) / trade.moves.len() as f64;
        assert!((0.049..1.0).contains(&handling) && partition.cut() <= cheapest + 2, "case {case}");
        optimal += usize::from(partition.cut() == cheapest);
    }
    assert!(optimal > 180, "{optimal}");
}

#[test]
fn a_narrow_window_takes_long_lists_if_the_budget_allows() {
    let (mut rng, control) = (Rng::new(23), Control::never());
    let graph = with_node_weights(&grid(40, 4), 1, |_| 1 + rng.below(2_000_000) as Weight);
    let (partition, limits) = (labeled(&graph, &labels_by(&graph, |node| node % 4 / 2), 2), even_limits(&graph, 2, 0));
    let hits = |work, least| {
        let (problem, nodes) = (Problem::plain(&graph, &limits), [partition.near_cut(); 2]);
        let parties = Parties { problem, blocks: [0, 1], nodes, on_boundary: true, salt: 0 };
        let task = TradeTask { parties, windows: &[Window { least, most: least }], retries: 1 };
        let trade = Trader::default().find(&partition, &task, work, control).unwrap();
        assert_eq!(trade.was_laborious, work == AMPLE);
        trade.terms.miss == 0.0
    };
    let count = |work| (0..10).filter(|step| hits(work, 123_456 + 77_777 * step)).count();
    assert!(count(AMPLE) >= 9 && count(1000) <= 1);
}

#[test]
fn harmless_windows_hold_the_amounts_that_worsen_no_limit() {
    let (graph, mut rng) = (grid(1, 40), Rng::new(24));
    let limits = limits_of(&graph, &[12, 15], &[22, 27], &[1.0; 2]);
    for _ in 0..200 {
        let weights = [(); 2].map(|()| 10 + rng.below(20) as Weight);
        let loads = Loads { limits: &limits, weights: &weights };
        let Window { least, most } = harmless_windows(loads, [0, 1])[0];
        let fits = |amount: Weight| {
            let [from, to] = if amount > 0 { [0, 1] } else { [1, 0] };
            amount == 0 || (loads.releases(from, &[amount.abs()]) && loads.admits(to, &[amount.abs()]))
        };
        assert!((-30..30).all(|amount| fits(amount) == (least..=most).contains(&amount)), "{weights:?}");
    }
}

#[test]
fn exchanges_meet_exact_limits_for_a_few_edges_and_tear_no_block() {
    let (mut rng, mut met) = (Rng::new(21), 0);
    for case in 0..12 {
        let (connected, dims) = (case % 2 == 1, 1 + case / 8);
        let (graph, squares) = weighted_squares(dims, &mut rng);
        let mut limits = even_limits(&graph, 9, 0)
            .changed(|place, limit| Limit { upper: limit.upper + 3 * (place % dims) as Weight, ..limit });
        if case % 4 >= 2 {
            limits = limits.changed(|place, limit| Limit {
                lower: limit.target - 2 - 6 * (place % dims) as Weight,
                upper: 2 * limit.upper,
                ..limit
            });
        }
        let problem = Problem { connected, fixed: &pins_from(&squares, 41), ..Problem::plain(&graph, &limits) };
        let mut partition = labeled(&graph, &squares, 9);
        assert!(!partition.is_balanced(&limits) && partition.cut() == 120);
        budgeted(AMPLE, |budget, control| {
            close_gaps(problem, &mut partition, Reach::Boundaries, budget, &mut rng, control)
        });
        assert!(
            partition.is_consistent(&graph)
                && (0..900).step_by(41).all(|node| partition.labels()[node] == squares[node])
        );
        // Trades that tear no block may run out.
        assert!(connected || partition.is_balanced(&limits), "case {case}");
        met += usize::from(partition.is_balanced(&limits));
        assert!(partition.cut() < 130 + 70 * dims as Weight, "case {case}: {}", partition.cut());
        assert!(!connected || count_pieces(&graph, partition.labels()) == 9, "case {case}");
    }
    assert!(met >= 8, "{met}");
}

#[test]
fn a_gap_travels_through_full_blocks_to_the_one_with_room() {
    let mut rng = Rng::new(25);
    let graph = with_node_weights(&grid(6, 30), 1, |_| 100 + rng.below(100) as Weight);
    let stripes = labels_by(&graph, |node| node % 30 / 6);
    for (gap, sign) in [(7, 1), (7, -1), (40, 1)] {
        let mut partition = labeled(&graph, &stripes, 5);
        let bounds = Vec::from_iter(
            partition.weights().iter().zip([-gap, 0, 0, 0, 200]).map(|(weight, room)| weight + sign * room),
        );
        let limits = if sign > 0 {
            limits_of(&graph, &[0; 5], &bounds, &[1.0; 5])
        } else {
            limits_of(&graph, &bounds, &[9999; 5], &[1.0; 5])
        };
        let problem = Problem::plain(&graph, &limits);
        assert!(!exchange::is_tight(problem));
        budgeted(AMPLE, |budget, control| {
            close_gaps(problem, &mut partition, Reach::Boundaries, budget, &mut rng, control)
        });
        assert!(partition.is_balanced(&limits) && partition.cut() <= 24 + 4 * 5, "{gap}, {sign}: {}", partition.cut());
    }
}

#[test]
fn blocks_that_do_not_touch_trade_only_if_any_may() {
    let graph = graph_from(4, [(0, 1, 1), (2, 3, 1)], vec![5, 7, 4, 6]);
    let limits = even_limits(&graph, 2, 0);
    for reach in [Reach::Boundaries, Reach::Anywhere] {
        let (problem, mut partition) = (Problem::plain(&graph, &limits), labeled(&graph, &[0, 0, 1, 1], 2));
        budgeted(AMPLE, |budget, control| {
            close_gaps(problem, &mut partition, reach, budget, &mut Rng::new(26), control)
        });
        assert_eq!(partition.weights(), if reach == Reach::Anywhere { [11, 11] } else { [12, 10] });
    }
}

#[test]
fn swaps_end_where_no_exchange_of_nodes_lowers_the_cut() {
    let (mut rng, mut optimal) = (Rng::new(27), 0);
    for _ in 0..60 {
        let graph = with_node_weights(&random_graph(10, 40, &mut rng), 1, |_| 1 + rng.below(3) as Weight);
        let mut partition = labeled(&graph, &dealt(&graph, 2, &mut rng), 2);
        let (limits, before) = (limits_of(&graph, &[0; 2], partition.weights(), &[1.0; 2]), partition.cut());
        let problem = Problem::plain(&graph, &limits);
        let mut idle = partition.clone();
        budgeted(0, |budget, control| swaps::improve(problem, &mut idle, budget, &mut rng, control));
        budgeted(AMPLE, |budget, control| swaps::improve(problem, &mut partition, budget, &mut rng, control));
        assert!(partition.is_balanced(&limits) && partition.cut() <= before && idle.cut() == before);
        optimal += usize::from(Some(partition.cut()) == optimum(problem));
    }
    assert!(optimal >= 57, "{optimal}");
}

#[test]
fn a_swap_that_lowers_the_cut_but_raises_the_cost_is_taken_back() {
    let graph = graph_from(4, [(0, 1, 1), (1, 2, 5), (2, 3, 1), (3, 0, 5)], vec![2; 4]);
    let (limits, homes) = (even_limits(&graph, 2, 0), vec![0, 0, 1, 1]);
    for (price, cut) in [(1.0, 2), (9.0, 10)] {
        let migration = crate::partition::objective::Migration::new(homes.clone(), &[], price, 1.0, false);
        let objective =
            crate::partition::Objective { migration: Some(migration.into()), ..crate::partition::Objective::CUT };
        let (problem, mut partition) =
            (Problem { objective: Some(&objective), ..Problem::plain(&graph, &limits) }, labeled(&graph, &homes, 2));
        budgeted(AMPLE, |budget, control| swaps::improve(problem, &mut partition, budget, &mut Rng::new(28), control));
        assert_eq!((partition.cut(), partition.weights()), (cut, &[4, 4][..]));
    }
}

#[test]
fn offers_are_the_cheapest_free_nodes_and_know_the_edges_between_them() {
    let (mut rng, mut offers) = (Rng::new(38), offers::Offers::default());
    for case in 0..60 {
        let graph = random_graph([30, 200][case % 2], [50, 700][case % 2], &mut rng);
        let (labels, limits) = (random_labels(&graph, 3, &mut rng), even_limits(&graph, 3, 0));
        let (problem, partition) =
            (Problem { fixed: &pins_from(&labels, 7), ..Problem::plain(&graph, &limits) }, labeled(&graph, &labels, 3));
        let (nodes, blocks, on_boundary) = (Vec::from_iter(graph.nodes()), [2, 0], case % 4 < 2);
        offers.gather(
            &partition,
            &Parties { problem, blocks, nodes: [&nodes; 2], on_boundary, salt: 1 },
            &mut Default::default(),
            Control::never(),
        );
        for side in 0..2 {
            let loss = |node| -partition.clone().move_node(&graph, node, blocks[1 - side]) as f64;
            let is_free = |node: &u32| partition.block(*node) == blocks[side] && problem.is_free(*node);
            let touches =
                |node: &u32| graph.neighbors(*node).iter().any(|&other| partition.block(other) == blocks[1 - side]);
            let mut least =
                Vec::from_iter(graph.nodes().filter(|node| is_free(node) && (touches(node) || !on_boundary)).map(loss));
            least.sort_by(f64::total_cmp);
            least.truncate(32);
            let (listed, behind) = offers.sides[side].split_at(least.len());
            let mut losses = Vec::from_iter(listed.iter().map(|offer| offer.loss));
            losses.sort_by(f64::total_cmp);
            assert!(
                losses == least
                    && offers.sides[side].iter().all(|offer| is_free(&offer.node) && offer.loss == loss(offer.node))
            );
            // The nodes behind them fill the list, as far as there are any.
            let is_offered = |node: &u32| offers.sides[side].iter().filter(|offer| offer.node == *node).count() == 1;
            assert!(
                behind
                    .iter()
                    .all(|offer| is_offered(&offer.node) && graph.neighbors(offer.node).iter().any(is_offered))
            );
            let mut around = offers.sides[side].iter().flat_map(|offer| graph.neighbors(offer.node));
            assert!(
                offers.sides[side].len() == 32
                    || (offers.sides[side].len() < 32 && around.all(|node| !is_free(node) || is_offered(node)))
            );
            for (index, other_side) in (0..offers.sides[side].len()).flat_map(|index| [(index, 0), (index, 1)]) {
                let (members, mut expected) = (rng.bits() as u32, 0.0);
                graph.for_edges(offers.sides[side][index].node, |other, weight| {
                    let place = offers.sides[other_side].iter().position(|offer| offer.node == other);
                    expected += place.map_or(0.0, |place| f64::from(members >> place & 1) * weight as f64);
                });
                assert_eq!(offers.connection((side, index), other_side, members), expected);
            }
        }
    }
}

#[test]
fn gaps_go_only_to_blocks_with_room_even_from_afar() {
    // Twelve blocks of two nodes that touch no other. The first is over its limit, and only the last has room.
    let weights = (0..24).map(|node| [(0, 51), (23, 49)].iter().find(|odd| odd.0 == node).map_or(50, |odd| odd.1));
    let graph = graph_from(24, (0..12).map(|block| (2 * block, 2 * block + 1, 1)), weights.collect());
    let (limits, start) = (even_limits(&graph, 12, 0), labels_by(&graph, |node| node / 2));
    let mut partition = labeled(&graph, &start, 12);
    budgeted(AMPLE, |budget, control| {
        close_gaps(Problem::plain(&graph, &limits), &mut partition, Reach::Anywhere, budget, &mut Rng::new(40), control)
    });
    assert!(partition.is_balanced(&limits) && partition.labels()[2..22] == start[2..22]);
}
