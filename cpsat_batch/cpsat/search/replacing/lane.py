"""One machine's batches in a given order: their times, and what it costs to put others between them."""

from collections.abc import Sequence
from typing import NamedTuple

from cpsat_batch.cpsat.search.replacing.jobs import Job
from heuristics.calendar import FOREVER
from heuristics.problem import Load, Problem


class Insertion(NamedTuple):
    start: int
    """Of the first new batch."""
    cost: int
    """Of the new batches' machine time and changeovers, and of moving the others."""
    pushes: dict[int, int]
    """By place, how much earlier a batch starts."""


class Lane:
    def __init__(self, problem: Problem, machine: int, jobs: list[Job]) -> None:
        self.machine, self.jobs, self._now = machine, jobs, problem.now
        self._calendar, self._unstaffed = problem.calendars[machine], problem.stations[machine].unstaffed
        self.starts: list[int] = []
        self._setups = [job.after(self.family_before(place))[0] for place, job in enumerate(jobs)]
        self._earliest: list[int] = []

    def family_before(self, place: int) -> int | None:
        return self.jobs[place - 1].family if place else None

    def time(self, so_far: Sequence[int]) -> bool:
        """Start each batch as near its best start as the next allows, or leave the late ones where they are so far.

        Say whether the batches fit.
        """
        free = 0
        for job, setup in zip(self.jobs, self._setups, strict=True):
            if (start := self._first_start(job, setup, free)) > job.last_start:
                return False
            self._earliest.append(start)
            free = start + job.duration
        best = [job.best_start for job in self.jobs]
        self.starts = self._near(best)
        if any(start > job.best_start for job, start in zip(self.jobs, so_far, strict=True)):
            kept = [min(job.last_start, max(job.best_start, s)) for job, s in zip(self.jobs, so_far, strict=True)]
            self.starts = min(self.starts, self._near(kept), key=lambda starts: sum(map(Job.cost, self.jobs, starts)))
        return True

    def loads(self) -> list[Load]:
        return [job.load._replace(start=start) for job, start in zip(self.jobs, self.starts, strict=True)]

    def insert(self, place: int, new: Job, copies: int, aim: int) -> Insertion | None:
        """Try a run of new batches before that place, the last starting by `aim` if the earlier batches can yield."""
        jobs, previous = self.jobs, self.family_before(place)
        setups = [new.after(previous)[0], *[new.after(new.family)[0]] * (copies - 1)]
        cost = new.after(previous)[1] + (copies - 1) * new.after(new.family)[1] + copies * new.cost(0)
        free, earliest = self._earliest[place - 1] + jobs[place - 1].duration if place else 0, []
        for setup in setups:
            earliest.append(self._first_start(new, setup, free))
            free = earliest[-1] + new.duration
        if free > FOREVER:
            return None
        start = self._last_start(new, setups[-1], aim, earliest[-1])
        if (later := self._cost_of_delaying(place, new.family, start + new.duration)) is None:
            return None
        for copy in range(copies - 2, -1, -1):
            start = self._last_start(new, setups[copy], start - setups[copy + 1] - new.duration, earliest[copy])
        begin, pushes = start - setups[0], {}
        for index in range(place - 1, -1, -1):
            job, was = jobs[index], self.starts[index]
            if was + job.duration <= begin:
                break
            moved = self._last_start(job, self._setups[index], begin - job.duration, self._earliest[index])
            cost += job.cost(moved) - job.cost(was)
            begin, pushes[index] = moved - self._setups[index], was - moved
        return Insertion(start, cost + later, pushes)

    def _cost_of_delaying(self, place: int, family: int, free: int) -> int | None:
        cost = 0
        for index in range(place, len(self.jobs)):
            job, was, setup = self.jobs[index], self.starts[index], self._setups[index]
            if index == place:
                setup, change = job.after(family)
                cost += change - job.after(self.family_before(place))[1]
            start = self._last_start(job, setup, was, self._first_start(job, setup, free))
            if start > job.last_start:
                return None
            cost += job.cost(start) - job.cost(was)
            if start <= was:
                break
            free = start + job.duration
        return cost

    def _near(self, aims: list[int]) -> list[int]:
        begin, starts = FOREVER, []
        for job, setup, aim, earliest in zip(
            self.jobs[::-1], self._setups[::-1], aims[::-1], self._earliest[::-1], strict=True
        ):
            starts.append(self._last_start(job, setup, min(aim, begin - job.duration), earliest))
            begin = starts[-1] - setup
        return starts[::-1]

    def _first_start(self, job: Job, setup: int, free: int) -> int:
        """Past `FOREVER` if there is none."""
        begin = max(free, job.first_start - setup, 0 if job.is_fixed else self._now)
        while (found := self._calendar.earliest_begin(begin, setup + job.duration)) is not None:
            if (period := self._unstaffed.clash(found, found + setup)) is None:
                return found + setup
            begin = self._unstaffed.ends[period]
        return FOREVER + 1

    def _last_start(self, job: Job, setup: int, aim: int, earliest: int) -> int:
        """By `aim`, or else `earliest`, which must be a valid start."""
        while aim > earliest:
            aim = (self._calendar.latest_end(aim + job.duration, setup + job.duration) or 0) - job.duration
            if (period := self._unstaffed.clash(aim - setup, aim)) is None:
                break
            aim = self._unstaffed.starts[period]
        return max(aim, earliest)
