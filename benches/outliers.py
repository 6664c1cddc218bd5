"""Looks for bad answers: draws requests at random, and lists those on which we are furthest from a reference."""

from __future__ import annotations

import multiprocessing
import warnings
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Any

import click
import numpy as np

import kaffpa
from harness.draws import Draw, draw
from harness.study import COUNT, SHOW_DEFAULTS, Row, Several, timed
from harness.tables import print_table
from harness.tools import ADAPTERS

# Below these, a ratio is noise.
LEAST_CUT_EDGES = 20
LEAST_SECONDS = 0.02
LOOSER_BY = 0.03
PEERS = {"metis": "", "kaminpar": "fast"}


def measure(number: int, most_nodes: int, preset: Any, peers: list[str]) -> Row:
    warnings.simplefilter("ignore")
    request = draw(number, most_nodes)
    graph, k = request.graph, request.k
    run = partial(kaffpa.partition, graph, k, preset=preset, seed=number, threads=1)
    ours, seconds = timed(lambda: run(eps=request.eps, **request.constraint))
    kept = {name: value for name, value in request.constraint.items() if name in ("targets", "fixed")}
    looser, looser_seconds = timed(lambda: run(eps=request.eps + LOOSER_BY, **kept))
    floor = LEAST_CUT_EDGES * (1 if graph.edge_weights is None else float(np.median(graph.edge_weights)))
    row: Row = {"number": number, "request": request.description, "cut": ours.cut, "seconds": seconds}
    row["unbalanced"] = 0 if ours.balanced else 1 + ours.imbalance - request.eps
    is_whole = not request.constraint.get("connected") or ours.components.max() == 1
    row["torn"] = 0 if is_whole else int(ours.components.sum()) / k
    row["cut over our looser run"] = max(ours.cut, floor) / max(looser.cut, floor)
    row["time over our looser run"] = max(seconds, LEAST_SECONDS) / max(looser_seconds, LEAST_SECONDS)
    for peer in peers if suits_peers(request) else []:
        with suppress(RuntimeError):
            call = ADAPTERS[peer](graph, PEERS[peer], 1)
            labels, peer_seconds = timed(partial(call, k, max(request.eps, 1e-9), number))  # KaMinPar refuses 0.
            theirs = kaffpa.evaluate(graph, labels, k=k, eps=request.eps)
            # A starved block is no answer that we would give.
            if theirs.balanced and theirs.block_weights.min() >= theirs.block_weights.mean() / 2:
                row[f"cut over {peer}"] = max(ours.cut, floor) / max(theirs.cut, floor)
                row[f"time over {peer}"] = max(seconds, LEAST_SECONDS) / max(peer_seconds, LEAST_SECONDS)
    return row


def suits_peers(request: Draw) -> bool:
    """They take one whole, positive weight a node, whole edge weights, and no constraint."""
    weights = [each for each in (request.graph.node_weights, request.graph.edge_weights) if each is not None]
    return not request.constraint and all(w.ndim == 1 and w.dtype.kind in "iu" and w.min() > 0 for w in weights)


@click.command(context_settings=SHOW_DEFAULTS)
@click.option("--count", type=COUNT, default=1000, help="Requests.")
@click.option(
    "--first", type=click.IntRange(min=0), default=0, help="The number of the first; a number names a request."
)
@click.option("--nodes", type=click.IntRange(min=200), default=30_000, help="The most nodes of a graph.")
@click.option("--preset", default="eco", help="Ours to run.")
@click.option("--peers", type=Several(click.Choice([*PEERS])), default=",".join(PEERS), help="Those to compare with.")
@click.option("--worst", type=COUNT, default=5, help="Requests to list for each measure.")
@click.option("--jobs", type=COUNT, default=1, help="Runs at a time.")
def main(count: int, first: int, nodes: int, preset: str, peers: list[str], worst: int, jobs: int) -> None:
    """Lists the requests with the worst ratios, and those that came back unbalanced or with blocks in pieces.

    The looser run has 0.03 more eps, and neither connected nor a lower limit. Some requests have no valid answer.
    """
    with ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn")) as pool:
        rows = list(
            pool.map(partial(measure, most_nodes=nodes, preset=preset, peers=peers), range(first, first + count))
        )
    ratios = [f"{what} over {whom}" for what in ("cut", "time") for whom in (*peers, "our looser run")]
    for column in (*ratios, "unbalanced", "torn"):
        found = sorted((row for row in rows if row.get(column)), key=lambda row: -row[column])
        mean = np.exp(np.mean(np.log([row[column] for row in found]))) if found else np.nan
        print(
            f"{column}: {len(found)} of {count} requests" + f", geometric mean {mean:.3f}" * (column in ratios) + "\n"
        )
        lines = [
            [r["request"], r["number"], f"{r[column]:.3f}", f"{r['cut']:.6g}", f"{r['seconds']:.3f}"] for r in found
        ]
        print_table(["request", "number", "ratio", "cut", "seconds"], lines[:worst])


if __name__ == "__main__":
    main()
