"""A table of node ids and their weights."""

from __future__ import annotations

from collections.abc import Callable
from typing import NoReturn

import numpy as np

from kaffpa import _core
from kaffpa._arrays import Array
from kaffpa._graph.edge_table.columns import Choice
from kaffpa._graph.edge_table.titles import NODE, NODE_NAME, WEIGHT, matching
from kaffpa._io.options import ReadOptions
from kaffpa._io.pieces.rows import checked_rows
from kaffpa._io.pieces.text import has_no_rows
from kaffpa._io.source import arrow_format, load
from kaffpa._io.tables.arrow import load_table
from kaffpa._io.tables.dialect import find_layout

_CURE = "give an id and a weight in each row"


def read_node_weights(path: str) -> tuple[Array, Array]:
    """From Parquet or text. It is read as a table of edges whose two ends are the same column."""
    source = load(path)
    if format := arrow_format(source.head):
        table = load_table(source, format)
        if table.num_rows == 0:
            source.fail(f"the table has no rows; {_CURE}")
        choice = _choose(table.schema.names, table.num_columns, source.fail)
        ids, _, weights = checked_rows(table.select([*choice.ends, choice.weight]), path, 0)
    else:
        source.decode(None)
        if has_no_rows(source.head):
            source.fail(f"the table has no rows; {_CURE}")
        layout = find_layout(source, ReadOptions(), lambda titles, _, width, __, fail: _choose(titles, width, fail))
        (ids, _), are_unsigned, weights = _core.read_id_rows(source, layout)
        ids = ids.view(np.uint64) if are_unsigned else ids
    assert weights is not None
    return ids, weights


def _choose(titles: list[str] | None, width: int, fail: Callable[[str], NoReturn]) -> Choice:
    """Of two columns the ids come first, unless a title says otherwise."""
    ids, names, weights = (matching(title, titles or []) for title in (NODE, NODE_NAME, WEIGHT))
    ids = [column for column in ids if column not in names] or ids
    if len(ids) == len(weights) == 1:
        return Choice((ids[0], ids[0]), weights[0])
    if width != 2:
        fail(f"the table has {width} column(s); {_CURE}, or title those columns 'id' and 'weight'")
    column = int(weights == [0] or ids == [1])
    return Choice((column, column), 1 - column)
