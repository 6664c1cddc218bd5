"""Cut, time and memory beside the other partitioners."""

from __future__ import annotations

import click

from harness.study import COUNT, SHOW_DEFAULTS, Row, Several, Study, study_options
from harness.tables import Comparison, print_comparison, print_table, select
from harness.tools import ADAPTERS, measure_tool

EVERY_TOOL = (
    "metis,scotch,kahip:fast,kahip:eco,kahip:strong,kaminpar:fast,kaminpar:default,kaminpar:eco,kaminpar:strong,"
    "mtkahypar:default,mtkahypar:quality,kaffpa:fast,kaffpa:eco,kaffpa:strong"
)


def print_scaling(rows: list[Row], tools: list[str], threads: list[int]) -> None:
    lines = []
    for tool in tools:
        by_threads = [row | {"tool": str(row["threads"])} for row in select(rows, tool=tool)]
        for count in threads[1:]:
            both = Comparison.of(by_threads, str(count), str(threads[0]))
            lines.append([tool, count, f"{both.ratio('seconds'):.2f}", f"{max(both.ratios('seconds')):.2f}"])
    print_table(["", "threads", f"time over that on {threads[0]}", "worst"], lines)


@click.command(context_settings=SHOW_DEFAULTS)
@study_options("peers", generated="delaunay15,rgg15,grid3d15", ks="2,8,64", seeds=3)
@click.option("--tools", type=Several(), default=EVERY_TOOL, help="The first is the base of the ratios.")
@click.option("--threads", type=Several(COUNT), default="1", help="For each tool that can use them; a table a count.")
def main(study: Study, tools: list[str], threads: list[int]) -> None:
    """Run each tool on each graph in a process of its own, and compare it with the first."""
    if unknown := [tool for tool in tools if tool.partition(":")[0] not in ADAPTERS]:
        raise click.UsageError(f"no tool named {unknown[0]}; choose from {', '.join(ADAPTERS)}")
    tasks = [task for count in threads for task in study.tasks(tools, threads=count)]
    rows = study.run(measure_tool, tasks, isolated=True)
    by_time = sorted(tools, key=lambda tool: Comparison.of(rows, tool, tools[0]).ratio("seconds"))
    for count in threads:
        print_comparison(select(rows, threads=count), by_time, tools[0])
    if len(threads) > 1:
        print_scaling(rows, by_time, threads)


if __name__ == "__main__":
    main()
