"""The examples and the manual's snippets run, its links lead somewhere, and the reference is current."""

import os
import re
import shutil
import sysconfig
from pathlib import Path

import meshio
import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# The other pages hold signatures, or commands that take minutes.
RUNNABLE = [
    "README.md",
    *(f"docs/{name}.md" for name in ("guide", "graphs", "moving", "orderings", "pictures", "sharded")),
]
SNIPPET = re.compile(r"^(<!-- not run -->\n)?```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.fixture(autouse=True)
def environment(monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)


def output_of(done):
    assert done.returncode == 0, done.stderr
    return done.stdout


def percentages(text):
    return [int(number) for number in re.findall(r"(\d+)%", text)]


def test_the_mesh_example_writes_a_block_for_each_cell(python, tmp_path):
    output_of(python(ROOT / "examples/split_mesh.py"))
    sizes = np.bincount(meshio.read(tmp_path / "plate.vtu").cell_data["process"][0])
    assert len(sizes) == 8 and sizes.max() <= 1.03 * np.ceil(sizes.mean())
    assert (tmp_path / "plate.png").read_bytes().startswith(b"\x89PNG")


def test_the_matrix_example_gathers_entries_in_blocks(python):
    before, after = percentages(output_of(python(ROOT / "examples/reorder_matrix.py")))
    assert before < 40 and after > 90


def test_the_rebalancing_example_moves_little_for_a_good_cut(python):
    steps = re.findall(
        r"moved (\d+)% .* cut (\d+), afresh (\d+)", output_of(python(ROOT / "examples/rebalance_mesh.py"))
    )
    assert len(steps) == 5 and all(int(moved) < 15 and int(cut) < 1.25 * int(afresh) for moved, cut, afresh in steps)


def test_the_poisson_example_halves_the_fill(python):
    default, ours = map(int, re.findall(r"(\d+) nonzeros", output_of(python(ROOT / "examples/solve_poisson.py"))))
    assert ours < 0.5 * default


def test_the_batch_example_keeps_more_edges_than_chance(python):
    *epochs, at_random = percentages(output_of(python(ROOT / "examples/mini_batches.py")))
    assert min(epochs) > 4 * at_random


@pytest.mark.skipif(os.name == "nt" or not shutil.which("bash"), reason="the snippets are for a POSIX shell")
@pytest.mark.parametrize("page", RUNNABLE)
def test_snippets_run(page, python, tmp_path):
    """In order, as one script, so that later snippets may use the names and files of earlier ones."""
    steps = [
        code if language == "python" else f"subprocess.run(['bash', '-euo', 'pipefail', '-c', {code!r}], check=True)"
        for skipped, language, code in SNIPPET.findall((ROOT / page).read_text(encoding="utf-8"))
        if not skipped and language in ("python", "sh")
    ]
    assert steps
    output_of(python("-W", "error::UserWarning:__main__", "-c", "\n".join(["import subprocess", *steps])))


@pytest.mark.parametrize("page", [*PAGES, ROOT / "benches/README.md"], ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_to_files_and_headings(page):
    def anchors(path):
        titles = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
        return [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]

    prose = SNIPPET.sub("", page.read_text(encoding="utf-8"))
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        path = page.parent / target if target else page
        assert path.exists() and (not anchor or anchor in anchors(path)), f"{target}#{anchor}"


def test_the_reference_is_current(python):
    output_of(python(ROOT / "docs/make_reference.py", "--check"))
