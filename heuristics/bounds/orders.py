"""The orders that a bound has to place, as arrays."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from heuristics.bounds.arrays import Bools, Floats, Ints
from heuristics.bounds.relaxation import hard_date, least_lot
from heuristics.calendar import FOREVER
from heuristics.problem import Demand, Problem


class Orders(NamedTuple):
    """One row for each order. Costs are for one part."""

    item: Ints
    quantity: Floats
    size: Floats
    uses: Floats
    """A column for each limit."""
    least_parts: Floats
    """Of a lot."""
    is_whole: Bools
    release: Ints
    due: Ints
    deadline: Ints
    weight: Floats
    late_cost: Floats
    late_fee: Floats
    """Spread evenly over the parts, so that an order pays it at most once."""
    tail: Ints
    """The least time from coming out until the part is ready from its last step."""
    paid: Floats
    """The part of its holding and lateness that `LinkedSteps` has counted already."""
    chain: Ints
    """The same for all the steps that share one extra, or else -1."""
    waits: Ints
    """Its row in `Waits`, or else -1."""

    @classmethod
    def of(cls, problem: Problem, orders: list[Demand]) -> "Orders":
        times = [(o.item, o.release, o.due, hard_date(o), o.finishing) for o in orders]
        amounts = [(o.quantity, o.size, least_lot(o), problem.weight(o), o.late_cost, o.late_fee) for o in orders]
        item, release, due, deadline, tail = np.array(times, np.int64).reshape(-1, 5).T.copy()
        quantity, size, least, weight, late_cost, fee = np.array(amounts, np.float64).reshape(-1, 6).T.copy()
        uses = np.zeros((len(orders), max((len(station.limits) for station in problem.stations), default=0)))
        for row, order in enumerate(orders if uses.size else ()):
            uses[row, : len(order.uses)] = order.uses
        lots, costs = (uses, least, np.array([o.whole for o in orders], np.bool_)), (weight, late_cost, fee / quantity)
        steps = np.zeros(len(orders)), np.full_like(item, -1), np.full_like(item, -1)
        return cls(item, quantity, size, *lots, release, due, np.minimum(deadline, FOREVER), *costs, tail, *steps)

    def take(self, rows: Ints | Bools) -> "Orders":
        return Orders._make(column[rows] for column in self)

    def least_cost(self, duration: Ints, out: Ints) -> Floats:
        """In a batch that takes at least `duration` and comes out no earlier than `out`."""
        lateness = np.maximum(out - self.due, 0)
        return np.asarray(self.weight * duration + self.late_cost * lateness + self.late_fee * (lateness > 0))

    def extra(self, cost: Floats) -> Floats:
        return np.maximum(cost - self.paid, 0)


def has_alike_parts(problem: Problem) -> bool:
    """Whether a batch holds one item, and what comes out first may serve what is due first at no loss."""
    return {"fixed", "per_part"}.isdisjoint(problem.rules) and all(
        order == Demand(order.item, order.quantity, order.due) and problem.families[order.item] == order.item
        for order in problem.orders
        if order.quantity
    )


def beyond_fixed(problem: Problem) -> tuple[dict[int, Demand], int]:
    """The orders less what the fixed batches make, and what those cost without their changeovers.

    Where parts are alike, there is one order for each item and due date. Orders with steps cost nothing here, and
    neither does the makespan.
    """
    if has_alike_parts(problem):
        merged = (Demand(item, parts, due) for item, dues in problem.demand.items() for due, parts in dues)
        return dict(enumerate(merged)), 0
    if problem.has_steps or problem.makespan_cost:
        free = (o._replace(weight=0, late_cost=0, late_fee=0) if is_a_step(o) else o for o in problem.orders)
        problem = replace(problem, orders=tuple(free), makespan_cost=0)
    made: Counter[int] = Counter()
    late, cost = set(), 0
    for load in problem.fixed:
        out = problem.stations[load.machine].unstaffed.out(problem.end(load))
        cost += problem.cost_of_lots([load]) - problem.change(load.machine, None, load.item).cost
        for index, parts in load.lots:
            made[index] += parts
            if out > problem.orders[index].due:
                cost -= problem.orders[index].late_fee * (index in late)
                late.add(index)
    orders = list(problem.orders)
    for index, parts in made.items():
        order = orders[index]
        orders[index] = order._replace(quantity=order.quantity - parts, late_fee=order.late_fee * (index not in late))
    return {index: order for index, order in enumerate(orders) if order.quantity > 0}, cost


def is_a_step(order: Demand) -> bool:
    return order.previous >= 0 or order.next >= 0
