"""`kaffpa-rs ndmetis`: the flags, the file and the summary of METIS's program."""

from __future__ import annotations

import time

import click

from kaffpa._cli import metis_report as report
from kaffpa._cli.foreign import GetoptCommand
from kaffpa._cli.metis_options import choice, number, option
from kaffpa._io.atomic import check_writable
from kaffpa._io.read_graph import read_graph
from kaffpa._io.results.labels import write_labels
from kaffpa.compat._shared import order_like_metis


@click.command("ndmetis", cls=GetoptCommand, context_settings={"help_option_names": ["-help", "--help"]})
@click.argument("file")
@number("nseps", 1, help="Above 1, the eco preset runs on a small graph too.")
@number("seed", -1, help="The same seed gives the same order.")
@option("nooutput", is_flag=True, help="Write no file.")
# These have no effect, but the summary repeats them.
@choice("ctype", "shem", "rm", hidden=True)
@choice("iptype", "node", "edge", hidden=True)
@choice("rtype", "1sided", "2sided", hidden=True)
@number("ufactor", 200, hidden=True)
@number("pfactor", 0, hidden=True)
@number("niter", 10, hidden=True)
@number("dbglvl", 0, hidden=True)
@option("no2hop", is_flag=True, hidden=True)
@option("nocompress", is_flag=True, hidden=True)
@option("ccorder", is_flag=True, hidden=True)
def command(file: str, nseps: int, seed: int, nooutput: bool, ufactor: int, pfactor: int, **unheard: object) -> None:
    """Stand in for METIS's ndmetis, and write FILE.iperm.

    Options that pick METIS's internals are accepted, and have no effect.
    """
    started = time.perf_counter()
    graph = read_graph(file, format="metis")
    if not nooutput:
        check_writable(f"{file}.iperm")
    flags = {name: report.answer(bool(value)) for name, value in unheard.items()}
    lines = [
        report.graph_information(file, graph, None),
        report.heading("Options")
        + " ctype={ctype}, rtype={rtype}, iptype={iptype}, seed={0}, dbglvl={dbglvl}".format(seed, **unheard),
        f" ufactor={1 + (200 if ufactor == -1 else ufactor) / 1000:.3f}, pfactor={pfactor / 10:.2f}, "
        f"no2hop={flags['no2hop']}, ccorder={flags['ccorder']}, "
        f"compress={report.answer(not unheard['nocompress'])}, , nooutput={report.answer(nooutput)}",
        f" niter={unheard['niter']}, nseps={nseps}",
        report.heading("Node-based Nested Dissection").rstrip(),
    ]
    click.echo("\n".join(lines))
    read = time.perf_counter()
    result = order_like_metis(graph, nseps, seed)
    solved = time.perf_counter()
    if not nooutput:
        write_labels(f"{file}.iperm", result.inverse)
    written = time.perf_counter()
    # METIS leaves out the diagonal, and counts c (c - 1) operations for a column with c other entries.
    nonzeros, operations = result.nonzeros - graph.n, result.operations - 3 * result.nonzeros + 2 * graph.n
    click.echo(f"  Nonzeros: {nonzeros:6.3e} \tOperation Count: {operations:6.3e}")
    click.echo(
        report.timing(read - started + written - solved, solved - read, time.perf_counter() - written, "Ordering")
    )
