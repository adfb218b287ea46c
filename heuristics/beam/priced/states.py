"""Partial schedules as the rows of one array, so that choosing among them is one copy."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator

import numpy as np

from heuristics.beam.priced.backward import BackwardProblem
from heuristics.bounds.arrays import Floats, Ints, run_starts

RANK, COST, KEY, WORK, PARENT, ROUTE, MACHINE, START, SIZE = range(9)
"""Columns. RANK, a lower bound on any completion, and COST hold floats. KEY is a hash of what must be equal for
one state to dominate another, and WORK the least machine time still needed. The rest describe the last batch."""

_DOMINANCE_ROUNDS = 6
"""Further rounds remove too few states to pay."""
_MOST_ROWS = 1_500_000


class StateLayout:
    """The other columns: each item's node, and a position for each machine. A pool's are sorted by free time."""

    def __init__(self, backward: BackwardProblem) -> None:
        self.pool = np.arange(len(backward.pools)).repeat(backward.machines)
        """By position."""
        items, positions = len(backward.problem.recipes), len(self.pool)
        pending = positions if backward.problem.changeovers else 0
        edges = np.cumsum([SIZE + 1, items, positions, positions, pending, pending]).tolist()
        # With changeovers a setup waits for the next batch: `last` is the batch's route and `done` its end.
        self.nodes, self.free, self.machine, self.last, self.done = map(slice, edges, edges[1:])
        self.columns: int = edges[-1]


def floats(states: Ints, column: int) -> Floats:
    return states.view(np.float64)[:, column]


def best(ranks: Floats, most: int) -> tuple[Ints, float]:
    """The indexes of the `most` least ranks, out of more, and the least of the others."""
    order = ranks.argpartition(most)
    return order[:most], float(ranks[order[most]])


def undominated(states: Ints, layout: StateLayout) -> Ints:
    """Indexes of the states, less most of those for which a like one costs no more and is free no later."""
    keys, costs = states[:, KEY].copy(), floats(states, COST).copy()
    free = np.ascontiguousarray(states[:, layout.free].T)
    least = costs.min()
    grade = ((costs - least) * (2**20 / (costs.max() - least + 1))).astype(np.int64)
    rest = ((keys & -(2**24)) | (grade << 4) | _earliness(free)).argsort()
    kept = []
    for _ in range(_DOMINANCE_ROUNDS):  # the cheapest of each group is kept, and removes those that it dominates
        firsts = run_starts(keys[rest])
        if len(firsts) == len(rest):
            break
        kept.append(rest[firsts])
        leader = np.zeros(len(rest), np.int64)
        leader[firsts] = firsts
        leader = rest[np.maximum.accumulate(leader)]
        beats_leader = costs[rest] < costs[leader]
        for position in free:
            beats_leader |= position[rest] < position[leader]
        rest = rest[beats_leader]
    return np.concatenate([*kept, rest])


def _earliness(free: Ints) -> Ints:
    """From 0 to 15, to put the earlier of two equally cheap states first."""
    total: Ints = free.sum(axis=0)
    total -= total.min()
    return total // (int(total.max()) // 16 + 1)


class SearchTree:
    """The last batch and the parent of each state that was kept, from which a schedule is read back."""

    def __init__(self) -> None:
        self._firsts: list[int] = []
        self._steps: list[Ints] = []
        """Rows of (number, parent, route, machine, start, size)."""
        self._numbered = self._rows = 0
        self._most_rows = _MOST_ROWS

    @property
    def needs_pruning(self) -> bool:
        return self._rows > self._most_rows

    def add(self, states: Ints) -> Ints:
        """Returns the states' numbers."""
        numbers = np.arange(self._numbered, self._numbered + len(states))
        self._firsts.append(self._numbered)
        self._steps.append(np.concatenate([numbers[:, None], states[:, PARENT : SIZE + 1]], axis=1))
        self._numbered += len(states)
        self._rows += len(states)
        return numbers

    def keep_ancestors(self, open_states: Iterable[Ints]) -> None:
        needed = np.zeros(self._numbered + 1, np.bool_)  # the extra place is for the root's parent, -1
        for states in open_states:
            needed[states[:, PARENT]] = True
        for index in reversed(range(len(self._steps))):
            rows = self._steps[index] = self._steps[index][needed[self._steps[index][:, 0]]]
            needed[rows[:, 1]] = True
        self._rows = sum(map(len, self._steps))
        self._most_rows = max(_MOST_ROWS, 2 * self._rows)

    def batches(self, state: Ints) -> Iterator[list[int]]:
        """(route, machine, start, size) of the state's batches."""
        parent, *batch = state[PARENT : SIZE + 1].tolist()
        while parent >= 0:
            yield batch
            rows = self._steps[bisect_right(self._firsts, parent) - 1]
            _, parent, *batch = rows[rows[:, 0].searchsorted(parent)].tolist()
