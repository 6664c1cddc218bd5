"""Parquet and Feather files, through pyarrow."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from kaffpa import _core
from kaffpa._errors import KaffpaError
from kaffpa._extras import require
from kaffpa._graph.adapters.frame import frame_arrays
from kaffpa._graph.graph import Graph
from kaffpa._io.findings import Reading
from kaffpa._io.options import ReadOptions
from kaffpa._io.source import MIB, Source


def load_table(source: Source, format: str) -> Any:
    arrow, reader = require("pyarrow"), require(f"pyarrow.{format}")
    file = arrow.BufferReader(arrow.py_buffer(source.data))
    try:
        table = _checked(reader.ParquetFile(file), source).read() if format == "parquet" else reader.read_table(file)
        table.validate(full=True)
    except KaffpaError:
        raise
    except (arrow.ArrowException, OSError, ValueError) as error:
        # In a small file, a lack of memory comes from a damaged length.
        if isinstance(error, MemoryError) and len(source.data) > MIB:
            raise
        cause = " ".join(str(error).split())[:200]
        source.fail(f"this is no {format.title()} file, or it is damaged ({cause}); write or copy it again")
    return table


def _checked(parquet: Any, source: Source) -> Any:
    """A few bytes can stand for any number of equal rows."""
    if (rows := parquet.metadata.num_rows) > _core.node_allowance(len(source.data)):
        source.fail(f"it claims {rows:,} rows, but the limit is 10,000,000 plus 100 a byte; pass it as a data frame")
    return parquet


def read_edges(source: Source, format: str, options: ReadOptions) -> Reading:
    if replace(options, columns=None).describes_a_table:
        source.fail(f"delimiter, decimal and header describe text, but this is {format.title()}; drop them")
    arrays, description, notes = frame_arrays(load_table(source, format), source.name, options.selection)
    reading = Reading(Graph._adopt(arrays), source.name, format, f"{format.title()} table; {description}", notes)
    reading.note_merges(expects_both_directions=False)
    return reading


def parquet_bytes(columns: Mapping[str, Any]) -> bytes:
    arrow = require("pyarrow")
    file = arrow.BufferOutputStream()
    require("pyarrow.parquet").write_table(arrow.table(columns), file)
    return bytes(file.getvalue())
