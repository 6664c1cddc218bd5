"""Ranges of bytes in a CSV file or another edge list."""

from __future__ import annotations

import codecs
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from importlib import import_module
from typing import IO

import numpy as np

from kaffpa import _core
from kaffpa._errors import KaffpaError, warn
from kaffpa._io.options import ReadOptions
from kaffpa._io.pieces.rows import Rows
from kaffpa._io.source import COMPRESSIONS, LONGEST_ROW, MIB, Source, split_suffixes
from kaffpa._io.tables.dialect import Layout, find_layout

_HEAD_BYTES = MIB // 4
_BLOCK_BYTES = 4 * MIB


@dataclass(frozen=True)
class TextPiece:
    """The lines that start from byte `start` to before `stop`; all that follow if that is `None`."""

    path: str
    layout: Layout
    start: int
    stop: int | None
    rows: int

    def read(self) -> Iterator[Rows]:
        with _opened(self.path) as file:
            file.seek(self.start - (self.start > self.layout.start))
            if self.start > self.layout.start:
                file.readline()
            while self.stop is None or file.tell() < self.stop:
                at = file.tell()
                block = _whole_lines(file, _BLOCK_BYTES if self.stop is None else min(_BLOCK_BYTES, self.stop - at))
                if not block:
                    return
                yield self._parse(block, at)

    def _parse(self, block: bytes, at: int) -> Rows:
        source = Source("", np.frombuffer(block, np.uint8), threads=1)
        try:
            ends, are_unsigned, weights = _core.read_id_rows(source, replace(self.layout, start=0))
        except KaffpaError as error:
            line, cause = str(error).removeprefix(", line ").split(": ", 1)
            raise KaffpaError(f"{self.path}, line {self._lines_before(at) + int(line)}: {cause}") from None
        sources, targets = (ids.view(np.uint64) if are_unsigned else ids for ids in ends)
        return Rows(sources, targets, weights)

    def _lines_before(self, at: int) -> int:
        with _opened(self.path) as file:
            return sum(file.read(min(_BLOCK_BYTES, at - start)).count(b"\n") for start in range(0, at, _BLOCK_BYTES))


def text_pieces(paths: list[str], options: ReadOptions, most_rows: int) -> list[TextPiece]:
    """Each file has its own header and dialect. A compressed one cannot be entered midway, and is one piece."""
    pieces: list[TextPiece] = []
    for path in paths:
        with _opened(path) as file:
            head = _whole_lines(file, _HEAD_BYTES)
        if has_no_rows(head):
            continue
        mark = len(codecs.BOM_UTF8) if head.startswith(codecs.BOM_UTF8) else 0
        layout = find_layout(Source(path, np.frombuffer(head, np.uint8)[mark:]), options)
        layout.start += mark
        for doubt in layout.doubts:
            warn(f"{path}: {doubt}")
        if pieces and (layout.weight is None) != (pieces[0].layout.weight is None):
            raise KaffpaError(f"only one of {pieces[0].path} and {path} has weights; choose with --columns (columns=)")
        size, row_bytes = os.path.getsize(path), max(len(head) // (head.count(b"\n") + 1), 1)
        if split_suffixes(path)[1]:
            pieces.append(TextPiece(path, layout, layout.start, None, most_rows))
            continue
        for start in range(layout.start, size, most_rows * row_bytes):
            stop = min(start + most_rows * row_bytes, size)
            pieces.append(TextPiece(path, layout, start, stop, (stop - start) // row_bytes))
    return pieces


def has_no_rows(head: bytes) -> bool:
    """An empty part of a table is written as nothing, or as its header."""
    return len(head.strip().splitlines()) <= 1 and not re.search(rb"\b\d", head)


def _whole_lines(file: IO[bytes], size: int) -> bytes:
    block = file.read(size)
    rest = b"" if block.endswith(b"\n") else file.readline(LONGEST_ROW)
    if len(rest) == LONGEST_ROW:
        raise OSError(f"a line is longer than the limit of {LONGEST_ROW // MIB} MiB")
    return block + rest


@contextmanager
def _opened(path: str) -> Iterator[IO[bytes]]:
    compression = split_suffixes(path)[1]
    try:
        with (import_module(COMPRESSIONS[compression][0]).open if compression else open)(path, "rb") as file:
            yield file
    except (KaffpaError, MemoryError):
        raise
    except Exception as error:  # Each kind of compression has errors of its own.
        raise KaffpaError(f"cannot read {path}: {error}; every worker must see it whole, at this path") from None
