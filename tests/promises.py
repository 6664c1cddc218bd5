"""What a result promises, recomputed the slow and obvious way."""

import math
import warnings
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

import kaffpa


def arcs(graph):
    return np.repeat(np.arange(graph.n), np.diff(graph.xadj)), graph.adjncy


def cut_of(graph, labels):
    tails, heads = arcs(graph)
    crossing = np.asarray(labels)[tails] < np.asarray(labels)[heads]
    return int(crossing.sum()) if graph.edge_weights is None else sum(graph.edge_weights[crossing].tolist())


def weight_table(graph):
    return (np.ones(graph.n, dtype=np.int64) if graph.node_weights is None else graph.node_weights).reshape(graph.n, -1)


def block_weights_of(graph, labels, k):
    table = weight_table(graph)
    weights = np.zeros((k, table.shape[1]), dtype=table.dtype)
    np.add.at(weights, labels, table)
    return weights


def pieces_of(graph, labels, k):
    tails, heads = arcs(graph)
    inside = labels[tails] == labels[heads]
    ends = tails[inside].astype(np.int32), heads[inside].astype(np.int32)  # scipy 1.11 takes no wider indices.
    matrix = coo_array((np.ones(inside.sum()), ends), shape=(graph.n, graph.n))
    _, first_nodes = np.unique(connected_components(matrix, directed=False)[1], return_index=True)
    return np.bincount(labels[first_nodes], minlength=k)


def limits_of(graph, k, eps=0.03, targets=None, max_block_weights=None, min_block_weights=None, **_others):
    """The lower and the upper limit of each block in each weight, as Python numbers."""
    table = weight_table(graph)
    dims = table.shape[1]
    sizes = [Fraction(str(size)) for size in ([1] * k if targets is None else targets)]
    whole_size = sum(sizes)
    lower, upper = np.zeros((2, k, dims), dtype=object)
    for dim in range(dims):
        column = table[:, dim].tolist()
        factor, total = 1 + Fraction(str(np.broadcast_to(eps, dims)[dim])), Fraction(sum(column))
        shares = [total * size / whole_size for size in sizes]
        if all(weight == int(weight) for weight in column):
            upper[:, dim] = [math.floor(factor * math.ceil(share)) for share in shares]
        else:
            upper[:, dim] = [float(factor * share) for share in shares]
    for limits, given in ((lower, min_block_weights), (upper, max_block_weights)):
        if given is not None:
            given = np.array(given, dtype=object)
            limits[:] = given.reshape(-1, 1) if given.ndim < 2 else given
    return lower, upper


def within(weights, lower, upper):
    slack = Fraction(1, 10**9) if weights.dtype.kind == "f" else 0
    weights = weights.astype(object)
    return bool(np.all(weights <= upper * (1 + slack)) and np.all(weights >= lower * (1 - slack)))


def packs_heaviest_first(graph, upper):
    room = upper[:, 0].tolist()
    filled = set()
    for weight in sorted(weight_table(graph)[:, 0].tolist(), reverse=True):
        block = max(range(len(room)), key=lambda block: (room[block], block not in filled))
        room[block] -= weight
        filled.add(block)
    return min(room) >= 0 and (len(filled) == len(room) or upper.min() == upper.max())


def checked_partition(graph, k, **arguments):
    """Partitions, and asserts every promise: a constraint holds, or a warning says that it does not."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = kaffpa.partition(graph, k, **arguments)
    said = [str(warning.message) for warning in caught if warning.category is kaffpa.KaffpaWarning]
    labels = result.labels
    assert (labels.dtype, labels.shape, result.k) == (np.int32, (graph.n,), k)
    assert labels.min() >= 0 and labels.max() < k
    cut = cut_of(graph, labels)
    assert result.cut == (cut if isinstance(cut, int) else pytest.approx(cut))
    weights = block_weights_of(graph, labels, k)
    np.testing.assert_allclose(result.block_weights.reshape(k, -1), weights, rtol=1e-9)

    lower, upper = limits_of(graph, k, **arguments)
    assert result.balanced == within(weights, lower, upper)
    assert result.balanced != any(warning.category is kaffpa.BalanceWarning for warning in caught)

    fixed = np.asarray(arguments.get("fixed", np.full(graph.n, -1)))
    np.testing.assert_array_equal(labels[fixed >= 0], fixed[fixed >= 0])
    unavoidably_empty = max(k - len(set(fixed[fixed >= 0])) - np.sum(fixed < 0), 0)
    assert k - len(set(labels.tolist())) == unavoidably_empty
    assert bool(unavoidably_empty) == any("empty" in message for message in said)

    if weights.shape[1] == 1 and not lower.any() and np.all(fixed < 0) and packs_heaviest_first(graph, upper):
        assert result.balanced
    if arguments.get("connected"):
        assert (pieces_of(graph, labels, k).max() > 1) == any("connected" in message for message in said)
    return result


def valid_partition(graph, k, **arguments):
    """As `checked_partition`, where no constraint may yield."""
    result = checked_partition(graph, k, **arguments)
    assert result.balanced
    assert not arguments.get("connected") or result.components.tolist() == [1] * k
    return result


def smallest_cut(graph, k, limit):
    """The optimum for unit node weights, from all k^n labellings."""
    labels = np.array(list(product(range(k), repeat=graph.n)))
    sizes = np.stack([(labels == block).sum(axis=1) for block in range(k)])
    labels = labels[(sizes.max(axis=0) <= limit) & (sizes.min(axis=0) > 0)]
    tails, heads = arcs(graph)
    weights = np.ones(len(tails), dtype=int) if graph.edge_weights is None else graph.edge_weights
    return int(((labels[:, tails] < labels[:, heads]) @ weights).min())
