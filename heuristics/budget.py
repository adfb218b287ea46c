"""The limit that all solvers of one call share."""

import copy
import math
import threading
import time


class OutOfBudget(Exception):
    """Unwinds a solver. What it found is in the incumbent already."""


class Budget:
    """Seconds of wall time or, for repeatable runs, of counted work (a unit takes about a second)."""

    def __init__(self, limit: float, *, counts_work: bool = False, stop: threading.Event | None = None) -> None:
        self.counts_work = counts_work
        self._began = time.perf_counter()  # before Python 3.13, Windows' `monotonic` moves in steps of 1/64 s
        self._work = [0.0]  # shared with every share of this budget
        self._end = limit
        self._stops = (threading.Event(), *([stop] if stop else []))

    @property
    def used(self) -> float:
        return self._work[0] if self.counts_work else time.perf_counter() - self._began

    @property
    def left(self) -> float:
        return 0.0 if any(stop.is_set() for stop in self._stops) else max(0.0, self._end - self.used)

    def after(self, work: float) -> float:
        """Count work, and return what is left."""
        self._work[0] += work
        return self.left

    def spend(self, work: float = 0.0) -> None:
        """Count work, and raise `OutOfBudget` if nothing is left."""
        if not self.after(work):
            raise OutOfBudget

    def share(self, limit: float = math.inf) -> "Budget":
        """A budget that ends after `limit` or with this one, and can be stopped on its own."""
        part = copy.copy(self)
        part._end = min(self._end, self.used + limit)
        part._stops = (threading.Event(), *self._stops)
        return part

    def stop(self) -> None:
        self._stops[0].set()
