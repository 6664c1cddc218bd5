"""Where the nodes of a picture go: from coordinates, or from distances in the graph."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from kaffpa._errors import KaffpaError

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

    from kaffpa._graph import Graph

    Points = NDArray[np.float64]

_PIVOTS = 40
# Up to here all distances are computed, and the layout is polished against them.
_MOST_NODES_FOR_STRESS = 600
_STRESS_ROUNDS = 100


def known_points(graph: Graph, coordinates: ArrayLike | Mapping[Any, ArrayLike] | None) -> Points | None:
    """The user's coordinates, or else the graph's, as (n, 2), or as (n, 3) with the nearness to the eye last."""
    if coordinates is None:
        if graph.coordinates is None or graph.coordinates.shape[1] > 3:
            return None
        coordinates = graph.coordinates
    if isinstance(coordinates, Mapping):
        try:
            coordinates = np.array([coordinates[node] for node in graph.node_ids])
        except KeyError as error:
            raise KaffpaError(f"coordinates lacks node {error.args[0]}; give a position for every node") from None
        except ValueError:
            raise KaffpaError("coordinates has positions of different lengths; give 2 or 3 numbers a node") from None
    try:
        points = np.asarray(coordinates, dtype=np.float64)
    except (TypeError, ValueError):
        raise KaffpaError("coordinates is not a table of numbers; give 2 or 3 numbers a node") from None
    if points.ndim != 2 or len(points) != graph.n or not 1 <= points.shape[1] <= 3:
        raise KaffpaError(f"coordinates has shape {points.shape}; give ({graph.n}, 2) or ({graph.n}, 3), a row a node")
    if not (finite := np.isfinite(points).all(axis=1)).all():
        raise KaffpaError(f"coordinates of node {graph.node_ids[int(finite.argmin())]} are not finite; give numbers")
    if points.shape[1] == 1:
        return np.pad(points, ((0, 0), (0, 1)))
    if points.shape[1] == 2:
        return points
    extent = np.ptp(points, axis=0)
    # Mesh files store flat meshes with a third coordinate too.
    return np.delete(points, 2 - extent[::-1].argmin(), axis=1) if extent.min() == 0 else _from_an_angle(points)


def _from_an_angle(points: Points) -> Points:
    turn, tilt = np.radians(30), np.radians(25)
    right = np.array([np.cos(turn), np.sin(turn), 0])
    eye = np.array([np.sin(turn) * np.cos(tilt), -np.cos(turn) * np.cos(tilt), np.sin(tilt)])
    view: Points = np.column_stack([right, np.cross(eye, right), eye])
    return points @ view


def layout(n: int, ends: NDArray[np.integer[Any]], lengths: Points) -> Points:
    """Points whose distances follow those in the graph, by pivot MDS (Brandes and Pich, 2006)."""
    from scipy.sparse import coo_matrix, csgraph

    def matrix(size: int, ends: NDArray[np.integer[Any]], lengths: Points) -> Any:
        return coo_matrix((lengths, (ends[:, 0], ends[:, 1])), shape=(size, size)).tocsr()

    # An unseen hub, tied to one node of each component, makes every distance finite.
    _, component = csgraph.connected_components(matrix(n, ends, lengths), directed=False)
    _, firsts = np.unique(component, return_index=True)
    spokes = np.column_stack([firsts, np.full_like(firsts, n)])
    tied = matrix(n + 1, np.vstack([ends, spokes]), np.concatenate([lengths, np.ones(len(firsts))]))
    tied = tied + tied.T

    if n <= _MOST_NODES_FOR_STRESS:
        distances = csgraph.dijkstra(tied)[:n, :n]
        return _reduce_stress(_principal_axes(distances), distances)
    rows, nearest = [], np.full(n, np.inf)
    for _ in range(_PIVOTS):
        rows.append(csgraph.dijkstra(tied, indices=int(nearest.argmax()))[:n])
        nearest = np.minimum(nearest, rows[-1])
    return _principal_axes(np.column_stack(rows))


def _principal_axes(distances: Points) -> Points:
    squares = distances**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    axes, strengths, _ = np.linalg.svd(centred, full_matrices=False)
    points = np.zeros((len(distances), 2))
    points[:, : axes.shape[1]] = axes[:, :2] * np.sqrt(strengths[:2])
    points *= distances.max() / max(np.ptp(points[:, 0]), 1e-12)
    # Nodes at the same distances from every pivot, such as a hub's leaves, would lie on one spot.
    return points + np.random.default_rng(0).normal(scale=0.1, size=points.shape)


def _reduce_stress(points: Points, distances: Points) -> Points:
    """Move each node towards where every other would have it, the near ones counting most."""
    pull = np.divide(1, distances**2, out=np.ones_like(distances), where=distances > 0)
    for _ in range(_STRESS_ROUNDS):
        apart = np.hypot(*(column[:, None] - column for column in points.T))
        push = pull * distances / np.maximum(apart, 1e-9)
        points = (pull @ points + push.sum(axis=1, keepdims=True) * points - push @ points) / pull.sum(axis=1)[:, None]
    return points
