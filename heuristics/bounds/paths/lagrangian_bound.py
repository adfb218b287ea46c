"""The bound for any book: the quick one at once, then machine paths on ever finer grids."""

import math
from collections import deque
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from heuristics.bounds.arrays import ArraysTooLarge, Floats
from heuristics.bounds.orders import Orders, beyond_fixed, has_alike_parts
from heuristics.bounds.paths.ascent import Ascent
from heuristics.bounds.paths.grids import CoveredSpan, Resolutions
from heuristics.bounds.paths.pricing import CountPrices, OrderPrices, Pricing, part_costs
from heuristics.bounds.paths.relaxation import Relaxation
from heuristics.bounds.pools import Pool, pools
from heuristics.bounds.quick import QuickBound
from heuristics.budget import Budget
from heuristics.incumbent import Incumbent

_MOST_ORDERS = 20_000
_SLOWEST_EVALUATION = 0.5
_STEPS_REMEMBERED = 25
_LAST_STEPS_REMEMBERED = 150
_SHARE_OF_LOSS = 0.1
_SHARE_OF_PROMISE = 0.1
_LEAST_GAIN = 5e-5
_BETTER_PLAN = 0.9


class LagrangianBound:
    """Keeps its place from one `run` to the next. The paths start from a schedule, and wait until there is one."""

    def __init__(self, incumbent: Incumbent) -> None:
        self.incumbent, self.problem = incumbent, incumbent.problem
        self.bound = 0
        """Its own best."""
        self._work = self._search()
        self._priced_from = math.inf

    def run(self, budget: Budget) -> bool:
        """Raise the incumbent's bound until the budget ends. Says whether another run could do more."""
        for seconds in self._work:
            if seconds is None or not budget.after(seconds) or self.incumbent.settled:
                return not self.incumbent.settled
        return False

    def _search(self) -> Iterator[float | None]:
        """Yields the seconds of work done, or None while there is no schedule."""
        problem = self.problem
        self._demands, self._fixed_cost = beyond_fixed(problem)
        self._raise(0)
        if not self._demands:
            return
        yield 1e-6 * len(problem.orders)
        self._orders, self._pools = Orders.of(problem, self._demands), list[Pool]()
        quick = QuickBound(problem, self._orders)
        for pool in pools(problem):
            if pool:
                self._pools.append(pool)
                quick.add(pool)
            yield 1e-4 + 3e-7 * len(problem.recipes) + 2e-7 * len(self._demands)
        self._raise(quick.value())
        self._alone = quick.alone
        if len(self._demands) > _MOST_ORDERS:
            return
        while self.incumbent.plan is None:
            yield None
        with suppress(ArraysTooLarge):
            pricing = self._pricing()
            yield 1e-6 * len(pricing.most)
            yield from self._refine(pricing)

    def _pricing(self) -> Pricing:
        if has_alike_parts(self.problem):
            with suppress(ArraysTooLarge):
                return CountPrices(self.problem, self._orders)
        return OrderPrices(self._demands, self._orders, np.max([pool.capacity for pool in self._pools], axis=0))

    def _refine(self, pricing: Pricing) -> Iterator[float]:
        """Prices from a coarse grid, where steps are cheap, are nearly right for a finer one."""
        grids = Resolutions(self.problem, self._orders, self._pools)
        ascent = None
        for grid in grids.coarse_to_fine(self._span(grids.unit)):
            relaxation = Relaxation(self.problem, pricing, self._span(grids.unit), grid)
            yield from relaxation.build(self._pools)
            multipliers = ascent.best if ascent else self._from_plan(pricing)
            value = yield from relaxation.evaluate(multipliers)
            ascent = ascent or Ascent(multipliers, value, pricing.scaled, pricing.stride * (self._target - value.bound))
            ascent.bound = value.bound
            self._raise(value.bound)
            if relaxation.seconds > _SLOWEST_EVALUATION:
                return
            yield from self._ascend(relaxation, ascent, grid.loss)

    def _ascend(self, relaxation: Relaxation, ascent: Ascent, loss: float) -> Iterator[float]:
        """Until neither the last steps nor the next gain much, against the share that the grid loses."""
        tolerance = _SHARE_OF_LOSS * loss + _LEAST_GAIN
        history = deque([-math.inf], maxlen=_STEPS_REMEMBERED if loss else _LAST_STEPS_REMEMBERED)
        while max(ascent.bound - history[0], ascent.promise * _SHARE_OF_PROMISE) > tolerance * self._target:
            if (cheaper := self._target / self._priced_from) < _BETTER_PLAN:
                ascent.length *= cheaper**2  # a poor first schedule made the gap, and so the steps, too long
                trial = self._from_plan(relaxation.pricing)
            else:
                trial = ascent.trial()
            ascent.learn(trial, (yield from relaxation.evaluate(trial)))
            self._raise(ascent.bound)
            history.append(ascent.bound)

    def _from_plan(self, pricing: Pricing) -> Floats:
        """Halfway between what a part costs alone and what it costs in the schedule."""
        self._priced_from = self._target
        in_plan = part_costs(self.problem, self._demands, self.incumbent.plan or ())
        return pricing.multipliers((self._alone + in_plan) / 2)

    def _span(self, unit: int) -> CoveredSpan:
        return CoveredSpan.around(self.problem, self.incumbent.plan or (), self._orders, self._pools, unit)

    @property
    def _target(self) -> float:
        return float(max((self.incumbent.cost or 0) - self._fixed_cost, 1))

    def _raise(self, bound: float) -> None:
        if math.isfinite(bound) and (whole := math.ceil(bound) + self._fixed_cost) > self.bound:
            self.bound = whole
            self.incumbent.raise_bound(whole)
