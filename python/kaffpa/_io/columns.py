"""Which columns of an edge list hold the two ids and the weight."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import NoReturn

from kaffpa._io.reading import ReadOptions
from kaffpa._io.source import Source

_FILLER = "(?:node|vertex|id|nid|name|label|idx|index|station|city|user)*"
_END_TITLES = [
    re.compile(f"{_FILLER}(?:{words}){_FILLER}|(?:node|vertex|id|name|user|n|v|protein|gene)(?:{number})")
    for words, number in (
        ("source|src|from|origin|start|sender|tail|row|u|i|von|quelle|origen|origem|origine", "1|a"),
        (
            "target|tgt|dst|dest|destination|to|end|receiver|recipient|head|col|column|v|j|nach|ziel|destino|cible",
            "2|b",
        ),
    )
]
_WEIGHT_TITLE = re.compile("(?:edge)?(?:weights?|wt|w|gewicht|poids|peso)")
_AMOUNT_TITLE = re.compile("(?:edge)?(?:value|val|count|capacity|cost|strength|amount|frequency|freq|volume|traffic)")
_OTHER_TITLE = re.compile(
    "|unnamed0|(?:edge)?(?:id|key|index|idx|no|nr|type|kind|label|layer|sign|rating)"
    "|.*(?:time|timestamp|date|year|length|distance|dist)|ts|t"
)
_NUMBER = re.compile(r"[-+\u2212]?(?:\d[\d.,'\u2019\xa0\u202f]*|\d{1,3}(?: \d{3})+[.,]\d+|[.,]\d+)(?:[eEdD][-+]?\d+)?")
#: From 1989 to 2030.
_UNIX_TIMES = range(600_000_000, 1_900_000_000)
_CURE = "name the two id columns, and any weight column, with --columns (columns=)"


@dataclass
class Choice:
    ends: tuple[int, int]
    weight: int | None = None
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


def is_number(value: str) -> bool:
    """In any locale."""
    return len(value) < 400 and _NUMBER.fullmatch(value) is not None


def normal(title: str) -> str:
    """Without letter case, punctuation, or a unit in brackets."""
    return re.sub(r"[(\[].*|[\W_]", "", title[:200].casefold())


def are_titles(fields: list[str]) -> bool:
    return all(_matching(pattern, fields) for pattern in _END_TITLES)


def show(column: int, titles: list[str] | None) -> str:
    return repr(titles[column][:40]) if titles and column < len(titles) and titles[column] else f"column {column + 1}"


def choose(
    source: Source, titles: list[str] | None, rows: list[list[str]], width: int, options: ReadOptions, at: int
) -> Choice:
    """`rows` are the first edges, which start at byte `at` and mostly have `width` fields."""
    table = _Table(source, titles, rows, max(width, len(titles or ())), at)
    if table.width < 2:
        table.fail("a row has one field, but an edge needs two ids; name the delimiter with --delimiter (delimiter=)")
    if options.columns is not None:
        given = [table.find(column) for column in options.columns]
        if len(set(given)) < len(given):
            source.fail(f"columns is {options.columns!r}, which names a column twice; give different ones")
        choice = Choice((given[0], given[1]), given[2] if len(given) > 2 and options.weighted is not False else None)
        if len(given) == 2 and options.weighted:
            table.add_weight(choice, weighted=True)
    else:
        choice = Choice(table.ends())
        if options.weighted is not False:
            table.add_weight(choice, options.weighted)
    unused = [show(column, titles) for column in table.filled() if column not in (*choice.ends, choice.weight)]
    if unused:
        choice.notes.append(f"not used: {', '.join(unused[:10])}{', ...' if len(unused) > 10 else ''}")
    return choice


def _matching(pattern: re.Pattern[str], titles: list[str]) -> list[int]:
    return [column for column, title in enumerate(titles) if pattern.fullmatch(normal(title))]


@dataclass
class _Table:
    source: Source
    titles: list[str] | None
    rows: list[list[str]]
    width: int
    at: int

    def fail(self, message: str) -> NoReturn:
        self.source.fail(message, self.at)

    def values(self, column: int) -> list[str]:
        return [row[column] for row in self.rows if len(row) > column and row[column]]

    def filled(self) -> list[int]:
        return [
            column
            for column in range(self.width)
            if 2 * len(self.values(column)) >= len(self.rows) or self.title(column)
        ]

    def title(self, column: int) -> str:
        return self.titles[column] if self.titles and column < len(self.titles) else ""

    def is_numeric(self, column: int) -> bool:
        values = self.values(column)
        return bool(values) and 2 * sum(map(is_number, values)) >= len(values)

    def has_fractions(self, column: int) -> bool:
        values = self.values(column)
        return all(map(is_number, values)) and any(re.fullmatch(r"\d*[.,]\d*[1-9]\d*", value) for value in values)

    def titled(self, pattern: re.Pattern[str]) -> list[int]:
        return _matching(pattern, self.titles or [])

    def find(self, column: str | int) -> int:
        if isinstance(column, str):
            titles = self.titles or []
            exact = [index for index, title in enumerate(titles) if title == column.strip()]
            found = exact or [index for index, title in enumerate(titles) if normal(title) == normal(column) != ""]
            if len(found) == 1:
                return found[0]
            if not re.fullmatch(r"\s*\d{1,9}\s*", column):
                known = f"the titles are {', '.join(map(repr, titles[:20]))}" if titles else "no header was found"
                self.fail(
                    f"{len(found) or 'no'} columns are called {column!r} ({known}); give a title or a position from 0"
                )
        if not 0 <= int(column) < self.width:
            self.fail(f"there is no column {column}; positions run from 0 to {self.width - 1}")
        return int(column)

    def ends(self) -> tuple[int, int]:
        sources, targets = (self.titled(pattern) for pattern in _END_TITLES)
        if len(sources) > 1 or len(targets) > 1:
            # Beside "source name", a plain "source" or "source id" is the id.
            for best in (re.compile("source|target|from|to|src|dst"), re.compile(".*id")):
                narrowed = [[column for column in side if column in self.titled(best)] for side in (sources, targets)]
                if [len(side) for side in narrowed] == [1, 1]:
                    return narrowed[0][0], narrowed[1][0]
            self.fail(f"several columns may hold the ids; {_CURE}")
        if sources and targets:
            return sources[0], targets[0]
        others = self.titled(_WEIGHT_TITLE) + self.titled(_AMOUNT_TITLE)
        left = [column for column in self.filled() if column not in others]
        if len(left) > 2:
            left = [column for column in left if column not in self.titled(_OTHER_TITLE)]
        if len(left) < 2:
            left = self.filled()
        if len(left) < 2:
            self.fail(f"only one column is filled, but an edge needs two ids; {_CURE}")
        first, second, *rest = left
        kinds = [(self.is_numeric(column), self.has_fractions(column)) for column in left]
        # The two ends of an edge are of one kind.
        if rest and (kinds[0] != kinds[1] or kinds[0][1]) and (kinds[2] in kinds[:2] or kinds[0][1]):
            self.fail(f"it is not clear which columns hold the ids; {_CURE}")
        if self.titles and len(rest) > 1 and kinds[2] == kinds[0]:
            self.fail(f"the titles do not say which columns hold the ids; {_CURE}")
        is_symmetric = self.rows == [list(column) for column in zip(*self.rows, strict=False)]
        is_matrix = len(rest) > 2 or (rest and is_symmetric and all(row[at] == "0" for at, row in enumerate(self.rows)))
        if self.titles is None and is_matrix and all(numeric for numeric, _ in kinds):
            self.fail(f"rows of {len(left)} numbers look like a matrix or adjacency lists; if they are edges, {_CURE}")
        if (
            not self.titles
            and len(rest) == 1
            and kinds[:3] == [(False, False)] * 3
            and not self.rows[0][-1].startswith("{")
        ):
            self.fail(f"three columns hold names, of which an edge needs two; {_CURE}")
        return first, second

    def add_weight(self, choice: Choice, weighted: bool | None) -> None:
        rest = [column for column in self.filled() if column not in choice.ends]
        numeric = [column for column in rest if self.is_numeric(column)]
        by_title = [column for column in self.titled(_WEIGHT_TITLE) if column in rest and self.values(column)]
        by_title = by_title or [column for column in self.titled(_AMOUNT_TITLE) if column in numeric]
        if self.titles is None:
            attributes = [column for column in rest[:1] if any("'weight':" in value for value in self.values(column))]
            candidates = attributes or numeric[:1]
        else:
            unknown = [column for column in numeric if column not in self.titled(_OTHER_TITLE)]
            candidates = by_title or unknown or (numeric if weighted else [])
        if len(candidates) > 1 and (by_title or weighted):
            self.fail(f"several columns may hold the weights; {_CURE}, or pass --unweighted")
        if len(candidates) != 1:
            return
        times = [
            value.isdecimal() and len(value) < 20 and (int(value) in _UNIX_TIMES or int(value) // 1000 in _UNIX_TIMES)
            for value in self.values(candidates[0])
        ]
        if all(times) and not by_title and not weighted:
            what = show(candidates[0], self.titles)
            choice.doubts.append(
                f"{what} looks like times, and is not used; pass --weighted if it holds weights, else --unweighted"
            )
        else:
            choice.weight = candidates[0]
