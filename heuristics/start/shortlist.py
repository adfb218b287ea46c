"""The machines that a construction compares for a batch: all of them, or a few once its time is up."""

from collections.abc import Iterable, Mapping
from itertools import chain, islice

from heuristics.budget import Budget
from heuristics.problem import Recipe

FEW_MACHINES = 24


class Shortlist:
    def __init__(self, budget: Budget | None) -> None:
        self._budget, self._skipped = budget, 0

    def is_hurried(self, machines: int) -> bool:
        return machines > FEW_MACHINES and self._budget is not None and not self._budget.left

    def of(self, recipes: Mapping[int, Recipe], room: int = 0) -> Iterable[tuple[int, Recipe]]:
        """Those with so much room. In a hurry each call takes the next few, so that all machines get work."""
        entries: Iterable[tuple[int, Recipe]] = recipes.items()
        most = None
        if self.is_hurried(len(recipes)):
            most, self._skipped = FEW_MACHINES, self._skipped + FEW_MACHINES
            first = self._skipped % len(recipes)
            entries = chain(islice(entries, first, None), islice(entries, first))
        return islice((entry for entry in entries if room <= entry[1].capacity), most) if room or most else entries
