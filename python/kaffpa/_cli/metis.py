"""`kaffpa-rs gpmetis` and `kaffpa-rs mpmetis`: the flags and the files of METIS's programs."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import click

from kaffpa._cli import metis_report as report
from kaffpa._cli.foreign import GetoptCommand, finish
from kaffpa._errors import KaffpaError
from kaffpa._io.atomic import check_writable
from kaffpa._io.labels import write_labels
from kaffpa._io.reader import read_graph
from kaffpa._limits import exact
from kaffpa.compat._shared import Unsupported, default_ufactor, mesh_labels, split_like_metis

if TYPE_CHECKING:
    from kaffpa._arrays import Array
    from kaffpa._graph import Graph
    from kaffpa._result import Partition

_Command = Callable[..., None]
_SETTINGS = {"help_option_names": ["-help", "--help"]}


def _option(name: str, **keywords: Any) -> Callable[[_Command], _Command]:
    return click.option(f"-{name}", f"--{name}", **keywords)


def _shared_options(command: _Command) -> _Command:
    internal = {"expose_value": False, "hidden": True}
    options = [
        click.argument("file"),
        click.argument("nparts", type=click.IntRange(min=1)),
        _option("ptype", type=click.Choice(["kway", "rb"]), default="kway", help="Picks the default of -ufactor."),
        _option(
            "ufactor", type=click.IntRange(min=0), help="The imbalance in thousandths: by default 30, or 1 for rb."
        ),
        _option("tpwgts", metavar="FILE", help="The fraction of the weight that each block should get."),
        _option("contig", is_flag=True, help="Make each block connected."),
        _option("ncuts", type=click.IntRange(min=1), default=1, help="Attempts, of which the best is kept."),
        _option("seed", type=int, default=-1),
        _option("nooutput", is_flag=True, help="Write no file."),
        _option("objtype", type=click.Choice(["cut", "vol"]), default="cut", hidden=True),
        _option("minconn", is_flag=True, hidden=True),
        *(_option(name, **internal) for name in ("ctype", "iptype", "rtype")),
        *(_option(name, type=int, **internal) for name in ("niter", "niparts", "dbglvl")),
        *(_option(name, is_flag=True, **internal) for name in ("no2hop", "ondisk", "dropedges", "balance")),
    ]
    for option in reversed(options):
        command = option(command)
    return command


@dataclass(frozen=True)
class _Request:
    file: str
    nparts: int
    ptype: str
    ufactor: int | None
    tpwgts: str | None
    contig: bool
    ncuts: int
    seed: int
    nooutput: bool
    objtype: str
    minconn: bool
    ubvec: str | None = None

    def __post_init__(self) -> None:
        if self.objtype == "vol":
            raise Unsupported.of("-objtype=vol", "the least communication volume")
        if self.minconn:
            raise Unsupported.of("-minconn", "few neighboring blocks")

    def outputs(self, *kinds: str) -> list[str]:
        paths = [] if self.nooutput else [f"{self.file}.{kind}.{self.nparts}" for kind in kinds]
        for path in paths:
            check_writable(path)
        return paths

    def targets(self, graph: Graph) -> Array | None:
        if self.tpwgts is None:
            return None
        from kaffpa._io.tpwgts import read_tpwgts

        return read_tpwgts(self.tpwgts, self.nparts, graph._native.dims)

    def ratios(self, dims: int) -> list[Fraction]:
        if self.ubvec is None:
            ufactor = default_ufactor(self.ptype == "rb", dims) if self.ufactor is None else self.ufactor
            return [1 + Fraction(ufactor, 1000)] * dims
        try:
            ratios = [exact(float(word)) for word in self.ubvec.split()]
        except (ValueError, OverflowError):
            ratios = []
        if len(ratios) != dims or min(ratios) < 1:
            raise KaffpaError(
                f"-ubvec is {self.ubvec!r}; give {dims} ratio(s) such as 1.03, one for each weight of a node"
            )
        return ratios

    def split(self, graph: Graph, targets: Array | None) -> Partition:
        ratios = self.ratios(graph._native.dims)
        click.echo(report.options(self.ptype, float(ratios[0]), self.contig, self.nooutput, self.seed, self.ncuts))
        return split_like_metis(
            graph, self.nparts, ratios, targets, contig=self.contig, ncuts=self.ncuts, seed=self.seed
        )


@click.command("gpmetis", cls=GetoptCommand, context_settings=_SETTINGS)
@_shared_options
@_option("ubvec", metavar='"R1 R2 ..."', help="For each weight of a node, a ratio such as 1.03 in place of -ufactor.")
def gpmetis(**options: Any) -> None:
    """Stand in for METIS's gpmetis, and write FILE.part.NPARTS.

    Options that pick METIS's internals are accepted, and have no effect.
    """
    request = _Request(**options)
    started = time.perf_counter()
    graph = read_graph(request.file, format="metis")
    paths, targets = request.outputs("part"), request.targets(graph)
    click.echo(report.graph_information(request.file, graph, request.nparts))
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
@_shared_options
@_option("gtype", type=click.Choice(["dual", "nodal"]), default="dual", help="Partition the elements, or the nodes.")
@_option("ncommon", type=click.IntRange(min=1), default=1, help="The nodes that two elements must share.")
def mpmetis(gtype: str, ncommon: int, **options: Any) -> None:
    """Stand in for METIS's mpmetis, and write FILE.epart.NPARTS and FILE.npart.NPARTS.

    Options that pick METIS's internals are accepted, and have no effect.
    """
    from kaffpa._io.mesh import read_metis_cells
    from kaffpa._mesh import mesh_graph

    request, dual = _Request(**options), gtype == "dual"
    started = time.perf_counter()
    offsets, points, weights = read_metis_cells(request.file)
    paths = request.outputs("epart", "npart")
    click.echo(report.mesh_information(request.file, len(offsets) - 1, int(points.max(initial=-1)) + 1, request.nparts))
    read = time.perf_counter()
    graph = mesh_graph(offsets, points, dual=dual, common=ncommon, cell_weights=weights)
    targets = request.targets(graph)
    result = request.split(graph, targets)
    labels = mesh_labels(offsets, points, dual, result, targets)
    solved = time.perf_counter()
    for path, blocks in zip(paths, labels, strict=False):
        write_labels(path, blocks)
    click.echo(f" - Edgecut: {result.cut}.\n")
    click.echo(report.timing(read - started + time.perf_counter() - solved, solved - read, 0))
    finish(result)
