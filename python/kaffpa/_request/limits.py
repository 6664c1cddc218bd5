"""How much each block may weigh, in exact arithmetic on the decimals that the user wrote.

Weights here are in the native graph's integer units, as arrays with a row for each block and a column for each weight
of a node. Python's own numbers are used once for each distinct value, not once a block.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from numbers import Rational, Real
from typing import TYPE_CHECKING, Any

import numpy as np

from kaffpa._errors import KaffpaError, warn

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

    from kaffpa._graph.graph import Graph

    Weights = NDArray[np.int64]

_HEAVIEST = 1 << 62
# Limits on fractional weights hold to one part in 10^9. Half of that is granted, so that rounding cannot matter.
_FLOAT_SLACK = Fraction(1, 2_000_000_000)


@dataclass(frozen=True, eq=False)
class Limits:
    """The least and the most that each block may weigh, and `ideal`, the weight on which `eps` is measured."""

    lower: Weights
    upper: Weights
    ideal: Weights

    def hold(self, weights: Weights) -> bool:
        return not (np.count_nonzero(weights > self.upper) or np.count_nonzero(weights < self.lower))

    def violation(self, weights: Weights) -> float:
        """The weight outside the limits, with each weight of a node counted relative to its total."""
        outside = np.maximum(weights - self.upper, 0) + np.maximum(self.lower - weights, 0)
        return float((outside / np.maximum(weights.sum(axis=0), 1)).sum())

    def imbalance(self, weights: Weights, graph: Graph) -> float:
        """The smallest `eps` that `weights` meet, rounded up so that passing it back as `eps` works."""
        worst_blocks = ((weights - self.ideal) / np.maximum(self.ideal, 1)).argmax(axis=0)
        worst = Fraction(0)
        for dim, block in enumerate(worst_blocks):
            weight, ideal = int(weights[block, dim]), int(self.ideal[block, dim])
            if weight > _at_most(ideal, graph._node_scales[dim]):
                worst = max(worst, Fraction(weight - ideal, ideal))
        rounded = float(worst)
        return rounded if exact(rounded) >= worst else math.nextafter(rounded, math.inf)

    def repeated(self, k: int, totals: list[int]) -> Limits:
        """The first block's limits for `k` equal blocks."""
        ideal = np.array([-(-total // k) for total in totals], np.int64)
        return Limits(*(np.tile(row, (k, 1)) for row in (self.lower[0], self.upper[0], ideal)))

    def slack(self, totals: list[int]) -> float:
        """The `eps` that leaves as much room in all as the upper limits do, but no more than 1."""
        return min(
            1.0, *(exact_sum(self.upper[:, dim]) / total - 1 if total else 1.0 for dim, total in enumerate(totals))
        )


def check_eps(eps: ArrayLike, dims: int, name: str = "eps") -> list[Fraction]:
    """The allowed imbalance of each weight of a node."""
    if type(eps) is float and 0 <= eps < 1:  # The usual case skips numpy, whose calls would show on a small graph.
        return [exact(eps)] * dims
    values = _numbers(name, eps)
    if values.shape not in ((), (1,), (dims,)):
        raise KaffpaError(
            f"{name} has {values.size} values, but a node has {dims} weight(s); give one value, or one for each weight"
        )
    fractions = [exact(value) for value in values.flat]
    if (largest := max(fractions)) >= 1:
        typed, meant = _plain(largest), _plain(largest / 100)
        warn(f"{name} is a fraction, so {typed} allows {_plain(largest * 100)}% imbalance; for {typed}%, give {meant}")
    return fractions * (dims // len(fractions))


def block_limits(
    graph: Graph,
    k: int,
    eps: list[Fraction],
    targets: ArrayLike | None,
    max_block_weights: ArrayLike | None,
    min_block_weights: ArrayLike | None,
) -> Limits:
    totals = graph._native.total_weights()
    relative = _per_block("targets", targets, k, len(totals))
    most = _per_block("max_block_weights", max_block_weights, k, len(totals), infinite=True)
    least = _per_block("min_block_weights", min_block_weights, k, len(totals))
    lower, upper, ideal = (np.zeros((k, len(totals)), dtype=np.int64) for _ in range(3))
    for dim, (total, scale) in enumerate(zip(totals, graph._node_scales, strict=True)):
        if relative is None:
            ideal[:, dim] = average = -(-total // k)
            upper[:, dim] = _widen(average, eps[dim], scale)
        else:
            ideals, which = _ideals(total, relative[:, dim])
            ideal[:, dim] = np.array(ideals)[which]
            upper[:, dim] = np.array([_widen(weight, eps[dim], scale) for weight in ideals])[which]
        if most is not None:
            upper[:, dim] = _convert(most[:, dim], scale, _at_most)
        if least is not None:
            lower[:, dim] = _convert(least[:, dim], scale, _at_least)
    return Limits(lower, upper, ideal)


def fewest_blocks(graph: Graph, max_block_weights: ArrayLike | None, min_block_weights: ArrayLike | None) -> int:
    """How many blocks it takes to hold the graph, if all have the same limits."""
    if max_block_weights is None:
        raise KaffpaError("k='auto' needs max_block_weights, the most that one block may weigh; give that too")
    for name, limit in (("max_block_weights", max_block_weights), ("min_block_weights", min_block_weights)):
        if limit is not None and _numbers(name, limit, infinite=True).shape[:1] not in ((), (1,)):
            raise KaffpaError(f"with k='auto' all blocks are alike, but {name} has several; give one number")
    totals = graph._native.total_weights()
    (upper,) = block_limits(graph, 1, [Fraction(0)] * len(totals), None, max_block_weights, None).upper.tolist()
    return max(min(graph.n, max(-(-total // max(most, 1)) for total, most in zip(totals, upper, strict=True))), 1)


def with_float_slack(upper: Weights, graph: Graph) -> Weights:
    """Native upper limits, raised for fractional weights by what their rounding may take."""
    for dim, scale in enumerate(graph._node_scales):
        if scale is not None:
            upper[:, dim] = np.minimum(upper[:, dim] + upper[:, dim] // _FLOAT_SLACK.denominator, _HEAVIEST)
    return upper


def exact(number: Any) -> Fraction:
    """A number as it was written: the float 0.15 is 15/100."""
    if not isinstance(number, float) and isinstance(number, Rational):
        return Fraction(int(number.numerator), int(number.denominator))
    return Fraction(*Decimal(str(number)).as_integer_ratio())


def exact_sum(weights: Weights) -> int:
    """The sum, which for limits may be far beyond 64 bits."""
    return (int((weights >> 31).sum()) << 31) + int((weights & ((1 << 31) - 1)).sum())


def show_weight(weight: int | np.int64, graph: Graph, dim: int) -> str:
    """A native weight in the user's units."""
    scale = graph._node_scales[dim]
    return str(weight) if scale is None else f"{float(int(weight) / Fraction(scale)):.8g}"


def show_dimension(graph: Graph, dim: int) -> str:
    return f" in weight {dim}" if len(graph._node_scales) > 1 else ""


def _plain(number: Fraction) -> str:
    return str(number) if number.denominator == 1 else f"{float(number):g}"


def _widen(ideal: int, eps: Fraction, scale: float | None) -> int:
    return _at_most(ideal + ideal * eps.numerator // eps.denominator, scale)


def _at_most(weight: Fraction | int, scale: float | None) -> int:
    return min(math.floor(weight if scale is None else weight * (1 + _FLOAT_SLACK)), _HEAVIEST)


def _at_least(weight: Fraction, scale: float | None) -> int:
    # One past the heaviest total is as far out of reach as any larger number.
    return min(math.ceil(weight if scale is None else weight * (1 - _FLOAT_SLACK)), _HEAVIEST + 1)


def _ideals(total: int, targets: NDArray[Any]) -> tuple[list[int], Any]:
    """The distinct shares of `total`, rounded up, and which of them each block has."""
    distinct, which, counts = np.unique(targets, return_inverse=True, return_counts=True)
    if distinct[0] == 0:
        block = np.flatnonzero(which == 0)[0]
        raise KaffpaError(f"targets is 0 for block {block}, but no block may be empty; give positive sizes")
    sizes = [exact(size) for size in distinct]
    whole = sum(size * count for size, count in zip(sizes, counts.tolist(), strict=True))
    return [math.ceil(total * size / whole) for size in sizes], which


def _convert(limits: NDArray[Any], scale: float | None, to_native: Callable[[Fraction, float | None], int]) -> Weights:
    if scale is None and limits.dtype.kind in "iu" and int(limits.max()) <= _HEAVIEST:
        return limits.astype(np.int64)
    distinct, which = np.unique(limits, return_inverse=True)
    factor = Fraction(1 if scale is None else scale)
    native = [_HEAVIEST if limit == math.inf else to_native(exact(limit) * factor, scale) for limit in distinct]
    return np.array(native, dtype=np.int64)[which]


def _per_block(name: str, value: ArrayLike | None, k: int, dims: int, infinite: bool = False) -> NDArray[Any] | None:
    if value is None:
        return None
    values = _numbers(name, value, infinite)
    shared_by_all = [] if name == "targets" else [(), (1,), (1, dims)]
    if values.shape not in [(k,), (k, dims), *shared_by_all]:
        found = {0: "is one number", 1: f"has {values.size} values"}.get(values.ndim, f"has the shape {values.shape}")
        cure = "give one number, or one for each block" if shared_by_all else "give one size for each block"
        if dims > 1:
            cure += f", or a row of {dims} for each block" + (", or one such row for all" if shared_by_all else "")
        raise KaffpaError(f"{name} {found}, but k is {k}; {cure}")
    return np.broadcast_to(values.reshape(-1, 1) if values.ndim < 2 else values, (k, dims))


def _numbers(name: str, value: object, infinite: bool = False) -> NDArray[Any]:
    """An array of the user's numbers, each of its own type, all of them non-negative."""
    try:
        values = np.asarray(value)
    except ValueError:
        raise KaffpaError(f"{name} has rows of different lengths; give a number or a list of numbers") from None
    if values.dtype.kind not in "iuf" and not (
        values.dtype == object and all(isinstance(item, Real | Decimal) for item in values.flat)
    ):
        raise TypeError(f"{name} must be a number or a list of numbers, not {value!r:.60}")
    items = values.reshape(-1)
    # NaN goes first, since a Decimal NaN refuses to be ordered.
    bad = items != items
    if not np.count_nonzero(bad):
        bad = items < 0 if infinite else (items < 0) | (items == math.inf)
    if np.count_nonzero(bad):
        first = int(bad.argmax())
        place = "".join(f"[{index}]" for index in np.unravel_index(first, values.shape)) if values.ndim else ""
        raise KaffpaError(f"{name}{place} is {items[first]}; give a finite number that is 0 or more")
    return values
