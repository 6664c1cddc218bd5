"""Whatever a call takes for a graph: a `Graph`, a path, or anything that has an adapter."""

from __future__ import annotations

import os

import numpy as np

from kaffpa._graph.graph import Graph
from kaffpa._graph.kinds import is_frame, is_instance, is_sparse, type_name
from kaffpa._io.read_graph import read_graph


def as_graph(source: object) -> Graph:
    """`source` itself, or the graph of a path, a matrix, a table of edges, a mesh or another library's graph."""
    if isinstance(source, Graph):
        return source
    if isinstance(source, str | os.PathLike):
        return read_graph(source)
    if is_instance(source, "networkx", "Graph"):
        return Graph.from_networkx(source)
    if is_instance(source, "meshio", "Mesh"):
        return Graph.from_mesh(source)
    if isinstance(source, np.ndarray) or is_sparse(source):
        return Graph.from_scipy(source)
    if is_frame(source):
        return Graph.from_frame(source)
    from kaffpa._graph.adapters.libraries import library_arrays

    if (arrays := library_arrays(source)) is not None:
        return Graph._adopt(arrays)
    raise TypeError(
        "graph must be a kaffpa.Graph, a path, a scipy matrix, a data frame of edges, a meshio mesh, a graph of "
        f"networkx, igraph or rustworkx, or an object with an edge_index, not {type_name(source)}; "
        "for lists, use Graph.from_edges or Graph.from_csr"
    )
