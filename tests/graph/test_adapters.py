"""Graphs from matrices, networkx and meshes."""

import pickle
import sys
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import edges_of, merged

import kaffpa
from kaffpa import Graph, KaffpaError, KaffpaWarning
from kaffpa._extras import require
from kaffpa._io.as_graph import as_graph

sparse = pytest.importorskip("scipy.sparse")
nx = pytest.importorskip("networkx")
meshio = pytest.importorskip("meshio")


@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "lil", "dok", "dia", "bsr", "dense"])
@pytest.mark.parametrize("dtype", [bool, np.int8, np.uint64, np.float32, complex])
def test_every_matrix_format(layout, dtype):
    rng = np.random.default_rng(0)
    dense = (rng.integers(4, size=(8, 8)) * (rng.random((8, 8)) < 0.4)).astype(dtype)
    arcs = [(row, column, abs(dense[row, column].item())) for row, column in np.argwhere(dense).tolist()]
    for kind in (sparse.csr_array, sparse.csr_matrix):
        matrix = (
            kind(dense).tobsr((2, 2))
            if layout == "bsr"
            else dense
            if layout == "dense"
            else kind(dense).asformat(layout)
        )
        assert edges_of(as_graph(matrix)) == merged(arcs)
        assert edges_of(Graph.from_scipy(matrix, weighted=False)) == dict.fromkeys(merged(arcs), 1)


@pytest.mark.parametrize("value", [-5, 3 + 4j])
@pytest.mark.parametrize("kind", [np.array, sparse.csr_array, sparse.coo_array])
def test_signed_and_complex_entries(kind, value):
    matrix = kind(np.array([[2, value], [0, 2]]))
    with pytest.warns(KaffpaWarning, match=r"matrix\[0, 1\].*weighted=True") as caught:
        assert edges_of(as_graph(matrix)) == {(0, 1): 1}
    assert caught[0].filename == __file__
    assert edges_of(Graph.from_scipy(matrix, weighted=True)) == {(0, 1): 5}


@pytest.mark.filterwarnings("error")
def test_the_diagonal_is_never_looked_at():
    assert edges_of(as_graph(sparse.csr_array([[-1, 3], [3, np.nan]]))) == {(0, 1): 3}


@pytest.mark.filterwarnings("error")
def test_entries_stored_in_parts_add_up_and_stay_as_they_were():
    matrix = sparse.coo_array((np.array([100, 100, -1, 0], np.int8), ([0, 0, 0, 1], [1, 1, 1, 2])), shape=(3, 3))
    assert edges_of(as_graph(matrix)) == {(0, 1): 199, (1, 2): 0}
    assert matrix.data.tolist() == [100, 100, -1, 0]


def test_a_rectangular_matrix_is_bipartite():
    graph = Graph.from_scipy(sparse.csr_array([[7, 0, 2], [0, 3, 0]]), node_weights=range(5))
    assert edges_of(graph) == {(0, 2): 7, (0, 4): 2, (1, 3): 3}


def test_a_directed_cycle_is_read_as_undirected():
    nodes = np.arange(1000)
    result = kaffpa.partition(sparse.csr_array((np.ones(1000), (nodes, np.roll(nodes, 1)))), 100)
    assert (result.cut, len(set(result.labels))) == (100, 100)


def test_bad_matrices():
    with pytest.raises(KaffpaError, match=r"matrix\[1, 0\] is nan.*weighted=False"):
        as_graph(sparse.csc_array([[0, 1], [np.nan, 0]]))
    with pytest.raises(KaffpaError, match="from_edges"):
        as_graph(np.zeros((5, 2)))
    with pytest.raises(KaffpaError, match="2,147,483,647"):
        as_graph(sparse.coo_array((2**32, 2**32)))
    with pytest.raises(TypeError, match="from_edges"):
        as_graph([[0, 1]])


@pytest.mark.parametrize(
    ("kind", "weight", "count"), [(nx.Graph, 4, 1), (nx.DiGraph, 4, 1), (nx.MultiGraph, 9, 3), (nx.MultiDiGraph, 5, 2)]
)
def test_the_four_networkx_classes(kind, weight, count):
    g = kind()
    g.add_nodes_from(["b", (0, 1), 7, "alone"])
    g.add_weighted_edges_from([("b", (0, 1), 2), ("b", (0, 1), 3), ((0, 1), "b", 4), (7, 7, 1)])
    g.add_edge(7, "b")
    graph = pickle.loads(pickle.dumps(as_graph(g)))
    assert graph.node_ids.tolist() == list(g)
    assert edges_of(graph) == {(0, 1): weight, (0, 2): 1}
    assert edges_of(Graph.from_networkx(g, weight=True)) == edges_of(graph)
    for no_weight in (None, False):
        assert edges_of(Graph.from_networkx(g, weight=no_weight)) == {(0, 1): count, (0, 2): 1}


def test_parallel_edges_count_as_in_cut_size():
    g = nx.MultiGraph(np.random.default_rng(0).integers(8, size=(60, 2)).tolist())
    result = kaffpa.partition(g, 2)
    assert result.cut == nx.cut_size(g, result.blocks()[0].tolist())


