"""The machines that a bound has to fill, as arrays. Machines that are alike in all respects are one pool."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from heuristics.bounds.arrays import Bools, Floats, Ints
from heuristics.bounds.orders import Orders
from heuristics.calendar import FOREVER
from heuristics.problem import Problem, Recipe, Station

_CANNOT_RUN = Recipe(0, 0, 0, 0)
_MOST_STRETCHES_TRIED = 8


@dataclass
class Pool:
    machine: int
    """The first of them."""
    count: int
    station: Station
    opens: Ints
    closes: Ints
    """Of the open stretches, with an empty one at `FOREVER` to end each search."""
    away_from: Ints
    away_until: Ints
    """Of the unstaffed periods, likewise."""
    duration: Ints
    """By item, like the rest."""
    setup: Ints
    first_setup: Ints
    capacity: Floats
    """Zero for an item that can't run here."""

    def takes(self, orders: Orders) -> Bools:
        return orders.least_size <= self.capacity[orders.item] * (1 + 1e-15)

    def batch_cost(self, duration: Ints) -> Floats:
        return float(self.station.batch_cost) + float(self.station.running_cost) * duration

    def cost_share(self, orders: Orders) -> Floats:
        """For each part, its share of a full batch's own cost."""
        fill = orders.size / np.maximum(self.capacity[orders.item], 1)
        return fill * self.batch_cost(self.duration[orders.item])

    def staffed_from(self, times: Ints) -> Ints:
        """The first moment from each of these with staff: when a batch can start or come out."""
        period = self.away_until[:-1].searchsorted(times, "right")
        return np.where(self.away_from[period] < times, self.away_until[period], times)

    def staffed_until(self, times: Ints) -> Ints:
        period = self.away_until[:-1].searchsorted(times, "right")
        return np.minimum(times, self.away_from[period])

    def earliest_out(self, not_before: Ints, duration: Ints) -> Ints:
        """No batch that starts from then on comes out sooner."""
        start = not_before
        for _ in range(_MOST_STRETCHES_TRIED):
            start = self.staffed_from(start)
            stretch = self.closes[:-1].searchsorted(start + duration)
            if (self.opens[stretch] <= start).all():
                break
            start = np.maximum(start, self.opens[stretch])
        return self.staffed_from(start + duration)


def pools(problem: Problem) -> Iterator[Pool | None]:
    """A pool for each machine, or None if it only adds to the count of an earlier one."""
    known: dict[object, list[Pool]] = {}
    with_fixed = {load.machine for load in problem.fixed}
    for machine, (calendar, station) in enumerate(zip(problem.calendars, problem.stations, strict=True)):
        recipes = tuple([by_machine.get(machine, _CANNOT_RUN) for by_machine in problem.recipes])
        alike = [] if machine in with_fixed else known.setdefault((calendar, recipes), [])
        if twin := next((pool for pool in alike if pool.station == station), None):
            twin.count += 1
            yield None
            continue
        near = calendar.between(problem.now, FOREVER)
        periods = near.opens, near.closes, station.unstaffed.starts, station.unstaffed.ends
        opens, closes, away_from, away_until = (np.array([*times, FOREVER], np.int64) for times in periods)
        duration, capacity, setup, first_setup, *_ = zip(*recipes, strict=True)
        by_item = np.array(duration), np.array(setup), np.array(first_setup), np.array(capacity, np.float64)
        alike.append(Pool(machine, 1, station, opens, closes, away_from, away_until, *by_item))
        yield alike[-1]
