"""Every promise, on drawn graphs, weights, presets and combinations of constraints."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from promises import block_weights_of, checked_partition, cut_of, limits_of, pieces_of, weight_table, within
from shapes import PRESETS, from_edges, grid_edges

import kaffpa

pytestmark = pytest.mark.filterwarnings("ignore::kaffpa.KaffpaWarning")

seeds = st.integers(0, 2**32)
presets = st.sampled_from(PRESETS)
WEIGHTS = {
    "small": lambda random, shape: random.integers(1, 6, shape),
    "zeros": lambda random, shape: random.integers(0, 2, shape),
    "skewed": lambda random, shape: random.zipf(1.8, shape).clip(max=1000),
    "huge": lambda random, shape: random.integers(0, 2**62 // max(np.prod(shape), 1), shape),
    "floats": lambda random, shape: random.random(shape) + 0.01,
}
weight_kinds = st.sampled_from([None, None, *WEIGHTS])


@st.composite
def graphs(draw, dims=(1, 1, 1, 2, 3)):
    random = np.random.default_rng(draw(seeds))
    n = draw(st.integers(2, 12) | st.integers(13, 300))
    shape = draw(st.sampled_from(["sparse", "dense", "tree", "hubs", "grid"]))
    later = np.arange(1, n)
    if shape == "grid":
        rows = draw(st.integers(1, int(n**0.5)))
        edges, n = grid_edges(rows, n // rows), rows * (n // rows)
    elif shape in ("tree", "hubs"):
        edges = np.stack([later, random.integers(0, later if shape == "tree" else later.clip(max=3))], axis=1)
    else:
        edges = random.integers(0, n, (n // 2 if shape == "sparse" else 4 * n, 2))
    weights = {}
    if kind := draw(weight_kinds):
        weights["edge_weights"] = WEIGHTS[kind](random, len(edges))
    if kind := draw(weight_kinds):
        columns = draw(st.sampled_from(dims))
        weights["node_weights"] = WEIGHTS[kind](random, n if columns == 1 else (n, columns))
    return from_edges(edges, n=n, **weights)


def block_counts(graph):
    return st.integers(2, min(graph.n, 8)) | st.integers(1, graph.n)


def some_labels(graph, k, random):
    return random.permutation(np.arange(graph.n) % k)


@st.composite
def requests(draw):
    """Arguments that do not contradict each other: limits and fixed nodes are taken from one hidden partition."""
    graph = draw(graphs())
    k = draw(block_counts(graph))
    random = np.random.default_rng(draw(seeds))
    hidden = some_labels(graph, k, random)
    weights = block_weights_of(graph, hidden, k).astype(object)
    arguments = {"preset": draw(presets), "seed": draw(seeds), "connected": draw(st.booleans())}
    arguments["eps"] = [draw(st.sampled_from([0, 0.01, 0.03, 0.5])) for _ in range(weights.shape[1])]
    if draw(st.booleans()):
        arguments["targets"] = random.integers(1, 4, k).tolist()
    if draw(st.booleans()):
        arguments["max_block_weights"] = (weights + weights // draw(st.sampled_from([1, 10, 10**19]))).tolist()
    upper = limits_of(graph, k, **arguments)[1]
    if draw(st.booleans()):
        most = np.minimum(weights, upper)
        arguments["min_block_weights"] = (most - most // draw(st.sampled_from([2, 10]))).tolist()
    if draw(st.booleans()):
        fixed = np.where(random.random(graph.n) < draw(st.sampled_from([0.05, 0.5, 1])), hidden, -1)
        overfull = (block_weights_of(graph, fixed % (k + 1), k + 1)[:k].astype(object) > upper).any(axis=1)
        arguments["fixed"] = np.where(overfull[hidden], -1, fixed)
    if draw(st.booleans()):
        arguments["initial"] = draw(st.sampled_from([hidden, random.integers(0, k, graph.n)]))
    return graph, k, arguments


@settings(max_examples=150)
@given(graph=graphs(dims=(1,)), data=st.data(), preset=presets, eps=st.sampled_from([0, 0.001, 0.03, 0.3]), seed=seeds)
def test_upper_limits_hold_whenever_packing_fits(graph, data, preset, eps, seed):
    result = checked_partition(graph, data.draw(block_counts(graph)), eps=eps, preset=preset, seed=seed)
    assert result.balanced or graph.node_weights is not None


@settings(max_examples=300)
@given(request=requests())
def test_any_combination_of_constraints_keeps_the_promises(request):
    graph, k, arguments = request
    result = checked_partition(graph, k, **arguments)
    if np.all(weight_table(graph) == 1) and limits_of(graph, k, **arguments)[1].min() >= 1:
        assert result.balanced or "fixed" in arguments or "min_block_weights" in arguments
    if is_valid(graph, k, arguments.get("initial"), arguments):
        assert result.balanced
        assert result.cut <= cut_of(graph, arguments["initial"]) * (1 + 1e-9)


def is_valid(graph, k, labels, arguments):
    if labels is None or len(set(labels)) < k:
        return False
    fixed = arguments.get("fixed", labels)
    return (
        np.all((fixed < 0) | (fixed == labels))
        and within(block_weights_of(graph, labels, k), *limits_of(graph, k, **arguments))
        and not (arguments["connected"] and pieces_of(graph, labels, k).max() > 1)
    )


@settings(max_examples=50)
@given(request=requests(), trials=st.integers(1, 3))
def test_the_thread_count_does_not_show(request, trials):
    graph, k, arguments = request
    one, two, four = (kaffpa.partition(graph, k, threads=count, trials=trials, **arguments) for count in (1, 2, 4))
    assert one == two == four


@settings(max_examples=25)
@given(request=requests())
def test_a_search_keeps_the_promises(request):
    graph, k, arguments = request
    one_run = kaffpa.partition(graph, k, **arguments)
    result = checked_partition(graph, k, time_limit=0.03, **arguments)
    if is_valid(graph, k, one_run.labels, arguments):
        assert result.balanced
        assert result.cut <= one_run.cut
