"""How many batches to free at a time."""

from dataclasses import dataclass

from heuristics.budget import Budget

_LEAST_BATCHES = 3
_GROWTH = 1.06
_LIMIT_IN_TARGETS = 3


@dataclass
class Sizing:
    """Grows after a solve that ends within the target time, and shrinks after one that doesn't."""

    size: float
    target: float
    most: float = 40

    def around(self, middle: int, count: int) -> range:
        """The window's indexes in a plan of `count` batches."""
        batches = round(self.size)
        first = max(0, min(middle - batches // 2, count - batches))
        return range(first, min(count, first + batches))

    def share(self, budget: Budget) -> Budget:
        return budget.share(_LIMIT_IN_TARGETS * self.target)

    def learn(self, finished: bool, took: float) -> None:
        if finished and took <= self.target:
            self.size = min(self.most, self.size * _GROWTH)
            return
        if self.size <= _LEAST_BATCHES and not finished:  # this machine or this model needs longer
            self.target *= _GROWTH**2
        self.size = max(_LEAST_BATCHES, self.size / (_GROWTH if finished else _GROWTH**2))
