"""The bound for any problem: the quick one at once, then the Lagrangian bound on ever finer grids."""

import math
from collections import deque
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from heuristics.bounds.arrays import ArraysTooLarge, Floats
from heuristics.bounds.linked_steps import LinkedSteps
from heuristics.bounds.orders import Orders, beyond_fixed, has_alike_parts
from heuristics.bounds.paths.ascent import Ascent
from heuristics.bounds.paths.grids import CoveredSpan, Resolutions
from heuristics.bounds.paths.makespan import Makespan
from heuristics.bounds.paths.pricing import CountPrices, OrderPrices, Pricing, StepPrices, part_costs
from heuristics.bounds.paths.shop_paths import ShopPaths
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


class LagrangianBound:
    """Keeps its place from one `run` to the next. The paths start from a schedule, and wait until there is one."""

    def __init__(self, incumbent: Incumbent) -> None:
        self.incumbent, self.problem = incumbent, incumbent.problem
        self.bound = 0
        """Its own best."""
        self._work = self._search()

    def run(self, budget: Budget) -> bool:
        """Raise the incumbent's bound until the budget ends. Says whether another run could do more."""
        for seconds in self._work:
            if seconds is None or not budget.after(seconds) or self.incumbent.settled:
                return not self.incumbent.settled
        return False

    def _search(self) -> Iterator[float | None]:
        """Yields the seconds of work done, or None while there is no schedule."""
        problem = self.problem
        demands, self._fixed_cost = beyond_fixed(problem)
        self._demands, self._makespan = list(demands.values()), Makespan(problem)
        self._orders, self._pools = Orders.of(problem, self._demands), list[Pool]()
        self._steps = LinkedSteps(problem, self._orders, demands)
        self._raise(self._makespan.least_cost)
        if not demands:
            return
        yield (2e-5 if problem.makespan_cost else 1e-6) * len(problem.orders)
        for pool in pools(problem, self._orders):
            self._pools += [pool] if pool else []
            yield 3e-7 * len(problem.recipes)
        yield from self._steps.link(self._pools)
        quick = QuickBound(problem, self._orders)
        for pool in self._pools:
            quick.add(pool)
            yield 1e-4 + 2e-7 * len(demands)
        self._alone, self._quick = quick.alone, quick.value()
        self._raise(self._quick + self._makespan.least_cost)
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
        room = np.max([pool.room(self._orders) for pool in self._pools], axis=0)
        return (StepPrices if self.problem.has_steps else OrderPrices)(self._demands, self._orders, room)

    def _refine(self, pricing: Pricing) -> Iterator[float]:
        """Prices from a coarse grid, where steps are cheap, are nearly right for a finer one."""
        grids = Resolutions(self.problem, self._orders, self._pools)
        ascent, span = None, self._span(grids.unit)
        yield from self._steps.tabulate(span.begin, span.end)
        for grid in grids.coarse_to_fine(span):
            relaxation = ShopPaths(self.problem, pricing, self._span(grids.unit), grid, self._makespan)
            yield from relaxation.build(self._pools, self._steps.waits)
            multipliers = ascent.best if ascent else self._from_plan(pricing)
            value = yield from relaxation.evaluate(multipliers)
            ascent = ascent or Ascent(multipliers, value, pricing.scaled, pricing.stride * (self._target - value.bound))
            ascent.bound = value.bound
            self._raise(value.bound)
            if relaxation.seconds > _SLOWEST_EVALUATION:
                return
            yield from self._ascend(relaxation, ascent, grid.loss)

    def _ascend(self, relaxation: ShopPaths, ascent: Ascent, loss: float) -> Iterator[float]:
        """Until neither the last steps nor the next gain much, against the share that the grid loses."""
        tolerance = _SHARE_OF_LOSS * loss + _LEAST_GAIN
        history = deque([-math.inf], maxlen=_STEPS_REMEMBERED if loss else _LAST_STEPS_REMEMBERED)
        while max(ascent.bound - history[0], ascent.promise * _SHARE_OF_PROMISE) > tolerance * self._target:
            if price := self._makespan.price:  # a longer schedule would cost more than the incumbent
                self._makespan.most = int((self._target - self._quick + 1e-9 * (self.incumbent.cost or 0)) / price) + 1
            trial = ascent.trial()
            ascent.learn(trial, (yield from relaxation.evaluate(trial)))
            self._raise(max(ascent.bound, self._quick + self._makespan.least_cost))
            history.append(ascent.bound)

    def _from_plan(self, pricing: Pricing) -> Floats:
        """Halfway between what a part costs alone and what it costs in the schedule."""
        in_plan = part_costs(self.problem, self._demands, self.incumbent.plan or ())
        return pricing.multipliers((self._alone + in_plan) / 2)

    def _span(self, unit: int) -> CoveredSpan:
        return CoveredSpan.around(self.problem, self.incumbent.plan or (), self._orders, self._pools, unit)

    @property
    def _target(self) -> float:
        return float(max((self.incumbent.cost or 0) - self._fixed_cost - self._steps.cost, 1))

    def _raise(self, bound: float) -> None:
        if math.isfinite(bound) and (whole := math.ceil(bound + self._steps.cost) + self._fixed_cost) > self.bound:
            self.bound = whole
            self.incumbent.raise_bound(whole)
