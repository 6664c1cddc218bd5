"""The argument `node_weights` of a sharded run, whose nodes are known only once the edges have been read."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from kaffpa import _arrays
from kaffpa._arrays import Array
from kaffpa._errors import KaffpaError


@dataclass(frozen=True)
class NodeWeights:
    """`ids` is `None` if the weights came in the order of the nodes."""

    ids: Array | None
    weights: Array

    @classmethod
    def check(cls, given: Any) -> NodeWeights:
        ids = None
        if hasattr(given, "keys"):
            is_series = hasattr(given, "to_numpy")
            keys, given = (
                (given.index.to_numpy(), given.to_numpy()) if is_series else (list(given), list(given.values()))
            )
            is_unsigned = max(keys, default=0) >= 2**63 if isinstance(keys, list) else keys.dtype == np.uint64
            ids = (
                np.array(keys, np.uint64)
                if is_unsigned
                else _arrays.integers(keys, "the ids of node_weights").astype(np.int64)
            )
        weights = _arrays.numbers(given, "node_weights")
        if weights.ndim != 1:
            raise KaffpaError(
                f"node_weights has the shape {weights.shape}, but a sharded run balances one weight a node"
            )
        if len(faults := np.flatnonzero(~(np.isfinite(weights) & (weights >= 0)))):
            node = faults[0] if ids is None else ids[faults[0]]
            raise KaffpaError(f"node_weights[{node}] is {weights[faults[0]]}; give a finite number that is 0 or more")
        return cls(ids, weights)

    def for_ids(self, found: Array, are_unsigned: bool) -> tuple[Array, Array]:
        """All ids and their weights. Ids here have the bits of the true ones, but sort as signed integers."""
        true = found.view(np.uint64) if are_unsigned else found
        if self.ids is None and len(self.weights) == len(found):
            return found, np.roll(self.weights, np.count_nonzero(found < 0) if are_unsigned else 0)
        if self.ids is None and (true.min() < 0 or true.max() >= len(self.weights)):
            raise KaffpaError(
                f"node_weights has {len(self.weights)} values, but the edges have {len(found)} nodes; give one for "
                "each in the order of their ids, or a mapping from id to weight"
            )
        ids = np.arange(len(self.weights)) if self.ids is None else self.ids.view(np.int64)
        ids, first, copies = np.unique(ids, return_index=True, return_counts=True)
        if len(ids) < len(self.weights):
            raise KaffpaError(f"node_weights has node {ids[copies.argmax()]} twice; keep one")
        if len(missing := np.flatnonzero(~np.isin(found, ids, assume_unique=True))):
            raise KaffpaError(
                f"node_weights lacks node {true[missing[0]]} and {len(missing) - 1} more; give each a weight"
            )
        return ids, self.weights[first]

    @property
    def are_unsigned(self) -> bool:
        return self.ids is not None and int(self.ids.max(initial=0)) >= 2**63
