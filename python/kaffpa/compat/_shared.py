"""What the stand-ins for METIS and KaHIP, in Python and on the command line, have in common."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

import numpy as np

from kaffpa import _arrays, _core
from kaffpa._arrays import Array
from kaffpa._errors import KaffpaError, warn
from kaffpa._graph import Graph
from kaffpa._limits import exact
from kaffpa._partition import evaluate, partition
from kaffpa._result import Partition


class Unsupported(KaffpaError, NotImplementedError):
    """The other tool's option asks for something that kaffpa-rs does not do."""

    @classmethod
    def of(cls, option: str, purpose: str) -> Unsupported:
        return cls(f"{option} asks for {purpose}, which kaffpa-rs does not offer; leave it out, or use the original")


def split(graph: Graph, k: int, *, seed: int, **arguments: Any) -> Partition:
    """As `partition`, but like the other tools it takes negative seeds, and more blocks than nodes."""
    if k <= graph.n:
        return partition(graph, k, seed=seed % 2**64, **arguments)
    warn(f"there are {k} blocks but only {graph.n} nodes, so some blocks are empty")
    return evaluate(graph, np.arange(graph.n), k=k)


def default_ufactor(recursive: bool, dims: int) -> int:
    """METIS's imbalance, in thousandths, where none is given."""
    return 30 if not recursive else 1 if dims == 1 else 10


def split_like_metis(
    graph: Graph, k: int, ratios: list[Fraction], targets: Array | None, *, contig: bool, ncuts: int, seed: int
) -> Partition:
    """Partitions under METIS's limits: for each weight of a node, its ratio times the block's share of the total.

    Unlike `eps`, that does not round the share up first. Where it leaves less than the share rounded up, which is
    too little for whole weights, the limit is that instead.

    Args:
        targets: A row of relative sizes for each block, with a column for each weight; `None` for equal blocks.
    """
    columns: list[list[Fraction | int]] = []
    for dim, (total, scale) in enumerate(zip(graph._native.total_weights(), graph._node_scales, strict=True)):
        sizes = [Fraction(1)] if targets is None else list(map(exact, targets[:, dim]))
        per_size = Fraction(total) / (k if targets is None else sum(sizes))
        shares = [size * per_size for size in sizes]
        if scale is None:
            columns.append([max(math.floor(ratios[dim] * share), math.ceil(share)) for share in shares])
        else:
            columns.append([math.ceil(ratios[dim] * share) / Fraction(scale) for share in shares])
    return split(
        graph,
        k,
        preset="fast",
        targets=targets,
        max_block_weights=list(zip(*columns, strict=True)),
        connected=contig,
        trials=ncuts,
        seed=0 if seed == -1 else seed,
    )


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
