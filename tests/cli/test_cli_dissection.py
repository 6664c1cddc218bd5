"""Separators and orderings through the command and the stand-ins."""

import json
import re
import shutil
import subprocess

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

import kaffpa
from kaffpa.compat import pymetis


@pytest.fixture
def mesh(tmp_path):
    kaffpa.write_graph(kaffpa.generate.delaunay(900), tmp_path / "mesh.graph")
    return kaffpa.read_graph(tmp_path / "mesh.graph")


def test_separator_writes_the_labels_of_python(cli, mesh, tmp_path):
    facts = json.loads(cli("separator", "mesh.graph", "--eps", "0.1", "--json").stdout)
    expected = kaffpa.separator(mesh, eps=0.1)
    assert (facts["weight"], facts["side_weights"]) == (expected.weight, expected.side_weights.tolist())
    assert np.loadtxt(tmp_path / "mesh.graph.sep").tolist() == expected.labels.tolist()
    piped = cli("separator", "-", "--eps", "0.1", stdin=(tmp_path / "mesh.graph").read_text())
    assert piped.stdout == (tmp_path / "mesh.graph.sep").read_text() and "separator" in piped.stderr


def test_order_ends_with_the_rows_of_a_file(cli, mesh, tmp_path):
    (tmp_path / "last.txt").write_bytes(b"\xef\xbb\xbf7\r\n\r\n 0 \r\n")
    assert cli("order", "mesh.graph", "--last", "last.txt", "-o", "-").stdout.split()[-2:] == ["7", "0"]
    (tmp_path / "named.csv").write_text('source,target\n"a,1",b\nb,=c\n=c,d\n')
    order = cli("order", "named.csv", "-o", "-").stdout.splitlines()[::-1]
    (tmp_path / "last.txt").write_text("\n".join(order))
    assert cli("order", "named.csv", "--last", "last.txt", "-o", "-").stdout.splitlines() == order


@pytest.mark.parametrize(
    ("rows", "words"), [("1\n900\n", "line 2: '900' is not a position"), ("1\n\n1", "line 3: '1'")]
)
def test_a_bad_last_row_is_named_with_its_line(cli, mesh, tmp_path, rows, words):
    (tmp_path / "last.txt").write_text(rows)
    done = cli("order", "mesh.graph", "--last", "last.txt")
    assert done.exit_code == 1 and words in done.stderr


def test_order_writes_the_permutation_and_a_picture(cli, mesh, tmp_path):
    done = cli("order", "mesh.graph", "-o", "p.txt", "--plot", "spy.png", "--json")
    facts, expected = json.loads(done.stdout), kaffpa.nested_dissection(mesh)
    assert facts["operations"] == expected.operations < facts["operations_before"]
    assert np.loadtxt(tmp_path / "p.txt").tolist() == expected.permutation.tolist()
    assert (tmp_path / "spy.png").read_bytes().startswith(b"\x89PNG")
    assert f"nonzeros    {expected.nonzeros} (" in cli("order", "mesh.graph").stdout


def test_order_refuses_a_rectangle_and_its_own_input_as_output(cli, mesh, tmp_path):
    scipy.io.mmwrite(tmp_path / "wide.mtx", sp.eye(3, 5))
    for done, cause in ((cli("order", "wide.mtx"), "3 x 5"), (cli("order", "mesh.graph", "-o", "mesh.graph"), "needs")):
        assert done.exit_code == 1 and cause in done.stderr
    assert not (tmp_path / "wide.mtx.perm").exists()


def test_ndmetis_and_pymetis_give_one_order(cli, mesh, tmp_path):
    assert cli("ndmetis", "-seed=3", "-ccorder", "-rtype=2sided", "mesh.graph").exit_code == 0
    perm, iperm = pymetis.nested_dissection(
        pymetis.CSRAdjacency(mesh.xadj, mesh.adjncy), options=pymetis.Options(seed=3)
    )
    assert np.loadtxt(tmp_path / "mesh.graph.iperm").tolist() == list(iperm)
    assert list(perm) == kaffpa.nested_dissection(mesh, preset="fast", seed=3).permutation.tolist()
    assert pymetis.verify_nd(perm, iperm) == 0 and pymetis.verify_nd(perm, perm) != 0


def test_pymetis_eliminates_heavy_nodes_so_that_they_do_not_meet():
    perm, _ = pymetis.nested_dissection([[1, 3], [0, 2], [1, 3], [2, 0]], vweights=[90, 1, 90, 1])
    assert perm[0] in (0, 2)


@pytest.mark.skipif(shutil.which("ndmetis") is None, reason="needs METIS")
def test_ndmetis_prints_the_lines_of_the_original(cli, tmp_path):
    """Any order of a ring has the same fill."""
    (tmp_path / "ring.graph").write_text("5 5\n2 5\n1 3\n2 4\n3 5\n4 1\n")
    flags = ["-ufactor=100", "-pfactor=60", "-nocompress", "-nseps=2", "ring.graph"]
    theirs = subprocess.run(["ndmetis", *flags], capture_output=True, text=True, check=True, cwd=tmp_path).stdout

    def steady(text):
        return re.sub(r" *[\d.]+ (sec|MB)", "", text).splitlines()[4:]

    assert steady(cli("ndmetis", *flags).stdout) == steady(theirs)
