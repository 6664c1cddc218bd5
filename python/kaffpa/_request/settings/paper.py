"""The paper's three configurations (section 6, "Configuring the Algorithm").

docs/architecture.md lists what the paper leaves open, and what we chose.
"""

from __future__ import annotations

from typing import NamedTuple

from kaffpa._request.config import Config
from kaffpa._request.settings import parts
from kaffpa._request.settings.parts import Instance, Settings, adaptive, fruitless


class _Budget(NamedTuple):
    random_levels: int
    attempts: int
    kway_rounds: int
    kway_stop: Settings
    pair_rounds: int
    two_way_stop: Settings


_ADAPTIVE = adaptive(alpha=10, at_least=3)
_UNTIL_NO_CHANGE = 100
# The paper has no such rule. Meshes never reach it; it only keeps dense graphs and hubs from costing k times the edges.
_THRIFT = parts.thrift(free_passes=100, passes_per_percent=1000)


def search(config: Config, instance: Instance) -> Settings:
    n, k = instance.n, instance.k
    budget = _budget(config, instance)
    # Random matching would contract light edges as gladly as heavy ones.
    how = parts.method(config.coarsening, instance, 0 if instance.has_edge_weights else budget.random_levels)
    coarsening = parts.coarsening(how, max(60 * k, n // (60 * k)), max_node_share=1.5 / (20 * k))
    attempts = config.initial.attempts or budget.attempts
    # Scotch, which the paper calls, also tries more than once within one attempt.
    runs = 3 if attempts == 1 else 1
    cycle = parts.cycle(
        config,
        instance,
        coarsenings=[coarsening],
        recoarsening=coarsening,
        initial=parts.initial(instance, attempts, runs, first_runs=2 * runs, polish=[]),
        steps=_steps(config, budget),
        tight_steps=parts.tight_steps(instance, patience=1),
    )
    return {"cycle": cycle, "parents": 1, "regroupings": [], "evolution": None}


def _budget(config: Config, instance: Instance) -> _Budget:
    log_k = instance.log_k
    if config.effort == "paper-fast":
        switches = config.refinement
        # It uses one of the two searches, by k, unless the other is switched off.
        kway = switches.kway_fm and (instance.k > 8 or not switches.two_way_fm)
        pairs = not kway or switches.flows or switches.multi_try_fm
        return _Budget(4, 1, int(kway), fruitless(15), int(pairs), fruitless(15))
    if config.effort == "paper-eco":
        attempts = max(1, min(10, 40 // log_k))
        return _Budget(max(2, 7 - log_k), attempts, min(5, log_k), _ADAPTIVE, _UNTIL_NO_CHANGE, fruitless(15, 0.01))
    return _Budget(0, 100 // log_k, 10, _ADAPTIVE, _UNTIL_NO_CHANGE, fruitless(15, 0.05))


def _steps(config: Config, budget: _Budget) -> list[Settings]:
    switches = config.refinement
    steps: list[Settings] = []
    if switches.kway_fm and budget.kway_rounds:
        steps.append({"kway-fm": parts.fm("boundary", budget.kway_stop, budget.kway_rounds)})
    if budget.pair_rounds:
        steps += parts.pairwise(
            switches.scheduling,
            budget.pair_rounds,
            _THRIFT,
            parts.two_way_fm(budget.two_way_stop) if switches.two_way_fm else None,
            parts.flow(config, "halve", depth=parts.UNLIMITED, corridors=10, sweeps=4),
            parts.fm("neighborhood", _ADAPTIVE, rounds=1) if switches.multi_try_fm else None,
        )
    return steps
