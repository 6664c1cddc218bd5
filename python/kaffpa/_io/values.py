"""Between the values of typed tables and text."""

from __future__ import annotations

import re
from collections.abc import Iterable

_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,600}")


def as_text(value: object) -> str:
    """A cell as a CSV file would hold it. One empty cell makes floats of all integers in a column, so 7.0 is 7."""
    if isinstance(value, float):
        return "" if value != value else str(int(value)) if value.is_integer() else str(value)
    return "" if value is None else str(value)


def as_number(text: str) -> float | None:
    try:
        return float(text)
    except ValueError:
        return None


def are_plain_integers(names: Iterable[str]) -> bool:
    """As they would be printed: `007` and `+7` are names."""
    return all(map(_PLAIN_INTEGER.fullmatch, names))
