"""Spells a `Config` out for the core, for one graph and k.

The result is JSON in the shape of the core's `search::Config`, whose fields are documented there.
"""

from __future__ import annotations

import json
from typing import TYPE_CHECKING

from kaffpa import _core
from kaffpa._request.settings import paper, tuned
from kaffpa._request.settings.parts import Instance

if TYPE_CHECKING:
    from kaffpa._graph.graph import Graph
    from kaffpa._request.config import Config


def spell_out(config: Config, graph: Graph, k: int, *, evolves: bool) -> str:
    instance = Instance(graph.n, k, _core.has_skewed_degrees(graph._native), graph._native.edge_weights() is not None)
    family = paper if config.effort.startswith("paper-") else tuned
    settings = {"has_hubs": instance.has_hubs, "cycles": int(config.search.cycles)} | family.search(config, instance)
    if not evolves:
        # Half of the text, which shows in the time of a small graph.
        settings["evolution"] = None
    return json.dumps(settings)
