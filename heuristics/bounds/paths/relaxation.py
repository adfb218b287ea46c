"""All machines' paths on one grid: the bound at given prices."""

from collections.abc import Generator, Iterator

import numpy as np

from heuristics.bounds.arrays import ArraysTooLarge, Bools, Floats
from heuristics.bounds.paths.ascent import Value
from heuristics.bounds.paths.changes import Changes
from heuristics.bounds.paths.earnings import Earnings
from heuristics.bounds.paths.grids import CoveredSpan, Resolution, Track, tracks
from heuristics.bounds.paths.network import Candidates, Cells, Kinds
from heuristics.bounds.paths.pricing import Pricing
from heuristics.bounds.paths.shortest_path import ShortestPath
from heuristics.bounds.pools import Pool
from heuristics.compiled import why_uncompiled
from heuristics.problem import Problem

_SECONDS_PER_WORK = 8e-9
_WORK_AT_A_TIME, _MOST_BYTES = (5_000, 1_500_000) if why_uncompiled(__package__) else (1_000_000, 150_000_000)
_ROUNDING = 1e-10
"""Far more than the relative error of a sum along a path."""


class Relaxation:
    """Its generators yield the seconds of work that they have done, so that the caller can pause them."""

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
