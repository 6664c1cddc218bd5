"""Spells a `Config` out for the core, for one graph and k."""

from __future__ import annotations

import json
import math
from typing import TYPE_CHECKING, Any

from kaffpa import _core

if TYPE_CHECKING:
    from kaffpa._config import Config
    from kaffpa._graph import Graph

Settings = dict[str, Any]
BIG = 2**31


def spell_out(config: Config, graph: Graph, k: int) -> str:
    n, log_k = graph.n, max(1, math.ceil(math.log2(k)))
    hubs = _core.has_skewed_degrees(graph._native)
    r = config.refinement
    level = ["fast", "eco", "strong"].index(config.effort.removeprefix("paper-"))
    clustering = {"clustering": {"max_growth": 5.0, "damping": 0.2, "sweeps": int(hubs)}}
    c = config.coarsening
    method: Any = clustering
    if c.method != "clustering":
        levels = [4, max(2, 7 - log_k), 0][level] if c.random_levels is None else c.random_levels
        method = {"matching": {"random_levels": BIG if c.method == "random" else levels, "first_rating": c.first_rating or c.rating, "rating": c.rating}}
    coarsening = {"method": method, "coarsest_nodes": max(60 * k, n // (60 * k)), "max_node_share": 1.5 / (60 * k)}
    stop = {"adaptive": {"alpha": 10.0, "at_least": 3, "at_most": 1000}}
    fm = {"start": "boundary", "stop": stop, "rounds": 5, "min_gain": 0.0, "min_pull": 0.0, "moves_per_seed": 10.0}
    two_way = {"stop": {"fruitless": {"share": [0, 0.01, 0.05][level], "at_least": 15, "at_most": BIG}}, "passes": 3}
    flow = {"max_alpha": r.flow_alpha, "depth": BIG, "sweeps": 4 * r.most_balanced_cuts, "narrowing": "halve", "corridors": 10}
    pairwise = {
        "scheduling": r.scheduling, "rounds": [1, 5, 10][level], "min_gain": 0.0, "min_cut": 0.0,
        "two_way_fm": two_way if r.two_way_fm else None, "flow": flow if r.flows else None,
        "multi_try_fm": fm | {"start": "neighborhood"} if r.multi_try_fm else None,
    }
    steps = [{"kway-fm": fm}] * r.kway_fm + [{"pairwise": pairwise}]
    initial = {
        "attempts": config.initial.attempts or [1, 4, 8][level], "polish": [{"kway-fm": fm}], "runs": 1, "first_runs": 4, "growings": 4, "slack_use": 1.0,
        "coarsening": {"method": clustering, "coarsest_nodes": 40, "max_node_share": 0.06}, "fm": two_way,
    }
    cycle = {
        "coarsening": coarsening, "recoarsening": coarsening | {"coarsest_nodes": 4 * k}, "initial": initial, "steps": steps, "coarse_steps": steps,
        "shape": config.search.cycle, "level_split": config.search.level_split, "coarse_room": 1.0, "working_slack": 0.01,
        "tight_steps": [*steps, {"rotation": {"patience": 2}}], "rivals": 1, "rival_nodes": 0,
    }
    evolution = None if config.effort.startswith("paper") else {"cycle": cycle}
    return json.dumps({"has_hubs": hubs, "cycle": cycle, "parents": 1, "regroupings": [], "cycles": config.search.cycles, "evolution": evolution})
