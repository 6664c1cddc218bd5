//! Times each stage on one thread, beside a plain pass over the edges as the unit:
//! `cargo bench -p kaffpa --features internals`.

use criterion::{BatchSize, Criterion, criterion_group, criterion_main};
use kaffpa::internals::coarsen::{CoarseningConfig, Level, coarsen, contract};
use kaffpa::internals::graph::{EdgeWeights, Graph, NodeId, metrics};
use kaffpa::internals::initial::{self, InitialConfig};
use kaffpa::internals::partition::{Loads, Partition, Problem};
use kaffpa::internals::refine::{Context, Step, Workspace, refine};
use kaffpa::internals::support::control::Control;
use kaffpa::internals::support::rng::Rng;
use serde_json::{Value, from_value, json};

const SIDE: i32 = 512;
const K: usize = 16;

/// A square grid with one diagonal in each cell.
fn triangulated_grid() -> Graph {
    let (mut offsets, mut heads) = (vec![0], Vec::new());
    for (row, column) in (0..SIDE * SIDE).map(|node| (node / SIDE, node % SIDE)) {
        let around =
            [(-1, -1), (-1, 0), (0, -1), (0, 1), (1, 0), (1, 1)].map(|(down, right)| [row + down, column + right]);
        let inside = around.into_iter().filter(|place| place.iter().all(|at| (0..SIDE).contains(at)));
        heads.extend(inside.map(|[row, column]| (row * SIDE + column) as NodeId));
        offsets.push(heads.len());
    }
    Graph::from_parts(offsets, heads, EdgeWeights::Unit, Vec::new(), 1)
}

fn coarsening(method: &Value, nodes: usize) -> Value {
    json!({"method": method, "coarsest_nodes": nodes, "max_node_share": 2.0 / nodes as f64, "follows_bonds": false})
}

fn next_level(graph: &Graph, limits: &Loads, method: &Value) -> Level {
    let config: CoarseningConfig = from_value(coarsening(method, 15 * K)).unwrap();
    coarsen(Problem::plain(graph), &[], limits, 0, &config, &mut Rng::new(0), Control::never()).unwrap()
}

fn stages(criterion: &mut Criterion) {
    let graph = triangulated_grid();
    let limits = Loads::new(&graph, &[0; K], &[(graph.n() / K * 103 / 100) as i64; K], &[1.0; K]);
    let context = Context { workspace: &Workspace::default(), control: Control::never(), has_hubs: false };
    let clustering = json!({"clustering": {"max_growth": 8, "damping": 0.5, "sweeps": 0}});
    let gpa = json!({"matching": {"random_levels": 0, "first_rating": "inner-outer", "rating": "weight"}});
    let stop = json!({"fruitless": {"share": 0, "at_least": 50, "at_most": 50}});
    let two_way = json!({"stop": stop, "passes": 3});

    let level = next_level(&graph, &limits, &clustering);
    criterion.bench_function("clustered level", |bench| bench.iter(|| next_level(&graph, &limits, &clustering)));
    criterion.bench_function("GPA level", |bench| bench.iter(|| next_level(&graph, &limits, &gpa)));
    criterion.bench_function("contraction", |bench| {
        bench.iter(|| contract(&graph, &level.coarse_of, level.graph.n(), context.control));
    });

    let config: InitialConfig = from_value(json!({
        "attempts": 1, "polish": [], "runs": 1, "first_runs": 1, "growings": 3,
        "coarsening": coarsening(&clustering, 30), "fm": two_way,
    }))
    .unwrap();
    let bisect = || initial::partition(level.problem(), &limits, &config, None, &mut Rng::new(0), context);
    criterion.bench_function("recursive bisection", |bench| bench.iter(bisect));
    let start = bisect().project(&graph, &level.coarse_of, context.control);
    criterion
        .bench_function("plain pass", |bench| bench.iter(|| metrics::cut(&graph, start.labels(), context.control)));

    let thrift = json!({"free_passes": 1e9, "passes_per_percent": 0});
    let pairwise = |name: &str, search| json!({"pairwise": {"scheduling": "random", "rounds": 1, "min_cut": 0, "thrift": thrift, name: search}});
    let flow = json!({"max_alpha": 8, "depth": 8, "sweeps": 1, "narrowing": {"pierce": 0.25}, "corridors": 1});
    for (name, step) in [
        ("annealing", json!({"annealing": {"sweeps": 12, "hot": 0.45, "cold": 0.12, "stiffness": 0.3}})),
        ("k-way FM", json!({"kway-fm": {"start": "boundary", "stop": stop, "rounds": 2, "min_pull": 0}})),
        ("two-way FM", pairwise("two_way_fm", two_way.clone())),
        ("flows", pairwise("flow", flow)),
    ] {
        let steps: [Step; 1] = [from_value(step).unwrap()];
        let run =
            |partition: &mut Partition| refine(Problem::plain(&graph), partition, &steps, &mut Rng::new(0), context);
        criterion.bench_function(name, |bench| bench.iter_batched_ref(|| start.clone(), run, BatchSize::LargeInput));
    }
}

criterion_group!(benches, stages);
criterion_main!(benches);
