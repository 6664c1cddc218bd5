"""`partition` and `evaluate`."""

from __future__ import annotations

import time
import warnings
from typing import TYPE_CHECKING, Any

import numpy as np

from kaffpa import _arguments, _diagnosis, _presets
from kaffpa._config import Config
from kaffpa._errors import KaffpaError
from kaffpa._graph import as_graph
from kaffpa._limits import block_limits, check_eps
from kaffpa._problem import Problem
from kaffpa._progress import DONE, ProgressBar, Reporter
from kaffpa._result import Partition
from kaffpa._settings import spell_out

if TYPE_CHECKING:
    from collections.abc import Callable, Mapping

    from numpy.typing import ArrayLike

    from kaffpa._arguments import Labels
    from kaffpa._config import PresetName
    from kaffpa._graph import Graph
    from kaffpa._progress import Progress

# Other tools leave blocks empty, so `evaluate` takes more blocks than nodes; but not so many that memory runs out.
_MOST_BLOCKS_BEYOND_NODES = 1 << 20
_BRIEF_GRAPH_SIZE = 10_000


def partition(
    graph: Graph | Any,
    k: int,
    *,
    eps: float | ArrayLike = 0.03,
    preset: PresetName | Config = "eco",
    seed: int = 0,
    threads: int | None = None,
    trials: int = 1,
    time_limit: float | None = None,
    initial: ArrayLike | Mapping[Any, int] | Partition | None = None,
    targets: ArrayLike | None = None,
    max_block_weights: float | ArrayLike | None = None,
    min_block_weights: float | ArrayLike | None = None,
    fixed: ArrayLike | Mapping[Any, int] | None = None,
    connected: bool = False,
    executor: Any = None,
    progress: bool | Callable[[Progress], object] | None = None,
) -> Partition:
    """Splits a graph into `k` blocks of nearly equal weight, cutting as little edge weight as possible.

    No block is empty, and none is outside its limits. Where the graph leaves no such partition, or none was found,
    constraints yield in this order: `connected`, the limits, no empty block. Fixed nodes never move. The best result
    then comes back with a `KaffpaWarning` that names the cause; for a broken limit it is a `BalanceWarning`.

    The same version, input and seed give the same labels on any machine with any number of threads, unless there is a
    `time_limit`. The call releases the GIL, and stops within a second of Ctrl-C.

    Args:
        graph: A `Graph`, the path of a graph file, a scipy matrix, a networkx graph or a meshio mesh.
        k: The number of blocks, from 1 to the number of nodes.
        eps: The allowed imbalance, as a fraction. With total node weight W, a block may weigh
            `floor((1 + eps) * ceil(W / k))`, or `(1 + eps) * W / k` if node weights have fractions. With several
            weights a node, give one value or one for each weight.
        preset: `"fast"`, `"eco"` or `"strong"`, for ever smaller cuts in ever more time; `"paper-fast"`, `"paper-eco"`
            or `"paper-strong"`, the settings of the KaFFPa paper; or a `Config`.
        seed: Any non-negative integer.
        threads: The most threads to use; by default, the cores that this process may use. With an `executor`, the
            threads of each island.
        trials: Independent runs, of which the best wins.
        time_limit: Seconds for which to go on searching, whatever `trials` says. One full run always finishes, and the
            result is never worse than that run's.
        initial: A partition to improve: labels, a mapping from node id to block, or a `Partition`. A valid one never
            comes back with a larger cut. One that breaks a constraint is repaired, which may cost cut.
        targets: The relative size of each block, such as `[1, 1, 2]`. A block's share of W then stands for `W / k`.
        max_block_weights: The most that a block may weigh, in place of `eps`: one number, or one for each block. With
            `c` weights a node, the shapes `(1, c)` and `(k, c)` give each weight its own limits.
        min_block_weights: The least that a block may weigh, in the same forms.
        fixed: Where nodes must go: a block for each node with -1 for a free one, or a mapping from node id to block.
        connected: Make every block one connected piece.
        executor: A `concurrent.futures.Executor` or a Dask client, on whose workers a `time_limit` search runs.
        progress: `True` for a bar on stderr, or a callable that gets a `Progress` now and then, on the calling thread.
            An exception from it ends the run.

    Returns:
        The best partition found.

    Raises:
        KaffpaError: An argument is out of range, or contradicts another. This is found before any work is done.
        TypeError: An argument has the wrong type.
        MemoryError: The graph is too large for the memory that is left.
    """
    started = time.monotonic()
    config = _check_preset(preset)
    seed = _arguments.check_seed(seed)
    threads = _arguments.check_threads(threads)
    trials = _arguments.check_trials(trials)
    time_limit = _arguments.check_time_limit(time_limit)
    connected = _arguments.check_flag("connected", connected)
    bar = ProgressBar(time_limit) if _wants_bar(progress) else None
    listener = progress if callable(progress) else bar
    report = None if listener is None else Reporter(listener, started)
    if executor is not None:
        from kaffpa._islands.workers import check_executor

        check_executor(executor, time_limit)

    graph = as_graph(graph)
    k = _arguments.check_k(k, graph)
    totals = graph._native.total_weights()
    allowed = check_eps(eps, len(totals))
    limits = block_limits(graph, k, allowed, targets, max_block_weights, min_block_weights)
    pinned = _check_fixed(fixed, graph, k)
    starts = [] if initial is None else [_check_initial(initial, graph, k, pinned)]
    upper_name = "eps" if max_block_weights is None else "max_block_weights"
    absolute = max_block_weights is not None or min_block_weights is not None
    if absolute or pinned is not None:
        _diagnosis.refuse_contradictions(graph, limits, pinned, upper_name)
    equal_sizes = targets is None and not absolute
    problem = Problem(
        graph=graph,
        k=k,
        limits=limits,
        upper_name=upper_name,
        aims=np.zeros_like(limits.ideal) if absolute else limits.aims(allowed),
        shares=np.ones(k) if equal_sizes else limits.shares(totals, follow_limits=targets is None),
        fixed=pinned,
        connected=connected,
        settings=spell_out(config, graph, k, evolves=time_limit is not None),
        initial_partitioner=config.initial.partitioner,
        eps=float(min(allowed)) if max_block_weights is None else limits.slack(totals),
    )

    if time_limit is not None:
        time_limit, trials = max(time_limit - (time.monotonic() - started), 0), 1
    troubles: list[Warning] = []
    near_misses: list[Labels] = []
    try:
        if k == 1:
            result = problem.score(np.zeros(graph.n, dtype=np.int32))
        elif executor is not None and time_limit is not None:
            from kaffpa._islands.search import search

            result, troubles = search(problem, starts, executor, seed, threads, time_limit, report)
        else:
            brief = time_limit is None and trials == 1 and _is_brief(problem, preset)
            threads = None if brief and threads in (None, 1) else _arguments.threads_to_start(threads)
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
    for warning in (*troubles, *_diagnosis.shortfalls(problem, result, near_misses)):
        warnings.warn(warning, stacklevel=2)
    return result


