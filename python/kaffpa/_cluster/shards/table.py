"""Passes over the input: files, or the partitions of a Dask DataFrame."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from kaffpa._cluster.shards.tasks import Tasks, Value
from kaffpa._extras import require
from kaffpa._graph.edge_table.columns import SAMPLE_ROWS
from kaffpa._graph.kinds import type_name
from kaffpa._io.options import ReadOptions
from kaffpa._io.pieces.files import file_pieces, find_files
from kaffpa._io.pieces.rows import Piece, Rows, checked_rows, choose_titles

#: What a task holds at once.
ROWS_A_TASK = 1 << 20

#: Takes the batches of rows, and then the task's other inputs.
Step = Callable[..., Any]


class Files:
    def __init__(self, patterns: Sequence[Any], options: ReadOptions) -> None:
        self._pieces = file_pieces(find_files(patterns), options, ROWS_A_TASK)

    def scan(self, tasks: Tasks, step: Step, *inputs: Value, stretch: int = 1, **constants: Any) -> list[Value]:
        """A step that does not keep the rows can take `stretch` times as many."""
        loads: list[list[Piece]] = []
        room = 0
        for piece in self._pieces:
            if not loads or piece.rows > room:
                loads.append([])
                room = stretch * ROWS_A_TASK
            loads[-1].append(piece)
            room -= piece.rows
        return [tasks.add(_read_files, *inputs, step=step, pieces=load, **constants) for load in loads]


class Frame:
    def __init__(self, frame: Any, options: ReadOptions) -> None:
        self._frame, self._selection = frame, options.selection
        self._parts: list[Any] = []

    def scan(self, tasks: Tasks, step: Step, *inputs: Value, stretch: int = 1, **constants: Any) -> list[Value]:
        self._parts = self._parts or self._chosen_columns(tasks).to_delayed()
        tasks.adopt(self._parts[0].__dask_graph__())
        keys = enumerate(part.key for part in self._parts)
        return [tasks.add(_read_frame, key, *inputs, step=step, index=index, **constants) for index, key in keys]

    def _chosen_columns(self, tasks: Tasks) -> Any:
        first = self._frame.partitions[0].to_delayed()[0]
        tasks.adopt(first.__dask_graph__())
        (sample,) = tasks.results("reading", [tasks.add(_first_rows, first.key)])
        labels = {str(label): label for label in self._frame.columns}
        return self._frame[[labels[title] for title in choose_titles("edges", list(labels), sample, self._selection)]]


Table = Files | Frame


def as_table(edges: Any, options: ReadOptions) -> Table:
    if hasattr(edges, "to_delayed") and hasattr(edges, "columns"):
        return Frame(edges, options)
    patterns = edges if isinstance(edges, list | tuple) else [edges]
    if not all(isinstance(pattern, str | os.PathLike) for pattern in patterns):
        raise TypeError(
            f"edges must be a pattern, paths or a Dask DataFrame, not {type_name(edges)}; "
            "what is in memory already goes to kaffpa.partition"
        )
    return Files(patterns, options)


def _read_files(*inputs: Any, step: Step, pieces: list[Piece], **constants: Any) -> Any:
    return step((rows for piece in pieces for rows in piece.read()), *inputs, **constants)


def _first_rows(frame: Any) -> list[tuple[Any, ...]]:
    return list(frame.head(SAMPLE_ROWS).itertuples(index=False, name=None))


def _read_frame(frame: Any, *inputs: Any, step: Step, index: int, **constants: Any) -> Any:
    def batches() -> Iterator[Rows]:
        for start in range(0, len(frame), ROWS_A_TASK):
            table = require("pyarrow").Table.from_pandas(frame.iloc[start : start + ROWS_A_TASK], preserve_index=False)
            yield checked_rows(table, f"partition {index} of edges", start)

    return step(batches(), *inputs, **constants)
