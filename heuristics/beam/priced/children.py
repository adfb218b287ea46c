"""From states and their moves to the next states."""

from typing import NamedTuple

import numpy as np

from heuristics.beam.priced.moves import Mover, Moves
from heuristics.beam.priced.outlook import Outlook
from heuristics.beam.priced.states import COST, KEY, MACHINE, PARENT, RANK, ROUTE, SIZE, START, WORK, Layout, floats
from heuristics.bounds.arrays import Floats, Ints, run_starts


class Brood(NamedTuple):
    """Possible children, with just enough worked out to choose among them."""

    moves: Moves
    item: Ints
    size: Ints
    cost: Floats
    work: Ints
    free: Ints
    """By seat."""
    rank: Floats
    """A lower bound, but a quick one: the other items count as if no time had passed."""


class Breeder:
    def __init__(self, outlook: Outlook) -> None:
        self.outlook, self.counts, self.grid, self.mirror = outlook, outlook.counts, outlook.grid, outlook.mirror
        counts, mirror = self.counts, self.mirror
        self.layout = Layout(mirror)
        self.mover = Mover(counts, self.grid, self.layout)
        self.ways = len(mirror.routes) * (len(self.layout.pool) if mirror.problem.changeovers else 1)

        # Sums of 64 random bits stand for the nodes. Two unlike states share a key once in 2^64 pairs.
        keys = np.random.default_rng(0).integers(-(2**63), 2**63 - 1, len(counts.count) + len(mirror.routes) + 1)
        self._node_key, self._last_key = np.split(keys, [len(counts.count)])

        routes = run_starts(mirror.item)
        capacity = np.maximum.reduceat(mirror.capacity, routes)[counts.item]
        length = np.minimum.reduceat(mirror.duration + mirror.shortest_setup, routes)[counts.item]
        self._work = -((counts.count - counts.count[counts.last][counts.item]) // capacity) * length
        saving = int((mirror.duration + mirror.shortest_setup - mirror.least_length).max())
        open_time = self.grid.open * self.grid.widths
        self._open_at_zero = open_time[:, ::-1].cumsum(axis=1)[:, ::-1] + self.grid.open * self.grid.edges + saving
        self._deadline_matters = mirror.machines @ open_time[:, -1] <= self._work[counts.first].sum()

    def root(self) -> Ints:
        layout, pools = self.layout, self.mirror.pools
        root = np.zeros((1, layout.columns), np.int64)
        root[0, layout.nodes] = self.counts.first
        root[0, layout.free] = [pools[pool].opens[0] for pool in layout.pool]
        root[0, layout.machine] = [machine for pool in pools for machine in pool.machines]
        root[0, layout.last] = root[0, PARENT] = -1
        root[0, WORK] = self._work[self.counts.first].sum()
        return root

    def time_left(self, free: Ints) -> tuple[Ints, Floats]:
        """The cell in which the first machine is free, and the price of all machines' remaining time."""
        cells = self.grid.cell(free)
        worth = self.outlook.worth(self.layout.pool[:, None], free, cells)
        return (cells[0], worth[0]) if len(free) == 1 else (cells.min(axis=0), worth.sum(axis=0))

    def brood(self, states: Ints, nodes: Ints, to_go: Floats) -> Brood:
        mirror, counts = self.mirror, self.counts
        moves = self.mover.moves(states, nodes)
        state, route, seat, start, node, target, ends = moves
        item, size = mirror.item[route], counts.count[target] - counts.count[node]
        stay = start if mirror.exact else start + mirror.lag[route]
        cost = floats(states, COST)[state] + mirror.weight[route] * size * stay
        work = states[:, WORK][state] + self._work[target] - self._work[node]
        if len(self.layout.pool) == 1:
            free = ends[None]
        else:  # batches are added in order of their start
            free = np.maximum(np.ascontiguousarray(states[:, self.layout.free].T).take(state, axis=1), start)
            free[seat, np.arange(len(seat))] = ends
        cells, worth = self.time_left(free)
        others = to_go.sum(axis=0)[state] - to_go.take(item * len(states) + state)
        rank = cost + others + self.outlook.to_go(target, cells) - worth
        if self._deadline_matters:
            rank[work > self._open_time(free)] = np.inf
        return Brood(moves, item, size, cost, work, free, rank)

    def children(self, states: Ints, numbers: Ints, brood: Brood, chosen: Ints) -> Ints:
        """`numbers` are the states' places in the trail."""
        layout, rows = self.layout, np.arange(len(chosen))
        state, route, seat, start, node, target = (column[chosen] for column in brood.moves[:-1])
        children = states.take(state, axis=0)
        floats(children, RANK)[:], floats(children, COST)[:] = brood.rank[chosen], brood.cost[chosen]
        children[:, KEY] += self._node_key[target] - self._node_key[node]
        children[:, WORK], children[:, PARENT] = brood.work[chosen], numbers[state]
        children[:, ROUTE], children[:, START], children[:, SIZE] = route, start, brood.size[chosen]
        children[:, MACHINE] = children[rows, layout.machine.start + seat]
        children[rows, layout.nodes.start + brood.item[chosen]] = target
        children[:, layout.free] = brood.free.take(chosen, axis=1).T
        if self.mirror.problem.changeovers:
            children[:, KEY] += self._last_key[route] - self._last_key[children[rows, layout.last.start + seat]]
            children[rows, layout.last.start + seat] = route
            children[rows, layout.done.start + seat] = start + self.mirror.duration[route]
        if len(layout.pool) > len(self.mirror.pools):
            self._sort_seats(children)
        return children

    def _open_time(self, free: Ints) -> Ints:
        cells = self.grid.cell(free) + self.layout.pool[:, None] * self.grid.cells
        left: Ints = (self._open_at_zero.take(cells) - self.grid.open.take(cells) * free).sum(axis=0)
        return left

    def _sort_seats(self, states: Ints) -> None:
        layout = self.layout
        order = (states[:, layout.free] + layout.pool * (self.mirror.deadline + 1)).argsort(axis=1, kind="stable")
        order += np.arange(len(states))[:, None] * layout.columns
        for columns in layout.free, layout.machine, layout.last, layout.done:
            if columns.stop > columns.start:
                states[:, columns] = states.take(order + columns.start)
