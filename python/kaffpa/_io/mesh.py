"""The former place of `kaffpa._io.meshes`."""

from kaffpa._io.meshes import check_mesh_output, read_mesh, read_metis_cells, write_blocks

__all__ = ["check_mesh_output", "read_mesh", "read_metis_cells", "write_blocks"]
