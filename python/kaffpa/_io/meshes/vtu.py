"""VTK's unstructured grids in XML: all their pieces, and every type of cell."""

from __future__ import annotations

from xml.etree.ElementTree import Element

import numpy as np

from kaffpa._arrays import Array, offsets_of
from kaffpa._graph.mesh import shapes
from kaffpa._graph.mesh.lists import Lists
from kaffpa._graph.mesh.model import Mesh, join
from kaffpa._io.meshes.vtu_arrays import Damaged, Document
from kaffpa._io.source import Source


def read(source: Source) -> Mesh:
    try:
        document = Document(source)
        if (kind := document.root.get("type", "")) != "UnstructuredGrid":
            source.fail(f"VTK's {kind[:40]!r} is not read; save it as one unstructured grid, in a .vtu file")
        pieces = document.root.findall("UnstructuredGrid/Piece")
        if not pieces:
            raise Damaged("it has no Piece")
        return join([_piece(source, document, piece) for piece in pieces], "pieces")
    except Damaged as error:
        source.fail(f"this VTK file is cut short or damaged ({error}); copy or export it again")


def _piece(source: Source, document: Document, piece: Element) -> Mesh:
    def integers(name: str, count: int | None = None) -> Array:
        values = document.array(piece.find(f"Cells/DataArray[@Name='{name}']"), name).ravel()
        if count not in (None, len(values)) or not np.isfinite(values).all():
            raise Damaged(f"{name} has {len(values):,} entries for {count} cells")
        return values.astype(np.int64)

    point_count, cell_count = document.count(piece, "NumberOfPoints"), document.count(piece, "NumberOfCells")
    mesh = Mesh(np.empty((0, 3)), np.empty(0, np.uint8), Lists.joined())
    if point_count:
        coordinates = document.array(piece.find("Points/DataArray"), "Points")
        if len(coordinates) != point_count:
            raise Damaged(f"it has {len(coordinates):,} of its {point_count:,} points")
        mesh.coordinates = coordinates.reshape(point_count, -1)
    if cell_count:
        types = integers("types", cell_count)
        if len(unknown := np.setdiff1d(types, shapes.TYPES)):
            source.fail(f"cells of VTK's type {unknown[0]} are not read; convert them to linear cells")
        mesh.types = types.astype(np.uint8)
        if np.isin(types, (72, 79)).any() and document.root.get("version", "") >= "2.1":
            mesh.vtu_version = "2.2"
        mesh.cells = _lists(integers("offsets", cell_count), integers("connectivity"), point_count)
        is_polyhedron = types == shapes.POLYHEDRON
        if is_polyhedron.any() and piece.find("Cells/DataArray[@Name='face_offsets']") is not None:
            faces = _lists(integers("face_offsets"), integers("face_connectivity"), point_count)
            of_cells = _lists(integers("polyhedron_offsets", cell_count), integers("polyhedron_to_faces"), len(faces))
            mesh.faces, mesh.face_counts = faces.take(of_cells.values), of_cells.sizes
        elif is_polyhedron.any():
            faces, counts = _face_stream(integers("faces"), integers("faceoffsets", cell_count)[is_polyhedron])
            mesh.faces, mesh.face_counts = _lists(faces.offsets[1:], faces.values, point_count), np.zeros_like(types)
            mesh.face_counts[is_polyhedron] = counts
    mesh.point_fields = _fields(document, piece.findall("PointData/*"), point_count, mesh.notes)
    mesh.cell_fields = _fields(document, piece.findall("CellData/*"), cell_count, mesh.notes)
    return mesh


def _lists(ends: Array, ids: Array, bound: int) -> Lists:
    lists = Lists(np.append(0, ends), ids[: ends.max(initial=0)])
    if (lists.sizes < 0).any() or lists.offsets[-1] != len(lists.values):
        raise Damaged("the offsets do not fit the cells")
    if len(wrong := lists.values[(lists.values < 0) | (lists.values >= bound)]):
        raise Damaged(f"a cell has the id {wrong[0]}, where they run from 0 to {bound - 1}")
    return lists


def _face_stream(stream: Array, ends: Array) -> tuple[Lists, Array]:
    """Each polyhedron has its number of faces, and then for each face its number of points and those points."""
    starts, misfit = np.append(0, ends[:-1]), Damaged("the faces do not fit their polyhedra")
    if (starts >= ends).any() or ends[-1] > len(stream):
        raise misfit
    counts = stream[starts]
    if ((counts < 0) | (counts > ends - starts)).any():
        raise misfit
    firsts = offsets_of(counts)
    heads, cells, rank = np.empty(firsts[-1], np.int64), np.arange(len(counts)), 0
    at = starts + 1
    # All polyhedra step to their next face at once.
    while len(cells := cells[counts[cells] > rank]):
        room = ends[cells] - at[cells]
        if (room <= 0).any() or ((sizes := stream[at[cells]]) < 1).any() or (sizes >= room).any():
            raise misfit
        heads[firsts[cells] + rank] = at[cells]
        at[cells] += 1 + sizes
        rank += 1
    return Lists.of_slices(stream, heads + 1, stream[heads]), counts


def _fields(document: Document, arrays: list[Element], count: int, notes: list[str]) -> dict[str, Array]:
    """The graph needs no field, so one that cannot be read is only reported."""
    fields = {}
    for array in arrays if count else []:
        name = array.get("Name", "")
        try:
            if len(values := document.array(array, "it")) != count:
                raise Damaged(f"it has {len(values):,} values, not {count:,}")
            fields[name] = values
        except Damaged as error:
            notes.append(f"the field {name[:60]!r} is left out, since {error}")
    return fields
