"""What the objectives other than the cut reach, beside gpmetis and Scotch."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

import click
import numpy as np

import kaffpa
from harness import graphs, tools
from harness.study import SHOW_DEFAULTS, Row, Several, Study, study_options, timed
from harness.tables import Comparison, print_table, select

MESHES = "delaunay15,grid3d15"
# The machine has k / 32 hosts of these sockets and cores.
SOCKETS, CORES = 4, 8
# Refinement doubles the weight of a patch with this share of one block's nodes.
REFINED_SHARE = 0.25
# In the fixed-node model an edge weighs this much, so that the least migration cost is a whole weight.
EDGE_UNIT = 100
GROUPED_SHARE = 0.01
HUGE_WEIGHT = 1000

presets_option = click.option("--presets", type=Several(), default="fast,eco", help="Ours to run.")


def ours(task: Row, graph: kaffpa.Graph, k: Any, **options: Any) -> tuple[Any, float]:
    preset, eps, seed = task["tool"].split()[0], task["eps"], task["seed"]
    return timed(lambda: kaffpa.partition(graph, k, preset=preset, eps=eps, seed=seed, threads=1, **options).labels)


def gpmetis(task: Row, graph: kaffpa.Graph, k: int, *flags: str) -> tuple[Any, float]:
    usual = f"-seed={task['seed']}", f"-ufactor={tools.ufactor(task['eps'])}"
    return tools.run_command(graph, k, "gpmetis", *usual, *flags)


def scored(task: Row, graph: kaffpa.Graph, labels: Any, seconds: float, **options: Any) -> Row:
    result = kaffpa.evaluate(graph, labels, **{"k": task["k"], "eps": task["eps"]} | options)
    measures = {"cost": result.cost, "neighbors": int(result.neighbors.max()), "balanced": int(result.balanced)}
    return measures | {"seconds": seconds}


def edges_of(graph: kaffpa.Graph) -> Any:
    arcs = np.column_stack([np.repeat(np.arange(graph.n), np.diff(graph.xadj)), graph.adjncy])
    return arcs[arcs[:, 0] < arcs[:, 1]]


def volume_run(task: Row, folder: Path | None) -> Row:
    graph, k = graphs.load(task["graph"], folder), task["k"]
    found = (
        gpmetis(task, graph, k, "-objtype=vol")
        if task["tool"] == "gpmetis"
        else ours(task, graph, k, objective="volume")
    )
    return scored(task, graph, *found, objective="volume")


def mapping_run(task: Row, folder: Path | None) -> Row:
    graph, k = graphs.load(task["graph"], folder), task["k"]
    machine = (k // (SOCKETS * CORES), SOCKETS, CORES) if k % (SOCKETS * CORES) == 0 else (2, k // 2)
    found = gpmetis(task, graph, k) if task["tool"] == "gpmetis" else ours(task, graph, machine)
    return scored(task, graph, *found, k=machine)


def migration_run(task: Row, folder: Path | None) -> Row:
    bare, k, price = graphs.load(task["graph"], folder), task["k"], task["price"]
    old = kaffpa.partition(bare, k, eps=task["eps"], seed=1000 + task["seed"]).labels
    patches = kaffpa.partition(bare, round(k / REFINED_SHARE), preset="fast", seed=task["seed"]).labels
    weights = 1 + (patches % 16 == 0)
    graph = kaffpa.Graph.from_csr(bare.xadj, bare.adjncy, node_weights=weights)
    if task["tool"] == "scotch":
        remap = tools.scotch(graph, old, price)
        labels, seconds = timed(lambda: remap(k, task["eps"], task["seed"]))
    elif task["tool"].endswith("anchored"):
        # Each node has an edge to a weightless node that is fixed in its old block.
        ties = np.column_stack([np.arange(graph.n), graph.n + old])
        strengths = np.repeat([EDGE_UNIT, round(EDGE_UNIT * price)], [graph.m, graph.n])
        model = kaffpa.Graph.from_edges(
            np.concatenate([edges_of(graph), ties]), node_weights=np.append(weights, [0] * k), edge_weights=strengths
        )
        labels, seconds = ours(task, model, k, fixed=np.append(np.full(graph.n, -1), np.arange(k)))
    elif task["tool"].endswith("afresh"):
        labels, seconds = ours(task, graph, k)
    else:
        labels, seconds = ours(task, graph, k, initial=old, migration_cost=price)
    return scored(task, graph, labels[: graph.n], seconds, initial=old, migration_cost=price)


def together_run(task: Row, folder: Path | None) -> Row:
    graph, k = graphs.load(task["graph"], folder), task["k"]
    count = max(round(GROUPED_SHARE * graph.n / 2), 1)
    pairs = np.random.default_rng(task["seed"]).choice(graph.n, (count, 2), replace=False)
    if task["tool"] == "gpmetis":
        strengths = np.repeat([1, HUGE_WEIGHT], [graph.m, count])
        found = gpmetis(
            task,
            kaffpa.Graph.from_edges(np.concatenate([edges_of(graph), pairs]), n=graph.n, edge_weights=strengths),
            k,
        )
    else:
        found = ours(task, graph, k, together=pairs)
    return scored(task, graph, *found) | {"split": int(np.count_nonzero(np.diff(found[0][pairs])))}


def auto_run(task: Row, folder: Path | None) -> Row:
    """A block may hold `1 + eps` of a k-th. The others try each count from k on, and have the time of the best."""
    graph = graphs.load(task["graph"], folder)
    limit = math.floor((1 + task["eps"]) * math.ceil(graph.n / task["k"]))

    def score(labels: Any, seconds: float) -> Row:
        return scored(task, graph, labels, seconds, k=None, max_block_weights=limit)

    def with_count(k: int) -> Row:
        if task["tool"] == "gpmetis":
            return score(*gpmetis(task | {"eps": limit * k / graph.n - 1.001}, graph, k))
        return score(*ours(task, graph, k, max_block_weights=limit))

    if task["tool"] == "gpmetis" or task["tool"].endswith("each"):
        fewest = -(-graph.n // limit)
        return min(map(with_count, range(fewest, 2 * fewest)), key=lambda row: (-row["balanced"], row["cost"]))
    return score(*ours(task, graph, "auto", max_block_weights=limit))


def neighbors_run(task: Row, folder: Path | None) -> Row:
    graph, k = graphs.load(task["graph"], folder), task["k"]
    connected = bool(kaffpa.evaluate(graph, np.zeros(graph.n, np.int32)).components[0] == 1)
    if task["tool"] == "gpmetis":
        return scored(task, graph, *gpmetis(task, graph, k, "-minconn", "-niter=200", *["-contig"] * connected))
    return scored(task, graph, *ours(task, graph, k, few_neighbors=True, connected=connected))


def print_ratios(rows: list[Row], pairs: list[tuple[str, str]], columns: tuple[str, ...] = ("cost",)) -> None:
    lines = []
    for tool, base in pairs:
        both = Comparison.of(rows, tool, base)
        figures = [f"{figure:.3f}" for name in columns for figure in (both.ratio(name), max(both.ratios(name)))]
        unbalanced = [f"{each.unbalanced:.0%}" for each in (both, Comparison.of(rows, base, tool))]
        lines.append([f"{tool} over {base}", *figures, f"{both.ratio('seconds'):.2f}", *unbalanced])
    print_table(["", *(title for name in columns for title in (name, "worst")), "time", "unbalanced", "theirs"], lines)


@click.group(context_settings=SHOW_DEFAULTS)
def main() -> None:
    """The objectives other than the cut, on one thread. The time of gpmetis includes its files."""


@main.command()
@study_options("volume", generated=f"{MESHES},rmat14", ks="8,64", seeds=2)
@presets_option
def volume(study: Study, presets: list[str]) -> None:
    """objective="volume" against gpmetis -objtype=vol."""
    print_ratios(study.run(volume_run, study.tasks(["gpmetis", *presets])), [(tool, "gpmetis") for tool in presets])


@main.command()
@study_options("mapping", generated=MESHES, ks="64,256", seeds=2)
@presets_option
def mapping(study: Study, presets: list[str]) -> None:
    """k = (k / 32, 4, 8) against the blocks of gpmetis in their order."""
    print_ratios(study.run(mapping_run, study.tasks(["gpmetis", *presets])), [(tool, "gpmetis") for tool in presets])


@main.command()
@study_options("migration", generated=MESHES, ks="8,64", seeds=2)
@presets_option
@click.option("--prices", type=Several(click.FloatRange(min=0.01)), default="0.01,0.1,1,10", help="Migration costs.")
def migration(study: Study, presets: list[str], prices: list[float]) -> None:
    """After a sixteenth of the nodes get heavier: against Scotch's remapping, the fixed-node model, a fresh run."""
    pairs = [(tool, base) for tool in presets for base in ("scotch", f"{tool} anchored", f"{tool} afresh")]
    names = list(dict.fromkeys(name for pair in pairs for name in pair))
    rows = study.run(migration_run, [task for price in prices for task in study.tasks(names, price=price)])
    for price in prices:
        print(f"With migration_cost={price:g}:\n")
        print_ratios(select(rows, price=price), pairs)


