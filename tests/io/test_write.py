"""What is written reads back the same, and what a format cannot hold is refused."""

import csv
import os
import shutil
import subprocess

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import edges_of

import kaffpa
from kaffpa import Graph
from kaffpa._io import atomic

INTEGERS = st.integers(1, 9) | st.integers(1, 2**56)
FLOATS = st.floats(0, 1e300) | st.integers(0, 2**56)
# The weights that each format holds on edges, and how many on nodes.
HOLDS = {
    ".graph": (INTEGERS, 3),
    ".graph.gz": (INTEGERS, 1),
    ".grf.bz2": (INTEGERS, 1),
    ".bgf": (INTEGERS, 1),
    ".mtx": (FLOATS, 0),
    ".csv": (FLOATS, 0),
    ".tsv": (FLOATS, 0),
    ".txt": (FLOATS, 0),
}
EDGE_LISTS = (".csv", ".tsv", ".txt")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("suffix", HOLDS)
@settings(max_examples=40)
@given(data=st.data())
def test_round_trip(tmp_path, suffix, data):
    values, most_dims = HOLDS[suffix]
    n = data.draw(st.integers(2, 9))
    pairs = data.draw(st.sets(st.sampled_from([(a, b) for a in range(n) for b in range(a)])))
    pairs = sorted(pairs | {(node, node - 1) for node in range(1, n) if suffix in EDGE_LISTS})
    weights = data.draw(st.none() | st.lists(values, min_size=len(pairs), max_size=len(pairs)))
    dims = data.draw(st.integers(0, most_dims))
    on_nodes = np.reshape([data.draw(st.integers(0, 2**50)) for _ in range(n * dims)], (n, dims)) if dims else None
    graph = Graph.from_edges(np.array(pairs, int).reshape(-1, 2), n=n, edge_weights=weights, node_weights=on_nodes)
    kaffpa.write_graph(graph, tmp_path / f"a{suffix}")
    back = kaffpa.read_graph(tmp_path / f"a{suffix}")
    assert (back.n, edges_of(back)) == (n, edges_of(graph))
    assert np.array_equal(*(np.ones(n) if g.node_weights is None else g.node_weights for g in (back, graph)))


@pytest.mark.filterwarnings("ignore:.*(most ids are integers|read as two nodes)")
@pytest.mark.parametrize("suffix", EDGE_LISTS)
@given(names=st.lists(st.text(st.sampled_from("aé1 ,;|\t\n\r\"'#%=+-@{\xa0"), min_size=1), min_size=1, unique=True))
def test_names_stay_whole_and_never_become_formulas(tmp_path, suffix, names):
    networkx = pytest.importorskip("networkx")
    graph = Graph.from_networkx(networkx.path_graph(["x", *names]))
    kaffpa.write_graph(graph, tmp_path / f"a{suffix}")
    assert edges_of(kaffpa.read_graph(tmp_path / f"a{suffix}")) == edges_of(graph)
    if suffix == ".csv":
        with open(tmp_path / "a.csv", newline="", encoding="utf-8") as file:
            assert not any(field.startswith(tuple("=+-@")) for row in csv.reader(file) for field in row)


@pytest.mark.parametrize("suffix", [".graph", ".mtx.xz", ".csv", ".grf", ".bgf"])
def test_a_graph_of_many_pieces(tmp_path, suffix):
    rng, n = np.random.default_rng(0), 3000 if suffix.endswith("xz") else 60_000
    pairs = np.column_stack([np.arange(2 * n) % n, rng.integers(0, n, 2 * n)])
    graph = Graph.from_edges(pairs, edge_weights=rng.integers(1, 99, 2 * n))
    kaffpa.write_graph(graph, tmp_path / f"a{suffix}")
    back = kaffpa.read_graph(tmp_path / f"a{suffix}")
    assert all(np.array_equal(getattr(back, name), getattr(graph, name)) for name in ("xadj", "adjncy", "edge_weights"))


def test_a_plain_metis_file_of_many_pieces(tmp_path):
    graph = Graph.from_edges(np.random.default_rng(0).integers(0, 100_000, (120_000, 2)), n=103_000)
    kaffpa.write_graph(graph, tmp_path / "a.graph")
    text = (tmp_path / "a.graph").read_bytes()
    for variant in (text, text.replace(b"\n", b" \n") + b"\n" * 5000, text.replace(b"77\n", b"77\r\n% c\n")):
        (tmp_path / "a.graph").write_bytes(variant)
        back = kaffpa.read_graph(tmp_path / "a.graph")
        assert np.array_equal(back.xadj, graph.xadj) and np.array_equal(back.adjncy, graph.adjncy)


@pytest.mark.skipif(not shutil.which("graphchk"), reason="needs METIS")
def test_metis_accepts_our_file(tmp_path):
    graph = Graph.from_edges([(0, 1), (1, 2), (0, 2)], edge_weights=[3, 4, 5], node_weights=[[1, 2]] * 4)
    kaffpa.write_graph(graph, tmp_path / "a.graph")
    assert b"is correct" in subprocess.run(["graphchk", tmp_path / "a.graph"], capture_output=True).stdout


@pytest.mark.parametrize(
    ("name", "arguments", "cause"),
    [
        ("a.csv", {"n": 3}, "isolated"),
        ("a.csv", {"node_weights": [1, 2]}, "node weights"),
        ("a.mtx", {"node_weights": [1, 2]}, "node weights"),
        ("a.graph", {"edge_weights": [0.5]}, "float edge weights"),
        ("a.graph", {"edge_weights": [0]}, "zero"),
        ("a.bgf", {"node_weights": [0.5, 1]}, "float node weights"),
        ("a.grf", {"node_weights": [[1, 2], [3, 4]]}, "several weights"),
        ("a.gr", {}, "dimacs"),
    ],
)
def test_refusals_leave_the_old_file(tmp_path, name, arguments, cause):
    (tmp_path / name).write_text("old")
    with pytest.raises(kaffpa.KaffpaError, match=cause):
        kaffpa.write_graph(Graph.from_edges([(0, 1)], **arguments), tmp_path / name)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {name: "old"}


def test_unwritable_paths_are_found_early(tmp_path):
    for path in (tmp_path, tmp_path / "absent" / "a", tmp_path / ("a" * 999)):
        with pytest.raises(kaffpa.KaffpaError, match="cannot write"):
            atomic.check_writable(path)
    atomic.check_writable(tmp_path / "a")
    assert not os.listdir(tmp_path)


@pytest.mark.skipif(os.name != "posix", reason="needs links and modes")
def test_links_and_modes_survive(tmp_path):
    (tmp_path / "real").touch(0o600)
    (tmp_path / "link").symlink_to("real")
    kaffpa.write_graph(Graph.from_edges([(0, 1)]), tmp_path / "link")
    assert ((tmp_path / "real").read_text(), (tmp_path / "real").stat().st_mode & 0o777) == ("2 1\n2\n1\n", 0o600)
