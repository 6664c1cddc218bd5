"""METIS's files of target weights, whose lines read `blocks[:weights] = fraction`."""

from __future__ import annotations

import re
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kaffpa._errors import KaffpaError
from kaffpa._io.source import load

_RANGE = r"(\d{1,10})(?:-(\d{1,10}))?"
_LINE = re.compile(rf"{_RANGE}(?::{_RANGE})?=((?:\d{{1,30}}\.?\d{{0,30}}|\.\d{{1,30}})(?:[eE][-+]?\d{{1,2}})?)")


def read_tpwgts(path: str, k: int, dims: int) -> NDArray[Any]:
    """The fraction of each weight, a column each, that each block gets. Unnamed blocks share what is left."""
    fractions = np.zeros((k, dims), object)
    for number, line in enumerate(load(path).text().split("\n"), 1):
        entry = "".join(line.split())
        if not entry:
            continue
        place = f"{path}, line {number}"
        if not (match := _LINE.fullmatch(entry)):
            raise KaffpaError(f"{place}: {line!r:.60} is no target; write lines such as '0 = 0.5' or '1-3:0 = 0.1'")
        blocks = _span(match[1], match[2], k, f"{place}: the blocks")
        weights = _span(match[3], match[4], dims, f"{place}: the constraints")
        if not 0 < (fraction := Fraction(match[5])) <= 1:
            raise KaffpaError(f"{place}: the fraction is {match[5]}; give one between 0 and 1")
        fractions[blocks, weights] = fraction
    for column in fractions.T:
        named, unnamed = column.sum(), column == 0
        if not unnamed.any():
            column /= named
        elif named < 1:
            column[unnamed] = Fraction(1 - named, int(unnamed.sum()))
        else:
            raise KaffpaError(
                f"{path}: the fractions add up to {float(named):g}, which leaves nothing for block {unnamed.argmax()}; "
                "lower them"
            )
    return fractions


def _span(first: str | None, last: str | None, count: int, subject: str) -> slice:
    if first is None:
        return slice(None)
    start, end = int(first), int(last or first)
    if not start <= end < count:
        raise KaffpaError(f"{subject} are {start} to {end}; give a rising range within 0 to {count - 1}")
    return slice(start, end + 1)
