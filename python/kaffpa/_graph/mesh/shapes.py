"""The types of cells. We number them as VTK does, and keep their points in VTK's order, which has the corners first."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kaffpa._arrays import Array

VERTEX, LINE, TRIANGLE, POLYGON, QUAD, TETRA, HEXAHEDRON, WEDGE, PYRAMID, POLYHEDRON = 1, 3, 5, 7, 9, 10, 12, 13, 14, 42


class _Family(NamedTuple):
    dimension: int
    #: 0 where every point is a corner, however many there are.
    corners: int
    #: How many neighbors a cell has inside a mesh; 0 where that varies.
    sides: int
    #: The points of each type, the plainest type first; 0 where they vary.
    sizes: dict[int, int]


_FAMILIES = (
    _Family(0, 0, 0, {VERTEX: 1, 0: 0, 2: 0}),
    _Family(1, 2, 2, {LINE: 2, 21: 3, 35: 4, 68: 0, 75: 0}),
    _Family(1, 0, 2, {4: 0}),
    _Family(2, 3, 3, {TRIANGLE: 3, 22: 6, 34: 7, 69: 0, 76: 0}),
    _Family(2, 4, 4, {QUAD: 4, 8: 4, 30: 6, 23: 8, 28: 9, 70: 0, 77: 0}),
    _Family(2, 0, 0, {POLYGON: 0, 6: 0, 36: 0}),
    _Family(3, 4, 4, {TETRA: 4, 24: 10, 71: 0, 78: 0}),
    _Family(3, 5, 5, {PYRAMID: 5, 27: 13, 37: 19, 74: 0, 81: 0}),
    _Family(3, 6, 5, {WEDGE: 6, 31: 12, 26: 15, 32: 18, 73: 0, 80: 0}),
    _Family(3, 8, 6, {HEXAHEDRON: 8, 11: 8, 25: 20, 33: 24, 29: 27, 72: 0, 79: 0}),
    _Family(3, 0, 0, {POLYHEDRON: 0, 15: 10, 16: 12, 41: 0}),
)
_FAMILY_OF = {type: family for family in _FAMILIES for type in family.sizes}
_FACTS = np.zeros((4, max(_FAMILY_OF) + 1), np.int64)
for _type, _family in _FAMILY_OF.items():
    _FACTS[:, _type] = _family.dimension, _family.corners, _family.sides, _family.sizes[_type]

TYPES = tuple(_FAMILY_OF)
#: Each is indexed by type.
DIMENSION, CORNERS, SIDES, SIZE = _FACTS

#: Most formats turn a linear wedge's triangles the other way round.
WEDGE_ORDER = [0, 2, 1, 3, 5, 4]

#: The plain type for a dimension and a number of points, in formats that tell no more than that.
BY_SIZE = {
    **{(1, size): LINE for size in (2, 3)},
    **{(2, size): TRIANGLE for size in (3, 6)},
    **{(2, size): QUAD for size in (4, 8, 9)},
    **{(3, size): TETRA for size in (4, 10)},
    **{(3, size): PYRAMID for size in (5, 13)},
    **{(3, size): WEDGE for size in (6, 12, 15, 18)},
    **{(3, size): HEXAHEDRON for size in (8, 20, 27)},
}

#: By the start of meshio's name.
_NAMES = {
    **{"vertex": VERTEX, "line": LINE, "triangle": TRIANGLE, "quad": QUAD, "pixel": 8, "polygon": POLYGON},
    **{"tetra": TETRA, "pyramid": PYRAMID, "wedge": WEDGE, "hexahedron": HEXAHEDRON, "polyhedron": POLYHEDRON},
    **{
        f"vtk_lagrange_{name}": type
        for type, name in enumerate(("curve", "triangle", "quad", "tetra", "hexahedron", "wedge", "pyramid"), 68)
    },
}


def named(name: str) -> int | None:
    """The plain type that one of meshio's names, such as `tetra10`, belongs to."""
    return next((type for start, type in _NAMES.items() if name.lower().startswith(start)), None)


def with_sizes(plain: int, sizes: Array) -> Array:
    """The type of each cell of this shape. An order that VTK has no number for stays `plain`."""
    types = np.full(len(sizes), plain, np.uint8)
    for type, size in _FAMILY_OF[plain].sizes.items():
        if size > SIZE[plain] > 0:
            types[sizes == size] = type
    return types
