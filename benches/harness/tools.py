"""One adapter a partitioner. An adapter takes in the graph, and returns the call to time."""

from __future__ import annotations

import ctypes
import os
import re
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from ctypes.util import find_library
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

import kaffpa
from harness import graphs
from harness.study import Row, timed

Call = Callable[[int, float, int], Any]  # (k, eps, seed) -> a block for each node


def measure_tool(task: Row, folder: Path | None) -> Row:
    """Cut, time and memory of one call. It changes the process, so run it `isolated`."""
    graph, call = graphs.load(task["graph"], folder), _prepare(task["tool"], task["graph"], task["threads"], folder)
    labels, cost = with_time_and_memory(lambda: call(task["k"], task["eps"], task["seed"]))
    return graphs.score(graph, labels, task["k"], task["eps"]) | cost


def with_time_and_memory(call: Callable[[], Any]) -> tuple[Any, Row]:
    before = _resident_before_first_run()
    with suppress(OSError):
        Path("/proc/self/clear_refs").write_text("5")  # Resets the peak to the present size.
    found, seconds = timed(call)
    return found, {"seconds": seconds, "peak_mib": round(_resident_mib("VmHWM") - before, 1)}


@lru_cache(maxsize=1)
def _prepare(tool: str, name: str, threads: int, folder: Path | None) -> Call:
    os.dup2(2, 1)  # Some peers print; keep that out of the tables.
    os.environ["SCOTCH_PTHREAD_NUMBER"] = str(threads)
    family, _, preset = tool.partition(":")
    return ADAPTERS[family](graphs.load(name, folder), preset, threads)


@lru_cache(maxsize=1)
def _resident_before_first_run() -> float:
    with suppress(OSError, AttributeError):
        ctypes.CDLL("libc.so.6").malloc_trim(0)  # Or the call would reuse, unseen, what loading freed.
    return _resident_mib("VmRSS")


def _resident_mib(field: str) -> float:
    """0 where the system does not tell."""
    status = Path("/proc/self/status")
    return int(re.findall(rf"{field}:\s+(\d+)", status.read_text())[0]) / 1024 if status.exists() else 0.0


@contextmanager
def metis_file(graph: kaffpa.Graph) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        kaffpa.write_graph(graph, path := Path(folder) / "input.graph")
        yield path


def library(*names: str) -> ctypes.CDLL:
    if found := next(filter(None, map(find_library, names)), None):
        return ctypes.CDLL(found, ctypes.RTLD_GLOBAL)
    raise ImportError(f"lib{names[0]} is not installed; benches/README.md says how to get the peers")


def _ours(graph: kaffpa.Graph, preset: str, threads: int) -> Call:
    """`kaffpa:eco`, or with a time limit in seconds, `kaffpa:strong@20`."""
    name, _, seconds = preset.partition("@")
    options: Row = {"preset": name or "eco", "threads": threads, "time_limit": float(seconds) if seconds else None}
    partition = kaffpa.partition
    return lambda k, eps, seed: partition(graph, k, eps=eps, seed=seed, **options).labels


def _metis(graph: kaffpa.Graph, preset: str, threads: int) -> Call:
    """The system's 32-bit libmetis, k-way: a faster build than the 64-bit one in pymetis."""
    native, xadj, adjncy = library("metis"), graph.xadj.astype(np.int32), graph.adjncy.astype(np.int32)
    seed_option, ufactor_option = 8, 16
    node_weights, edge_weights = (
        None if w is None else w.astype(np.int32).ctypes for w in (graph.node_weights, graph.edge_weights)
    )

    def call(k: int, eps: float, seed: int) -> Any:
        options, labels = np.full(40, -1, np.int32), np.empty(graph.n, np.int32)
        options[seed_option], options[ufactor_option] = seed, ufactor(eps)
        n, ncon, parts, cut = (ctypes.byref(ctypes.c_int32(x)) for x in (graph.n, 1, k, 0))
        status = native.METIS_PartGraphKway(
            n, ncon, xadj.ctypes, adjncy.ctypes, node_weights, None, edge_weights,
            parts, None, None, options.ctypes, cut, labels.ctypes,
        )  # fmt: skip
        if status != 1:
            raise RuntimeError(f"METIS returned {status}")
        return labels

    return call


def _scotch(graph: kaffpa.Graph, preset: str, threads: int) -> Call:
    return scotch(graph)


