"""What each stage of a call costs on one thread, beside its budget. The unit is a plain pass: computing the cut once.

Needs a build with the trace: `maturin develop --release --features trace`.
"""

from __future__ import annotations

import argparse
from collections.abc import Callable
from pathlib import Path

import kaffpa
from harness import graphs, tools
from harness.study import timed
from harness.tables import print_table
from harness.tracing import record
from kaffpa import _core
from kaffpa._request.config import PresetName

EPS = 0.03
STAGES = ("clustering", "contraction", "initial", "annealing", "k-way-FM", "pairs")
# On a large graph, a call is to take this share of METIS's time.
TARGETS: dict[PresetName, float] = {"fast": 0.27, "eco": 1.3}
# How that time is shared out, in percent. What is left is for all else: checks, projection, balance and the outcome.
SHARES: dict[PresetName, tuple[int, ...]] = {"fast": (28, 25, 5, 28, 0, 0), "eco": (10, 9, 8, 35, 6, 26)}


def shortest(call: Callable[[], object], repeats: int) -> float:
    return min(timed(call)[1] for _ in range(repeats))


def compare(graph: kaffpa.Graph, k: int, preset: PresetName, repeats: int) -> list[str]:
    """A cell for each stage, the rest and the sum: the passes taken, and those allowed."""
    metis = tools.ADAPTERS["metis"](graph, "", 1)
    labels = metis(k, EPS, 0)
    one_pass = shortest(lambda: _core.cut(graph._native, labels, k), 3 * repeats)
    allowed = TARGETS[preset] * shortest(lambda: metis(k, EPS, 0), repeats)
    work = min((record(graph, k, preset, 1) for _ in range(repeats)), key=lambda trace: trace.total).work()
    pairs = [(work[stage], allowed * share / 100) for stage, share in zip(STAGES, SHARES[preset], strict=True)]
    total = sum(work.values())
    rest = total - sum(took for took, _ in pairs), allowed - sum(budget for _, budget in pairs)
    return [f"{took / one_pass:.1f} / {budget / one_pass:.1f}" for took, budget in (*pairs, rest, (total, allowed))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, help="a folder of METIS files")
    parser.add_argument("--graphs", default="delaunay20,rgg20,grid3d20,rmat18")
    parser.add_argument("-k", type=int, default=64)
    parser.add_argument("--repeats", type=int, default=3, help="of which the shortest counts")
    options = parser.parse_args()
    for preset in TARGETS:
        lines = [
            [name, *compare(graphs.load(name, options.folder), options.k, preset, options.repeats)]
            for name in options.graphs.split(",")
        ]
        print_table([f"`{preset}`: passes / budget", *STAGES, "rest", "all"], lines)


if __name__ == "__main__":
    main()
