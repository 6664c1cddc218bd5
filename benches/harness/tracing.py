"""Runs under a build with the trace: `maturin develop --release --features trace`."""

from __future__ import annotations

import os
import tempfile
import time
from pathlib import Path

import kaffpa
from harness.schedule import Trace
from kaffpa._request.config import PresetName

TRACE_FILE = "_KAFFPA_TRACE"


def seconds(graph: kaffpa.Graph, k: int, preset: PresetName, threads: int) -> float:
    started = time.perf_counter()
    kaffpa.partition(graph, k, preset=preset, threads=threads)
    return time.perf_counter() - started


def record(graph: kaffpa.Graph, k: int, preset: PresetName, threads: int) -> Trace:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "trace")
        os.environ[TRACE_FILE] = str(path)
        started = time.thread_time()
        try:
            seconds(graph, k, preset, threads)
        finally:
            del os.environ[TRACE_FILE]
        total = time.thread_time() - started
        if not path.exists():
            raise SystemExit("this build records no trace; run `maturin develop --release --features trace`")
        return Trace(path.read_text().split(), total)
