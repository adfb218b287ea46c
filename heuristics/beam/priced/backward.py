"""The problem with time running backward from the last due date.

An order is released at its due date, a batch is followed by its setup, and the real time 0 is a deadline.
The cost is each part's weight times its batch's start; the flowtime follows from it.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from heuristics.bounds.arrays import Ints
from heuristics.calendar import Calendar
from heuristics.problem import Load, Plan, Problem
from heuristics.timing import deadlines, setups


class IdenticalMachines(NamedTuple):
    """Machines that are alike in all respects. They share their prices."""

    machines: tuple[int, ...]
    opens: Ints
    closes: Ints


class BatchArrays(NamedTuple):
    """By batch: a schedule, as far as the grid and the first prices need it."""

    release: Ints
    start: Ints
    length: Ints
    weight: Ints


class BackwardProblem:
    """Every item must have orders. A route is an item on a pool; the arrays below are by route."""

    def __init__(self, problem: Problem, plan: Plan, reach: int) -> None:
        """`plan` is any valid schedule. Stops more than `reach` before the last due date are left out."""
        self.problem = problem
        self.exact = problem.full_loads_suffice
        """Whether bounds hold. If not, the arrays only guide a search."""
        alike = _alike_machines(problem, problem.horizon - reach)
        self.routes = [
            (item, pool, by_machine[machines[0]])
            for item, by_machine in enumerate(problem.recipes)
            for pool, (_, machines) in enumerate(alike)
            if machines[0] in by_machine
        ]
        self.unit = _common_unit(problem, [calendar for calendar, _ in alike])
        self.deadline = problem.horizon // self.unit
        self.pools = [
            IdenticalMachines(machines, self.times(c.closes[::-1]), self.times(c.opens[::-1])) for c, machines in alike
        ]
        self.machines = np.array([len(pool.machines) for pool in self.pools])
        """By pool: how many."""
        self.reach = min(reach // self.unit, self.deadline)

        item, pool, recipes = zip(*self.routes, strict=True)
        self.item, self.pool = np.array(item), np.array(pool)
        self.capacity = np.array([recipe.capacity for recipe in recipes])
        self.weight = np.array(problem.weights, dtype=np.float64)[self.item]
        self.duration = np.array([recipe.duration for recipe in recipes]) // self.unit
        self.first_setup = np.array([recipe.first_setup for recipe in recipes]) // self.unit
        ranges = [problem.setup_range(self.pools[pool].machines[0], item) for item, pool, _ in self.routes]
        self.shortest_setup, self.longest_setup = np.array(ranges).T // self.unit
        self.length = self.duration + self._usual_setups(plan)
        """The machine time that a batch pays for."""
        self.least_length = self.duration + np.minimum(self.first_setup, self.shortest_setup)
        """The open time that a batch can't do without."""

        self.lag = self.duration - np.array(problem.fastest)[self.item] // self.unit
        """How much longer than on their fastest machine the parts stay."""
        self._flowtime_at_no_cost = sum(
            problem.weights[item] * quantity * (problem.fastest[item] - problem.horizon + due)
            for item, quantity, due, *_ in problem.orders
        )

    def times(self, forward: Iterable[int]) -> Ints:
        return np.maximum(self.problem.horizon - np.array(forward, dtype=np.int64), 0) // self.unit

    def cost(self, flowtime: int) -> float:
        return (flowtime - self._flowtime_at_no_cost) / self.unit

    def flowtime(self, cost: int) -> int:
        return cost * self.unit + self._flowtime_at_no_cost

    def load(self, route: int, machine: int, start: int, size: int) -> Load:
        item, _, recipe = self.routes[route]
        return Load(self.problem.horizon - start * self.unit - recipe.duration, machine, item, size)

    def batches(self, plan: Plan) -> BatchArrays:
        problem = self.problem
        ends = [problem.end(load) for load in plan]
        lengths = np.array(ends) - [load.start for load in plan] + setups(problem, plan)
        weights = np.array([float(problem.weights[load.item] * load.size) for load in plan])
        return BatchArrays(self.times(deadlines(problem, plan)), self.times(ends), lengths // self.unit, weights)

    def _usual_setups(self, plan: Plan) -> Ints:
        """With changeovers, the mean that the plan has: the shortest would make time look cheaper than it is."""
        if not self.problem.changeovers:
            return np.asarray(self.shortest_setup)
        seen = defaultdict(list)
        for load, setup in zip(plan, setups(self.problem, plan), strict=True):
            seen[load.item].append(setup // self.unit)
        means = np.array([sum(seen[item]) // len(seen[item]) for item, _, _ in self.routes])
        return np.asarray(np.clip(means, self.shortest_setup, self.longest_setup))


def _alike_machines(problem: Problem, open_until: int) -> list[tuple[Calendar, tuple[int, ...]]]:
    """Groups of machines that can run something, each with its calendar, taken as open up to `open_until`."""
    groups = defaultdict(list)
    for machine, calendar in enumerate(problem.calendars):
        recipes = tuple(by_machine.get(machine) for by_machine in problem.recipes)
        near = calendar.between(max(open_until, 0), problem.horizon)
        if calendar.opens and calendar.opens[0] < open_until:
            joined = bool(near.opens) and near.opens[0] == open_until
            near = Calendar((calendar.opens[0], *near.opens[joined:]), (*[open_until] * (not joined), *near.closes))
        if near.opens and any(recipes):
            groups[near, recipes].append(machine)
    return [(calendar, tuple(machines)) for (calendar, _), machines in groups.items()]


def _common_unit(problem: Problem, calendars: list[Calendar]) -> int:
    """BatchArrays start at multiples of this. The end of a stretch starts none, so it is just rounded down."""
    recipes = [recipe for by_machine in problem.recipes for recipe in by_machine.values()]
    moments = [
        *(order.due for order in problem.orders),
        *(close for calendar in calendars for close in calendar.closes),
        *(min(recipe.last_end, problem.horizon) for recipe in recipes),
    ]
    return math.gcd(
        *(problem.horizon - moment for moment in moments),
        *(time for recipe in recipes for time in (recipe.duration, recipe.setup, recipe.first_setup)),
        *problem.changeovers.values(),
    )
