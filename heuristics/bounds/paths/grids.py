"""The steps of the grids of time, from coarse to fine."""

import math
from collections.abc import Iterator

import numpy as np

from heuristics.bounds.orders import Orders
from heuristics.bounds.paths.tracks import Span
from heuristics.bounds.pools import Pool
from heuristics.calendar import FOREVER
from heuristics.problem import Problem

_FIRST_CELLS_IN_A_BATCH = 4
_MOST_FIRST_CELLS = 20_000
_LEAST_LOSS = 1e-3


class Grids:
    def __init__(self, problem: Problem, orders: Orders, pools: list[Pool]) -> None:
        changes = [change.setup or 0 for pool in pools for change in pool.station.changeovers.values()]
        lengths = np.concatenate([times for pool in pools for times in (pool.duration, pool.setup, pool.first_setup)])
        self._unit_of_lengths = math.gcd(*changes, *problem.changeovers.values(), int(np.gcd.reduce(lengths)))
        calendars = [times for pool in pools for times in (pool.opens, pool.closes, pool.away_from, pool.away_until)]
        moments = np.concatenate([orders.release, orders.due, orders.deadline, *calendars])
        fixed = (time for load in problem.fixed for time in (load.start, problem.end(load)))
        self.unit = math.gcd(self._unit_of_lengths, *fixed, int(np.gcd.reduce(moments[moments < FOREVER])))
        """It divides all times, so some best schedule starts each batch at a multiple of it."""
        durations = np.concatenate([pool.duration[orders.item[pool.takes(orders)]] for pool in pools])
        self._shortest, self._usual = int(durations.min()), int(np.median(durations))

    def steps(self, span: Span) -> Iterator[tuple[int, float]]:
        """Multiples of `unit`, each with roughly the share of the bound that it loses. None for too long a span."""
        unit = self.unit
        coarsest = max(min(self._shortest, self._usual // _FIRST_CELLS_IN_A_BATCH), unit)
        step = self._unit_of_lengths if self._unit_of_lengths <= coarsest else unit
        while 2 * step <= coarsest or (span.end - span.begin) // step > _MOST_FIRST_CELLS:
            step *= 2
        if step > self._usual:
            return
        while (loss := (step - unit) / self._usual) > _LEAST_LOSS:
            yield step, loss
            step = max(step // unit // 2, 1) * unit
        yield step, 0.0
