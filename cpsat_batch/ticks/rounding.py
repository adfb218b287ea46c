"""A caller's schedule may start its batches between two ticks."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate

from heuristics.problem import Load, Problem


def cheapest_rounding(problem: Problem, loads: Sequence[Load], raised: Sequence[Fraction]) -> list[Load]:
    """Of batches whose starts were raised by so much to a whole tick: as valid as they were, and no dearer.

    Putting back by a tick all those that were raised by more than some amount keeps every rule. Over all amounts that
    costs on average what the schedule did, as between two ticks the cost is linear and no fee is added.
    """
    if problem.is_plain or not any(raised):
        return list(loads)
    linear = replace(problem, orders=tuple(order._replace(late_fee=0) for order in problem.orders))
    savings: Counter[Fraction] = Counter()
    for load, amount in zip(loads, raised, strict=True):
        if amount:
            savings[amount] += linear.cost_of_lots([load]) - linear.cost_of_lots([_earlier(load)])
    amounts = [Fraction(1), *sorted(savings, reverse=True)]
    _, least = max(zip(accumulate(savings[amount] for amount in amounts), amounts, strict=True))
    return [_earlier(load) if amount >= least else load for load, amount in zip(loads, raised, strict=True)]


def _earlier(load: Load) -> Load:
    return load._replace(start=load.start - 1)
