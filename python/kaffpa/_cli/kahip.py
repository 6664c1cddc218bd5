"""`kaffpa-rs kaffpa`: the flags, the file and the summary of KaHIP's program."""

from __future__ import annotations

import math
import re
import time
import warnings

import click
import numpy as np

from kaffpa import _core
from kaffpa._cli.foreign import GetoptCommand, finish
from kaffpa._errors import KaffpaError
from kaffpa._graph.graph import Graph
from kaffpa._io.atomic import check_writable
from kaffpa._io.read_graph import read_graph
from kaffpa._io.results.labels import write_labels
from kaffpa._request.config import PresetName
from kaffpa._request.goal import PLAIN, check_goal
from kaffpa._request.limits import exact
from kaffpa.compat._shared import split_like_kahip

_PRESETS: dict[str, PresetName] = {"fast": "fast", "eco": "eco", "strong": "strong"}
_PRESETS |= {"fsocial": "fast", "esocial": "eco", "ssocial": "strong"}
_PRESETS |= {"fastsocial": "fast", "ecosocial": "eco", "strongsocial": "strong"}


def _levels(text: str) -> tuple[int, ...]:
    """KaHIP lists them from the bottom."""
    if not re.fullmatch(r"\d+(:\d+)*", text):
        raise ValueError(f"{text!r} is not whole numbers with colons between them")
    return tuple(map(int, reversed(text.split(":"))))


@click.command("kaffpa", cls=GetoptCommand)
@click.argument("file")
@click.option("--k", type=click.IntRange(min=1), required=True, help="The number of blocks.")
@click.option("--preconfiguration", type=click.Choice(list(_PRESETS)), default="eco", show_default=True)
@click.option("--imbalance", type=click.FloatRange(min=0), default=3, show_default=True, help="In percent.")
@click.option("--seed", type=int, default=0, show_default=True)
@click.option("--time_limit", type=click.FloatRange(min=0), default=0, help="Seconds to go on searching.")
@click.option("--output_filename", metavar="FILE", help="The partition file; by default tmppartitionK.")
@click.option("--balance_edges", is_flag=True, help="Add each node's weighted degree to its weight.")
@click.option("--connected_blocks", is_flag=True, help="Make each block connected.")
@click.option("--enforce_balance", is_flag=True, expose_value=False, help="Always on.")
@click.option("--mmap_io", is_flag=True, expose_value=False, help="No effect.")
@click.option("--online_distances", is_flag=True, expose_value=False, hidden=True)
@click.option("--enable_mapping", is_flag=True, help="Map the blocks to the machine that the next two describe.")
@click.option("--hierarchy_parameter_string", "hierarchy", type=_levels, metavar="4:8:8", help="Cores first.")
@click.option("--distance_parameter_string", "distances", type=_levels, metavar="1:10:100", help="Cores first.")
@click.version_option(_core.__version__, message="kaffpa-rs %(version)s")
def command(
    file: str,
    k: int,
    preconfiguration: str,
    imbalance: float,
    seed: int,
    time_limit: float,
    output_filename: str | None,
    balance_edges: bool,
    connected_blocks: bool,
    enable_mapping: bool,
    hierarchy: tuple[int, ...] | None,
    distances: tuple[int, ...] | None,
) -> None:
    """Stand in for KaHIP's kaffpa."""
    if not math.isfinite(imbalance):
        raise click.BadParameter("give a percentage", param_hint="--imbalance")
    if enable_mapping:
        _check_machine(k, hierarchy, distances)
    output = output_filename or f"tmppartition{k}"
    check_writable(output)
    started = time.perf_counter()
    graph = read_graph(file, format="parhip" if file.endswith((".bgf", ".parhip")) else "metis")
    click.echo(f"io time: {time.perf_counter() - started:g}")
    click.echo(f"graph has {graph.n} nodes and {2 * graph.m} edges\nperforming partitioning!")
    # Here a large imbalance is no slip between percent and fraction.
    warnings.filterwarnings("ignore", "imbalance is a fraction")
    started = time.perf_counter()
    result = split_like_kahip(
        _with_degree_weights(graph) if balance_edges else graph,
        k,
        exact(imbalance) / 100,
        _PRESETS[preconfiguration],
        seed,
        time_limit=time_limit or None,
        connected=connected_blocks,
        goal=check_goal(graph, hierarchy=hierarchy or (), distances=distances) if enable_mapping else PLAIN,
    )
    seconds = time.perf_counter() - started
    write_labels(output, result.labels, format="text")
    volumes = np.bincount(result.labels, _core.foreign_blocks(graph._native, result.labels, k))
    # KaHIP counts each edge at both ends.
    mapping = f"quadratic assignment objective J(C,D,Pi') = {2 * result.cost}\n" if enable_mapping else ""
    click.echo(
        f"time spent for partitioning {seconds:g}\n"
        f"cut \t\t{result.cut}\n"
        f"finalobjective  {result.cut}\n"
        f"bnd \t\t{len(result.boundary)}\n"
        f"balance \t{1 + result.imbalance:g}\n"
        f"max_comm_vol \t{int(volumes.max())}\n"
        f"{mapping}writing partition to {output} ... "
    )
    finish(result)


def _check_machine(k: int, hierarchy: tuple[int, ...] | None, distances: tuple[int, ...] | None) -> None:
    if hierarchy is None or distances is None or len(hierarchy) != len(distances):
        raise KaffpaError(
            "enable_mapping needs hierarchy_parameter_string and distance_parameter_string, of equal length"
        )
    if math.prod(hierarchy) != k:
        raise KaffpaError(f"k is {k}, but hierarchy_parameter_string has {math.prod(hierarchy)} cores; make them equal")


def _with_degree_weights(graph: Graph) -> Graph:
    degrees = np.diff(graph.xadj)
    if graph.edge_weights is not None:
        degrees = np.where(degrees > 0, np.add.reduceat(np.append(graph.edge_weights, 0), graph.xadj[:-1]), 0)
    weights = degrees + 1 if graph.node_weights is None else (graph.node_weights.T + degrees).T
    return Graph.from_csr(graph.xadj, graph.adjncy, node_weights=weights, edge_weights=graph.edge_weights)
