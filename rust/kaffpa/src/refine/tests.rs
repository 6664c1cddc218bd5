use super::flow::{FlowConfig, Narrowing};
use super::kway_fm::FmConfig;
use super::scheduling::{PairwiseConfig, Scheduling};
use super::stop_rule::StopRule;
use super::work_budget::WorkBudget;
use super::*;
use crate::graph::{EdgeWeights, Weight};
use crate::partition::{BlockId, FREE, Objective, objective::Machine};
use crate::testing::*;

const STOP: StopRule = StopRule::Fruitless { share: 0.0, at_least: 30, at_most: 30 };
const UNLIMITED: WorkBudget = WorkBudget { free_passes: 1e9, passes_per_percent: 0.0 };
pub const TWO_WAY: TwoWayConfig = TwoWayConfig { stop: STOP, passes: 3 };

fn fm(seeding: Seeding) -> FmConfig {
    FmConfig { seeding, stop: STOP, rounds: 5, min_connection_ratio: 0.0 }
}

fn flow(narrowing: Narrowing) -> FlowConfig {
    FlowConfig { max_alpha: 16.0, depth: 99, sweeps: 4, narrowing, corridors: 10 }
}

fn pairwise(two_way_fm: Option<TwoWayConfig>, flow: Option<FlowConfig>, multi_try_fm: Option<FmConfig>) -> Step {
    let scheduling = Scheduling::ActiveBlocks;
    Step::Pairwise(PairwiseConfig {
        scheduling,
        rounds: 9,
        min_cut: 0.0,
        budget: UNLIMITED,
        overlap_from: None,
        two_way_fm,
        flow,
        multi_try_fm,
    })
}

fn overlapping_pairs() -> Step {
    let Step::Pairwise(config) = pairwise(Some(TWO_WAY), Some(flow(Narrowing::Pierce(0.5))), None) else {
        unreachable!()
    };
    Step::Pairwise(PairwiseConfig { overlap_from: Some(0), ..config })
}

/// Steps for the tests of other modules, which cannot name their settings.
pub fn quick_steps() -> Vec<Step> {
    vec![Step::KwayFm(fm(Seeding::Boundary)), pairwise(Some(TWO_WAY), None, None)]
}

fn refined(problem: Problem, labels: Vec<BlockId>, steps: &[Step]) -> Partition {
    let mut partition = labeled(problem.graph, &labels, problem.k());
    refine(problem, &mut partition, steps, &mut Rng::new(12), context());
    assert!(partition.is_consistent(problem.graph));
    partition
}

#[test]
fn every_step_lowers_a_random_cut_and_keeps_the_limits_and_pins() {
    let steps = [
        Step::Annealing(AnnealingConfig { sweeps: 10, hot: 0.5, cold: 0.1, stiffness: 0.2 }),
        Step::KwayFm(fm(Seeding::Boundary)),
        Step::KwayFm(fm(Seeding::Neighborhood)),
        pairwise(Some(TWO_WAY), None, None),
        pairwise(None, Some(flow(Narrowing::Halve)), None),
        pairwise(None, Some(flow(Narrowing::Pierce(0.5))), None),
        pairwise(None, None, Some(fm(Seeding::Neighborhood))),
        overlapping_pairs(),
    ];
    let mut rng = Rng::new(13);
    for (step, k) in steps.iter().flat_map(|step| [2, 3, 7].map(|k| (step, k))) {
        let graph = random_graph(300, 700, &mut rng);
        let limits = even_limits(&graph, k, 10);
        let start = refined(Problem::plain(&graph, &limits), random_labels(&graph, k, &mut rng), &[]);
        let fixed = labels_by(&graph, |node| if node % 9 == 0 { start.block(node) } else { FREE });
        let problem = Problem { fixed: &fixed, ..Problem::plain(&graph, &limits) };
        let result = refined(problem, start.labels().to_vec(), std::slice::from_ref(step));
        assert!(
            start.is_balanced(&limits) && result.is_balanced(&limits) && result.cut() < start.cut(),
            "{step:?}, k = {k}"
        );
        assert!(graph.nodes().step_by(9).all(|node| result.block(node) == start.block(node)));
    }
}

