"""Ranges of rows in a Parquet file."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from kaffpa._errors import KaffpaError
from kaffpa._extras import require
from kaffpa._graph.edge_table.columns import SAMPLE_ROWS
from kaffpa._graph.edge_table.selection import Selection
from kaffpa._io.pieces.rows import Rows, checked_rows, choose_titles

_BATCH_ROWS = 1 << 18


@dataclass(frozen=True)
class ParquetPiece:
    """The `rows` that follow the first `skip` of a row group, which starts at the file's row `group_start`."""

    path: str
    titles: list[str]
    group: int
    group_start: int
    skip: int
    rows: int

    def read(self) -> Iterator[Rows]:
        with _opened(self.path, f", rows from {self.group_start + self.skip}") as file:
            at = 0
            for batch in file.iter_batches(_BATCH_ROWS, [self.group], self.titles, use_threads=False):
                start, stop = max(self.skip, at), min(self.skip + self.rows, at + len(batch))
                if start < stop:
                    wanted = batch.slice(start - at, stop - start).select(self.titles)
                    yield checked_rows(wanted, self.path, self.group_start + start)
                at += len(batch)
                if at >= self.skip + self.rows:
                    return


def parquet_pieces(paths: list[str], selection: Selection, most_rows: int) -> list[ParquetPiece]:
    """The first file with rows decides the columns."""
    pieces: list[ParquetPiece] = []
    titles: list[str] = []
    for path in paths:
        with _opened(path) as file:
            if file.metadata.num_rows == 0:
                continue
            present, start = file.schema_arrow.names, 0
            if not titles:
                sample = next(batch for batch in file.iter_batches(SAMPLE_ROWS, use_threads=False) if len(batch))
                titles = choose_titles(path, present, list(zip(*sample.to_pydict().values(), strict=True)), selection)
            if missing := [title for title in titles if present.count(title) != 1]:
                raise KaffpaError(f"{path}: there must be one column {missing[0]!r}, as in the other files; rename it")
            for group in range(file.num_row_groups):
                rows = file.metadata.row_group(group).num_rows
                skips = range(0, rows, most_rows)
                pieces += (
                    ParquetPiece(path, titles, group, start, skip, min(most_rows, rows - skip)) for skip in skips
                )
                start += rows
    return pieces


@contextmanager
def _opened(path: str, place: str = "") -> Iterator[Any]:
    arrow = require("pyarrow")
    try:
        with require("pyarrow.parquet").ParquetFile(path, buffer_size=1 << 20, pre_buffer=False) as file:
            yield file
    except (KaffpaError, MemoryError):
        raise
    except FileNotFoundError:
        raise KaffpaError(f"cannot find {path}; every worker must see the files at the same path") from None
    except (arrow.ArrowException, OSError, ValueError) as error:
        cause = " ".join(str(error).split())[:200]
        raise KaffpaError(f"{path}{place}: the Parquet file is damaged ({cause}); write or copy it again") from None
