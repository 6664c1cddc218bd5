"""Inputs that break other partitioners, with the right answers, in every preset."""

import numpy as np
import pytest
from promises import checked_partition, valid_partition
from scipy.sparse import coo_array
from shapes import clique, clique_edges, cycle, cycle_edges, from_edges, grid, path, path_edges, star

import kaffpa

pytestmark = pytest.mark.filterwarnings("error")


def sizes(result):
    return sorted(np.bincount(result.labels, minlength=result.k).tolist(), reverse=True)


def test_directed_matrix(preset):
    matrix = coo_array((np.ones(1000), tuple(np.transpose(cycle_edges(1000)))))
    result = kaffpa.partition(matrix, 100, preset=preset)
    assert sizes(result) == [10] * 100 and result.cut <= (103 if preset == "fast" else 100)


def test_self_loops(preset):
    graph = from_edges([*clique_edges(3), *clique_edges(3, 3), (2, 3), *((node, node) for node in range(6))])
    assert valid_partition(graph, 2, preset=preset).cut == 1


def test_short_path_leaves_no_block_empty(preset):
    result = valid_partition(path(3), 2, preset=preset)
    assert (sizes(result), result.cut) == ([2, 1], 1)


@pytest.mark.parametrize("eps", [0.03, 1])
def test_one_node_a_block(preset, eps):
    result = valid_partition(from_edges([*cycle_edges(5), (0, 2)]), 5, eps=eps, preset=preset)
    assert (sizes(result), result.cut) == ([1] * 5, 6)


def test_exact_balance(preset):
    result = valid_partition(grid(32, 64), 2, eps=0, preset=preset)
    assert sizes(result) == [1024, 1024]
    assert result.cut == 32 or preset != "strong"


@pytest.mark.parametrize(("eps", "cut"), [(0, 10), (0.5, 1)])
def test_eps_is_used(preset, eps, cut):
    assert valid_partition(from_edges(clique_edges(7) + path_edges(4, 6)), 2, eps=eps, preset=preset).cut == cut


def test_heavy_node(preset):
    with pytest.warns(kaffpa.BalanceWarning, match=r"node 0 weighs 10.*limit 7.*eps=0\.4286"):
        result = kaffpa.partition(path(4, node_weights=[10, 1, 1, 1]), 2, preset=preset)
    assert not result.balanced
    assert sorted(result.block_weights) == [3, 10]


def test_one_block(preset):
    result = kaffpa.partition(grid(5, 5), 1, preset=preset, time_limit=3600)
    assert (result.labels.tolist(), result.cut, result.balanced) == ([0] * 25, 0, True)


@pytest.mark.parametrize(
    ("k", "error", "message"),
    [
        (8, kaffpa.KaffpaError, "k is 8, but the graph has 4 nodes"),
        (0, kaffpa.KaffpaError, "k is 0"),
        (-1, kaffpa.KaffpaError, "k is -1"),
        (2.5, TypeError, "k must be an integer, not 2.5"),
    ],
)
def test_k_out_of_range(k, error, message):
    with pytest.raises(error, match=message):
        kaffpa.partition(path(4), k)


def test_no_edges(preset):
    assert sizes(valid_partition(from_edges([], n=6), 3, preset=preset)) == [2, 2, 2]