#[test]
fn two_way_fm_reports_the_gain_of_its_moves() {
    let (mut rng, mut fm) = (Rng::new(14), two_way_fm::TwoWayFm::default());
    for unit in [1, WIDE + 1].repeat(25) {
        let graph = reweighted(&random_graph(50, 150, &mut rng), |weight| weight * unit);
        let mut partition = Partition::new(&graph, random_labels(&graph, 3, &mut rng), 3, Control::never());
        let limits = even_limits(&graph, 3, 5);
        let pair = Pair::new(Problem::plain(&graph, &limits), &partition, [2, 0]);
        let standing = fm.improve(pair, partition.near_cut(), TWO_WAY, &mut rng, Control::never());
        let moves = fm.moves(pair);
        assert_eq!(partition.apply(&graph, &moves), -standing.cut_change);
    }
}

#[test]
fn flows_straighten_a_cut_and_pick_the_most_balanced_one() {
    // Every column of the grid is a minimum cut; only the middle one is perfectly balanced.
    let graph = grid(10, 40);
    for narrowing in [Narrowing::Halve, Narrowing::Pierce(0.5)] {
        let slanted = labels_by(&graph, |node| BlockId::from(node % 40 >= 16 + node / 40));
        let steps = [pairwise(None, Some(flow(narrowing)), None)];
        let result = refined(Problem::plain(&graph, &even_limits(&graph, 2, 3)), slanted, &steps);
        assert_eq!((result.cut(), result.weights()[0]), (10, 200));
    }
}

#[test]
fn scattered_blocks_become_connected_and_balanced() {
    let graph = grid(30, 30);
    let limits = even_limits(&graph, 4, 3);
    let problem = Problem { connected: true, ..Problem::plain(&graph, &limits) };
    let stripes = labels_by(&graph, |node| node / 30 / 4 % 4);
    let result = refined(problem, stripes, &[]);
    assert!(result.is_balanced(&limits) && count_pieces(&graph, result.labels()) == 4);
}

#[test]
fn tiles_batches_and_overlapping_pairs_lower_the_cut_alike_on_any_number_of_threads() {
    let annealing = Step::Annealing(AnnealingConfig { sweeps: 20, hot: 0.8, cold: 0.1, stiffness: 0.2 });
    let graph = grid(64, 64);
    let ragged_stripes = labels_by(&graph, |node| (node / 64 + node % 3) % 64 / 2);
    let (start, limits) = (labeled(&graph, &ragged_stripes, 32), even_limits(&graph, 32, 3));
    // Around hubs, annealing goes in batches.
    for (step, has_hubs) in [(annealing.clone(), false), (annealing, true), (overlapping_pairs(), false)] {
        let [one, four] = on_one_and_four_threads(|| {
            let (mut partition, context) = (start.clone(), Context { has_hubs, ..context() });
            refine(
                Problem::plain(&graph, &limits),
                &mut partition,
                std::slice::from_ref(&step),
                &mut Rng::new(12),
                context,
            );
            partition
        });
        assert_eq!(one.labels(), four.labels());
        assert!(one.is_consistent(&graph) && one.is_balanced(&limits) && 4 * one.cut() < 3 * start.cut(), "{step:?}");
    }
}

#[test]
fn searches_of_pairs_stop_when_their_work_does_not_pay() {
    let mut rng = Rng::new(15);
    let graph = random_graph(1000, 30_000, &mut rng);
    let limits = even_limits(&graph, 32, 10);
    let start = refined(Problem::plain(&graph, &limits), random_labels(&graph, 32, &mut rng), &[]);
    let gain = |free_passes, passes_per_percent| {
        let Step::Pairwise(config) = pairwise(Some(TWO_WAY), None, None) else { unreachable!() };
        let step = Step::Pairwise(PairwiseConfig { budget: WorkBudget { free_passes, passes_per_percent }, ..config });
        start.cut() - refined(Problem::plain(&graph, &limits), start.labels().to_vec(), &[step]).cut()
    };
    let (least, most) = (gain(0.0, 0.0), gain(1e9, 0.0));
    assert!(0 < least && 3 * least < most, "{least} against {most}");
    assert_eq!(gain(0.0, 1e6), gain(1e9, 0.0));
}

