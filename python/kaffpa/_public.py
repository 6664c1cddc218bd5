"""Everything that `import kaffpa` offers."""

import kaffpa.generate as generate
from kaffpa._config import Coarsening, Config, GlobalSearch, InitialPartitioning, Refinement
from kaffpa._core import __version__
from kaffpa._errors import BalanceWarning, KaffpaError, KaffpaWarning
from kaffpa._graph import Graph
from kaffpa._io.reader import read_graph
from kaffpa._io.writer import write_graph
from kaffpa._partition import evaluate, partition
from kaffpa._presets import preset
from kaffpa._progress import Progress
from kaffpa._result import Partition

__all__ = [
    "BalanceWarning",
    "Coarsening",
    "Config",
    "GlobalSearch",
    "Graph",
    "InitialPartitioning",
    "KaffpaError",
    "KaffpaWarning",
    "Partition",
    "Progress",
    "Refinement",
    "__version__",
    "evaluate",
    "generate",
    "partition",
    "preset",
    "read_graph",
    "write_graph",
]
