"""The stretches of machine time that each get a path, and the span of time that the paths cover."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from heuristics.bounds.arrays import Floats
from heuristics.bounds.orders import Orders
from heuristics.bounds.pools import Pool
from heuristics.calendar import FOREVER
from heuristics.problem import Plan, Problem

_MARGIN = 0.25
"""The span is longer than a known schedule by this share at each end."""
_ONE_STRAY_IN = 20
"""So few batches, far from the rest, are left outside."""


class Span(NamedTuple):
    """Batches that start from `begin` and before `end` are on the paths."""

    begin: int
    end: int
    is_cut: bool
    """Whether a batch can start before `begin`."""

    @classmethod
    def around(cls, problem: Problem, plan: Plan, orders: Orders, pools: list[Pool], unit: int) -> "Span":
        few = len(plan) // _ONE_STRAY_IN
        low, high = plan[few].start, problem.end(plan[-1 - few])
        near = [load for load in plan if 2 * low - high <= load.start <= 2 * high - low]
        first, last = near[0].start, max(map(problem.end, near))
        margin = int((last - first) * _MARGIN) + 2 * max(int(pool.duration.max()) for pool in pools)
        earliest = max(int(orders.release.min()), min(int(pool.opens[0]) for pool in pools))
        begin = earliest if first - earliest < 4 * margin else first - margin
        return cls(begin // unit * unit, min(last + margin, int(orders.deadline.max())), begin > earliest)

    def cost_outside(self, orders: Orders, pool: Pool) -> Floats:
        """By order, the least that a part costs on this pool in a batch that starts outside the span."""
        duration = pool.duration[orders.item]
        out = np.maximum(orders.release, self.end) + duration
        cost = np.where(out <= orders.deadline, orders.least_cost(duration, out), np.inf)
        if self.is_cut:
            early = orders.weight * np.maximum(duration, orders.due - self.begin)
            np.minimum(cost, early, out=cost, where=orders.release < self.begin)
        return np.where(pool.takes(orders), cost + pool.cost_share(orders), np.inf)


class Track(NamedTuple):
    """A pool's time up to its first fixed batch, between two, or after the last."""

    pool: Pool
    opens: int
    closes: int
    previous: int | None
    """The family of the fixed batch before it."""
    following: int | None


def tracks(problem: Problem, pool: Pool) -> Iterator[Track]:
    opens, previous = int(pool.opens[0]), None
    for load in problem.fixed:
        if load.machine == pool.machine:
            yield Track(pool, opens, load.start, previous, load.item)
            opens, previous = max(opens, problem.end(load)), load.item
    yield Track(pool, opens, FOREVER, previous, None)
