"""What a run tells of itself, and a bar that shows it."""

from __future__ import annotations

import math
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from kaffpa._result import Partition

DONE = "done"
_BAR_CELLS = 20


@dataclass(frozen=True)
class Progress:
    """What a `progress` callable gets, several times a second in a long run.

    Attributes:
        phase: A few words on what is going on, for a person to read. The last report has the phase `"done"`.
        seconds: The time since the call began.
        best: The best partition so far, or `None` until there is one.
    """

    phase: str
    seconds: float
    best: Partition | None


class Reporter:
    """Keeps the clock and the best partition of one call, and hands them to the user's callable."""

    def __init__(self, listener: Callable[[Progress], object], started: float) -> None:
        self._listener = listener
        self._started = started
        self._best: Partition | None = None

    def __call__(self, phase: str, new_best: Partition | None) -> None:
        if new_best is not None:
            self._best = new_best
        self._listener(Progress(phase, time.monotonic() - self._started, self._best))


class ProgressBar:
    """One line on stderr, drawn over and over. A log file gets it less often than a terminal."""

    def __init__(self, time_limit: float | None) -> None:
        self._time_limit = time_limit
        self._interval = 0.1 if on_terminal() else 1.0
        self._drawn_at = -math.inf
        self._width = 0

    def __call__(self, progress: Progress) -> None:
        if progress.phase == DONE or progress.seconds - self._drawn_at >= self._interval:
            self._drawn_at = progress.seconds
            cut = "" if progress.best is None else f"  best cut {show_number(progress.best.cut)}"
            line = f"{self._clock(progress)}{cut}  {progress.phase}"
            self._write("\r" + line.ljust(self._width))
            self._width = len(line)

    def close(self, *, erase: bool = False) -> None:
        if self._width:
            self._write("\r" + " " * self._width + "\r" if erase else "\n")
            self._width = 0

    def _clock(self, progress: Progress) -> str:
        if progress.phase == DONE:
            cells, clock = "#" * _BAR_CELLS, _duration(progress.seconds)
        elif self._time_limit:
            cells = "#" * int(_BAR_CELLS * min(progress.seconds / self._time_limit, 1))
            clock = f"{_duration(max(self._time_limit - progress.seconds, 0))} left"
        else:
            # The length of a run is not known ahead, so a marker moves to show that it is alive.
            cells, clock = "-" * (int(progress.seconds * 10) % (_BAR_CELLS - 2)) + "###", _duration(progress.seconds)
        return f"[{cells:-<{_BAR_CELLS}}] {clock}"

    @staticmethod
    def _write(text: str) -> None:
        if sys.stderr is not None:
            sys.stderr.write(text)
            sys.stderr.flush()


def on_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


def show_number(number: float) -> str:
    return f"{number:.10g}" if isinstance(number, float) else str(number)


def _duration(seconds: float) -> str:
    if seconds < 60:
        return f"{seconds:.1f} s"
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"
