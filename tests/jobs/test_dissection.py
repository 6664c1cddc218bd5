"""Separators and orderings: valid on any graph, counted as dense elimination counts, and good on known shapes."""

import math
import pickle
from dataclasses import FrozenInstanceError

import networkx as nx
import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp
import shapes
from promises import arcs
from scipy.sparse.linalg import splu
from shapes import OWN_PRESETS

import kaffpa
from kaffpa import KaffpaError, generate

pytestmark = pytest.mark.filterwarnings("error")
presets = pytest.mark.parametrize("preset", OWN_PRESETS)


def separated(graph, eps=0.2, **arguments):
    result = kaffpa.separator(graph, eps=eps, **arguments)
    tails, heads = arcs(graph)
    assert set(result.labels.tolist()) <= {0, 1, 2} and not np.any(result.labels[tails] + result.labels[heads] == 1)
    weights = np.bincount(result.labels, graph.node_weights, 3)
    assert [*result.side_weights, result.weight] == pytest.approx(weights)
    is_whole = graph.node_weights is None or graph.node_weights.dtype.kind == "i"
    half = math.ceil(weights.sum() / 2) if is_whole else weights.sum() / 2
    assert weights[:2].max() <= (1 + eps) * half * (1 + 1e-9)
    return result


def ordered(graph, **arguments):
    result = kaffpa.nested_dissection(graph, **arguments)
    assert np.array_equal(result.permutation[result.inverse], np.arange(len(result.permutation)))
    return result


def column_counts(graph, inverse):
    filled = np.eye(graph.n, dtype=bool)
    filled[inverse[arcs(graph)[0]], inverse[graph.adjncy]] = True
    for pivot in range(graph.n):
        below = pivot + np.flatnonzero(filled[pivot:, pivot])
        filled[np.ix_(below, below)] = True
    return np.tril(filled).sum(axis=0)


def matrix_of(graph):
    return sp.csr_matrix((np.ones(2 * graph.m), graph.adjncy, graph.xadj), (graph.n, graph.n))


