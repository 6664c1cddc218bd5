"""Requests drawn at random: a graph of some family, weights of some spread, k, eps and a constraint."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

import kaffpa

Array = NDArray[Any]


def _edges_of(graph: kaffpa.Graph) -> Array:
    arcs = np.column_stack([np.repeat(np.arange(graph.n), np.diff(graph.xadj).astype(np.intp)), graph.adjncy])
    return arcs[arcs[:, 0] < arcs[:, 1]]


def _mesh(rng: Generator, n: int) -> Array:
    return _edges_of(kaffpa.generate.delaunay(n, seed=int(rng.integers(1000))))


def _tree(parents: Array) -> Array:
    return np.column_stack([parents.astype(np.int64), np.arange(1, len(parents) + 1)])


def _roads(rng: Generator, n: int) -> Array:
    """Of a mesh, each node's first edge to an earlier node, and a few more."""
    edges = _mesh(rng, n)
    keep = rng.random(len(edges)) < 0.12
    keep[np.unique(edges[:, 1], return_index=True)[1]] = True
    return edges[keep]


def _communities(rng: Generator, n: int) -> Array:
    size, tails = n // int(rng.integers(4, 40)), rng.integers(0, n, 5 * n)
    inner = np.column_stack([tails, np.minimum(tails // size * size + rng.integers(0, size, 5 * n), n - 1)])
    return np.concatenate([inner, rng.integers(0, n, (n, 2))])


def _islands(rng: Generator, n: int) -> Array:
    sizes = np.maximum(4, n * rng.dirichlet(np.ones(rng.integers(2, 30)))).astype(int)
    return np.concatenate([_mesh(rng, size) + end - size for size, end in zip(sizes, sizes.cumsum(), strict=True)])


def _cliques(rng: Generator, n: int) -> Array:
    size = int(rng.integers(4, 12))
    starts = np.arange(0, n - size, size)
    inner = (starts[:, None, None] + np.column_stack(np.triu_indices(size, 1))).reshape(-1, 2)
    return np.concatenate([inner, np.column_stack([starts, np.roll(starts, 1) + 1])])


FAMILIES: dict[str, Callable[[Generator, int], Array]] = {
    "grid": lambda rng, n: _edges_of(kaffpa.generate.grid(math.isqrt(n), math.isqrt(n))),
    "cube": lambda rng, n: _edges_of(kaffpa.generate.grid(*[round(n ** (1 / 3))] * 3)),
    "strip": lambda rng, n: _edges_of(kaffpa.generate.grid(width := int(rng.integers(1, 12)), n // width)),
    "mesh": _mesh,
    "rgg": lambda rng, n: _edges_of(kaffpa.generate.rgg(n, seed=int(rng.integers(1000)))),
    "roads": _roads,
    "deep-tree": lambda rng, n: _tree(np.maximum(0, np.arange(1, n) - rng.geometric(0.1, n - 1))),
    "bushy-tree": lambda rng, n: _tree(np.arange(1, n) * rng.random(n - 1)),
    "social": lambda rng, n: (n * rng.random((4 * n, 2)) ** [1, 3]).astype(np.int64),
    "communities": _communities,
    "dense": lambda rng, n: rng.integers(0, max(100, n // 10), (5 * n, 2)),
    "islands": _islands,
    "cliques": _cliques,
    "hub": lambda rng, n: np.concatenate(
        [_mesh(rng, n), np.column_stack([np.full(n // 8, n), rng.integers(0, n, n // 8)])]
    ),
}
NODE_WEIGHTS: dict[str, Callable[[Generator, int], Array | None]] = {
    "unit": lambda rng, n: None,
    "small": lambda rng, n: rng.integers(1, 6, n),
    "wide": lambda rng, n: rng.integers(100, 2000, n),
    "tail": lambda rng, n: np.minimum(np.ceil(rng.pareto(1.2, n)), 100).astype(np.int64),
    "two-valued": lambda rng, n: np.where(rng.random(n) < 0.1, 20, 1),
    "half-zero": lambda rng, n: rng.integers(0, 2, n),
    "spot": lambda rng, n: np.where(np.arange(n) < n // 10, 30, 1),
    "floats": lambda rng, n: rng.lognormal(0, 0.7, n),
    "pairs": lambda rng, n: np.column_stack([rng.integers(1, 10, n), np.where(np.arange(n) < n // 2, 1, 4)]),
}
EDGE_WEIGHTS: dict[str, Callable[[Generator, int], Array | None]] = {
    "unit": lambda rng, m: None,
    "small": lambda rng, m: rng.integers(1, 20, m),
    "log-normal": lambda rng, m: np.minimum(np.ceil(rng.lognormal(2, 2, m)), 5000).astype(np.int64),
    "few-heavy": lambda rng, m: np.where(rng.random(m) < 0.01, 10_000, 1),
    "two-valued": lambda rng, m: np.where(rng.random(m) < 0.25, 100, 1),
    "floats": lambda rng, m: rng.random(m),
}
CONSTRAINTS = ("none", "none", "none", "connected", "targets", "floor", "fixed")


@dataclass(frozen=True)
class Draw:
    description: str
    graph: kaffpa.Graph
    k: int
    eps: float
    constraint: dict[str, Any]


def draw(number: int, most_nodes: int) -> Draw:
    """The same request for the same arguments."""
    rng = np.random.default_rng(number)

    def pick(names: list[str], plain: float = 0) -> str:
        return names[0] if rng.random() < plain else str(rng.choice(names))

    family, nodes, ties = pick([*FAMILIES]), pick([*NODE_WEIGHTS], plain=0.2), pick([*EDGE_WEIGHTS], plain=0.3)
    shape = kaffpa.Graph.from_edges(FAMILIES[family](rng, round(200 * (most_nodes / 200) ** rng.random())))
    n, edges = shape.n, _edges_of(shape)
    kind = str(rng.choice(CONSTRAINTS))
    if kind == "connected":
        firsts = np.unique(
            connected_components(coo_array((np.ones(len(edges)), edges.T), (n, n)), directed=False)[1],
            return_index=True,
        )[1]
        edges = np.concatenate([edges, np.column_stack([firsts[1:] - 1, firsts[1:]])])
    weights = NODE_WEIGHTS[nodes](rng, n)
    graph = kaffpa.Graph.from_edges(edges, n=n, node_weights=weights, edge_weights=EDGE_WEIGHTS[ties](rng, len(edges)))
    k = round(2 * (min(n / 25, 512) / 2) ** rng.random())
    eps = float(rng.choice([0, 0.001, 0.01, 0.03, 0.03, 0.1, 0.3]))
    constraint: dict[str, Any] = {}
    if kind == "connected":
        constraint = {"connected": True}
    elif kind == "targets":
        constraint = {"targets": rng.integers(1, 5, k)}
    elif kind == "floor":
        totals = np.atleast_1d(n if weights is None else weights.sum(axis=0))
        constraint = {"min_block_weights": np.floor([totals / k * (1 - max(eps, 0.001))])}
    elif kind == "fixed":
        loose = kaffpa.partition(shape, k, eps=0.1, preset="fast", seed=number, threads=1).labels
        constraint = {"fixed": np.where(rng.random(n) < 0.01, loose, -1)}
    text = f"{family} n={n}, nodes {nodes}, edges {ties}, k={k}, eps={eps:g}" + f", {kind}" * (kind != "none")
    return Draw(text, graph, k, eps, constraint)
