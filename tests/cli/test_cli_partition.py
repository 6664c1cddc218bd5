"""The commands `partition` and `evaluate`."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from promises import cut_of
from shapes import grid, path

import kaffpa
from kaffpa._cli import output as cli_output

GRID = grid(12, 12)


@pytest.fixture(autouse=True)
def graph_file(tmp_path):
    kaffpa.write_graph(GRID, tmp_path / "g.graph")


def labels_in(text):
    return np.array(text.split(), dtype=int)


def saved(name):
    return labels_in(Path(name).read_text())


def test_version_and_help(cli, python):
    assert python("-m", "kaffpa", "--version").stdout == f"kaffpa-rs {kaffpa.__version__}\n"
    listed = cli("--help").stdout
    assert all(f"  {name} " in listed for name in ("partition", "evaluate", "check", "convert", "generate", "plot"))


@pytest.mark.parametrize("k", [["4"], ["-k", "4"], ["4", "-k", "4"]])
def test_writes_beside_the_graph_as_gpmetis_does(cli, k):
    done = cli("partition", "g.graph", *k)
    expected = kaffpa.partition(GRID, 4)
    assert (done.exit_code, done.stderr) == (0, "")
    assert saved("g.graph.part.4").tolist() == expected.labels.tolist()
    assert ["cut", str(expected.cut)] in [line.split() for line in done.stdout.splitlines()]
    assert sorted(os.listdir()) == ["g.graph", "g.graph.part.4"]


@pytest.mark.parametrize(
    ("flags", "arguments"),
    [
        ("--eps 0 --preset paper-fast --seed 9", {"eps": 0, "preset": "paper-fast", "seed": 9}),
        ("--trials 3 --threads 1 --connected", {"trials": 3, "connected": True}),
        ("--targets 1,1,2.5", {"targets": [1, 1, 2.5]}),
        (
            "--max-block-weights 20,70,70 --min-block-weights 15",
            {"max_block_weights": [20, 70, 70], "min_block_weights": 15},
        ),
        ("--initial stripes", {"initial": np.arange(144) % 3}),
        ("--fixed corners", {"fixed": {0: 2, 143: 2}}),
    ],
)
def test_flags_mean_what_the_arguments_do(cli, flags, arguments):
    np.savetxt("stripes", np.arange(144) % 3)
    np.savetxt("corners", [2] + [-1] * 142 + [2], fmt="%d")
    assert cli("partition", "g.graph", 3, "-o", "out", *flags.split()).exit_code == 0
    assert saved("out").tolist() == kaffpa.partition(GRID, 3, **arguments).labels.tolist()


def test_limits_for_several_weights(cli):
    kaffpa.write_graph(path(4, node_weights=[(1, 10), (1, 10), (1, 30), (1, 30)]), "w.graph")
    for flags, cut in (("--eps 0,0.5", 1), ("--eps 0", 2), ("--max-block-weights 2:60", 1)):
        assert json.loads(cli("partition", "w.graph", "--json", *flags.split()).stdout)["cut"] == cut


def test_json_is_all_that_stdout_gets(cli):
    facts = json.loads(cli("partition", "g.graph", 3, "--json").stdout)
    assert (facts["nodes"], facts["edges"], facts["k"], facts["balanced"]) == (144, 264, 3, True)
    assert facts["cut"] == cut_of(GRID, saved(facts["output"]))
    assert 0 <= facts["imbalance"] <= 0.03 and "seconds" in facts


def test_a_pipe_gets_labels_alone(cli, python):
    piped = python("-m", "kaffpa", "partition", "--eps", "0.03", stdin=Path("g.graph").read_text())
    assert (piped.returncode, set(labels_in(piped.stdout))) == (0, {0, 1})
    assert "cut" in piped.stderr and "\r" not in piped.stderr
    dashed = cli("partition", "g.graph", "-o", "-", "--json")
    assert dashed.stdout == piped.stdout
    assert json.loads(cli("evaluate", "g.graph", "-", "--json", stdin=piped.stdout).stdout)["cut"] == 12
    assert json.loads(dashed.stderr)["cut"] == 12
    assert os.listdir() == ["g.graph"]


def test_names_go_out_and_come_back(cli):
    Path("people.csv").write_text("source,target\nAnn,=Bob\n=Bob,Zoë\nZoë,Dee\n", encoding="utf-8")
    Path("pins.csv").write_text("Dee,0\n")
    assert cli("partition", "people.csv", "--fixed", "pins.csv", "-o", "out").exit_code == 0
    assert Path("out").read_text(encoding="utf-8") == "Ann\t1\n'=Bob\t1\nZoë\t0\nDee\t0\n"
    assert json.loads(cli("evaluate", "people.csv", "out", "--json").stdout)["cut"] == 1
    assert cli("partition", "people.csv", "--initial", "out", "-o", "out").exit_code == 0


@pytest.mark.parametrize(("format", "start"), [("csv", b"node,block\n0,"), ("json", b'{"node"'), ("parquet", b"PAR1")])
def test_output_formats_go_to_files_and_through_pipes(cli, format, start):
    if format == "parquet":
        pytest.importorskip("pyarrow")
    done = cli("partition", "g.graph", "-o", f"out.{format}", "--output-format", format)
    piped = cli("partition", "g.graph", "-o", "-", "--output-format", format).stdout_bytes
    assert done.stderr == "" and piped.startswith(start) and Path(f"out.{format}").read_bytes() == piped
    assert json.loads(cli("evaluate", "g.graph", "-", "--json", stdin=piped).stdout)["cut"] == 12


def test_a_suffix_that_the_format_belies_gets_one_warning(cli):
    assert cli("partition", "g.graph", "-o", "out.csv").stderr.count("--output-format csv") == 1
    assert len(saved("out.csv")) == 144
    assert cli("kaffpa", "g.graph", "--k=2", "--output_filename=out.csv").stderr == ""


def test_a_mesh_comes_back_with_its_blocks(cli):
    meshio = pytest.importorskip("meshio")
    points = [(x, y, 0.0) for x in range(5) for y in range(2)]
    meshio.write("strip.vtk", meshio.Mesh(points, [("quad", [(i, i + 2, i + 3, i + 1) for i in range(0, 8, 2)])]))
    assert cli("partition", "strip.vtk", "-o", "parts.vtu").exit_code == 0
    ((blocks,),) = meshio.read("parts.vtu").cell_data.values()
    assert blocks.tolist() in ([0, 0, 1, 1], [1, 1, 0, 0])


def test_plot(cli):
    pytest.importorskip("matplotlib")
    assert cli("partition", "g.graph", "--plot", "parts.png").exit_code == 0
    assert Path("parts.png").read_bytes().startswith(b"\x89PNG")


def test_an_unbalanced_result_is_written_and_exits_3(cli):
    kaffpa.write_graph(path(4, node_weights=[10, 1, 1, 1]), "heavy.graph")
    done = cli("partition", "heavy.graph", 2)
    assert (done.exit_code, len(saved("heavy.graph.part.2"))) == (3, 4)
    assert done.stderr.startswith("Warning: node 0 weighs 10") and done.stderr.count("\n") == 1
    assert "NOT balanced" in done.stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("partition absent.graph", "absent.graph"),
        ("partition nowhere/absent.graph", "absent.graph: "),
        ("partition g.graph 145", "k is 145, but the graph has 144 nodes"),
        ("partition g.graph 0", "k is 0"),
        ("partition g.graph --eps -1", "eps is -1"),
        ("partition g.graph --targets 1,2,3", "targets has 3 values, but k is 2"),
        ("partition g.graph --max-block-weights 5", "hold 10 in all"),
        ("partition g.graph --initial g.graph", "g.graph, line"),
        ("partition g.graph --fixed absent.txt", "absent.txt"),
        ("partition g.graph --time-limit 3600 -o nowhere/out", "cannot write nowhere/out"),
        ("partition g.graph --time-limit 3600 -o g.graph", "cannot write g.graph"),
        ("partition g.graph --time-limit 3600 -o parts.vtu", "mesh"),
        ("partition g.graph --time-limit 3600 --plot nowhere/parts.png", "cannot write nowhere/parts.png"),
        ("partition g.graph -o parts.vtu --output-format csv", "parts.vtu names a mesh"),
        ("evaluate g.graph absent.txt", "absent.txt"),
    ],
)
def test_bad_input_is_one_message_and_no_file(cli, arguments, message):
    done = cli(*arguments.split())
    assert (done.exit_code, done.stdout, os.listdir()) == (1, "", ["g.graph"])
    assert done.stderr.startswith("Error: ") and done.stderr.count("\n") == 1 and message in done.stderr


@pytest.mark.parametrize(
    "arguments",
    [
        "partition g.graph 2.5",
        "partition g.graph 2 -k 3",
        "partition g.graph --preset best",
        "partition g.graph --targets a,b",
        "partition g.graph --scheduler address-without-time-limit",
        "evaluate g.graph",
        "evaluate - -",
        "separate g.graph",
    ],
)
def test_bad_usage_exits_2(cli, arguments):
    assert cli(*arguments.split()).exit_code == 2


def test_evaluate_reports_the_measures(cli):
    np.savetxt("parts", np.arange(144) // 36 % 2, fmt="%d")
    facts = json.loads(cli("evaluate", "g.graph", "parts", "--json").stdout)
    expected = {"k": 2, "cut": 36, "volume": 72, "boundary_nodes": 72, "components": [2, 2], "balanced": True}
    assert {name: facts[name] for name in expected} == expected
    done = cli("evaluate", "g.graph", "parts", "-k", 3, "--targets", "2,2,1")
    assert done.exit_code == 0 and "NOT balanced" in done.stdout and "3, of which 1 empty" in done.stdout


def test_evaluate_reads_what_gpmetis_wrote(cli, shared):
    graph, parts = shared / "formats/metis/delaunay_n10.graph", shared / "formats/partition/delaunay_n10.graph.part8"
    facts = json.loads(cli("evaluate", graph, parts, "--json").stdout)
    assert (facts["k"], facts["cut"]) == (8, cut_of(kaffpa.read_graph(graph), saved(parts)))


def test_a_crashed_search_leaves_a_checkpoint_to_go_on_from(cli, monkeypatch):
    save = kaffpa.Partition.save

    def save_and_crash(result, path, format):
        save(result, path, format=format)
        raise MemoryError

    with monkeypatch.context() as patch:
        patch.setattr(cli_output, "_CHECKPOINT_SECONDS", 0)
        patch.setattr(kaffpa.Partition, "save", save_and_crash)
        assert cli("partition", "g.graph", 4, "--time-limit", 3600, "-o", "out").stderr == "Error: out of memory\n"
    cut = cut_of(GRID, saved("out"))
    assert json.loads(cli("partition", "g.graph", 4, "--initial", "out", "-o", "out", "--json").stdout)["cut"] <= cut


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_shows_progress_and_ctrl_c_writes_the_best_so_far(tmp_path):
    terminal, its_stderr = os.openpty()
    command = [sys.executable, "-m", "kaffpa", "partition", "g.graph", "4", "--time-limit", "120", "--json"]
    with subprocess.Popen(
        command,
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=its_stderr,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # A background test run ignores it.
    ) as process:
        os.close(its_stderr)
        shown = b""
        while b"best cut" not in shown and (more := os.read(terminal, 1000)):
            shown += more
        process.send_signal(signal.SIGINT)
        facts = json.loads(process.stdout.read())
    os.close(terminal)
    assert (process.returncode, facts["interrupted"], facts["balanced"]) == (130, True, True)
    assert facts["cut"] == cut_of(GRID, saved(tmp_path / "g.graph.part.4"))
