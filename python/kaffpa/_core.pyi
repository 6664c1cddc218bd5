from collections.abc import Callable, Sequence
from typing import final

import numpy as np
from numpy.typing import NDArray

__version__: str

@final
class Graph: ...

def partition(
    graph: Graph,
    settings: str,
    *,
    upper: NDArray[np.int64],
    lower: NDArray[np.int64],
    shares: NDArray[np.float64],
    fixed: NDArray[np.int32] | None,
    connected: bool,
    starts: Sequence[NDArray[np.int32]],
    seed: int,
    threads: int,
    trials: int,
    time_limit: float | None,
    resume: bool,
    progress: Callable[[str, NDArray[np.int32] | None], None] | None,
    initial_partitioner: Callable[[Graph, int], NDArray[np.int32]] | None,
) -> list[NDArray[np.int32]]: ...
def has_skewed_degrees(graph: Graph) -> bool: ...
