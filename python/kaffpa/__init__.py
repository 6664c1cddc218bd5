"""Split a graph into blocks of nearly equal weight, cutting as few edges as possible."""

from kaffpa._config import Coarsening, Config, GlobalSearch, InitialPartitioning, Refinement
from kaffpa._core import __version__
from kaffpa._errors import BalanceWarning, KaffpaError, KaffpaWarning
from kaffpa._graph import Graph
from kaffpa._presets import preset

__all__ = [
    "BalanceWarning",
    "Coarsening",
    "Config",
    "GlobalSearch",
    "Graph",
    "InitialPartitioning",
    "KaffpaError",
    "KaffpaWarning",
    "Refinement",
    "__version__",
    "preset",
]
