"""A table of node ids and their weights."""

from __future__ import annotations

import re

from kaffpa._arrays import Array
from kaffpa._extras import require
from kaffpa._graph.edge_table.titles import WEIGHT, matching
from kaffpa._io.pieces.rows import checked_rows
from kaffpa._io.source import arrow_format, load
from kaffpa._io.tables.arrow import load_table


def read_node_weights(path: str) -> tuple[Array, Array]:
    """From Parquet or text with two columns. The ids come first, unless a title says otherwise."""
    source = load(path)
    if format := arrow_format(source.head):
        table = load_table(source, format)
    else:
        source.decode(None)
        arrow, csv, line = require("pyarrow"), require("pyarrow.csv"), source.head.partition(b"\n")[0]
        delimiter = next((mark for mark in "\t;," if mark.encode() in line), " ")
        reading = csv.ReadOptions(autogenerate_column_names=bool(re.match(rb"-?\d", line)))
        try:
            table = csv.read_csv(arrow.py_buffer(source.data), reading, csv.ParseOptions(delimiter=delimiter))
        except arrow.ArrowException as error:
            source.fail(f"{str(error)[:200]}; give an id and a weight in each row")
    if table.num_columns != 2:
        source.fail(f"the table has {table.num_columns} column(s); give an id and a weight in each row")
    ids = int(matching(WEIGHT, table.schema.names) == [0])
    rows = checked_rows(table.select([ids, ids, 1 - ids]), path, 0)
    assert rows.weights is not None
    return rows.sources, rows.weights
