"""Partition files: one block a line, or `id<TAB>block`; and what spreadsheets and numpy make of those."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from kaffpa import _core
from kaffpa._arguments import FREE, node_name
from kaffpa._errors import KaffpaError
from kaffpa._io.atomic import Path, path_name, writing
from kaffpa._io.source import read_text

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from kaffpa._arguments import Labels
    from kaffpa._graph import Graph

# A spreadsheet runs a cell that starts with one of the first four; the apostrophe escapes them, and so itself.
_ESCAPED_STARTS = ("=", "+", "-", "@", "'")
_COMMENT_STARTS = ("#", "%")
_MOST_BLOCKS = (1 << 31) - 1


class _Row(NamedTuple):
    line: int
    fields: list[str]


def write_labels(path: Path, labels: Labels, node_ids: NDArray[Any] | None = None) -> None:
    text = format_labels(labels, node_ids)
    with writing(path) as file:
        file.write(text)


def format_labels(labels: Labels, node_ids: NDArray[Any] | None) -> bytes:
    labels = np.ascontiguousarray(labels, dtype=np.int32)
    if node_ids is None:
        return _core.format_labels(labels, None)
    if node_ids.dtype.kind == "i" and node_ids.min(initial=0) >= 0:
        return _core.format_labels(labels, np.ascontiguousarray(node_ids, dtype=np.int64))
    special = re.compile(r'[\t\n\r"]|^\s|\s$').search

    def field(node: object) -> str:
        name = str(node)
        name = "'" + name if name.startswith(_ESCAPED_STARTS) else name
        return '"' + name.replace('"', '""') + '"' if special(name) else name

    lines = map("{}\t{}\n".format, map(field, node_ids.tolist()), labels.tolist())
    return "".join(lines).encode("utf-8", "backslashreplace")


def read_labels(path: Path, graph: Graph, *, k: int | None = None, allow_free: bool = False) -> Labels:
    """The block of each node. With `allow_free`, -1 stands for a free node, as does one that `id<TAB>block` omits."""
    return parse_labels(read_text(path), path_name(path), graph, k=k, allow_free=allow_free)


def parse_labels(text: str, name: str, graph: Graph, *, k: int | None = None, allow_free: bool = False) -> Labels:
    blocks = range(FREE if allow_free else 0, _MOST_BLOCKS if k is None else k)
    plain = _as_we_write_them(text, graph)
    if plain is not None and blocks.start <= plain.min() and plain.max() < blocks.stop:
        return plain.astype(np.int32)
    return _Table(text, name, graph, blocks).labels()


def _as_we_write_them(text: str, graph: Graph) -> NDArray[np.int64] | None:
    if (numbers := _core.parse_labels(text, 1)) is not None:
        return numbers if len(numbers) == graph.n else None
    if graph.node_ids.dtype.kind == "i" and (numbers := _core.parse_labels(text, 2)) is not None:
        return numbers[1::2] if np.array_equal(numbers[::2], graph.node_ids) else None
    return None


class _Table:
    """The slow way: takes any delimiter, a header, comments and any order of rows, and names the line of a fault."""

    def __init__(self, text: str, name: str, graph: Graph, blocks: range) -> None:
        self._name = name
        self._graph = graph
        self._blocks = blocks
        self._names = [_unix_lines(str(node)) for node in graph.node_ids.tolist()] if graph._has_ids else []
        self._rows = list(self._split(text))

    def labels(self) -> Labels:
        rows, n = self._rows, self._graph.n
        if rows and self._is_header(rows[0].fields):
            rows = rows[1:]
        elif len(rows) > 1 and rows[0].fields == [str(len(rows) - 1)] and len(rows[1].fields) == 2:
            rows = rows[1:]  # The count of pairs that opens a Scotch map.
        columns = len(rows[0].fields) if rows else 1
        for row in rows:
            if len(row.fields) != columns or columns > 2:
                found = f"{len(row.fields)} field(s)" + (f" after lines of {columns}" if columns <= 2 else "")
                raise self._error(row, f"{found}; give each line a block, or each an id and a block")
        blocks = np.fromiter(map(self._block, rows), dtype=np.int32, count=len(rows))
        if columns == 2:
            return self._by_id(rows, blocks)
        if len(rows) != n:
            raise KaffpaError(
                f"{self._name} has {len(rows)} blocks, one a line, but the graph has {n} nodes; "
                "give a file that belongs to this graph"
            )
        return blocks

    def _is_header(self, fields: list[str]) -> bool:
        titles_a_list = len(fields) > 1 and _number(fields[0]) is None and _unescape(fields[0]) not in self._names
        return _number(fields[-1]) is None and (titles_a_list or len(self._rows) == self._graph.n + 1)

    def _split(self, text: str) -> Iterator[_Row]:
        import csv

        known = set(self._names)
        reader = csv.reader(io.StringIO(text), delimiter=_delimiter(text), skipinitialspace=True)
        try:
            for fields in reader:
                while fields and not fields[-1].strip():
                    fields.pop()
                if fields and not (fields[0].startswith(_COMMENT_STARTS) and fields[0] not in known):
                    yield _Row(reader.line_num, fields)
        except csv.Error as error:
            raise self._error(_Row(reader.line_num, []), f"{error}; is this a partition file?") from None

    def _block(self, row: _Row) -> int:
        number, blocks = _number(row.fields[-1]), self._blocks
        if number is not None and number.is_integer() and int(number) in blocks:
            return int(number)
        allowed = "from 0" if blocks.stop == _MOST_BLOCKS else f"from 0 to {blocks.stop - 1}, as k is {blocks.stop}"
        free = ", or -1 for a free node" if blocks.start == FREE else ""
        raise self._error(row, f"{row.fields[-1]!r:.40} is not a block; blocks are whole numbers {allowed}{free}")

    def _by_id(self, rows: list[_Row], blocks: Labels) -> Labels:
        graph = self._graph
        ids = [row.fields[0] for row in rows]
        names = self._names
        if not graph._has_ids:
            # Nodes without names count from 0, but a list of all of them may count from 1, as their graph file does.
            start = int(len(rows) == graph.n and "0" not in ids)
            names = list(map(str, range(start, start + graph.n)))
        if list(map(_unescape, ids)) == names:
            return blocks
        position_of = {name: position for position, name in enumerate(names)}
        labels = np.full(graph.n, FREE, dtype=np.int32)
        line_of: dict[int, int] = {}
        for row, node, block in zip(rows, ids, blocks.tolist(), strict=True):
            # A spreadsheet may have dropped the apostrophe, and a person may have padded the column.
            spellings = (_unescape(node), node, _unescape(node.strip()))
            position = next((position_of[name] for name in spellings if name in position_of), None)
            if position is None:
                raise self._error(row, f"the graph has no node {node!r:.60}; give a file that belongs to this graph")
            if line_of.setdefault(position, row.line) != row.line and labels[position] != block:
                raise self._error(row, f"node {node!r} has another block on line {line_of[position]}; keep one of them")
            labels[position] = block
        if self._blocks.start != FREE and len(line_of) < graph.n:
            missing = node_name(graph, int(labels.argmin()))
            raise KaffpaError(f"{self._name} has no block for {missing}; give a line for each of the {graph.n} nodes")
        return labels

    def _error(self, row: _Row, message: str) -> KaffpaError:
        return KaffpaError(f"{self._name}, line {row.line}: {message}")


def _delimiter(text: str) -> str:
    """Names may hold anything, but a block is a bare number: what stands before the last one is the delimiter."""
    tail = text.rstrip(" \t\n,;")[-1000:].split("\n")
    ends = [re.search(r'(\t|;|,| |^) *"?[-+]?\d[-+.\deE]*"?[\t;, ]*$', line) for line in tail]
    marks = [(not line.startswith(_COMMENT_STARTS), end[1]) for line, end in zip(tail, ends, strict=True) if end]
    return max(reversed(marks), key=lambda mark: mark[0], default=(True, ""))[1] or "\t"


def _number(field: str) -> float | None:
    try:
        return float(field)
    except ValueError:
        return None


def _unescape(name: str) -> str:
    return name[1:] if name.startswith("'") and name.startswith(_ESCAPED_STARTS, 1) else name


def _unix_lines(name: str) -> str:
    """Files are read with every line end turned into a newline, also inside a quoted name."""
    return name.replace("\r\n", "\n").replace("\r", "\n")
