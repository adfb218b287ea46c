"""Reversed time in cells, each with one price. Cells may be of any width: the bounds stay exact."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from heuristics.beam.priced.backward import BackwardProblem, BatchArrays
from heuristics.beam.priced.counts import Counts
from heuristics.bounds.arrays import Bools, Floats, Ints, ranges

_MOST_TICKS_LISTED = 2_000_000


class Prices(NamedTuple):
    """Prices apart from a grid: by pool, the total from the first edge up to each."""

    edges: Floats
    totals: Floats


class PriceGrid:
    """Edges lie at each release and each end of a stretch, and `step` apart where machines are likely to be busy.

    The last cell runs to the deadline and is free, like all cells away from the busy times.
    """

    def __init__(self, backward: BackwardProblem, counts: Counts, busy: tuple[Ints, Ints], step: int) -> None:
        self.backward, self.step = backward, step
        begins, ends = busy[0], np.minimum(busy[1], backward.reach)
        _, steps = ranges(begins // step, ends // step - begins // step + 2)
        stops = [times for pool in backward.pools for times in (pool.opens, pool.closes)]
        edges = np.concatenate([steps * step, *stops, counts.release, [0, backward.reach]])
        self.edges = np.unique(edges[edges <= backward.reach])
        anywhere_open = np.logical_or.reduce(self._open())
        kept = anywhere_open | np.append(True, anywhere_open[:-1]) | np.isin(self.edges, counts.release)
        self.edges = self.edges[np.append(kept[:-1], True)]
        """By cell, like `widths`: where it begins."""
        self.cells = len(self.edges)
        self.widths = np.diff(self.edges, append=backward.deadline)
        self.open = self._open()
        """By pool and cell."""
        self.priced = self.open & (self.widths <= step)
        self.priced[:, -1] = False
        """By pool and cell: whether it may have a price."""

    def cell(self, times: Ints) -> Ints:
        if self.edges[-1] > _MOST_TICKS_LISTED:
            return self.edges.searchsorted(times, "right") - 1
        return self._cell_of_tick.take(times, mode="clip")

    def starts(self, route: int, not_before: int, also: Ints | None = None) -> Ints:
        """The possible starts of a batch at which its price changes slope, or beside which it can't start."""
        backward, edges = self.backward, self.edges
        pool = backward.pools[backward.pool[route]]
        last_starts = pool.closes - backward.least_length[route]
        extra = [] if also is None else [also]
        times: Ints = np.concatenate([edges, edges - backward.length[route], last_starts, *extra])
        times.sort(kind="stable")  # merges the sorted runs
        times = times[times.searchsorted(max(not_before, pool.opens[0])) :]
        possible = times <= last_starts[pool.opens.searchsorted(times, "right") - 1]
        possible[1:] &= times[1:] != times[:-1]
        return times.compress(possible)

    def totals(self, rates: Floats) -> Floats:
        """By pool and cell: the price of all time before the cell."""
        totals = np.zeros_like(rates)
        np.cumsum((rates * self.widths)[:, :-1], axis=1, out=totals[:, 1:])
        return totals

    def prices(self, rates: Floats) -> Prices:
        return Prices(self.edges.astype(np.float64), self.totals(rates))

    def rates(self, prices: Prices) -> Floats:
        """By pool and cell: the price of a tick, which is never negative."""
        totals = np.array([np.interp(self.edges, prices.edges, own) for own in prices.totals])
        rates: Floats = np.maximum(np.diff(totals, append=0), 0) / np.maximum(self.widths, 1) * self.priced
        return rates

    def _open(self) -> Bools:
        edges = self.edges
        stretches = [(pool, pool.opens.searchsorted(edges, "right") - 1) for pool in self.backward.pools]
        return np.array([(stretch >= 0) & (edges < pool.closes[stretch]) for pool, stretch in stretches])

    @cached_property
    def _cell_of_tick(self) -> Ints:
        return np.arange(self.cells).repeat(np.append(self.widths[:-1], 1))


def busy_times(batches: BatchArrays, margin: int) -> tuple[Ints, Ints]:
    """(begins, ends) of the periods from a batch's release until a margin after it, joined where they overlap."""
    order = batches.release.argsort()
    begins = batches.release[order]
    ends = np.maximum.accumulate((batches.start + batches.length)[order]) + margin
    apart = begins[1:] > ends[:-1]
    return begins[np.append(True, apart)], ends[np.append(apart, True)]
