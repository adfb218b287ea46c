"""How the paths divide time: the span that they cover, a track between each two fixed batches, and the resolution."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from heuristics.bounds.orders import Orders
from heuristics.bounds.pools import Pool
from heuristics.calendar import FOREVER
from heuristics.problem import Plan, Problem

_MARGIN = 0.25
"""The span is longer than a known schedule by this share at each end."""
_ONE_STRAY_IN = 20
"""So few batches, far from the rest, are left outside."""
_FIRST_CELLS_IN_A_BATCH = 4
_MOST_FIRST_CELLS = 20_000
_FIRST_KINDS = 4
_KINDS_BY_PARTS = 64
_LEAST_LOSS = 1e-3


class CoveredSpan(NamedTuple):
    """Batches that start from `begin` and before `end` are on the paths."""

    begin: int
    end: int
    is_cut: bool
    """Whether a batch can start before `begin`."""

    @classmethod
    def around(cls, problem: Problem, plan: Plan, orders: Orders, pools: list[Pool], unit: int) -> "CoveredSpan":
        few = len(plan) // _ONE_STRAY_IN
        low, high = plan[few].start, problem.end(plan[-1 - few])
        near = [load for load in plan if 2 * low - high <= load.start <= 2 * high - low]
        first, last = near[0].start, max(map(problem.end, near))
        margin = int((last - first) * _MARGIN) + 2 * max(int(pool.duration.max()) for pool in pools)
        earliest = max(int(orders.release.min()), min(int(pool.opens[0]) for pool in pools))
        begin = earliest if first - earliest < 4 * margin else first - margin
        return cls(begin // unit * unit, min(last + margin, int(orders.deadline.max())), begin > earliest)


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


class Resolution(NamedTuple):
    step: int
    unit: int
    """It divides the step and all times, so some best schedule starts each batch at a multiple of it."""
    kinds: int
    """The most durations of one family that are told apart."""
    loss: float
    """Roughly the share of the bound that the rounding loses; 0 for the last grid."""


class Resolutions:
    def __init__(self, problem: Problem, orders: Orders, pools: list[Pool]) -> None:
        changes = [change.setup or 0 for pool in pools for change in pool.station.changeovers.values()]
        lengths = np.concatenate([times for pool in pools for times in (pool.duration, pool.setup, pool.first_setup)])
        lengths = np.concatenate([lengths, *(pool.per_part for pool in pools)])
        self._unit_of_lengths = math.gcd(*changes, *problem.changeovers.values(), int(np.gcd.reduce(lengths)))
        calendars = [times for pool in pools for times in (pool.opens, pool.closes, pool.away_from, pool.away_until)]
        moments = np.concatenate([orders.release, orders.due, orders.deadline, *calendars])
        fixed = (time for load in problem.fixed for time in (load.start, problem.end(load)))
        common = math.gcd(self._unit_of_lengths, *fixed, int(np.gcd.reduce(moments[moments < FOREVER])))
        self.unit = (
            1 if problem.has_steps else math.gcd(common, problem.makespan_floor, *{o.finishing for o in problem.orders})
        )
        items = [np.unique(orders.item[pool.takes(orders)]) for pool in pools]
        lot = np.median(orders.quantity)
        usual = [pool.duration + np.minimum(pool.per_part * lot, 2**53).astype(np.int64) for pool in pools]
        durations = np.concatenate([times[own] for times, own in zip(usual, items, strict=True)])
        self._shortest, self._usual = int(durations.min()), int(np.median(durations))
        members = np.bincount(np.array(problem.families)[np.unique(orders.item)])
        self._kinds = (
            _KINDS_BY_PARTS if "per_part" in problem.rules else min(int(members.max()), len(np.unique(durations)))
        )
        """No family has more durations on one machine."""

    def coarse_to_fine(self, span: CoveredSpan) -> Iterator[Resolution]:
        """None, if the span is too long. Each halves whichever rounding loses more."""
        unit, kinds = self.unit, _FIRST_KINDS
        coarsest = max(min(self._shortest, self._usual // _FIRST_CELLS_IN_A_BATCH), unit)
        step = self._unit_of_lengths if self._unit_of_lengths <= coarsest else unit
        while 2 * step <= coarsest or (span.end - span.begin) // step > _MOST_FIRST_CELLS:
            step *= 2
        while step <= self._usual:
            in_time, in_kinds = (step - unit) / self._usual, (kinds < self._kinds) / kinds
            if in_time + in_kinds < _LEAST_LOSS:
                yield Resolution(step, unit, kinds, 0)
                return
            yield Resolution(step, unit, kinds, in_time + in_kinds)
            if in_time > in_kinds:
                step = max(step // unit // 2, 1) * unit
            else:
                kinds *= 2
