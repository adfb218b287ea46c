"""What each order could do with the shop to itself."""

from collections import Counter
from fractions import Fraction
from functools import cache

from heuristics.bounds.easing import open_calendar, open_quantities
from heuristics.calendar import FOREVER, Calendar, Unstaffed
from heuristics.problem import Demand, Problem


def least_lot(order: Demand) -> int:
    """The size of the smallest lot that it can have."""
    return order.size * (order.quantity if order.whole else 1)


def shortest_setup(problem: Problem, machine: int, item: int) -> int:
    return min(problem.recipes[item][machine].first_setup, problem.setup_range(machine, item)[0])


def earliest_outs(problem: Problem) -> dict[int, int]:
    """For each order with open parts, the earliest that some could come out; `FOREVER` if no machine takes them."""
    calendars = [open_calendar(problem, machine) for machine in range(len(problem.calendars))]
    quantities = open_quantities(problem)
    underfilled = _underfilled(problem, quantities)

    @cache
    def earliest(item: int, size: int, release: int) -> int:
        outs = [FOREVER]
        for machine, recipe in problem.recipes[item].items():
            if size <= recipe.capacity and (problem.families[item], machine) not in underfilled:
                away, setup = problem.stations[machine].unstaffed, shortest_setup(problem, machine, item)
                outs.append(_earliest_out(calendars[machine], away, setup, recipe.duration, release))
        return min(outs)

    orders = enumerate(problem.orders)
    return {index: earliest(o.item, least_lot(o), o.release) for index, o in orders if quantities[index]}


def _underfilled(problem: Problem, quantities: list[int]) -> set[tuple[int, int]]:
    """(family, machine) where all the family's open parts together don't reach the least fill."""
    if not any(station.min_fill for station in problem.stations):
        return set()
    sizes: Counter[int] = Counter()
    for order, quantity in zip(problem.orders, quantities, strict=True):
        sizes[order.item] += quantity * order.size
    fills: dict[tuple[int, int], Fraction] = {}
    for item, size in sizes.items():
        for machine, recipe in problem.recipes[item].items():
            place = problem.families[item], machine
            fills[place] = fills.get(place, 0) + Fraction(size, recipe.capacity)
    return {place for place, fill in fills.items() if fill < problem.stations[place[1]].min_fill}


def _earliest_out(calendar: Calendar, away: Unstaffed, setup: int, duration: int, release: int) -> int:
    begin = calendar.earliest_begin(release - setup, setup + duration)
    while begin is not None and (period := away.clash(begin, begin + setup)) is not None:
        begin = calendar.earliest_begin(away.ends[period], setup + duration)
    return FOREVER if begin is None else away.out(begin + setup + duration)
