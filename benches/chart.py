"""The chart of cut against time."""

from __future__ import annotations

from collections import defaultdict
from pathlib import Path

import click
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, StrMethodFormatter

from harness.study import COUNT, SHOW_DEFAULTS, Row, Several, read_rows
from harness.tables import Comparison, select

FAMILIES = {
    "kaffpa": ("kaffpa-rs", "tab:red", "o"),
    "metis": ("METIS", "black", "s"),
    "scotch": ("Scotch", "tab:brown", "P"),
    "kahip": ("KaHIP", "tab:blue", "^"),
    "kaminpar": ("KaMinPar", "tab:green", "D"),
    "mtkahypar": ("Mt-KaHyPar", "tab:purple", "v"),
}


def draw(ax: Axes, rows: list[Row], base: str) -> None:
    points = defaultdict(list)
    for tool in dict.fromkeys(row["tool"] for row in rows):
        family, _, preset = tool.partition(":")
        if (both := Comparison.of(rows, tool, base)).pairs and not preset.startswith("paper-"):
            points[family].append((both.ratio("seconds"), both.ratio("cut"), preset))
    if not points:
        raise click.ClickException(f"no run of {base} to compare with; give another --base or --threads")
    for family, (name, colour, marker) in FAMILIES.items():
        if family not in points:
            continue
        times, cuts, presets = zip(*sorted(points[family]), strict=True)
        ours = family == "kaffpa"
        style = "-" if len(times) > 1 else ""
        ax.plot(times, cuts, color=colour, marker=marker, linestyle=style, linewidth=2 if ours else 0.7, label=name)
        for time, cut, preset in zip(times, cuts, presets, strict=True):
            offset, side = ((-4, -11), "right") if ours or family == "kaminpar" else ((5, 4), "left")
            ax.annotate(preset, (time, cut), offset, textcoords="offset points", ha=side, color=colour, fontsize=8)
    base_name = FAMILIES[base.partition(":")[0]][0]
    ax.set(xscale="log", xlabel=f"time over {base_name}'s", ylabel=f"cut over {base_name}'s")
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.margins(0.1)
    ax.grid(alpha=0.25)
    ax.spines[["top", "right"]].set_visible(False)


@click.command(context_settings=SHOW_DEFAULTS)
@click.argument("results", nargs=-1, required=True, type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("-o", "--output", type=Path, default="docs/cut-against-time.png", help="The picture.")
@click.option("--titles", type=Several(), help="One for each file. [default: the files' names]")
@click.option("--base", default="metis", help="The tool at (1, 1).")
@click.option("--threads", type=COUNT, default=1, help="Draw the runs on this many threads.")
def main(results: list[Path], output: Path, titles: list[str] | None, base: str, threads: int) -> None:
    """Draw cut against time, with a panel for each RESULTS file of peers.py. Lower left is better."""
    titles = titles or [path.stem for path in results]
    if len(titles) != len(results):
        raise click.UsageError(f"{len(titles)} titles for {len(results)} files; give one for each")
    figure = Figure(figsize=(1.5 + 5 * len(results), 4.4), layout="constrained")
    legend: dict[str, Artist] = {}
    for ax, path, title in zip(figure.subplots(1, len(results), squeeze=False)[0], results, titles, strict=True):
        draw(ax, select(read_rows(path), threads=threads), base)
        ax.set_title(title)
        legend |= {name: handle for handle, name in zip(*ax.get_legend_handles_labels(), strict=True)}
    figure.legend(legend.values(), legend.keys(), loc="outside right upper", frameon=False)
    figure.savefig(output, dpi=110)


if __name__ == "__main__":
    main()
