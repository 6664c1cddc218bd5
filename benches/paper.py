"""The experiments of Sanders and Schulz, with the paper's figures beside ours."""

from __future__ import annotations

import random
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import click

from harness import graphs
from harness.study import SHOW_DEFAULTS, Row, Several, Study, study_options
from harness.tables import Comparison, print_table, select
from harness.tools import measure_ours, measure_tool
from harness.variants import ALPHAS, COMPONENTS, CONFIGS, CYCLES, PRESETS, Variant, flow_tests

MEDIUM = "delaunay14,rgg14,grid3d13"
EVERY_K = "2,4,8,16,32,64"

repeats_option = click.option(
    "--repeats", type=click.IntRange(min=0), default=1, help="Of the effectiveness test; 0 skips it. The paper has 5."
)


def normal_run(task: Row, folder: Path | None) -> Row:
    return measure_ours(task, graphs.load(task["graph"], folder), preset=CONFIGS[task["tool"]])


def equal_time_run(task: Row, folder: Path | None) -> Row:
    """The best of as many runs as fit the budget. A coin decides on the last, so that the expected time is right."""
    coin, spent = random.Random(f"{task['tool']} {task['graph']} {task['k']} {task['seed']}"), 0.0
    runs: list[Row] = []
    while not runs or coin.random() < (task["budget"] - spent) / (spent / len(runs)):
        runs.append(normal_run(task | {"seed": task["seed"] * 1_000_000 + len(runs)}, folder))
        spent += runs[-1]["seconds"]
    best = min(runs, key=lambda run: (not run["balanced"], run["cut"]))
    return best | {"seconds": round(spent, 6), "runs": len(runs)}


def effectiveness_test(study: Study, names: list[str], normal: list[Row], repeats: int) -> list[Row]:
    """Each variant gets three times what the slowest took for one run on that instance."""
    study = replace(study, seeds=repeats, results=study.results.with_stem(f"{study.results.stem}-effectiveness"))
    tasks = study.tasks(names)
    for task in tasks:
        first_runs = select(normal, graph=task["graph"], k=task["k"], seed=1)
        task["budget"] = round(3 * max(run["seconds"] for run in first_runs if run["tool"] in names), 6)
    return study.run(equal_time_run, tasks)


def experiment(study: Study, tests: list[dict[str, Variant]], repeats: int, change: Callable[[float], float]) -> None:
    """Run both protocols. `change` turns a variant's cut over the base's into the fraction that the paper prints."""
    normal = study.run(normal_run, study.tasks(list({name: None for test in tests for name in test})))

    def beside(ratio: float, paper: float | None) -> str:
        return f"{100 * change(ratio):+.2f} ({paper:+.2f})"

    lines = []
    for test in tests:
        base, *names = test
        tested = repeats and all(variant.effectiveness is not None for variant in test.values())
        equal_time = effectiveness_test(study, list(test), normal, repeats) if tested else []
        for name in names:
            paper, both = test[name], Comparison.of(normal, name, base)
            line = [name, beside(both.ratio("cut"), paper.average), beside(both.ratio("cut", min), paper.best)]
            line += [f"{both.ratio('seconds'):.2f} ({paper.seconds / test[base].seconds:.2f})"]
            line += [beside(Comparison.of(equal_time, name, base).ratio("cut"), paper.effectiveness) if tested else ""]
            lines.append([*line, f"{both.unbalanced:.1%}"])
    print_table([f"against {base}: ours (paper)", "average %", "best %", "time", "equal time %", "unbalanced"], lines)


def gain(ratio: float) -> float:
    return 1 / ratio - 1


@click.group(context_settings=SHOW_DEFAULTS)
def main() -> None:
    """The paper's experiments. Each cell has our figure, and the paper's in brackets."""


@main.command()
@study_options("flows", generated=MEDIUM, ks=EVERY_K, seeds=5)
@repeats_option
@click.option("--alphas", type=Several(click.Choice(ALPHAS)), default="1,2,4,8,16", help="Values of alpha'.")
def flows(study: Study, repeats: int, alphas: list[int]) -> None:
    """Flows with and without most balanced cuts (MB) and FM: the gain in cut over two-way FM alone."""
    experiment(study, flow_tests(alphas), repeats, gain)


@main.command()
@study_options("cycles", generated=MEDIUM, ks=EVERY_K, seeds=5)
@repeats_option
def cycles(study: Study, repeats: int) -> None:
    """Global search: the gain in cut over one V-cycle."""
    experiment(study, [CYCLES], repeats, gain)


@main.command()
@study_options("components", generated=MEDIUM, ks=EVERY_K, seeds=5)
@repeats_option
def components(study: Study, repeats: int) -> None:
    """Knockout and removal tests: how much the cut of Strong grows without its parts."""
    experiment(study, [COMPONENTS], repeats, lambda ratio: ratio - 1)


@main.command()
@study_options("presets", generated="delaunay17,rgg17", ks=EVERY_K, seeds=3)
def presets(study: Study) -> None:
    """The paper's three presets against METIS and Scotch."""
    rows = study.run(measure_tool, study.tasks(list(PRESETS), threads=1), isolated=True)
    lines = []
    for tool, (more_cut, seconds) in PRESETS.items():
        cut = Comparison.of(rows, tool, "kaffpa:paper-strong").ratio("cut")
        time = Comparison.of(rows, tool, "metis").ratio("seconds")
        paper_time = seconds / PRESETS["metis"][1]
        lines.append([tool, f"{100 * (cut - 1):+.1f} ({more_cut:+})", f"{time:.2f} ({paper_time:.2f})"])
    print_table(["ours (paper)", "cut above Strong's, %", "time over METIS's"], lines)


@main.command()
@study_options(
    "sequences",
    generated=",".join(f"{family}{scale}" for family in ("rgg", "delaunay") for scale in range(15, 21)),
    ks="2,16,64",
    seeds=1,
)
def sequences(study: Study) -> None:
    """Growing graphs: the cut and time of each preset over METIS's."""
    tools = ["kaffpa:paper-fast", "kaffpa:paper-eco", "kaffpa:paper-strong", "scotch"]
    rows = study.run(measure_tool, study.tasks(["metis", *tools], threads=1), isolated=True)
    lines = []
    for graph in study.graphs:
        compared = [Comparison.of(select(rows, graph=graph), tool, "metis") for tool in tools]
        lines.append([graph, *(f"{both.ratio('cut'):.3f}, {both.ratio('seconds'):.2f}" for both in compared)])
    print_table(["cut, time over METIS's", *tools], lines)
    print("On its largest graphs the paper has Fast's cut 2.5% (rgg) and 6.5% (delaunay) below kMetis's, in less time.")
    print("Its Strong improves on kMetis by up to 47% (rgg) and 32% (delaunay).")


if __name__ == "__main__":
    main()
