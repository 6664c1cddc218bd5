use super::*;
use crate::graph::Weight;
use crate::partition::objective::{Machine, Migration};
use crate::partition::{BlockId, Loads, Move, Objective};
use crate::support::control::Control;
use crate::testing::*;

const SLOW: AnnealingConfig = AnnealingConfig { sweeps: 200, hot: 0.8, cold: 0.1, stiffness: 0.2 };

fn assert_near(found: f32, expected: f64) {
    assert!((f64::from(found) - expected).abs() <= 1e-3 * expected.abs() + 1e-4, "{found} against {expected}");
}

/// Sweeps in each way, and holds the bound of every node against the gains of all its moves, computed afresh.
fn check_bounds<G: Gains>(gains: G, problem: Problem, start: &Partition, objective: &Objective) {
    let (graph, rng) = (problem.graph, &mut Rng::new(80));
    for way in ["in turn", "batches", "tiles"] {
        let state = State::new(gains, start, way == "batches");
        let mut penalties = Penalties::new(start.loads(problem.limits), start.cut() as f64, 0.2);
        let mut tiled = (way == "tiles").then(|| Tiled::new(graph, start).unwrap());
        let mut listed = Batched::new(graph, if way == "batches" { graph.n() } else { 0 }, |node| node as NodeId);
        start.near_cut().iter().filter(|_| way == "in turn").for_each(|&node| listed.enlist(graph, node));
        for _ in 0..3 {
            let sweep = Sweep { problem, state: &state, may_jump: false, context: context() };
            let mut waiting =
                tiled.as_mut().map_or(Vec::new(), |tiled| tiled.sweep(sweep, &[2.0; 2], &mut penalties, rng.bits()));
            let mut in_turn = Visitor::new(sweep, graph.nodes(), 0..graph.n(), problem.k(), Rng::new(rng.bits()));
            waiting.extend(listed.sweep(sweep, &mut in_turn, 2.0, &mut penalties, rng.bits()));
            waiting.into_iter().for_each(|node| listed.enlist(graph, node));
            let labels = labels_by(graph, |node| state.block(node));
            assert_eq!(penalties.weights(problem.limits), labeled(graph, &labels, problem.k()).weights(), "{way}");
            let mut exact = 0;
            for node in graph.nodes() {
                let blocks = graph.neighbors(node).iter().map(|&other| labels[other as usize]);
                let moves = blocks.filter(|&to| to != labels[node as usize]).map(|to| Move { node, to });
                let Some(best) = moves.map(|step| objective.gain(graph, &labels, step)).reduce(f64::max) else {
                    continue;
                };
                assert!(f64::from(state.nodes()(node).1) >= best - 1e-3, "{way}: node {node} gains {best}");
                exact += usize::from(f64::from(state.nodes()(node).1) <= best + 1e-3);
            }
            assert!(labels != start.labels() && exact > graph.n() / 20, "{way}: {exact} bounds are exact");
        }
    }
}

#[test]
fn no_move_gains_more_than_the_bound_of_its_node() {
    let mut rng = Rng::new(81);
    let graph = reweighted(&grid(120, 12), |_| 1 + rng.below(5) as Weight);
    let labels = labels_by(&graph, |node| (node % 12 + rng.below(3) as u32).min(11) / 3);
    // With this much room nothing is penalized.
    let (start, limits) = (labeled(&graph, &labels, 4), even_limits(&graph, 4, 300));
    let problem = Problem::plain(&graph, &limits);
    check_bounds(Cut, problem, &start, &Objective::CUT);
    let objective = Objective {
        machine: Some(Machine::new(&[2, 2], &[3.0, 1.0]).into()),
        migration: Some(Migration::new(labels, &[], 0.25, 1.0, false).into()),
        ..Objective::CUT
    };
    check_bounds(&Rater::new(&objective, &graph, &start, Control::never()), problem, &start, &objective);
}

