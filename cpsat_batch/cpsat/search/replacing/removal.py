"""A schedule with a few batches emptied and some of those taken out, and the openings for their parts."""

import random
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from cpsat_batch.cpsat.search.replacing.jobs import Job
from cpsat_batch.cpsat.search.replacing.lane import Lane
from cpsat_batch.cpsat.search.replacing.openings import Opening, aims, empty_jobs, run_of_openings
from heuristics.problem import Demand, Load, Plan, Problem

_LONGEST_NEW_RUN = 4
_WEIGHT_OF_AN_OLD_PLACE = 3
_SPREAD_IN_PLACES = 1.5


class Removal:
    def __init__(
        self, problem: Problem, plan: Plan, emptied: Sequence[Load], removed: Sequence[Load], lanes: Mapping[int, Lane]
    ) -> None:
        """The removed batches are among the emptied ones, and the lanes are timed without them."""
        self._plan, self._emptied, self._removed, self._lanes = plan, emptied, removed, lanes
        self.parts: Counter[int] = Counter()
        """By order."""
        for load in emptied:
            self.parts.update(dict(load.lots))
        self._orders: dict[int, list[Demand]] = {}
        for order in map(problem.orders.__getitem__, self.parts):
            self._orders.setdefault(problem.families[order.item], []).append(order)
        self._jobs = {
            family: {machine: empty_jobs(problem, machine, {order.item for order in orders}) for machine in lanes}
            for family, orders in self._orders.items()
        }
        self._durations = {load: problem.end(load) - load.start for load in emptied}

    def old_openings(self) -> dict[Opening, Load]:
        """Where the batches were, so that the model has a solution to start from."""
        runs: dict[tuple[int, int], list[Load]] = {}
        places: Counter[int] = Counter()
        old: dict[Opening, Load] = {}
        for load in self._plan:
            place = places[load.machine]
            if load in self._removed:
                runs.setdefault((load.machine, place), []).append(load)
                continue
            places[load.machine] += 1
            if load in self._emptied:
                lane, job = self._lanes[load.machine], self._job_like(load)
                old[Opening(lane, place, job, lane.starts[place], job.cost(0), {}, None, stays=True)] = load
        for (machine, place), run in runs.items():
            old.update(self._as_they_were(machine, place, run))
        return old

    def new_openings(self, tries: int, rng: random.Random) -> Iterator[Opening]:
        """At random places near the batches and their dates."""
        for family, orders in self._orders.items():
            starts = [load.start for load in self._emptied if load.item == family]
            moments = [*starts, *(max(order.due, order.release) for order in orders)]
            gone = [load.start for load in self._removed if load.item == family]
            moments += gone * _WEIGHT_OF_AN_OLD_PLACE
            usable = [(self._lanes[machine], jobs) for machine, jobs in self._jobs[family].items() if jobs]
            tried: set[tuple[int, Job]] = set()
            for _ in range(tries // len(self._orders)):
                lane, jobs = rng.choice(usable)
                place = bisect_left(lane.starts, rng.choice(moments)) + round(rng.gauss(-0.5, _SPREAD_IN_PLACES))
                place, job = max(0, min(place, len(lane.jobs))), rng.choice([jobs[0], rng.choice(jobs)])
                if (place, job) not in tried:
                    tried.add((place, job))
                    for aim in aims(lane, place, job, orders, rng):
                        yield from run_of_openings(lane, place, job, aim, min(len(gone), _LONGEST_NEW_RUN) or 1)

    def _job_like(self, load: Load) -> Job:
        return next(job for job in self._jobs[load.item][load.machine] if job.duration == self._durations[load])

    def _as_they_were(self, machine: int, place: int, loads: list[Load]) -> Iterator[tuple[Opening, Load]]:
        later: Opening | None = None
        run: Iterator[Opening] = iter(())
        for load in reversed(loads):
            job = self._job_like(load)
            touches = later and later.start - later.job.after(job.family)[0] <= load.start + job.duration
            if not (later and touches and later.job is job):
                later, run = None, run_of_openings(self._lanes[machine], place, job, load.start, len(loads))
            found = next(run, None)
            cost, pushes = (found.cost, found.pushes) if found else (job.cost(0), {})
            later = Opening(self._lanes[machine], place, job, load.start, cost, pushes, later)
            yield later, load
