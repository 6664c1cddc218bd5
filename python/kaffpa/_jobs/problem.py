"""One checked request, and the only call into the Rust partitioner."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

import numpy as np

from kaffpa import _core
from kaffpa._graph.graph import Graph
from kaffpa._jobs.result import Partition
from kaffpa._request.arguments import check_labels
from kaffpa._request.goal import PLAIN, Goal

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from kaffpa._request.arguments import Labels
    from kaffpa._request.limits import Limits, Weights

    Report = Callable[[str, Partition | None], None]


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    """What stays the same through a search, and so is sent to each worker once."""

    graph: Graph
    k: int
    limits: Limits
    upper_name: str
    # The weights that blocks should not fall below; by default they follow from `allowed`, the eps of each weight.
    aims: Weights | None
    allowed: list[float]
    sizing: Literal["equal", "ideal", "between-limits"]
    fixed: Labels | None
    connected: bool
    goal: Goal
    # Whether `k` is only the least number of blocks. Then `solve` returns one partition, with as many as are best.
    chooses_k: bool
    switches: str
    initial_partitioner: Callable[[Graph, int, float, int], ArrayLike] | None
    eps: float
    is_brief: bool

    def solve(
        self,
        starts: Sequence[Labels],
        *,
        seed: int,
        threads: int | None,
        trials: int = 1,
        time_limit: float | None = None,
        resume: bool = False,
        report: Report | None = None,
        near_misses: list[Labels] | None = None,
    ) -> list[Labels]:
        """The final population, best first. With no `threads`, the calling thread works, and hears no Ctrl-C.

        A partition with a far smaller cut under slightly looser limits, if the search saw one, joins `near_misses`.
        """

        def tell(phase: str, labels: Labels | None) -> None:
            if report is not None:
                report(phase, None if labels is None else self.score(labels))

        population, near_miss = _core.partition(
            self.graph._native,
            self.switches,
            upper=self.limits.upper.reshape(-1),
            lower=self.limits.lower.reshape(-1),
            ideal=self.limits.ideal.reshape(-1),
            sizing=self.sizing,
            aims=self.allowed if self.aims is None else self.aims.reshape(-1),
            fixed=self.fixed,
            connected=self.connected,
            goal=None if self.goal is PLAIN else self.goal,
            chooses_k=self.chooses_k,
            starts=starts,
            seed=seed,
            threads=threads,
            trials=trials,
            time_limit=time_limit,
            resume=resume,
            progress=None if report is None else tell,
            initial_partitioner=None if self.initial_partitioner is None else self._partition_coarsest,
        )
        if near_miss is not None and near_misses is not None:
            near_misses.append(near_miss)
        return population

    def score(self, labels: Labels, threads: int = 1) -> Partition:
        return Partition._score(self.graph, labels, self.limits, self.goal, threads)

    def with_chosen_k(self, k: int) -> Problem:
        limits = self.limits.repeated(k, self.graph._native.total_weights())
        return replace(self, k=k, limits=limits, aims=np.zeros_like(limits.ideal), chooses_k=False)

    def _partition_coarsest(self, native: _core.Graph, seed: int) -> Labels:
        assert self.initial_partitioner is not None
        coarsest = Graph._wrap(native)
        # Other partitioners keep their seed in a C int.
        labels = self.initial_partitioner(coarsest, self.k, self.eps, seed % (1 << 31))
        labels = labels.labels if isinstance(labels, Partition) else labels
        return check_labels("the initial partitioner's result", labels, coarsest, self.k)
