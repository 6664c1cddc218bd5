"""Plays a trace of tasks (rust/kaffpa/src/support/trace.rs) on any number of cores."""

from __future__ import annotations

import heapq
from collections import defaultdict, deque

# What it takes to hand out tasks and to hear of the last one's end.
FORK_SECONDS = 5e-6

Seconds = defaultdict[str, float]


class Trace:
    """Stretches of serial work, each of which waits for some earlier ones."""

    def __init__(self, words: list[str], total: float) -> None:
        """The part of `total`, the call's CPU time, that the words do not cover was spent in Python."""
        self.total = total
        self.stages: list[str] = []
        self.seconds: list[float] = []
        self.waits_for: list[list[int]] = []
        last: list[int] = []
        forks: list[tuple[list[int], list[int]]] = []
        for word in words:
            if word == "(":
                last = self._add(self.stages[-1], FORK_SECONDS, last)
                forks.append((last, []))
            elif word in "|)":
                start, ends = forks[-1]
                ends += last
                last = start if word == "|" else forks.pop()[1]
            else:
                stage, nanoseconds = word.split("=")
                last = self._add(stage, int(nanoseconds) / 1e9, last)
                total -= self.seconds[-1]
        self._add("Python", max(total, 1e-9), last)

    def _add(self, stage: str, seconds: float, waits_for: list[int]) -> list[int]:
        self.stages.append(stage)
        self.seconds.append(seconds)
        self.waits_for.append(waits_for)
        return [len(self.stages) - 1]

    def work(self) -> Seconds:
        work: Seconds = defaultdict(float)
        for stage, seconds in zip(self.stages, self.seconds, strict=True):
            work[stage] += seconds
        return work

    def critical_path(self) -> Seconds:
        """Each stage's part of the time on unlimited cores."""
        ends: list[float] = []
        for seconds, earlier in zip(self.seconds, self.waits_for, strict=True):
            ends.append(seconds + max((ends[other] for other in earlier), default=0))
        path: Seconds = defaultdict(float)
        candidates = [len(ends) - 1]
        while candidates:
            stretch = max(candidates, key=ends.__getitem__)
            path[self.stages[stretch]] += self.seconds[stretch]
            candidates = self.waits_for[stretch]
        return path

    def predict(self, cores: int) -> Seconds:
        """Each stage's part of the time, if no core idles while a task is ready. Running ones share each moment."""
        followers: list[list[int]] = [[] for _ in self.stages]
        for stretch, earlier in enumerate(self.waits_for):
            for other in earlier:
                followers[other].append(stretch)
        missing = [len(earlier) for earlier in self.waits_for]
        took: Seconds = defaultdict(float)
        ready = deque([0])
        # Each with its end, and the value that `share` had at its start.
        running: list[tuple[float, int, float]] = []
        now = share = 0.0
        while ready or running:
            while ready and len(running) < cores:
                stretch = ready.popleft()
                heapq.heappush(running, (now + self.seconds[stretch], stretch, share))
            share += (running[0][0] - now) / len(running)
            now, stretch, share_at_start = heapq.heappop(running)
            took[self.stages[stretch]] += share - share_at_start
            # A core goes on with its own task before it takes another.
            for follower in reversed(followers[stretch]):
                missing[follower] -= 1
                if missing[follower] == 0:
                    ready.appendleft(follower)
        return took
