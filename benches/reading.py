"""Time and peak memory of reading a Delaunay graph, beside gpmetis, scipy and pandas.

    python benches/reading.py [--edges 1000000 10000000] [--repeats 3] [--threads N]

Each figure is the least of the repeats, each in a fresh process with the file in the page cache. Imports are not
timed. Needs scipy and pandas, a POSIX system, and for the METIS row `gpmetis` on the path.
"""

from __future__ import annotations

import argparse
import json
import re
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

# The peer of each file, and the most that our time over its time should be.
PEERS = {
    "plain.graph": ("gpmetis I/O", 1 / 3),
    "pattern.mtx": ("scipy mmread", 1.0),
    "real.mtx": ("scipy mmread", 1.0),
    "plain.txt": ("pandas read_csv", 1.0),
    "weighted.csv": ("pandas read_csv", 1.0),
}
MIB = 1 << 20


def make_files(folder: str, edges: str) -> None:
    import numpy as np

    import kaffpa

    graph = kaffpa.generate.delaunay(int(edges) // 3)
    pairs = np.column_stack([np.repeat(np.arange(graph.n), np.diff(graph.xadj)), graph.adjncy])
    pairs = pairs[pairs[:, 0] < pairs[:, 1]]
    weighted = kaffpa.Graph.from_edges(pairs, edge_weights=np.random.default_rng(0).random(len(pairs)).round(6))
    for name in PEERS:
        kaffpa.write_graph(weighted if name.startswith(("real", "weighted")) else graph, Path(folder, name))


def peak_bytes() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def read_ours(path: str, threads: str) -> dict[str, float]:
    import kaffpa._io.tables.edge_list  # noqa: F401
    from kaffpa._io.options import ReadOptions
    from kaffpa._io.read_graph import read

    before, start = peak_bytes(), time.perf_counter()
    graph = read(path, ReadOptions(), int(threads) or None).graph
    seconds, peak = time.perf_counter() - start, peak_bytes() - before
    native = graph._native
    arrays = (native.offsets(), native.heads(), native.edge_weights(), native.float_edge_weights(), graph._names)
    return {"seconds": seconds, "peak": peak, "m": graph.m, "graph": sum(a.nbytes for a in arrays if a is not None)}


def read_peer(path: str) -> dict[str, float] | None:
    if path.endswith(".graph"):
        if not shutil.which("gpmetis"):
            return None
        output = subprocess.run(["gpmetis", "-nooutput", path, "2"], capture_output=True, text=True, check=True).stdout
        return {"seconds": float(re.findall(r"I/O:\s+([\d.]+)", output)[0])}

    import numpy as np
    import pandas
    import scipy.io
    import scipy.sparse

    start = time.perf_counter()
    if path.endswith(".mtx"):
        # The file is symmetric, and mmread mirrors it.
        scipy.io.mmread(path).tocsr()
    else:
        table = pandas.read_csv(path, sep="," if path.endswith(".csv") else " ", header=None, skiprows=1)
        tails, heads = table[0].to_numpy(), table[1].to_numpy()
        n = max(tails.max(), heads.max()) + 1
        values = table[2].to_numpy() if 2 in table else np.ones(len(table), np.int8)
        matrix = scipy.sparse.csr_array((values, (tails, heads)), shape=(n, n))
        matrix.maximum(matrix.T).tocsr()
    return {"seconds": time.perf_counter() - start}


def in_child(task: str, *arguments: object) -> Any:
    """A child inherits its parent's peak memory, so this process loads nothing itself."""
    command = [sys.executable, __file__, "--task", task, *map(str, arguments)]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


def row(path: Path, repeats: int, threads: int) -> str:
    peer, target = PEERS[path.name]
    runs = [(in_child("read_ours", path, threads), in_child("read_peer", path)) for _ in range(repeats)]
    ours = min((run for run, _ in runs), key=lambda run: run["seconds"])
    theirs = min((run["seconds"] for _, run in runs if run), default=0)
    versus = f"{theirs:.3f} | {ours['seconds'] / theirs:.2f}" if theirs else "- | -"
    allowed = 3 * ours["graph"] + path.stat().st_size
    return (
        f"| {path.name} | {ours['m']:,} | {ours['seconds']:.3f} | {peer} | {versus} | {target:.2f} "
        f"| {ours['peak'] / MIB:.0f} | {allowed / MIB:.0f} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--edges", type=int, nargs="+", default=[1_000_000, 10_000_000])
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--threads", type=int, default=0, help="for our reader; by default the cores")
    parser.add_argument("--task", nargs="+", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.task:
        print(json.dumps(globals()[options.task[0]](*options.task[1:])))
        return
    print("| file | edges | ours, s | peer | peer, s | ratio | target | peak, MiB | 3 graphs + file, MiB |")
    print("| --- " * 9 + "|")
    for edges in options.edges:
        with tempfile.TemporaryDirectory() as folder:
            in_child("make_files", folder, edges)
            for name in PEERS:
                print(row(Path(folder, name), options.repeats, options.threads), flush=True)


if __name__ == "__main__":
    main()
