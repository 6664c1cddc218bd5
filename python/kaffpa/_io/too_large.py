"""Where to turn when a table of edges does not fit in memory."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager

from kaffpa._graph.kinds import is_frame
from kaffpa._io.source import split_suffixes

_TABLE_SUFFIXES = (".parquet", ".pq", ".csv", ".tsv", ".txt", ".edges", ".edgelist", ".el", ".feather", ".arrow")


@contextmanager
def pointing_to_shards(given: object) -> Iterator[None]:
    try:
        yield
    except MemoryError as error:
        is_file = isinstance(given, str | os.PathLike) and split_suffixes(os.fsdecode(given))[0] in _TABLE_SUFFIXES
        if not (is_file or is_frame(given)):
            raise
        cure = "kaffpa.sharded.partition (--sharded) takes Parquet or CSV files of any size"
        raise MemoryError(f"{str(error) or 'out of memory'}; {cure}") from None
