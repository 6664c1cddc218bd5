"""Meshes in memory, and their graphs. Their files are in `kaffpa._io.meshes`."""
