"""Use an installed wheel as a newcomer would, in an environment with only its required dependencies.

Usage: python check_install.py OUT. OUT gets a digest of the labels for a few fixed seeds, which must be the
same for every platform's wheel.
"""

from __future__ import annotations

import hashlib
import json
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Iterator
from importlib import metadata, resources
from pathlib import Path
from typing import Final

import numpy as np

import kaffpa

PRESETS: Final = ("fast", "eco", "strong", "paper-fast", "paper-eco", "paper-strong")


def command(line: str, folder: Path, status: int = 0) -> str:
    program = Path(sysconfig.get_path("scripts")) / "kaffpa-rs"
    done = subprocess.run([program, *line.split()], cwd=folder, capture_output=True, text=True)
    assert done.returncode == status, f"kaffpa-rs {line} exited with {done.returncode}: {done.stderr}"
    assert "Traceback" not in done.stderr, done.stderr
    return done.stderr if status else done.stdout


def check_package() -> None:
    assert Path(kaffpa.__file__).is_relative_to(sys.prefix), f"kaffpa came from {kaffpa.__file__}"
    for name in ("py.typed", "_core.pyi"):
        assert (resources.files("kaffpa") / name).is_file(), f"the wheel lacks {name}"


def check_main_job(folder: Path) -> None:
    assert metadata.version("kaffpa-rs") in command("--version", folder)
    command("generate delaunay 13 -o mesh.graph", folder)
    found = json.loads(command("partition mesh.graph -k 8 --json", folder))
    scored = json.loads(command("evaluate mesh.graph mesh.graph.part.8 --json", folder))
    assert found["balanced"] and found["cut"] == scored["cut"] > 0, (found, scored)


def check_extras_are_named(folder: Path) -> None:
    (folder / "box.msh").write_text("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n")
    needs = {
        "plot": "plot mesh.graph mesh.graph.part.8 -o parts.png",
        "mesh": "partition box.msh -k 2",
        "dask": "partition mesh.graph -k 2 --time-limit 1 --scheduler tcp://127.0.0.1:8786",
    }
    for extra, line in needs.items():
        message = command(line, folder, status=1)
        assert f"[{extra}]" in message, f"kaffpa-rs {line} does not name the extra {extra}: {message}"


def label_digests() -> Iterator[str]:
    nodes = np.arange(1, 3000)
    graphs = {
        "delaunay": kaffpa.generate.delaunay(1 << 13, seed=1),
        "rgg": kaffpa.generate.rgg(1 << 13, seed=2),
        # Skewed degrees take another path through coarsening and refinement.
        "hubs": kaffpa.Graph.from_edges(np.c_[np.r_[nodes, nodes], np.r_[nodes // 100, nodes * nodes % 97 % nodes]]),
    }
    for name, graph in graphs.items():
        for preset in PRESETS:
            for k, seed in ((2, 0), (7, 1), (16, 2)):
                labels = kaffpa.partition(graph, k, preset=preset, seed=seed).labels
                yield f"{name} {preset} k={k} seed={seed} {hashlib.sha256(labels.astype('<i4').tobytes()).hexdigest()}"


def main() -> None:
    check_package()
    with tempfile.TemporaryDirectory() as folder:
        check_main_job(Path(folder))
        check_extras_are_named(Path(folder))
    Path(sys.argv[1]).write_text("\n".join(label_digests()) + "\n", newline="\n")
    print(f"kaffpa-rs {kaffpa.__version__} works from {sys.prefix}")


if __name__ == "__main__":
    main()
