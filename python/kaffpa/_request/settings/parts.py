"""The pieces of which both families of presets are made."""

from __future__ import annotations

from typing import Any, NamedTuple

from kaffpa._request.config import Coarsening, Config

Settings = dict[str, Any]

UNLIMITED = 2**31


class Instance(NamedTuple):
    """All that settings may depend on."""

    n: int
    k: int
    has_hubs: bool
    has_edge_weights: bool

    @property
    def log_k(self) -> int:
        return max(1, (self.k - 1).bit_length())


def fruitless(at_least: int, share: float = 0.0, at_most: int = UNLIMITED) -> Settings:
    return {"fruitless": {"share": share, "at_least": at_least, "at_most": at_most}}


def adaptive(alpha: float, at_least: int, at_most: int = UNLIMITED) -> Settings:
    return {"adaptive": {"alpha": alpha, "at_least": at_least, "at_most": at_most}}


def fm(start: str, stop: Settings, rounds: int, min_pull: float = 0.0) -> Settings:
    return {"start": start, "stop": stop, "rounds": rounds, "min_pull": min_pull}


def two_way_fm(stop: Settings, passes: int = 1) -> Settings:
    return {"stop": stop, "passes": passes}


def flow(config: Config, narrowing: str | Settings, depth: int, corridors: int, sweeps: int) -> Settings | None:
    switches = config.refinement
    if not switches.flows:
        return None
    return {
        "max_alpha": int(switches.flow_alpha),
        "depth": depth,
        "sweeps": sweeps if switches.most_balanced_cuts else 0,
        "narrowing": narrowing,
        "corridors": corridors,
    }


def thrift(free_passes: float, passes_per_percent: float) -> Settings:
    return {"free_passes": free_passes, "passes_per_percent": passes_per_percent}


def pairwise(
    scheduling: str,
    rounds: int,
    thrift: Settings,
    two_way: Settings | None,
    flows: Settings | None = None,
    multi_try: Settings | None = None,
    min_cut: float = 0.0,
) -> list[Settings]:
    """One step, or none if it would have nothing to do."""
    searches = {"two_way_fm": two_way, "flow": flows, "multi_try_fm": multi_try}
    step = {"pairwise": {"scheduling": scheduling, "rounds": rounds, "min_cut": min_cut, "thrift": thrift} | searches}
    return [step] if any(searches.values()) else []


def clustering(max_growth: float, damping: float, sweeps: int) -> Settings:
    return {"clustering": {"max_growth": max_growth, "damping": damping, "sweeps": sweeps}}


def method(switches: Coarsening, instance: Instance, random_levels: int, sweeps: int = 2) -> Settings:
    if switches.method == "clustering":
        # Around hubs, large groups follow communities. On meshes, groups of even size keep the geometry.
        return clustering(100, 10, sweeps) if instance.has_hubs else clustering(8, 0.5, sweeps=0)
    if switches.method == "random":
        random_levels = UNLIMITED
    elif switches.random_levels is not None:
        random_levels = int(switches.random_levels)
    ratings = {"first_rating": switches.first_rating or switches.rating, "rating": switches.rating}
    return {"matching": {"random_levels": random_levels} | ratings}


def coarsening(how: Settings, coarsest_nodes: int, max_node_share: float | None = None) -> Settings:
    """Unless told otherwise, a node may grow to twice the average of the coarsest graph."""
    share = max_node_share or 2 / coarsest_nodes
    return {"method": how, "coarsest_nodes": coarsest_nodes, "max_node_share": share, "follows_bonds": True}


def initial(instance: Instance, attempts: int, runs: int, first_runs: int, polish: list[Settings]) -> Settings:
    how = clustering(4, 10, sweeps=1) if instance.has_hubs else clustering(3, 0.2, sweeps=0)
    return {
        "attempts": int(attempts),
        "polish": polish,
        "runs": runs,
        "first_runs": first_runs,
        "growings": 3,
        "coarsening": coarsening(how, 30) | {"follows_bonds": False},
        "fm": two_way_fm(fruitless(10, 0.02, 100), passes=3),
    }


def tight_steps(instance: Instance, patience: int) -> list[Settings]:
    """The searches that still find moves when every block is full."""
    swaps = two_way_fm(fruitless(min(30, max(5, instance.n // instance.k // 2))))
    return [
        *pairwise("active-blocks", 2, thrift(2, 20), swaps),
        {"rotation": {"patience": patience, "thrift": thrift(10 * (1 + patience), 100)}},
        {"swaps": {"rounds": patience + 1}},
    ]


def cycle(config: Config, instance: Instance, **stages: object) -> Settings:
    return {
        "shape": config.search.cycle,
        "level_split": int(config.search.level_split),
        # Room for a node or two in each block: with less nothing moves, and more is dear to take back.
        "working_slack": min(max(0.001, 1.5 * instance.k / instance.n), 0.1),
        "rivals": 1,
        "rival_nodes": 0,
    } | stages
