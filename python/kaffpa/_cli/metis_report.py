"""The summary of gpmetis and mpmetis. Scripts parse these lines, so their wording and spacing are METIS's."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from kaffpa import _core

if TYPE_CHECKING:
    from kaffpa._arrays import Array
    from kaffpa._graph import Graph
    from kaffpa._result import Partition

_RULE = "*" * 78
_BANNER = f"{_RULE}\nkaffpa-rs {_core.__version__}, standing in for METIS\n"


def _heading(title: str) -> str:
    return f"\n{title} ".ljust(78, "-") + "\n"


def graph_information(name: str, graph: Graph, k: int) -> str:
    size = f" Name: {name}, #Vertices: {graph.n}, #Edges: {graph.m}, #Parts: {k}"
    constraints = f"\n Balancing constraints: {graph._native.dims}" if graph._native.dims > 1 else ""
    return _BANNER + _heading("Graph Information") + size + constraints


def mesh_information(name: str, cells: int, points: int, k: int) -> str:
    return _BANNER + _heading("Mesh Information") + f" Name: {name}, #Elements: {cells}, #Nodes: {points}, #Parts: {k}"


def options(ptype: str, ratio: float, contig: bool, nooutput: bool, seed: int, ncuts: int) -> str:
    answers = ("NO", "YES")
    return (
        f"{_heading('Options')} ptype={ptype}, objtype=cut\n"
        f" ufactor={ratio:.3f}, minconn=NO, contig={answers[contig]}, nooutput={answers[nooutput]}\n"
        f" seed={seed}, ncuts={ncuts}\n"
        + _heading("Recursive Partitioning" if ptype == "rb" else "Direct k-way Partitioning").rstrip()
    )


def quality(graph: Graph, result: Partition, targets: Array | None) -> str:
    pairs = _core.quotient_edges(graph._native, result.labels, result.k)
    neighbors = np.bincount(pairs, minlength=result.k)
    sections = [
        f" - Edgecut: {result.cut}, communication volume: {result.volume}.",
        *_balance(graph, result, targets),
        f" - Subdomain connectivity: max: {neighbors.max()}, min: {neighbors.min()}, avg: {neighbors.mean():.2f}",
        _contiguity(graph, result.components),
    ]
    return "\n\n".join(sections)


def _balance(graph: Graph, result: Partition, targets: Array | None) -> list[str]:
    weights = result.block_weights.reshape(result.k, -1)
    totals = weights.sum(axis=0)
    desired = np.broadcast_to(totals / result.k if targets is None else (targets * totals).astype(float), weights.shape)
    ratios = np.divide(weights, desired, out=np.ones(weights.shape), where=desired > 0)
    heaviest = np.ones(1) if graph.node_weights is None else graph.node_weights.reshape(graph.n, -1).max(axis=0)
    lines = [" - Balance:"]
    for dim, block in enumerate(ratios.argmax(axis=0)):
        granularity = heaviest[dim] / (desired[block, dim] or 1)
        lines.append(f"     constraint #{dim}:  {ratios[block, dim]:5.3f} out of {granularity:5.3f}")
    if len(totals) > 1:
        return ["\n".join(lines)]
    worst = ratios.argmax()
    overweight = (
        f"pid: {worst}, actual: {weights[worst, 0]}, desired: {int(desired[worst, 0])}, ratio: {ratios.max():.2f}"
    )
    return ["\n".join(lines), f" - Most overweight partition:\n     {overweight}."]


def _contiguity(graph: Graph, pieces: Array) -> str:
    if pieces.max() <= 1:
        return " - Each partition is contiguous."
    (before,) = _core.components(graph._native, np.zeros(graph.n, np.int32), 1)
    if before > 1:
        return (
            f" - The original graph had {before} connected components and the resulting\n"
            f"   partitioning after removing the cut edges has {pieces.sum()} components."
        )
    return (
        f" - There are {np.count_nonzero(pieces > 1)} non-contiguous partitions.\n"
        f"   Total components after removing the cut edges: {pieces.sum()},\n"
        f"   max components: {pieces.max()} for pid: {pieces.argmax()}."
    )


def timing(io: float, partitioning: float, reporting: float) -> str:
    return (
        f"{_heading('Timing Information')}"
        f"  I/O:          \t\t {io:7.3f} sec\n"
        f"  Partitioning: \t\t {partitioning:7.3f} sec   (METIS time)\n"
        f"  Reporting:    \t\t {reporting:7.3f} sec\n{_RULE}"
    )
