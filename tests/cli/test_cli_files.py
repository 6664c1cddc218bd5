"""The commands `check` and `convert`, and meshes written with their blocks."""

import gzip
import json

import numpy as np
import pytest

MESSY = "My edges\nFrom;To;Weight;Note\na;b;0,5;x\na;b;1;x\nb;b;7;x\nc;d;2;x\nTotal;;10,5;\n"


def test_check_says_what_was_understood_dropped_and_merged(cli, tmp_path):
    (tmp_path / "a.csv").write_text(MESSY)
    text = cli("check", "a.csv").stdout
    for part in ("semicolons", "'Weight'", "decimal commas", "1 self-loop", "1 repeated edge", "line 7", "'Note'"):
        assert part in text
    facts = json.loads(cli("check", "a.csv", "--json").stdout)
    assert [facts[key] for key in ("nodes", "edges", "components", "edge_weight")] == [4, 2, 2, 3.5]


def test_check_reads_compressed_standard_input(cli):
    facts = json.loads(cli("check", "--json", stdin=gzip.compress(b"3 1\n2\n1\n\n")).stdout)
    assert [facts[key] for key in ("format", "nodes", "edges", "isolated")] == ["metis", 3, 1, 1]
    assert json.loads(cli("check", "--json", "--format", "metis", stdin="0 0\n").stdout)["nodes"] == 0


def test_convert_between_files_and_pipes(cli, tmp_path):
    assert cli("convert", "-", "a.mtx", "--columns", "1,2", stdin="x 5 7\nx 7 9\n").exit_code == 0
    assert cli("convert", "a.mtx", "-").stdout == "3 2\n2\n1 3\n2\n"
    assert cli("convert", "a.mtx", "-", "--to", "csv").stdout == "source,target\n0,1\n1,2\n"


@pytest.mark.parametrize("content", ["4 4\n2 3\n1 3\n2 4\n3 1\n", MESSY])
def test_a_failed_conversion_is_one_line_and_no_file(cli, tmp_path, content):
    result = cli("convert", "-", "a.graph", stdin=content)
    assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (1, "", 1)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("output", ["parts.vtu", "parts.vtk"])
@pytest.mark.parametrize("name", ["box.msh", "mixedtriquad.msh"])
def test_a_mesh_is_written_with_its_blocks(cli, shared, tmp_path, name, output):
    meshio = pytest.importorskip("meshio")
    for kind in ("--dual", "--nodal"):
        arguments = ["partition", shared / "formats" / "mesh" / name, "-k", 3, "--preset", "fast", kind, "-o"]
        assert cli(*arguments, output).exit_code == 0
        mesh = meshio.read(tmp_path / output)
        blocks = np.concatenate(mesh.cell_data["block"]) if kind == "--dual" else mesh.point_data["block"]
        assert blocks.tolist() == list(map(int, cli(*arguments, "-").stdout.split()))
