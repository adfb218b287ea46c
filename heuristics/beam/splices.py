"""Better pieces of a schedule, waiting to go into the incumbent. On a large book, each splice takes a while."""

from heuristics.budget import Budget
from heuristics.incumbent import Incumbent
from heuristics.problem import Plan
from heuristics.windows import Window, splice_all

_SECONDS_PER_BATCH = 6e-6
_SECONDS_PER_ORDER = 4e-6


class Splices:
    def __init__(self, incumbent: Incumbent) -> None:
        self.incumbent = incumbent
        self._pending: list[tuple[Window, Plan]] = []

    @property
    def seconds(self) -> float:
        """That one splice takes."""
        batches, orders = len(self.incumbent.plan or ()), len(self.incumbent.problem.orders)
        return _SECONDS_PER_BATCH * batches + _SECONDS_PER_ORDER * orders

    def add(self, window: Window, replacement: Plan) -> None:
        self._pending.append((window, replacement))

    def flush(self, budget: Budget) -> None:
        """All at once; if that fails and there is time, each half on its own."""
        groups, self._pending = [self._pending], []
        while groups and (group := groups.pop()):
            improved = splice_all(self.incumbent, group)
            if not budget.after(self.seconds):
                break
            if not improved and len(group) > 1:
                groups += group[: len(group) // 2], group[len(group) // 2 :]
