"""For each item, the numbers of parts that can have been made, and the batches that lead from one to the next.

A batch takes all the released parts that it can hold, so a count is a total of orders plus full loads.
"""

from typing import NamedTuple

import numpy as np

from heuristics.beam.priced.backward import BackwardProblem
from heuristics.bounds.arrays import Ints, ranges
from heuristics.bounds.counts import MOST_COUNTS, plus_full_loads
from heuristics.calendar import FOREVER

MOST_ARCS = 300_000


class Arcs(NamedTuple):
    """By arc, sorted by source. A batch starts once `order` is released and, unless it `may_wait`, before the next."""

    source: Ints
    target: Ints
    route: Ints
    order: Ints
    size: Ints
    may_wait: np.ndarray


class Counts:
    """A graph with counts as nodes and batches as arcs. Nodes and orders are numbered through all items.

    Each item's nodes rise. Only a full load may wait: any other would take the next order's parts.
    """

    def __init__(self, backward: BackwardProblem) -> None:
        demand = [dues[::-1] for dues in backward.problem.demand.values()]
        totals = [np.cumsum([quantity for _, quantity in dues]) for dues in demand]
        self.first_order = np.cumsum([0, *map(len, demand)])
        """By item, and one more."""
        self.release = backward.times([due for dues in demand for due, _ in dues])
        """By order."""
        capacities = [backward.capacity[backward.item == item] for item in range(len(totals))]
        counts = list(map(plus_full_loads, totals, capacities))
        self.item, _ = ranges(np.zeros(len(counts), np.int64), np.array([len(own) for own in counts]), MOST_COUNTS)
        self.count = np.concatenate(counts)
        """By node, like `item`."""
        self.last = np.cumsum([len(own) for own in counts]) - 1
        """By item: the node at which all is made."""
        self.first = np.append(0, self.last[:-1] + 1)
        """By item: the node at which nothing is made."""
        items = list(zip(counts, totals, self.first, self.first_order, strict=False))
        self.node_after = np.concatenate([own.searchsorted(total) + first for own, total, first, _ in items])
        """By order: the node at which it is complete."""
        self.next_order = np.concatenate([total.searchsorted(own, "right") + first for own, total, _, first in items])
        """By node: the first order that is not complete."""
        self.next_release = np.append(self.release, 0)[self.next_order]
        self.next_release[self.last] = FOREVER
        self.level = np.concatenate(list(map(_levels, counts, totals, capacities)))
        """By node. Each arc leads to a higher level."""

        self.after_full = np.zeros((len(backward.pools), len(self.count)), np.int64)
        """By pool and node: where the largest load leads."""
        for item, pool, capacity in zip(backward.item, backward.pool, backward.capacity, strict=True):
            own, first = counts[item], self.first[item]
            self.after_full[pool, first : first + len(own)] = own[:-1].searchsorted(own + capacity) + first
        self.fills = self.node_after.searchsorted(self.after_full)
        """By pool and node: the order that completes the largest load."""
        self.arcs = self._arcs(backward)

    def _arcs(self, backward: BackwardProblem) -> Arcs:
        route, source = ranges(self.first[backward.item], (self.last - self.first)[backward.item], MOST_ARCS)
        by_source = source.argsort(kind="stable")
        route, source = route[by_source], source[by_source]
        first = self.next_order[source]
        choice, order = ranges(first, self.fills[backward.pool[route], source] - first + 1, MOST_ARCS)
        route, source = route[choice], source[choice]
        target = np.minimum(self.node_after[order], self.after_full[backward.pool[route], source])
        size = self.count[target] - self.count[source]
        return Arcs(source, target, route, order, size, size == backward.capacity[route])


def _levels(counts: Ints, totals: Ints, capacities: Ints) -> Ints:
    """For one item. A batch that completes an order or holds a full load leads to a higher level."""
    return np.asarray(totals.searchsorted(counts, "right") + counts // capacities.min())
