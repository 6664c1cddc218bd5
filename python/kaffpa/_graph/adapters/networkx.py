"""Graphs from networkx."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from itertools import chain
from numbers import Number
from operator import itemgetter
from typing import Any

import numpy as np

from kaffpa import _arrays, _core
from kaffpa._arrays import Array
from kaffpa._errors import KaffpaError, warn
from kaffpa._graph.graph_arrays import GraphArrays
from kaffpa._graph.kinds import is_instance, type_name

#: Stands for the value of an edge or a node that lacks the attribute.
MISSING = object()


def networkx_arrays(g: Any, weight: Hashable | None, node_weight: object) -> GraphArrays:
    if not is_instance(g, "networkx", "Graph"):
        raise TypeError(f"g must be a networkx graph, not {type_name(g)}")
    weight, node_weight = _attribute_name(weight), _attribute_name(node_weight)
    ids = list(g)
    position_of = dict(zip(ids, range(len(ids)), strict=True))
    # Through iter, since asking a view for its length walks the whole graph.
    edges = list(iter(g.edges(data=MISSING if weight is None else weight, default=MISSING)))
    ends = np.fromiter(
        map(position_of.get, chain.from_iterable(map(itemgetter(0, 1), edges))), np.int32, 2 * len(edges)
    )
    weights = edge_attribute(list(map(itemgetter(2), edges)), weight, lambda index: f"edge {edges[index][:2]!r}")
    if weights is None and edges and weight not in (None, "weight"):
        warn(f"no edge has the attribute {weight!r}, so each weighs 1; check the name, or pass weight=None")
    if weights is None and g.is_multigraph():
        weights = np.ones(len(edges), np.int32)  # So that parallel edges add up.
    nodes = _arrays.node_weights(_node_weights(g, ids, node_weight), len(ids))
    native = _core.from_edges(len(ids), ends, weights, *nodes, ids)
    return GraphArrays(native, node_ids=ids, coordinates=_positions(g), given_node_weights=node_weight is not None)


def edge_attribute(values: list[Any], name: Hashable, owner: Callable[[int], str]) -> Array | None:
    """One number an edge, with 1 for a missing one; `None` if all are missing."""
    weights = _attribute(values, name, owner)
    if weights is not None and weights.ndim > 1:
        raise KaffpaError(f"the attribute {name!r} holds several numbers an edge; give one")
    return weights


def _attribute_name(name: Any) -> Any:
    return ("weight" if name else None) if isinstance(name, bool | np.bool_) else name


def _node_weights(g: Any, ids: list[Any], node_weight: object) -> Array | None:
    if node_weight is None or not ids:
        return None
    columns = []
    for name in node_weight if isinstance(node_weight, list | tuple) else [node_weight]:
        if not isinstance(name, Hashable):
            raise TypeError(f"node_weight must name a node attribute, or be a list of names, not {type(name).__name__}")
        column = _attribute(_node_values(g, name), name, lambda index: f"node {ids[index]!r}")
        if column is None:
            raise KaffpaError(f"no node has the attribute {name!r}; check the name, or pass node_weight=None")
        columns.append(column)
    return np.column_stack(columns) if columns else None


def _node_values(g: Any, name: Hashable) -> list[Any]:
    return list(map(itemgetter(1), g.nodes(data=name, default=MISSING)))


def _attribute(values: list[Any], name: Hashable, owner: Callable[[int], str]) -> Array | None:
    """The values as numbers, with 1 for a missing one; `None` if all are missing."""
    if all(value is MISSING for value in values):
        return None
    values = [1 if value is MISSING else value for value in values]
    try:
        return _arrays.numbers(values, f"the attribute {name!r}")
    except TypeError:
        strays = (
            index for index, value in enumerate(values) if isinstance(value, complex) or not isinstance(value, Number)
        )
        index = next(strays, 0)
        raise TypeError(f"{owner(index)} has {name}={values[index]!r}; give a real number") from None


def _positions(g: Any) -> Array | None:
    """networkx keeps coordinates in the attribute "pos". Anything else by that name is none of our business."""
    try:
        points = np.array(_node_values(g, "pos"), np.float64)
    except (TypeError, ValueError, OverflowError):
        return None
    return points if points.ndim == 2 and points.shape[1] in (2, 3) else None
