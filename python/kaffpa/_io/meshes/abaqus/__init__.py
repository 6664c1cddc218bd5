"""The input decks of Abaqus and CalculiX."""

from kaffpa._io.meshes.abaqus.assembly import read

__all__ = ["read"]
