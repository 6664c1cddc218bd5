"""What the command tells a newcomer: its help, its hints and its progress bar."""

import os
import re
import shlex
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest
from shapes import grid

import kaffpa


@pytest.fixture(autouse=True)
def graph_file(tmp_path):
    kaffpa.write_graph(grid(12, 12), tmp_path / "mesh.graph")


def test_options_come_in_short_sections(cli):
    sections = re.findall(r"^(\w[\w ]*):\n((?:  .*\n)+)", cli("partition", "--help").stdout, re.MULTILINE)
    flags = {title: re.findall(r"^  (-[\w-]+)", text, re.MULTILINE) for title, text in sections}
    assert flags["Options"][:2] == ["-k", "-o"] and "--eps" in flags["Limits on the blocks"]
    assert max(map(len, flags.values())) < 10


def test_the_examples_in_the_help_run(cli):
    kaffpa.write_graph(grid(12, 12), "edges.csv")
    examples = re.findall(r"^ +kaffpa-rs (.*)", cli("partition", "--help").stdout, re.MULTILINE)
    assert [cli(*shlex.split(line.replace("limit 60", "limit 0"))).exit_code for line in examples] == [0, 0]


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        ("partiton mesh.graph", "Did you mean 'partition'?"),
        ("mesh.graph 4", "Did you mean `kaffpa-rs partition mesh.graph 4`?"),
        ("zzz", "No such command 'zzz'.\n"),
        ("partition mesh.graph --imbalance 3", "--eps 0.03 for 3%"),
        ("evaluate mesh.graph parts --imbalance=3", "--eps 0.03 for 3%"),
        ("partition mesh.graph --parts 4", "Did you mean -k?"),
        ("partition mesh.graph --eps 3%", "for 3%, give --eps 0.03"),
        ("partition mesh.graph --eps 0.7%", "for 0.7%, give --eps 0.007\n"),
        ("partition mesh.graph --sead 1", "--seed"),
        ("generate delaunay 30", "at most 29 for delaunay"),
        ("generate rgg 31", "at most 30 for rgg"),
    ],
)
def test_a_slip_gets_a_hint(cli, line, hint):
    done = cli(*line.split())
    assert done.exit_code == 2 and hint in done.stderr


def test_no_flag_is_suggested_that_the_command_lacks(cli):
    assert "--eps" not in cli("check", "mesh.graph", "--imbalance", 3).stderr


def test_convert_writes_no_metis_under_another_formats_name(cli):
    done = cli("convert", "mesh.graph", "out.gml")
    assert done.exit_code == 1 and not Path("out.gml").exists()


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
@pytest.mark.parametrize("time_limit", [None, 0.5])
@pytest.mark.parametrize("columns", [12, 30, 100])
def test_the_bar_fits_the_terminal(columns, time_limit):
    import termios

    terminal, its_stderr = os.openpty()
    termios.tcsetwinsize(terminal, (24, columns))
    code = f"import kaffpa; kaffpa.partition(kaffpa.generate.grid(30, 30), 4, time_limit={time_limit}, progress=True)"
    shown = b""
    with subprocess.Popen([sys.executable, "-c", code], stderr=its_stderr) as process:
        os.close(its_stderr)
        with suppress(OSError):  # Linux's way to say that the other end is closed.
            while more := os.read(terminal, 1000):
                shown += more
    os.close(terminal)
    assert process.returncode == 0 and shown.count(b"\n") == 1
    assert 0 < max(map(len, shown.decode().splitlines())) < columns
    assert columns < 30 or b"best cut" in shown


def test_the_bar_leaves_the_process_as_it_was(python):
    code = (
        "import kaffpa, multiprocessing, threading; kaffpa.partition(kaffpa.generate.grid(9, 9), 2, progress=True); "
        "print(multiprocessing.get_start_method(allow_none=True), threading.active_count())"
    )
    assert python("-c", code).stdout == "None 1\n"
