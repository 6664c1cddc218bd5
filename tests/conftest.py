"""Fixtures that every test file may use. Small graphs are in shapes.py."""

import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings
from shapes import PRESETS

from kaffpa._cli import main

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of outside graphs and samples, beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "formats").is_dir():
        pytest.skip("needs the sample files in ../shared")
    return folder


@pytest.fixture(params=PRESETS)
def preset(request):
    return request.param


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs the command in this process, in `tmp_path`. The result has `exit_code`, `stdout` and `stderr`."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, stdin=None):
        return CliRunner().invoke(main, list(map(str, arguments)), input=stdin, catch_exceptions=False)

    return run


@pytest.fixture
def python(tmp_path):
    """Runs a fresh interpreter in `tmp_path`, such as `python("-m", "kaffpa", ...)`, and gives a `CompletedProcess`."""

    def run(*arguments, stdin=None):
        command = [sys.executable, *map(str, arguments)]
        return subprocess.run(command, input=stdin, cwd=tmp_path, capture_output=True, encoding="utf-8", timeout=300)

    return run
