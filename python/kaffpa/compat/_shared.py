"""What the stand-ins for METIS and KaHIP, in Python and on the command line, have in common."""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from kaffpa import _arrays, _core
from kaffpa._arrays import Array
from kaffpa._errors import KaffpaError, warn
from kaffpa._graph.graph import Graph
from kaffpa._jobs.evaluate import evaluate
from kaffpa._jobs.ordering import Ordering, order
from kaffpa._jobs.result import Partition
from kaffpa._jobs.run import Search, pose, run
from kaffpa._request.arguments import check_seed, check_time_limit, check_trials
from kaffpa._request.config import PresetName
from kaffpa._request.goal import PLAIN, Goal
from kaffpa._request.limits import exact
from kaffpa._request.presets import preset

_FEW_NODES = 1000
_FEW_NODES_A_BLOCK = 20


class Unsupported(KaffpaError, NotImplementedError):
    """The other tool's option asks for something that kaffpa-rs does not do."""

    @classmethod
    def of(cls, option: str, purpose: str) -> Unsupported:
        return cls(f"{option} asks for {purpose}, which kaffpa-rs does not offer; leave it out, or use the original")


def split_like_kahip(
    graph: Graph,
    k: int,
    eps: Any,
    name: PresetName,
    seed: int,
    *,
    time_limit: float | None = None,
    connected: bool = False,
    goal: Goal = PLAIN,
) -> Partition:
    """Partitions under KaHIP's limits, which are ours."""
    if k > graph.n:
        return _one_node_a_block(graph, k, goal)
    time_limit = check_time_limit(time_limit)
    problem = pose(graph, k, preset(name), eps=eps, connected=connected, goal=goal, stand_in="imbalance")
    return run(problem, Search(_unsigned(seed), time_limit=time_limit))


def default_ufactor(recursive: bool, dims: int) -> int:
    """METIS's imbalance, in thousandths, where none is given."""
    return 30 if not recursive else 1 if dims == 1 else 10


def split_like_metis(
    graph: Graph,
    k: int,
    ratios: list[Fraction],
    targets: Array | None,
    *,
    is_default: bool,
    contig: bool,
    goal: Goal,
    ncuts: int,
    seed: int,
) -> Partition:
    """Partitions under METIS's limits: a block weighs at most its share times a ratio, and aims at its share over that.

    Args:
        ratios: One for each weight of a node.
        targets: A row of relative sizes for each block, with a column for each weight; `None` for equal blocks.
        is_default: Whether the caller left the ratios to us.
    """
    if k > graph.n:
        return _one_node_a_block(graph, k, goal)
    aims, upper = [], []
    for dim, (total, scale) in enumerate(zip(graph._native.total_weights(), graph._node_scales, strict=True)):
        sizes = [Fraction(1)] if targets is None else list(map(exact, targets[:, dim]))
        per_size = Fraction(total) / (k if targets is None else sum(sizes))
        divisor, node = _common_divisor(graph, dim), Fraction(total, graph.n) if is_default else 0
        ranges = [_weight_range(size * per_size, ratios[dim], divisor, node) for size in sizes]
        aims.append([least for least, _ in ranges])
        upper.append([most if scale is None else most / Fraction(scale) for _, most in ranges])
    limits = list(zip(*upper, strict=True))
    problem = pose(
        graph,
        k,
        preset("fast"),
        targets=targets,
        max_block_weights=limits,
        connected=contig,
        goal=goal,
        stand_in="ufactor",
    )
    problem = replace(problem, aims=np.broadcast_to(np.array(aims, dtype=np.int64).T, problem.limits.ideal.shape))
    # With so few weighted nodes METIS cuts less by overshooting its limits. A second trial makes up for keeping them.
    is_coarse = graph._native.node_weights() is not None and graph.n < min(_FEW_NODES_A_BLOCK * k, _FEW_NODES)
    search = Search(0 if seed == -1 else _unsigned(seed), trials=max(check_trials(ncuts), 2 if is_coarse else 1))
    return run(problem, search, names_dear_limits=not is_default)


def order_like_metis(graph: Graph, nseps: int, seed: int) -> Ordering:
    """Node weights count as the unknowns of a node. Who asks for several separators has time for a stronger preset."""
    return order(graph, "fast" if nseps <= 1 else "eco", 0 if seed == -1 else _unsigned(seed), is_weighted=True)


def _weight_range(share: Fraction, ratio: Fraction, divisor: int, node: Fraction | int) -> tuple[int, int]:
    """The aim and the limit of a block. They allow the multiples of `divisor` around its share, and a `node` more."""
    below, above = math.floor(share / divisor) * divisor, math.ceil(share / divisor) * divisor
    # Where all nodes weigh the same, blocks can be level at no cost in search.
    lack = node if node > divisor else 0
    least = min(math.ceil(share / ratio), below, math.ceil(share - lack))
    return max(least, 0), max(math.floor(share * ratio), above, math.floor(share + node))


def _common_divisor(graph: Graph, dim: int) -> int:
    weights = graph._native.node_weights()
    return 1 if weights is None else max(int(np.gcd.reduce(weights[dim :: graph._native.dims])), 1)


def _one_node_a_block(graph: Graph, k: int, goal: Goal) -> Partition:
    """The other tools take more blocks than nodes."""
    warn(f"there are {k} blocks but only {graph.n} nodes, so some blocks are empty")
    plain = evaluate(graph, np.arange(graph.n), k=k)
    return Partition._score(graph, plain.labels, plain._limits, goal)


def _unsigned(seed: int) -> int:
    """The other tools take negative seeds."""
    return check_seed(seed % 2**64)


def mesh_labels(
    offsets: Array, points: Array, dual: bool, result: Partition, targets: Array | None
) -> tuple[Array, Array]:
    """The blocks of the cells and of the points, from a partition of the dual or the nodal graph."""
    shares = [1.0] * result.k if targets is None else targets[:, 0].astype(float).tolist()
    point_count = _arrays.check_ids(points, "the cells' points", None)
    others = _core.follow_mesh_labels(offsets, points, point_count, dual, result.labels, shares).view(np.int32)
    return (result.labels, others) if dual else (others, result.labels)


def unless_empty(weights: object, name: str) -> Array | None:
    """Whole weights, where an empty list stands for none."""
    if weights is None:
        return None
    array = _arrays.flat(_arrays.integers(weights, name), name)
    return array if len(array) else None