#[test]
fn no_step_raises_a_cut_however_far_its_weights_are_apart() {
    let steps = [
        Step::KwayFm(fm(Seeding::Boundary)),
        Step::KwayFm(fm(Seeding::Neighborhood)),
        pairwise(Some(TWO_WAY), None, None),
        pairwise(None, Some(flow(Narrowing::Halve)), None),
        pairwise(None, Some(flow(Narrowing::Pierce(0.5))), None),
        pairwise(None, None, Some(fm(Seeding::Neighborhood))),
    ];
    let mut rng = Rng::new(16);
    for (step, k) in steps.iter().flat_map(|step| [2, 3, 4, 7].map(|k| (step, k))) {
        // Beside the heavy edges, a flow rounds the light ones to nothing.
        let graph = reweighted(&random_graph(120, 300, &mut rng), |weight| weight << [0, 31, 52][rng.below(3)]);
        assert!(matches!(graph.edge_weights(), EdgeWeights::Wide(_)));
        let limits = even_limits(&graph, k, 10);
        let problem = Problem::plain(&graph, &limits);
        let mut partition = refined(problem, random_labels(&graph, k, &mut rng), &[]);
        let mut cuts = vec![partition.cut()];
        for _ in 0..5 {
            partition = refined(problem, partition.into_labels(), std::slice::from_ref(step));
            assert!(is_valid(problem, partition.labels()));
            cuts.push(cut_of(&graph, partition.labels()));
        }
        assert!(cuts.is_sorted_by(Weight::ge) && cuts[5] < cuts[0], "{step:?}, k = {k}: {cuts:?}");
    }
}

#[test]
fn a_flow_tells_light_edges_apart_among_ones_too_heavy_for_its_capacities() {
    let weight =
        |node| [(20, 3), (22, 2), (23, 1 << 32)].iter().find(|edge| edge.0 == node).map_or(WIDE, |edge| edge.1);
    let graph = graph_from(40, (1..40).map(|node| (node - 1, node, weight(node))), Vec::new());
    let (halves, steps) = (labels_by(&graph, |node| node / 20), [pairwise(None, Some(flow(Narrowing::Halve)), None)]);
    assert_eq!(refined(Problem::plain(&graph, &even_limits(&graph, 2, 25)), halves, &steps).cut(), 2);
}

#[test]
fn guarded_searches_tear_no_block_and_still_lower_the_cut() {
    let mut rng = Rng::new(17);
    for case in 0..40 {
        let graph = reweighted(&grid(8, 8), |_| 1 << rng.below(6));
        let limits = even_limits(&graph, 2, 40);
        let problem = Problem { connected: true, ..Problem::plain(&graph, &limits) };
        let mut partition =
            labeled(&graph, &labels_by(&graph, |node| BlockId::from(node % 8 >= 3 + node / 8 % 2 * 2)), 2);
        let before = partition.cut();
        if case % 2 == 0 {
            refine_guarded(problem, &mut partition, &mut rng, context());
        } else {
            let (pair, mut fm) = (Pair::new(problem, &partition, [0, 1]), two_way_fm::TwoWayFm::default());
            fm.improve(pair, partition.near_cut(), TWO_WAY, &mut rng, Control::never());
            partition.apply(&graph, &fm.moves(pair));
        }
        assert!(partition.cut() < before && partition.is_balanced(&limits), "case {case}");
        assert_eq!(count_pieces(&graph, partition.labels()), 2, "case {case}");
    }
}

#[test]
fn refining_connected_blocks_keeps_them_so_and_never_costs_more() {
    let mut rng = Rng::new(18);
    for case in 0..40 {
        // Weights this uneven reward islands.
        let graph = reweighted(&grid(10, 12), |_| 1 << rng.below(10));
        let (limits, stripes) = (even_limits(&graph, 4, 10), labels_by(&graph, |node| node % 12 / 3));
        let found =
            refined(Problem { connected: true, ..Problem::plain(&graph, &limits) }, stripes.clone(), &quick_steps());
        assert!(found.is_balanced(&limits) && count_pieces(&graph, found.labels()) == 4, "case {case}");
        assert!(found.cut() < cut_of(&graph, &stripes), "case {case}");
    }
}

#[test]
fn a_search_that_knows_only_the_cut_cannot_raise_another_cost() {
    let (mut rng, control, mut misled) = (Rng::new(19), Control::never(), 0);
    let objective = Objective { machine: Some(Machine::new(&[2, 2], &[100.0, 1.0]).into()), ..Objective::CUT };
    let annealing = Step::Annealing(AnnealingConfig { sweeps: 20, hot: 0.5, cold: 0.1, stiffness: 0.2 });
    for _ in 0..10 {
        let graph = random_graph(100, 300, &mut rng);
        let limits = even_limits(&graph, 4, 20);
        let problem = Problem { objective: Some(&objective), ..Problem::plain(&graph, &limits) };
        let start = refined(problem, dealt(&graph, 4, &mut rng), std::slice::from_ref(&annealing));
        let cost = |problem| {
            refined(problem, start.labels().to_vec(), &quick_steps()[..1])
                .cost(Problem { objective: Some(&objective), ..problem }, control)
        };
        assert!(cost(problem) <= start.cost(problem, control));
        misled += usize::from(cost(Problem::plain(&graph, &limits)) > start.cost(problem, control));
    }
    assert!(misled >= 2, "{misled}");
}

