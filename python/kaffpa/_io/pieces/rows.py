"""What a piece holds, and the checks on typed columns."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, NoReturn, Protocol

import numpy as np

from kaffpa._arrays import Array
from kaffpa._errors import KaffpaError, warn
from kaffpa._extras import require
from kaffpa._graph.edge_table import columns
from kaffpa._graph.edge_table.selection import Selection
from kaffpa._graph.edge_table.values import as_text

_EXACT_IN_A_FLOAT = 2**53


class Rows(NamedTuple):
    """Ids are int64 or uint64. Weights are int64 or float64, finite and not negative."""

    sources: Array
    targets: Array
    weights: Array | None


class Piece(Protocol):
    @property
    def rows(self) -> int:
        """About how many it has."""

    def read(self) -> Iterator[Rows]: ...


def choose_titles(name: str, titles: list[str], sample: Sequence[Sequence[Any]], selection: Selection) -> list[str]:
    """Those of the two ends, and perhaps of the weights, by the rules of any table."""

    def fail(message: str) -> NoReturn:
        raise KaffpaError(f"{name}: {message}")

    if len(titles) < 2:
        fail(f"the table has {len(titles)} column(s); give a row for each edge, with two columns of ids")
    cells = [list(map(as_text, row)) for row in sample]
    choice = columns.choose(columns.unless_untitled(titles, selection), cells, len(titles), selection, fail)
    for doubt in choice.doubts:
        warn(f"{name}: {doubt}")
    return [titles[column] for column in (*choice.ends, choice.weight) if column is not None]


def checked_rows(table: Any, name: str, first_row: int) -> Rows:
    """From an Arrow table of the chosen columns."""

    def column(index: int, check: Callable[[Array], Array], wanted: str) -> Array:
        def fail(row: int) -> NoReturn:
            value = table.column(index)[row].as_py()
            found = "empty" if value is None else f"{value!r:.40}"
            raise KaffpaError(f"{name}, row {first_row + row}: {table.schema.names[index]!r} is {found}; {wanted}")

        values = _numbers(table.column(index), fail)
        if len(faults := np.flatnonzero(check(values))):
            fail(int(faults[0]))
        return values

    sources, targets = (_as_ids(column(end, _are_no_ids, "an id must be a 64-bit integer")) for end in (0, 1))
    if table.num_columns == 2:
        return Rows(sources, targets, None)
    cure = "give a finite weight that is 0 or more, or name only the id columns with --columns (columns=)"
    weights = column(2, lambda values: ~(np.isfinite(values) & (values >= 0)), cure)
    return Rows(sources, targets, weights.astype(np.int64 if np.can_cast(weights.dtype, np.int64) else np.float64))


def _numbers(column: Any, fail: Callable[[int], NoReturn]) -> Array:
    arrow = require("pyarrow")
    column = column.combine_chunks() if isinstance(column, arrow.ChunkedArray) else column
    if arrow.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if column.null_count:
        fail(column.is_null().index(True).as_py())
    if arrow.types.is_boolean(column.type) or arrow.types.is_decimal(column.type):
        column = column.cast(arrow.float64())
    if not (arrow.types.is_integer(column.type) or arrow.types.is_floating(column.type)):
        column = _parsed(column, fail)
    # Unlike to_numpy, this does not import pandas, which would take 50 MB on each worker.
    return np.from_dlpack(column)


def _parsed(column: Any, fail: Callable[[int], NoReturn]) -> Any:
    """Integers that were stored as text."""
    arrow = require("pyarrow")
    if "string" not in str(column.type):
        fail(0)
    try:
        return column.cast(arrow.int64())
    except arrow.ArrowInvalid:
        texts = enumerate(column.to_pylist())
        fail(next((row for row, text in texts if not (text.removeprefix("-").isdigit() and len(text) < 19)), 0))


def _are_no_ids(values: Array) -> Array:
    if values.dtype.kind != "f":
        return np.empty(0, bool)
    faults: Array = ~((np.abs(values) <= _EXACT_IN_A_FLOAT) & (values == np.floor(values)))
    return faults


def _as_ids(values: Array) -> Array:
    return values if values.dtype == np.uint64 else values.astype(np.int64, copy=False)