def test_networkx_attributes():
    g = nx.Graph([("a", "b")])
    g.nodes["a"].update(load=2.5, size=3, pos=(0, 1))
    g.nodes["b"].update(size=4, pos=(2, 3))
    assert Graph.from_networkx(g, node_weight="load").node_weights.tolist() == [2.5, 1]
    assert Graph.from_networkx(g, node_weight=["size", "load"]).node_weights.tolist() == [[3, 2.5], [4, 1]]
    assert as_graph(g).coordinates.tolist() == [[0, 1], [2, 3]]
    assert as_graph(nx.grid_2d_graph(2, 2)).node_ids.shape == (4,)
    assert as_graph(nx.Graph()).n == 0
    with pytest.raises(KaffpaError, match="no node has the attribute 'lod'"):
        Graph.from_networkx(g, node_weight="lod")
    with pytest.warns(KaffpaWarning, match="no edge has the attribute 'cost'"):
        Graph.from_networkx(g, weight="cost")
    with pytest.raises(KaffpaError, match="from node 'a' to 'b' weighs -1"):
        as_graph(nx.Graph([("a", "b", {"weight": -1})]))
    with pytest.raises(TypeError, match=r"edge \('a', 'b'\) has weight='3'"):
        as_graph(nx.Graph([("a", "b", {"weight": "3"})]))


def dual_edges(cells, common):
    return {
        (a, b)
        for (a, first), (b, second) in combinations(enumerate(map(set, cells)), 2)
        if len(first & second) >= max(1, min(common, len(first) - 1, len(second) - 1))
    }


@given(st.lists(st.lists(st.integers(0, 9), min_size=1, max_size=6), max_size=12), st.integers(1, 4))
def test_mesh_graphs_match_their_definitions(cells, common):
    assert edges_of(Graph.from_mesh(cells, common=common)).keys() == dual_edges(cells, common)
    together = {pair for cell in cells for pair in combinations(sorted(set(cell)), 2)}
    assert edges_of(Graph.from_mesh(cells, dual=False)).keys() == together


@pytest.mark.parametrize("common", [1, 2, 3, 4])
def test_points_that_lie_in_many_cells(common):
    rng = np.random.default_rng(common)
    cells = [[*rng.choice(4, 2, replace=False), *(4 + rng.choice(40, 3, replace=False))] for _ in range(200)]
    assert edges_of(Graph.from_mesh(cells, common=common)).keys() == dual_edges(cells, common)


def test_a_large_fan():
    rim = np.arange(1, 200_001)
    assert Graph.from_mesh(np.column_stack([0 * rim, rim, rim + 1]), common=2).m == len(rim) - 1


def test_forms_of_cells():
    tables = [np.array([[0, 1, 2]]), np.array([[1, 2, 3, 10**15], [10**15, 5, 6, 7]])]
    assert edges_of(Graph.from_mesh(tables)) == {(0, 1): 1, (1, 2): 1}
    with pytest.raises(KaffpaError, match="cell 1 has the point -1"):
        Graph.from_mesh([[0, 1, 2], [1, 2, -1]])
    with pytest.raises(KaffpaError, match="common is 0"):
        Graph.from_mesh(tables, common=0)
    with pytest.raises(TypeError, match="cells"):
        Graph.from_mesh([0, 1, 2])


def test_meshio_cells_meet_at_faces_and_keep_their_places():
    points = np.array([[0, 0], [3, 0], [0, 3], [3, 3], [6, 3], [6, 6], [9, 9]], float)
    mesh = meshio.Mesh(points, [("line", [[0, 1]]), ("triangle", [[0, 1, 2], [1, 2, 3], [3, 4, 5]])])
    assert edges_of(as_graph(mesh)) == {(0, 1): 1}
    assert as_graph(mesh).coordinates.tolist() == [[1, 1], [2, 2], [5, 4]]
    assert np.array_equal(Graph.from_mesh(mesh, dual=False).coordinates, points)
    assert points.flags.writeable


def test_quadratic_cells_that_share_an_edge_share_no_face():
    mesh = meshio.Mesh(np.zeros((17, 3)), [("tetra10", [range(10), [0, 1, 10, 11, 4, *range(12, 17)]])])
    assert (as_graph(mesh).m, Graph.from_mesh(mesh, common=3).m) == (0, 1)


def test_polyhedra():
    cells = [
        [list(face) for face in combinations(corners, 3)] for corners in ([0, 1, 2, 3], [1, 2, 3, 4], [3, 4, 5, 6])
    ]
    assert edges_of(as_graph(meshio.Mesh(np.zeros((7, 3)), [("polyhedron4", cells)]))) == {(0, 1): 1}


@pytest.mark.parametrize(
    ("name", "counts"),
    [("box.msh", [30015, 1898, 1774]), ("mixedtriquad.msh", [189, 85, 179]), ("beam-hex.vtk", [7, 7, 182])],
)
def test_real_meshes(shared, name, counts):
    mesh = meshio.read(shared / "formats" / "mesh" / name)
    assert [Graph.from_mesh(mesh, **keywords).m for keywords in ({"common": 1}, {}, {"dual": False})] == counts


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "meshio", None)
    with pytest.raises(ImportError, match=r"kaffpa-rs\[mesh\]"):
        require("meshio")
