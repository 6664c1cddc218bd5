"""The stand-ins for gpmetis, mpmetis and kaffpa, alone and beside the real programs."""

import importlib.util
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from shapes import grid, path, ring_of_cliques

import kaffpa

GRID = grid(20, 30)


@pytest.fixture(autouse=True)
def files(tmp_path):
    kaffpa.write_graph(GRID, tmp_path / "grid.graph")
    kaffpa.write_graph(ring_of_cliques(4, 8), tmp_path / "ring.graph")
    quads = [f"{node + 1} {node + 2} {node + 23} {node + 22}\n" for node in range(21 * 20) if node % 21 < 20]
    (tmp_path / "square.mesh").write_text(f"{len(quads)}\n{''.join(quads)}")


def real(program, *arguments):
    """The output of the original. KaHIP's package installs its programs beside itself."""
    spec = importlib.util.find_spec("kahip")
    found = shutil.which(program) or (spec and shutil.which(program, path=Path(spec.origin).parents[1] / "bin"))
    if not found:
        pytest.skip(f"needs {program}")
    return subprocess.run([found, *map(str, arguments)], capture_output=True, text=True, check=True).stdout


def labels(name):
    return np.loadtxt(name, dtype=int)


@pytest.mark.parametrize(
    "line",
    [
        "gpmetis ring.graph 4",
        "gpmetis ring.graph 4.0 -ufactor=30.0 -ptype=KWAY -objtype=CUT -seed=3.5",
        "gpmetis ring.graph 4 -ufactor=-1 -ncuts=-1 -ctype=RM -niter=4.0 -no2hop -contig -nooutput",
        "gpmetis ring.graph 4 -ptype=rb -iptype=random -ubvec=1.02,1.3",
        "gpmetis two.graph 4 -ptype=rb",
        "mpmetis square.mesh 4",
        "mpmetis square.mesh 4 -ncommon=0 -gtype=DUAL",
        "mpmetis square.mesh 4 -gtype=nodal -ptype=rb",
    ],
)
def test_each_line_is_where_the_original_has_it(cli, line):
    def summary(output):
        lines = re.sub(r" +-?[\d.]+ (sec|MB)|pid: \d|Edgecut: \d+\.", "", output).splitlines()
        return lines[:1] + lines[4:]  # The three between name the program.

    ring = ring_of_cliques(4, 8)
    kaffpa.write_graph(kaffpa.Graph.from_csr(ring.xadj, ring.adjncy, node_weights=[(1, 2)] * 32), "two.graph")
    ours = cli(*line.split())
    assert ours.exit_code == 0
    assert summary(ours.stdout) == summary(real(*line.split()))


def test_the_cut_is_on_line_15(cli):
    assert cli("gpmetis", "ring.graph", "4.0").stdout.splitlines()[14] == " - Edgecut: 4, communication volume: 8."
    assert len(labels("ring.graph.part.4")) == 32


@pytest.mark.parametrize("flags", ["0", "four", "4 -ufactor=-5", "4 -ufactor=1e2", "4 -ncuts=0", "4 -ptype=k"])
def test_bad_numbers_and_choices_are_bad_usage(cli, flags):
    done = cli("gpmetis", "ring.graph", *flags.split())
    assert (done.exit_code, done.stdout) == (2, "")
    assert flags.split("=")[-1] in done.stderr


@pytest.mark.parametrize(
    ("line", "content", "end"),
    [
        ("gpmetis bad.graph 2", "3 1\n2\n\n2\n", "add the edge from 2 to 1"),
        ("kaffpa bad.graph --k=2", "2 1 1\n2 5\n1 6\n", "make them equal"),
        ("kaffpa bad.bgf --k=2", "neither a header nor binary", "no ParHIP file"),
    ],
)
def test_errors_advise_no_flag_that_the_original_lacks(cli, line, content, end):
    Path(line.split()[1]).write_text(content)
    done = cli(*line.split())
    assert done.exit_code == 1 and done.stderr.endswith(f"{end}\n")


def test_gpmetis_reports_real_partitions_as_the_original_does(cli, shared):
    from kaffpa._cli.metis_report import quality

    for name in ("karate.graph", "test.mgraph", "example_weighted.graph"):
        shutil.copy(shared / "formats" / "metis" / name, name)
        theirs, graph = real("gpmetis", name, 4), kaffpa.read_graph(name)
        assert quality(graph, kaffpa.evaluate(graph, labels(f"{name}.part.4")), None) in theirs


@pytest.mark.parametrize(
    ("flags", "limit"),
    [
        ([], 88),
        (["-ptype=rb"], 86),
        (["--ufactor", "100", "-seed=3", "-ncuts", "2"], 94),
        (["-ufac=0", "-ctype=rm", "-niter=4", "-no2hop", "-dbglvl=0", "-objtype=cut"], 86),
        (["-ufactor=500", "-ubvec=1.02 1.5", "-contig"], 87),
    ],
)
def test_gpmetis_flags_set_the_limit(cli, flags, limit):
    result = cli("gpmetis", "grid.graph", 7, *flags)
    scored = kaffpa.evaluate(GRID, labels("grid.graph.part.7"))
    assert result.exit_code == 0
    assert f"Edgecut: {scored.cut}," in result.stdout
    assert scored.block_weights.max() <= limit
    assert "-contig" not in flags or scored.components.max() == 1


