"""Tells a file's format: by a signature in its content, else by its name, else by the shape of its lines."""

from __future__ import annotations

import re
from collections import Counter
from itertools import chain

from kaffpa import _core
from kaffpa._io.reading import FORMATS, ReadOptions
from kaffpa._io.source import Source, is_binary, split_suffixes

SUFFIXES = {
    **dict.fromkeys((".graph", ".metis", ".mgraph", ".chaco"), "metis"),
    **dict.fromkeys((".mtx", ".mm"), "mtx"),
    **dict.fromkeys((".csv", ".tsv", ".tab", ".edges", ".edgelist", ".el", ".konect", ".snap"), "edgelist"),
    **dict.fromkeys((".gr", ".col", ".clq"), "dimacs"),
    **dict.fromkeys((".grf", ".scotch"), "scotch"),
    **dict.fromkeys((".bgf", ".parhip"), "parhip"),
    ".npz": "npz",
    ".mesh": "metis-mesh",
}
#: Those of meshio, less the ones that plain tables have too. Listed here, since importing meshio is slow.
MESH_SUFFIXES = frozenset(
    ".avs .bdf .cgns .dato .e .ele .ex2 .exo .f3grid .fem .h5m .hmf .inp .mdpa .med .meshb .msh .nas .node .obj .off "  # noqa: SIM905
    ".ply .post .stl .su2 .tec .ugrid .vol .vtk .vtu .wkt .xdmf .xmf .xml".split()
)
_MESH_SIGNATURES = {
    "gmsh": rb"\A\s*\$MeshFormat",
    "vtk": rb"\A# vtk DataFile",
    "vtu": rb"\A\s*(<\?xml[^>]*>\s*)?<VTKFile",
    "medit": rb"(?m)^[ \t]*MeshVersionFormatted",
}
_FOREIGN = {
    rb"(?s)\A\s*<.{0,2000}?<(graphml|gexf)|\A\s*<(graphml|gexf)": "GraphML or GEXF; load it with networkx",
    rb"\A(Creator [^\n]*\s+)?graph\s*\[": "GML; load it with networkx",
    rb"\A(strict\s+)?(di)?graph(\s+\S+)?\s*\{": "Graphviz DOT; load it with networkx",
    rb"(?i)\A\*(vertices|network)\s": "Pajek; load it with networkx",
    rb"(?i)\A\s*<(!doctype html|html)": "a web page; download the file itself",
    rb"\A\s*(\{\s*\"|\[\s*[\[{])": "JSON; save its edges as CSV",
    rb"\Aversion https://git-lfs": "a Git LFS pointer; fetch the file itself",
    rb"(?s)\A.{257}ustar[\0 ]": "a tar archive; unpack it",
    rb"\A\x28\xb5\x2f\xfd": "compressed with zstd; decompress it",
    rb"\A\xd0\xcf\x11\xe0": "an Excel workbook; save it as CSV",
}
_EDGE_LIST_COMMENTS = rb"(?im)\A%[ \t]*(sym|asym|bip)\s|^#[ \t]*(source|src|from)\w*[ \t]+(target|dst|to)"
_DIMACS_HEADER = re.compile(rb"(?i)p\s+[a-z]+\s+\d+\s+\d+")


def binary_format(source: Source) -> str | None:
    """The format, if it is one whose bytes must not be decoded as text."""
    head, suffix = source.head, split_suffixes(source.name)[0]
    for name, signature in _MESH_SIGNATURES.items():
        if not _starts_with_numbers(head) and re.search(signature, head):
            return name
    if head.startswith(b"PK\x03\x04"):
        return "npz"
    if suffix in MESH_SUFFIXES:
        return "mesh"
    return "parhip" if is_binary(head) or SUFFIXES.get(suffix) == "parhip" else None


def refuse_foreign(source: Source) -> None:
    """Left alone, most of these would pass for an edge list with odd names."""
    head = source.head
    if _starts_with_numbers(head):
        return
    for signature, what in _FOREIGN.items():
        if re.search(signature, head):
            source.fail(f"this is {what} first")
    if b"\0" in head:
        cure = f"give a file in one of the formats {', '.join(FORMATS)}, or name its encoding with --encoding"
        source.fail(f"this is neither text nor a binary format that we know; {cure}", head.index(b"\0"))


def text_format(source: Source, options: ReadOptions) -> str:
    head, suffix = source.head, split_suffixes(source.name)[0]
    if suffix in SUFFIXES and _starts_with_numbers(head):
        return SUFFIXES[suffix]
    if re.match(rb"(?i)\s*%%?MatrixMarket", head):
        return "mtx"
    rows = [fields for _, fields, marked in _core.first_rows(source, 0, ord(" "), 500) if not marked]
    first = next((" ".join(row) for row in rows if row[0].lower() != "c"), "")
    if _DIMACS_HEADER.fullmatch(first.encode()):
        return "dimacs"
    if suffix in SUFFIXES:
        return SUFFIXES[suffix]
    if options.describes_a_table or not rows:
        return "edgelist"
    return _by_shape(source, rows)


def _starts_with_numbers(head: bytes) -> bool:
    """Such a file has no signature, and compiling their patterns takes longer than reading a small graph."""
    return b"".join(head[:80].partition(b"\n")[0].split()).isdigit() and b"\0" not in head


def _by_shape(source: Source, rows: list[list[str]]) -> str:
    header, body = rows[0], rows[1:]
    if not all(field.isdecimal() for field in header):
        return "edgelist"
    if len(header) == 1:
        if body and all(len(row) == 1 for row in body):
            source.fail("every line holds one number, as in a partition file; give a file that holds a graph", 0)
        if header != ["0"]:
            source.fail(
                "a file that starts with one number may be a METIS mesh, or an edge list after a count; "
                "pass --format metis-mesh, or --format edgelist (format=)",
                0,
            )
        return "scotch"
    if re.search(_EDGE_LIST_COMMENTS, source.head):
        return "edgelist"
    # The rows of an edge list are equally wide, while a METIS graph has a row for each node that its header counts.
    width, count = Counter(map(len, rows if len(body) < 4 else body)).most_common(1)[0]
    is_even = width == len(header) and count >= 0.75 * max(len(body), min(len(rows), 4))
    # A damaged METIS file of a cycle is even too, but no edge list starts with a loop on its largest id.
    if header[0] == header[1] and body and all((len(id), id) <= (len(header[0]), header[0]) for id in chain(*body)):
        is_even = False
    has_words = any(field[:1].isalpha() for row in body[:-1] for field in row[:2])
    return "edgelist" if (is_even or has_words) and not _core.fits_metis(source) else "metis"
