"""The record of a search's progress, and the caller's view of it."""

import time
from collections.abc import Callable
from functools import cached_property

from cpsat_batch.data.result import Progress
from cpsat_batch.data.schedule import Schedule
from cpsat_batch.ticks.conversion import Ticks
from heuristics.incumbent import Incumbent
from heuristics.problem import Plan

_LEAST_SECONDS_APART = 0.01


class Improvement:
    """A better schedule or a better bound, as `on_improvement` gets it."""

    def __init__(self, progress: Progress, make_schedule: Callable[[], Schedule | None]) -> None:
        self.seconds = progress.seconds
        self.objective = progress.objective
        self.bound = progress.bound
        self.gap = progress.gap
        self._make_schedule = make_schedule

    @cached_property
    def schedule(self) -> Schedule | None:
        """The best schedule at that moment. It is built and checked only when asked for."""
        return self._make_schedule()

    def __getstate__(self) -> dict[str, object]:
        """A pickle or a copy holds the schedule itself, and not the search that can build it."""
        return {name: getattr(self, name) for name in ("seconds", "objective", "bound", "gap", "schedule")}


class Recorder:
    def __init__(self, on_improvement: Callable[[Improvement], object] | None) -> None:
        self.began = time.perf_counter()
        self.points: list[Progress] = []
        self._on_improvement = on_improvement

    @property
    def seconds(self) -> float:
        return round(time.perf_counter() - self.began, 4)

    def follow(self, incumbent: Incumbent, ticks: Ticks, checked: Callable[[Plan], Schedule]) -> None:
        def on_change() -> None:
            if incumbent.infeasible:
                return
            plan, cost = incumbent.plan, incumbent.cost
            objective = None if cost is None else ticks.cost(cost)
            point = Progress(self.seconds, objective, ticks.cost(incumbent.bound))
            self.add(point, lambda: None if plan is None else checked(plan))

        incumbent.listeners.append(on_change)

    def add(self, point: Progress, make_schedule: Callable[[], Schedule | None]) -> None:
        # Later points are kept further apart, so that a long search doesn't swell its result.
        apart = max(_LEAST_SECONDS_APART, point.seconds / 50)
        if len(self.points) > 1 and point.seconds - self.points[-2].seconds < apart:
            self.points.pop()
        self.points.append(point)
        if self._on_improvement:
            self._on_improvement(Improvement(point, make_schedule))
