"""What an adapter returns."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from kaffpa import _core
from kaffpa._arrays import Array


class GraphArrays:
    """The core's checked arrays, and what belongs to their nodes. Nobody else may hold the ids or the coordinates."""

    def __init__(
        self,
        native: _core.Graph,
        *,
        node_ids: Collection[Any] | None = None,
        coordinates: Array | None = None,
        given_node_weights: bool = False,
        given_edge_weights: bool = False,
    ) -> None:
        self.native = native
        self.node_ids = node_ids
        self.coordinates = coordinates
        # The core stores no weights that are all 1; these say that there were some.
        self.given_node_weights = given_node_weights
        self.given_edge_weights = given_edge_weights
