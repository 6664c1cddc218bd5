"""Where the nodes of a picture go: from coordinates, or from distances in the graph."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from kaffpa._errors import KaffpaError

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

    Points = NDArray[np.float64]
    Edges = NDArray[np.integer[Any]]

_PIVOTS = 40
# Up to here all distances are computed, and the layout is polished against them.
_MOST_NODES_FOR_STRESS = 600
_STRESS_ROUNDS = 100
# In a network, cut edges are this much longer than others, which draws the blocks apart.
_CUT_EDGE_LENGTH = 2.5
# The standard deviation of the degrees over their mean: 0.2 to 0.4 in meshes and roads, and above 0.6 around hubs.
_MOST_DEGREE_SPREAD_OF_A_MESH = 0.55
# These were chosen to bring back the true positions in Delaunay graphs of 2^9 to 2^15 points.
_DOUBLINGS_A_ROUND = 3
_SMOOTHING_STEPS = 30
_SMOOTH_MODES = 8
_ORDINARY_EDGES = 0.9
_STRETCH_POWER = 1.5


def known_points(
    node_ids: NDArray[Any], own: Points | None, coordinates: ArrayLike | Mapping[Any, ArrayLike] | None
) -> Points | None:
    """The user's coordinates, or else the graph's `own`, as (n, 2), or as (n, 3) with the nearness to the eye last."""
    n = len(node_ids)
    if coordinates is None:
        if own is None or own.shape[1] > 3:
            return None
        coordinates = own
    if isinstance(coordinates, Mapping):
        try:
            coordinates = np.array([coordinates[node] for node in node_ids])
        except KeyError as error:
            raise KaffpaError(f"coordinates lacks node {error.args[0]}; give a position for every node") from None
        except ValueError:
            raise KaffpaError("coordinates has positions of different lengths; give 2 or 3 numbers a node") from None
    try:
        points = np.asarray(coordinates, dtype=np.float64)
    except (TypeError, ValueError):
        raise KaffpaError("coordinates is not a table of numbers; give 2 or 3 numbers a node") from None
    if points.ndim != 2 or len(points) != n or not 1 <= points.shape[1] <= 3:
        raise KaffpaError(f"coordinates has shape {points.shape}; give ({n}, 2) or ({n}, 3), a row a node")
    if not (finite := np.isfinite(points).all(axis=1)).all():
        raise KaffpaError(f"coordinates of node {node_ids[int(finite.argmin())]} are not finite; give numbers")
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


def layout(n: int, ends: Edges, cut: NDArray[np.bool_]) -> Points:
    """Points whose distances follow those in the graph, by pivot MDS (Brandes and Pich, 2006).

    A mesh is drawn flat, whatever its blocks. Any other graph has no shape of its own, so its blocks are drawn apart.
    """
    from scipy.sparse import csgraph

    _, component = csgraph.connected_components(_matrix(n, ends, np.ones(len(ends))), directed=False)
    is_main = component == np.bincount(component).argmax()
    in_main = is_main[ends[:, 0]]
    main_size, main_ends = int(is_main.sum()), (np.cumsum(is_main) - 1)[ends[in_main]]
    lengths = np.ones(len(ends))
    if not _is_mesh(main_size, main_ends):
        lengths[cut] = _CUT_EDGE_LENGTH
    elif _has_short_rim(main_size, len(main_ends)):
        lengths[in_main] = _unfolding_lengths(main_size, main_ends)

    # An unseen hub, tied to one node of each component, makes every distance finite.
    _, firsts = np.unique(component, return_index=True)
    spokes = np.column_stack([firsts, np.full_like(firsts, n)])
    tied = _matrix(n + 1, np.vstack([ends, spokes]), np.concatenate([lengths, np.ones(len(firsts))]))
    if n > _MOST_NODES_FOR_STRESS:
        return _upright(_principal_axes(_pivot_distances(tied, n)))
    distances = csgraph.dijkstra(tied)[:n, :n]
    return _upright(_reduce_stress(_principal_axes(distances), distances))


def _matrix(n: int, ends: Edges, values: Points) -> Any:
    from scipy.sparse import coo_matrix

    one_way = coo_matrix((values, (ends[:, 0], ends[:, 1])), shape=(n, n)).tocsr()
    return one_way + one_way.T


def _pivot_distances(lengths: Any, n: int, pivots: int = _PIVOTS) -> Points:
    """From the first `n` nodes to some of them that lie far apart, a column each."""
    from scipy.sparse import csgraph

    columns, nearest = [], np.full(n, np.inf)
    for _ in range(pivots):
        columns.append(csgraph.dijkstra(lengths, indices=int(nearest.argmax()))[:n])
        nearest = np.minimum(nearest, columns[-1])
    return np.column_stack(columns)


def _is_mesh(n: int, ends: Edges) -> bool:
    """Whether a connected graph has no hubs, and is no small world."""
    degrees = np.bincount(ends.ravel(), minlength=n)
    if n <= _PIVOTS or degrees.std() > _MOST_DEGREE_SPREAD_OF_A_MESH * degrees.mean():
        return False
    return bool(_pivot_distances(_matrix(n, ends, np.ones(len(ends))), n, pivots=2).max() > np.log2(n))


def _has_short_rim(n: int, m: int) -> bool:
    """Whether these are the counts of a triangulation with too few edges on its rim for all to be equally long."""
    rim = 3 * n - 3 - m  # By Euler's formula.
    return bool(0 < rim < 2 * n**0.5)


def _unfolding_lengths(n: int, ends: Edges) -> Points:
    """Edge lengths under which a connected triangulation has no shortcuts.

    The few long edges along its hull shorten most paths, and so fold the picture. They hardly change
    the smooth modes of the Laplacian, so an edge is long where those differ much between its ends.
    """
    lengths = np.ones(len(ends))
    for _ in range(round(np.log2(n) / _DOUBLINGS_A_ROUND)):
        modes = _smooth_modes(_matrix(n, ends, 1 / lengths), _pivot_distances(_matrix(n, ends, lengths), n))
        spans = np.linalg.norm(modes[ends[:, 0]] - modes[ends[:, 1]], axis=1)
        ordinary = max(np.quantile(spans, _ORDINARY_EDGES), 1e-12)
        lengths = np.clip((spans / ordinary) ** _STRETCH_POWER, 1, n**0.5)
    return lengths


def _smooth_modes(weights: Any, guesses: Points) -> Points:
    """The Laplacian's lowest modes, as well as the smoothed columns of `guesses` can form them. Lower is larger."""
    degrees = np.asarray(weights.sum(axis=1))
    for _ in range(_SMOOTHING_STEPS):
        guesses = (guesses + weights @ guesses / degrees) / 2
    basis, strengths, _ = np.linalg.svd(guesses - guesses.mean(axis=0), full_matrices=False)
    basis = basis[:, strengths > 1e-9 * strengths[0]]
    energies, mixes = np.linalg.eigh(basis.T @ (degrees * basis - weights @ basis))
    modes: Points = basis @ mixes[:, :_SMOOTH_MODES] / np.sqrt(energies[:_SMOOTH_MODES])
    return modes


def _upright(points: Points) -> Points:
    """Turned by up to 45 degrees so as to fit the smallest box. A square has no principal axes to go by."""
    plane = points[:, 0] + 1j * points[:, 1]
    turned = (plane * np.exp(1j * np.radians(degrees)) for degrees in range(-45, 45))
    best = min(turned, key=lambda each: np.ptp(each.real) * np.ptp(each.imag))
    return np.column_stack([best.real, best.imag])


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
