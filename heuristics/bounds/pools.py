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
_BY_CAPACITY = -1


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
    per_part: Ints
    capacity: Floats
    """Zero for an item that can't run here."""
    is_unlimited: Bools
    tightest: Ints
    """The limit that its family strains most, or else `_BY_CAPACITY`."""

    @property
    def has_stops(self) -> bool:
        return len(self.away_from) > 1 or self.closes[0] < FOREVER

    def room(self, orders: Orders) -> Floats:
        """The most parts in one batch, by the capacity and all the limits."""
        room = self.capacity[orders.item] / orders.size
        for limit, uses in zip(self.station.limits, orders.uses.T, strict=False):
            room = np.minimum(room, np.where(uses > 0, limit / np.maximum(uses, 1), np.inf))
        return np.floor(room * (1 + 1e-15))

    def takes(self, orders: Orders) -> Bools:
        return orders.least_parts <= self.room(orders)

    def fill(self, orders: Orders) -> Floats:
        """For each part, its share of a batch. The shares in one batch add up to at most 1."""
        fill = orders.size / np.maximum(self.capacity[orders.item], 1) * ~self.is_unlimited[orders.item]
        for place, (limit, uses) in enumerate(zip(self.station.limits, orders.uses.T, strict=False)):
            fill = np.where(self.tightest[orders.item] == place, uses / max(limit, 1), fill)
        return np.asarray(fill)

    def lot_time(self, orders: Orders) -> Ints:
        """The shortest batch that holds a lot."""
        for_the_parts = np.minimum(self.per_part[orders.item] * orders.least_parts, 2**53)
        return np.asarray(self.duration[orders.item] + for_the_parts.astype(np.int64))

    def batch_cost(self, duration: Ints) -> Floats:
        return float(self.station.batch_cost) + float(self.station.running_cost) * duration

    def cost_share(self, orders: Orders) -> Floats:
        """For each part, its share of a full batch's own cost."""
        own_time = float(self.station.running_cost) * self.per_part[orders.item]
        return self.fill(orders) * self.batch_cost(self.duration[orders.item]) + own_time

    def least_cost(self, orders: Orders, not_before: Ints) -> Floats:
        """Holding and lateness of a part that starts from then on. Before a stop it has to wait, or else be late."""
        duration, on_time = self.lot_time(orders), np.full(len(not_before), np.inf)
        if self.has_stops:
            latest = self.latest_start(orders.due, duration)
            np.multiply(orders.weight, orders.due - latest, out=on_time, where=latest >= not_before)
            not_before = np.maximum(not_before, latest + 1)
        out = self.staffed_from(self.earliest_start(not_before, duration) + duration)
        out = np.maximum(out, orders.due + 1) if self.has_stops else out
        is_allowed = out <= np.minimum(orders.deadline, FOREVER - 1)
        late = np.where(is_allowed, orders.least_cost(duration, out), np.inf)
        return np.asarray(np.minimum(on_time, late))

    def staffed_from(self, times: Ints, setup: int = 0) -> Ints:
        """The first moment from each of these at which a batch can come out, or start after so long a setup."""
        period = self.away_until[:-1].searchsorted(times - setup, "right")
        return np.where(self.away_from[period] < times, self.away_until[period] + setup, times)

    def staffed_until(self, times: Ints, setup: int = 0) -> Ints:
        period = self.away_until[:-1].searchsorted(times - setup, "right")
        return np.minimum(times, self.away_from[period])

    def earliest_start(self, not_before: Ints, duration: Ints | int, setup: int = 0) -> Ints:
        """No batch starts sooner from then on."""
        start = not_before
        for _ in range(_MOST_STRETCHES_TRIED):
            start = self.staffed_from(start, setup)
            ready = self.opens[self.closes[:-1].searchsorted(start + duration)] + setup
            if (ready <= start).all():
                break
            start = np.maximum(start, ready)
        return start

    def latest_start(self, out_by: Ints, duration: Ints | int, setup: int = 0) -> Ints:
        """No batch that is out by then starts later. It is far below 0 if there is no such batch."""
        start, closes = self.staffed_until(out_by) - duration, np.append(-FOREVER, self.closes)
        for _ in range(_MOST_STRETCHES_TRIED):
            start = self.staffed_until(start, setup)
            last = closes[self.opens[:-1].searchsorted(start - setup, "right")] - duration
            if (start <= last).all():
                break
            start = np.minimum(start, last)
        return start


def pools(problem: Problem, orders: Orders) -> Iterator[Pool | None]:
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
        duration, capacity, setup, first_setup, _, per_part, is_unlimited = zip(*recipes, strict=True)
        times = np.array(duration), np.array(setup), np.array(first_setup), np.array(per_part)
        sizes = np.array(capacity, np.float64), np.array(is_unlimited), np.full(len(recipes), _BY_CAPACITY)
        alike.append(pool := Pool(machine, 1, station, opens, closes, away_from, away_until, *times, *sizes))
        if station.limits:
            pool.tightest = _tightest(np.array(problem.families), pool, orders.take(pool.takes(orders)))
        yield pool


def _tightest(families: Ints, pool: Pool, orders: Orders) -> Ints:
    limits = zip(pool.station.limits, orders.uses.T, strict=False)
    shares = [pool.fill(orders), *(uses / max(limit, 1) for limit, uses in limits)]
    loads = [np.bincount(families[orders.item], share * orders.quantity, len(families)) for share in shares]
    return np.asarray(np.argmax(loads, axis=0)[families] + _BY_CAPACITY)