#[test]
fn two_way_fm_presses_the_side_and_weight_that_are_farthest_over() {
    let graph = with_node_weights(&grid(1, 10), 2, |place| [1, 10][place % 2]);
    let limits = limits_of(&graph, &[2, 0, 0, 0], &[6, 60, 9, 60], &[1.0; 2]);
    let pressed = |weights: [Weight; 4]| {
        two_way_fm::most_pressed(crate::partition::Loads { limits: &limits, weights: &weights })
            .map(|(side, dim, surplus)| (side, dim, (surplus * 200.0).round()))
    };
    assert_eq!(pressed([6, 40, 4, 60]), None);
    assert_eq!(pressed([8, 25, 2, 75]), Some((0, 0, 20.0)));
    assert_eq!(pressed([7, 25, 3, 75]), Some((1, 1, 15.0)));
    assert_eq!(pressed([1, 50, 9, 50]), Some((1, 0, 10.0)), "a lack presses the other side");
}

#[test]
fn a_work_budget_grows_with_the_gain() {
    let (budget, graph) = (WorkBudget { free_passes: 2.0, passes_per_percent: 0.5 }, grid(200, 200));
    for (cut, passes) in [(1100, 2), (1000, 2), (960, 4), (500, 27)] {
        let allows = |more| budget.allows(passes * graph.heads().len() + more, &graph, 1000, cut);
        assert!(allows(0) && !allows(1), "{cut}");
    }
}

#[test]
fn each_search_gains_as_much_for_its_work_as_it_did() {
    let annealing = |sweeps, hot| Step::Annealing(AnnealingConfig { sweeps, hot, cold: 0.1, stiffness: 0.2 });
    let kway =
        |seeding, rounds, min_connection_ratio| Step::KwayFm(FmConfig { rounds, min_connection_ratio, ..fm(seeding) });
    let changed = |step, change: fn(&mut PairwiseConfig)| {
        let Step::Pairwise(mut config) = step else { unreachable!() };
        change(&mut config);
        Step::Pairwise(config)
    };
    let (two_way, flows) =
        (|| pairwise(Some(TWO_WAY), None, None), |narrowing| pairwise(None, Some(flow(narrowing)), None));
    let multi_try = || pairwise(None, None, Some(FmConfig { rounds: 1, ..fm(Seeding::Neighborhood) }));
    const SHORT: WorkBudget = WorkBudget { free_passes: 0.1, passes_per_percent: 0.0 };
    let records = [
        ("short annealing", annealing(4, 0.4), (2_598.0, 240_000..272_000)),
        ("long annealing", annealing(30, 0.8), (2_892.0, 1_110_000..1_200_000)),
        ("annealing around hubs", annealing(10, 0.5), (1_972.0, 949_000..984_000)),
        ("k-way FM, once", kway(Seeding::Boundary, 1, 1.0), (2_237.0, 89_900..91_700)),
        ("k-way FM", kway(Seeding::Boundary, 5, 0.0), (2_850.0, 102_000..111_000)),
        ("multi-try FM", kway(Seeding::Neighborhood, 2, 0.7), (2_299.0, 282_000..302_000)),
        ("multi-try FM by pairs", changed(multi_try(), |config| config.rounds = 2), (3_003.0, 1_030_000..1_100_000)),
        (
            "multi-try FM on a budget",
            changed(multi_try(), |config| config.budget = WorkBudget { free_passes: 0.02, ..SHORT }),
            (2_540.0, 540_000..614_000),
        ),
        ("two-way FM", two_way(), (3_089.0, 2_810_000..3_260_000)),
        (
            "two-way FM on all pairs",
            changed(two_way(), |config| config.scheduling = Scheduling::Random),
            (3_138.0, 3_170_000..3_940_000),
        ),
        (
            "two-way FM on large pairs",
            changed(two_way(), |config| config.min_cut = 1.0),
            (2_659.0, 1_420_000..1_590_000),
        ),
        ("two-way FM on a budget", changed(two_way(), |config| config.budget = SHORT), (1_180.0, 516_000..573_000)),
        ("halved flows", changed(flows(Narrowing::Halve), |config| config.rounds = 1), (2_512.0, 4_650_000..4_850_000)),
        (
            "pierced flows",
            changed(flows(Narrowing::Pierce(0.25)), |config| config.rounds = 1),
            (2_660.0, 5_730_000..6_140_000),
        ),
        (
            "flows on a budget",
            changed(flows(Narrowing::Halve), |config| config.budget = SHORT),
            (447.0, 927_000..1_100_000),
        ),
        (
            "overlapping pairs",
            changed(overlapping_pairs(), |config| config.rounds = 1),
            (2_914.0, 5_280_000..5_840_000),
        ),
    ];
    let mut rng = Rng::new(20);
    let starts = Vec::from_iter((0..40).map(|case| {
        let graph = with_node_weights(&random_mesh(24, &mut rng), 1 + case % 4 / 3, |_| 1 + rng.below(3) as Weight);
        // Nine blocks with slanted borders.
        let labels = labels_by(&graph, |node| {
            ((node / 24 + node % 8 / 3) / 8).min(2) * 3 + ((node % 24 + node / 24 % 8 / 2).saturating_sub(1) / 8).min(2)
        });
        let limits = even_limits(&graph, 9, 8);
        let start = refined(Problem::plain(&graph, &limits), labels, &[]);
        (graph, limits, start)
    }));
    // The least gain and the range of work in all. Each is three standard deviations from the mean of ten seeds.
    for (name, step, (least_gain, usual_work)) in records {
        let mut rng = Rng::new(21);
        let (gain, work) = with_work(|context| -> Weight {
            let gain = |(graph, limits, start): &(_, _, Partition)| {
                let (mut partition, context) = (start.clone(), Context { has_hubs: name.ends_with("hubs"), ..context });
                refine(Problem::plain(graph, limits), &mut partition, std::slice::from_ref(&step), &mut rng, context);
                start.cut() - partition.cut()
            };
            starts.iter().map(gain).sum()
        });
        assert!(gain as f64 >= least_gain && usual_work.contains(&work), "{name} gains {gain} for {work} arcs");
    }
}

