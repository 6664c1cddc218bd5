"""Graphs from igraph and rustworkx, and from anything with an `edge_index`. None of these packages is imported."""

from __future__ import annotations

from collections.abc import Mapping
from numbers import Number
from typing import Any

import numpy as np

from kaffpa import _arrays, _core
from kaffpa._arrays import Array
from kaffpa._errors import KaffpaError, warn
from kaffpa._graph.adapters.networkx import MISSING, edge_attribute
from kaffpa._graph.graph_arrays import GraphArrays
from kaffpa._graph.kinds import is_instance


def library_arrays(source: Any) -> GraphArrays | None:
    """`None` if `source` is none of these."""
    if is_instance(source, "igraph", "Graph"):
        return _from_igraph(source)
    if is_instance(source, "rustworkx", "PyGraph") or is_instance(source, "rustworkx", "PyDiGraph"):
        return _from_rustworkx(source)
    return None if _field(source, "edge_index") is None else _from_edge_index(source)


def _from_igraph(g: Any) -> GraphArrays:
    names = g.vs["name"] if "name" in g.vs.attributes() else None
    if names is not None and (None in names or len(set(names)) < len(names)):
        warn("some vertices lack a name or share one, so results are reported by index; give each a name of its own")
        names = None
    values = g.es["weight"] if "weight" in g.es.attributes() else []
    ends = np.array(g.get_edgelist(), np.int32).reshape(-1, 2)
    weights = [MISSING if value is None else value for value in values]
    return _multigraph(g.vcount(), ends, weights, names, directed=g.is_directed())


def _from_rustworkx(g: Any) -> GraphArrays:
    def weight(payload: object) -> object:
        if isinstance(payload, Mapping):
            return payload.get("weight", MISSING)
        return payload if isinstance(payload, Number) else MISSING

    # A node that was removed leaves a gap in the indices.
    indices = np.array(g.node_indices(), np.int64)
    has_gaps = len(indices) > 0 and indices[-1] >= len(indices)
    ends = np.searchsorted(indices, np.array(g.edge_list(), np.int64).reshape(-1, 2))
    ids, directed = indices.tolist() if has_gaps else None, is_instance(g, "rustworkx", "PyDiGraph")
    return _multigraph(len(indices), ends, list(map(weight, g.edges())), ids, directed=directed)


def _multigraph(n: int, ends: Array, values: list[Any], ids: list[Any] | None, *, directed: bool) -> GraphArrays:
    """Parallel edges add up, as in networkx."""
    weights = edge_attribute(values, "weight", lambda index: f"edge {tuple(ends[index].tolist())}")
    weights = np.ones(len(ends), np.int32) if weights is None else weights
    arcs = ends if directed else np.sort(ends, axis=1)
    return GraphArrays(_core.from_edges(n, arcs.ravel(), weights, None, 1, ids), node_ids=ids)


def _from_edge_index(data: Any) -> GraphArrays:
    ends = _arrays.integers(_field(data, "edge_index"), "edge_index")
    if ends.ndim != 2 or len(ends) != 2:
        raise KaffpaError(f"edge_index has the shape {ends.shape}; give (2, m), with an edge in each column")
    count = _field(data, "num_nodes")
    n = _arrays.check_ids(ends, "edge_index", None if count is None else _arrays.count(count, "num_nodes"))
    weights = _field(data, "edge_weight")
    if weights is not None:
        weights = _arrays.numbers(weights, "edge_weight").ravel()
        if len(weights) != ends.shape[1]:
            raise KaffpaError(f"edge_weight has {len(weights)} entries; give {ends.shape[1]}, one for each edge")
    native = _core.from_edges(n, ends.T.ravel(), weights, None, 1, None)
    points = np.array(_field(data, "pos"))
    is_placed = points.shape in ((n, 2), (n, 3)) and points.dtype.kind in "iuf"
    return GraphArrays(native, coordinates=points if is_placed else None, given_edge_weights=weights is not None)


def _field(data: Any, name: str) -> Any:
    value = data.get(name) if isinstance(data, Mapping) else getattr(data, name, None)
    # numpy cannot read a torch tensor that is on a GPU or has a gradient.
    return value if value is None or not hasattr(value, "detach") else value.detach().cpu().numpy()
