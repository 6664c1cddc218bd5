"""Tables of edges whose columns have types: data frames, and what Parquet and Feather files hold."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from kaffpa import _arrays, _core
from kaffpa._arrays import Array
from kaffpa._errors import KaffpaError, warn
from kaffpa._extras import require
from kaffpa._graph.edge_table import columns
from kaffpa._graph.edge_table.lookalikes import question_names
from kaffpa._graph.edge_table.selection import Selection, describe_signed_values
from kaffpa._graph.edge_table.values import are_plain_integers, as_number, as_text
from kaffpa._graph.graph_arrays import GraphArrays
from kaffpa._graph.kinds import is_instance

Fail = Callable[[str], NoReturn]


def frame_arrays(native: Any, name: str, selection: Selection) -> tuple[GraphArrays, str, list[str]]:
    """The graph, how the table was understood, and notes on that. `name` is what messages call the table."""

    def fail(message: str) -> NoReturn:
        raise KaffpaError(f"{name}: {message}")

    frame = _with_narwhals(native, selection, fail)
    if len(frame) == 0 or len(frame.columns) < 2:
        fail(f"the table has the shape {frame.shape}; give a row for each edge, with two columns of ids")
    titles = [str(title) for title in frame.columns]
    sample = [list(map(as_text, row)) for row in frame.head(columns.SAMPLE_ROWS).rows()]
    choice = columns.choose(columns.unless_untitled(titles, selection), sample, len(titles), selection, fail)

    def filled(column: int, cure: str) -> Any:
        series = frame.get_column(frame.columns[column])
        if series.null_count():
            fail(f"{columns.show(column, titles)} is empty in row {series.is_null().arg_true()[0]}; {cure}")
        return series

    cure = "fill it in, drop the row, or choose other columns with --columns (columns=)"
    ids, ends = _number_nodes([filled(column, cure) for column in choice.ends], fail)
    values, signed, weights = None, None, "no weights"
    if choice.weight is not None:
        column = _values(filled(choice.weight, "fill it in, or pass --unweighted (weighted=False)"), fail)
        column = np.where(ends[0::2] == ends[1::2], 0, column)  # Loops are dropped, whatever they weigh.
        signed = f"row {(column < 0).argmax()}" if (column < 0).any() else None
        if signed is None or selection.weighted:
            values, weights = np.abs(column), f"weights in {columns.show(choice.weight, titles)}"
    kind = "names" if isinstance(ids[0], str) else "integer ids"
    description = f"{kind} in {' and '.join(columns.show(column, titles) for column in choice.ends)}"
    if values is not None and not (is_finite := np.isfinite(values)).all():
        row = is_finite.argmin()
        fail(f"the weight in row {row} is {values[row]}; give a finite number, or pass --unweighted (weighted=False)")
    arrays = GraphArrays(_core.from_edges(len(ids), ends, values, None, 1, None), node_ids=ids)

    def doubt(message: str) -> None:
        choice.notes.append(message)
        warn(f"{name}: {message}")

    for message in choice.doubts:
        doubt(message)
    if isinstance(ids, list) and kind == "names":
        question_names(ids, doubt)
    if signed:
        note = choice.notes.append if selection.weighted else doubt
        note(describe_signed_values(signed, selection.weighted))
    return arrays, f"{description}; {weights}", choice.notes


def _with_narwhals(native: Any, selection: Selection, fail: Fail) -> Any:
    narwhals = require("narwhals")
    if is_instance(native, "pandas", "DataFrame"):
        native = _with_index_as_columns(native, selection, fail)
    elif is_instance(native, "pyarrow", "RecordBatch"):
        native = require("pyarrow").Table.from_batches([native])
    elif is_instance(native, "polars", "LazyFrame"):
        native = native.collect()
    try:
        return narwhals.from_native(native, eager_only=True)
    except narwhals.exceptions.DuplicateError:
        fail("two columns have the same title; rename one")


def _with_index_as_columns(frame: Any, selection: Selection, fail: Fail) -> Any:
    """`groupby` leaves the ends in the index. Positions count the columns as pandas does, without it."""
    is_labelled_alike = len(frame.columns) > 1 and frame.index.equals(frame.columns)
    if is_labelled_alike and selection.columns is None and (frame.columns.dtype.kind != "i" or len(frame) > 3):
        fail(
            "rows and columns have the same labels, as in an adjacency matrix; pass frame.to_numpy(), or give columns="
        )
    has_positions = any(isinstance(column, int) for column in selection.columns or ())
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    return frame.reset_index(levels) if levels and not has_positions else frame


def _number_nodes(sides: list[Any], fail: Fail) -> tuple[Array | list[Any], Array]:
    """The ids, as integers in ascending order or as names in order of appearance; and the two ends of each row."""
    integers = list(map(_integers, sides))
    if integers[0] is not None and integers[1] is not None:
        ids, ends = np.unique(np.stack([integers[0], integers[1]], axis=1).ravel(), return_inverse=True)
        return ids, ends
    cells = [""] * (2 * len(sides[0]))
    for start, side in enumerate(sides):
        values = side.to_list()
        kinds = set(map(type, values))
        if not kinds.isdisjoint((list, set, dict, np.ndarray)):
            fail(f"{side.name!r} holds collections, not ids; give one edge a row, as explode() does")
        cells[start::2] = values if kinds == {str} else map(as_text, values)
    names = list(dict.fromkeys(cells))
    if "" in names:
        row, side = divmod(cells.index(""), 2)
        fail(f"{sides[side].name!r} is empty in row {row}, but an edge needs two ids; fill it in, or drop the row")
    are_integers = are_plain_integers(names)
    if are_integers:
        names.sort(key=int)
    position_of = dict(zip(names, range(len(names)), strict=True))
    ends = np.fromiter(map(position_of.__getitem__, cells), np.int64, len(cells))
    return list(map(int, names)) if are_integers else names, ends


def _integers(series: Any) -> Array | None:
    if not (series.dtype.is_integer() or series.dtype.is_float()):
        return None
    try:
        return _arrays.integers(series.to_numpy(), "ids").astype(np.int64, copy=False)
    except KaffpaError:  # Fractions, or more than 63 bits.
        return None


def _values(series: Any, fail: Fail) -> Array:
    try:
        return _arrays.numbers(series.to_numpy(), "weights")
    except (TypeError, KaffpaError):
        texts = list(map(as_text, series.to_list()))
    try:
        return np.array(texts, np.float64)
    except ValueError:
        row = next(row for row, text in enumerate(texts) if as_number(text) is None)
        cure = "write a number there, choose another column with --columns (columns=), or pass --unweighted"
        fail(f"the weight in row {row} of {series.name!r} is {texts[row][:40]!r}, which is no number; {cure}")
