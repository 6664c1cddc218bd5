"""Graphs from meshes."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from kaffpa import _arrays, _core
from kaffpa._arrays import Array
from kaffpa._errors import KaffpaError
from kaffpa._graph import Graph, is_instance

# By the start of a cell type's name. The corners come first among the points of a cell of any order.
_CORNERS = {"line": 2, "curve": 2, "triangle": 3, "quad": 4, "tetra": 4, "pyramid": 5, "wedge": 6, "hexahedron": 8}


def cells_graph(cells: Any, dual: bool, common: int | None) -> Graph:
    if is_instance(cells, "meshio", "Mesh"):
        return _meshio_graph(cells, dual, common)
    return mesh_graph(*flatten_cells(cells, "cells"), dual=dual, common=common)


def mesh_graph(
    offsets: Array,
    points: Array,
    *,
    dual: bool,
    common: int | None,
    cell_weights: object = None,
    point_count: int | None = None,
) -> Graph:
    """The graph of a mesh whose cell c has `points[offsets[c]:offsets[c + 1]]`. Only a dual graph has weights."""
    common = 1 if common is None else _arrays.count(common, "common", least=1)
    offsets, points = _arrays.integers(offsets, "offsets"), _arrays.integers(points, "cells")
    if points.size and points.min() < 0:
        cell = np.searchsorted(offsets, points.argmin(), side="right") - 1
        raise KaffpaError(
            f"cell {cell} has the point {points.min()}; ids count from 0, and short cells need no padding"
        )
    if dual and point_count is None and points.max(initial=0) > len(points):
        # Points are no nodes here, so gaps in their ids need take no memory.
        points = np.unique(points, return_inverse=True)[1]
    point_count = _arrays.check_ids(points, "the cells' points", point_count)
    weights = _arrays.node_weights(cell_weights if dual else None, len(offsets) - 1)
    return Graph._wrap(_core.from_mesh(offsets, points, point_count, common if dual else None, *weights))


def flatten_cells(cells: Any, name: str) -> tuple[Array, Array]:
    """The offsets and points of a table of cells, of a list of such tables, or of a list of cells of any sizes."""
    if isinstance(cells, np.ndarray) and cells.dtype != object:
        if cells.ndim != 2:
            raise KaffpaError(f"{name} has the shape {cells.shape}; give a row of point ids for each cell")
        cells = [cells]
    elif isinstance(cells, Iterable) and not isinstance(cells, str | bytes):
        cells = list(cells)
    else:
        raise TypeError(f"{name} must be a meshio mesh or the point ids of each cell, not {type(cells).__name__}")
    if cells and all(getattr(table, "ndim", None) == 2 for table in cells):
        sizes = np.repeat([table.shape[1] for table in cells], list(map(len, cells)))
        return _arrays.offsets_of(sizes), np.concatenate([_arrays.integers(table, name).ravel() for table in cells])
    return _arrays.flatten(cells, name)


def top_blocks(mesh: Any) -> list[int]:
    """The indices of the cell blocks of the highest dimension. The others are boundaries."""
    top = max((block.dim for block in mesh.cells if len(block)), default=None)
    return [index for index, block in enumerate(mesh.cells) if block.dim == top and len(block)]


def _meshio_graph(mesh: Any, dual: bool, common: int | None) -> Graph:
    blocks = [mesh.cells[index] for index in top_blocks(mesh)]
    if not blocks:
        raise KaffpaError("the mesh has no cells; give one that has cells as well as points")
    by_faces = dual and common is None
    if by_faces:
        # Cells of dimension d that share d corners share a face. Other points would count along an edge too.
        common = max(blocks[0].dim, 1)
    parts = [_block_cells(block, corners_only=by_faces) for block in blocks]
    sizes = np.concatenate([np.diff(offsets) for offsets, _ in parts])
    offsets, points = _arrays.offsets_of(sizes), np.concatenate([points for _, points in parts])
    places = np.array(mesh.points, np.float64)
    places = places[:, None] if places.ndim == 1 else places
    graph = mesh_graph(offsets, points, dual=dual, common=common, point_count=len(places))
    if not dual:
        return graph._with_coordinates(places)
    if not sizes.all():
        raise KaffpaError(f"cell {sizes.argmin()} has no points; remove it")
    centers = [np.add.reduceat(axis[points], offsets[:-1]) / sizes for axis in places.T]
    return graph._with_coordinates(np.column_stack(centers) if centers else None)


def _block_cells(block: Any, corners_only: bool) -> tuple[Array, Array]:
    if block.type.startswith("polyhedron"):
        return _arrays.flatten([np.unique(np.concatenate(faces)) for faces in block.data], "cells")
    shape = block.type.lower().removeprefix("vtk_lagrange_")
    corners = next((count for start, count in _CORNERS.items() if shape.startswith(start)), None)
    return flatten_cells(block.data[:, :corners] if corners_only and corners else block.data, "cells")
