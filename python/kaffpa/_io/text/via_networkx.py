"""GraphML, GEXF, GML and Pajek files, through networkx."""

from __future__ import annotations

import io
import re
from operator import itemgetter
from typing import Any

from kaffpa import _core
from kaffpa._errors import KaffpaError, warn
from kaffpa._extras import require
from kaffpa._graph.edge_table import titles
from kaffpa._graph.edge_table.values import are_plain_integers, as_number
from kaffpa._graph.graph import Graph
from kaffpa._io.findings import Reading
from kaffpa._io.options import NETWORKX_FORMATS, ReadOptions
from kaffpa._io.source import Source

_PAJEK_VERTEX = re.compile(r'(?m)^(\d+)[ \t]*(?:"([^"\n]*)"|(\S*))')


def read_network(source: Source, format: str, options: ReadOptions) -> Reading:
    networkx, title = require("networkx"), NETWORKX_FORMATS[format]
    try:
        g = {"graphml": _graphml, "gexf": _gexf, "gml": _gml, "pajek": _pajek}[format](networkx, source)
    except (KaffpaError, MemoryError):
        raise
    except Exception as error:  # Besides its own errors, networkx lets those of Python and the XML parser through.
        cause = " ".join(str(error).split())[:200] or "it ends too soon"
        source.fail(f"networkx cannot read this {title} file ({cause}); export it again")
    g = _with_file_ids(networkx, g)
    weight, notes = _weight_attribute(g, options.weighted)
    try:
        signed = None if weight is None else _make_absolute(g, weight)
        weight = None if signed and not options.weighted else weight
        graph = Graph.from_networkx(g, weight=weight)
    except (KaffpaError, TypeError) as error:
        source.fail(f"{error}, or pass --unweighted (weighted=False)")
    weights = "no weights" if weight is None else f"weights in {weight!r}"
    reading = Reading(graph, source.name, format, f"{title} graph; {weights}", notes)
    if signed:
        reading.note_signed_values(signed, options.weighted)
    reading.note_merges(expects_both_directions=False)
    return reading


def _graphml(networkx: Any, source: Source) -> Any:
    g, *others = networkx.readwrite.graphml.GraphMLReader()(path=_xml(source, b"http://graphml.graphdrawing.org/xmlns"))
    if others:
        warn(f"{source.name}: only the first of its {1 + len(others)} graphs is read; save each in a file of its own")
    return g


def _gexf(networkx: Any, source: Source) -> Any:
    return networkx.read_gexf(_xml(source, b"http://www.gexf.net/1.2draft"))


def _xml(source: Source, namespace: bytes) -> io.BytesIO:
    """networkx finds no graph unless the root has the one namespace it knows; programs omit it, or name another."""

    def declare(root: re.Match[bytes]) -> bytes:
        return root[1] + b' xmlns="%s"' % namespace + re.sub(rb"""\sxmlns\s*=\s*["'][^"']*["']""", b"", root[2])

    # A declaration that can be read as ASCII is wrong if it says UTF-16.
    data = re.sub(rb"(?i)\A<\?xml[^>]*utf-16[^>]*>", b"", source.data.tobytes())
    return io.BytesIO(re.sub(rb"(<graphml|<gexf)\b([^>]*)", declare, data, count=1))


def _gml(networkx: Any, source: Source) -> Any:
    # Without this key, which few programs write, networkx refuses an edge that is repeated.
    text = re.sub(r"(?m)^([^#\n\"]*\bgraph\s*\[)", r"\1 multigraph 1 ", source.text(), count=1)
    g = networkx.parse_gml(text, label=None)
    labels = dict(g.nodes(data="label"))
    are_names = None not in labels.values() and len(set(labels.values())) == len(g)
    return networkx.relabel_nodes(g, labels) if are_names else g


def _pajek(networkx: Any, source: Source) -> Any:
    """networkx misreads comments, a second section of edges and vertices that are not listed, so it sees none."""
    text = re.sub(r"(?m)^[ \t]*(?:[%#].*\n?|\n)?", "", source.text())
    _, *parts = re.split(r"(?m)^\*(\w+)(.*)\n?", text)
    sections = [(name.lower(), rest, body) for name, rest, body in zip(*(parts[at::3] for at in range(3)), strict=True)]
    if unread := next((name for name, _, _ in sections if name in ("edgeslist", "arcslist")), None):
        source.fail(f"a Pajek section *{unread} is not read; save the network with *Edges or *Arcs")
    (counts, listed), *others = [(rest, body) for name, rest, body in sections if name == "vertices"]
    if others:
        source.fail("this Pajek project holds more than one network or vector; save the network as a .net file")
    n = int(counts.split()[0])
    if n > _core.node_allowance(text.count("\n")):
        source.fail(f"it claims {n} vertices, but the limit is 10,000,000 plus 100 a line; correct the count")
    names = {int(number): quoted or bare for number, quoted, bare in _PAJEK_VERTEX.findall(listed)}

    g = networkx.MultiDiGraph()
    g.add_nodes_from(range(1, n + 1))
    for name, _, body in sections:
        if name in ("edges", "arcs", "matrix"):
            vertices = map("{0} {0}".format, range(1, n + 1))
            part = networkx.parse_pajek([f"*vertices {n}", *vertices, f"*{name}", *body.splitlines()])
            g.add_edges_from(networkx.relabel_nodes(part, int).edges(data=True))
    if len(g) > n:
        source.fail(f"an edge has the vertex {list(g)[n]}, but they count from 1 to {n}; correct it or the count")
    are_names = len(set(names.values()) - {""}) == n and names.keys() == set(g)
    return networkx.relabel_nodes(g, names) if are_names else g


def _with_file_ids(networkx: Any, g: Any) -> Any:
    """As in an edge list: integers in ascending order if every id is one, else strings in their order."""
    names = dict(zip(g, map(str, g), strict=True))
    ids: dict[Any, Any] = names
    ordered = type(g)()
    if are_plain_integers(names.values()):
        ids = dict(zip(g, map(int, names.values()), strict=True))
        ordered.add_nodes_from(sorted(ids.values()))
    ordered.update(networkx.relabel_nodes(g, ids))
    return ordered


def _weight_attribute(g: Any, weighted: bool | None) -> tuple[str | None, list[str]]:
    """The attribute of edges that holds their weights, and a note on one that may."""
    names = sorted(set(g.graph.get("edge_default", ())).union(*map(itemgetter(2), g.edges(data=True))), key=str)
    weights, amounts = (titles.matching(pattern, list(map(str, names))) for pattern in (titles.WEIGHT, titles.AMOUNT))
    if weighted is False or not (weights or amounts):
        return None, []
    if weights or weighted:
        return "weight" if "weight" in names else names[(weights or amounts)[0]], []
    return None, [f"the attribute {names[amounts[0]]!r} is not used; pass --weighted (weighted=True) for weights"]


def _make_absolute(g: Any, weight: str) -> str | None:
    """Gives each edge a number without a sign as its weight, and names the first that was negative."""
    default, signed = g.graph.get("edge_default", {}).get(weight, 1), None
    for tail, head, attributes in g.edges(data=True):
        value = attributes.get(weight, default)
        number = as_number(value) if isinstance(value, str) else value
        if not isinstance(number, int | float):
            raise KaffpaError(f"edge {(tail, head)!r} has {weight}={value!r:.40}; give a number")
        if number < 0 and tail != head:
            signed = signed or f"edge {(tail, head)!r}"
        attributes[weight] = abs(number)
    return signed