def scotch(graph: kaffpa.Graph, old: Any = None, migration_cost: float = 1) -> Call:
    """The system's 32-bit libscotch, with its default strategy; with `old` labels, its remapping."""
    library("scotcherr", "scotcherr-7.0")
    native, xadj, adjncy = library("scotch", "scotch-7.0"), graph.xadj.astype(np.int32), graph.adjncy.astype(np.int32)
    weights = None if graph.node_weights is None else graph.node_weights.astype(np.int32).ctypes
    remap_strategy = 0x200

    def call(k: int, eps: float, seed: int) -> Any:
        held, strategy, labels = (ctypes.c_double * 64)(), (ctypes.c_double * 16)(), np.empty(graph.n, np.int32)
        native.SCOTCH_graphInit(held)
        native.SCOTCH_graphBuild(held, 0, graph.n, xadj.ctypes, None, weights, None, 2 * graph.m, adjncy.ctypes, None)
        native.SCOTCH_randomSeed(seed)
        native.SCOTCH_randomReset()
        native.SCOTCH_stratInit(strategy)
        native.SCOTCH_stratGraphMapBuild(strategy, 0 if old is None else remap_strategy, k, ctypes.c_double(eps))
        if old is None:
            failed = native.SCOTCH_graphPart(held, k, strategy, labels.ctypes)
        else:
            homes, ratio = np.array(old, np.int32), ctypes.c_double(migration_cost)
            failed = native.SCOTCH_graphRepart(held, k, homes.ctypes, ratio, None, strategy, labels.ctypes)
        if failed:
            raise RuntimeError("Scotch failed")
        native.SCOTCH_stratExit(strategy)
        native.SCOTCH_graphExit(held)
        return labels

    return call


def _kahip(graph: kaffpa.Graph, preset: str, threads: int) -> Call:
    """The authors' KaFFPa, on one thread. Its binding copies the lists inside the timed call."""
    import kahip

    mode = ["fast", "eco", "strong", "fastsocial", "ecosocial", "strongsocial"].index(preset)
    lists = [1] * graph.n, graph.xadj.tolist(), [1] * (2 * graph.m), graph.adjncy.tolist()
    return lambda k, eps, seed: kahip.kaffpa(*lists, k, eps, True, seed, mode)[1]


def _kaminpar(graph: kaffpa.Graph, preset: str, threads: int) -> Call:
    import kaminpar

    with metis_file(graph) as path:
        held = kaminpar.load_graph(str(path), kaminpar.GraphFileFormat.METIS)
    solver = kaminpar.KaMinPar(threads, kaminpar.context_by_name(preset))

    def call(k: int, eps: float, seed: int) -> Any:
        kaminpar.reseed(seed)
        return solver.compute_partition(held, k, eps)

    return call


def _mtkahypar(graph: kaffpa.Graph, preset: str, threads: int) -> Call:
    import mtkahypar

    runtime = mtkahypar.initialize(threads, False)
    context = runtime.context_from_preset(getattr(mtkahypar.PresetType, preset.upper()))
    context.logging = False
    with metis_file(graph) as path:
        held = runtime.graph_from_file(str(path), context)

    def call(k: int, eps: float, seed: int) -> Any:
        mtkahypar.set_seed(seed)
        context.set_partitioning_parameters(k, eps, mtkahypar.Objective.CUT)
        return held.partition(context).get_partition()

    return call


ADAPTERS = {
    "kaffpa": _ours,
    "metis": _metis,
    "scotch": _scotch,
    "kahip": _kahip,
    "kaminpar": _kaminpar,
    "mtkahypar": _mtkahypar,
}


def measure_ours(task: Row, graph: kaffpa.Graph, **options: Any) -> Row:
    """Cut and time of one call of ours, on one thread unless `options` says otherwise."""
    k, eps, options = task["k"], task["eps"], {"threads": 1, "seed": task["seed"]} | options
    result, seconds = timed(lambda: kaffpa.partition(graph, k, eps=eps, **options))
    return graphs.score(graph, result.labels, k, eps) | {"seconds": seconds}


def run_command(graph: kaffpa.Graph, k: int, *words: str) -> tuple[Any, float]:
    """Labels and time of a command that takes a METIS file and k last, and writes its labels as gpmetis does."""
    with metis_file(graph) as path:
        _, seconds = timed(lambda: subprocess.run([*words, path, str(k)], check=True, stdout=subprocess.DEVNULL))
        return np.loadtxt(f"{path}.part.{k}", np.int32), seconds


def measure_command(task: Row, graph: kaffpa.Graph, *words: str) -> Row:
    labels, seconds = run_command(graph, task["k"], *words)
    return graphs.score(graph, labels, task["k"], task["eps"]) | {"seconds": seconds}


def measure_gpmetis(task: Row, graph: kaffpa.Graph) -> Row:
    return measure_command(task, graph, "gpmetis", f"-seed={task['seed']}", f"-ufactor={ufactor(task['eps'])}")


def ufactor(eps: float) -> int:
    """METIS's unit of imbalance."""
    return max(1, round(1000 * eps))