@pytest.mark.parametrize("weight", [2_000_000_000, 2**62 // 6])
def test_heavy_edges_do_not_overflow(preset, weight):
    assert valid_partition(clique(4, edge_weights=[weight] * 6), 2, eps=0, preset=preset).cut == 4 * weight


def test_totals_at_the_limit(preset):
    graph = grid(16, 16, node_weights=[2**54] * 256, edge_weights=[2**62 // 480] * 480)
    assert valid_partition(graph, 4, eps=0, preset=preset).block_weights.tolist() == [2**60] * 4
    assert valid_partition(graph, 2, eps=0.9, preset=preset).cut <= 20 * (2**62 // 480)


def test_zero_edges(preset):
    result = valid_partition(clique(10, edge_weights=[0] * 45), 2, preset=preset)
    assert (sizes(result), result.cut) == ([5, 5], 0)


def test_zero_nodes(preset):
    result = valid_partition(path(6, node_weights=[1, 0, 0, 0, 0, 1]), 2, eps=0, preset=preset)
    assert result.labels[0] != result.labels[5]
    assert result.cut == 1


def test_all_nodes_weigh_zero(preset):
    result = valid_partition(path(9, node_weights=[0] * 9), 3, preset=preset)
    assert (result.cut, result.imbalance) == (2, 0)


def test_floats(preset):
    assert valid_partition(cycle(4, edge_weights=[0.9, 0.1, 0.9, 0.1]), 2, eps=0, preset=preset).cut == pytest.approx(
        0.2
    )


def test_float_node_weights_balance_despite_rounding(preset):
    result = valid_partition(path(3, node_weights=[0.1, 0.2, 0.3]), 2, eps=0, preset=preset)
    assert (result.cut, result.imbalance) == (1, 0)


@pytest.mark.parametrize(("connected", "cut"), [(False, 2), (True, 10)])
def test_connected_costs_cut(preset, connected, cut):
    graph = path(8, edge_weights=[10, 1, 10, 10, 10, 1, 10])
    assert valid_partition(graph, 2, eps=0, connected=connected, preset=preset).cut == cut


def test_too_many_components_to_connect(preset):
    with pytest.warns(kaffpa.KaffpaWarning, match="3 components cannot form 2 connected blocks"):
        assert kaffpa.partition(from_edges([(0, 1), (2, 3), (4, 5)]), 2, connected=True, preset=preset).balanced


def test_a_star_keeps_the_limit_before_connectedness(preset):
    with pytest.warns(kaffpa.KaffpaWarning, match="node 0 is the only neighbour of 19 nodes"):
        assert sizes(kaffpa.partition(star(20), 2, connected=True, preset=preset)) == [10, 10]


def test_targets(preset):
    result = valid_partition(path(8), 3, targets=[2, 1, 1], eps=0, preset=preset)
    assert (result.block_weights.tolist(), result.cut) == ([4, 2, 2], 2)


def test_lower_limit(preset):
    graph = from_edges(clique_edges(6) + path_edges(3, 5))
    result = valid_partition(graph, 2, min_block_weights=3, max_block_weights=6, preset=preset)
    assert (sizes(result), result.cut) == ([5, 3], 5)


@pytest.mark.parametrize("fixed", [[-1, 0, -1, -1, 1, -1], {1: 0, 4: 1}])
def test_fixed(preset, fixed):
    result = kaffpa.partition(from_edges(path_edges(3) + path_edges(3, 3)), 2, fixed=fixed, preset=preset)
    assert (result.labels.tolist(), result.cut) == ([0, 0, 0, 1, 1, 1], 0)


def test_fixed_nodes_never_move_even_to_fill_a_block(preset):
    with pytest.warns(kaffpa.KaffpaWarning, match="block 2 is empty: fixed leaves 0 free"):
        assert kaffpa.partition(path(4), 3, fixed=[0, 0, 1, 1], preset=preset).labels.tolist() == [0, 0, 1, 1]


def test_limits_yield_before_a_block_is_empty(preset):
    with pytest.warns(kaffpa.BalanceWarning, match="block 1 weighs 1, above its limit of 0.*no block may be empty"):
        assert sizes(kaffpa.partition(path(4), 2, max_block_weights=[4, 0], preset=preset)) == [3, 1]


def test_several_weights(preset):
    result = valid_partition(path(8, node_weights=[(1, 0)] * 4 + [(0, 1)] * 4), 2, eps=0, preset=preset)
    assert len(set(result.labels[2:6])) == 1
    assert (result.cut, result.block_weights.tolist()) == (2, [[2, 2], [2, 2]])


def test_weights_that_cannot_be_packed(preset):
    with pytest.warns(kaffpa.BalanceWarning, match=r"weighs 8, above its limit of 6.*pack.*eps=0\.3334"):
        kaffpa.partition(path(3, node_weights=[4, 4, 4]), 2, preset=preset)


# Quadratic work on these would take minutes, and the test run would show it.
@pytest.mark.parametrize(
    "make", [lambda: star(50_000), lambda: path(50_000), lambda: from_edges([], n=50_000), lambda: clique(300)]
)
def test_shapes_that_stall_coarsening(preset, make):
    assert checked_partition(make(), 4, preset=preset).balanced


def test_many_blocks():
    result = kaffpa.partition(grid(200, 200), 20_000, eps=0, preset="fast")
    assert result.block_weights.tolist() == [2] * 20_000
