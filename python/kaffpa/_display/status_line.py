"""The line that shows how far a run has come."""

from __future__ import annotations

import math
import os
import sys
import threading
from typing import Any

_USUAL_COLUMNS, _USUAL_ROWS = 80, 24
_LEAST_BAR_COLUMNS = 8


class StatusLine:
    """A tqdm bar on stderr, or in a notebook. A log file gets it less often than a terminal."""

    def __init__(self, time_limit: float | None) -> None:
        self._time_limit = time_limit
        self._interval = 0.1 if on_terminal() else 1.0
        self._drawn_at = -math.inf
        self._longest_text = 0
        self._bar: Any = None

    def show(self, phase: str, seconds: float, best_cut: float | None, *, done: bool) -> None:
        if sys.stderr is None or not (done or seconds - self._drawn_at >= self._interval):
            return
        self._drawn_at = seconds
        columns = _terminal_columns() - 1 if on_terminal() else None
        if self._bar is None:
            self._bar = _new_bar(bool(self._time_limit), columns)
        text = self._describe(phase, seconds, best_cut, done)
        if self._time_limit:
            self._bar.n = 1 if done else min(seconds / self._time_limit, 1)
            # The bar takes the room that the text leaves, and would jump with each change of phase.
            self._longest_text = max(self._longest_text, len(text))
            text = text.ljust(self._longest_text)
        if columns is not None:
            self._bar.ncols = columns
            # tqdm would squeeze the bar to one cell, and trims no line that has none.
            text = text[: max(columns - (_LEAST_BAR_COLUMNS if self._time_limit else 0), 0)]
        self._bar.set_description_str(text)

    def close(self, *, erase: bool = False) -> None:
        if self._bar is not None:
            self._bar.leave = not erase
            self._bar.close()
            self._bar = None

    def _describe(self, phase: str, seconds: float, best_cut: float | None, done: bool) -> str:
        """What matters most comes first, since a narrow terminal loses the end."""
        clock = _duration(seconds)
        if self._time_limit and not done:
            clock = f"{_duration(max(self._time_limit - seconds, 0))} left"
        cut = "" if best_cut is None else f", best cut {show_number(best_cut)}"
        return f"{clock}{cut}, {phase}"


def _new_bar(timed: bool, columns: int | None) -> Any:
    """Without a time limit the length of a run is not known ahead, so there is only text."""
    from tqdm.auto import tqdm

    class Bar(tqdm):  # type: ignore[type-arg]
        # tqdm's own watchdog thread would outlive the call, and its own lock fix multiprocessing's start method.
        monitor_interval = 0
        _lock = threading.RLock()

    total, line = (1, "|{bar}| {desc}") if timed else (None, "{desc}")
    # Left to itself, tqdm draws nothing in a terminal that gives its height as 0.
    return Bar(total=total, bar_format=line, ncols=columns, nrows=_USUAL_ROWS)


def _terminal_columns() -> int:
    try:
        return os.get_terminal_size(sys.stderr.fileno()).columns or _USUAL_COLUMNS
    except (OSError, ValueError):
        return _USUAL_COLUMNS


def on_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


def show_number(number: float) -> str:
    return f"{number:.10g}" if isinstance(number, float) else str(number)


def _duration(seconds: float) -> str:
    if seconds < 60:
        return f"{seconds:.1f} s"
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"
