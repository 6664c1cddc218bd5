"""What an earlier release stored opens whole. Each folder has its files, and in stored.json what they held then."""

import dataclasses
import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import kaffpa

FILES = sorted(path for path in Path(__file__).parent.glob("[0-9]*/*") if path.name != "stored.json")


def describe(value, like):
    """`value` as JSON, with the attributes that `like` has: later releases may have more to tell."""
    if isinstance(like, dict):
        assert isinstance(value, kaffpa.Graph | kaffpa.Partition) or dataclasses.is_dataclass(value)
        return {name: describe(getattr(value, name), part) for name, part in like.items()}
    if isinstance(value, kaffpa.KaffpaError):
        return [type(value).__name__, str(value)]
    return json.loads(json.dumps(value.tolist() if isinstance(value, np.ndarray | np.generic) else value))


def stored(folder):
    return json.loads((folder / "stored.json").read_bytes())


def test_no_file_is_missing():
    assert FILES
    for folder in {path.parent for path in FILES}:
        assert {path.name for path in FILES if path.parent == folder} == set(stored(folder))


@pytest.mark.parametrize("path", FILES, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_a_stored_file_holds_what_it_held(path, cli):
    if path.suffix == ".pickle":
        if b"numpy._core" in path.read_bytes() and np.lib.NumpyVersion(np.__version__) < "1.26.1":
            pytest.skip("this numpy cannot unpickle any array of numpy 2")
        value = pickle.loads(path.read_bytes())
    elif path.suffix == ".part":
        graph = path.with_suffix(".csv" if path.stem == "named" else ".graph")
        value = json.loads(cli("evaluate", graph, path, "--json").stdout)["cut"]
    else:
        value = kaffpa.read_graph(path)
    then = stored(path.parent)[path.name]
    assert describe(value, then) == then
