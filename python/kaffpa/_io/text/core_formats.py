"""METIS, Scotch, Matrix Market and DIMACS files, which the core parses whole."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from kaffpa import _core
from kaffpa._errors import KaffpaError
from kaffpa._graph.graph import Graph
from kaffpa._io import detect
from kaffpa._io.findings import Reading, counted, describe_shape
from kaffpa._io.options import ReadOptions
from kaffpa._io.source import Source, split_suffixes


def read_metis(source: Source, options: ReadOptions) -> Reading:
    try:
        native, claimed, sizes = _core.read_metis(source, bool(options.symmetrize))
    except KaffpaError as error:
        if options.format is None and detect.SUFFIXES.get(split_suffixes(source.name)[0]) != "metis":
            raise KaffpaError(f"{error} (read as METIS; for an edge list, pass --format edgelist)") from None
        raise
    reading = Reading(Graph._wrap(native), source.name, "metis", "METIS graph")
    if len(sizes) > 1 and np.array_equal(sizes, np.arange(1, native.n + 1)):
        reading.notes.append("the first number of each line is taken for Chaco's node number, and ignored")
    elif len(sizes):
        reading.graph._note_sizes(sizes)
        reading.notes.append("the first number of each line is the node's size")
    if claimed != native.m:
        reading.notes.append(f"the header says {counted(claimed, 'edge')}")
    return reading


def read_scotch(source: Source, options: ReadOptions) -> Reading:
    native, labels = _core.read_scotch(source, bool(options.symmetrize))
    description = "Scotch graph" if labels is None else "Scotch graph with labels for ids"
    return Reading(Graph._wrap(native, node_ids=labels), source.name, "scotch", description)


def read_matrix_market(source: Source, options: ReadOptions) -> Reading:
    """Some collections turn the line of sizes into a comment, so that the file passes for an edge list."""
    try:
        return _matrix_market(source, options)
    except KaffpaError:
        sizes = re.search(rb"(?m)^(%+)[ \t]*\d+[ \t]+\d+[ \t]+\d+[ \t]*[\r\n]+[ \t]*\d", source.head)
        if sizes is None:
            raise
    uncommented = replace(source, data=source.data.copy())
    uncommented.data[sizes.start(1) : sizes.end(1)] = ord(" ")
    reading = _matrix_market(uncommented, options)
    reading.notes.append(f"the sizes are taken from the comment on line {source.line(sizes.start())}")
    return reading


def _matrix_market(source: Source, options: ReadOptions) -> Reading:
    native, banner, shape, signed_at = _core.read_matrix_market(source, options.weighted)
    reading = Reading(
        Graph._wrap(native),
        source.name,
        "mtx",
        f"Matrix Market {' '.join(banner)}, {describe_shape(shape)}",
        shape=shape,
    )
    if signed_at is not None:
        reading.note_signed_values(f"line {source.line(signed_at)}", options.weighted)
    reading.note_merges(expects_both_directions=banner[2] == "general" and shape[0] == shape[1])
    return reading


def read_dimacs(source: Source, options: ReadOptions) -> Reading:
    native, problem, has_values, signed_at = _core.read_dimacs(source, options.weighted)
    reading = Reading(Graph._wrap(native), source.name, "dimacs", f"DIMACS graph of the problem {problem[:20]!r}")
    if has_values and problem == "sp" and options.weighted is None:
        reading.notes.append("the lengths are not used as weights; pass --weighted (weighted=True) to use them")
    if signed_at is not None:
        reading.note_signed_values(f"line {source.line(signed_at)}", options.weighted)
    reading.note_merges(expects_both_directions=problem == "sp")
    return reading
