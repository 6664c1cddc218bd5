"""KaHIP's Python interface: `from kaffpa.compat import kahip` takes the place of `import kahip`.

The modes run the presets `fast`, `eco` and `strong`, which suit social networks too.
"""

from __future__ import annotations

import operator
from collections.abc import Iterable
from itertools import accumulate

from kaffpa import _arrays
from kaffpa._errors import KaffpaError
from kaffpa._graph import Graph
from kaffpa.compat import _shared

__all__ = ["ECO", "ECOSOCIAL", "FAST", "FASTSOCIAL", "STRONG", "STRONGSOCIAL", "kaffpa", "kahip_graph"]

FAST, ECO, STRONG, FASTSOCIAL, ECOSOCIAL, STRONGSOCIAL = range(6)

_PRESETS = {FAST: "fast", FASTSOCIAL: "fast", STRONG: "strong", STRONGSOCIAL: "strong"}


def kaffpa(
    vwgt: Iterable[int],
    xadj: Iterable[int],
    adjcwgt: Iterable[int],
    adjncy: Iterable[int],
    nparts: int,
    imbalance: float,
    suppress_output: bool,
    seed: int,
    mode: int,
    /,
) -> tuple[int, list[int]]:
    """Split a graph into `nparts` blocks. Returns the cut and the block of each node.

    Args:
        vwgt: A weight for each node, or `[]`.
        xadj: n + 1 offsets into `adjncy`.
        adjcwgt: A weight for each entry of `adjncy`, or `[]`.
        adjncy: The neighbors of all nodes, from 0, with each edge listed at both ends.
        nparts: The number of blocks.
        imbalance: A fraction, such as 0.03.
        suppress_output: Has no effect; nothing is ever printed.
        seed: Any integer.
        mode: One of the constants of this module. As in KaHIP, any other number is `ECO`.
    """
    graph = Graph.from_csr(
        _array(xadj, "xadj"),
        _array(adjncy, "adjncy"),
        node_weights=_shared.unless_empty(_array(vwgt, "vwgt"), "vwgt"),
        edge_weights=_shared.unless_empty(_array(adjcwgt, "adjcwgt"), "adjcwgt"),
    )
    k, preset = _arrays.count(nparts, "nparts", least=1), _PRESETS.get(operator.index(mode), "eco")
    result = _shared.split(graph, k, eps=imbalance, preset=preset, seed=operator.index(seed))
    return int(result.cut), result.labels.tolist()


def _array(values: Iterable[int], name: str) -> _arrays.Array:
    is_lazy = isinstance(values, Iterable) and not hasattr(values, "__getitem__")
    return _arrays.integers(list(values) if is_lazy else values, name)


class kahip_graph:
    """Collects nodes and edges one by one, for `kaffpa`."""

    def __init__(self) -> None:
        self._node_weights: list[int] = []
        self._neighbors: list[dict[int, int]] = []

    @property
    def num_nodes(self) -> int:
        """The number of nodes."""
        return len(self._node_weights)

    def set_num_nodes(self, n: int) -> None:
        """Add nodes of weight 1, or drop the last ones with their edges."""
        added = _arrays.count(n, "n") - self.num_nodes
        self._node_weights = self._node_weights[:n] + [1] * added
        if added < 0:
            self._neighbors = [{head: row[head] for head in row if head < n} for row in self._neighbors[:n]]
        self._neighbors.extend({} for _ in range(added))

    def add_undirected_edge(self, source: int, target: int, weight: int = 1) -> None:
        """Add an edge, or give it a new weight."""
        self._check(source)
        self._check(target)
        self._neighbors[source][target] = self._neighbors[target][source] = weight

    def set_weight(self, node_id: int, weight: int) -> None:
        """Set a node's weight."""
        self._check(node_id)
        self._node_weights[node_id] = weight

    def get_csr_arrays(self) -> tuple[list[int], list[int], list[int], list[int]]:
        """`vwgt`, `xadj`, `adjcwgt` and `adjncy`: the first four arguments of `kaffpa`."""
        arcs = [arc for row in self._neighbors for arc in sorted(row.items())]
        xadj = list(accumulate(map(len, self._neighbors), initial=0))
        return self._node_weights.copy(), xadj, [weight for _, weight in arcs], [head for head, _ in arcs]

    def _check(self, node: int) -> None:
        if not 0 <= node < self.num_nodes:
            raise KaffpaError(f"there is no node {node} among {self.num_nodes}; count from 0, after set_num_nodes")
