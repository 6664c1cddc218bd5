"""Cut, time and memory beside the other partitioners."""

from __future__ import annotations

import click

from harness.study import COUNT, SHOW_DEFAULTS, Several, Study, study_options
from harness.tables import Comparison, print_comparison
from harness.tools import ADAPTERS, measure_tool

EVERY_TOOL = (
    "metis,scotch,kahip:fast,kahip:eco,kahip:strong,kaminpar:fast,kaminpar:default,kaminpar:eco,kaminpar:strong,"
    "mtkahypar:default,mtkahypar:quality,kaffpa:fast,kaffpa:eco,kaffpa:strong"
)


@click.command(context_settings=SHOW_DEFAULTS)
@study_options("peers", generated="delaunay15,rgg15,grid3d15", ks="2,8,64", seeds=3)
@click.option("--tools", type=Several(), default=EVERY_TOOL, help="The first is the base of the ratios.")
@click.option("--threads", type=COUNT, default=1, help="For each tool that can use them.")
def main(study: Study, tools: list[str], threads: int) -> None:
    """Run each tool on each graph in a process of its own, and compare it with the first."""
    if unknown := [tool for tool in tools if tool.partition(":")[0] not in ADAPTERS]:
        raise click.UsageError(f"no tool named {unknown[0]}; choose from {', '.join(ADAPTERS)}")
    rows = study.run(measure_tool, study.tasks(tools, threads=threads), isolated=True)
    print_comparison(rows, sorted(tools, key=lambda t: Comparison.of(rows, t, tools[0]).ratio("seconds")), tools[0])


if __name__ == "__main__":
    main()
