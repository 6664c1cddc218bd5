"""Says why constraints cannot be met: before the work where they contradict each other, after it where one yielded."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from kaffpa import _core
from kaffpa._errors import BalanceWarning, KaffpaError, KaffpaWarning
from kaffpa._request.arguments import FREE, node_name
from kaffpa._request.limits import exact, exact_sum, show_dimension, show_weight

if TYPE_CHECKING:
    from kaffpa._graph.graph import Graph
    from kaffpa._jobs.problem import Problem
    from kaffpa._jobs.result import Partition
    from kaffpa._request.arguments import Labels
    from kaffpa._request.limits import Limits

# Limits are dear if they raise the cut by this factor over that under limits which are wider by this share of a block.
_DEAR = 1.5
_SLIGHTLY = 0.2


def refuse_contradictions(graph: Graph, limits: Limits, fixed: Labels | None, upper_name: str) -> None:
    """Raises if no labels at all could meet the arguments. `upper_name` is the one that set the upper limits."""
    k = len(limits.upper)
    fixed_weights = np.zeros_like(limits.lower)
    if fixed is not None:
        free_apart = np.where(fixed == FREE, np.int32(k), fixed)
        fixed_weights = _core.score(graph._native, free_apart, k + 1)[2].reshape(k + 1, -1)[:k]
    for dim, total in enumerate(graph._native.total_weights()):
        lower, upper, held = limits.lower[:, dim], limits.upper[:, dim], fixed_weights[:, dim]

        def show(weight: int | np.int64, dim: int = dim) -> str:
            return show_weight(weight, graph, dim)

        where = show_dimension(graph, dim)
        nodes_weigh = f"but the nodes weigh {show(total)}{where}"
        if (room := exact_sum(upper)) < total:
            are_alike = upper_name == "max_block_weights" and k < graph.n and bool((upper == upper[0]).all())
            cure = "raise it, or let k be 'auto'" if are_alike else "raise it"
            raise KaffpaError(f"{upper_name} lets the {k} blocks hold {show(room)} in all, {nodes_weigh}; {cure}")
        if (needed := exact_sum(lower)) > total:
            raise KaffpaError(f"min_block_weights needs {show(needed)} for the {k} blocks, {nodes_weigh}; lower it")
        for name, weights, cure in (("min_block_weights", lower, "lower the one"), ("fixed", held, "free some nodes")):
            if len(overfull := np.flatnonzero(weights > upper)):
                block = overfull[0]
                raise KaffpaError(
                    f"{name} puts a weight of {show(weights[block])} in block {block}{where}, "
                    f"but {upper_name} allows it {show(upper[block])}; {cure}, or raise {upper_name}"
                )
        if (needed := exact_sum(np.maximum(lower, held))) > total:
            raise KaffpaError(
                f"fixed and min_block_weights together need {show(needed)}, {nodes_weigh}; "
                "free some nodes, or lower min_block_weights"
            )


def shortfalls(problem: Problem, result: Partition, near_misses: list[Labels]) -> Iterator[KaffpaWarning]:
    """A warning for each constraint that the result does not meet, or meets at a high price."""
    if not result.balanced:
        eps = show_eps(result.imbalance)
        reached = f"meets eps={eps}" if _takes_eps(problem) else f"has a block {float(eps) * 100:.4g}% above its share"
        yield BalanceWarning(f"{_why_unbalanced(problem, result)}. The result {reached}")
    if result._empty_blocks:
        yield KaffpaWarning(_why_empty(problem, result))
    if problem.connected and (split := np.count_nonzero(result.components > 1)):
        pieces = result.components[result.components > 1].sum()
        yield KaffpaWarning(
            f"not every block is connected: {_why_in_pieces(problem)}. The limits on weight come first, "
            f"so {split} of the {result.k} blocks {'is' if split == 1 else 'are'} in {pieces} pieces"
        )
    for looser in map(problem.score, near_misses if result.balanced else []):
        if (cure := _cure_for_dear_limits(problem, result, looser)) is not None:
            yield KaffpaWarning(
                f"keeping the limits raised the cut from {looser.cut:.10g} to {result.cut:.10g}; {cure}"
            )


def show_eps(eps: float) -> str:
    """Four digits, rounded up, so that the number shown is one that works."""
    if eps == 0:
        return "0"
    unit = exact(10) ** (math.floor(math.log10(eps)) - 3)
    return f"{float(math.ceil(exact(eps) / unit) * unit):.4g}"


def _takes_eps(problem: Problem) -> bool:
    """False for the user of a stand-in, who has the other tool's arguments."""
    return problem.upper_name in ("eps", "max_block_weights")


