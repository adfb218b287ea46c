"""The numbers of an item's parts that can have been made between two of its batches, where parts are alike."""

import numpy as np

from heuristics.bounds.arrays import Ints, ranges

MOST_COUNTS = 40_000


def plus_full_loads(totals: Ints, capacities: Ints) -> Ints:
    """Zero and each running total of the orders, with any number of full loads added, up to the last total."""
    counts = np.append(0, totals)
    for capacity in set(capacities.tolist()):
        seeds = counts[np.unique(counts % capacity, return_index=True)[1]]
        seed, loads = ranges(np.zeros_like(seeds), (totals[-1] - seeds) // capacity + 1, MOST_COUNTS)
        counts = np.sort(seeds[seed] + loads * capacity)
    return counts


def around_totals(totals: Ints, capacities: Ints) -> Ints:
    """Each total plus or less some full loads. These suffice on any machines, whatever their speeds and changeovers.

    Given an item's batches, their best sizes are a vertex of a transportation problem. So between two counts that are
    totals of orders, at most one batch is neither full nor empty.
    """
    backward = totals[-1] - np.append(totals[-2::-1], 0)
    return np.union1d(plus_full_loads(totals, capacities), totals[-1] - plus_full_loads(backward, capacities))
