"""`Graph`, and the adapters that build one."""

# Pickles of release 0.1 name `kaffpa._graph._restore`.
from kaffpa._graph.graph import _restore

__all__ = ["_restore"]
