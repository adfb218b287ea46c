"""What each order could do with the shop to itself."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cache

from heuristics.bounds.relaxation import hard_date, open_calendar, open_quantities
from heuristics.calendar import FOREVER, Calendar, Unstaffed
from heuristics.problem import Demand, Problem


def least_lot(order: Demand) -> int:
    """The size of the smallest lot that it can have."""
    return order.size * (order.quantity if order.whole else 1)


def shortest_setup(problem: Problem, machine: int, item: int) -> int:
    return min(problem.recipes[item][machine].first_setup, problem.setup_range(machine, item)[0])


def without_a_machine(problem: Problem) -> list[int]:
    """The orders with open parts that no machine takes."""
    quantities = open_quantities(problem)
    machines = _machines_that_take(problem, quantities)
    orders = enumerate(problem.orders)
    return [index for index, o in orders if quantities[index] and next(machines(o.item, least_lot(o)), None) is None]


def earliest_outs(problem: Problem) -> dict[int, int]:
    """For each order with open parts and a hard date, the earliest that some could come out, or else `FOREVER`."""
    calendars = [open_calendar(problem, machine) for machine in range(len(problem.calendars))]
    quantities = open_quantities(problem)
    machines = _machines_that_take(problem, quantities)

    @cache
    def earliest(item: int, size: int, release: int) -> int:
        outs = [FOREVER]
        for machine in machines(item, size):
            away, setup = problem.stations[machine].unstaffed, shortest_setup(problem, machine, item)
            outs.append(
                _earliest_out(calendars[machine], away, setup, problem.recipes[item][machine].duration, release)
            )
        return min(outs)

    orders = ((index, o) for index, o in enumerate(problem.orders) if quantities[index] and hard_date(o) < FOREVER)
    return {index: earliest(o.item, least_lot(o), o.release) for index, o in orders}


def _machines_that_take(problem: Problem, quantities: list[int]) -> Callable[[int, int], Iterator[int]]:
    """For an item and a lot's size: those that hold it, and whose least fill the family's open parts can reach."""
    sizes: dict[int, Counter[int]] = defaultdict(Counter)
    for order, quantity in zip(problem.orders, quantities, strict=True):
        sizes[problem.families[order.item]][order.item] += quantity * order.size

    @cache
    def can_fill(family: int, machine: int) -> bool:
        least, recipes = problem.stations[machine].min_fill, problem.recipes
        own = ((size, recipes[item][machine]) for item, size in sizes[family].items() if machine in recipes[item])
        return not least or sum(Fraction(size, recipe.capacity) for size, recipe in own) >= least

    def machines(item: int, size: int) -> Iterator[int]:
        family = problem.families[item]
        return (m for m, recipe in problem.recipes[item].items() if size <= recipe.capacity and can_fill(family, m))

    return machines


def _earliest_out(calendar: Calendar, away: Unstaffed, setup: int, duration: int, release: int) -> int:
    begin = calendar.earliest_begin(release - setup, setup + duration)
    while begin is not None and (period := away.clash(begin, begin + setup)) is not None:
        begin = calendar.earliest_begin(away.ends[period], setup + duration)
    return FOREVER if begin is None else away.out(begin + setup + duration)
