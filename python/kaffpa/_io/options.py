"""What a reader is told, and what it tells back."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from kaffpa._errors import KaffpaError, warn
from kaffpa._request.config import check_choice

if TYPE_CHECKING:
    from kaffpa._graph.graph import Graph

TABLE_FORMATS = ("edgelist", "parquet", "feather", "xlsx")
NETWORKX_FORMATS = {"graphml": "GraphML", "gexf": "GEXF", "gml": "GML", "pajek": "Pajek"}
FORMATS = (
    *("metis", "mtx", *TABLE_FORMATS, "dimacs", "scotch", "parhip", "npz", "hmetis"),
    *(*NETWORKX_FORMATS, "metis-mesh", "mesh"),
)
_SYNONYMS = {
    **dict.fromkeys(("chaco", "graph"), "metis"),
    **dict.fromkeys(("matrix-market", "matrixmarket", "mm"), "mtx"),
    **dict.fromkeys(("edge-list", "edges", "snap", "konect", "csv", "tsv"), "edgelist"),
    **dict.fromkeys(("dimacs-gr", "dimacs-col", "pace"), "dimacs"),
    "grf": "scotch",
    "bgf": "parhip",
    "hgr": "hmetis",
    "net": "pajek",
    "arrow": "feather",
    "excel": "xlsx",
}
_DELIMITER_WORDS = {"tab": "\t", "\\t": "\t", "space": " ", "whitespace": " ", "comma": ",", "semicolon": ";"}


def format_name(name: str) -> str:
    """The usual name of a format. One that we do not know stays as it is, for meshio."""
    if not isinstance(name, str):
        raise TypeError(f"format must be a str such as 'metis', not {name!r}")
    name = name.lower().replace("_", "-")
    return _SYNONYMS.get(name, name)


@dataclass(kw_only=True)
class ReadOptions:
    """The arguments of `read_graph`, checked."""

    format: str | None = None
    symmetrize: bool = False
    weighted: bool | None = None
    dual: bool = True
    common: int | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    columns: Sequence[str | int] | None = None

    def __post_init__(self) -> None:
        for name in ("symmetrize", "weighted", "dual", "header"):
            value = getattr(self, name)
            if value not in (True, False, None):
                raise TypeError(f"{name} must be True or False, not {value!r}")
            setattr(self, name, value if value is None else bool(value))
        for name in ("encoding", "delimiter", "decimal"):
            if not isinstance(getattr(self, name), str | None):
                raise TypeError(f"{name} must be a str, not {getattr(self, name)!r}")
        check_choice("decimal", self.decimal, (".", ",", None))
        if self.format is not None:
            self.format = format_name(self.format)
        if self.delimiter is not None:
            self.delimiter = mark = _DELIMITER_WORDS.get(self.delimiter.lower(), self.delimiter)
            if len(mark) != 1 or not mark.isascii() or mark.isalnum() or mark in '"\r\n.-+':
                raise KaffpaError(f"delimiter is {mark!r}; give one character such as ',' or ';', 'tab' or 'space'")
        if self.columns is not None:
            self.columns = _check_columns(self.columns)

    @property
    def describes_a_table(self) -> bool:
        return any(value is not None for value in (self.delimiter, self.decimal, self.header, self.columns))


def _check_columns(columns: Any) -> list[str | int]:
    try:
        given = columns.split(",") if isinstance(columns, str) else list(columns)
        checked = [column if isinstance(column, str) else operator.index(column) for column in given]
    except TypeError:
        raise TypeError(f"columns must be a list of titles or positions, not {columns!r}") from None
    if len(checked) not in (2, 3):
        raise KaffpaError(f"columns is {columns!r}; give the two id columns, and perhaps the weight column")
    return checked


@dataclass
class Reading:
    """A graph, and how its file was understood."""

    graph: Graph
    name: str
    format: str
    description: str
    #: What was dropped or merged.
    notes: list[str] = field(default_factory=list)
    #: The mesh behind the graph, and whether its cells are the nodes.
    mesh: Any = None
    dual: bool = True

    def doubt(self, message: str) -> None:
        """Records a guess that may be wrong, and warns of it."""
        self.notes.append(message)
        warn(f"{self.name}: {message}")

    def note_merges(self, *, expects_both_directions: bool) -> None:
        report = self.graph._native.report
        one_way, both_ways = report["one_way"], self.graph.m - report["one_way"]
        counts = {
            ("self-loop", "dropped"): report["self_loops"],
            ("repeated edge", "merged"): report["repeats"],
            ("one-way edge", "made two-way"): one_way if expects_both_directions else 0,
            ("edge", "given in both directions, counted once"): 0 if expects_both_directions else both_ways,
            ("edge", "with two different weights, of which the larger is kept"): report["unequal"],
        }
        self.notes += [f"{counted(count, noun)} {fate}" for (noun, fate), count in counts.items() if count]

    def note_signed_values(self, place: str, weighted: bool | None) -> None:
        cause = f"some values are negative or complex (see {place})"
        if weighted:
            self.notes.append(f"{cause}; their absolute values are the weights")
        else:
            self.doubt(
                f"{cause}, so only the pattern is read; pass --weighted (weighted=True) for absolute values, "
                "or --unweighted (weighted=False) to confirm"
            )

    def to_json(self) -> dict[str, Any]:
        return {"format": self.format, "read_as": self.description, "notes": self.notes}


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def describe_shape(shape: tuple[int, int]) -> str:
    rows, columns = shape
    return f"{rows:,} x {columns:,}" + ("" if rows == columns else ", as a bipartite graph with the rows first")
