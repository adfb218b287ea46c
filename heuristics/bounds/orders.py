"""The orders that a bound has to place, as arrays."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from heuristics.bounds.arrays import Bools, Floats, Ints
from heuristics.calendar import FOREVER
from heuristics.problem import Demand, Problem


class Orders(NamedTuple):
    """One row for each order. Costs are for one part."""

    item: Ints
    quantity: Floats
    size: Floats
    least_size: Floats
    """Of a lot: one part, or all of a whole order."""
    release: Ints
    due: Ints
    deadline: Ints
    weight: Floats
    late_cost: Floats
    late_fee: Floats
    """Spread evenly over the parts, so that an order pays it at most once."""

    @classmethod
    def of(cls, problem: Problem, orders: list[Demand]) -> "Orders":
        times = [(o.item, o.release, o.due, min(FOREVER, o.due + o.grace)) for o in orders]
        amounts = [(o.quantity, o.size, o.whole, problem.weight(o), o.late_cost, o.late_fee) for o in orders]
        item, release, due, deadline = np.array(times, np.int64).reshape(-1, 4).T.copy()
        quantity, size, whole, weight, late_cost, fee = np.array(amounts, np.float64).reshape(-1, 6).T.copy()
        least_size = np.where(whole, size * quantity, size)
        return cls(item, quantity, size, least_size, release, due, deadline, weight, late_cost, fee / quantity)

    def take(self, rows: Ints | Bools) -> "Orders":
        return Orders._make(column[rows] for column in self)

    def least_cost(self, duration: Ints, out: Ints) -> Floats:
        """In a batch that takes at least `duration` and comes out no earlier than `out`."""
        lateness = np.maximum(out - self.due, 0)
        return np.asarray(self.weight * duration + self.late_cost * lateness + self.late_fee * (lateness > 0))


def has_alike_parts(problem: Problem) -> bool:
    """Whether a batch holds one item, and what comes out first may serve what is due first at no loss."""
    return not problem.fixed and all(
        order == Demand(order.item, order.quantity, order.due) and problem.families[order.item] == order.item
        for order in problem.orders
        if order.quantity
    )


def beyond_fixed(problem: Problem) -> tuple[list[Demand], int]:
    """The orders less what the fixed batches make, and what those cost without their changeovers.

    Where parts are alike, there is one order for each item and due date.
    """
    if has_alike_parts(problem):
        return [Demand(item, parts, due) for item, dues in problem.demand.items() for due, parts in dues], 0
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
    return [order for order in orders if order.quantity > 0], cost
