"""Time where users feel it: the whole command, a tiny graph, and growth to a huge one."""

from __future__ import annotations

import sysconfig
from itertools import pairwise
from pathlib import Path
from statistics import median

import click
import numpy as np

import kaffpa
from harness import graphs
from harness.study import COUNT, SHOW_DEFAULTS, Row, Study, study_options, timed
from harness.tables import Comparison, mean, print_comparison, print_table, select
from harness.tools import measure_command, measure_gpmetis, measure_tool, ufactor

CALLS_ON_A_SMALL_GRAPH = 200


def whole_command(task: Row, folder: Path | None) -> Row:
    graph = graphs.load(task["graph"], folder)
    if task["tool"] == "gpmetis":
        return measure_gpmetis(task, graph)
    flags = ["--preset=fast", f"--eps={task['eps']}", f"--seed={task['seed']}"]
    flags += ["--threads=1"] if task["tool"].endswith("one thread") else []
    return measure_command(task, graph, f"{sysconfig.get_path('scripts')}/kaffpa-rs", "partition", *flags)


def small_call(task: Row, folder: Path | None) -> Row:
    """From arrays to labels, since pymetis has no graph object to build beforehand."""
    import pymetis

    graph, k, eps, seed = graphs.load(task["graph"], folder), task["k"], task["eps"], task["seed"]
    xadj, adjncy = graph.xadj.astype(np.int64), graph.adjncy.astype(np.int64)

    def ours() -> object:
        preset = task["tool"].partition(":")[2]
        return kaffpa.partition(kaffpa.Graph.from_csr(xadj, adjncy), k, eps=eps, preset=preset, seed=seed).labels

    def theirs() -> object:
        options = pymetis.Options(seed=seed, ufactor=ufactor(eps))
        return pymetis.part_graph(k, pymetis.CSRAdjacency(xadj, adjncy), options=options)[1]

    calls = [timed(theirs if task["tool"] == "pymetis" else ours) for _ in range(CALLS_ON_A_SMALL_GRAPH)]
    return graphs.score(graph, np.asarray(calls[0][0]), k, eps) | {"seconds": median(time for _, time in calls)}


def measure_with_size(task: Row, folder: Path | None) -> Row:
    graph = graphs.load(task["graph"], folder)
    return measure_tool(task, folder) | {"nodes": graph.n, "edges": graph.m}


def print_sizes(study: Study, tool: str, threads: int) -> list[Row]:
    rows = study.run(measure_with_size, study.tasks([tool], threads=threads), isolated=True)
    formats = {"nodes": ",.0f", "edges": ",.0f", "cut": ",.0f", "seconds": ".3f", "peak_mib": ",.0f"}
    print_table(
        [tool, "nodes", "edges", "cut", "seconds", "peak MiB above the graph"],
        [[name, *(format(mean(rows, column, graph=name), spec) for column, spec in formats.items())]
         for name in study.graphs],
    )  # fmt: skip
    return rows


@click.group(context_settings=SHOW_DEFAULTS)
def main() -> None:
    """Time where users feel it."""


@main.command()
@study_options("command", generated="delaunay20,rgg20,grid3d20", ks="24", seeds=3)
def command(study: Study) -> None:
    """From file to file, start-up included: kaffpa-rs --preset fast against gpmetis."""
    ours = ["kaffpa-rs", "kaffpa-rs, one thread"]
    rows = study.run(whole_command, study.tasks(["gpmetis", *ours]))
    lines = []
    for name in study.graphs:
        line = [name, f"{mean(rows, 'seconds', graph=name, tool='gpmetis'):.2f}"]
        compared = [Comparison.of(select(rows, graph=name), tool, "gpmetis") for tool in ours]
        lines.append([*line, *(f"{both.ratio('seconds'):.2f}" for both in compared), f"{compared[0].ratio('cut'):.3f}"])
    print_table(["graph", "gpmetis, seconds", "our time over it", "on one thread", "our cut over it"], lines)


@main.command()
@study_options("small", generated="delaunay10,rgg10,grid3d10", ks="2,8,24", seeds=3)
def small(study: Study) -> None:
    """One call from Python on about 1,000 nodes, against pymetis: the median of many."""
    tools = ["pymetis", "kaffpa:fast", "kaffpa:eco"]
    print_comparison(study.run(small_call, study.tasks(tools)), tools, "pymetis")


tool_option = click.option("--tool", default="kaffpa:fast", help="As in peers.py.")


@main.command()
@study_options("growth", generated="delaunay19,delaunay22,rgg19,rgg22,grid3d19,grid3d22", ks="64", seeds=2)
@tool_option
def growth(study: Study, tool: str) -> None:
    """How time and memory grow from each graph to the next, where that is larger. On one thread."""
    rows, lines = print_sizes(study, tool, threads=1), []
    for smaller, larger in pairwise(study.graphs):
        factors = [
            mean(rows, column, graph=larger) / (mean(rows, column, graph=smaller) or float("nan"))
            for column in ("nodes", "edges", "seconds", "peak_mib")
        ]
        if factors[0] > 1:
            lines.append([f"{smaller} to {larger}", *(f"{factor:.1f}" for factor in factors)])
    print_table(["growth", "nodes", "edges", "time", "memory"], lines)


@main.command()
@study_options("huge", generated="rgg24", ks="64", seeds=1)
@tool_option
@click.option("--threads", type=COUNT, default=2, help="For the run.")
def huge(study: Study, tool: str, threads: int) -> None:
    """One run on more than 100 million edges."""
    print_sizes(study, tool, threads)


if __name__ == "__main__":
    main()
