"""What is priced in place of the rule that each order's quantity is made."""

from typing import Protocol

import numpy as np

from heuristics.bounds.arrays import Floats
from heuristics.bounds.orders import Orders
from heuristics.problem import Demand, Plan, Problem
from heuristics.timing import with_lots


class Pricing(Protocol):
    """Turns the multipliers that the ascent moves into prices for the lots that batches take."""

    lots: Orders
    """`quantity` is the most that a whole schedule makes of each."""
    most: Floats
    """By lot: the most in one batch."""
    are_whole_loads: bool
    """Whether a batch takes only one lot."""
    stride: float
    """The first step, as a multiple of one that seems to close the gap."""

    def multipliers(self, part_costs: Floats) -> Floats:
        """Those at which a part of each order has this price."""

    def prices(self, multipliers: Floats) -> tuple[Floats, float]:
        """By lot, and what the whole book is worth."""

    def shortfall(self, made: Floats) -> Floats:
        """By multiplier, given what the paths make of each lot at the last prices: a subgradient."""

    def scaled(self, shortfall: Floats) -> Floats:
        """The shortfall, scaled so that one step length suits all multipliers."""


def part_costs(problem: Problem, demands: list[Demand], plan: Plan) -> Floats:
    """By order, what a part costs in the plan, with its share of its batches' costs: a good first price."""
    costs: dict[tuple[int, ...], float] = {}
    parts: dict[tuple[int, ...], int] = {}
    previous: list[int | None] = [None] * len(problem.stations)
    for load in with_lots(problem, plan) if problem.is_plain else plan:
        station, end = problem.stations[load.machine], problem.end(load)
        change = problem.change(load.machine, previous[load.machine], load.item)
        shared = station.batch_cost + station.running_cost * (end - load.start) + change.cost
        previous[load.machine], out = load.item, station.unstaffed.out(end)
        size = sum(problem.orders[index].size * quantity for index, quantity in load.lots)
        for index, quantity in load.lots:
            order = problem.orders[index]
            each = problem.weight(order) * (max(out, order.due) - load.start) + shared * order.size / size
            if out > order.due:
                each += order.late_cost * (out - order.due) + order.late_fee / order.quantity
            key = _key(order)
            costs[key], parts[key] = costs.get(key, 0) + each * quantity, parts.get(key, 0) + quantity
    return np.array([costs[key] / parts[key] for key in map(_key, demands)])


def _key(order: Demand) -> tuple[int, ...]:
    """What stays of an order when it is merged with others, or fixed batches make some of it."""
    return order.item, order.due, order.release, order.size, order.late_cost
