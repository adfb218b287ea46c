"""The last batch and the parent of each state that was kept, from which a schedule is read back."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator

import numpy as np

from heuristics.beam.priced.states import PARENT, SIZE
from heuristics.bounds.arrays import Ints

_MOST_ROWS = 1_500_000


class SearchTree:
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
