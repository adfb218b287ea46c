"""What the rest of a schedule costs at least, from any counts and any time."""

import numpy as np

from heuristics.beam.priced.counts import Counts
from heuristics.beam.priced.grid import Grid
from heuristics.bounds.arrays import Floats, Ints, run_starts
from heuristics.budget import Budget


class Outlook:
    """Each item's priced cost to go, less the price of the machine time that is left, is a lower bound."""

    def __init__(self, counts: Counts, grid: Grid, rates: Floats, budget: Budget) -> None:
        self.counts, self.grid, self.mirror = counts, grid, grid.mirror
        totals = grid.totals(rates)
        self._rates = rates.ravel()
        self._worth_at_zero = (totals[:, -1:] - totals + rates * grid.edges).ravel()
        self.magnitude = float(np.abs(self._worth_at_zero).max() * self.mirror.machines.sum())
        """Of the terms that a bound is the difference of."""
        self._to_go = np.zeros((len(counts.count), grid.cells))
        for item in range(len(counts.first)):
            self._fill(item)
            budget.spend(2e-4 + (counts.last[item] - counts.first[item]) * (1e-5 + 6e-9 * grid.cells))

    def to_go(self, nodes: Ints, cells: Ints) -> Floats:
        return self._to_go.take(nodes * self.grid.cells + cells)

    def worth(self, pools: Ints, times: Ints, cells: Ints) -> Floats:
        """The price of all of one machine's time from these moments on."""
        if len(self.mirror.pools) > 1:
            cells = cells + pools * self.grid.cells
        worth: Floats = self._worth_at_zero.take(cells) - self._rates.take(cells) * times
        return worth

    def _fill(self, item: int) -> None:
        counts, grid, mirror, table = self.counts, self.grid, self.mirror, self._to_go
        first, last = counts.first[item], counts.last[item]
        orders = slice(counts.first_order[item], counts.first_order[item + 1])
        spans = [*grid.cell(counts.release[orders]).tolist(), grid.cells]
        routes = (mirror.item == item).nonzero()[0]
        # On its only machine, an item's next batch waits for this one.
        alone = len(routes) == 1 and mirror.machines[mirror.pool[routes[0]]] == 1
        following = grid.cell(grid.edges + mirror.length[routes[0]] * alone)
        loads = {route: _LoadCosts(self, route, counts.release[orders.start]) for route in routes.tolist()}

        own = slice(*counts.arcs.source.searchsorted([first, last]))
        arcs = list(zip(*(column[own].tolist() for column in counts.arcs), strict=True))
        table[first:last] = np.inf
        while arcs:
            source, target, route, order, size, full = arcs.pop()
            span = order - orders.start
            cells = slice(spans[span], grid.cells if full else spans[span + 1])
            costs = table[target].take(following[cells])
            costs += loads[route].full[cells] if full else loads[route].of(size, cells)
            row = table[source, cells]
            np.minimum(row, costs, out=row)
            if not arcs or arcs[-1][0] != source:
                backward = table[source, ::-1]
                np.minimum.accumulate(backward, out=backward)


class _LoadCosts:
    """By cell, the least that a batch of one route costs, with its machine time, if it starts there."""

    def __init__(self, outlook: Outlook, route: int, not_before: int) -> None:
        grid, mirror = outlook.grid, outlook.mirror
        starts = grid.starts(route, not_before, grid.edges - 1)
        cells, ends, pool = grid.cell(starts), starts + mirror.length[route], mirror.pool[route]
        price = outlook.worth(pool, starts, cells) - outlook.worth(pool, ends, grid.cell(ends))
        # Row n has each cell's nth start.
        firsts = run_starts(cells)
        row = np.arange(len(cells)) - firsts.repeat(np.diff(firsts, append=len(cells)))
        self._price = np.full((row.max(initial=0) + 1, grid.cells), np.inf)
        self._price[row, cells] = price
        self._waiting = np.zeros_like(self._price)
        self._waiting[row, cells] = (starts + mirror.lag[route]) * mirror.weight[route]
        self.full = self.of(mirror.capacity[route], slice(None))

    def of(self, size: int, cells: slice) -> Floats:
        costs: Floats = np.minimum.reduce(self._waiting[:, cells] * size + self._price[:, cells])
        return costs