@pytest.mark.parametrize(
    ("text", "sizes"), [("0 = .5\n1-2 = .1\n", [300, 60, 60, 180]), ("0-3:0=.1\n3 = 0.2\n", [120, 120, 120, 240])]
)
def test_target_files(cli, text, sizes):
    Path("targets").write_text(text)
    assert cli("gpmetis", "-tpwgts=targets", "-ufactor=1", "grid.graph", 4).exit_code == 0
    assert np.bincount(labels("grid.graph.part.4")).tolist() == sizes


@pytest.mark.parametrize("text", ["0 .5", "4 = .1", "0:1 = .1", "2-1 = .1", "0 = 1.5", "0-1 = .5"])
def test_bad_target_files(cli, text):
    Path("targets").write_text(text)
    result = cli("gpmetis", "-tpwgts=targets", "grid.graph", 4)
    assert (result.exit_code, Path("grid.graph.part.4").exists()) == (1, False)
    assert "Error: targets" in result.stderr


def test_each_weight_of_a_node_has_its_ratio(cli):
    weights = np.column_stack([np.ones(600, int), np.arange(600) // 100])
    kaffpa.write_graph(grid(20, 30, node_weights=weights), "two.graph")
    assert cli("gpmetis", "two.graph", 3, "-ubvec=1.02 1.2").exit_code == 0
    blocks = labels("two.graph.part.3")
    assert np.bincount(blocks).max() <= 204
    assert np.bincount(blocks, weights[:, 1]).max() <= 600
    assert "-ubvec" in cli("gpmetis", "two.graph", 3, "-ubvec=1.02").stderr


def test_mapping_without_a_machine_is_refused_by_name(cli):
    before = sorted(Path().iterdir())
    result = cli("kaffpa", "grid.graph", "--k=2", "--enable_mapping")
    assert (result.exit_code, sorted(Path().iterdir())) == (1, before)
    assert "enable_mapping" in result.stderr


def test_nooutput_writes_nothing(cli):
    assert "Edgecut: 4," in cli("gpmetis", "-nooutput", "ring.graph", 4).stdout
    assert not Path("ring.graph.part.4").exists()


def test_an_unbalanced_result_is_written_and_flagged(cli):
    kaffpa.write_graph(path(4, node_weights=[10, 1, 1, 1]), "heavy.graph")
    assert cli("gpmetis", "heavy.graph", 2).exit_code == cli("kaffpa", "heavy.graph", "--k=2").exit_code == 3
    assert len(labels("heavy.graph.part.2")) == len(labels("tmppartition2")) == 4


@pytest.mark.parametrize("dual", [True, False])
def test_mpmetis(cli, dual):
    flags = ["-ncommon=2"] if dual else ["-gtype=nodal"]
    output = cli("mpmetis", "square.mesh", 4, *flags).stdout
    cells, points = labels("square.mesh.epart.4"), labels("square.mesh.npart.4")
    assert (len(cells), len(points)) == (400, 441)
    graph = kaffpa.read_graph("square.mesh", format="metis-mesh", dual=dual, common=2 if dual else None)
    assert f" - Edgecut: {kaffpa.evaluate(graph, cells if dual else points).cut}.\n" in output
    assert re.search(" Name: .*", output)[0] in real("mpmetis", "square.mesh", 4, *flags)


def test_kaffpa_prints_the_real_summary_lines(cli):
    arguments = ["kaffpa", "ring.graph", "--k=4", "--preconfiguration=eco"]
    ours = cli(*arguments).stdout
    assert np.bincount(labels("tmppartition4")).tolist() == [8] * 4
    assert re.sub(r"(time.*) \S+", r"\1", ours) == re.sub(r"(time.*) \S+", r"\1", real(*arguments))


def test_kaffpa_flags(cli):
    flags = ["--k", 7, "--preconfiguration=fsocial", "--imbalance=0.5", "--seed=-1", "--enforce_balance"]
    assert cli("kaffpa", "grid.graph", *flags, "--output_filename=out", "--connected_blocks").exit_code == 0
    scored = kaffpa.evaluate(GRID, labels("out"), eps=0.005)
    assert scored.balanced
    assert scored.components.max() == 1


def test_kaffpa_balances_edges(cli):
    kaffpa.write_graph(path(7, edge_weights=[5, 1, 1, 1, 1, 1]), "path.graph")
    assert cli("kaffpa", "path.graph", "--k=2", "--balance_edges", "--imbalance=0").exit_code == 0
    assert sorted(np.bincount(labels("tmppartition2"), [6, 7, 3, 3, 3, 3, 2])) == [13, 14]


def test_a_share_is_rounded_up_to_the_weights_common_divisor(cli):
    graph = grid(12, 12)
    kaffpa.write_graph(kaffpa.Graph.from_csr(graph.xadj, graph.adjncy, node_weights=[1000] * 144), "heavy.graph")
    assert cli("gpmetis", "heavy.graph", 32).exit_code == 0
    assert set(np.bincount(labels("heavy.graph.part.32"), minlength=32)) == {4, 5}
