"""How good results are: planted cuts, optima, each switch, `initial`, `trials` and `time_limit`."""

from dataclasses import replace

import numpy as np
import pytest
from promises import smallest_cut, valid_partition
from shapes import OWN_PRESETS, clique_edges, from_edges, grid, ring_of_cliques

import kaffpa

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(scope="module")
def mesh():
    return kaffpa.generate.delaunay(1500, seed=1)


@pytest.mark.parametrize("count", [2, 5, 16])
def test_finds_a_ring_of_cliques(preset, count):
    assert valid_partition(ring_of_cliques(count, 12), count, preset=preset).cut == count


def test_comes_close_on_a_grid(preset):
    assert valid_partition(grid(40, 40), 4, preset=preset).cut <= (84 if preset.endswith("strong") else 108)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(("n", "k"), [(12, 2), (9, 3)])
def test_strong_finds_the_optimum_of_tiny_graphs(n, k, seed):
    random = np.random.default_rng(seed)
    edges = [edge for edge in clique_edges(n) if random.random() < 0.35]
    graph = from_edges(edges, n=n, edge_weights=random.integers(1, 10, len(edges)))
    assert valid_partition(graph, k, eps=0, preset="strong", trials=4).cut == smallest_cut(graph, k, n // k)


SWITCHES = [
    *(("coarsening", {"method": method}) for method in ("clustering", "gpa", "random")),
    *(("coarsening", {"method": "gpa", "rating": rating}) for rating in ("weight", "expansion*2", "inner-outer")),
    ("coarsening", {"method": "gpa", "first_rating": "inner-outer"}),
    ("coarsening", {"method": "gpa", "random_levels": 2}),
    ("initial", {"attempts": 1}),
    ("initial", {"attempts": 9}),
    *(("refinement", {name: False}) for name in ("kway_fm", "two_way_fm", "multi_try_fm", "flows")),
    ("refinement", {"most_balanced_cuts": False}),
    ("refinement", {"flow_alpha": 1}),
    ("refinement", {"flow_alpha": 1000}),
    ("refinement", {"scheduling": "random"}),
    *(("search", {"cycle": cycle, "cycles": 2}) for cycle in "VWF"),
    ("search", {"cycle": "W", "level_split": 1}),
]
NO_REFINEMENT = {"kway_fm": False, "two_way_fm": False, "multi_try_fm": False, "flows": False}


def changed(name, stage, **switches):
    config = kaffpa.preset(name)
    return replace(config, **{stage: replace(getattr(config, stage), **switches)})


@pytest.mark.parametrize("name", ["eco", "paper-eco"])
@pytest.mark.parametrize(("stage", "switches"), SWITCHES, ids=str)
def test_each_switch_gives_a_good_valid_result(name, stage, switches):
    assert valid_partition(grid(30, 30), 4, preset=changed(name, stage, **switches)).cut <= 90


@pytest.mark.parametrize("refiner", NO_REFINEMENT)
def test_each_refiner_alone_beats_none(mesh, refiner):
    def total_cut(switches):
        config = changed("paper-eco", "refinement", **switches)
        return sum(valid_partition(mesh, 4, preset=config, seed=seed).cut for seed in range(3))

    assert total_cut(NO_REFINEMENT | {refiner: True}) < total_cut(NO_REFINEMENT)


def runs_of(graph, **search):
    config = changed("paper-fast", "search", **search)
    return [valid_partition(graph, 4, preset=config, seed=seed) for seed in range(6)]


def test_w_cycles_branch_more_than_f_cycles_and_those_more_than_v_cycles():
    graph = kaffpa.generate.delaunay(6000, seed=1)
    v, f, w = (runs_of(graph, cycle=cycle, level_split=1) for cycle in "VFW")
    assert v != f and f != w and w != v
    assert sum(result.cut for result in w) < sum(result.cut for result in v)


@pytest.mark.parametrize("cycle", "FW")
def test_cycles_branch_only_on_the_levels_of_the_split(mesh, cycle):
    plain = runs_of(mesh, cycle="V")
    assert runs_of(mesh, cycle=cycle, level_split=1000) == plain != runs_of(mesh, cycle=cycle, level_split=2)


def test_a_preset_is_its_config(mesh, preset):
    assert kaffpa.partition(mesh, 3, preset=preset) == kaffpa.partition(mesh, 3, preset=kaffpa.preset(preset))


def test_a_callable_partitions_the_coarsest_graph(preset):
    calls = []

    def stripes(graph, k, eps, seed):
        calls.append((type(graph), k, eps, 0 <= seed < 2**31))
        return np.arange(graph.n) * k // graph.n

    valid_partition(grid(40, 40), 3, eps=0.05, preset=changed(preset, "initial", partitioner=stripes), threads=2)
    assert set(calls) == {(kaffpa.Graph, 3, 0.05, True)}


@pytest.mark.parametrize(
    ("partitioner", "error", "message"),
    [
        (lambda graph, k, eps, seed: [0], kaffpa.KaffpaError, "initial partitioner's result has 1 entries"),
        (lambda graph, k, eps, seed: [k] * graph.n, kaffpa.KaffpaError, "in block 2"),
        (lambda graph, k, eps, seed: None, TypeError, "not NoneType"),
        (lambda graph, k, eps, seed: 1 / 0, ZeroDivisionError, "division"),
    ],
)
def test_a_failing_callable_ends_the_run(partitioner, error, message):
    with pytest.raises(error, match=message):
        kaffpa.partition(grid(20, 20), 2, preset=changed("paper-eco", "initial", partitioner=partitioner), trials=2)


def test_a_good_initial_partition_never_gets_worse(preset):
    quarters = (np.arange(1024) // 512 * 2 + np.arange(1024) % 32 // 16).astype(np.int32)
    assert valid_partition(grid(32, 32), 4, initial=quarters, preset=preset).cut <= 64


def test_a_poor_initial_partition_improves(mesh, preset):
    scattered = kaffpa.evaluate(mesh, np.arange(mesh.n) % 4)
    assert valid_partition(mesh, 4, initial=scattered, preset=preset).cut < scattered.cut / 2


def test_an_initial_partition_is_made_valid(mesh, preset):
    fixed = np.full(mesh.n, -1)
    fixed[:4] = range(4)
    valid_partition(mesh, 4, initial=np.zeros(mesh.n, dtype=int), fixed=fixed, eps=0, preset=preset)


def test_more_trials_are_never_worse(mesh):
    cuts = [kaffpa.partition(mesh, 8, preset="fast", trials=trials).cut for trials in (1, 2, 16)]
    assert cuts == sorted(cuts, reverse=True)
    assert cuts[-1] < cuts[0]


@pytest.mark.parametrize("name", OWN_PRESETS)
@pytest.mark.parametrize(
    "constraints",
    [
        {"eps": 0},
        {"connected": True},
        {"connected": True, "targets": [1, 2, 3, 1, 2, 3]},
        {"min_block_weights": 245, "max_block_weights": 400},
        {"max_block_weights": [50, 50, 50, 500, 500, 500]},
    ],
    ids=str,
)
def test_constraints_hold_on_a_mesh(mesh, name, constraints):
    assert valid_partition(mesh, 6, preset=name, **constraints).cut < 1.5 * kaffpa.partition(mesh, 6, preset=name).cut


def test_a_real_graph_with_several_weights_is_balanced(shared, preset):
    valid_partition(kaffpa.read_graph(shared / "formats/metis/test.mgraph"), 5, eps=[0.03, 0.05], preset=preset)


@pytest.mark.parametrize("time_limit", [0, 0.3])
def test_a_search_is_never_worse_than_one_run(mesh, preset, time_limit):
    arguments = {"preset": preset, "seed": 5, "eps": 0}
    one_run = kaffpa.partition(mesh, 5, **arguments)
    assert valid_partition(mesh, 5, time_limit=time_limit, **arguments).cut <= one_run.cut


def test_a_search_keeps_constraints_and_starts_from_initial(mesh):
    fixed = np.full(mesh.n, -1)
    start = valid_partition(mesh, 4, preset="strong", connected=True)
    fixed[::100] = start.labels[::100]
    arguments = {"connected": True, "fixed": fixed, "initial": start, "time_limit": 0.3}
    assert valid_partition(mesh, 4, preset="fast", **arguments).cut <= start.cut
