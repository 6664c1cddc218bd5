"""`kaffpa-rs check`."""

from __future__ import annotations

import json
from typing import Any

import click
import numpy as np

from kaffpa import _core
from kaffpa._cli.input import load, reading_options
from kaffpa._cli.usage import Command
from kaffpa._graph.graph import Graph
from kaffpa._io.findings import Reading
from kaffpa._io.options import ReadOptions


@click.command("check", cls=Command, short_help="Say how a file is read, and what is wrong with it.")
@click.argument("graph", required=False)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@reading_options
def command(graph: str | None, as_json: bool, reading: ReadOptions) -> None:
    """Read GRAPH, or standard input, and say what it holds and what was dropped or merged."""
    read = load(graph, reading)
    facts = _facts(read.graph)
    if as_json:
        click.echo(json.dumps({"file": read.name, **facts, **read.to_json()}))
        return
    rows = {
        "degrees": f"{facts['min_degree']:,} to {facts['max_degree']:,}",
        "isolated": f"{facts['isolated']:,}",
        "components": f"{facts['components']:,}",
        "node weights": _total(facts["node_weight"]),
        "edge weights": _total(facts["edge_weight"]),
    }
    click.echo(describe(read, rows))


def describe(read: Reading, more: dict[str, str]) -> str:
    """Aligned lines for a person."""
    rows = {"file": read.name, "read as": read.description, "nodes": f"{read.graph.n:,}", "edges": f"{read.graph.m:,}"}
    lines = [*rows.items(), *more.items(), *(("note", note) for note in read.notes)]
    width = max(len(title) for title, _ in lines)
    return "\n".join(f"{title:<{width}}  {click.format_filename(value)}" for title, value in lines)


def _facts(graph: Graph) -> dict[str, Any]:
    degrees, nodes, edges = np.diff(graph.xadj), graph.node_weights, graph.edge_weights
    # Each edge counts twice, which may take the sum past what int64 holds.
    is_whole = edges is not None and edges.dtype.kind == "i"
    return {
        "nodes": graph.n,
        "edges": graph.m,
        "min_degree": int(degrees.min()) if graph.n else 0,
        "max_degree": int(degrees.max(initial=0)),
        "isolated": int((degrees == 0).sum()),
        "components": int(_core.components(graph._native, np.zeros(graph.n, np.int32), 1)[0]),
        "node_weight": None if nodes is None else nodes.sum(axis=0).tolist(),
        "edge_weight": None
        if edges is None
        else int(edges.sum(dtype=np.uint64)) // 2
        if is_whole
        else float((edges / 2).sum()),
    }


def _total(total: float | list[float] | None) -> str:
    if total is None:
        return "none"
    totals = total if isinstance(total, list) else [total]
    return "total " + " / ".join(f"{value:,}" if isinstance(value, int) else f"{value:,.10g}" for value in totals)
