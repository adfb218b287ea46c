"""What the rest of a schedule costs at least, from any counts and any time."""

import numpy as np

from heuristics.beam.priced.counts import Counts
from heuristics.beam.priced.grid import PriceGrid
from heuristics.bounds.arrays import Floats, Ints, run_starts
from heuristics.budget import Budget


class CostToGo:
    """Each item's priced cost to go, less the price of the machine time that is left, is a lower bound."""

    def __init__(self, counts: Counts, grid: PriceGrid, rates: Floats, budget: Budget) -> None:
        self.counts, self.grid, self.backward = counts, grid, grid.backward
        totals = grid.totals(rates)
        self._rates = rates.ravel()
        self._time_value_at_zero = (totals[:, -1:] - totals + rates * grid.edges).ravel()
        """By pool and cell, flat like `_rates`: the line that `time_value` follows in that cell, at time 0."""
        self.magnitude = float(np.abs(self._time_value_at_zero).max() * self.backward.machines.sum())
        """Of the terms that a bound is the difference of."""
        self._to_go = np.zeros((len(counts.count), grid.cells))
        """By node and cell."""
        for item in range(len(counts.first)):
            self._fill(item)
            budget.spend(2e-4 + (counts.last[item] - counts.first[item]) * (1e-5 + 6e-9 * grid.cells))

    def of_items(self, nodes: Ints, cells: Ints) -> Floats:
        """For each node, the priced cost of the rest of its item from the cell on."""
        return self._to_go.take(nodes * self.grid.cells + cells)

    def time_value(self, pools: Ints, times: Ints, cells: Ints) -> Floats:
        """The price of all of one machine's time from these moments on."""
        if len(self.backward.pools) > 1:
            cells = cells + pools * self.grid.cells
        time_value: Floats = self._time_value_at_zero.take(cells) - self._rates.take(cells) * times
        return time_value

    def _fill(self, item: int) -> None:
        counts, grid, backward, table = self.counts, self.grid, self.backward, self._to_go
        first, last = counts.first[item], counts.last[item]
        orders = slice(counts.first_order[item], counts.first_order[item + 1])
        spans = [*grid.cell(counts.release[orders]).tolist(), grid.cells]
        routes = (backward.item == item).nonzero()[0]
        # On its only machine, an item's next batch waits for this one.
        alone = len(routes) == 1 and backward.machines[backward.pool[routes[0]]] == 1
        following = grid.cell(grid.edges + backward.length[routes[0]] * alone)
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
                from_last_cell = table[source, ::-1]
                np.minimum.accumulate(from_last_cell, out=from_last_cell)


class _LoadCosts:
    """By cell, the least that a batch of one route costs, with its machine time, if it starts there."""

    def __init__(self, cost_to_go: CostToGo, route: int, not_before: int) -> None:
        grid, backward = cost_to_go.grid, cost_to_go.backward
        starts = grid.starts(route, not_before, grid.edges - 1)
        cells, ends, pool = grid.cell(starts), starts + backward.length[route], backward.pool[route]
        price = cost_to_go.time_value(pool, starts, cells) - cost_to_go.time_value(pool, ends, grid.cell(ends))
        # Row n has each cell's nth start.
        firsts = run_starts(cells)
        row = np.arange(len(cells)) - firsts.repeat(np.diff(firsts, append=len(cells)))
        self._price = np.full((row.max(initial=0) + 1, grid.cells), np.inf)
        self._price[row, cells] = price
        self._waiting = np.zeros_like(self._price)
        self._waiting[row, cells] = (starts + backward.lag[route]) * backward.weight[route]
        self.full = self.of(backward.capacity[route], slice(None))

    def of(self, size: int, cells: slice) -> Floats:
        costs: Floats = np.minimum.reduce(self._waiting[:, cells] * size + self._price[:, cells])
        return costs
