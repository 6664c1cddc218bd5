"""Sparse matrices as `scipy.sparse.save_npz` writes them."""

from __future__ import annotations

import io
import zipfile
from typing import Any

from kaffpa import _core
from kaffpa._errors import KaffpaError
from kaffpa._extras import require
from kaffpa._graph.graph import Graph
from kaffpa._io.findings import Reading, describe_shape
from kaffpa._io.options import ReadOptions
from kaffpa._io.source import Source, check_expansion

_CURE = "write it with scipy.sparse.save_npz"


def read_npz(source: Source, options: ReadOptions) -> Reading:
    try:
        matrix = _load(source)
    except (KaffpaError, ImportError):
        raise
    except Exception as error:  # zipfile, numpy and scipy each fail in their own way, also for a size that is a lie.
        source.fail(f"this is no sparse matrix, or it is damaged ({error}); {_CURE}")
    rows, columns = matrix.shape
    n = rows if rows == columns else rows + columns
    if n > _core.node_allowance(matrix.data.size):
        limit = "the limit is 10,000,000 nodes plus 100 an entry"
        source.fail(f"it claims {n} nodes, but has {matrix.data.size} entries ({limit}); use Graph.from_scipy")
    try:
        graph = Graph.from_scipy(matrix, weighted=options.weighted)
    except (KaffpaError, TypeError) as error:
        source.fail(str(error))
    reading = Reading(
        graph, source.name, "npz", f"scipy sparse matrix, {describe_shape(matrix.shape)}", shape=(rows, columns)
    )
    reading.note_merges(expects_both_directions=rows == columns)
    return reading


def _load(source: Source) -> Any:
    file = io.BytesIO(source.data.data)
    with zipfile.ZipFile(file) as archive:
        if "format.npy" not in archive.namelist():
            is_workbook = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"} & set(archive.namelist())
            cure = "save the sheet as .xlsx or CSV" if is_workbook else f"unpack it, or {_CURE}"
            source.fail(f"this is a {'spreadsheet' if is_workbook else 'zip archive'}, not a sparse matrix; {cure}")
        sizes = [member.file_size for member in archive.infolist()]
        check_expansion(len(source.data), sum(sizes), source.name)
    file.seek(0)
    matrix = require("scipy.sparse").load_npz(file)
    # scipy's conversions trust the indices, and crash on ones out of range.
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    if matrix.ndim != 2:
        source.fail(f"the array has {matrix.ndim} dimension(s); give a matrix")
    return matrix
