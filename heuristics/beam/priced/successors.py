"""From states and their moves to the next states."""

from typing import NamedTuple

import numpy as np

from heuristics.beam.priced.cost_to_go import CostToGo
from heuristics.beam.priced.moves import MoveGenerator, NextBatches
from heuristics.beam.priced.states import (
    COST,
    KEY,
    MACHINE,
    PARENT,
    RANK,
    ROUTE,
    SIZE,
    START,
    WORK,
    StateLayout,
    floats,
)
from heuristics.bounds.arrays import Floats, Ints, run_starts


class Successors(NamedTuple):
    """By move: possible children, with just enough worked out to choose among them."""

    moves: NextBatches
    item: Ints
    size: Ints
    cost: Floats
    work: Ints
    free: Ints
    """By position and move."""
    rank: Floats
    """A lower bound, but a quick one: the other items count as if no time had passed."""


class Expander:
    """Arguments named `nodes` and `to_go` are by item and state, and `free` by position and state."""

    def __init__(self, cost_to_go: CostToGo) -> None:
        counts, backward = cost_to_go.counts, cost_to_go.backward
        self.cost_to_go, self.counts, self.grid, self.backward = cost_to_go, counts, cost_to_go.grid, backward
        self.layout = StateLayout(backward)
        self.generator = MoveGenerator(counts, self.grid, self.layout)
        self.pairs = len(backward.routes) * (len(self.layout.pool) if backward.problem.changeovers else 1)

        # Sums of 64 random bits stand for the nodes. Two unlike states share a key once in 2^64 pairs.
        keys = np.random.default_rng(0).integers(-(2**63), 2**63 - 1, len(counts.count) + len(backward.routes) + 1)
        self._node_key, self._last_key = np.split(keys, [len(counts.count)])

        routes = run_starts(backward.item)
        capacity = np.maximum.reduceat(backward.capacity, routes)[counts.item]
        length = np.minimum.reduceat(backward.duration + backward.shortest_setup, routes)[counts.item]
        self._work = -((counts.count - counts.count[counts.last][counts.item]) // capacity) * length
        """By node: the least machine time that the item still needs."""
        saving = int((backward.duration + backward.shortest_setup - backward.least_length).max())
        open_time = self.grid.open * self.grid.widths
        self._open_at_zero = open_time[:, ::-1].cumsum(axis=1)[:, ::-1] + self.grid.open * self.grid.edges + saving
        self._deadline_matters = backward.machines @ open_time[:, -1] <= self._work[counts.first].sum()

    def root(self) -> Ints:
        layout, pools = self.layout, self.backward.pools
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
        time_value = self.cost_to_go.time_value(self.layout.pool[:, None], free, cells)
        return (cells[0], time_value[0]) if len(free) == 1 else (cells.min(axis=0), time_value.sum(axis=0))

    def successors(self, states: Ints, nodes: Ints, to_go: Floats) -> Successors:
        backward, counts = self.backward, self.counts
        moves = self.generator.moves(states, nodes)
        state, route, position, start, node, target, ends = moves
        item, size = backward.item[route], counts.count[target] - counts.count[node]
        stay = start if backward.exact else start + backward.lag[route]
        cost = floats(states, COST)[state] + backward.weight[route] * size * stay
        work = states[:, WORK][state] + self._work[target] - self._work[node]
        if len(self.layout.pool) == 1:
            free = ends[None]
        else:  # batches are added in order of their start
            free = np.maximum(np.ascontiguousarray(states[:, self.layout.free].T).take(state, axis=1), start)
            free[position, np.arange(len(position))] = ends
        cells, time_value = self.time_left(free)
        others = to_go.sum(axis=0)[state] - to_go.take(item * len(states) + state)
        rank = cost + others + self.cost_to_go.of_items(target, cells) - time_value
        if self._deadline_matters:
            rank[work > self._open_time(free)] = np.inf
        return Successors(moves, item, size, cost, work, free, rank)

    def children(self, states: Ints, numbers: Ints, successors: Successors, chosen: Ints) -> Ints:
        """`numbers` are the states' places in the search tree."""
        layout, rows = self.layout, np.arange(len(chosen))
        state, route, position, start, node, target = (column[chosen] for column in successors.moves[:-1])
        children = states.take(state, axis=0)
        floats(children, RANK)[:], floats(children, COST)[:] = successors.rank[chosen], successors.cost[chosen]
        children[:, KEY] += self._node_key[target] - self._node_key[node]
        children[:, WORK], children[:, PARENT] = successors.work[chosen], numbers[state]
        children[:, ROUTE], children[:, START], children[:, SIZE] = route, start, successors.size[chosen]
        children[:, MACHINE] = children[rows, layout.machine.start + position]
        children[rows, layout.nodes.start + successors.item[chosen]] = target
        children[:, layout.free] = successors.free.take(chosen, axis=1).T
        if self.backward.problem.changeovers:
            children[:, KEY] += self._last_key[route] - self._last_key[children[rows, layout.last.start + position]]
            children[rows, layout.last.start + position] = route
            children[rows, layout.done.start + position] = start + self.backward.duration[route]
        if len(layout.pool) > len(self.backward.pools):
            self._sort_positions(children)
        return children

    def _open_time(self, free: Ints) -> Ints:
        cells = self.grid.cell(free) + self.layout.pool[:, None] * self.grid.cells
        left: Ints = (self._open_at_zero.take(cells) - self.grid.open.take(cells) * free).sum(axis=0)
        return left

    def _sort_positions(self, states: Ints) -> None:
        layout = self.layout
        order = (states[:, layout.free] + layout.pool * (self.backward.deadline + 1)).argsort(axis=1, kind="stable")
        order += np.arange(len(states))[:, None] * layout.columns
        for columns in layout.free, layout.machine, layout.last, layout.done:
            if columns.stop > columns.start:
                states[:, columns] = states.take(order + columns.start)