#[test]
fn after_enough_rounds_no_single_move_lowers_the_cut() {
    let mut rng = Rng::new(22);
    for seeding in [Seeding::Boundary, Seeding::Neighborhood].repeat(20) {
        let graph = reweighted(&random_graph(40, 100, &mut rng), |weight| weight + 1);
        let (limits, step) = (
            even_limits(&graph, 3, 300),
            Step::KwayFm(FmConfig {
                rounds: 99,
                stop: StopRule::Fruitless { share: 0.0, at_least: 1, at_most: 1 },
                ..fm(seeding)
            }),
        );
        let problem = Problem { fixed: &[0, 1, 2], ..Problem::plain(&graph, &limits) };
        let mut found = labeled(&graph, &labels_by(&graph, |node| node % 3), 3);
        (0..3).for_each(|_| refine(problem, &mut found, std::slice::from_ref(&step), &mut rng, context()));
        assert!(
            (3..40)
                .all(|node| (0..3).all(|to| found.clone().move_node(&graph, node, to) <= 0 || to == found.block(node)))
        );
    }
}

#[test]
fn of_two_equal_targets_a_node_takes_the_one_with_more_room() {
    let graph = graph_from(5, [(0, 1, 1), (0, 2, 1)], Vec::new());
    for (last, expected) in [(1, 2), (2, 1)] {
        let (labels, limits) = (vec![0, 1, 2, 0, last], even_limits(&graph, 3, 100));
        let problem = Problem { fixed: &[FREE, 1, 2, 0, last], ..Problem::plain(&graph, &limits) };
        assert_eq!(
            refined(problem, labels, &[Step::KwayFm(FmConfig { rounds: 1, ..fm(Seeding::Boundary) })]).block(0),
            expected
        );
    }
}

#[test]
fn mending_that_fails_falls_back_on_the_partition_from_before() {
    // Both pieces of block 1 hold a fixed node.
    let graph = grid(1, 8);
    let limits = even_limits(&graph, 2, 0);
    let problem = Problem {
        connected: true,
        fixed: &[1, FREE, FREE, FREE, FREE, FREE, FREE, 1],
        ..Problem::plain(&graph, &limits)
    };
    let mut torn = labeled(&graph, &[1, 1, 0, 0, 0, 0, 1, 1], 2);
    mend(problem, &mut torn, labeled(&graph, &[0, 0, 0, 0, 1, 1, 1, 1], 2), &mut Rng::new(23), context());
    assert_eq!(torn.labels(), [0, 0, 0, 0, 1, 1, 1, 1]);
}
