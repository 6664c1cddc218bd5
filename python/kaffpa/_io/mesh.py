"""Mesh files: METIS's own, and all that meshio reads and writes."""

from __future__ import annotations

import io
import os
import tempfile
import threading
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, redirect_stderr, redirect_stdout
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kaffpa import _core
from kaffpa._errors import KaffpaError
from kaffpa._extras import require
from kaffpa._graph import Graph
from kaffpa._io.atomic import Path, check_writable, path_name, replacing
from kaffpa._io.detect import MESH_SUFFIXES
from kaffpa._io.reading import FORMATS, Reading, ReadOptions, counted
from kaffpa._io.source import Source, load, split_suffixes

#: The formats that meshio writes as one file, and reads again, with any field on cells or points.
_WITH_FIELDS = {".vtu": "vtu", ".vtk": "vtk"}

#: meshio's readers of these wait for ever at the end of a file that was cut short. True if they want text.
_NEED_A_GUARD = {"ansys": False, "mdpa": False, "ply": False, "off": True, "tecplot": True}

Cells = tuple[NDArray[np.int64], NDArray[np.int64], NDArray[Any] | None]


def read_metis_cells(path: Path) -> Cells:
    """The offsets, the points from 0 and the weights, a row a cell, of a METIS mesh."""
    source = load(path)
    source.decode(None)
    return _metis_cells(source)


def _metis_cells(source: Source) -> Cells:
    offsets, points, weights, dims = _core.read_metis_mesh(source)
    return offsets.astype(np.int64), points.astype(np.int64), None if weights is None else weights.reshape(-1, dims)


def read_mesh(source: Source, format: str, options: ReadOptions) -> Reading:
    from kaffpa._mesh import mesh_graph, top_blocks

    dual, mesh, notes = bool(options.dual), None, []
    if format == "metis-mesh":
        offsets, points, weights = _metis_cells(source)
        with _naming(source):
            graph = mesh_graph(
                offsets, points, dual=dual, common=options.common, cell_weights=weights if dual else None
            )
        kind, shared = "METIS", counted(options.common or 1, "point")
        if weights is not None and not dual:
            notes.append("the elements' weights are ignored")
    else:
        kind, mesh = _read_with_meshio(source, format)
        with _naming(source):
            graph = Graph.from_mesh(mesh, dual=dual, common=options.common)
        format, shared = kind, "a face" if options.common is None else counted(options.common, "point")
        top = top_blocks(mesh)
        if lower := sum(len(block) for index, block in enumerate(mesh.cells) if index not in top):
            notes.append(f"{counted(lower, 'cell')} of lower dimension left out")
    nodes = f"cells, joined where they share {shared}" if dual else "points, joined where they lie in one cell"
    return Reading(graph, source.name, format, f"{kind} mesh; the nodes are its {nodes}", notes, mesh, dual)


def check_mesh_output(reading: Reading, path: Path) -> None:
    """Raises now what `write_blocks` would raise after the work."""
    name = path_name(path)
    if reading.mesh is None:
        raise KaffpaError(
            f"cannot write {name}: {reading.name} is no mesh with coordinates; write a text file of labels"
        )
    if os.path.splitext(name)[1].lower() not in _WITH_FIELDS:
        raise KaffpaError(f"cannot write a block field to {name}; end the name in {', '.join(_WITH_FIELDS)}")
    check_writable(name)


def write_blocks(reading: Reading, labels: NDArray[np.int32], path: Path) -> None:
    """Writes the partitioned cells of the mesh, with their fields and one more, `block`."""
    from kaffpa._mesh import top_blocks

    check_mesh_output(reading, path)
    meshio, mesh, name = require("meshio"), reading.mesh, path_name(path)
    top = top_blocks(mesh)
    cells = [mesh.cells[index] for index in top]
    cell_data = {
        field: [blocks[index] for index in top]
        for field, blocks in mesh.cell_data.items()
        if len(blocks) == len(mesh.cells)
    }
    point_data = {field: values for field, values in mesh.point_data.items() if field != "gmsh:dim_tags"}
    if reading.dual:
        cell_data["block"] = np.split(labels, np.cumsum([len(block) for block in cells])[:-1])
    else:
        point_data["block"] = labels
    format = _WITH_FIELDS[os.path.splitext(name)[1].lower()]
    with replacing(name) as temporary, _silence():
        try:
            meshio.write(temporary, meshio.Mesh(mesh.points, cells, point_data, cell_data), format)
        except (OSError, MemoryError):
            raise
        except Exception as error:
            raise KaffpaError(f"cannot write {name}: {format} does not take this mesh ({error!r}); try .vtu") from error


def _read_with_meshio(source: Source, format: str) -> tuple[str, Any]:
    suffix = split_suffixes(source.name)[0]
    try:
        meshio = require("meshio")
    except ImportError:
        if format == "mesh" or suffix in MESH_SUFFIXES or format in ("gmsh", "vtk", "vtu", "medit"):
            raise
        meshio = None
    known = {name for names in meshio.extension_to_filetypes.values() for name in names} if meshio else set()
    candidates = meshio.extension_to_filetypes.get(suffix, []) if format == "mesh" else [format]
    if format != "mesh" and format not in known:
        raise KaffpaError(
            f"format is {format!r}; choose one of {', '.join(FORMATS)}, or a name of meshio's such as gmsh"
        )
    failure = "the name does not tell which"
    with _on_disk(source, suffix) as path:
        for candidate in candidates:
            # meshio.read would print its errors and exit.
            try:
                with _silence(), _handed_over(path, candidate) as file:
                    return candidate, getattr(meshio, candidate.partition("-")[0]).read(file)
            except ImportError as error:
                source.fail(f"meshio needs {error.name} for this format; install it with pip")
            except (Exception, SystemExit) as error:
                failure = f"as {candidate}: {str(error)[:200] or type(error).__name__}"
    source.fail(f"meshio cannot read this mesh ({failure}); export it again, or name its format with --format")


class _GuardedFile(io.FileIO):
    """Fails when it is read at its end again and again."""

    _reads_at_end = 0

    def readinto(self, buffer: Any) -> int:
        count = super().readinto(buffer) or 0
        self._reads_at_end += count == 0
        if self._reads_at_end > 100:
            raise EOFError("the file ends too soon")
        return count


def _handed_over(path: str, format: str) -> AbstractContextManager[Any]:
    if format not in _NEED_A_GUARD:
        return nullcontext(path)
    file = io.BufferedReader(_GuardedFile(path))
    return io.TextIOWrapper(file, "utf-8", "replace") if _NEED_A_GUARD[format] else file


@contextmanager
def _on_disk(source: Source, suffix: str) -> Iterator[str]:
    if source.path is not None:
        yield source.path
        return
    with tempfile.TemporaryDirectory() as folder:
        path = os.path.join(folder, f"mesh{suffix}")
        source.data.tofile(path)
        yield path


@contextmanager
def _naming(source: Source) -> Iterator[None]:
    try:
        yield
    except KaffpaError as error:
        source.fail(str(error))


@contextmanager
def _silence() -> Iterator[None]:
    """meshio prints remarks. Stopping that swaps the streams of the whole process, so only a lone thread does it."""
    if threading.active_count() > 1:
        yield
        return
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()), warnings.catch_warnings(action="ignore"):
        yield
