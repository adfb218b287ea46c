"""The counts for a shop with unlike speeds, where a slow batch may leave released parts to a fast one.

Given an item's batches, their best sizes are a vertex of a transportation problem: between two counts that are
totals of orders, at most one batch is not full. So a path is full loads *after* a total, one batch of any size, and
full loads *before* the next total that it meets.
"""

import numpy as np

from heuristics.beam.priced.counts import MOST_ARCS, MOST_NODES, Arcs, Graph, levels_of, plus_full_loads
from heuristics.beam.priced.mirror import Mirror
from heuristics.bounds.arrays import Ints, TooLarge, ranges


class Splits(Graph):
    """For prices only: the beam can't follow these arcs. Each item has its counts after a total, then those before."""

    def __init__(self, mirror: Mirror) -> None:
        super().__init__(mirror)
        levels: list[Ints] = []
        arcs: list[Arcs] = []
        firsts, nodes = [], 0
        for item, totals in enumerate(self.totals):
            routes = (mirror.item == item).nonzero()[0]
            capacities = mirror.capacity[routes]
            after = plus_full_loads(totals, capacities)
            before = _less_full_loads(totals, capacities)
            counts = np.append(after, before)
            levels.append(2 * levels_of(counts, totals, capacities))
            levels[-1][len(after) :] += 1
            for route, capacity in zip(routes, capacities, strict=True):
                source, target = _batches(totals, after, before, capacity)
                size = counts[target] - counts[source]
                order = totals.searchsorted(counts[target]) + self.first_order[item]
                open_ended = np.ones(len(size), np.bool_)
                arcs.append(Arcs(source + nodes, target + nodes, np.full_like(size, route), order, size, open_ended))
            firsts.append(nodes)
            nodes += len(counts)
            if nodes > MOST_NODES or sum(len(own.source) for own in arcs) > MOST_ARCS:
                raise TooLarge
        self.first, self.level = np.array(firsts), np.concatenate(levels)
        columns = [np.concatenate(column) for column in zip(*arcs, strict=True)]
        by_source = columns[0].argsort(kind="stable")
        self.arcs = Arcs(*(column[by_source] for column in columns))


def _less_full_loads(totals: Ints, capacities: Ints) -> Ints:
    """Without the totals themselves."""
    parts = totals[-1]
    left = plus_full_loads(parts - np.append(totals[-2::-1], 0), capacities)
    return np.setdiff1d(parts - left, np.append(0, totals))


def _batches(totals: Ints, after: Ints, before: Ints, capacity: int) -> tuple[Ints, Ints]:
    """(sources, targets) as indexes into `after` and `before` laid end to end."""
    ends = np.append(totals, before)
    by_count = ends.argsort()
    end_node = np.append(after.searchsorted(totals), len(after) + np.arange(len(before)))[by_count]
    ends = ends[by_count]
    first = ends.searchsorted(after, "right")
    free_source, free_end = ranges(first, ends.searchsorted(after + capacity) - first, MOST_ARCS)
    full_after = (after + capacity <= totals[-1]).nonzero()[0]
    full_before = np.isin(before + capacity, ends).nonzero()[0]
    sources = free_source, full_after, len(after) + full_before
    targets = (
        end_node[free_end],
        after.searchsorted(after[full_after] + capacity),
        end_node[ends.searchsorted(before[full_before] + capacity)],
    )
    return np.concatenate(sources), np.concatenate(targets)
