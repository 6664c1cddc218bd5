"""Separators and orderings beside METIS's."""

from __future__ import annotations

import ctypes
from pathlib import Path
from typing import Any

import click
import numpy as np

import kaffpa
from harness import graphs, tools
from harness.study import COUNT, SHOW_DEFAULTS, Row, Several, Study, study_options
from harness.tables import print_comparison
from kaffpa import _core


def metis(graph: kaffpa.Graph, job: str, seed: int) -> Any:
    """Returns the call to time."""
    library, options = tools.library("metis"), np.full(40, -1, np.int32)
    seed_option, ufactor_option = 8, 16
    options[seed_option], options[ufactor_option] = seed, 200
    xadj, adjncy = graph.xadj.astype(np.int32), graph.adjncy.astype(np.int32)
    found, spare = np.zeros((2, graph.n), np.int32)

    def call() -> Any:
        arguments = ctypes.byref(ctypes.c_int32(graph.n)), xadj.ctypes, adjncy.ctypes, None, options.ctypes
        if job == "order":
            status = library.METIS_NodeND(*arguments, found.ctypes, spare.ctypes)
        else:
            status = library.METIS_ComputeVertexSeparator(*arguments, spare.ctypes, found.ctypes)
        if status != 1:
            raise RuntimeError(f"METIS returned {status}")
        return found

    return call


def ours(graph: kaffpa.Graph, job: str, **options: Any) -> Any:
    separator, nested_dissection = kaffpa.separator, kaffpa.nested_dissection
    return lambda: (
        nested_dissection(graph, **options).permutation if job == "order" else separator(graph, **options).labels
    )


def measure(task: Row, folder: Path | None) -> Row:
    graph, job, seed = graphs.load(task["graph"], folder), "order" if task["k"] == 1 else "separate", task["seed"]
    call = (
        metis(graph, job, seed)
        if task["tool"] == "metis"
        else ours(graph, job, preset=task["tool"], seed=seed, threads=task["threads"])
    )
    found, cost = tools.with_time_and_memory(call)
    if job == "order":
        return {"cut": _core.count_factor(graph._native, found)[1], "balanced": 1} | cost
    sizes = np.bincount(found, minlength=3)
    return {"cut": int(sizes[2]), "balanced": int(sizes[:2].max() <= 1.2 * -(-graph.n // 2))} | cost


@click.command(context_settings=SHOW_DEFAULTS)
@study_options("orderings", generated="delaunay16,grid3d15", ks="1,2", seeds=2)
@click.option("--presets", type=Several(), default="fast,eco,strong", help="Ours to run.")
@click.option("--threads", type=COUNT, default=1, help="For our runs.")
def main(study: Study, presets: list[str], threads: int) -> None:
    """With --ks 1, the column "cut" is the operations of an ordering; with --ks 2, the size of a separator."""
    rows = study.run(measure, study.tasks(["metis", *presets], threads=threads), isolated=True)
    for k in study.ks:
        print("Orderings:\n" if k == 1 else "Separators:\n")
        print_comparison([row for row in rows if row["k"] == k], presets, "metis")


if __name__ == "__main__":
    main()
