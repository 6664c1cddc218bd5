"""The Rust crate and the Python package are one partitioner."""

import json
import shutil
import subprocess
from pathlib import Path

import pytest

import kaffpa
from kaffpa import generate

ROOT = Path(__file__).parents[1]


@pytest.mark.skipif(shutil.which("cargo") is None, reason="needs a Rust toolchain")
def test_the_crates_example_gives_the_labels_of_python():
    # With the packages of `make test`, whose build is then used again.
    command = "cargo build -p kaffpa -p kaffpa-formats -p kaffpa-shards --example partition --message-format json"
    built = subprocess.run(command.split(), cwd=ROOT, check=True, capture_output=True, text=True).stdout.splitlines()
    (example,) = filter(None, (json.loads(message).get("executable") for message in built))
    lines = subprocess.run([example], check=True, capture_output=True, text=True).stdout.splitlines()
    edges = [(node - 1, node) for node in range(1200) if node % 30] + [(node - 30, node) for node in range(30, 1200)]
    graph = kaffpa.Graph.from_edges(edges, n=1200)
    presets = ["fast", "eco", "strong", "paper-fast", "paper-eco", "paper-strong"]
    for preset, line in zip(presets, lines, strict=True):
        found = kaffpa.partition(graph, 6, preset=preset)
        assert line.split()[1:] == [str(found.cut), "".join(map(str, found.labels))], preset


def test_benchmarks_can_override_any_setting(monkeypatch):
    graph = generate.delaunay(3000)
    usual = kaffpa.partition(graph, 8, preset="fast").cut
    monkeypatch.setenv("_KAFFPA_SETTINGS", '{"/cycle/steps": []}')
    assert kaffpa.partition(graph, 8, preset="fast").cut > 1.1 * usual
    monkeypatch.setenv("_KAFFPA_SETTINGS", '{"/cycle/stepz": []}')
    with pytest.raises(RuntimeError, match=r"there is no /cycle/stepz in .*annealing"):
        kaffpa.partition(graph, 8)
