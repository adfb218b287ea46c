"""A Lagrangian bound: with a price on machine time and batches free to overlap, each item is a shortest path."""

import math
from itertools import pairwise

import numpy as np

from heuristics.beam.priced.counts import Counts
from heuristics.beam.priced.grid import PriceGrid
from heuristics.bounds.arrays import ArraysTooLarge, Floats, Ints, ranges, run_starts

_MOST_CHOICES = 6_000_000
# A cost and the index of its start share one integer, so that a single minimum gives both.
_INDEX_BITS = 23
_COST_BITS = 38
_NONE = 2**62


class ItemPaths:
    """Evaluates prices on one grid. An arc's cost is that of its cheapest start, whatever the other arcs choose."""

    def __init__(self, counts: Counts, grid: PriceGrid) -> None:
        self.counts, self.grid, self.backward = counts, grid, grid.backward
        self._list_choices(*self._list_starts())
        self._sort_into_levels()
        self._scale = 0.0
        self.work = 1.5e-4 + 2e-9 * len(self._start_of) + 1e-8 * len(self._times) + 3e-6 * len(self._levels)
        """Of one evaluation."""

    def evaluate(self, rates: Floats) -> tuple[float, Floats]:
        """The lower bound, and how many more machines the paths use than there are. Both arrays: by pool and cell."""
        totals = self.grid.totals(rates)
        cheapest = self._cheapest_starts(rates.ravel(), totals.ravel(), totals[:, -1].max())
        costs = np.where(cheapest < _NONE, cheapest >> _INDEX_BITS, math.inf)
        length, arcs = self._shortest_paths(costs)
        bound = length / self._scale - float(totals[:, -1] @ self.backward.machines)
        return bound, self._machines_in_use(cheapest[arcs] & (2**_INDEX_BITS - 1)) - self.backward.machines[:, None]

    def _list_starts(self) -> tuple[Ints, Ints, Ints]:
        """A span is a route's starts from one release to the next. Returns each span's route, first start and end."""
        backward, counts, grid = self.backward, self.counts, self.grid
        times, firsts, listed = [], [], 0
        for route, item in enumerate(backward.item):
            releases = counts.release[counts.first_order[item] : counts.first_order[item + 1]]
            times.append(grid.starts(route, releases[0], releases - 1))
            firsts.append(times[-1].searchsorted(releases) + listed)
            listed += len(times[-1])
        routes, _ = ranges(np.zeros_like(backward.item), np.array([len(own) for own in times]), _MOST_CHOICES)
        self._times = np.concatenate(times)
        self._begin, self._end = (
            (cell + backward.pool[routes] * grid.cells, (moments - grid.edges[cell]).astype(np.float64))
            for moments in (self._times, self._times + backward.length[routes])
            for cell in [grid.cell(moments)]
        )
        first = np.concatenate(firsts)
        return np.arange(len(firsts)).repeat([len(own) for own in firsts]), first, np.append(first[1:], listed)

    def _list_choices(self, route: Ints, first: Ints, end: Ints) -> None:
        """A kind of batch is a size in a span, and a choice is a kind and a start.

        BatchArrays that may wait have a row of kinds for each route and size, with one for each of the route's spans.
        """
        backward, arcs = self.backward, self.counts.arcs
        first_span = run_starts(route)
        nth_span = arcs.order - self.counts.first_order[backward.item[arcs.route]]
        waits, prompt = arcs.may_wait, ~arcs.may_wait
        sizes, size_index = np.unique(arcs.size[waits], return_inverse=True)
        rows, row_of_arc = np.unique(size_index * len(first_span) + arcs.route[waits], return_inverse=True)
        row_size, row_route = sizes[rows // len(first_span)], rows % len(first_span)
        row_length = np.diff(first_span, append=len(route))[row_route]
        if len(rows) * row_length.max(initial=0) > _MOST_CHOICES:
            raise ArraysTooLarge
        row, row_spans = ranges(first_span[row_route], row_length)
        row_first = run_starts(row)

        self._kind_of_arc = len(row) - 1 + prompt.cumsum()
        self._kind_of_arc[waits] = row_first[row_of_arc] + nth_span[waits]
        span = np.append(row_spans, (first_span[arcs.route] + nth_span)[prompt])
        self._kinds = len(span)
        weight = np.append(row_size[row], arcs.size[prompt]) * backward.weight[route[span]]

        self._possible = (end > first)[span].nonzero()[0]
        span, weight = span[self._possible], weight[self._possible]
        kind, self._start_of = ranges(first[span], (end - first)[span], _MOST_CHOICES)
        self._first_choice = run_starts(kind)
        self._waiting = weight[kind] * (self._times[self._start_of] + backward.lag[route[span]][kind])
        self._most_waiting = self._waiting.max()

        # By row, its kinds from the last to the first, padded with the first.
        back = np.arange(1, row_length.max(initial=0) + 1)
        self._rows_backward = row_first[:, None] + np.maximum(row_length[:, None] - back, 0)

    def _sort_into_levels(self) -> None:
        counts, level = self.counts, self.counts.level
        order = (-level[counts.arcs.source]).argsort(kind="stable")
        self._source, self._target = counts.arcs.source[order], counts.arcs.target[order]
        self._kind_of_arc = self._kind_of_arc[order]
        self._levels = []
        for first, end in pairwise([*run_starts(level[self._source]), len(order)]):
            firsts = run_starts(self._source[first:end])
            self._levels.append((slice(first, end), self._target[first:end], firsts, self._source[first:end][firsts]))

    def _cheapest_starts(self, rates: Floats, totals: Floats, most_price: float) -> Ints:
        """By arc, packed. Costs are rounded down."""
        largest = self._most_waiting + most_price + 1
        if not 0 < largest * self._scale < 2**_COST_BITS:
            self._scale = 2.0 ** (_COST_BITS - 2 - math.frexp(largest)[1])
            self._packed = ((self._waiting * self._scale).astype(np.int64) << _INDEX_BITS) | self._start_of
        (begin, into_begin), (end, into_end) = self._begin, self._end
        rates, totals = rates * self._scale, totals * self._scale
        price = totals[end] - totals[begin] + rates[end] * into_end - rates[begin] * into_begin
        choices = (price.astype(np.int64) << _INDEX_BITS).take(self._start_of)
        choices += self._packed
        cheapest = np.full(self._kinds, _NONE)
        cheapest[self._possible] = np.minimum.reduceat(choices, self._first_choice)
        cheapest[self._rows_backward] = np.minimum.accumulate(cheapest[self._rows_backward], axis=1)
        return np.asarray(cheapest[self._kind_of_arc])

    def _shortest_paths(self, costs: Floats) -> tuple[float, list[int]]:
        to_go = np.zeros(len(self.counts.level))
        for arcs, targets, firsts, sources in self._levels:
            to_go[sources] = np.minimum.reduceat(costs[arcs] + to_go[targets], firsts)
        best = (costs + to_go[self._target] == to_go[self._source]).nonzero()[0]
        best_arc = np.full(len(to_go), -1)
        best_arc[self._source[best]] = best
        path = []
        for node in self.counts.first.tolist():
            while (arc := best_arc.item(node)) >= 0:
                path.append(arc)
                node = self._target.item(arc)
        return float(to_go[self.counts.first].sum()), path

    def _machines_in_use(self, starts: Ints) -> Floats:
        shape = self.grid.open.shape
        cells = np.append(self._begin[0][starts], self._end[0][starts])
        signs = np.repeat([1.0, -1.0], len(starts))
        late = np.append(self._begin[1][starts], self._end[1][starts]) * signs
        running = np.bincount(cells, signs, self.grid.open.size).cumsum().reshape(shape)
        unused = np.bincount(cells, late, running.size).reshape(shape)
        in_use: Floats = running - unused / np.maximum(self.grid.widths, 1)
        return in_use
