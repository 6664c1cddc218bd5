"""Which cells of a mesh in memory are neighbors, and the forms that they may come in."""

from itertools import product

import numpy as np
import pytest
from samples import edges, edges_of

from kaffpa import Graph, KaffpaError, KaffpaWarning

meshio = pytest.importorskip("meshio")
pytestmark = pytest.mark.filterwarnings("error::kaffpa.KaffpaWarning")


class Indexed:
    """Like a wrapped C array, this cannot be iterated, and does not know where it ends."""

    def __init__(self, items):
        self._items = items

    def __len__(self):
        return len(self._items)

    def __getitem__(self, index):
        return self._items[index % len(self._items)]


def test_forms_of_typed_cells():
    blocks = [("line", [[0, 1]]), ("triangle", [[0, 1, 2], [1, 2, 3]]), ("quad", [[3, 4, 5, 6]])]
    mesh = meshio.Mesh(np.zeros((7, 2)), blocks)
    for cells in (mesh.cells, mesh.cells_dict, blocks):
        graph = Graph.from_mesh(cells)
        assert (graph.n, edges_of(graph), graph.coordinates) == (3, edges((0, 1)), None)
        assert (Graph.from_mesh(cells, common=1).m, Graph.from_mesh(cells, dual=False).n) == (2, 7)
    with pytest.raises(KaffpaError, match="'blob'"):
        Graph.from_mesh({"blob": [[0, 1, 2]]})
    with pytest.raises(KaffpaError, match="cell 0 has 3 points, but its type needs 4"):
        Graph.from_mesh({"quad": [[0, 1, 2]]})


def test_any_sequence_of_cells():
    cells = [[0, 1, 2], [1, 2, 3], [4, 5, 6, 7]]
    for given in (Indexed(cells), Indexed(list(map(Indexed, cells))), list(map(Indexed, cells))):
        assert edges_of(Graph.from_mesh(given)) == edges((0, 1))


def boxes(*corners_and_sides):
    """Squares or cubes, which share the points that they have in common."""
    ids, cells = {}, []
    for *corner, side in corners_and_sides:
        steps = [
            (*step, *up) for up in product((0, 1), repeat=len(corner) - 2) for step in ((0, 0), (1, 0), (1, 1), (0, 1))
        ]
        cells.append([ids.setdefault(tuple(corner + side * np.array(step)), len(ids)) for step in steps])
    return meshio.Mesh(np.array(list(ids), float), [("quad" if len(cells[0]) == 4 else "hexahedron", cells)])


@pytest.mark.parametrize(("dimension", "pieces"), [(2, 2), (2, 8), (3, 2)])
def test_hanging_nodes_are_named(dimension, pieces):
    fine = [(pieces, *place, 1) for place in product(range(pieces), repeat=dimension - 1)]
    mesh = boxes((*[0] * dimension, pieces), *fine)
    mesh.points = (mesh.points @ np.linalg.qr(np.random.default_rng(0).random((dimension,) * 2))[0]).round(6)
    with pytest.warns(KaffpaWarning, match="hanging nodes.* on cell 0.*common=1"):
        Graph.from_mesh(mesh)
    assert Graph.from_mesh(mesh, common=1).xadj[1] > 0


def test_thin_cells_slivers_and_cracks_are_no_hanging_nodes():
    thin = boxes(*[(x, y, 1) for x in range(4) for y in range(4)])
    thin.points[:, 1] *= 1e-6
    assert Graph.from_mesh(thin).m == 24
    slivers = meshio.Mesh([[0, 0], [4, 0], [3, 1e-4], [2, 2e-4]], [("triangle", [[0, 1, 2], [0, 2, 3]])])
    assert Graph.from_mesh(slivers).m == 1
    crack = meshio.Mesh([[0, 0], [1, 0], [0, 1], [1, 0], [0, -1]], [("triangle", [[0, 1, 2], [0, 3, 4]])])
    assert Graph.from_mesh(crack).m == 0


def test_polyhedra_that_share_a_line_share_no_face():
    def split_tetrahedron(left, right):
        return [[0, 1, 2, left], [2, 1, 0, right], [0, left, right], [2, right, left]]

    cells = [split_tetrahedron(3, 4), split_tetrahedron(5, 6), split_tetrahedron(4, 7)]
    mesh = meshio.Mesh(np.zeros((8, 3)), [("polyhedron5", cells)])
    assert edges_of(Graph.from_mesh(mesh)) == edges((0, 2))
    assert Graph.from_mesh(mesh, common=3).m == 3


def test_polygons_that_share_two_corners_need_not_share_a_side():
    assert edges_of(Graph.from_mesh({"polygon": [[0, 1, 2, 3, 4], [0, 5, 2, 6], [4, 0, 7]]})) == edges((0, 2))
