"""`evaluate`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from kaffpa._errors import KaffpaError
from kaffpa._io.as_graph import as_graph
from kaffpa._jobs.result import Partition, labels_of
from kaffpa._request import arguments
from kaffpa._request.limits import block_limits, check_eps

if TYPE_CHECKING:
    from collections.abc import Mapping

    from numpy.typing import ArrayLike

    from kaffpa._graph.graph import Graph

# Other tools leave blocks empty, so `evaluate` takes more blocks than nodes; but not so many that memory runs out.
_MOST_BLOCKS_BEYOND_NODES = 1 << 20


def evaluate(
    graph: Graph | Any,
    labels: ArrayLike | Mapping[Any, int] | Partition,
    *,
    k: int | None = None,
    eps: float | ArrayLike = 0.03,
    targets: ArrayLike | None = None,
    max_block_weights: float | ArrayLike | None = None,
    min_block_weights: float | ArrayLike | None = None,
) -> Partition:
    """Scores labels from anywhere. A broken limit is no error here: it shows in `balanced`.

    Args:
        graph: As in `partition`.
        labels: The block of each node, in the order of `graph.node_ids`; a mapping from node id to block; or a
            `Partition`. They are copied.
        k: The number of blocks. By default, the largest label plus one.
        eps: The allowed imbalance, as in `partition`.
        targets: The relative size of each block, as in `partition`.
        max_block_weights: The most that a block may weigh, in place of `eps`, as in `partition`.
        min_block_weights: The least that a block may weigh, as in `partition`.

    Returns:
        The labels with their cut, block weights and other measures.
    """
    graph = as_graph(graph)
    most = max(graph.n, _MOST_BLOCKS_BEYOND_NODES)
    if k is not None and (k := arguments.check_integer("k", k, least=1)) > most:
        raise KaffpaError(f"k is {k}, but the graph has {graph.n} nodes; give k from 1 to {graph.n}")
    checked = arguments.check_labels("labels", labels_of(labels), graph, k or most)
    k = k or int(checked.max(initial=0)) + 1
    allowed = check_eps(eps, graph._native.dims)
    limits = block_limits(graph, k, allowed, targets, max_block_weights, min_block_weights)
    return Partition._score(graph, checked, limits)
