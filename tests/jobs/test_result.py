"""`evaluate`, and the `Partition` that it and `partition` return."""

import copy
import pickle

import networkx as nx
import numpy as np
import pytest
from promises import arcs, block_weights_of, cut_of, pieces_of
from shapes import grid, path

import kaffpa


def test_measures_match_their_definitions():
    random = np.random.default_rng(0)
    graph = grid(9, 11, node_weights=random.integers(0, 9, 99), edge_weights=random.integers(0, 9, 178))
    labels = random.integers(0, 5, 99) * (np.arange(99) > 40)
    result = kaffpa.evaluate(graph, labels)
    tails, heads = arcs(graph)
    crossing = labels[tails] != labels[heads]
    assert (result.k, result.cut, type(result.cut)) == (5, cut_of(graph, labels), int)
    assert result.block_weights.tolist() == block_weights_of(graph, labels, 5)[:, 0].tolist()
    assert result.volume == len(set(zip(tails[crossing], labels[heads[crossing]], strict=True)))
    assert result.boundary.tolist() == sorted(set(tails[crossing]))
    assert result.components.tolist() == pieces_of(graph, labels, 5).tolist()
    assert [block.tolist() for block in result.blocks()] == [np.flatnonzero(labels == b).tolist() for b in range(5)]
    assert result.to_dict() == dict(enumerate(labels))


def test_results_use_the_users_ids():
    nodes = ["a", (1, 2), 7, frozenset()]
    blocks = dict(zip(nodes, [1, 1, 0, 0], strict=True))
    result = kaffpa.evaluate(nx.path_graph(nodes), dict(reversed(blocks.items())))
    assert result.labels.tolist() == [1, 1, 0, 0]
    assert result.to_dict() == blocks
    assert [block.tolist() for block in result.blocks()] == [nodes[2:], nodes[:2]]
    assert result.boundary.tolist() == nodes[1:3]


def test_fixed_and_warnings_use_the_users_ids():
    graph = nx.path_graph([30, 20, 10, 0])
    assert kaffpa.partition(graph, 2, fixed={0: 0}).to_dict() == {30: 1, 20: 1, 10: 0, 0: 0}
    with pytest.raises(kaffpa.KaffpaError, match="names node 1, which is not in the graph"):
        kaffpa.partition(graph, 2, fixed={1: 0})
    graph.nodes[10]["load"] = 9
    with pytest.warns(kaffpa.BalanceWarning, match="node 10 weighs 9"):
        kaffpa.partition(kaffpa.Graph.from_networkx(graph, node_weight="load"), 2)


@pytest.mark.parametrize(
    "labels",
    [
        [0, 0, 1, 1],
        np.array([0.0, 0.0, 1.0, 1.0]),
        np.array([False, False, True, True]),
        np.array([0, 0, 1, 1], dtype=">u8"),
        np.array([1, 1, 0, 0], dtype=np.int32)[::-1],
        np.array([0, 0, 1, 1], dtype=object),
    ],
)
def test_labels_come_in_any_numeric_form(labels):
    assert kaffpa.evaluate(path(4), labels).labels.tolist() == [0, 0, 1, 1]


def test_other_tools_may_leave_blocks_empty():
    result = kaffpa.evaluate(path(3), [0, 0, 3], k=5)
    assert (result.block_weights.tolist(), result.balanced) == ([2, 0, 0, 1, 0], False)
    assert [len(block) for block in result.blocks()] == [2, 0, 0, 1, 0]


@pytest.mark.parametrize("arguments", [{"labels": [0, 0, 2**31 - 2]}, {"labels": [0, 0, 1], "k": 10**12}])
def test_an_absurd_k_takes_no_memory(arguments):
    with pytest.raises(kaffpa.KaffpaError):
        kaffpa.evaluate(path(3), **arguments)


def test_a_partition_is_immutable_and_owns_its_labels():
    labels = np.array([0, 0, 1, 1], dtype=np.int32)
    result = kaffpa.evaluate(path(4), labels)
    labels[0] = 1
    assert result.labels[0] == 0
    for name in ("cut", "labels", "volume", "anything"):
        with pytest.raises(AttributeError):
            setattr(result, name, 0)
    for array in (result.labels, result.block_weights, result.boundary, result.components):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda result: pickle.loads(pickle.dumps(result))])
def test_a_copy_keeps_the_graph_and_the_limits(clone):
    graph = path(4, node_weights=[(0.1, 1), (0.7, 1), (0.3, 1), (0.1, 1)], edge_weights=[1, 0.25, 1])
    result = kaffpa.evaluate(graph, [0, 0, 1, 1], targets=[2, 1], eps=[0, 0.5])
    twin = clone(result)
    assert twin == result != kaffpa.evaluate(graph, [0, 1, 1, 1])
    assert hash(twin) == hash(result)
    assert (twin.cut, twin.balanced, twin.imbalance, twin.volume) == (0.25, True, 0, 2)
    assert not twin.labels.flags.writeable


def test_float_limits_mean_the_same_after_pickling():
    random = np.random.default_rng(0)
    for _ in range(50):
        weights = random.random(6) * 10.0 ** random.integers(-30, 30)
        result = kaffpa.evaluate(path(6, node_weights=weights), np.arange(6) % 2, eps=0.2)
        twin = pickle.loads(pickle.dumps(result))
        assert (twin.balanced, twin.imbalance) == (result.balanced, pytest.approx(result.imbalance))


def test_repr_is_one_line():
    result = kaffpa.evaluate(path(4), [0, 0, 0, 1])
    assert repr(result) == "Partition(nodes=4, k=2, cut=1, imbalance=0.5, balanced=False)"
