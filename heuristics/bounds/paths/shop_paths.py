"""All machines' paths at one resolution: the Lagrangian bound at given prices."""

from collections.abc import Generator, Iterator

import numpy as np

from heuristics.bounds.arrays import ArraysTooLarge, Floats
from heuristics.bounds.linked_steps import Waits
from heuristics.bounds.paths.ascent import Value
from heuristics.bounds.paths.changes import Changes
from heuristics.bounds.paths.earnings import Earnings
from heuristics.bounds.paths.grids import CoveredSpan, Resolution, Track, tracks
from heuristics.bounds.paths.makespan import Makespan, TimedPath
from heuristics.bounds.paths.network import Candidates, Cells, Kinds
from heuristics.bounds.paths.outside import Outside
from heuristics.bounds.paths.pricing import Pricing
from heuristics.bounds.paths.shortest_path import ShortestPath
from heuristics.bounds.pools import Pool
from heuristics.calendar import FOREVER
from heuristics.compiled import why_uncompiled
from heuristics.problem import Problem

_SECONDS_PER_WORK = 8e-9
_WORK_AT_A_TIME, _MOST_BYTES = (5_000, 1_500_000) if why_uncompiled(__package__) else (1_000_000, 150_000_000)
_ROUNDING = 1e-10
"""Far more than the relative error of a sum along a path."""


class ShopPaths:
    """Its generators yield the seconds of work that they have done, so that the caller can pause them."""

    def __init__(
        self, problem: Problem, pricing: Pricing, span: CoveredSpan, grid: Resolution, makespan: Makespan
    ) -> None:
        self.problem, self.pricing, self.span, self.grid, self._makespan = problem, pricing, span, grid, makespan
        self.seconds = 0.0
        """That the last evaluation took."""
        self._outside, self._ones = Outside(pricing.lots), np.ones(len(pricing.most))
        self._paths: list[TimedPath] = []
        self._between_fixed = self._bytes = 0

    def build(self, pools: list[Pool], waits: Waits) -> Iterator[float]:
        """Raises `ArraysTooLarge` if the grid is too fine."""
        for pool in pools:
            self._outside.add_beyond(self.span, pool)
            for track in tracks(self.problem, pool):
                before = self._bytes
                self._add(track, waits)
                yield 3e-4 + 1e-7 * len(self._ones) + 5e-10 * (self._bytes - before)

    def evaluate(self, multipliers: Floats) -> Generator[float, None, Value]:
        prices, worth = self.pricing.prices(multipliers)
        shares, (made, extras) = self.pricing.shares, np.zeros((2, len(prices)))
        self.seconds = (6e-5 + 4e-8 * len(prices)) * (1 if shares is None else 3)
        yield self.seconds
        for path, *_ in self._paths:
            path.earnings.use(prices, self._ones if shares is None else shares, made, extras)
            is_final = False
            while not is_final:
                work, is_final = path.advance(_WORK_AT_A_TIME)
                yield self._count(5e-6 + _SECONDS_PER_WORK * int(work))
        magnitude, makespan, cost = float(np.abs(multipliers).sum()), FOREVER, 0.0
        if self._makespan.price:
            makespan = yield from self._cheapest_makespan(prices, worth - _ROUNDING * magnitude)
            cost = float(self._makespan.price) * makespan
        bought = self._outside.buy(prices, shares, extras, after=makespan >= self.span.end)
        made += bought.made
        cost, magnitude, work = cost + bought.cost, magnitude + float(bought.made @ np.abs(prices)), 0
        for timed in self._paths:
            work += timed.path.finish(timed.cells if makespan == FOREVER else int(timed.cell(makespan)))
            cost, magnitude = cost + timed.path.cost, magnitude - timed.path.cost
        yield self._count(_SECONDS_PER_WORK * int(work))
        bound = worth + cost + self._between_fixed
        return Value(bound - _ROUNDING * (magnitude + abs(bound)), self.pricing.shortfall(made, extras))

    def _cheapest_makespan(self, prices: Floats, worth: float) -> Generator[float, None, int]:
        times, shares, unused = self._makespan.choices(self._paths, self.span.end), self.pricing.shares, 0 * prices
        yield self._count(2e-4 + len(self._paths) * (5e-5 + 5e-8 * len(times)))
        within, anywhere = (self._outside.buy(prices, shares, unused, after=after).cost for after in (False, True))
        bought = np.where(times < self.span.end, within, anywhere) * (1 + _ROUNDING)
        return self._makespan.cheapest(times, self._paths, worth + bought)

    def _count(self, seconds: float) -> float:
        self.seconds += seconds
        return seconds

    def _add(self, track: Track, waits: Waits) -> None:
        problem, pricing, pool, lots, step = self.problem, self.pricing, track.pool, self.pricing.lots, self.grid.step
        taken = lots.take(pool.takes(lots))
        if not len(taken.item) or track.closes - track.opens < pool.lot_time(taken).min():
            if track.following is not None:
                self._between_fixed += problem.change(pool.machine, track.previous, track.following).cost
            return
        if (length := min(self.span.end, track.closes) - max(self.span.begin, track.opens)) <= 0:
            return
        kinds = Kinds.of(problem, track, taken, self.span, self.grid)
        candidates = Candidates.of(problem, track, kinds, lots, pricing.most)
        if has_short_kinds := bool((kinds.duration < step).any()):
            candidates = self._outside.take_short(step, kinds, candidates, pool)
        if pricing.are_whole_loads:
            candidates = candidates._replace(fill=np.ones(len(candidates.lot)))
        cut = self.span.is_cut and track.opens < self.span.begin
        changes = Changes.of(problem, track, kinds, step, cut=cut, forget=has_short_kinds)
        self._bytes += (length // step + 2) * (40 + 20 * changes.setup.shape[1]) + 80 * len(candidates.lot)
        if self._bytes > _MOST_BYTES:
            raise ArraysTooLarge
        cells = Cells.of(track, self.span, self.grid)
        path = ShortestPath(Earnings(pool, cells, kinds, candidates, lots, waits), cells, kinds, changes, pool.count)
        self._paths.append(TimedPath(path, cells.origin + int(taken.tail.min()), step, len(cells.first)))
