"""The schedule that a search is at, which may be worse than the best, and the way to change it."""

import threading
from bisect import bisect_left
from collections.abc import Callable, Collection, Mapping, Sequence

from cpsat_batch.cpsat.search.replacing.jobs import Job
from cpsat_batch.cpsat.search.replacing.lane import Lane
from cpsat_batch.cpsat.search.replacing.openings import Opening
from heuristics.incumbent import Incumbent
from heuristics.problem import Load, Plan
from heuristics.timing import tighten, with_lots

_MOST_SPARE_JOBS = 20_000


class Walk:
    """Threads share it. Its batches have lots even in a plain problem."""

    def __init__(self, incumbent: Incumbent, pause: Callable[[], None]) -> None:
        self._incumbent, self._problem, self._pause = incumbent, incumbent.problem, pause
        self.fixed = frozenset(self._problem.fixed)
        self._jobs: dict[Load, Job] = {}
        self._lock = threading.Lock()
        self.plan: Plan = ()
        self.cost = 0
        self.return_to_the_best()

    def return_to_the_best(self) -> None:
        with self._lock:
            self._move_to(self._incumbent.plan or ())

    def job(self, load: Load) -> Job:
        key = load if load in self.fixed else load._replace(start=-1)
        if (job := self._jobs.get(key)) is None:
            self._pause()
            if len(self._jobs) > len(self.plan) + _MOST_SPARE_JOBS:
                self._jobs.clear()
            job = self._jobs[key] = Job(self._problem, load, is_fixed=key is load)
        return job

    def lane(self, machine: int, loads: Sequence[Load]) -> Lane | None:
        """None if the batches don't fit in this order."""
        lane = Lane(self._problem, machine, [self.job(load) for load in loads])
        return lane if lane.time([load.start for load in loads]) else None

    def replace(self, old: Collection[Load], new: Mapping[Opening, Load], allowance: float) -> bool:
        """Make the change if it is valid and costs less than the allowance. The schedule may have moved on since."""
        problem = self._problem
        if any(not problem.stations[load.machine].min_fill <= problem.fill(load) <= 1 for load in new.values()):
            return False
        with self._lock:
            if (loads := self._replaced(old, new)) is None:
                return False
            plan = tuple(sorted(loads))
            if problem.is_plain:
                plan = tighten(problem, tuple(load._replace(lots=()) for load in plan))
            if (cost := problem.cost(plan)) > self.cost + allowance:
                return False
            self._move_to(plan, cost)
            if cost < (self._incumbent.cost or 0):
                self._incumbent.offer(plan)
            return True

    def _move_to(self, plan: Plan, cost: int | None = None) -> None:
        self.cost = self._problem.cost(plan) if cost is None else cost
        self.plan = with_lots(self._problem, plan) if self._problem.is_plain else plan

    def _replaced(self, old: Collection[Load], new: Mapping[Opening, Load]) -> list[Load] | None:
        changed: dict[int, list[Load]] = {load.machine: [] for load in (*old, *new.values())}
        loads: list[Load] = []
        for load in self.plan:
            changed.get(load.machine, loads).append(load)
        for machine, before in changed.items():
            ranked = {place: (place, True, load) for place, load in enumerate(before)}
            for load in old:
                if load.machine == machine and ranked.pop(_find(before, load), None) is None:
                    return None
            added = [(_place(before, load, at), at.stays, load) for at, load in new.items() if load.machine == machine]
            if (lane := self.lane(machine, [load for *_, load in sorted([*ranked.values(), *added])])) is None:
                return None
            loads += lane.loads()
        return loads


def _place(loads: list[Load], load: Load, opening: Opening) -> int:
    """Before the batch that the opening lay before or, if that is gone, by its time."""
    lane = opening.lane
    if opening.place == len(lane.jobs):
        return len(loads)
    place = _find(loads, lane.jobs[opening.place].load._replace(start=lane.starts[opening.place]))
    return bisect_left(loads, load) if place < 0 else place


def _find(loads: list[Load], load: Load) -> int:
    """The nearest batch with the same lots, or -1."""
    alike = (place for place, other in enumerate(loads) if other.lots == load.lots)
    return min(alike, key=lambda place: abs(loads[place].start - load.start), default=-1)
