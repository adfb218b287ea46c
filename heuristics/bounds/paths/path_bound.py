"""The bound for any book: the quick one at once, then machine paths on ever finer grids."""

import math
from collections import deque
from collections.abc import Generator, Iterator
from contextlib import suppress

import numpy as np

from heuristics.bounds.arrays import Floats, TooLarge
from heuristics.bounds.orders import Orders, beyond_fixed
from heuristics.bounds.paths.count_prices import CountPrices
from heuristics.bounds.paths.order_prices import OrderPrices
from heuristics.bounds.paths.pricing import Pricing, part_costs
from heuristics.bounds.paths.relaxation import Relaxation
from heuristics.bounds.paths.tracks import Span, time_units
from heuristics.bounds.pools import Pool, pools
from heuristics.bounds.quick import QuickBound
from heuristics.bounds.volume import Volume
from heuristics.budget import Budget
from heuristics.incumbent import Incumbent

_FIRST_CELLS_IN_A_BATCH = 4
_MOST_FIRST_CELLS = 20_000
_SLOWEST_EVALUATION = 0.5
_FIRST_STRIDE = 0.2
_FIRST_PATIENCE = 8
_ROUNDS = 4
"""On the finest grid, each twice as patient as the one before."""
_LEAST_GAIN = 1e-4
_BETTER_PLAN = 0.9


class PathBound:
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
        self._orders, self._pools = Orders.of(problem, self._demands), list[Pool]()
        quick = QuickBound(problem, self._orders)
        for pool in pools(problem):
            if pool:
                self._pools.append(pool)
                quick.add(pool)
            yield 1e-4 + 3e-7 * len(problem.recipes) + 2e-7 * len(self._demands)
        self._raise(quick.value())
        while self.incumbent.plan is None:
            yield None
        with suppress(TooLarge):
            yield from self._refine(self._pricing())

    def _pricing(self) -> Pricing:
        if self.problem.is_plain:
            with suppress(TooLarge):
                return CountPrices(self.problem, self._orders)
        return OrderPrices(self._demands, self._orders, np.max([pool.capacity for pool in self._pools], axis=0))

    def _refine(self, pricing: Pricing) -> Iterator[float]:
        """Prices from a coarse grid, where steps are cheap, are nearly right for a finer one."""
        of_lengths, unit = time_units(self.problem, self._orders, self._pools)
        durations = np.concatenate([pool.duration[self._orders.item[pool.takes(self._orders)]] for pool in self._pools])
        typical, span = float(np.median(durations)), self._span(unit)
        step = max(min(int(durations.min()), int(typical / _FIRST_CELLS_IN_A_BATCH)), unit)
        step = of_lengths << (step // of_lengths).bit_length() - 1 if step >= of_lengths else step // unit * unit
        while (span.end - span.begin) // step > _MOST_FIRST_CELLS:
            step *= 2
        multipliers, patience = self._from_plan(pricing), _FIRST_PATIENCE
        while step <= 2 * typical:
            relaxation = Relaxation(self.problem, pricing, self._span(unit), step, unit)
            yield from relaxation.build(self._pools)
            before = self.bound
            tolerance = _LEAST_GAIN + 0.05 * (step - unit) / typical
            multipliers = yield from self._ascend(relaxation, multipliers, patience, tolerance)
            if step > unit and relaxation.seconds < _SLOWEST_EVALUATION / 2 and step / typical > _LEAST_GAIN:
                step = max(step // unit // 2, 1) * unit
            elif patience < _FIRST_PATIENCE << _ROUNDS and self.bound > before * (1 + _LEAST_GAIN):
                patience *= 2
            else:
                return

    def _ascend(
        self, relaxation: Relaxation, multipliers: Floats, patience: int, tolerance: float
    ) -> Generator[float, None, Floats]:
        """Until a stretch of steps gains less than the tolerance, as a share of the schedule's cost."""
        pricing = relaxation.pricing
        volume = Volume(multipliers, *(yield from relaxation.evaluate(multipliers)), _FIRST_STRIDE, patience)
        history = deque([volume.bound], maxlen=5 * patience)
        while relaxation.seconds < _SLOWEST_EVALUATION:
            self._raise(volume.bound)
            target = self._target()
            direction = pricing.direction(volume.mean)
            slope = float(direction @ volume.mean)
            if slope < 1e-12 or (len(history) == history.maxlen and volume.bound - history[0] <= tolerance * target):
                break
            is_stale = target < _BETTER_PLAN * self._priced_from
            trial = self._from_plan(pricing) if is_stale else volume.trial(direction, slope, target)
            volume.learn(trial, *(yield from relaxation.evaluate(trial)), 1 / patience, direction)
            history.append(volume.bound)
        self._raise(volume.bound)
        return volume.multipliers

    def _from_plan(self, pricing: Pricing) -> Floats:
        self._priced_from = self._target()
        return pricing.multipliers(part_costs(self.problem, self._demands, self.incumbent.plan or ()))

    def _span(self, unit: int) -> Span:
        return Span.around(self.problem, self.incumbent.plan or (), self._orders, self._pools, unit)

    def _target(self) -> float:
        return float((self.incumbent.cost or 0) - self._fixed_cost)

    def _raise(self, bound: float) -> None:
        if math.isfinite(bound) and (whole := math.ceil(bound) + self._fixed_cost) > self.bound:
            self.bound = whole
            self.incumbent.raise_bound(whole)
