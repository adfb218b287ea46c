"""A problem with its times and costs divided by their common factors. Small numbers make proofs faster and safer."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from heuristics.calendar import FOREVER, Calendar, Unstaffed
from heuristics.problem import Arrival, Demand, Plan, Problem, Recipe, Station, Transition

_RECIPE_TIMES = "duration", "setup", "first_setup", "last_end", "per_part"


class Reduced:
    """It has the same optimum, because for any choice of batches some best timing lies on the common grid.

    The grid also holds the starts of the hint. A batch may have to end just inside unstaffed time, so that its parts
    come out late enough for a longest wait. Such a problem keeps its ticks.
    """

    def __init__(self, problem: Problem, hint: Plan = ()) -> None:
        starts = (load.start for load in (*problem.fixed, *hint))
        self.time_unit = math.gcd(*starts, *(time for time in _times(problem) if time < FOREVER // 2)) or 1
        self.cost_unit = math.gcd(*(rate * self.time_unit for rate in _rates(problem)), *_charges(problem)) or 1
        self.problem = problem if self.time_unit == self.cost_unit == 1 else self._reduced(problem)

    def plan(self, plan: Plan) -> Plan:
        return tuple(load._replace(start=load.start // self.time_unit) for load in plan)

    def restored(self, plan: Plan) -> Plan:
        return tuple(load._replace(start=load.start * self.time_unit) for load in plan)

    def _time(self, time: int) -> int:
        return time // self.time_unit if time < FOREVER // 2 else FOREVER

    def _all(self, times: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(map(self._time, times))

    def _rate(self, rate: int) -> int:
        return rate * self.time_unit // self.cost_unit

    def _reduced(self, problem: Problem) -> Problem:
        return replace(
            problem,
            calendars=tuple(Calendar(self._all(c.opens), self._all(c.closes)) for c in problem.calendars),
            recipes=tuple({machine: self._recipe(r) for machine, r in own.items()} for own in problem.recipes),
            weights=tuple(map(self._rate, problem.weights)),
            orders=tuple(map(self._order, problem.orders)),
            changeovers={pair: self._time(time) for pair, time in problem.changeovers.items()},
            changeover_costs={pair: cost // self.cost_unit for pair, cost in problem.changeover_costs.items()},
            stations=tuple(map(self._station, problem.stations)),
            max_durations=self._all(problem.max_durations),
            fixed=self.plan(problem.fixed),
            now=self._time(problem.now),
            makespan_cost=self._rate(problem.makespan_cost),
            makespan_floor=self._time(problem.makespan_floor),
        )

    def _recipe(self, recipe: Recipe) -> Recipe:
        scaled: dict[str, Any] = {name: self._time(getattr(recipe, name)) for name in _RECIPE_TIMES}
        return recipe._replace(**scaled)

    def _order(self, order: Demand) -> Demand:
        return order._replace(
            due=self._time(order.due),
            release=self._time(order.release),
            weight=order.weight and self._rate(order.weight),
            grace=self._time(order.grace),
            late_cost=self._rate(order.late_cost),
            late_fee=order.late_fee // self.cost_unit,
            finishing=self._time(order.finishing),
            max_wait=self._time(order.max_wait),
            arrivals=tuple(Arrival(self._time(ready), self._time(expires), n) for ready, expires, n in order.arrivals),
        )

    def _station(self, station: Station) -> Station:
        return replace(
            station,
            unstaffed=Unstaffed(self._all(station.unstaffed.starts), self._all(station.unstaffed.ends)),
            batch_cost=station.batch_cost // self.cost_unit,
            running_cost=self._rate(station.running_cost),
            changeovers={
                pair: Transition(setup and self._time(setup), cost // self.cost_unit, forbidden)
                for pair, (setup, cost, forbidden) in station.changeovers.items()
            },
        )


def _times(problem: Problem) -> Iterator[int]:
    """A longest duration isn't among them, as it can be rounded down."""
    yield from (problem.now, problem.makespan_floor, *problem.changeovers.values())
    if any(order.max_wait < FOREVER for order in problem.orders) and any(s.unstaffed.starts for s in problem.stations):
        yield 1
    for calendar, station in zip(problem.calendars, problem.stations, strict=True):
        yield from (*calendar.opens, *calendar.closes, *station.unstaffed.starts, *station.unstaffed.ends)
        yield from (change.setup or 0 for change in station.changeovers.values())
    for own in problem.recipes:
        yield from (getattr(recipe, name) for recipe in own.values() for name in _RECIPE_TIMES)
    for order in problem.orders:
        yield from (order.due, order.release, order.grace, order.finishing, order.max_wait)
        yield from (time for ready, expires, _ in order.arrivals for time in (ready, expires))


def _rates(problem: Problem) -> Iterator[int]:
    yield from (problem.makespan_cost, *problem.weights, *(station.running_cost for station in problem.stations))
    yield from (rate or 0 for order in problem.orders for rate in (order.weight, order.late_cost))


def _charges(problem: Problem) -> Iterator[int]:
    yield from (*problem.changeover_costs.values(), *(order.late_fee for order in problem.orders))
    for station in problem.stations:
        yield from (station.batch_cost, *(change.cost for change in station.changeovers.values()))
