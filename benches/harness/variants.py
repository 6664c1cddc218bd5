"""The configurations that the paper's experiments compare, and the figures that it reports for them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import kaffpa


@dataclass(frozen=True)
class Variant:
    """`average`, `best` and `effectiveness` are the paper's changes in cut, in percent; `seconds` is its time."""

    config: kaffpa.Config
    average: float
    best: float
    seconds: float
    effectiveness: float | None


def _without(config: kaffpa.Config, *parts: str) -> kaffpa.Config:
    switches: dict[str, Any] = dict.fromkeys(parts, False)
    return replace(config, refinement=replace(config.refinement, **switches))


_STRONG = kaffpa.preset("paper-strong")
_ONE_CYCLE = replace(_STRONG, search=kaffpa.GlobalSearch())

ALPHAS = (1, 2, 4, 8, 16)
# For each of ALPHAS: average, best, seconds, effectiveness.
_FLOW_FIGURES: dict[str, list[tuple[float, float, float, float | None]]] = {
    "-MB -FM": [
        (-19.58, -18.26, 0.76, None), (-11.86, -10.35, 0.90, None), (-4.86, -3.78, 1.24, None),
        (-2.30, -1.86, 2.11, None), (-1.88, -1.28, 4.17, None),
    ],
    "+MB -FM": [
        (-17.09, -16.39, 0.80, -16.41), (-9.16, -8.24, 0.96, -8.26), (-2.20, -2.80, 1.29, -3.05),
        (0.41, -0.14, 2.07, -1.12), (0.81, 0.35, 3.92, -1.29),
    ],
    "-MB +FM": [
        (1.64, 1.68, 1.19, 1.62), (3.66, 3.37, 1.31, 3.02), (5.27, 4.70, 1.62, 4.04),
        (5.99, 5.40, 2.41, 4.16), (6.14, 5.44, 4.30, 3.70),
    ],
    "+MB +FM": [
        (1.74, 1.75, 1.22, 1.65), (4.17, 3.82, 1.39, 3.36), (6.21, 5.36, 1.76, 4.63),
        (7.06, 5.87, 2.72, 4.74), (7.21, 6.06, 5.01, 4.28),
    ],
}  # fmt: skip


def flow_tests(alphas: list[int]) -> list[dict[str, Variant]]:
    """One test for each choice of most balanced cuts and FM. In every test, the first variant is the base."""
    base = replace(_without(_ONE_CYCLE, "kway_fm", "multi_try_fm"), initial=kaffpa.InitialPartitioning(attempts=5))
    tests = []
    for parts, figures in _FLOW_FIGURES.items():
        test = {"two-way FM": Variant(_without(base, "flows"), 0, 0, 1.13, 0)}
        for alpha in alphas:
            balanced, fm = "+MB" in parts, "+FM" in parts
            refinement = replace(base.refinement, flow_alpha=alpha, most_balanced_cuts=balanced, two_way_fm=fm)
            config = replace(base, refinement=refinement)
            test[f"flows {parts} alpha'={alpha}"] = Variant(config, *figures[ALPHAS.index(alpha)])
        tests.append(test)
    return tests


def _cycles(count: int, cycle: Any, average: float, best: float, seconds: float, equal_time_cut: int) -> Variant:
    config = replace(
        _without(_STRONG, "flows", "multi_try_fm"),
        initial=kaffpa.InitialPartitioning(attempts=1),
        search=kaffpa.GlobalSearch(cycle=cycle, cycles=count),
    )
    return Variant(config, average, best, seconds, 100 * (2834 / equal_time_cut - 1))


CYCLES = {
    "1 V-cycle": _cycles(1, "V", 0, 0, 0.85, 2834),
    "1 F-cycle": _cycles(1, "F", 1.09, 1.00, 1.18, 2816),
    "1 W-cycle": _cycles(1, "W", 1.33, 1.10, 1.38, 2815),
    "2 V-cycles": _cycles(2, "V", 1.88, 1.61, 1.67, 2817),
    "2 F-cycles": _cycles(2, "F", 2.69, 2.45, 2.31, 2806),
    "3 V-cycles": _cycles(3, "V", 2.69, 2.34, 2.49, 2810),
    "2 W-cycles": _cycles(2, "W", 2.91, 2.75, 2.77, 2810),
}

_NO_KWAY = ("kway_fm", "multi_try_fm")
COMPONENTS = {
    "Strong": Variant(_STRONG, 0, 0, 8.93, 0),
    # Knockout: one part is missing.
    "-KWay": Variant(_without(_STRONG, "kway_fm"), -0.04, -0.11, 9.23, 0.00),
    "-Multitry": Variant(_without(_STRONG, "multi_try_fm"), 1.27, 1.11, 5.52, 0.83),
    "-MB": Variant(_without(_STRONG, "most_balanced_cuts"), 0.26, 0.08, 8.34, 0.11),
    "-Flow": Variant(_without(_STRONG, "flows"), 1.53, 0.99, 6.33, 0.87),
    # Removal: one more part is missing each time.
    "-KWay -Multitry": Variant(_without(_STRONG, *_NO_KWAY), 1.71, 1.49, 5.55, 1.21),
    "-KWay -Multitry -Cyc": Variant(_without(_ONE_CYCLE, *_NO_KWAY), 2.42, 1.95, 3.27, 1.25),
    "-KWay -Multitry -Cyc -MB": Variant(_without(_ONE_CYCLE, *_NO_KWAY, "most_balanced_cuts"), 3.35, 2.64, 2.92, 1.82),
    "-KWay -Multitry -Cyc -MB -Flow": Variant(_without(_ONE_CYCLE, *_NO_KWAY, "flows"), 9.36, 7.87, 1.66, 6.18),
}

CONFIGS = {
    name: variant.config for test in (*flow_tests(list(ALPHAS)), CYCLES, COMPONENTS) for name, variant in test.items()
}

# On the paper's large graphs: the average cut above Strong's in percent, and seconds.
PRESETS = {
    "kaffpa:paper-strong": (0, 121.50),
    "kaffpa:paper-eco": (6, 3.82),
    "scotch": (20, 3.55),
    "kaffpa:paper-fast": (24, 0.98),
    "metis": (33, 0.83),
}
