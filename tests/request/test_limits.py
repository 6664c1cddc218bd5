"""Block limits, to the last unit, and the arguments that are refused."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from promises import block_weights_of, limits_of, within
from shapes import from_edges, path

import kaffpa

pytestmark = pytest.mark.filterwarnings("error")


def blocks_weighing(weights, **limits):
    return kaffpa.evaluate(path(len(weights), node_weights=weights), range(len(weights)), **limits)


@pytest.mark.parametrize("eps", [0.15, np.float32(0.15), Decimal("0.15"), Fraction(3, 20), [0.15]])
def test_eps_is_the_decimal_that_was_written(eps):
    assert blocks_weighing([115, 85], eps=eps).balanced
    assert not blocks_weighing([116, 84], eps=eps).balanced


def test_the_average_is_rounded_up_first():
    assert blocks_weighing([9, 9, 9, 7], eps=0).imbalance == 0
    assert blocks_weighing([10, 9, 8, 7], eps=0.11).balanced is False


def test_limits_are_exact_beyond_the_precision_of_floats():
    half = 2**61
    assert blocks_weighing([half, half], eps=0).balanced
    assert not blocks_weighing([half + 1, half - 1], eps=0).balanced
    assert not blocks_weighing([half + 1, half - 1], max_block_weights=half).balanced
    assert blocks_weighing([half + 1, half - 1], max_block_weights=[10**30, np.inf]).balanced


def test_fractional_weights_are_not_rounded():
    assert blocks_weighing([1.03, 0.97]).balanced
    assert not blocks_weighing([1.03000001, 0.96999999]).balanced
    assert blocks_weighing([1.5, 0.5]).imbalance == pytest.approx(0.5)
    assert blocks_weighing([0.7, 0.1], max_block_weights=0.7, min_block_weights=0.1).balanced
    assert not blocks_weighing([0.7, 0.1], max_block_weights=0.7, min_block_weights=0.10000001).balanced


def test_targets_are_decimals_too():
    assert blocks_weighing([10, 20, 70], targets=[0.1, 0.2, 0.7], eps=0).balanced
    assert not blocks_weighing([11, 20, 69], targets=[0.1, 0.2, 0.7], eps=0).balanced


def test_absolute_limits_replace_eps():
    assert blocks_weighing([9, 1], max_block_weights=9.5).balanced
    assert not blocks_weighing([5, 5], max_block_weights=[4.9, 9]).balanced
    assert not blocks_weighing([9, 1], max_block_weights=9, min_block_weights=1.5).balanced


def test_each_weight_has_its_own_limits():
    weights = [(10, 15), (10, 5)]
    assert blocks_weighing(weights, eps=[0, 0.5]).balanced
    assert not blocks_weighing(weights, eps=[0.5, 0]).balanced
    assert blocks_weighing(weights).imbalance == 0.5
    assert blocks_weighing(weights, max_block_weights=[[10, 15]]).balanced
    assert not blocks_weighing(weights, max_block_weights=[10, 15]).balanced
    assert blocks_weighing(weights, targets=[[1, 3], [1, 1]], eps=0).balanced


@given(
    rows=st.lists(st.tuples(st.integers(0, 10**6), st.integers(1, 50)), min_size=2, max_size=6),
    thousandths=st.integers(0, 999),
)
def test_limits_match_the_definition(rows, thousandths):
    weights, targets = map(list, zip(*rows, strict=True))
    limits = {"eps": thousandths / 1000, "targets": [target / 10 for target in targets]}
    graph, k = path(len(rows), node_weights=weights), len(rows)
    expected = within(block_weights_of(graph, np.arange(k), k), *limits_of(graph, k, **limits))
    assert blocks_weighing(weights, **limits).balanced == expected


@given(weights=st.lists(st.integers(10**5, 19 * 10**4), min_size=2, max_size=6))
def test_imbalance_is_the_smallest_eps_that_is_met(weights):
    imbalance = blocks_weighing(weights).imbalance
    assert blocks_weighing(weights, eps=imbalance).balanced
    assert imbalance == 0 or not blocks_weighing(weights, eps=imbalance * (1 - 1e-12)).balanced


def test_eps_as_a_percentage_runs_with_a_warning():
    with pytest.warns(kaffpa.KaffpaWarning, match=r"for 3%, give 0\.03") as caught:
        assert kaffpa.partition(path(8), 2, eps=3).cut == 1
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"eps": -0.1}, "eps is -0.1"),
        ({"eps": float("nan")}, "eps is nan"),
        ({"eps": float("inf")}, "eps is inf"),
        ({"eps": [0.1, 0.2]}, "eps has 2 values, but a node has 1"),
        ({"preset": "best"}, "preset is 'best'; choose one of 'fast'"),
        ({"seed": -1}, "seed is -1"),
        ({"threads": 0}, "threads is 0"),
        ({"trials": 0}, "trials is 0"),
        ({"trials": 10**30}, "trials is 1000"),
        ({"time_limit": -1}, "time_limit is -1"),
        ({"time_limit": float("nan")}, "time_limit is nan"),
        ({"time_limit": float("inf")}, "time_limit is inf"),
        ({"targets": [1, 1, 1]}, "targets has 3 values, but k is 2"),
        ({"targets": 1}, "targets is one number"),
        ({"targets": [1, 0]}, "targets is 0 for block 1"),
        ({"targets": [1, -2]}, r"targets\[1\] is -2"),
        ({"max_block_weights": [[1, 2], [3]]}, "max_block_weights has rows of different lengths"),
        ({"max_block_weights": 2}, "max_block_weights lets the 2 blocks hold 4 in all, but the nodes weigh 6"),
        ({"min_block_weights": 4}, "min_block_weights needs 8 for the 2 blocks, but the nodes weigh 6"),
        ({"min_block_weights": [4, 0]}, "min_block_weights puts a weight of 4 in block 0, but eps allows it 3"),
        ({"min_block_weights": 10**30}, "min_block_weights needs"),
        ({"fixed": [1, 1, 1, 1, -1, -1]}, "fixed puts a weight of 4 in block 1, but eps allows it 3"),
        (
            {"fixed": [0, 0, 0, 0, -1, -1], "min_block_weights": 3, "max_block_weights": 5},
            "fixed and min_block_weights together need 7",
        ),
        ({"fixed": [0, 1]}, "fixed has 2 entries, but the graph has 6 nodes"),
        ({"fixed": [0, 1, -2, 0, 0, 0]}, "fixed puts node 2 in block -2.*-1 for a free node"),
        ({"fixed": {6: 0}}, "fixed names node 6, which is not in the graph"),
        ({"fixed": {-1: 0}}, "fixed names node -1"),
        ({"fixed": {3: 2}}, "fixed puts node 3 in block 2"),
        ({"fixed": {3: 2**70}}, "fixed puts node 3 in block"),
        ({"initial": [1, 1, 1, 2, 2, 2]}, "initial puts node 3 in block 2.*seem to start at 1"),
        ({"initial": [0, 0, 0, 1, 1, 2**32]}, "initial puts node 5 in block 4294967296"),
        ({"initial": [0, 0, 0.5, 1, 1, 1]}, "initial puts node 2 in block 0.5"),
        ({"initial": [0, 0, np.nan, 1, 1, 1]}, "initial puts node 2 in block nan"),
        ({"initial": np.zeros((3, 2), int)}, r"initial has the shape \(3, 2\)"),
        ({"initial": {0: 0, 2: 1}}, "initial has no block for node 1"),
    ],
)
def test_bad_values_are_named(arguments, message):
    with pytest.raises(kaffpa.KaffpaError, match=message):
        kaffpa.partition(path(6), 2, **arguments)


@pytest.mark.parametrize(
    "arguments",
    [
        {"eps": "0.03"},
        {"eps": None},
        {"eps": True},
        {"preset": 3},
        {"seed": 1.5},
        {"threads": "all"},
        {"trials": True},
        {"time_limit": "60"},
        {"targets": ["a", "b"]},
        {"fixed": "fixed.txt"},
        {"initial": list("aabbcc")},
        {"connected": "no"},
        {"progress": "yes"},
        {"executor": "a cluster"},
    ],
    ids=str,
)
def test_wrong_types_are_named(arguments):
    with pytest.raises(TypeError, match=f"^{next(iter(arguments))} must be"):
        kaffpa.partition(path(6), 2, **arguments)


def test_a_graph_without_nodes_has_no_partition():
    with pytest.raises(kaffpa.KaffpaError, match="has 0 nodes"):
        kaffpa.partition(from_edges([], n=0), 1)
