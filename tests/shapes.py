"""Small graphs with known cuts. The `*_edges` functions give pairs; the others pass keywords to `Graph.from_edges`."""

from itertools import combinations

import numpy as np

import kaffpa

OWN_PRESETS = ["fast", "eco", "strong"]
PRESETS = [*OWN_PRESETS, "paper-fast", "paper-eco", "paper-strong"]


def path_edges(n, start=0):
    return [(node, node + 1) for node in range(start, start + n - 1)]


def cycle_edges(n):
    return [*path_edges(n), (n - 1, 0)]


def clique_edges(n, start=0):
    return list(combinations(range(start, start + n), 2))


def grid_edges(rows, columns):
    ids = np.arange(rows * columns).reshape(rows, columns)
    across = np.stack([ids[:, :-1].ravel(), ids[:, 1:].ravel()], axis=1)
    down = np.stack([ids[:-1].ravel(), ids[1:].ravel()], axis=1)
    return np.concatenate([across, down])


def from_edges(edges, **keywords):
    return kaffpa.Graph.from_edges(np.asarray(edges, dtype=np.int64).reshape(-1, 2), **keywords)


def path(n, **keywords):
    return from_edges(np.stack([np.arange(n - 1), np.arange(1, n)], axis=1), n=n, **keywords)


def cycle(n, **keywords):
    return from_edges(cycle_edges(n), **keywords)


def clique(n, **keywords):
    return from_edges(np.stack(np.triu_indices(n, 1), axis=1), n=n, **keywords)


def star(n, **keywords):
    return from_edges(np.stack([np.zeros(n - 1), np.arange(1, n)], axis=1), n=n, **keywords)


def grid(rows, columns, **keywords):
    return from_edges(grid_edges(rows, columns), n=rows * columns, **keywords)


def mesh_with_hubs(n):
    """Every thousandth node is also joined to the 500 after it, so the degrees are a network's and the cut a mesh's."""
    mesh = kaffpa.generate.delaunay(n)
    arcs = np.stack([np.repeat(np.arange(n), np.diff(mesh.xadj)), mesh.adjncy], axis=1)
    spokes = [(hub, hub + step) for hub in range(0, n - 500, 1000) for step in range(1, 501)]
    return from_edges(np.concatenate([arcs, spokes]))


def ring_of_cliques(count, size):
    """Its best partition into `count` blocks cuts `count` edges."""
    inside = [edge for index in range(count) for edge in clique_edges(size, index * size)]
    between = [(index * size, (index + 1) % count * size + 1) for index in range(count)]
    return from_edges(inside + between)
