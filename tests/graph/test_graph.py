"""Building graphs from arrays, against a dictionary of edges."""

import copy
import gc
import pickle
import sys
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import edges_of, merged
from shapes import clique_edges, grid_edges, path_edges

import kaffpa
from kaffpa import Graph, KaffpaError

NODES = st.integers(0, 6)
WEIGHTS = st.sampled_from([st.none(), st.integers(0, 3), st.integers(0, 2**50), st.integers(0, 9).map(lambda w: w / 4)])
ARCS = WEIGHTS.flatmap(lambda weights: st.lists(st.tuples(NODES, NODES, weights), max_size=25))


def weights_of(arcs):
    return [weight for *_, weight in arcs] if arcs and arcs[0][2] is not None else None


def from_arcs_as_csr(arcs, **keywords):
    arcs = sorted(arcs, key=lambda arc: arc[0])
    xadj = np.searchsorted([tail for tail, *_ in arcs], range(8))
    return Graph.from_csr(xadj, [head for _, head, _ in arcs], edge_weights=weights_of(arcs), **keywords)


@given(ARCS)
def test_both_builders_follow_the_rules_for_repeats(arcs):
    from_pairs = Graph.from_edges([arc[:2] for arc in arcs], n=7, edge_weights=weights_of(arcs))
    assert edges_of(from_pairs) == edges_of(from_arcs_as_csr(arcs, symmetrize=True)) == merged(arcs)
    distinct = {(tail, head) for tail, head, _ in arcs if tail != head}
    loops = sum(tail == head for tail, head, _ in arcs)
    report = from_pairs._native.report
    assert (report["self_loops"], report["repeats"]) == (loops, len(arcs) - loops - len(distinct))
    assert report["one_way"] == sum(pair[::-1] not in distinct for pair in distinct)


@given(ARCS, st.randoms(use_true_random=False))
def test_csr_takes_symmetric_lists_and_notices_any_missing_arc(arcs, random):
    edges = merged(arcs)
    unweighted = weights_of(arcs) is None
    both = [(*pair[::step], None if unweighted else weight) for pair, weight in edges.items() for step in (1, -1)]
    random.shuffle(both)
    assert edges_of(from_arcs_as_csr(both)) == edges
    assert edges_of(from_arcs_as_csr([*both, (3, 3, both[0][2] if both else None)])) == edges
    if both:
        assert edges_of(from_arcs_as_csr(both + both)) == merged(both + both)
        tail, head, _ = both.pop()
        with pytest.raises(KaffpaError, match=f"node {head} lists {tail}, but node {tail} does not.*symmetrize"):
            from_arcs_as_csr(both)


def test_a_large_shuffled_graph_is_built_like_a_small_one():
    rng = np.random.default_rng(0)
    edges = rng.permutation(600 * 600)[grid_edges(600, 600)]
    graph = Graph.from_edges(np.concatenate([edges, edges[::3, ::-1], edges[::5]]))
    tails = np.repeat(np.arange(graph.n), np.diff(graph.xadj))
    expected = np.sort(np.concatenate([edges @ [graph.n, 1], edges @ [1, graph.n]]))
    assert np.array_equal(tails * graph.n + graph.adjncy, expected)
    assert np.array_equal(Graph.from_csr(graph.xadj, graph.adjncy).adjncy, graph.adjncy)
    broken = graph.adjncy.copy()
    broken[-1] = 0
    with pytest.raises(KaffpaError, match="does not list"):
        Graph.from_csr(graph.xadj, broken)