def _cure_for_dear_limits(problem: Problem, result: Partition, looser: Partition) -> str | None:
    """What would allow `looser`; `None` unless it cuts far less, and only the limits, slightly, stand against it."""
    limits, weights = problem.limits, looser._native_weights
    outside = np.maximum(weights - limits.upper, limits.lower - weights)
    if (
        looser.balanced
        or result.cut <= _DEAR * looser.cut
        or looser._empty_blocks
        or np.any(outside > _SLIGHTLY * limits.ideal)
        or (problem.connected and looser.components.sum() > result.components.sum())
    ):
        return None
    if not _takes_eps(problem):
        return f"a slightly larger {problem.upper_name} would allow the smaller cut"
    cures = []
    if np.any(weights > limits.upper):
        in_place = "" if problem.upper_name == "eps" else f" in place of {problem.upper_name}"
        cures.append(f"eps={show_eps(looser.imbalance)}{in_place}")
    if np.any(weights < limits.lower):
        block, dim = divmod(int((limits.lower - weights).argmax()), weights.shape[1])
        least = show_weight(weights[block, dim], problem.graph, dim)
        cures.append(f"min_block_weights down to {least}{show_dimension(problem.graph, dim)}")
    return f"{' with '.join(cures)} would allow the smaller cut"


def _why_unbalanced(problem: Problem, result: Partition) -> str:
    graph, limits, weights = problem.graph, problem.limits, result._native_weights
    if (heavy := _too_heavy_node(graph, limits)) is not None:
        return heavy
    if np.count_nonzero(weights > limits.upper):
        side, broken, excess, cure = "above", limits.upper, weights - limits.upper, f"raise {problem.upper_name}"
    else:
        side, broken, excess, cure = "below", limits.lower, limits.lower - weights, "lower min_block_weights"
    block, dim = divmod(int(excess.argmax()), excess.shape[1])
    if problem.fixed is not None and len(_unfixed_blocks(problem.fixed, problem.k)) > np.sum(problem.fixed == FREE):
        cause = "too few nodes are free"
    elif side == "above" and broken[block, dim] == 0:
        cause = "no block may be empty"
    else:
        nodes = "nodes" if problem.fixed is None else "free nodes"
        nodes += " and groups" * (problem.goal.groups is not None)
        cause = f"no way was found to pack the weights of the {nodes} within the limits"
    return (
        f"block {block} weighs {show_weight(weights[block, dim], graph, dim)}{show_dimension(graph, dim)}, "
        f"{side} its limit of {show_weight(broken[block, dim], graph, dim)}, because {cause}; {cure}"
    )


def _too_heavy_node(graph: Graph, limits: Limits) -> str | None:
    for dim, (node, weight) in enumerate(graph._native.heaviest_nodes()):
        if weight > (limit := limits.upper[:, dim].max()):
            return (
                f"{node_name(graph, node)} weighs {show_weight(weight, graph, dim)}{show_dimension(graph, dim)}, more "
                f"than the limit {show_weight(limit, graph, dim)} of a whole block; use fewer or heavier blocks"
            )
    return None


def _unfixed_blocks(fixed: Labels, k: int) -> Labels:
    return np.setdiff1d(np.arange(k, dtype=np.int32), fixed)


def _why_empty(problem: Problem, result: Partition) -> str:
    empty = np.flatnonzero(result.components == 0)
    which = f"block {empty[0]} is empty" if len(empty) == 1 else f"{len(empty)} blocks are empty, such as {empty[0]}"
    if problem.fixed is None:
        return which
    free, unfixed = np.count_nonzero(problem.fixed == FREE), len(_unfixed_blocks(problem.fixed, problem.k))
    return f"{which}: fixed leaves {free} free node(s) for {unfixed} block(s) without a fixed node; free more nodes"


def _why_in_pieces(problem: Problem) -> str:
    graph, k = problem.graph, problem.k
    components = int(_core.components(graph._native, np.zeros(graph.n, dtype=np.int32), 1, problem.goal.groups)[0])
    if components > k:
        return f"the graph's {components} components cannot form {k} connected block{'s' * (k > 1)}"
    if problem.goal.groups is None and (hub := _overloaded_hub(problem)) is not None:
        return hub
    obstacles = [f"the graph's {components} components"] * (components > 1)
    obstacles += ["the fixed nodes"] * (problem.fixed is not None)
    return f"no connected partition was found that suits {' and '.join([*obstacles, 'the limits'])}"


def _overloaded_hub(problem: Problem) -> str | None:
    """A leaf is connected only in its neighbour's block or alone in its own, so a hub can have only so many."""
    graph = problem.graph
    if graph.node_weights is not None or graph.m == 0:
        return None
    leaves = np.bincount(graph.adjncy[graph.xadj[:-1][np.diff(graph.xadj) == 1]], minlength=1)
    hub, limit = leaves.argmax(), problem.limits.upper.max()
    if leaves[hub] + 1 - (problem.k - 1) <= limit:
        return None
    return f"{node_name(graph, hub)} is the only neighbour of {leaves[hub]} nodes, and a block holds at most {limit}"
