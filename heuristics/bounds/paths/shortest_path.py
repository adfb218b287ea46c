"""A track's cheapest sequence of batches at given prices, by dynamic programming over cells and states. Compiled."""

import numpy as np

from heuristics.bounds.arrays import Floats
from heuristics.bounds.paths.changes import INITIAL, Changes
from heuristics.bounds.paths.earnings import Earnings
from heuristics.bounds.paths.network import Cells, Kinds

try:
    import cython
except ImportError:
    from heuristics import no_cython as cython


class ShortestPath:
    """A node is a cell and a state. The last row of nodes, past all cells, is where every path ends."""

    def __init__(self, earnings: Earnings, cells: Cells, kinds: Kinds, changes: Changes, machines: int) -> None:
        self.earnings, self.machines = earnings, machines
        self.cells, self.ready = len(cells.first), cells.ready
        self.length, self.batch_cost = kinds.duration // cells.step, kinds.cost
        self.state, self.setup, self.lag, self.change_cost, self.has_short_cuts = changes
        self.states, self.initial, self.never = changes.setup.shape[1], INITIAL, np.inf
        self.value = np.zeros((self.cells + 1) * self.states)
        """By node: the least cost with the machine free by then."""
        self.parent, self.last_kind, self.last_cell = np.zeros((3, len(self.value)), np.int32)
        """By node: the last batch of that path, and the node before it."""
        self.live = np.arange(len(kinds.family))
        """The first `alive` are the kinds worth a look."""
        self.alive = self.cell = 0
        self.cost = 0.0

    def advance(self, work: int) -> tuple[int, bool]:
        """Go on for about so much work. Returns the work done, and whether all cells have been visited."""
        self.earnings.work, enough = 0, work
        with cython.nogil:
            if self.cell == 0:
                self.reset()
            while self.cell < self.cells:
                self.visit(self.cell)
                self.cell += 1
                if self.earnings.work >= enough:
                    break
            if self.cell == self.cells:
                self.cell = 0
        return self.earnings.work, self.cell == 0

    def costs(self) -> Floats:
        """By cell, the least cost with the machines free by then."""
        return np.asarray(self.machines * np.asarray(self.value).reshape(-1, self.states).min(axis=1))

    def finish(self, cell: int) -> int:
        """Set `cost` and count the loads, for the best path that is free by this cell. Returns the work done."""
        self.earnings.work, last = 0, cell
        with cython.nogil:
            self.walk_back(last)
        return self.earnings.work

    def reset(self) -> None:
        self.earnings.reset()
        for node in range(len(self.value)):
            self.value[node] = self.never
        self.value[self.initial], self.parent[self.initial] = 0.0, -1
        self.alive = len(self.live) if self.has_short_cuts else 0

    def visit(self, cell: int) -> None:
        candidate = self.earnings.arrivals[cell]
        while candidate >= 0:
            kind = self.earnings.kind[candidate]
            if not self.has_short_cuts and self.earnings.listed[kind] == 0:
                self.live[self.alive] = kind
                self.alive += 1
            self.earnings.enlist(candidate)
            candidate = self.earnings.next_arrival[candidate]
        least = self.never
        for node in range(cell * self.states, (cell + 1) * self.states):
            least = min(least, self.value[node])
        place = self.alive if self.earnings.first_start[cell] <= self.earnings.last_start[cell] else 0
        self.earnings.work += 1 + self.states // 2 + place
        while place:
            place -= 1
            kind = self.live[place]
            if self.earnings.latest_start(kind, cell) >= self.earnings.first_start[cell]:
                self.start_batch(kind, cell, least)
            if not self.has_short_cuts and self.earnings.listed[kind] == 0:
                self.alive -= 1
                self.live[place] = self.live[self.alive]
        for node in range(cell * self.states, (cell + 1) * self.states):  # the machine may idle
            later = node + self.states
            if self.value[node] <= self.value[later]:
                self.value[later], self.parent[later] = self.value[node], self.parent[node]
                self.last_kind[later], self.last_cell[later] = self.last_kind[node], self.last_cell[node]

    def start_batch(self, kind: int, cell: int, least: float) -> None:
        """`least` is the value of the cell's best state."""
        cost = self.batch_cost[kind]
        if self.earnings.listed[kind]:
            cost -= self.earnings.of(kind, cell)
        target = min(cell + self.length[kind], self.cells) * self.states + self.state[kind]
        best, parent = min(self.value[target], self.value[cell * self.states + self.state[kind]]) - cost, -1
        if least >= best:
            return
        room = self.earnings.latest_start(kind, cell) - self.ready[cell]
        self.earnings.work += self.states // 3
        for state in range(self.states):
            if self.setup[kind, state] <= room and self.lag[kind, state] <= cell:
                node = (cell - self.lag[kind, state]) * self.states + state
                if self.value[node] + self.change_cost[kind, state] < best:
                    best, parent = self.value[node] + self.change_cost[kind, state], node
        if parent >= 0:
            self.value[target], self.parent[target] = best + cost, parent
            self.last_kind[target], self.last_cell[target] = kind, cell

    def walk_back(self, cell: int) -> None:
        node = cell * self.states
        for end in range(node, node + self.states):
            if self.value[end] < self.value[node]:
                node = end
        self.cost = self.machines * self.value[node]
        while self.parent[node] >= 0:
            self.earnings.load(self.last_kind[node], self.last_cell[node], self.machines)
            node = self.parent[node]