def evaluate(
    graph: Graph | Any,
    labels: ArrayLike | Mapping[Any, int] | Partition,
    *,
    k: int | None = None,
    eps: float | ArrayLike = 0.03,
    targets: ArrayLike | None = None,
    max_block_weights: float | ArrayLike | None = None,
    min_block_weights: float | ArrayLike | None = None,
) -> Partition:
    """Scores labels from anywhere. A broken limit is no error here: it shows in `balanced`.

    Args:
        graph: As in `partition`.
        labels: The block of each node, in the order of `graph.node_ids`; a mapping from node id to block; or a
            `Partition`. They are copied.
        k: The number of blocks. By default, the largest label plus one.
        eps: The allowed imbalance, as in `partition`.
        targets: The relative size of each block, as in `partition`.
        max_block_weights: The most that a block may weigh, in place of `eps`, as in `partition`.
        min_block_weights: The least that a block may weigh, as in `partition`.

    Returns:
        The labels with their cut, block weights and other measures.
    """
    graph = as_graph(graph)
    most = max(graph.n, _MOST_BLOCKS_BEYOND_NODES)
    if k is not None and (k := _arguments.check_integer("k", k, least=1)) > most:
        raise KaffpaError(f"k is {k}, but the graph has {graph.n} nodes; give k from 1 to {graph.n}")
    checked = _arguments.check_labels("labels", _unwrap(labels), graph, k or most)
    k = k or int(checked.max(initial=0)) + 1
    allowed = check_eps(eps, graph._native.dims)
    limits = block_limits(graph, k, allowed, targets, max_block_weights, min_block_weights)
    return Partition._score(graph, checked, limits)


def _check_preset(preset: PresetName | Config) -> Config:
    if not isinstance(preset, str | Config):
        raise TypeError(f"preset must be a name such as 'eco', or a Config, not {preset!r}")
    return preset if isinstance(preset, Config) else _presets.preset(preset)


def _is_brief(problem: Problem, preset: PresetName | Config) -> bool:
    """Whether one run is over before a thread would have paid off or Ctrl-C been missed."""
    graph = problem.graph
    # Node weights under tight limits, or connected blocks, can take seconds even on a small graph.
    is_plain = graph._native.node_weights() is None and not problem.connected
    return preset in ("fast", "paper-fast") and is_plain and graph.n + graph.m < _BRIEF_GRAPH_SIZE


def _wants_bar(progress: object) -> bool:
    if not (progress is None or isinstance(progress, bool) or callable(progress)):
        raise TypeError(f"progress must be True, or a callable that takes a Progress, not {progress!r}")
    return progress is True


def _check_fixed(fixed: object, graph: Graph, k: int) -> Labels | None:
    if fixed is None:
        return None
    blocks = _arguments.check_labels("fixed", fixed, graph, k, allow_free=True)
    return None if blocks.max() == _arguments.FREE else blocks


def _check_initial(initial: object, graph: Graph, k: int, fixed: Labels | None) -> Labels:
    labels = _arguments.check_labels("initial", _unwrap(initial), graph, k)
    return labels if fixed is None else np.where(fixed == _arguments.FREE, labels, fixed)


def _unwrap(labels: object) -> object:
    return labels.labels if isinstance(labels, Partition) else labels
