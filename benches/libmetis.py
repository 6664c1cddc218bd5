"""Default calls of our C library beside the same calls of METIS's. Run `make libmetis` first."""

from __future__ import annotations

import ctypes
import os
from pathlib import Path

import click
import numpy as np

from harness import graphs, tools
from harness.study import SHOW_DEFAULTS, Row, Several, Study, study_options, timed
from harness.tables import Comparison, print_table
from kaffpa import _core

OURS = Path(__file__).resolve().parents[1] / "build/metis/lib/libkaffpa_metis.so"
CALLS = ("PartGraphKway", "PartGraphRecursive", "NodeND", "ComputeVertexSeparator")
SEED_SLOT, REPEATS = 8, 3


def measure(task: Row, folder: Path | None) -> Row:
    graph, (owner, name) = graphs.load(task["graph"], folder), task["tool"].split(":")
    os.environ["KAFFPA_THREADS"] = "1"
    function = (ctypes.CDLL(str(OURS)) if owner == "ours" else tools.library("metis"))[f"METIS_{name}"]
    options, (found, spare) = np.full(40, -1, np.int32), np.zeros((2, graph.n), np.int32)
    options[SEED_SLOT] = task["seed"]
    n, one, k, xadj, adjncy = (
        np.array(x, np.int32, ndmin=1).ctypes for x in (graph.n, 1, task["k"], graph.xadj, graph.adjncy)
    )
    arguments: tuple[object, ...]
    if name.startswith("Part"):
        arguments = (n, one, xadj, adjncy, None, None, None, k, None, None, options.ctypes, spare.ctypes, found.ctypes)
    else:
        arguments = (n, xadj, adjncy, None, options.ctypes, spare.ctypes, found.ctypes)
    status, seconds = min(timed(lambda: function(*arguments)) for _ in range(REPEATS))
    if status != 1:
        raise RuntimeError(f"{task['tool']} returned {status}")
    cost = _core.count_factor(graph._native, spare)[1] if name == "NodeND" else int(spare[0])
    return {"cut": cost, "balanced": 1, "seconds": seconds}


@click.command(context_settings=SHOW_DEFAULTS)
@study_options("libmetis", generated="delaunay10,rgg10,grid3d10,delaunay13,grid3d13,delaunay16", ks="2,8,64", seeds=3)
@click.option("--calls", type=Several(click.Choice(CALLS)), default=",".join(CALLS), help="The functions to time.")
def main(study: Study, calls: list[str]) -> None:
    """The cost is the cut, the operations of an ordering, or the size of a separator. Each call runs on one thread."""
    lines = []
    for name in calls:
        pair = [f"ours:{name}", f"metis:{name}"]
        tasks = [task for task in study.tasks(pair) if name.startswith("Part") or task["k"] == study.ks[0]]
        both = Comparison.of(study.run(measure, tasks), *pair)
        lines.append([name, *(f"{x:.3f}" for of in ("cut", "seconds") for x in (both.ratio(of), max(both.ratios(of))))])
    print_table(["over METIS", "cost", "worst", "time", "worst"], lines)


if __name__ == "__main__":
    main()
