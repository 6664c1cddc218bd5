"""From checked arguments to a result and its warnings: what `partition` and the stand-ins for other tools share."""

from __future__ import annotations

import time
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from kaffpa._errors import warn
from kaffpa._jobs.problem import Problem
from kaffpa._jobs.progress import DONE, ProgressBar, Reporter
from kaffpa._request import arguments, diagnosis
from kaffpa._request.goal import PLAIN, Goal, refuse_unable_preset
from kaffpa._request.limits import block_limits, check_eps
from kaffpa._request.presets import preset, switches

if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from numpy.typing import ArrayLike

    from kaffpa._graph.graph import Graph
    from kaffpa._jobs.progress import Progress
    from kaffpa._jobs.result import Partition
    from kaffpa._request.arguments import Labels
    from kaffpa._request.config import Config

# In nodes and edges. Node weights under tight limits take longer.
_BRIEF_GRAPH_SIZE = 50_000
_BRIEF_WEIGHTED_GRAPH_SIZE = 5000


@dataclass(frozen=True)
class Search:
    """How long and where to search, and who hears of it."""

    seed: int
    threads: int | None = None
    trials: int = 1
    time_limit: float | None = None
    executor: Any = None
    progress: bool | Callable[[Progress], object] | None = None
    started: float = field(default_factory=time.monotonic)


def pose(
    graph: Graph,
    k: int,
    config: Config,
    *,
    eps: float | ArrayLike = 0.03,
    targets: ArrayLike | None = None,
    max_block_weights: ArrayLike | None = None,
    min_block_weights: ArrayLike | None = None,
    fixed: object = None,
    connected: bool = False,
    goal: Goal = PLAIN,
    chooses_k: bool = False,
    stand_in: str | None = None,
) -> Problem:
    """Checks what is asked of the graph. `stand_in` is another tool's name for the imbalance, if its user asks."""
    k = arguments.check_k(k, graph)
    totals = graph._native.total_weights()
    allowed = check_eps(eps, len(totals), stand_in or "eps")
    limits = block_limits(graph, k, allowed, targets, max_block_weights, min_block_weights)
    pinned = _check_fixed(fixed, graph, k)
    upper_name = stand_in or ("eps" if max_block_weights is None else "max_block_weights")
    refuse_unable_preset(goal, config, chooses_k)
    if goal.groups is not None:
        from kaffpa._request.groups import pin_groups, refuse_unfit_groups

        refuse_unfit_groups(goal.groups, graph, limits, upper_name)
        pinned = None if pinned is None else pin_groups(goal.groups, pinned, graph)
    absolute = max_block_weights is not None or min_block_weights is not None
    if absolute or pinned is not None:
        diagnosis.refuse_contradictions(graph, limits, pinned, upper_name)
    return Problem(
        graph=graph,
        k=k,
        limits=limits,
        upper_name=upper_name,
        aims=np.zeros_like(limits.ideal) if absolute else None,
        allowed=[float(each) for each in allowed],
        sizing="ideal" if targets is not None else "between-limits" if absolute else "equal",
        fixed=pinned,
        connected=connected,
        goal=goal,
        chooses_k=chooses_k,
        switches=switches(config),
        initial_partitioner=config.initial.partitioner,
        eps=float(min(allowed)) if max_block_weights is None else limits.slack(totals),
        is_brief=goal is PLAIN and not chooses_k and _is_brief(graph, config, connected),
    )


def run(
    problem: Problem, search: Search, starts: Sequence[Labels] = (), *, names_dear_limits: bool = True
) -> Partition:
    """Searches, and warns of whatever the result falls short of."""
    seed, threads, trials, time_limit = search.seed, search.threads, search.trials, search.time_limit
    bar = ProgressBar(time_limit) if search.progress is True else None
    listener = search.progress if callable(search.progress) else bar
    report = None if listener is None else Reporter(listener, search.started)
    trials = trials if time_limit is None else 1
    troubles: list[Warning] = []
    near_misses: list[Labels] = []
    is_solved = problem.chooses_k and time_limit is None
    try:
        if problem.chooses_k:
            starts = problem.solve(
                starts, seed=seed, threads=arguments.threads_to_start(threads), trials=trials, report=report
            )
            problem = problem.with_chosen_k(int(starts[0].max()) + 1)
        if time_limit is not None:
            time_limit = max(time_limit - (time.monotonic() - search.started), 0)
        if problem.k == 1 or is_solved:
            result = problem.score(starts[0] if is_solved else np.zeros(problem.graph.n, dtype=np.int32))
        elif search.executor is not None and time_limit is not None:
            from kaffpa._cluster.islands import search as search_on_islands

            result, troubles = search_on_islands(
                problem, list(starts), search.executor, seed, threads, time_limit, report, near_misses
            )
        else:
            runs_here = problem.is_brief and time_limit is None and trials == 1 and threads in (None, 1)
            threads = None if runs_here else arguments.threads_to_start(threads)
            found = problem.solve(
                starts,
                seed=seed,
                threads=threads,
                trials=trials,
                time_limit=time_limit,
                report=report,
                near_misses=near_misses,
            )
            result = problem.score(found[0], threads or 1)
        if report is not None:
            report(DONE, result)
    finally:
        if bar is not None:
            bar.close()
    for warning in (*troubles, *diagnosis.shortfalls(problem, result, near_misses if names_dear_limits else [])):
        warn(warning)
    return result


def _is_brief(graph: Graph, config: Config, connected: bool) -> bool:
    """Whether one run is over before a thread would have paid off or Ctrl-C been missed."""
    # Fractional weights, several weights a node or connected blocks can take seconds even on a small graph.
    is_plain = graph._node_scales == (None,) and not connected
    most = _BRIEF_GRAPH_SIZE if graph._native.node_weights() is None else _BRIEF_WEIGHTED_GRAPH_SIZE
    return is_plain and graph.n + graph.m < most and config in (preset("fast"), preset("paper-fast"))


def _check_fixed(fixed: object, graph: Graph, k: int) -> Labels | None:
    if fixed is None:
        return None
    blocks = arguments.check_labels("fixed", fixed, graph, k, allow_free=True)
    return None if blocks.max() == arguments.FREE else blocks
