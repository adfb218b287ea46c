"""Orders with steps, for a bound that plans each machine alone.

Every part pays the least that it could cost with the shop to itself. Given the time of any one of its steps, it costs
at least some *extra* beyond that, with the earlier steps as late and the later ones as early as the calendars allow.
Each step pays a share of its extra, and the shares add up to 1. So holding and lateness are paid only once.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from heuristics.bounds.arrays import Floats, Ints
from heuristics.bounds.lone_orders import shortest_setup
from heuristics.bounds.orders import Orders
from heuristics.bounds.pools import Pool
from heuristics.bounds.relaxation import hard_date, inflow_ready, least_lot, least_time
from heuristics.calendar import FOREVER
from heuristics.problem import Problem

_LATENESS_SAMPLES = 32
_MOST_COLUMNS, _MOST_ENTRIES, _MOST_TIMES_COMPUTED = 8_000, 3_000_000, 4_000_000
_SECONDS_PER_PASS, _SECONDS_PER_TIME = 1e-4, 5e-8


class Waits(NamedTuple):
    """What stops add to the other steps. A row is for a step of a route, and a column for `width` ticks."""

    origin: int = 0
    width: int = 1
    start: Ints = np.zeros((1, 0), np.int64)
    """A start in that column costs as much holding as this earlier one would without the stops."""
    out: Ints = np.zeros((1, 0), np.int64)
    """Coming out in that column is as bad as this later time would be without them."""


class Route:
    """The steps that some parts have yet to pass, with the shop to themselves."""

    def __init__(self, problem: Problem, pools: list[Pool], steps: Sequence[int]) -> None:
        orders = [problem.orders[index] for index in steps]
        self._finishing = [order.finishing * (order.next >= 0) for order in orders]
        self._times = [least_time(problem, order) for order in orders]
        *self.heads, self.length = accumulate(map(sum, zip(self._times, self._finishing, strict=True)), initial=0)
        self.tails = [self.length - head - time for head, time in zip(self.heads, self._times, strict=True)]
        """By step: the least time before its start, and after it comes out."""
        self._ways: list[list[tuple[Pool, int, int]]] = [[] for _ in orders]
        for ways, order in zip(self._ways, orders, strict=True):
            for pool in pools:
                if recipe := problem.recipes[order.item].get(pool.machine):
                    # A fixed batch's setup may lie before now, when the pool opens.
                    setup = 0 if problem.fixed else shortest_setup(problem, pool.machine, order.item)
                    ways.append((pool, recipe.duration + least_lot(order) * recipe.per_part, setup))
        self.has_stops = any(pool.has_stops for ways in self._ways for pool, _, _ in ways)
        self.passes = sum(map(len, self._ways)) if self.has_stops else len(orders)
        """The work of one pass over all the steps."""

    def forward(self, ready: Ints, first: int = 0) -> list[Ints]:
        """When parts are ready for each step from the `first` on, and lastly when they are out, at the earliest."""
        times = [ready]
        for step in range(first, len(self._ways)):
            ready, ways = times[-1], self._ways[step]
            if self.has_stops:
                outs = [pool.staffed_from(pool.earliest_start(ready, time, setup) + time) for pool, time, setup in ways]
            else:
                outs = [np.maximum(ready, min(pool.opens[0] + setup for pool, _, setup in ways)) + self._times[step]]
            times.append(np.min(outs, axis=0) + self._finishing[step])
        return times

    def backward(self, start: Ints, step: int) -> list[Ints]:
        """The latest starts of the steps up to this one, given its own. The last one's time out counts as a start."""
        starts = [start]
        for earlier in reversed(range(step)):
            out_by = starts[-1] - self._finishing[earlier]
            if self.has_stops:
                own = [pool.latest_start(out_by, time, setup) for pool, time, setup in self._ways[earlier]]
            starts.append(np.max(own, axis=0) if self.has_stops else out_by - self._times[earlier])
        return starts[::-1]

    def last_outs(self, deadline: Ints) -> list[Ints]:
        """By step."""
        starts = self.backward(deadline, len(self._ways))[1:]
        return [np.where(deadline < FOREVER, s - f, FOREVER) for s, f in zip(starts, self._finishing, strict=True)]

    def least_cost(self, parts: Orders, first_out: Ints) -> Floats:
        """The least over the times out: the first that is worth a look, some short periods after it, and all later."""
        first, length = np.maximum(parts.due, first_out), np.full(len(first_out), self.length)
        plain = parts.least_cost(length, first)
        if not (self.has_stops and parts.weight.any()):
            return plain
        waited = np.maximum(first - self.backward(first, len(self._ways))[0], length) - length
        reach = np.where(parts.late_cost > 0, waited * parts.weight / np.maximum(parts.late_cost, 1), 0)
        edges = first + (np.minimum(reach, 2**50) * np.linspace(0, 1, _LATENESS_SAMPLES)[:, None]).astype(np.int64)
        held = np.vstack([edges[:-1] + 1 - self.backward(edges[1:], len(self._ways))[0], length])
        later = np.where(edges < parts.deadline, parts.least_cost(np.maximum(held, length), edges + 1), np.inf)
        return np.asarray(np.minimum(plain + parts.weight * waited, later.min(axis=0)))

    def waits(self, edges: Ints, step: int) -> tuple[Ints, Ints]:
        """One row of each table in `Waits`."""
        start = self.backward(edges[1:] - 1, step)[0] + self.heads[step]
        return start, self.forward(edges[:-1] + self._finishing[step], step + 1)[-1] - self.tails[step]


