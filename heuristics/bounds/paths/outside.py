"""Batches that are on no path. Their parts may be bought at the least that they can cost there."""

from typing import NamedTuple

import numpy as np

from heuristics.bounds.arrays import Floats, Ints
from heuristics.bounds.orders import Orders
from heuristics.bounds.paths.grids import CoveredSpan
from heuristics.bounds.paths.network import Candidates, Kinds
from heuristics.bounds.pools import Pool

_BEFORE, _TOO_SHORT, _AFTER = range(3)


class Purchase(NamedTuple):
    made: Floats
    """By lot."""
    cost: float
    """Less the prices."""


class Outside:
    def __init__(self, lots: Orders) -> None:
        self._lots = lots
        self._total, self._of_batch = np.full((2, 3, len(lots.item)), np.inf)
        """By place and lot: the least cost of a part, and the least that is its share of the batch's own cost."""
        self._least: Floats | None = None

    def add_beyond(self, span: CoveredSpan, pool: Pool) -> None:
        rows = pool.takes(self._lots).nonzero()[0]
        lots = self._lots.take(rows)
        share = pool.cost_share(lots)
        self._add(_AFTER, rows, lots.extra(pool.least_cost(lots, np.maximum(lots.release, span.end))), share)
        if span.is_cut:
            early = lots.weight * np.maximum(pool.lot_time(lots), lots.due - span.begin)
            self._add(_BEFORE, rows, np.where(lots.release < span.begin, lots.extra(early), np.inf), share)

    def take_short(self, step: int, kinds: Kinds, candidates: Candidates, pool: Pool) -> Candidates:
        """A batch shorter than a step would take no time on a path. Returns the other candidates."""
        counts, too_short = np.diff(candidates.first), kinds.duration < step
        gone = too_short.repeat(counts)
        lots, share = self._lots.take(candidates.lot[gone]), (kinds.cost.repeat(counts) * candidates.fill)[gone]
        self._add(_TOO_SHORT, candidates.lot[gone], lots.extra(pool.least_cost(lots, lots.release)), share)
        first = np.append(0, (counts * ~too_short).cumsum())
        return Candidates(first, candidates.lot[~gone], candidates.fill[~gone], candidates.parts[~gone])

    def buy(self, prices: Floats, shares: Floats | None, extras: Floats, *, after: bool = True) -> Purchase:
        """What is cheaper here than its price. With steps, a lot pays `shares` of its extra, and adds to `extras`."""
        places = slice(None if after else _AFTER)
        if shares is None:
            if self._least is None:
                self._least = np.minimum.accumulate(self._total)
            least = self._least[places][-1]
        else:
            of_batch = np.nan_to_num(self._of_batch[places], posinf=0)
            extra = self._total[places] - of_batch
            cheapest = (of_batch + shares * extra).argmin(axis=0), np.arange(len(prices))
            least = of_batch[cheapest] + shares * extra[cheapest]
            extras += self._lots.quantity * np.where(prices > least, extra[cheapest], 0)
        made = np.where(prices > least, self._lots.quantity, 0.0)
        return Purchase(made, float(made @ np.minimum(least - prices, 0)))

    def _add(self, place: int, rows: Ints, extra: Floats, share: Floats) -> None:
        np.minimum.at(self._total[place], rows, extra + share)
        np.minimum.at(self._of_batch[place], rows, share)
