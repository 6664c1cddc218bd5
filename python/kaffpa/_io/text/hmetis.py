"""hMETIS's hypergraph files, which hold a graph if no net joins more than two nodes.

The header is `nets nodes [fmt]`. Each net has a line, with its weight first if `fmt` ends in 1; each node has a line
with its weight if `fmt` is 10 or 11.
"""

from __future__ import annotations

import re
from typing import NoReturn

import numpy as np

from kaffpa import _core
from kaffpa._arrays import Array
from kaffpa._errors import KaffpaError
from kaffpa._graph.graph import Graph
from kaffpa._io.findings import Reading
from kaffpa._io.options import ReadOptions
from kaffpa._io.source import Source


def read_hmetis(source: Source, options: ReadOptions) -> Reading:
    numbers, starts, places = _rows(source)
    sizes = np.diff(starts, append=len(numbers))

    def fail(row: int | np.intp, message: str) -> NoReturn:
        source.fail(message, int(places[row]))

    nets, n, fmt = (*numbers[: sizes[0]].tolist(), 0, 0)[:3]
    if sizes[0] not in (2, 3) or fmt not in (0, 1, 10, 11):
        fail(0, "the header must count the nets and the nodes, and may add 1, 10 or 11 for weights; correct it")
    on_nets, on_nodes = fmt % 10, fmt // 10
    pins = sizes[1 : 1 + nets] - on_nets
    if pins.max(initial=0) > 2:
        wide = (pins > 2).argmax()
        cure = "only graphs are partitioned, so use a hypergraph partitioner, or replace each net by edges"
        fail(1 + wide, f"this is a hypergraph: a net joins {pins[wide]} nodes; {cure}")
    if len(starts) - 1 != (wanted := nets + on_nodes * n):
        fail(
            0, f"the header calls for {wanted} lines, but {len(starts) - 1} follow; correct it, or copy the file again"
        )
    if n > _core.node_allowance(nets):
        fail(0, f"the header claims {n} nodes, but the limit is 10,000,000 plus 100 a net; correct it")
    if not pins.all():
        fail(1 + pins.argmin(), "a net has a weight but no nodes; add them")
    if (crowded := sizes[1 + nets :] > 1).any():
        fail(1 + nets + crowded.argmax(), "a node has more than one weight; give one")

    first = starts[1 : 1 + nets] + on_nets
    # A net of one node becomes a self-loop. Sorted, the nets on the same two nodes add up.
    ends = np.sort(np.stack([numbers[first], numbers[first + pins - 1]], axis=1), axis=1)
    if (strays := (ends[:, 0] < 1) | (ends[:, 1] > n)).any():
        fail(1 + strays.argmax(), f"the nodes count from 1 to {n}; correct the net or the header")
    weights = numbers[first - 1] if on_nets else np.ones(nets, np.int32)
    try:
        native = _core.from_edges(
            n,
            ends.ravel() - 1,
            None if options.weighted is False else weights,
            numbers[starts[1 + nets :]] if on_nodes else None,
            1,
            range(1, n + 1),
        )
    except KaffpaError as error:
        source.fail(str(error))
    reading = Reading(Graph._wrap(native), source.name, "hmetis", "hMETIS hypergraph whose nets are edges")
    reading.note_merges(expects_both_directions=False)
    return reading


def _rows(source: Source) -> tuple[Array, Array, Array]:
    """All numbers; and for each line that has some, the index of its first and that number's byte in the file."""
    source.refuse_long_lines("a graph")
    text = re.sub(rb"%[^\r\n]*", lambda comment: b" " * len(comment[0]), source.data.tobytes())
    if stray := re.search(rb"[^\d\s]", text):
        source.fail("an hMETIS file holds only whole numbers from 0; correct the line", stray.start())
    characters = np.frombuffer(text, np.uint8)
    bounds = np.flatnonzero(np.diff(characters > ord(" "), prepend=False, append=False))
    places, lengths = bounds[0::2], bounds[1::2] - bounds[0::2]
    if len(places) == 0:
        source.fail("the header is missing; give a file that holds a graph")
    if lengths.max() > 18:
        source.fail("a number has more than 18 digits; correct it", int(places[lengths.argmax()]))
    lines = np.searchsorted(np.flatnonzero((characters == ord("\n")) | (characters == ord("\r"))), places)
    starts = np.flatnonzero(np.diff(lines, prepend=-1))
    return np.fromstring(text, np.int64, sep=" "), starts, places[starts]
