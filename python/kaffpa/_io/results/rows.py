"""Files that name some rows of a matrix, one a line, as an ordering's file does."""

from __future__ import annotations

import csv
import io
from typing import TYPE_CHECKING

from kaffpa._io.results.label_columns import LabelTable, positions_of
from kaffpa._io.source import load

if TYPE_CHECKING:
    from kaffpa._graph.graph import Graph
    from kaffpa._io.atomic import Path


def read_rows(path: Path | None, graph: Graph) -> list[int]:
    """Their positions, in the file's order."""
    source = load(path)
    source.decode(None)
    source.refuse_long_lines("a list of rows")
    reader = csv.reader(io.StringIO(source.text(), newline=None), delimiter="\t")
    try:
        rows = [(reader.line_num, "\t".join(fields).rstrip("\t")) for fields in reader if "".join(fields).strip()]
    except csv.Error as error:
        source.fail(f"line {reader.line_num} cannot be read ({error}); give one row a line")
    names = [name for _, name in rows]
    table = LabelTable(source.name, None, [names], [line for line, _ in rows])
    positions: list[int] = positions_of(table, names, graph).tolist()
    seen: set[int] = set()
    for row, position in enumerate(positions):
        if position < 0:
            kind = "an id of the graph" if graph._has_ids else f"a position from 0 to {graph.n - 1}"
            table.fail(f"{names[row]!r} is not {kind}; give one row a line, with no title", row)
        if position in seen:
            table.fail(f"{names[row]!r} is named a second time; list each row once", row)
        seen.add(position)
    return positions
