"""Mesh files: a module for each format that we read ourselves, and meshio for the others."""

from kaffpa._io.meshes.read import read_mesh, read_metis_cells
from kaffpa._io.meshes.write import check_mesh_output, write_blocks

__all__ = ["check_mesh_output", "read_mesh", "read_metis_cells", "write_blocks"]
