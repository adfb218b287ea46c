"""What each order could do with the shop to itself."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from fractions import Fraction
from functools import cache

from heuristics.bounds.relaxation import hard_date, least_lot, open_calendar, open_quantities
from heuristics.calendar import FOREVER
from heuristics.problem import Demand, Problem
from heuristics.room import room_for


def shortest_setup(problem: Problem, machine: int, item: int) -> int:
    return min(problem.recipes[item][machine].first_setup, problem.setup_range(machine, item)[0])


class LoneOrders:
    """The machines and the times that are open to each order. Only the fixed batches are in its way."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.quantities = problem, open_quantities(problem)
        self._sizes: dict[int, Counter[int]] = defaultdict(Counter)
        for order, quantity in zip(problem.orders, self.quantities, strict=True):
            self._sizes[problem.families[order.item]][order.item] += quantity * order.size
        self.can_fill, self.reachable = cache(self._can_fill), cache(self._reachable)
        self._calendar = cache(lambda machine: open_calendar(problem, machine))
        self._known: dict[object, tuple[int, int]] = {}

    def machines(self, index: int, parts: int = 0) -> Iterator[int]:
        """Those that can run a lot of so many parts, or else its least lot."""
        problem, order = self.problem, self.problem.orders[index]
        family, parts = problem.families[order.item], parts or least_lot(order)
        for machine, recipe in problem.recipes[order.item].items():
            is_simple = not (order.uses or recipe.per_part)
            fits = parts * order.size <= recipe.capacity if is_simple else parts <= room_for(problem, index, machine)
            if fits and self.can_fill(family, machine) and family in self.reachable(machine):
                yield machine

    def largest_lot(self, index: int) -> int:
        """The fewest parts that its largest lot can have; 0 if its open parts are less than a least lot."""
        lots = self.quantities[index] // least_lot(self.problem.orders[index])
        return lots and -(-self.quantities[index] // lots)

    def earliest(self, index: int, ready: int = 0) -> tuple[int, int]:
        """The earliest start and the earliest time out of a lot whose parts are ready then, or else `FOREVER`."""
        order = self.problem.orders[index]
        ready, parts = max(ready, order.release), least_lot(order)
        if (times := self._known.get(key := (order.item, order.size, order.uses, parts, ready))) is None:
            runs = [self._earliest_on(machine, order.item, parts, ready) for machine in self.machines(index)]
            starts, outs = zip((FOREVER, FOREVER), *runs, strict=True)
            times = self._known[key] = min(starts), min(outs)
        return times

    def last_out(self, index: int) -> int:
        """No schedule has all the order's open parts out sooner. With steps, they pass the earlier ones first."""
        orders, ready = self.problem.orders, 0
        order = orders[index]
        if order.previous >= 0 and self.quantities[index] == order.quantity:  # a fixed batch could take the last parts
            ready = max((arrival.ready for arrival in order.arrivals), default=0)
            if self.quantities[order.previous]:
                ready = max(ready, self.last_out(order.previous) + orders[order.previous].finishing)
        return self.earliest(index, ready)[1]

    def _earliest_on(self, machine: int, item: int, parts: int, ready: int) -> tuple[int, int]:
        problem, calendar = self.problem, self._calendar(machine)
        away, recipe = problem.stations[machine].unstaffed, problem.recipes[item][machine]
        setup, duration = shortest_setup(problem, machine, item), recipe.duration + parts * recipe.per_part
        begin = calendar.earliest_begin(ready - setup, setup + duration)
        while begin is not None and (period := away.clash(begin, begin + setup)) is not None:
            begin = calendar.earliest_begin(away.ends[period], setup + duration)
        return (FOREVER, FOREVER) if begin is None else (begin + setup, away.out(begin + setup + duration))

    def _can_fill(self, family: int, machine: int) -> bool:
        """Whether the family's open parts can reach the machine's least fill."""
        least, recipes = self.problem.stations[machine].min_fill, self.problem.recipes
        own = ((n, recipes[item][machine]) for item, n in self._sizes[family].items() if machine in recipes[item])
        return not least or sum(Fraction(size, recipe.capacity) for size, recipe in own) >= least

    def _reachable(self, machine: int) -> "set[int] | range":
        """The families that some sequence of allowed changeovers leads to, from what the machine ran last."""
        problem, initial = self.problem, self.problem.stations[machine].initial
        if initial is None or "forbidden" not in problem.rules:
            return range(len(problem.recipes))
        present = {problem.families[item] for item in problem.demand if machine in problem.recipes[item]}
        barred, queue = set(present), [initial]
        for previous in queue:
            reached = [family for family in barred if not problem.change(machine, previous, family).forbidden]
            barred.difference_update(reached)
            queue += reached
        return present - barred


def without_a_machine(problem: Problem) -> list[int]:
    """The orders with open parts that can't be cut into lots that some machine takes."""
    lone = LoneOrders(problem)
    lots = ((index, lone.largest_lot(index)) for index, parts in enumerate(lone.quantities) if parts)
    return [index for index, parts in lots if not parts or next(lone.machines(index, parts), None) is None]


def waiting_too_long(problem: Problem) -> list[int]:
    """The steps that can't start within their longest wait."""
    if "max_wait" not in problem.rules:
        return []
    orders, lone = problem.orders, LoneOrders(problem)

    def is_too_late(index: int, order: Demand) -> bool:
        if orders[order.previous].quantity and order.max_wait < orders[order.previous].finishing:
            return True
        has_no_fixed_lot = lone.quantities[index] == order.quantity
        return has_no_fixed_lot and any(lone.earliest(index, a.ready)[0] > a.expires for a in order.arrivals)

    return [index for index, o in enumerate(orders) if o.quantity and o.previous >= 0 and is_too_late(index, o)]


def earliest_outs(problem: Problem) -> dict[int, int]:
    """For each order with open parts and a hard date, the earliest that they could all be out, or else `FOREVER`."""
    lone = LoneOrders(problem)
    orders = enumerate(problem.orders)
    return {index: lone.last_out(index) for index, o in orders if lone.quantities[index] and hard_date(o) < FOREVER}
