"""A schedule in blocks: the orders of a range of due dates, and their batches.

Where full loads suffice, leaving orders out makes no schedule worse. So bounds on disjoint blocks add up.
"""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Container, Iterator, Mapping
from itertools import accumulate
from typing import NamedTuple

from heuristics.problem import Demand, Plan, Problem
from heuristics.timing import setups
from heuristics.windows import Cutter, Window

_LEAST_BATCHES = 24
"""Smaller busy periods are joined, as each attempt has a fixed cost."""


class Dates(NamedTuple):
    """A block's first and last due date."""

    first: int
    last: int


class Blocks:
    def __init__(self, problem: Problem, plan: Plan) -> None:
        self.problem, self.plan, self.cutter = problem, plan, Cutter(problem, plan)
        self._by_due: dict[int, list[tuple[int, Demand]]] = defaultdict(list)
        for index, served in enumerate(self.cutter.served):
            for parts in served:
                self._by_due[parts.due].append((index, parts))
        self._dues = sorted(self._by_due)

    def apart(self, joined: Container[int]) -> Iterator[Dates]:
        """Cut wherever the shop is empty, but not before a due date in `joined`."""
        problem = self.problem
        begins = [load.start - setup for load, setup in zip(self.plan, setups(problem, self.plan), strict=True)]
        by_due = [self._by_due[due] for due in self._dues]
        begun = [*accumulate((min(begins[index] for index, _ in served) for served in reversed(by_due)), min)][::-1]
        # Sizes come from the orders alone, so that a better schedule in one place moves no cut elsewhere.
        capacity = {item: max(recipe.capacity for recipe in problem.recipes[item].values()) for item in problem.demand}
        first, size, size_at_cut = self._dues[0], 0.0, 0.0
        for due, following, served, begin in zip(self._dues, self._dues[1:], by_due, begun[1:], strict=False):
            parts: Counter[int] = Counter()
            for _, (item, quantity, *_) in served:
                parts[item] += quantity
            size += sum(quantity / capacity[item] + 0.5 for item, quantity in sorted(parts.items()))
            if begin >= due:
                if size // _LEAST_BATCHES > size_at_cut // _LEAST_BATCHES and following not in joined:
                    yield Dates(first, due)
                    first = following
                size_at_cut = size
        yield Dates(first, self._dues[-1])

    def bisected(self, dates: Dates) -> list[Dates]:
        """Cut in the middle third, where the least weight is in the shop. Nothing, if there is one due date."""
        dues = self._dues_of(dates)
        if len(dues) < 2:
            return []
        change = [0] * (len(dues) + 1)
        for place, due in enumerate(dues):
            for index, (item, quantity, *_) in self._by_due[due]:
                weight = self.problem.weights[item] * quantity
                change[bisect_right(dues, self.plan[index].start)] += weight
                change[place] -= weight
        backlog_before = [0, *accumulate(change)]
        middle_third = range(max(1, len(dues) // 3), 2 * len(dues) // 3 + 1)
        cut = min(middle_third, key=lambda cut: (backlog_before[cut], abs(2 * cut - len(dues))))
        return [Dates(dues[0], dues[cut - 1]), Dates(dues[cut], dues[-1])]

    def batches(self, dates: Dates) -> range:
        """The places in the plan from the block's first batch to its last."""
        places = [index for due in self._dues_of(dates) for index, _ in self._by_due[due]]
        return range(min(places), max(places) + 1)

    def waiting(self, dates: Dates) -> int:
        """The block's flowtime above its processing bound."""
        problem, plan = self.problem, self.plan
        return sum(
            problem.weights[item] * quantity * (due - plan[index].start - problem.fastest[item])
            for due in self._dues_of(dates)
            for index, (item, quantity, *_) in self._by_due[due]
        )

    def window(self, dates: Dates) -> Window:
        served = defaultdict(list)
        for due in self._dues_of(dates):
            for index, parts in self._by_due[due]:
                served[index].append(parts)
        return self.cutter.alone(served)

    def _dues_of(self, dates: Dates) -> list[int]:
        return self._dues[bisect_left(self._dues, dates.first) : bisect_right(self._dues, dates.last)]


def best_sum(bounds: Mapping[Dates, int]) -> int:
    """The greatest sum over blocks that share no due date."""
    lasts, sums = [-1], [0]
    for dates in sorted(bounds, key=lambda dates: dates.last):
        sums.append(max(sums[-1], sums[bisect_left(lasts, dates.first) - 1] + bounds[dates]))
        lasts.append(dates.last)
    return sums[-1]
