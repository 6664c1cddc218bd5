"""`kaffpa-rs generate`."""

from __future__ import annotations

import sys

import click

from kaffpa import generate
from kaffpa._io.atomic import check_writable
from kaffpa._io.write_graph import TITLES, Plan, write_graph

_RANDOM_FAMILIES = {"rgg": generate.rgg, "delaunay": generate.delaunay}
# Node ids have 31 bits, and a triangulation counts its six half-edges a point in 32.
_LARGEST_SIZES = {"rgg": 30, "delaunay": 29, "grid": 30}


@click.command("generate")
@click.argument("family", type=click.Choice([*_RANDOM_FAMILIES, "grid"]))
@click.argument("sizes", metavar="SIZE...", nargs=-1, required=True, type=click.IntRange(min=0))
@click.option("-o", "--output", metavar="FILE", default="-", help="Where to write the graph; by default, to stdout.")
@click.option("--to", type=click.Choice(list(TITLES)), help="The format; by default the suffix tells, else METIS.")
@click.option("--seed", type=click.IntRange(min=0), default=0, show_default=True, help="Picks the random points.")
def command(family: str, sizes: tuple[int, ...], output: str, to: str | None, seed: int) -> None:
    """Make a random geometric graph, a Delaunay triangulation or a grid.

    The graph has 2^SIZE nodes, so `delaunay 15` has 32,768. A grid also takes two or more sides, as in `grid 32 64`.

    SIZE is at most 29 for delaunay and 30 for the others, and the graph must fit in memory.
    """
    if len(sizes) > 1 and family != "grid":
        raise click.UsageError(f"{family} takes one SIZE, the log2 of the node count")
    if len(sizes) == 1 and sizes[0] > (largest := _LARGEST_SIZES[family]):
        raise click.UsageError(
            f"SIZE is the log2 of the node count, at most {largest} for {family}; 15 gives 32,768 nodes"
        )
    plan = Plan(output, to)
    if output != "-":
        check_writable(output)
    if family != "grid":
        graph = _RANDOM_FAMILIES[family](2 ** sizes[0], seed=seed)
    elif len(sizes) == 1:
        graph = generate.grid(2 ** (sizes[0] // 2), 2 ** (sizes[0] - sizes[0] // 2))
    else:
        graph = generate.grid(*sizes)
    if output == "-":
        plan.write(graph, sys.stdout.buffer)
    else:
        write_graph(graph, output, format=to)
        click.echo(f"Wrote {output}: {graph.n:,} nodes, {graph.m:,} edges")
