"""Meshes in memory, and their graphs. Their files are in `kaffpa._io.meshes`."""

from kaffpa._mesh.adapters import cells_graph, flatten_cells
from kaffpa._mesh.graphs import mesh_graph

__all__ = ["cells_graph", "flatten_cells", "mesh_graph"]
