"""Edge lists: SNAP, KONECT, CSV and TSV."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import numpy as np

from kaffpa import _core
from kaffpa._graph.edge_table.columns import show
from kaffpa._graph.edge_table.lookalikes import question_names
from kaffpa._graph.graph import Graph
from kaffpa._io.findings import Reading, counted
from kaffpa._io.options import ReadOptions
from kaffpa._io.source import Source
from kaffpa._io.tables.dialect import DELIMITERS, Layout, find_layout

_KONECT = re.compile(
    rb"(?i)\s*%[ \t]*(sym|asym|bip)[ \t]+(\w+)\s*(?:%[ \t]*(\d{1,18})(?:\s+(\d{1,18})[ \t]+(\d{1,18}))?)?"
)
_SNAP = re.compile(rb"(?im)^#[ \t]*Nodes:[ \t]*\d+[ \t]+Edges:[ \t]*(\d{1,18})")


def read_table(source: Source, options: ReadOptions) -> Reading:
    source.refuse_long_lines("an edge list")
    source.ensure_utf8()
    konect, snap = _KONECT.match(source.head), _SNAP.search(source.head)
    sides = None
    if konect:
        options = _for_konect(source, konect[2].lower(), options)
        if konect[1].lower() == b"bip":
            sides = (int(konect[4] or 0), int(konect[5] or 0))
    layout = find_layout(source, options)
    if konect:
        layout.widths = (2, max(4, layout.widths[1]))
    native, ids, facts = _core.read_table(source, layout, options.weighted, sides)
    names = list(map(int, ids)) if facts["long_integers"] and max(map(len, map(str, ids))) < 600 else ids
    graph = Graph._wrap(native, node_ids=None if sides else names)

    reading = Reading(graph, source.name, "edgelist", _describe(layout, graph, facts, bool(konect)), layout.notes)
    for doubt in layout.doubts:
        reading.doubt(doubt)
    _note_rows(reading, source, facts)
    if isinstance(ids, list):
        question_names(ids, reading.doubt)
        if options.header is None and layout.titles and (title := next((t for t in layout.titles if t in ids), None)):
            reading.doubt(f"{title[:40]!r} is both a column's title and an id; settle it with --header or --no-header")
    if facts["first_signed"] is not None:
        reading.note_signed_values(f"line {source.line(facts['first_signed'])}", options.weighted)
    claimed = int((konect[3] or 0) if konect else snap[1] if snap else 0)
    if facts["rows"] < claimed:
        reading.doubt(f"a comment announces {claimed:,} edges, but there are {facts['rows']:,}; is it cut short?")
    if layout.header is None and options.header is None and not konect and not snap:
        _question_first_row(reading, source, layout, facts)
    reading.note_merges(expects_both_directions=False)
    return reading


def _for_konect(source: Source, weights: bytes, options: ReadOptions) -> ReadOptions:
    if weights == b"dynamic" and options.weighted is not False:
        source.fail("the rows add and remove edges over time; to take each as an edge, pass --unweighted", 0)
    if weights in (b"unweighted", b"positive") and options.weighted is None:
        options = replace(options, weighted=False)
    return replace(options, header=bool(options.header))


def _describe(layout: Layout, graph: Graph, facts: dict[str, Any], is_konect: bool) -> str:
    ids = " and ".join(show(column, layout.header) for column in layout.ends)
    if graph._has_ids:
        ids = f"{'integer ids' if graph.node_ids.dtype.kind == 'i' or facts['long_integers'] else 'names'} in {ids}"
    else:
        ids = f"bipartite, the nodes of {ids} in that order"
    has_weights = layout.weight is not None and (facts["first_signed"] is None or graph.edge_weights is not None)
    delimiter = DELIMITERS.get(layout.delimiter, repr(layout.delimiter))
    parts = [
        f"{'KONECT ' if is_konect else ''}edge list split at {delimiter}",
        "no header" if layout.header is None else "a header",
        ids,
        f"weights in {show(layout.weight or 0, layout.header)}" if has_weights else "no weights",
    ]
    return "; ".join(parts) + (", with decimal commas" if has_weights and layout.decimal == "," else "")


def _note_rows(reading: Reading, source: Source, facts: dict[str, Any]) -> None:
    if facts["comments"]:
        reading.notes.append(f"{counted(facts['comments'], 'comment line')} among the edges skipped")
    if facts["headers"]:
        reading.notes.append(f"{counted(facts['headers'], 'repeated header')} skipped")
    if facts["totals_at"] is not None:
        reading.notes.append(f"the totals on line {source.line(facts['totals_at'])} skipped")
    if facts["odd_id"] is not None:
        name, at = facts["odd_id"]
        reading.doubt(f"most ids are integers, but {name} on line {source.line(at)} is not, so all are read as names")


def _question_first_row(reading: Reading, source: Source, layout: Layout, facts: dict[str, Any]) -> None:
    """Warns where the first edge could as well be a header: of titles that we do not know, or of counts."""
    graph = reading.graph
    first = [layout.first_row[column] for column in layout.ends]
    if graph.node_ids.dtype.kind == "i":
        n, m = map(int, first)
        if n > m and n == facts["rows"] - 1 and graph.node_ids[-2:].tolist() == [m, n]:
            n, m = m, n  # hMETIS counts the edges first.
        is_doubtful = facts["rows"] > 2 and (
            n >= graph.n - 2 and m == facts["rows"] - 1 and graph.node_ids[-1] in (n, m)
        )
    else:
        is_alone = graph.n > 2 and (np.diff(graph.xadj[:3]) == 1).all() and graph.adjncy[0] == 1
        is_doubtful = is_alone and layout.weight is None and not facts["long_integers"]
    if is_doubtful:
        reading.doubt(
            f"line {source.line(layout.start)} is read as an edge from {first[0][:40]!r} to {first[1][:40]!r}, but may "
            "be a header; settle it with --header or --no-header (header=)"
        )
