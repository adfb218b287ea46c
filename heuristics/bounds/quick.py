"""A bound at once, for a problem of any size: each order has the shop to itself, and each batch is full."""

import math
from collections import Counter

import numpy as np

from heuristics.bounds.arrays import Floats, run_starts
from heuristics.bounds.orders import Orders
from heuristics.bounds.pools import Pool
from heuristics.problem import Problem


class QuickBound:
    """Learns one pool at a time. Its arrays are by order, for one part on the pool that suits it best."""

    def __init__(self, problem: Problem, orders: Orders) -> None:
        self.problem, self.orders = problem, orders
        self.alone = np.full(len(orders.item), np.inf)
        """Its holding and lateness, and its share of a full batch's cost."""
        self._own, self._fill, self._running = self.alone.copy(), self.alone.copy(), self.alone.copy()

    def add(self, pool: Pool) -> None:
        orders = self.orders
        own = pool.least_cost(orders, orders.release)
        usable = pool.takes(orders) & np.isfinite(own)
        own[usable & (orders.chain >= 0)] = 0  # `LinkedSteps` counts it
        for least, here in [
            (self.alone, own + pool.cost_share(orders)),
            (self._own, own),
            (self._fill, pool.fill(orders)),
            (self._running, pool.batch_cost(pool.lot_time(orders))),
        ]:
            np.minimum(least, here, out=least, where=usable)

    def value(self) -> float:
        """Infinite if some order fits nowhere."""
        if not np.isfinite(self.alone).all():
            return math.inf
        quantity = self.orders.quantity
        costs = max(quantity @ self.alone, quantity @ self._own + self._whole_batches(quantity * self._fill))
        return float(costs + self._changeovers()) * (1 - 1e-9)

    def _whole_batches(self, loads: Floats) -> float:
        """Fill each family's batches with its costliest parts first: none of them can cost less than its first part."""
        family = np.array(self.problem.families)[self.orders.item]
        order = np.lexsort((-self._running, family))
        loads, firsts = loads[order], run_starts(family[order])
        filled = loads.cumsum()
        rounding = 1e-9 * (1 + filled[-1])
        filled -= (filled - loads)[firsts].repeat(np.diff(firsts, append=len(loads)))
        batches = np.maximum(np.ceil(filled - rounding), 1)
        added = np.diff(batches, prepend=0)
        added[firsts] = batches[firsts]
        return float(added @ self._running[order])

    def _changeovers(self) -> int:
        """Each family is changed to at least once, but for one on each machine."""
        problem = self.problem
        present = {problem.families[item] for item in problem.demand}
        least: dict[int, int] = {}
        listed: Counter[int] = Counter()
        for (previous, family), cost in problem.changeover_costs.items():
            if previous != family and previous in present:
                least[family] = min(cost, least.get(family, cost))
                listed[family] += 1
        for station in problem.stations:
            for (previous, family), change in station.changeovers.items():
                if previous != family and family in least:
                    least[family] = min(least[family], change.cost)
        costs = sorted(least.get(family, 0) for family in present if listed[family] == len(present) - 1)
        return sum(costs[: -len(problem.stations)])
