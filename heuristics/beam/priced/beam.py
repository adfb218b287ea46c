"""One pass of the beam search: partial schedules advance through time together, and the best ranked go on."""

import math
from collections import defaultdict
from itertools import chain, pairwise

import numpy as np

from heuristics.beam.priced.cost_to_go import CostToGo
from heuristics.beam.priced.states import COST, RANK, WORK, SearchTree, best, floats, undominated
from heuristics.beam.priced.successors import Expander
from heuristics.bounds.arrays import Floats, Ints, run_starts
from heuristics.budget import Budget
from heuristics.problem import Load

_SPARE = 3
"""Children wait with a quick rank. This many times the width get the full one."""
_MOST_NUMBERS = 3_000_000
"""In the states of one step, which bounds the memory."""


class Beam:
    def __init__(self, cost_to_go: CostToGo, to_beat: float, width: int) -> None:
        self.cost_to_go, self.backward = cost_to_go, cost_to_go.backward
        self.expander = Expander(cost_to_go)
        self.layout = self.expander.layout
        self.widest = min(width, _MOST_NUMBERS // (self.layout.columns + self.expander.pairs))
        self.cost = to_beat
        self.loads: list[Load] | None = None
        """A schedule that costs less than `to_beat`."""
        self.least_cut = math.inf
        """No schedule that the width kept out costs less."""
        self.rounding = 1e-11 * (cost_to_go.magnitude + to_beat)
        """More than the error of any rank."""
        self._tree = SearchTree()
        self._waiting: dict[int, list[Ints]] = defaultdict(list)
        self._period = max(1, round(self.backward.length.mean()))

    def run(self, budget: Budget, allowance: float) -> None:
        """Narrow the beam where that is needed to end within the allowance."""
        began, expanded, root = budget.used, 0, self.expander.root()
        width, self._waiting[0] = self.widest, [root]
        while self._waiting:
            period = min(self._waiting)
            states, nodes, to_go = self._survivors(np.concatenate(self._waiting.pop(period)), width)
            if len(states):
                self._expand(states, nodes, to_go, period, width)
            budget.spend(2.5e-4 + len(states) * (self.layout.columns + self.expander.pairs) * 2.5e-8)
            if self._tree.needs_pruning:
                self._tree.keep_ancestors(chain.from_iterable(self._waiting.values()))
            expanded += len(states)
            if expanded > 8 * width and len(states) and (spent := budget.used - began):  # a coarse clock may show 0
                steps_left = 1.15 * states[0, WORK] / self._period + 3
                width = min(self.widest, max(4, int((allowance - spent) / steps_left * expanded / spent)))

    @property
    def _useless(self) -> float:
        """From this rank up. Costs are whole numbers, and a rank that is no bound proves nothing."""
        return self.cost - 1 + self.rounding if self.backward.exact else math.inf

    def _cut(self, ranks: Floats, most: int) -> Ints:
        kept = (ranks < self._useless).nonzero()[0]
        if len(kept) > most:
            chosen, least = best(ranks[kept], most)
            kept, self.least_cut = kept[chosen], min(self.least_cut, least)
        return kept

    def _survivors(self, states: Ints, width: int) -> tuple[Ints, Ints, Floats]:
        """The states, and by item their nodes and costs to go."""
        kept = undominated(states, self.layout)
        states = states.take(kept[self._cut(floats(states, RANK)[kept], _SPARE * width)], axis=0)
        nodes = np.ascontiguousarray(states[:, self.layout.nodes].T)
        free = states[:, self.layout.free].T
        cells, time_value = self.expander.time_left(free)
        to_go = self.cost_to_go.of_items(nodes, cells)
        kept = self._cut(floats(states, COST) + to_go.sum(axis=0) - time_value, width)
        if len(kept) == len(states):
            return states, nodes, to_go
        return states.take(kept, axis=0), nodes.take(kept, axis=1), to_go.take(kept, axis=1)

    def _expand(self, states: Ints, nodes: Ints, to_go: Floats, period: int, width: int) -> None:
        successors = self.expander.successors(states, nodes, to_go)
        numbers = self._tree.add(states)
        kept = self._cut(successors.rank, 2 * _SPARE * width)
        if not len(kept):
            return
        periods = np.maximum(successors.free.sum(axis=0)[kept] // self._period, period + 1)
        periods[successors.work[kept] == 0] = period
        order = periods.argsort()
        children, periods = self.expander.children(states, numbers, successors, kept[order]), periods[order]
        for first, end in pairwise([*run_starts(periods).tolist(), len(periods)]):
            if periods[first] == period:
                self._finish(children[first:end])
            else:
                self._waiting[periods.item(first)].append(children[first:end])

    def _finish(self, states: Ints) -> None:
        if self.backward.problem.changeovers:
            states = states[self.expander.generator.has_room_for_first_setups(states)]
        costs = floats(states, COST)
        if len(costs) and costs.min() < self.cost:
            self.cost = float(costs.min())
            self.loads = [self.backward.load(*batch) for batch in self._tree.batches(states[costs.argmin()])]
