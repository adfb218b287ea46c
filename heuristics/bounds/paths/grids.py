"""How finely time and durations are told apart, from coarse to fine."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from heuristics.bounds.orders import Orders
from heuristics.bounds.paths.tracks import Span
from heuristics.bounds.pools import Pool
from heuristics.calendar import FOREVER
from heuristics.problem import Problem

_FIRST_CELLS_IN_A_BATCH = 4
_MOST_FIRST_CELLS = 20_000
_FIRST_KINDS = 4
_LEAST_LOSS = 1e-3


class Grid(NamedTuple):
    step: int
    unit: int
    """It divides the step and all times, so some best schedule starts each batch at a multiple of it."""
    kinds: int
    """The most durations of one family that are told apart."""
    loss: float
    """Roughly the share of the bound that the rounding loses; 0 for the last grid."""


class Grids:
    def __init__(self, problem: Problem, orders: Orders, pools: list[Pool]) -> None:
        changes = [change.setup or 0 for pool in pools for change in pool.station.changeovers.values()]
        lengths = np.concatenate([times for pool in pools for times in (pool.duration, pool.setup, pool.first_setup)])
        self._unit_of_lengths = math.gcd(*changes, *problem.changeovers.values(), int(np.gcd.reduce(lengths)))
        calendars = [times for pool in pools for times in (pool.opens, pool.closes, pool.away_from, pool.away_until)]
        moments = np.concatenate([orders.release, orders.due, orders.deadline, *calendars])
        fixed = (time for load in problem.fixed for time in (load.start, problem.end(load)))
        self.unit = math.gcd(self._unit_of_lengths, *fixed, int(np.gcd.reduce(moments[moments < FOREVER])))
        items = [np.unique(orders.item[pool.takes(orders)]) for pool in pools]
        durations = np.concatenate([pool.duration[own] for pool, own in zip(pools, items, strict=True)])
        self._shortest, self._usual = int(durations.min()), int(np.median(durations))
        members = np.bincount(np.array(problem.families)[np.unique(orders.item)])
        self._kinds = min(int(members.max()), len(np.unique(durations)))
        """No family has more durations on one machine."""

    def coarse_to_fine(self, span: Span) -> Iterator[Grid]:
        """None, if the span is too long. Each halves whichever rounding loses more."""
        unit, kinds = self.unit, _FIRST_KINDS
        coarsest = max(min(self._shortest, self._usual // _FIRST_CELLS_IN_A_BATCH), unit)
        step = self._unit_of_lengths if self._unit_of_lengths <= coarsest else unit
        while 2 * step <= coarsest or (span.end - span.begin) // step > _MOST_FIRST_CELLS:
            step *= 2
        while step <= self._usual:
            in_time, in_kinds = (step - unit) / self._usual, (kinds < self._kinds) / kinds
            if in_time + in_kinds < _LEAST_LOSS:
                yield Grid(step, unit, kinds, 0)
                return
            yield Grid(step, unit, kinds, in_time + in_kinds)
            if in_time > in_kinds:
                step = max(step // unit // 2, 1) * unit
            else:
                kinds *= 2