def minimum_degree_operations(matrix):
    """By SuperLU's multiple minimum degree, on a matrix that needs no pivoting."""
    pattern = sp.csc_matrix(abs(matrix) + abs(matrix.T))
    definite = sp.csc_matrix(
        sp.diags(1.0 + np.ravel(pattern.sum(axis=0))) - pattern + sp.diags(1.0 * pattern.diagonal())
    )
    factors = splu(definite, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    return int((np.diff(factors.L.indptr).astype(np.int64) ** 2).sum())


@pytest.mark.parametrize("seed", range(45))
def test_random_graphs_get_valid_separators_and_true_counts(seed):
    random, preset = np.random.default_rng(seed), OWN_PRESETS[seed % 3]
    n = int(random.choice([0, 1, 2, 3, 8, 40, 500]))
    edges = random.integers(0, n, (int(n * random.choice([0, 0.6, 1.5, 6])), 2))
    weights = [None, random.integers(0, 5, n), random.pareto(0.7, n), 10 ** random.integers(0, 15, n)][seed % 4]
    graph = shapes.from_edges(edges, n=n, node_weights=weights if n else None, edge_weights=random.random(len(edges)))
    separated(graph, float(random.choice([0, 0.03, 0.2, 0.9])), preset=preset)
    result = ordered(graph, preset=preset)
    counts = column_counts(graph, result.inverse)
    assert (result.nonzeros, result.operations) == (counts.sum(), (counts**2).sum())


@presets
def test_separators_of_known_shapes(preset):
    assert separated(shapes.path(5000), 0, preset=preset).weight == 1
    assert separated(shapes.star(5000), preset=preset).weight == 1
    assert separated(shapes.cycle(5000), preset=preset).weight == 2
    assert separated(shapes.from_edges([], n=5000), 0, preset=preset).weight == 0
    assert separated(shapes.clique(50), preset=preset).weight == 20
    assert separated(shapes.ring_of_cliques(40, 12), preset=preset).weight == 2
    assert separated(shapes.grid(30, 200), preset=preset).weight <= 30
    assert separated(generate.grid(20, 20, 20), preset=preset).weight <= 400
    weights = np.where(np.arange(3600) % 60 == 33, 1, 50)
    assert separated(shapes.grid(60, 60, node_weights=weights), preset=preset).weight <= (
        60 if preset != "fast" else 1500
    )


@presets
def test_trees_paths_stars_and_cliques_get_no_fill(preset):
    tree = shapes.from_edges(
        np.column_stack([np.arange(1, 30_000), np.random.default_rng(1).integers(np.arange(1, 30_000))])
    )
    for graph in (
        tree,
        shapes.path(200_000),
        shapes.star(50_000),
        shapes.clique(300),
        shapes.clique(7),
        shapes.from_edges([], n=900),
    ):
        assert ordered(graph, preset=preset).nonzeros == graph.n + graph.m


def kkt_matrix():
    stiffness = matrix_of(generate.grid(40, 40))
    constraints = sp.eye(400, 1600, 3) + sp.eye(400, 1600, 700) + sp.eye(400, 1600, 1100)
    return sp.bmat([[stiffness, constraints.T], [constraints, None]])


def with_dense_rows():
    border = np.ones((2, 6400))
    return sp.bmat([[matrix_of(generate.grid(80, 80)), border.T], [border, None]])


@presets
@pytest.mark.parametrize(
    ("matrix", "most"),
    [
        (lambda: matrix_of(generate.grid(18, 18, 18)), 0.75),
        (lambda: sp.kron(matrix_of(generate.grid(12, 12, 12)) + sp.eye(1728), np.ones((3, 3))), 0.95),
        (lambda: matrix_of(generate.delaunay(20_000)), 0.9),
        (lambda: sp.block_diag([matrix_of(generate.grid(side, side, 4)) for side in range(1, 25)]), 0.95),
        (lambda: matrix_of(generate.grid(6, 4000)), 1.06),
        (lambda: nx.to_scipy_sparse_array(nx.barabasi_albert_graph(2500, 2, 1)), 1.03),
        (kkt_matrix, 1.03),
        (with_dense_rows, 1.03),
    ],
)
def test_orders_beat_minimum_degree_on_meshes_and_match_it_elsewhere(matrix, most, preset):
    matrix = sp.csr_matrix(matrix())
    assert ordered(matrix, preset=preset).operations <= most * minimum_degree_operations(matrix)


@pytest.mark.parametrize("preset", ["fast", "eco"])
def test_elasticity_needs_no_more_than_dissection_by_planes(preset):
    def by_planes(box):
        axis = int(np.argmax(box.shape))
        if box.size <= 1:
            return box.ravel()
        before, plane, after = np.split(box, [box.shape[axis] // 2, box.shape[axis] // 2 + 1], axis)
        return np.concatenate([by_planes(before), by_planes(after), plane.ravel()])

    line = sp.diags([1.0, 1.0, 1.0], [-1, 0, 1], (17, 17))
    graph = kaffpa.Graph.from_scipy(sp.kron(sp.kron(sp.kron(line, line), line), np.ones((3, 3))), weighted=False)
    planes = (3 * by_planes(np.arange(17**3).reshape(17, 17, 17))[:, None] + np.arange(3)).ravel().astype(np.int32)
    assert ordered(graph, preset=preset).operations < 1.02 * kaffpa._core.count_factor(graph._native, planes)[1]


@presets
def test_results_do_not_depend_on_threads(preset):
    graph = generate.delaunay(12_000 if preset == "strong" else 70_000)
    for call in (kaffpa.separator, kaffpa.nested_dissection):
        one, four = (call(graph, preset=preset, threads=threads, seed=5) for threads in (1, 4))
        assert one == four and hash(one) == hash(four)


def test_an_ordering_takes_any_values_and_one_triangle(tmp_path):
    pattern = matrix_of(generate.grid(25, 25))
    signed = sp.tril(pattern * (-1 + 2j)) + sp.eye(625) * np.nan
    scipy.io.mmwrite(tmp_path / "signed.mtx", -pattern)
    expected = ordered(pattern).operations
    for matrix in (signed, pattern.toarray(), tmp_path / "signed.mtx"):
        assert ordered(matrix).operations == pytest.approx(expected, rel=0.1)


def test_results_are_immutable_pickled_and_saved(tmp_path):
    graph = nx.relabel_nodes(nx.path_graph(5), dict(enumerate("abcde")))
    split, order = kaffpa.separator(graph, eps=0), kaffpa.nested_dissection(graph)
    for result, array in ((split, "labels"), (order, "permutation")):
        copy = pickle.loads(pickle.dumps(result))
        assert copy == result and repr(copy) == repr(result) and not getattr(copy, array).flags.writeable
        with pytest.raises(FrozenInstanceError):
            setattr(result, array, None)
        copy.save(tmp_path / array)
    assert (tmp_path / "labels").read_text().splitlines()[2] == "c\t2"
    assert (tmp_path / "permutation").read_text().split() == ["abcde"[node] for node in order.permutation]


@pytest.mark.parametrize("call", [kaffpa.separator, kaffpa.nested_dissection])
def test_progress_is_heard_and_can_end_the_run(call):
    phases = []
    call(shapes.path(10), progress=lambda progress: phases.append(progress.phase))
    assert phases[-1] == "done"

    def stop(progress):
        raise KeyboardInterrupt(progress.phase)

    with pytest.raises(KeyboardInterrupt, match="ing"):
        call(generate.grid(60, 60, 60), preset="strong", progress=stop)


def test_bad_requests_are_refused_by_name(tmp_path):
    wide = sp.eye(3, 5)
    scipy.io.mmwrite(tmp_path / "wide.mtx", wide)
    for call, message in [
        (lambda: kaffpa.nested_dissection(wide), "3 x 5"),
        (lambda: kaffpa.nested_dissection(tmp_path / "wide.mtx"), "3 x 5"),
        (lambda: kaffpa.nested_dissection(shapes.path(4), preset="paper-eco"), "preset"),
        (lambda: kaffpa.separator(shapes.path(4), eps=-1), "eps"),
        (lambda: kaffpa.separator(shapes.path(4, node_weights=np.ones((4, 2)))), "2 weights"),
    ]:
        with pytest.raises(KaffpaError, match=message):
            call()


def test_rows_come_last_as_given_and_the_others_are_ordered_with_them_in_view():
    graph, border = kaffpa.generate.grid(60, 60), np.arange(59, -1, -1)
    found = kaffpa.nested_dissection(graph, last=border)
    assert found.permutation[-60:].tolist() == border.tolist() and sorted(found.permutation) == list(range(3600))
    free = kaffpa.nested_dissection(graph).permutation
    moved = np.r_[free[free >= 60], border].astype(np.int32)
    assert found.operations < kaffpa._core.count_factor(graph._native, moved)[1]


@pytest.mark.parametrize(
    ("last", "message"), [([1, 2, 1], "node 1 more than once"), ([9], "node 9"), ([True], "booleans"), (3, "type int")]
)
def test_bad_last_rows_are_named(last, message):
    with pytest.raises((kaffpa.KaffpaError, TypeError), match=message):
        kaffpa.nested_dissection(kaffpa.generate.grid(3, 3), last=last)
