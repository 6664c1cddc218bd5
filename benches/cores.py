"""Predicts the speed-up on many cores, stage by stage, from a trace of the tasks of one run.

Needs a build with the trace: `maturin develop --release --features trace`.
"""

from __future__ import annotations

import argparse
import statistics
from pathlib import Path

import kaffpa
from harness import graphs
from harness.schedule import Trace
from harness.tracing import record, seconds
from kaffpa._request.config import PresetName

CORES = (2, 16, 64)


def print_stages(traces: dict[int, Trace]) -> None:
    work, path = traces[CORES[-1]].work(), traces[CORES[-1]].critical_path()
    print("\n| stage | work, ms | critical path, ms |", " | ".join(f"on {cores} cores" for cores in CORES), "|")
    print("| --- |" + " ---: |" * (2 + len(CORES)))
    predictions = [(trace.work(), trace.predict(cores)) for cores, trace in traces.items()]
    for stage, busy in sorted(work.items(), key=lambda item: -item[1]):
        cells = [f"{1e3 * took[stage]:.1f} ms, {done[stage] / took[stage]:.1f}x" for done, took in predictions]
        print(f"| {stage} | {1e3 * busy:.1f} | {1e3 * path[stage]:.1f} |", " | ".join(cells), "|")
    print()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, help="a folder of METIS files")
    parser.add_argument("--graphs", default="delaunay22,grid3d22,rmat22")
    parser.add_argument("--ks", default="8,256")
    parser.add_argument("--presets", default="fast,eco")
    parser.add_argument("--repeats", type=int, default=3, help="of which the median counts")
    parser.add_argument("--stages", action="store_true", help="print a table of the stages for each run")
    options = parser.parse_args()
    print("| graph | preset | k | 1 thread, s | 2 threads, s | predicted, s | speed-up on 16 cores | on 64 |")
    print("| --- | --- |" + " ---: |" * 6)
    for name in options.graphs.split(","):
        graph = graphs.load(name, options.folder)
        for preset in options.presets.split(","):
            for k in map(int, options.ks.split(",")):
                report(name, graph, preset, k, options)


def report(name: str, graph: kaffpa.Graph, preset: PresetName, k: int, options: argparse.Namespace) -> None:
    repeats = range(options.repeats)
    one, two = (statistics.median(seconds(graph, k, preset, threads) for _ in repeats) for threads in (1, 2))
    traces = {
        cores: sorted((record(graph, k, preset, cores) for _ in repeats), key=lambda trace: trace.total)[
            len(repeats) // 2
        ]
        for cores in CORES
    }
    on_two, *on_many = (sum(trace.predict(cores).values()) for cores, trace in traces.items())
    speed_ups = " | ".join(f"{one / took:.1f}" for took in on_many)
    print(f"| {name} | {preset} | {k} | {one:.3f} | {two:.3f} | {on_two:.3f} | {speed_ups} |", flush=True)
    if options.stages:
        print_stages(traces)


if __name__ == "__main__":
    main()
