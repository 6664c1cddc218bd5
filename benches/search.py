"""What a time limit buys."""

from __future__ import annotations

import itertools
import time
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from pathlib import Path

import click

import kaffpa
from harness import graphs
from harness.study import COUNT, SHOW_DEFAULTS, Row, Study, study_options, timed
from harness.tables import print_comparison
from harness.tools import measure_ours


def restarts(task: Row, graph: kaffpa.Graph) -> Row:
    """The best of independent runs. Those under way at the limit may finish, which favours this baseline."""
    deadline, threads = time.perf_counter() + task["limit"], task["threads"]

    def restart(first_seed: int) -> list[Row]:
        runs: list[Row] = []
        while not runs or time.perf_counter() < deadline:
            runs.append(measure_ours(task, graph, preset="strong", seed=first_seed + len(runs)))
        return runs

    first_seeds = [(task["seed"] * threads + thread) << 32 for thread in range(threads)]
    with ThreadPoolExecutor(threads) as pool:
        runs, seconds = timed(lambda: list(itertools.chain.from_iterable(pool.map(restart, first_seeds))))
    return min(runs, key=lambda run: (not run["balanced"], run["cut"])) | {"seconds": seconds}


def search_run(task: Row, folder: Path | None) -> Row:
    graph = graphs.load(task["graph"], folder)
    if task["tool"] == "restarts":
        return restarts(task, graph)
    search = {"preset": "strong", "time_limit": task["limit"]}
    if task["tool"] == "search":
        return measure_ours(task, graph, threads=task["threads"], **search)
    dask = import_module("distributed")
    workers = {"n_workers": task["threads"], "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with dask.LocalCluster(**workers) as cluster, dask.Client(cluster) as client:
        return measure_ours(task, graph, executor=client, **search)


@click.command(context_settings=SHOW_DEFAULTS)
@study_options("search", generated="delaunay14,rgg14", ks="64", seeds=1)
@click.option("--limit", type=click.FloatRange(min=0, min_open=True), default=60.0, help="Seconds a run.")
@click.option("--threads", type=COUNT, default=2, help="Threads, or one-thread Dask workers.")
@click.option("--restarts/--no-restarts", "with_restarts", default=True, help="Compare with restarts of strong.")
@click.option("--dask/--no-dask", default=True, help="Compare with a Dask cluster on this machine.")
def main(study: Study, limit: float, threads: int, with_restarts: bool, dask: bool) -> None:
    """The evolutionary search against restarts of strong, and on Dask workers against local threads."""
    tools = ["search"] + ["restarts"] * with_restarts + ["dask"] * dask
    rows = study.run(search_run, study.tasks(tools, threads=threads, limit=limit))
    if with_restarts:
        print_comparison(rows, ["search"], "restarts")
    if dask:
        print_comparison(rows, ["dask"], "search")


if __name__ == "__main__":
    main()
