"""Graphs to experiment with: the random families of the KaFFPa paper, and grids. All have coordinates.

The same arguments give the same graph on every machine. Nodes that lie close together mostly have nearby ids.
"""

from kaffpa import _arrays, _core, _errors
from kaffpa._graph.graph import Graph as _Graph

__all__ = ["delaunay", "grid", "rgg"]


def rgg(n: int, *, seed: int = 0) -> _Graph:
    """A random geometric graph: `n` points in the unit square, joined where closer than `0.55 * sqrt(ln(n) / n)`."""
    return _drawn(*_core.rgg(*_checked(n, seed)), axes=2)


def delaunay(n: int, *, seed: int = 0) -> _Graph:
    """The Delaunay triangulation of `n` random points in the unit square. `n` is at most 2^29."""
    return _drawn(*_core.delaunay(*_checked(n, seed)), axes=2)


def grid(*sides: int) -> _Graph:
    """A grid with any number of axes, such as `grid(32, 64)`. Ids are consecutive along the last axis."""
    if not sides:
        raise _errors.KaffpaError("grid needs at least one side, as in grid(32, 64)")
    return _drawn(*_core.grid([_arrays.count(side, "a side", least=1) for side in sides]), axes=len(sides))


def _checked(n: int, seed: int) -> tuple[int, int]:
    return _arrays.count(n, "n", least=1), _arrays.count(seed, "seed", most=2**64 - 1)


def _drawn(native: _core.Graph, coordinates: _arrays.Array, axes: int) -> _Graph:
    return _Graph._wrap(native, coordinates=coordinates.reshape(-1, axes))