#[test]
fn penalties_are_the_steps_of_an_augmented_lagrangian() {
    const CUT: f64 = 500.0;
    let mut rng = Rng::new(82);
    for dims in [1, 2] {
        let graph = with_node_weights(&grid(20, 20), dims, |place| 1 + (place % 3) as Weight);
        let limits =
            even_limits(&graph, 4, 2).changed(|_, limit| crate::partition::Limit { lower: limit.target - 9, ..limit });
        let (mut partition, totals) = (labeled(&graph, &random_labels(&graph, 4, &mut rng), 4), graph.total_weights());
        let start = partition.weights().to_vec();
        let (mut penalties, mut multipliers) =
            (Penalties::new(Loads { limits: &limits, weights: &start }, CUT, 0.3), vec![0.0; 4 * dims]);
        // An overload of 1% has a rate of the stiffness times the cut, for the whole graph's weight.
        let slope = |place: usize| {
            0.3 * CUT / (totals[place % dims] * dims as Weight) as f64 / (0.01 * limits.all()[place].target as f64)
        };
        for step in 0..300 {
            let (node, to) = (rng.below(400) as NodeId, rng.below(4) as BlockId);
            let (from, weights, loads) = (partition.block(node), graph.weights_of(node), partition.loads(&limits));
            let paid = |block: BlockId, further: f64| -> f64 {
                let part = |(place, &weight): (usize, &Weight)| {
                    let excess = further * weight as f64 - loads.at_place(place).room() as f64;
                    weight as f64 * f64::max(multipliers[place] + slope(place) * excess, 0.0)
                };
                (block as usize * dims..).zip(weights).map(part).sum()
            };
            assert_near(penalties.for_entering(to, weights), paid(to, 0.5));
            assert_near(penalties.saved_by_leaving(from, weights), paid(from, -0.5));
            assert_eq!(
                (penalties.releases(from, weights), penalties.room(to)),
                (loads.releases(from, weights), loads.room(to))
            );
            if step % 50 == 49 {
                penalties.learn();
                for (place, multiplier) in multipliers.iter_mut().enumerate() {
                    *multiplier = f64::max(*multiplier - 0.7 * slope(place) * loads.at_place(place).room() as f64, 0.0);
                    assert_near(penalties.multipliers()[place], *multiplier);
                }
            }
            // Every other move is made by a task of its own.
            let mut branch = penalties.branch(&[3.0; 4]);
            branch.shift(weights, from, to);
            if step % 2 == 0 {
                penalties.merge(&branch.changes_since(&penalties))
            } else {
                penalties.shift(weights, from, to)
            }
            assert!(from == to || branch.for_entering(to, weights) >= penalties.for_entering(to, weights));
            assert!(from == to || branch.saved_by_leaving(from, weights) <= penalties.saved_by_leaving(from, weights));
            partition.move_node(&graph, node, to);
        }
        assert!(multipliers.iter().any(|&multiplier| multiplier > 0.0));
        let resumed = Penalties::new(partition.loads(&limits), CUT, 0.3).with_multipliers(&penalties.multipliers());
        (0..4).for_each(|block| {
            assert_near(
                resumed.for_entering(block, &vec![2; dims]),
                penalties.for_entering(block, &vec![2; dims]).into(),
            )
        });
    }
}

#[test]
fn thresholds_follow_the_exponential_distribution() {
    let mut rng = Rng::new(83);
    let draws = Vec::from_iter(std::iter::repeat_with(|| *draw_thresholds(&mut rng)).flatten().take(40_000));
    for loss in [0.0, 0.2, 1.0, 3.0f64] {
        let share = draws.iter().filter(|&&draw| f64::from(draw) > loss).count() as f64 / 40_000.0;
        assert!((share - (-loss).exp()).abs() < 0.01, "{share} are above {loss}");
    }
    assert!(draws.windows(2).filter(|pair| pair[0] == pair[1]).count() < 300);
}

#[test]
fn annealing_straightens_a_slanted_cut_in_any_unit_of_weight() {
    for unit in [1, 1000] {
        let graph = reweighted(&grid(12, 60), |_| unit);
        let (limits, slanted) =
            (even_limits(&graph, 2, 3), labels_by(&graph, |node| BlockId::from(node % 60 >= 25 + node / 60)));
        let problem = Problem::plain(&graph, &limits);
        let found = anneal(problem, &labeled(&graph, &slanted, 2), &SLOW, &mut Rng::new(84), context());
        assert!(found.is_balanced(&limits) && found.cut() <= 13 * unit, "{}", found.cut());
    }
}

#[test]
fn a_hub_enters_a_full_block_and_drives_out_a_node_that_loses_nothing() {
    // Node 0 belongs with the clique 1 to 4, whose block also holds the isolated node 5.
    let cliques = (0..12).flat_map(|a| (0..a).map(move |b| (a, b, 1))).filter(|&(a, b, _)| a < 5 || (b > 5 && a < 11));
    let graph = graph_from(11, cliques, Vec::new());
    let limits = limits_of(&graph, &[0; 2], &[5, 6], &[5.0, 6.0]);
    let mut partition = labeled(&graph, &labels_by(&graph, |node| BlockId::from(node == 0 || node > 5)), 2);
    improve(
        Problem::plain(&graph, &limits),
        &mut partition,
        &SLOW,
        &mut Rng::new(85),
        Context { has_hubs: true, ..context() },
    );
    assert!(partition.is_balanced(&limits) && partition.cut() == 0);
}

#[test]
fn a_result_that_is_worse_is_dropped() {
    let graph = grid(20, 20);
    let (limits, halves) = (even_limits(&graph, 2, 3), labels_by(&graph, |node| node / 200));
    let (problem, melting) =
        (Problem::plain(&graph, &limits), AnnealingConfig { sweeps: 10, hot: 9.0, cold: 9.0, ..SLOW });
    let mut partition = labeled(&graph, &halves, 2);
    let molten = anneal(problem, &partition, &melting, &mut Rng::new(86), context()).cut();
    assert!(molten > 2 * partition.cut(), "{molten}");
    improve(problem, &mut partition, &melting, &mut Rng::new(86), context());
    assert_eq!(partition.labels(), halves);
}

#[test]
fn the_temperature_follows_the_mean_edge_but_not_edges_that_are_never_cut() {
    let typical = |across: Weight, along: Weight| {
        let edges =
            edges_of(&grid(20, 20)).into_iter().map(|(a, b, _)| (a, b, if b - a == 1 { along } else { across }));
        let graph = graph_from(400, edges, Vec::new());
        typical_edge_weight(&graph, &labeled(&graph, &labels_by(&graph, |node| node / 200), 2), graph.nodes())
    };
    assert_near(typical(16, 48), 32.0);
    assert_near(typical(16, 1 << 20), (16.0 + 8.0 * 4.3f64.exp2()) / 2.0);
}
