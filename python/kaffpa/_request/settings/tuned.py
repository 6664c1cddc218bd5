"""Our own three budgets, chosen by cut and time together over the graphs of docs/benchmarks.md."""

from __future__ import annotations

from typing import NamedTuple

from kaffpa._request.config import Config
from kaffpa._request.settings import parts
from kaffpa._request.settings.parts import Instance, Settings, adaptive, fruitless


class _Budget(NamedTuple):
    # Annealing.
    sweeps: int
    hot: float
    stiffness: float
    # Initial partitioning.
    runs: int
    first_runs: int
    finer_per_block: int = 15
    # Flows.
    depth: int = 8
    corridors: int = 2
    # Global search.
    rivals: int = 1
    parents: int = 1
    rotation_patience: int = 4


# Meshes gain most from flows, and from choosing among coarse solutions. Around hubs flows find next to nothing,
# and combining whole runs finds much.
_MESHES = {
    "fast": _Budget(12, 0.45, 0.3, runs=1, first_runs=4, rotation_patience=2),
    "eco": _Budget(50, 0.8, 0.2, runs=2, first_runs=8, finer_per_block=60, rivals=4),
    "strong": _Budget(30, 0.8, 0.2, runs=1, first_runs=3, depth=6, corridors=1, parents=8),
    "evolution": _Budget(60, 0.8, 0.2, runs=1, first_runs=2, corridors=1),
}
_HUBS = {
    "fast": _Budget(5, 0.35, 0.3, runs=1, first_runs=3, rotation_patience=0),
    "eco": _Budget(20, 0.6, 0.1, runs=2, first_runs=8, parents=2, rotation_patience=1),
    "strong": _Budget(30, 0.6, 0.1, runs=2, first_runs=8, parents=8, rotation_patience=2),
    "evolution": _Budget(30, 0.6, 0.1, runs=1, first_runs=2, rotation_patience=1),
}

_COLD = 0.12
_TINY = 40
_MANY_BLOCKS = 32


def search(config: Config, instance: Instance) -> Settings:
    budgets = _HUBS if instance.has_hubs else _MESHES
    budget = budgets[config.effort]
    cycle = _cycle(config, instance, budget)
    return {
        "cycle": cycle,
        "parents": budget.parents,
        "regroupings": [8] if config.effort == "strong" and instance.k > 16 and not instance.has_hubs else [],
        # Many cheap cycles beat few thorough ones.
        "evolution": cycle if config.effort == "fast" else _cycle(config, instance, budgets["evolution"]),
    }


def _cycle(config: Config, instance: Instance, budget: _Budget) -> Settings:
    n, k = instance.n, instance.k
    how = parts.method(config.coarsening, instance, random_levels=0, sweeps=1 if config.effort == "fast" else 2)
    coarsest, finer = _coarsest_sizes(config, instance, budget)
    ways = [parts.coarsening(how, coarsest)]
    if config.coarsening.method == "clustering":
        ways += [parts.coarsening(parts.clustering(3, 0.2, sweeps=0), finer), *ways * (2 if instance.has_hubs else 0)]
    tight = parts.tight_steps(instance, budget.rotation_patience)
    if n <= _TINY:
        attempts, polish = 2 * budget.first_runs, tight
    else:
        attempts, polish = 1, [{"kway-fm": parts.fm("boundary", fruitless(20, 0.01), rounds=2)}]
    return parts.cycle(
        config,
        instance,
        coarsenings=ways,
        recoarsening=parts.coarsening(how, 8 * k),
        initial=parts.initial(instance, config.initial.attempts or attempts, budget.runs, budget.first_runs, polish),
        steps=_steps(config, instance, budget),
        tight_steps=tight,
        # Among many blocks, luck evens out within one solution.
        rivals=budget.rivals if k < _MANY_BLOCKS else min(budget.rivals, 2),
        rival_nodes=max(n // 12, 2 * finer),
    )


def _coarsest_sizes(config: Config, instance: Instance, budget: _Budget) -> tuple[int, int]:
    """The nodes of the coarsest graph, for the usual way of coarsening and for the finer one that takes turns with it.

    A tiny coarsest graph hides some good cuts of a mesh, straight ones above all. Around hubs it finds the dense core.
    """
    n, k = instance.n, instance.k
    coarsest = max(15 * k, 100)
    if instance.has_hubs:
        return coarsest, coarsest
    finer = max(budget.finer_per_block * k, coarsest, min(1000, n // 16))
    if config.effort == "fast":
        # It runs only one way, so that lies between the two.
        coarsest = max(22 * k if k > 2 * _MANY_BLOCKS else coarsest, finer // 2)
    return coarsest, finer


def _steps(config: Config, instance: Instance, budget: _Budget) -> list[Settings]:
    switches = config.refinement
    annealing = {"sweeps": budget.sweeps, "hot": budget.hot, "cold": _COLD, "stiffness": budget.stiffness}
    steps: list[Settings] = [{"annealing": annealing}]
    if switches.kway_fm:
        steps.append({"kway-fm": parts.fm("boundary", fruitless(20), rounds=1, min_pull=1.0)})
    if instance.has_hubs:
        # Nearly all pairs of blocks are adjacent, and each search would scan the hubs again.
        return steps
    if switches.multi_try_fm:
        steps.append({"kway-fm": parts.fm("node", adaptive(3, 5, 50), rounds=1, min_pull=0.7)})
    return steps + parts.pairwise(
        switches.scheduling,
        rounds=1,
        thrift=parts.thrift(free_passes=1, passes_per_percent=20),
        two_way=parts.two_way_fm(fruitless(20)) if switches.two_way_fm else None,
        flows=parts.flow(config, {"pierce": 0.25}, budget.depth, budget.corridors, sweeps=1),
        min_cut=0.2,
    )