@pytest.mark.parametrize("dtype", ["i1", "u1", ">i2", "u4", ">i4", "i8", ">u8", "f4", object])
def test_any_type_stride_and_byte_order(dtype):
    xadj, adjncy, weights = (
        np.repeat(values, 2).astype(dtype)[::2] for values in ([0, 1, 3, 4], [1, 2, 0, 1], [5, 7, 5, 7])
    )
    graph = Graph.from_csr(xadj, adjncy, edge_weights=weights, node_weights=weights[:3])
    assert edges_of(graph) == {(0, 1): 5, (1, 2): 7}
    assert graph.adjncy.tolist() == [1, 2, 0, 1]
    assert graph.edge_weights.dtype == graph.node_weights.dtype == np.int64


def test_shapes_of_edge_arrays():
    assert edges_of(Graph.from_edges([[0, 1, 2], [3, 4, 5]])) == {(0, 3): 1, (1, 4): 1, (2, 5): 1}
    assert edges_of(Graph.from_edges([[0, 1], [2, 3]])) == {(0, 1): 1, (2, 3): 1}
    assert (Graph.from_edges([]).n, Graph.from_edges([], n=6).n, Graph.from_csr([0], []).n) == (0, 6, 0)
    assert Graph.from_edges([[0, 1]], node_weights=[1, 2, 3]).n == 3


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Graph.from_csr([0, 1, 3, 5, 6], [2, 1, 3, 2, 4, 3]), r"adjncy\[4\] is 4.*seem to start at 1"),
        (lambda: Graph.from_csr([1, 2, 3], [2, 1]), "seem to start at 1"),
        (lambda: Graph.from_csr([], []), "xadj is empty"),
        (lambda: Graph.from_csr([0, 2, 1, 2], [1, 0]), r"xadj\[2\] is 1"),
        (lambda: Graph.from_csr([0, 1, 3], [1, 0]), "xadj ends at 3, but adjncy has 2"),
        (lambda: Graph.from_csr([0, 1, 2], [1, 2**32]), "4294967296"),
        (lambda: Graph.from_csr([0, 1, 2], [1, 0], edge_weights=[1]), "edge_weights has 1 entries; give 2"),
        (lambda: Graph.from_csr([0, 1, 2], [1, 0], edge_weights=[2, 3]), "weighs 2, but from 1 to 0 it weighs 3"),
        (lambda: Graph.from_edges([[0, -1]]), r"edges\[0, 1\] is -1"),
        (lambda: Graph.from_edges([[0, 1.5]]), r"edges\[0, 1\] is 1.5"),
        (lambda: Graph.from_edges([[0, 10**15]]), "renumber"),
        (lambda: Graph.from_edges([[0, 10**30]]), "2\\^62"),
        (lambda: Graph.from_edges([[0, 1], [2]]), "different lengths"),
        (lambda: Graph.from_edges([[0, 1, 2]]), "shape"),
        (lambda: Graph.from_edges([], n=2**31), "2,147,483,647"),
        (lambda: Graph.from_edges([[0, 2]], node_weights=[1, 1]), "node_weights has the shape"),
        (lambda: Graph.from_edges([[0, 1]], edge_weights=np.ma.array([1], mask=[True])), "masked"),
        (lambda: Graph.from_edges([[0, 1]] * 5, edge_weights=[2**62] * 5), "edge weights add up"),
        (lambda: Graph.from_edges([[0, 1]] * 2, edge_weights=[1e308] * 2), "edge weights add up"),
        (lambda: Graph.from_edges([[0, 1]], node_weights=[2**62, 1]), "node weights add up"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(KaffpaError, match=message):
        build()


@pytest.mark.parametrize("edges", [None, 3, "edges", [["a", "b"]], [[0, None]], [[0, 1j]], {(0, 1)}])
def test_wrong_types(edges):
    with pytest.raises(TypeError, match="edges"):
        Graph.from_edges(edges)


@pytest.mark.parametrize("bad", [float("nan"), float("inf"), -1, -0.5])
def test_what_is_not_a_weight(bad):
    with pytest.raises(KaffpaError, match=r"edge_weights\[1\]: the edge from node 1 to 2"):
        Graph.from_edges(path_edges(4), edge_weights=[1, bad, 1])
    with pytest.raises(KaffpaError, match="the edge from node 0 to 1"):
        Graph.from_csr([0, 1, 2], [1, 0], edge_weights=[bad, bad])
    with pytest.raises(KaffpaError, match="node 2 weighs"):
        Graph.from_edges(path_edges(3), node_weights=[[1, 1], [1, 1], [1, bad]])


def test_totals_reach_two_to_the_62():
    graph = Graph.from_edges(path_edges(3), edge_weights=[2**62 - 1, 1], node_weights=[2**62 - 1, 1, 0])
    result = kaffpa.evaluate(graph, [0, 1, 0])
    assert (result.cut, result.block_weights.tolist()) == (2**62, [2**62 - 1, 1])
    heavy = Graph.from_edges(clique_edges(4), edge_weights=[2_000_000_000] * 6)
    assert kaffpa.evaluate(heavy, [0, 0, 1, 1]).cut == 8_000_000_000


@pytest.mark.parametrize("unit", [1e-200, 1e-9, 1, 1e30, 1e300])
def test_floats_are_kept_and_scaled_precisely(unit):
    values = np.random.default_rng(1).random(50) * unit
    graph = Graph.from_edges(path_edges(50), edge_weights=values[1:], node_weights=np.column_stack([values, range(50)]))
    assert list(edges_of(graph).values()) == values[1:].tolist()
    assert np.array_equal(graph.node_weights[:, 0], values)
    scale, no_scale = graph._node_scales
    assert no_scale is None
    scaled = graph._native.node_weights()[::2].tolist()
    assert all(
        abs(Fraction(value) * Fraction(scale) - weight) <= 1 for value, weight in zip(values, scaled, strict=True)
    )
    assert 2**58 < sum(scaled) < 2**61


def test_a_graph_cannot_be_changed_and_its_arrays_outlive_it():
    weights = np.array([0.5, 2.0])
    graph = Graph.from_edges(path_edges(3), edge_weights=weights, node_weights=[1, 1, 1])
    weights[:] = 9
    arrays = [graph.xadj, graph.adjncy, graph.edge_weights, graph.node_weights, graph.node_ids]
    assert not any(array.flags.writeable for array in arrays)
    with pytest.raises(ValueError, match="WRITEABLE"):
        graph.adjncy.flags.writeable = True
    with pytest.raises(AttributeError, match="immutable"):
        graph.edge_weights = None
    del graph
    gc.collect()
    assert [array.tolist() for array in arrays] == [[0, 1, 3, 4], [1, 0, 2, 1], [0.5, 0.5, 2, 2], [1, 1, 1], [0, 1, 2]]


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda graph: pickle.loads(pickle.dumps(graph))])
def test_pickling(clone):
    weighted = Graph.from_edges(path_edges(3), edge_weights=[0.1, 3], node_weights=[[1, 0.3]] * 3)
    for graph in (weighted, kaffpa.generate.grid(2, 3), Graph.from_edges([])):
        twin = clone(graph)
        for name in ("xadj", "adjncy", "node_weights", "edge_weights", "coordinates", "node_ids", "_node_scales"):
            assert np.array_equal(getattr(twin, name), getattr(graph, name))


@pytest.mark.skipif(sys.platform != "linux", reason="needs an enforced limit on address space")
@pytest.mark.parametrize(
    "call",
    [
        "Graph.from_edges([], n=2**31 - 1)",
        "Graph.from_mesh([[0, 2**31 - 2]], dual=False)",
        "generate.rgg(2**30)",
        "generate.delaunay(2**28)",
        "generate.grid(2**15, 2**15)",
    ],
)
def test_running_out_of_memory_is_an_exception(python, call):
    script = f"import kaffpa, resource; resource.setrlimit(resource.RLIMIT_AS, (2**33, 2**33)); kaffpa.{call}"
    assert "MemoryError" in python("-c", script).stderr
