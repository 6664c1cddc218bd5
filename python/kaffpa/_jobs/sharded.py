"""Partitions a table of edges that no process holds whole."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from kaffpa._arrays import MAX_NODES, Array
from kaffpa._cluster.shards import cluster, coarsening, intake, refinement
from kaffpa._cluster.shards.graph import LEAST_SHARDS, ShardedGraph
from kaffpa._cluster.shards.table import Table, as_table
from kaffpa._cluster.shards.tasks import Tasks, part
from kaffpa._cluster.workers import check_client
from kaffpa._errors import KaffpaError, warn
from kaffpa._extras import require
from kaffpa._graph.graph import Graph
from kaffpa._io.options import ReadOptions
from kaffpa._jobs.progress import check_progress, reporting
from kaffpa._jobs.run import pose
from kaffpa._jobs.sharded_result import ShardedPartition
from kaffpa._request import arguments, diagnosis, presets
from kaffpa._request.config import check_choice
from kaffpa._request.limits import check_eps
from kaffpa._request.node_weights import NodeWeights

if TYPE_CHECKING:
    from kaffpa._jobs.progress import Progress
    from kaffpa._request.dissection import OwnPreset

_SWEEPS = {"fast": 6, "eco": 10, "strong": 30}
#: Clusters cannot meet a tighter limit at a fair price. Single nodes take the rest back.
_LEAST_COARSE_EPS = 0.005


def partition(
    edges: Any,
    k: int,
    *,
    eps: float = 0.03,
    columns: Sequence[str | int] | None = None,
    node_weights: Any = None,
    preset: OwnPreset = "eco",
    seed: int = 0,
    progress: bool | Callable[[Progress], object] | None = None,
    client: Any = None,
    memory_limit: str | int | None = None,
) -> ShardedPartition:
    """Splits a graph whose edges do not fit in memory into `k` blocks, on Dask. Needs the `dask` and `tables` extras.

    Edges come in any order, and loops and repeats are treated as in `Graph.from_edges`. The labels depend on the graph
    and the seed, not on the workers or on how the rows are spread over files.

    Args:
        edges: Parquet or CSV files, as a pattern, a folder, a path or a list of those; or a Dask DataFrame. Each row is
            an edge between two ids, which are any 64-bit integers.
        k: The number of blocks.
        eps: As in `kaffpa.partition`.
        columns: The two id columns and perhaps the weight column, by title or by position from 0. By default they are
            told from the titles and the first rows.
        node_weights: A mapping or a pandas Series from id to weight, or an array in the order of the ids. A longer
            array is indexed by id. Nodes that only this names have no edges.
        preset: `"fast"`, `"eco"` or `"strong"`, for ever smaller cuts in ever more time.
        seed: Any non-negative integer.
        progress: As in `kaffpa.partition`. The phase names the stage.
        client: A Dask client. By default a local cluster runs for this call, with a worker for each core.
        memory_limit: For each worker of that local cluster, in bytes or as in `"2GB"`. By default they share it all.

    Returns:
        The partition, with the ids of the nodes.

    Raises:
        KaffpaError: A row or an argument is faulty, or the workers have too little memory for the nodes.
    """
    request = Request.check(k, eps, node_weights, preset, seed)
    return run(edges, ReadOptions(columns=columns), request, progress, client, memory_limit)


@dataclass(frozen=True)
class Request:
    k: int
    eps: float
    node_weights: NodeWeights | None
    preset: OwnPreset
    seed: int

    @classmethod
    def check(cls, k: Any, eps: Any, node_weights: Any, preset: OwnPreset, seed: int) -> Request:
        check_choice("preset", preset, tuple(_SWEEPS))
        weights = None if node_weights is None else NodeWeights.check(node_weights)
        k = arguments.check_integer("k", k, least=1)
        with warnings.catch_warnings(action="ignore"):  # Posing the problem warns.
            (fraction,) = check_eps(eps, 1)
        return cls(k, float(fraction), weights, preset, arguments.check_seed(seed))


def run(
    edges: Any,
    options: ReadOptions,
    request: Request,
    progress: bool | Callable[[Progress], object] | None,
    client: Any,
    memory_limit: str | int | None,
    most_workers: int | None = None,
) -> ShardedPartition:
    check_progress(progress)
    require("distributed")
    if client is not None:
        check_client(client, "client")
        if memory_limit is not None:
            raise KaffpaError("memory_limit is for a local cluster, but there is a client; set it on its workers")
    memory_limit, table = cluster.check_memory_limit(memory_limit), as_table(edges, options)
    with ExitStack() as stack:
        report = stack.enter_context(reporting(progress)) or (lambda phase: None)
        if client is None:
            report("starting workers")
            client = stack.enter_context(cluster.local_client(memory_limit, most_workers))
        tasks = Tasks(client, request.seed, report)
        stack.callback(tasks.cancel)
        survey = intake.survey(tasks, table)
        cluster.refuse_too_little_memory(client, survey.nodes)
        return _solve(tasks, table, survey, request)


def _solve(tasks: Tasks, table: Table, survey: intake.Survey, request: Request) -> ShardedPartition:
    k, given, config = request.k, request.node_weights, presets.preset(request.preset)
    are_unsigned = survey.are_unsigned or (given is not None and given.are_unsigned)
    counts = intake.census(tasks, table)
    (ids,), weights = tasks.results("finding the nodes", [tasks.add(part, counts, index=0)]), None
    if given is not None:
        with_edges, (ids, weights) = len(ids), given.for_ids(ids, are_unsigned)
        counts = intake.with_isolated(tasks, counts, ids) if len(ids) > with_edges else counts
    if len(ids) > MAX_NODES:
        raise KaffpaError(f"{len(ids)} nodes are too many; the limit is {MAX_NODES}")
    # The nodes without their edges have the same limits, block weights and warnings as the graph.
    nodes = pose(Graph.from_edges([], n=len(ids), node_weights=weights), k, config, eps=request.eps)
    native, most_edges = nodes.graph._native, coarsening.most_coarse_edges(len(ids))
    shards, m = intake.shuffle(
        tasks, table, counts, survey.needs_floats, LEAST_SHARDS if survey.rows > most_edges else 1
    )
    del counts
    whole_weights = native.node_weights()
    sent = tasks.send("sending weights", np.empty(0, np.int64) if whole_weights is None else whole_weights)
    graph = ShardedGraph(tasks, shards, sent, native.total_weights()[0], len(ids), m, survey.needs_floats)

    is_whole = m <= most_edges
    eps = request.eps if is_whole else max(request.eps, _LEAST_COARSE_EPS)
    solve = partial(_in_memory, k=k, eps=eps, preset=request.preset, seed=request.seed)
    found = coarsening.partition_coarsely(graph, k, solve)
    found, cut = refinement.refine(
        graph, found, k, int(nodes.limits.upper[0, 0]), 0 if is_whole else _SWEEPS[request.preset]
    )
    result = nodes.score(tasks.fetch(found).view(np.int32))
    if not result.balanced:
        # Nodes so heavy that single moves fail must be packed, which needs no edges.
        packed = nodes.score(nodes.solve([result.labels], seed=request.seed, threads=1)[0])
        if packed.balanced:
            result, cut = packed, graph.cut(tasks.send("balancing", packed.labels.view(np.uint32)))[0]
    # Inside, ids sort as signed integers.
    shift = -np.count_nonzero(ids < 0) if are_unsigned else 0
    node_ids = ids.view(np.uint64) if are_unsigned else ids
    for warning in diagnosis.shortfalls(replace(nodes, graph=Graph._wrap(native, node_ids=node_ids)), result, []):
        warn(warning)
    return ShardedPartition._of(
        labels=np.roll(result.labels, shift),
        node_ids=np.roll(node_ids, shift),
        k=k,
        cut=cut,
        block_weights=result.block_weights,
        imbalance=result.imbalance,
        balanced=result.balanced,
        _edges=m,
    )


def _in_memory(graph: Graph, k: int, eps: float, preset: OwnPreset, seed: int) -> Array:
    if k == 1:
        return np.zeros(graph.n, np.int32)
    threads = require("distributed").get_worker().state.nthreads
    return pose(graph, k, presets.preset(preset), eps=eps).solve([], seed=seed, threads=threads)[0]
