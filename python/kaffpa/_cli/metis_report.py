"""The summary of gpmetis and its kin. Scripts read it by wording and by line number, so both are METIS's."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING

import numpy as np

from kaffpa import _core

if TYPE_CHECKING:
    from kaffpa._arrays import Array
    from kaffpa._cli.metis_options import Request
    from kaffpa._graph.graph import Graph
    from kaffpa._jobs.result import Partition

_RULE = "*" * 78
_BANNER = f"""{_RULE}
kaffpa-rs {_core.__version__}, standing in for METIS 5.1
 (ctype, rtype, iptype, dbglvl, no2hop and niter have no effect)
 size of idx_t: 32bits, real_t: 64bits, idx_t *: 64bits
"""


def heading(title: str) -> str:
    return f"\n{title} ".ljust(78, "-") + "\n"


def answer(flag: bool) -> str:
    return "YES" if flag else "NO"


def graph_information(name: str, graph: Graph, k: int | None) -> str:
    size = f" Name: {name}, #Vertices: {graph.n}, #Edges: {graph.m}" + ("" if k is None else f", #Parts: {k}")
    constraints = f"\n Balancing constraints: {graph._native.dims}" if graph._native.dims > 1 else ""
    return _BANNER + heading("Graph Information") + size + constraints


def mesh_information(name: str, cells: int, points: int, k: int) -> str:
    return _BANNER + heading("Mesh Information") + f" Name: {name}, #Elements: {cells}, #Nodes: {points}, #Parts: {k}"


def options(request: Request, dims: int) -> str:
    recursive = request.ptype == "rb"
    rtype, iptype = (
        ("fm", request.iptype or ("grow" if dims == 1 else "random")) if recursive else ("greedy", "metisrb")
    )
    no2hop = "" if request.gtype else f" no2hop={answer(request.no2hop)},"
    effort = f"niter={request.niter}, ncuts={request.ncuts}"
    lines = [
        f" ptype={request.ptype}, objtype={request.objtype}, ctype={request.ctype.lower()}, "
        f"rtype={rtype}, iptype={iptype.lower()}",
        f" dbglvl={request.dbglvl}, ufactor={request.ufactor_ratio(dims):.3f},{no2hop} "
        f"minconn={answer(request.minconn)}, contig={answer(request.contig)}, nooutput={answer(request.nooutput)}",
        f" seed={request.seed}, {effort}",
    ]
    if request.ubvec is not None:
        lines.append(f" ubvec=({' '.join(f'{ratio:.2e}' for ratio in request.ratios(dims))})")
    if request.gtype:
        lines.append(f" gtype={request.gtype}, ncommon={request.ncommon}, {effort}")
    lines.append(heading("Recursive Partitioning" if recursive else "Direct k-way Partitioning").rstrip())
    if request.gtype == "dual" and request.ncommon < 1:
        lines.append(f"  Increased ncommon to 1, as it was initially {request.ncommon}")
    return heading("Options") + "\n".join(lines)


def quality(graph: Graph, result: Partition, targets: Array | None) -> str:
    neighbors = result.neighbors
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


def timing(io: float, work: float, reporting: float, job: str = "Partitioning") -> str:
    return (
        f"{heading('Timing Information')}"
        f"  I/O:          \t\t {io:7.3f} sec\n"
        f"  {job + ':':<14}\t\t {work:7.3f} sec   (METIS time)\n"
        f"  Reporting:    \t\t {reporting:7.3f} sec\n"
        f"{heading('Memory Information')}"
        f"  Max memory used:\t\t {_peak_megabytes():7.3f} MB\n{_RULE}"
    )


def _peak_megabytes() -> float:
    """Of the whole process; 0 on Windows, where the standard library does not tell."""
    if sys.platform == "win32":
        return 0
    import resource

    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 2**20
