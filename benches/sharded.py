"""A sharded run beside `fast` in memory and HeiStream, on edges in random order and with shuffled ids."""

from __future__ import annotations

import re
import shutil
import time
from concurrent.futures import ProcessPoolExecutor
from itertools import pairwise
from pathlib import Path
from typing import Any

import click
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

import kaffpa
import kaffpa.sharded
from harness import graphs
from harness.study import COUNT, SHOW_DEFAULTS, Several, timed
from harness.tables import print_table
from kaffpa._cluster.shards.cluster import check_memory_limit, local_client

FILE_ROWS = 1 << 22
#: In a social graph: the nodes of a community, and the share of edges that leave it.
COMMUNITY, MIXING = 1000, 0.3


def draw(family: str, scale: int, rows: int, random: np.random.Generator) -> Any:
    """Edges drawn independently, so that a graph of any size can be written piece by piece."""
    n = 1 << scale
    if family == "rmat":
        ends = np.zeros((2, rows), np.int64)
        for _ in range(scale):
            quadrant = np.searchsorted([0.57, 0.76, 0.95], random.random(rows, np.float32))
            ends = 2 * ends + np.divmod(quadrant, 2)
        return ends
    if family == "social":
        # Degrees follow a power law within each community.
        homes, ranks = random.integers(n // COMMUNITY, size=(2, rows)), COMMUNITY * random.random((2, rows)) ** 2.5
        return np.where(random.random(rows) < MIXING, homes, homes[0]) * COMMUNITY + ranks.astype(np.int64)
    # A torus, in which a node may be joined to any within eight steps in each direction.
    width, sources, (right, up) = 1 << scale // 2, random.integers(n, size=rows), random.integers(-8, 9, (2, rows))
    return np.stack([sources, ((sources // width + up) * width + (sources + right) % width) % n])


def write(name: str, graph_folder: Path | None, folder: Path) -> None:
    random, drawn = np.random.default_rng(0), re.fullmatch(r"(mesh|social|rmat)(\d+)x(\d+)", name)
    if drawn:
        n = 1 << int(drawn[2])
        sizes = np.diff([*range(0, n * int(drawn[3]), FILE_ROWS), n * int(drawn[3])])
        parts: Any = (draw(drawn[1], int(drawn[2]), rows, random) for rows in sizes)
    else:
        graph = graphs.load(name, graph_folder)
        n, arcs = graph.n, np.stack([np.repeat(np.arange(graph.n), np.diff(graph.xadj)), graph.adjncy])
        edges = random.permutation(arcs[:, arcs[0] < arcs[1]], axis=1)
        parts = np.array_split(edges, 1 + graph.m // FILE_ROWS, axis=1)
    ids, unfinished = random.permutation(n), folder.with_suffix(".partial")
    shutil.rmtree(unfinished, ignore_errors=True)
    unfinished.mkdir(parents=True)
    for index, (sources, targets) in enumerate(parts):
        table = pa.table({"source": ids[sources], "target": ids[targets]})
        pq.write_table(table, unfinished / f"{index:05}.parquet", use_dictionary=False)
    unfinished.rename(folder)


def peak_megabytes() -> int:
    return int(re.findall(r"VmHWM:\s+(\d+)", Path("/proc/self/status").read_text())[0]) * 1024 // 10**6


def facts(dask_worker: Any) -> tuple[int, int, int, int]:
    """The peak memory; and the bytes sent to other workers, spilled, and read back."""
    disk = dask_worker.data.cumulative_metrics
    return (
        peak_megabytes(),
        dask_worker.transfer_outgoing_bytes_total,
        disk["disk-write", "bytes"],
        disk["disk-read", "bytes"],
    )


def in_memory(folder: Path, k: int, seed: int) -> tuple[kaffpa.Graph, kaffpa.Partition]:
    """The quickest way that there is: our ids need no numbering."""
    table = pq.read_table(folder)
    graph = kaffpa.Graph.from_edges(np.stack([column.to_numpy() for column in table.columns], axis=1))
    # Unused ids are no nodes of the table.
    if not (used := np.diff(graph.xadj) > 0).all():
        graph = kaffpa.Graph.from_csr(np.append(graph.xadj[:-1][used], 2 * graph.m), (used.cumsum() - 1)[graph.adjncy])
    return graph, kaffpa.partition(graph, k, preset="fast", seed=seed)


def heistream(graph: kaffpa.Graph, k: int) -> float:
    import chszlablib

    theirs = chszlablib.Graph.from_csr(graph.xadj.astype(np.int64), graph.adjncy.astype(np.int32))
    return graphs.score(
        graph, chszlablib.Decomposition.stream_partition(theirs, k=k, imbalance=3.0).assignment, k, 0.03
    )["cut"]


@click.command(context_settings=SHOW_DEFAULTS)
@click.option(
    "--graphs",
    "names",
    type=Several(),
    default="delaunay22,mesh20x6,social20x6",
    help="As elsewhere; or meshAxB, socialAxB and rmatAxB, with 2^A nodes and B rows a node.",
)
@click.option("--folder", type=Path, help="METIS files.")
@click.option("--tables", type=Path, default="build/benches/tables", help="Where the Parquet files are kept.")
@click.option("--k", type=COUNT, default=64)
@click.option("--seed", type=int, default=0)
@click.option("--preset", default="eco")
@click.option("--memory-limit", default="600MB", help="For each worker.")
@click.option("--peers", type=Several(), default="fast,heistream", help="Or none.")
@click.option("--stages", is_flag=True, help="Also print the seconds of each stage.")
def main(
    names: list[str],
    folder: Path | None,
    tables: Path,
    k: int,
    seed: int,
    preset: Any,
    memory_limit: str,
    peers: list[str],
    stages: bool,
) -> None:
    """The time includes starting and stopping the workers."""
    lines, cuts = [], []
    for name in names:
        if not (tables / name).exists():
            with ProcessPoolExecutor(1) as apart:
                apart.submit(write, name, folder, tables / name).result()
    for name in names:
        seen: list[kaffpa.Progress] = []
        started = time.perf_counter()
        Path("/proc/self/clear_refs").write_text("5")  # Resets the peak to the present size.
        with local_client(check_memory_limit(memory_limit)) as client:
            result = kaffpa.sharded.partition(
                tables / name, k, preset=preset, seed=seed, client=client, progress=seen.append
            )
            workers = np.array(list(client.run(facts).values()))
        cuts.append((result.cut, seconds := time.perf_counter() - started))
        figures = [
            len(result.labels),
            result._edges,
            result.cut,
            result.balanced,
            f"{seconds:.1f}",
            peak_megabytes(),
            workers[:, 0].max(),
        ]
        lines.append([name, *figures, *(f"{gigabytes:.2f}" for gigabytes in workers[:, 1:].sum(axis=0) / 1e9)])
        if stages:
            spent: dict[str, float] = {}
            for now, then in pairwise(seen):
                stage = now.phase.split(",")[0]
                spent[stage] = spent.get(stage, 0) + then.seconds - now.seconds
            print_table([name, *spent], [["seconds", *(f"{each:.1f}" for each in spent.values())]])
    header = [
        "graph",
        "nodes",
        "edges",
        "cut",
        "balanced",
        "seconds",
        "caller MB",
        "worker MB",
        "GB sent",
        "spilled",
        "read back",
    ]
    print_table(header, lines)
    if "fast" in peers:
        lines = []
        for name, (cut, seconds) in zip(names, cuts, strict=True):
            (graph, fast), theirs = timed(lambda name=name: in_memory(tables / name, k, seed))  # type: ignore[misc]
            streamed = f"{cut / heistream(graph, k):.3f}" if "heistream" in peers else ""
            lines.append([name, f"{cut / fast.cut:.3f}", f"{seconds / theirs:.1f}", streamed])
        print_table(["sharded over", "cut of fast", "time of fast", "cut of HeiStream"], lines)


if __name__ == "__main__":
    main()
