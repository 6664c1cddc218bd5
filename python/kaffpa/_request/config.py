"""The switches of each stage."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from numbers import Integral
from typing import TYPE_CHECKING, Literal, get_args

from kaffpa._errors import KaffpaError

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from kaffpa._graph.graph import Graph

PresetName = Literal["fast", "eco", "strong", "paper-fast", "paper-eco", "paper-strong"]
Method = Literal["clustering", "gpa", "random"]
Rating = Literal["weight", "expansion*2", "inner-outer"]
Scheduling = Literal["active-blocks", "random"]
Cycle = Literal["V", "W", "F"]


@dataclass(frozen=True, kw_only=True)
class Coarsening:
    """How the graph is shrunk.

    Attributes:
        method: `"gpa"` or `"random"` matching, as in the paper, or size-constrained `"clustering"`.
        rating: What GPA maximizes: `"weight"`, `"expansion*2"` or `"inner-outer"`.
        first_rating: Another rating for the input level, or `None` for the same.
        random_levels: Levels of random matching before GPA takes over. `None` follows `Config.effort`.
    """

    method: Method = "gpa"
    rating: Rating = "expansion*2"
    first_rating: Rating | None = None
    random_levels: int | None = None

    def __post_init__(self) -> None:
        check_choice("method", self.method, get_args(Method))
        check_choice("rating", self.rating, get_args(Rating))
        check_choice("first_rating", self.first_rating, (*get_args(Rating), None))
        if self.random_levels is not None:
            _check_count("random_levels", self.random_levels, least=0)


@dataclass(frozen=True, kw_only=True)
class InitialPartitioning:
    """How the coarsest graph is partitioned.

    Attributes:
        attempts: Independent attempts, of which the best is kept. `None` follows `Config.effort`.
        partitioner: A callable `(graph, k, eps, seed) -> labels` to use in place of recursive bisection.
    """

    attempts: int | None = None
    partitioner: Callable[[Graph, int, float, int], ArrayLike] | None = None

    def __post_init__(self) -> None:
        if self.attempts is not None:
            _check_count("attempts", self.attempts)
        if self.partitioner is not None and not callable(self.partitioner):
            raise TypeError(f"partitioner must be a callable (graph, k, eps, seed) -> labels, not {self.partitioner!r}")


@dataclass(frozen=True, kw_only=True)
class Refinement:
    """Which local searches improve the partition on each level.

    Under the efforts `"fast"`, `"eco"` and `"strong"`, annealing always runs first, and on graphs with hubs only
    k-way FM follows it.

    Attributes:
        kway_fm: FM between all blocks, started from the whole boundary.
        two_way_fm: FM between each pair of adjacent blocks.
        multi_try_fm: K-way FM started around single nodes.
        flows: Minimum cuts in a corridor between each pair of adjacent blocks.
        flow_alpha: The paper's alpha': the corridor is as wide as `flow_alpha * eps` of imbalance allows. An `eps`
            below 0.02 counts as 0.02 here, and the corridor takes at most 80% of a block. `"eco"` and `"strong"` use
            half of it, except while they evolve under a `time_limit`.
        most_balanced_cuts: Search all minimum cuts of a corridor for a well-balanced one.
        scheduling: `"active-blocks"` revisits the pairs in which a block changed, `"random"` all pairs.
    """

    kway_fm: bool = True
    two_way_fm: bool = True
    multi_try_fm: bool = True
    flows: bool = True
    flow_alpha: int = 8
    most_balanced_cuts: bool = True
    scheduling: Scheduling = "active-blocks"

    def __post_init__(self) -> None:
        for name in ("kway_fm", "two_way_fm", "multi_try_fm", "flows", "most_balanced_cuts"):
            _check_type(name, getattr(self, name), bool)
        _check_count("flow_alpha", self.flow_alpha)
        check_choice("scheduling", self.scheduling, get_args(Scheduling))


@dataclass(frozen=True, kw_only=True)
class GlobalSearch:
    """How often, and in what pattern, the graph is coarsened and refined again.

    Attributes:
        cycle: `"V"`, `"W"` or `"F"`.
        cycles: How many cycles run, each from the last one's result.
        level_split: W- and F-cycles branch on every `level_split`-th level.
    """

    cycle: Cycle = "V"
    cycles: int = 1
    level_split: int = 2

    def __post_init__(self) -> None:
        check_choice("cycle", self.cycle, get_args(Cycle))
        _check_count("cycles", self.cycles)
        _check_count("level_split", self.level_split)


@dataclass(frozen=True, kw_only=True)
class Config:
    """The settings of a run. Get one from `kaffpa.preset`, and change it with `dataclasses.replace`.

    `Config()` has the paper's methods, all switched on, and `effort` sets only their budgets. So
    `Config(effort="fast")` is those methods on the budgets of `"fast"`. `preset("fast")` also chooses other methods.

    Attributes:
        coarsening: How the graph is shrunk.
        initial: How the coarsest graph is partitioned.
        refinement: Which local searches run.
        search: The pattern of cycles.
        effort: The preset whose budgets (rounds, stop rules, counts that depend on k) the stages work to.
    """

    coarsening: Coarsening = field(default_factory=Coarsening)
    initial: InitialPartitioning = field(default_factory=InitialPartitioning)
    refinement: Refinement = field(default_factory=Refinement)
    search: GlobalSearch = field(default_factory=GlobalSearch)
    effort: PresetName = "paper-strong"

    def __post_init__(self) -> None:
        _check_type("coarsening", self.coarsening, Coarsening)
        _check_type("initial", self.initial, InitialPartitioning)
        _check_type("refinement", self.refinement, Refinement)
        _check_type("search", self.search, GlobalSearch)
        check_choice("effort", self.effort, get_args(PresetName))


def check_choice(name: str, value: object, choices: tuple[object, ...]) -> None:
    if value not in choices:
        raise KaffpaError(f"{name} is {value!r}; choose one of {', '.join(map(repr, choices))}")


def _check_type(name: str, value: object, kind: type) -> None:
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be a {kind.__name__}, not {value!r}")


def _check_count(name: str, value: object, least: int = 1) -> None:
    if not isinstance(value, Integral) or isinstance(value, bool):
        raise TypeError(f"{name} must be an integer, not {value!r}")
    if not least <= int(value) <= 1_000_000:
        raise KaffpaError(f"{name} is {value}; give a number from {least} to 1,000,000")