class LinkedSteps:
    """Fills in the rows of the orders with steps. Its generators yield the seconds of work that they have done."""

    def __init__(self, problem: Problem, orders: Orders, indexes: Iterable[int]) -> None:
        """`indexes` are the problem's orders that the rows stand for."""
        self.problem, self.orders = problem, orders
        self.cost = 0.0
        """The least holding and lateness of all their parts."""
        self._row = {index: row for row, index in enumerate(indexes)} if problem.has_steps else {}
        self._with_waits: list[tuple[Route, int]] = []

    def link(self, pools: list[Pool]) -> Iterator[float]:
        """Parts that are between two steps have a shorter route than the others of their order."""
        orders = self.problem.orders
        alike: dict[object, list[list[int]]] = defaultdict(list)
        for chain in self.problem.chains:
            self.orders.release[[self._row[index] for index in chain if index in self._row]] = FOREVER
            for step, index in enumerate(chain):
                if self._entering(index) > 0:
                    steps = chain[step:]
                    alike[tuple(map(self._what_times_depend_on, steps)), orders[index].previous < 0].append(steps)
        for chains in alike.values():
            route = Route(self.problem, pools, chains[0])
            self._add(route, chains)
            yield 4 * route.passes * (_SECONDS_PER_PASS + 8 * len(chains) * _SECONDS_PER_TIME)

    def tabulate(self, begin: int, end: int) -> Iterator[float]:
        """Sets `waits` for this span."""
        self.waits, rows = Waits(), len(self._with_waits)
        if not rows:
            return
        passes = sum(route.passes for route, _ in self._with_waits)
        columns = max(1, min(_MOST_COLUMNS, _MOST_ENTRIES // rows, _MOST_TIMES_COMPUTED // passes))
        width = max(0, end - begin) // columns + 1
        edges = np.arange(begin, max(begin, end) + width + 1, width)
        self.waits = Waits(begin, width, *np.zeros((2, rows, len(edges) - 1), np.int64))
        for row, (route, step) in enumerate(self._with_waits):
            self.waits.start[row], self.waits.out[row] = route.waits(edges, step)
            yield route.passes * (_SECONDS_PER_PASS + len(edges) * _SECONDS_PER_TIME)

    def _what_times_depend_on(self, index: int) -> tuple[int, int]:
        order = self.problem.orders[index]
        return order.item, least_lot(order) * any(r.per_part for r in self.problem.recipes[order.item].values())

    def _entering(self, index: int) -> int:
        """The parts whose route begins at this step."""
        order = self.problem.orders[index]
        return order.quantity - (self.problem.orders[order.previous].quantity if order.previous >= 0 else 0)

    def _add(self, route: Route, chains: list[list[int]]) -> None:
        problem, orders = self.problem, self.orders
        firsts, lasts = ([problem.orders[chain[place]] for chain in chains] for place in (0, -1))
        parts, quantity = Orders.of(problem, lasts), np.array([self._entering(chain[0]) for chain in chains], float)
        if firsts[0].previous >= 0:  # they are held from time 0, so coming out after the due date costs holding too
            self._pay(quantity * parts.weight * parts.due)
            parts = parts._replace(weight=0 * parts.weight, late_cost=parts.late_cost + parts.weight)
        ready = route.forward(np.array([max(order.release, inflow_ready(order)) for order in firsts]))
        least = route.least_cost(parts, ready[-1])
        self._pay(quantity * least)
        has_waits = route.has_stops and (parts.weight + parts.late_cost + parts.late_fee).any()
        for step, last_out in enumerate(route.last_outs(np.array(list(map(hard_date, lasts))))):
            head, tail = route.heads[step], route.tails[step]
            rows = np.array([self._row.get(chain[step], -1) for chain in chains])
            is_open, own = rows >= 0, rows[rows >= 0]
            orders.release[own] = np.minimum(orders.release[own], ready[step][is_open])
            orders.deadline[own], orders.tail[own] = last_out[is_open], tail + lasts[0].finishing
            # A step that also has parts with another route pays no extra.
            pays = is_open & (quantity == [problem.orders[chain[step]].quantity for chain in chains])
            own = rows[pays]
            for name in "weight", "late_cost", "late_fee":
                getattr(orders, name)[own] = getattr(parts, name)[pays]
            orders.due[own], orders.paid[own] = parts.due[pays] - tail, (least - parts.weight * (head + tail))[pays]
            orders.chain[own] = np.array([chain[-1] for chain in chains])[pays]
            if has_waits and len(own):
                orders.waits[own] = len(self._with_waits)
                self._with_waits.append((route, step))

    def _pay(self, costs: Floats) -> None:
        self.cost += float(costs.sum() - 1e-11 * np.abs(costs).sum())
