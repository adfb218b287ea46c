"""The bound for any problem: the quick one at once, then the Lagrangian bound on ever finer grids."""

import math
from collections import deque
from collections.abc import Generator, Iterator
from contextlib import suppress

import numpy as np

from heuristics.bounds.arrays import ArraysTooLarge, Bools, Floats
from heuristics.bounds.orders import Orders, beyond_fixed, has_alike_parts
from heuristics.bounds.paths.ascent import Ascent, Value
from heuristics.bounds.paths.changes import Changes
from heuristics.bounds.paths.earnings import Earnings
from heuristics.bounds.paths.grids import CoveredSpan, Resolution, Resolutions, Track, tracks
from heuristics.bounds.paths.network import Candidates, Cells, Kinds
from heuristics.bounds.paths.pricing import CountPrices, OrderPrices, Pricing, part_costs
from heuristics.bounds.paths.shortest_path import ShortestPath
from heuristics.bounds.pools import Pool, pools
from heuristics.bounds.quick import QuickBound
from heuristics.budget import Budget
from heuristics.compiled import why_uncompiled
from heuristics.incumbent import Incumbent
from heuristics.problem import Problem

_MOST_ORDERS = 20_000
_SLOWEST_EVALUATION = 0.5
_STEPS_REMEMBERED = 25
_LAST_STEPS_REMEMBERED = 150
_SHARE_OF_LOSS = 0.1
_SHARE_OF_PROMISE = 0.1
_LEAST_GAIN = 5e-5
_SECONDS_PER_WORK = 8e-9
_WORK_AT_A_TIME, _MOST_BYTES = (5_000, 1_500_000) if why_uncompiled(__package__) else (1_000_000, 150_000_000)
_ROUNDING = 1e-10
"""Far more than the relative error of a sum along a path."""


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
            relaxation = _Relaxation(self.problem, pricing, self._span(grids.unit), grid)
            yield from relaxation.build(self._pools)
            multipliers = ascent.best if ascent else self._from_plan(pricing)
            value = yield from relaxation.evaluate(multipliers)
            ascent = ascent or Ascent(multipliers, value, pricing.scaled, pricing.stride * (self._target - value.bound))
            ascent.bound = value.bound
            self._raise(value.bound)
            if relaxation.seconds > _SLOWEST_EVALUATION:
                return
            yield from self._ascend(relaxation, ascent, grid.loss)

    def _ascend(self, relaxation: "_Relaxation", ascent: Ascent, loss: float) -> Iterator[float]:
        """Until neither the last steps nor the next gain much, against the share that the grid loses."""
        tolerance = _SHARE_OF_LOSS * loss + _LEAST_GAIN
        history = deque([-math.inf], maxlen=_STEPS_REMEMBERED if loss else _LAST_STEPS_REMEMBERED)
        while max(ascent.bound - history[0], ascent.promise * _SHARE_OF_PROMISE) > tolerance * self._target:
            trial = ascent.trial()
            ascent.learn(trial, (yield from relaxation.evaluate(trial)))
            self._raise(ascent.bound)
            history.append(ascent.bound)

    def _from_plan(self, pricing: Pricing) -> Floats:
        """Halfway between what a part costs alone and what it costs in the schedule."""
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


class _Relaxation:
    """All machines' paths at one resolution: the bound at given prices.

    Its generators yield the seconds of work that they have done, so that the caller can pause them.
    """

    def __init__(self, problem: Problem, pricing: Pricing, span: CoveredSpan, grid: Resolution) -> None:
        self.problem, self.pricing, self.span, self.grid = problem, pricing, span, grid
        self.outside = np.full(len(pricing.most), np.inf)
        """By lot: what it costs at least in a batch that is on no path."""
        self.seconds = 0.0
        """That the last evaluation took."""
        self._paths: list[ShortestPath] = []
        self._between_fixed = self._bytes = 0

    def build(self, pools: list[Pool]) -> Iterator[float]:
        """Raises `ArraysTooLarge` if the grid is too fine."""
        for pool in pools:
            np.minimum(self.outside, self.span.cost_outside(self.pricing.lots, pool), out=self.outside)
            for track in tracks(self.problem, pool):
                before = self._bytes
                self._add(track)
                yield 3e-4 + 1e-7 * len(self.outside) + 5e-10 * (self._bytes - before)

    def evaluate(self, multipliers: Floats) -> Generator[float, None, Value]:
        prices, worth = self.pricing.prices(multipliers)
        made = np.where(prices > self.outside, self.pricing.lots.quantity, 0.0)
        cost = float(made @ np.minimum(self.outside - prices, 0))
        magnitude = float(np.abs(multipliers).sum() + made @ np.abs(prices))
        self.seconds = 6e-5 + 4e-8 * len(prices)
        yield self.seconds
        for path in self._paths:
            path.earnings.use(prices, made)
            is_final = False
            while not is_final:
                work, is_final = path.advance(_WORK_AT_A_TIME)
                self.seconds += (seconds := 5e-6 + _SECONDS_PER_WORK * int(work))
                yield seconds
            cost, magnitude = cost + path.cost, magnitude - path.cost
        bound = worth + cost + self._between_fixed
        return Value(bound - _ROUNDING * (magnitude + abs(bound)), self.pricing.shortfall(made))

    def _add(self, track: Track) -> None:
        problem, pricing, pool, lots = self.problem, self.pricing, track.pool, self.pricing.lots
        items = np.unique(lots.item[pool.takes(lots)])
        if not len(items) or track.closes - track.opens < pool.duration[items].min():
            if track.following is not None:
                self._between_fixed += problem.change(pool.machine, track.previous, track.following).cost
            return
        if (length := min(self.span.end, track.closes) - max(self.span.begin, track.opens)) <= 0:
            return
        kinds = Kinds.of(problem, track, items, self.grid)
        candidates = Candidates.of(problem, track, kinds, lots, pricing.most)
        if pricing.are_whole_loads:
            candidates = candidates._replace(fill=np.ones(len(candidates.lot)))
        too_short = kinds.duration < self.grid.step
        if too_short.any():
            candidates = self._without(too_short, candidates, pool)
        cut = self.span.is_cut and track.opens < self.span.begin
        changes = Changes.of(problem, track, kinds, self.grid.step, cut=cut, forget=bool(too_short.any()))
        self._bytes += (length // self.grid.step + 2) * (40 + 20 * changes.setup.shape[1]) + 72 * len(candidates.lot)
        if self._bytes > _MOST_BYTES:
            raise ArraysTooLarge
        cells = Cells.of(track, self.span, self.grid)
        earnings = Earnings(pool, cells, kinds, candidates, lots)
        self._paths.append(ShortestPath(earnings, cells, kinds, changes, pool.count))

    def _without(self, too_short: Bools, candidates: Candidates, pool: Pool) -> Candidates:
        """A batch shorter than a step would take no time. So it is on no path, and its lots may be had outside."""
        counts = np.diff(candidates.first)
        gone = too_short.repeat(counts)
        short = np.unique(candidates.lot[gone])
        lots = self.pricing.lots.take(short)
        duration = pool.duration[lots.item]
        alone = lots.least_cost(duration, lots.release + duration) + pool.cost_share(lots)
        self.outside[short] = np.minimum(self.outside[short], alone)
        first = np.append(0, (counts * ~too_short).cumsum())
        return Candidates(first, candidates.lot[~gone], candidates.fill[~gone], candidates.parts[~gone])
