"""Partition files: what is written, and all that is read."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from shapes import path

import kaffpa
from kaffpa._io.labels import read_labels


def named(names):
    return kaffpa.Graph.from_networkx(nx.path_graph(names))


@pytest.fixture
def read(tmp_path):
    def run(content, graph, **keywords):
        file = tmp_path / "parts.txt"
        file.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_labels(file, graph, **keywords).tolist()

    return run


@pytest.mark.parametrize(
    ("names", "text"),
    [
        (None, "0\n10\n109\n"),
        ([7, 0, 10**15], "7\t0\n0\t10\n1000000000000000\t109\n"),
        (["Zoë", 'a\t"b"', "c,d"], 'Zoë\t0\n"a\t""b"""\t10\nc,d\t109\n'),
        (["=1+1", "@x", "'s"], "'=1+1\t0\n'@x\t10\n''s\t109\n"),
        ([-1, 2, 3], "'-1\t0\n2\t10\n3\t109\n"),
    ],
)
def test_what_is_written(tmp_path, names, text):
    graph = path(3) if names is None else named(names)
    kaffpa.evaluate(graph, [0, 10, 109]).save(tmp_path / "parts")
    assert (tmp_path / "parts").read_bytes() == text.encode()
    assert read_labels(tmp_path / "parts", graph).tolist() == [0, 10, 109]


@given(names=st.lists(st.text("ab1 \t\n\r\"',;=-#é", max_size=4) | st.integers(), min_size=1, max_size=6, unique=True))
@example(names=[1, "1"])
@example(names=["007", "7"])
@example(names=["#=", "%"])
def test_any_names_come_back(tmp_path, names):
    graph, labels = named(names), np.arange(len(names))[::-1]
    kaffpa.evaluate(graph, labels).save(tmp_path / "parts")
    assert read_labels(tmp_path / "parts", graph).tolist() == labels.tolist()


@pytest.mark.parametrize(
    "content",
    [
        "1\n0\n2",
        "1\r\n0\r\n2\r\n\r\n",
        " 1 \n\n0\t\n +2\n",
        "1\n0\n2\n".encode("utf-8-sig"),
        "1\n0\n2\n".encode("utf-16"),
        "# saved by numpy\n1.000000000000000000e+00\n0.000000000000000000e+00\n2.000000000000000000e+00\n",
        "1\n0\n2\n% cut, in all: 2\n",
        "block\n1\n0\n2\n",
        ",block\n0,1\n1,0\n2,2\n",
        "2 2\n0   1\n1 0\n",
        "3\n1\t1\n2\t0\n3\t2\n",
    ],
)
def test_blocks_as_people_save_them(read, content):
    assert read(content, path(3)) == [1, 0, 2]


@pytest.mark.parametrize(
    "content",
    [
        "1\n0\n2\n",
        "'=c\t2\nb, jr\t0\na\t1\n",
        'id,block\r\na,1\r\n"b, jr",0\r\n=c,2\r\n,\r\n',
        "Name;Block\na;1\nb, jr;0\n'=c;2\n;\n",
        '"a","1"\n"b, jr","0"\n"\'=c","2"\n',
    ],
)
def test_names_as_people_save_them(read, content):
    assert read(content, named(["a", "b, jr", "=c"])) == [1, 0, 2]


def test_fixed_files_may_leave_nodes_free(read):
    assert read("-1\n1\n-1\n", path(3), k=2, allow_free=True) == [-1, 1, -1]
    assert read("b\t1\n", named("abc"), k=2, allow_free=True) == [-1, 1, -1]
    assert read("1\t1\n", path(3), k=2, allow_free=True) == [-1, 1, -1]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "has 0 blocks, one a line, but the graph has 3 nodes"),
        ("0\n1\n", "has 2 blocks"),
        ("0\n1\n1\n0\n", "has 4 blocks"),
        ("0\n\n2\n1\n", "line 3: '2' is not a block.*from 0 to 1, as k is 2"),
        ("0\n-1\n1\n", "line 2: '-1' is not a block"),
        ("0\n0.5\n1\n", "line 2: '0.5' is not a block"),
        ("0\nnan\n1\n", "line 2: 'nan' is not a block"),
        ("0\n1\n" + "9" * 30, "line 3: '999"),
        ("a\t0\n1\nc\t1\n", r"line 2: 1 field\(s\) after lines of 2"),
        ("a 0 0\nb 0 0\nc 0 0\n", r"line 1: 3 field\(s\)"),
        ("a\tO\nb\t0\nc\t1\n", "line 1: 'O' is not a block"),
        ("a\t0\nx\t0\nc\t1\n", "line 2: the graph has no node 'x'"),
        ("a\t0\nb\t0\na\t1\n", "line 3: node 'a' has another block on line 1"),
        ("a\t0\nc\t1\n", "has no block for node 'b'"),
    ],
)
def test_faults_are_placed(read, content, message):
    with pytest.raises(kaffpa.KaffpaError, match=r"parts\.txt.*" + message):
        read(content, named("abc"), k=2)