@main.command()
@study_options("together", generated=MESHES, ks="8,64", seeds=2)
@presets_option
def together(study: Study, presets: list[str]) -> None:
    """1% of the nodes in random pairs, against gpmetis with a heavy edge for each pair."""
    rows = study.run(together_run, study.tasks(["gpmetis", *presets]))
    print_ratios(rows, [(tool, "gpmetis") for tool in presets])
    print_table(
        ["", "pairs split"],
        [[tool, sum(row["split"] for row in select(rows, tool=tool))] for tool in ("gpmetis", *presets)],
    )


@main.command()
@study_options("auto", generated=MESHES, ks="4,12", seeds=1)
@presets_option
def auto(study: Study, presets: list[str]) -> None:
    """k="auto" against the best of all counts that could be best, by us and by gpmetis."""
    pairs = [(tool, base) for tool in presets for base in (f"{tool} each", "gpmetis")]
    print_ratios(study.run(auto_run, study.tasks(list(dict.fromkeys(name for pair in pairs for name in pair)))), pairs)


@main.command()
@study_options("neighbors", generated=MESHES, ks="16,64", seeds=2)
@presets_option
def neighbors(study: Study, presets: list[str]) -> None:
    """few_neighbors=True with connected=True against gpmetis -minconn -contig -niter=200."""
    rows = study.run(neighbors_run, study.tasks(["gpmetis", *presets]))
    print_ratios(rows, [(tool, "gpmetis") for tool in presets], ("neighbors", "cost"))


if __name__ == "__main__":
    main()
