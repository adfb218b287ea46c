"""For each item, the numbers of parts that can have been made, and the batches that lead from one to the next.

A batch takes all the released parts that it can hold, so a count is a total of orders plus full loads.
"""

from typing import NamedTuple

import numpy as np

from heuristics.beam.priced.mirror import Mirror
from heuristics.bounds.arrays import Ints, ranges
from heuristics.calendar import FOREVER

MOST_NODES = 40_000
MOST_ARCS = 300_000


class Arcs(NamedTuple):
    """Sorted by source. A batch starts once `order` is released, and unless it `may_wait`, before the next one is."""

    source: Ints
    target: Ints
    route: Ints
    order: Ints
    size: Ints
    may_wait: np.ndarray


class Graph:
    """Nodes are counts and arcs are batches. Nodes and orders are numbered through all items."""

    first: Ints
    """By item: the node at which nothing is made."""
    level: Ints
    """By node. Each arc leads to a higher level."""
    arcs: Arcs

    def __init__(self, mirror: Mirror) -> None:
        demand = [dues[::-1] for dues in mirror.problem.demand.values()]
        self.totals = [np.cumsum([quantity for _, quantity in dues]) for dues in demand]
        """By item and order."""
        self.first_order = np.cumsum([0, *map(len, demand)])
        self.release = mirror.times([due for dues in demand for due, _ in dues])


class Counts(Graph):
    """Each item's nodes rise. Only a full load may wait: any other would take the next order's parts."""

    def __init__(self, mirror: Mirror) -> None:
        super().__init__(mirror)
        totals = self.totals
        capacities = [mirror.capacity[mirror.item == item] for item in range(len(totals))]
        counts = list(map(plus_full_loads, totals, capacities))
        self.item, _ = ranges(np.zeros(len(counts), np.int64), np.array([len(own) for own in counts]), MOST_NODES)
        self.count = np.concatenate(counts)
        self.last = np.cumsum([len(own) for own in counts]) - 1
        """By item: the node at which all is made."""
        self.first = np.append(0, self.last[:-1] + 1)
        items = list(zip(counts, totals, self.first, self.first_order, strict=False))
        self.node_after = np.concatenate([own.searchsorted(total) + first for own, total, first, _ in items])
        """By order: the node at which it is complete."""
        self.next_order = np.concatenate([total.searchsorted(own, "right") + first for own, total, _, first in items])
        self.next_release = np.append(self.release, 0)[self.next_order]
        self.next_release[self.last] = FOREVER
        self.level = np.concatenate(list(map(levels_of, counts, totals, capacities)))

        self.after_full = np.zeros((len(mirror.pools), len(self.count)), np.int64)
        """By pool and node: where the largest load leads."""
        for item, pool, capacity in zip(mirror.item, mirror.pool, mirror.capacity, strict=True):
            own, first = counts[item], self.first[item]
            self.after_full[pool, first : first + len(own)] = own[:-1].searchsorted(own + capacity) + first
        self.fills = self.node_after.searchsorted(self.after_full)
        """By pool and node: the order that completes the largest load."""
        self.arcs = self._arcs(mirror)

    def _arcs(self, mirror: Mirror) -> Arcs:
        route, source = ranges(self.first[mirror.item], (self.last - self.first)[mirror.item], MOST_ARCS)
        by_source = source.argsort(kind="stable")
        route, source = route[by_source], source[by_source]
        first = self.next_order[source]
        choice, order = ranges(first, self.fills[mirror.pool[route], source] - first + 1, MOST_ARCS)
        route, source = route[choice], source[choice]
        target = np.minimum(self.node_after[order], self.after_full[mirror.pool[route], source])
        size = self.count[target] - self.count[source]
        return Arcs(source, target, route, order, size, size == mirror.capacity[route])


def levels_of(counts: Ints, totals: Ints, capacities: Ints) -> Ints:
    """For one item. A batch that completes an order or holds a full load leads to a higher level."""
    return np.asarray(totals.searchsorted(counts, "right") + counts // capacities.min())


def plus_full_loads(totals: Ints, capacities: Ints) -> Ints:
    counts = np.append(0, totals)
    for capacity in set(capacities.tolist()):
        seeds = counts[np.unique(counts % capacity, return_index=True)[1]]
        seed, loads = ranges(np.zeros_like(seeds), (totals[-1] - seeds) // capacity + 1, MOST_NODES)
        counts = np.sort(seeds[seed] + loads * capacity)
    return counts
