"""KaHIP's Python interface: `from kaffpa.compat import kahip` takes the place of `import kahip`.

The modes run the presets `fast`, `eco` and `strong`, which suit social networks too.
"""

from __future__ import annotations

import operator
from collections import Counter
from collections.abc import Iterable
from itertools import accumulate

from kaffpa import _arrays
from kaffpa._errors import KaffpaError
from kaffpa._graph.graph import Graph
from kaffpa._request.config import PresetName
from kaffpa.compat import _shared
from kaffpa.compat._wording import reworded

__all__ = ["ECO", "ECOSOCIAL", "FAST", "FASTSOCIAL", "STRONG", "STRONGSOCIAL", "kaffpa", "kahip_graph"]

# Scripts look at this to learn which calls there are, so it names the release of KaHIP that this follows.
__version__ = "3.25"

FAST, ECO, STRONG, FASTSOCIAL, ECOSOCIAL, STRONGSOCIAL = range(6)

_PRESETS: dict[int, PresetName] = {FAST: "fast", FASTSOCIAL: "fast", STRONG: "strong", STRONGSOCIAL: "strong"}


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
    with reworded(node_weights="vwgt", edge_weights="adjcwgt"):
        graph = Graph.from_csr(
            _array(xadj, "xadj"),
            _array(adjncy, "adjncy"),
            node_weights=_shared.unless_empty(_array(vwgt, "vwgt"), "vwgt"),
            edge_weights=_shared.unless_empty(_array(adjcwgt, "adjcwgt"), "adjcwgt"),
        )
        k, preset = _arrays.count(nparts, "nparts", least=1), _PRESETS.get(operator.index(mode), "eco")
        result = _shared.split_like_kahip(graph, k, imbalance, preset, operator.index(seed))
    return int(result.cut), result.labels.tolist()


def _array(values: Iterable[int], name: str) -> _arrays.Array:
    is_lazy = isinstance(values, Iterable) and not hasattr(values, "__getitem__")
    return _arrays.integers(list(values) if is_lazy else values, name)


class kahip_graph:
    """Collects nodes and edges one by one, for `kaffpa`.

    Attributes:
        num_nodes: The number of nodes.
        node_weights: The weight of each node, by its id.
        edges: The weight of each edge, under both `(source, target)` and `(target, source)`.
    """

    num_nodes = 0

    def __init__(self) -> None:
        self.node_weights: dict[int, int] = {}
        self.edges: dict[tuple[int, int], int] = {}

    def set_num_nodes(self, n: int) -> None:
        """Add nodes of weight 1, or drop the last ones with their edges."""
        if _arrays.count(n, "n") < self.num_nodes:
            self.node_weights = {node: weight for node, weight in self.node_weights.items() if node < n}
            self.edges = {ends: weight for ends, weight in self.edges.items() if max(ends) < n}
        for node in range(self.num_nodes, n):
            self.node_weights.setdefault(node, 1)
        self.num_nodes = int(n)

    def add_undirected_edge(self, source: int, target: int, weight: int = 1) -> None:
        """Add an edge, or give it a new weight."""
        self._check(source)
        self._check(target)
        self.edges[source, target] = self.edges[target, source] = weight

    def set_weight(self, node_id: int, weight: int) -> None:
        """Set a node's weight."""
        self._check(node_id)
        self.node_weights[node_id] = weight

    def get_csr_arrays(self) -> tuple[list[int], list[int], list[int], list[int]]:
        """`vwgt`, `xadj`, `adjcwgt` and `adjncy`: the first four arguments of `kaffpa`."""
        nodes, arcs = range(self.num_nodes), sorted(self.edges)
        degrees = Counter(tail for tail, _ in arcs)
        return (
            [self.node_weights.get(node, 1) for node in nodes],
            list(accumulate((degrees[node] for node in nodes), initial=0)),
            [self.edges[arc] for arc in arcs],
            [head for _, head in arcs],
        )

    def _check(self, node: int) -> None:
        if not 0 <= operator.index(node) < self.num_nodes:
            raise KaffpaError(f"there is no node {node} among {self.num_nodes}; count from 0, after set_num_nodes")
