"""A problem with its times and costs divided by their common factors. Small numbers make proofs faster and safer."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from heuristics.calendar import FOREVER, Calendar, Unstaffed
from heuristics.problem import Demand, Plan, Problem, Recipe, Station, Transition


class Reduced:
    """It has the same optimum, because for any choice of batches some best timing lies on the common grid.

    The grid also holds the starts of the hint.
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
        )

    def _recipe(self, recipe: Recipe) -> Recipe:
        times = "duration", "setup", "first_setup", "last_end", "per_part"
        scaled: dict[str, Any] = {name: self._time(getattr(recipe, name)) for name in times}
        return recipe._replace(**scaled)

    def _order(self, order: Demand) -> Demand:
        return order._replace(
            due=self._time(order.due),
            release=self._time(order.release),
            weight=order.weight and self._rate(order.weight),
            grace=self._time(order.grace),
            late_cost=self._rate(order.late_cost),
            late_fee=order.late_fee // self.cost_unit,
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
    yield from (problem.now, *problem.changeovers.values())
    for calendar, station in zip(problem.calendars, problem.stations, strict=True):
        yield from (*calendar.opens, *calendar.closes, *station.unstaffed.starts, *station.unstaffed.ends)
        yield from (change.setup or 0 for change in station.changeovers.values())
    for own in problem.recipes:
        for duration, _, *others in own.values():
            yield from (duration, *others)
    for order in problem.orders:
        yield from (order.due, order.release, order.grace)


def _rates(problem: Problem) -> Iterator[int]:
    yield from (*problem.weights, *(station.running_cost for station in problem.stations))
    yield from (rate or 0 for order in problem.orders for rate in (order.weight, order.late_cost))


def _charges(problem: Problem) -> Iterator[int]:
    yield from (*problem.changeover_costs.values(), *(order.late_fee for order in problem.orders))
    for station in problem.stations:
        yield from (station.batch_cost, *(change.cost for change in station.changeovers.values()))
