"""`kaffpa-rs gpmetis` and `kaffpa-rs mpmetis`, which write the files of METIS's programs."""

from __future__ import annotations

import time
from typing import Any

import click

from kaffpa._cli import metis_report as report
from kaffpa._cli.foreign import GetoptCommand, finish
from kaffpa._cli.metis_options import Request, choice, number, option, shared_options
from kaffpa._graph.graph import Graph
from kaffpa._io.read_graph import read_graph
from kaffpa._io.results.labels import write_labels
from kaffpa.compat._shared import mesh_labels

_SETTINGS = {"help_option_names": ["-help", "--help"]}


@click.command("gpmetis", cls=GetoptCommand, context_settings=_SETTINGS)
@shared_options
@option("ubvec", metavar='"R1 R2 ..."', help="For each weight of a node, a ratio such as 1.03 in place of -ufactor.")
def gpmetis(**options: Any) -> None:
    """Stand in for METIS's gpmetis, and write FILE.part.NPARTS.

    Options that pick METIS's internals are accepted, and have no effect.
    """
    request = Request(**options)
    started = time.perf_counter()
    graph = read_graph(request.file, format="metis")
    paths, targets = request.outputs("part"), request.targets(graph)
    click.echo(report.graph_information(request.file, graph, request.nparts))
    click.echo(report.options(request, graph._native.dims))
    read = time.perf_counter()
    result = request.split(graph, targets)
    solved = time.perf_counter()
    for path in paths:
        write_labels(path, result.labels)
    written = time.perf_counter()
    click.echo(report.quality(graph, result, targets))
    click.echo(report.timing(read - started + written - solved, solved - read, time.perf_counter() - written))
    finish(result)


@click.command("mpmetis", cls=GetoptCommand, context_settings=_SETTINGS)
@shared_options
@choice("gtype", "dual", "nodal", help="Partition the elements, or the nodes.")
@number("ncommon", 1, help="The nodes that two elements must share.")
def mpmetis(**options: Any) -> None:
    """Stand in for METIS's mpmetis, and write FILE.epart.NPARTS and FILE.npart.NPARTS.

    Options that pick METIS's internals are accepted, and have no effect.
    """
    from kaffpa._graph.mesh.graphs import mesh_graph
    from kaffpa._io.meshes import read_metis_cells

    request = Request(**options)
    dual = request.gtype == "dual"
    started = time.perf_counter()
    offsets, points, weights = read_metis_cells(request.file)
    paths = request.outputs("epart", "npart")
    click.echo(report.mesh_information(request.file, len(offsets) - 1, int(points.max(initial=-1)) + 1, request.nparts))
    read = time.perf_counter()
    graph = Graph._adopt(mesh_graph(offsets, points, dual=dual, common=max(request.ncommon, 1), cell_weights=weights))
    targets = request.targets(graph)
    click.echo(report.options(request, graph._native.dims))
    result = request.split(graph, targets)
    labels = mesh_labels(offsets, points, dual, result, targets)
    solved = time.perf_counter()
    for path, blocks in zip(paths, labels, strict=False):
        write_labels(path, blocks)
    click.echo(f" - {'Volume' if request.objtype == 'vol' else 'Edgecut'}: {result.cost}.\n")
    click.echo(report.timing(read - started + time.perf_counter() - solved, solved - read, 0))
    finish(result)
