"""Better multipliers, by a proximal bundle method that keeps one aggregate cut. The caller evaluates the trials."""

from collections.abc import Callable
from typing import NamedTuple

from heuristics.bounds.arrays import Floats

_LEAST_SHARE = 0.005
_MISSES_BEFORE_SHORTER_STEP = 15


class Value(NamedTuple):
    bound: float
    subgradient: Floats


class Ascent:
    """Steps from the best multipliers so far along a mean of the subgradients."""

    def __init__(self, multipliers: Floats, value: Value, scaled: Callable[[Floats], Floats], reach: float) -> None:
        """The first step is as long as would gain `reach` if the bound rose evenly."""
        self.best, (self.bound, self._mean), self._scaled = multipliers, value, scaled
        self._direction = scaled(self._mean)
        self.length = reach / max(float(self._direction @ self._mean), 1e-9)
        self._error = 0.0
        """How far the aggregate cut lies above the bound at `best`."""
        self._misses = 0

    @property
    def promise(self) -> float:
        """The most that the next trial can gain."""
        return self.length * float(self._direction @ self._mean) + self._error

    def trial(self) -> Floats:
        return self.best + self.length * self._direction

    def learn(self, trial: Floats, value: Value) -> None:
        bound, subgradient = value
        step, gain = trial - self.best, bound - self.bound
        if gain > 0:
            self._error = max(0, self._error + float(self._mean @ step) - gain)
            self.length *= 1.2 if subgradient @ self._direction > 0 else 1
            self.best, self.bound, self._misses, error = trial, bound, 0, 0.0
        else:
            error = max(0, gain - float(subgradient @ step))
            self._misses += 1
            self.length *= 1 if self._misses % _MISSES_BEFORE_SHORTER_STEP else 0.8
        # Of all mixtures of the two cuts, keep the one that promises least.
        change = subgradient - self._mean
        turn = self._scaled(change)
        slope = self.length * float(change @ self._direction) + error - self._error
        share = min(1, max(_LEAST_SHARE, -slope / (self.length * float(change @ turn) + 1e-300)))
        self._mean, self._direction = self._mean + share * change, self._direction + share * turn
        self._error += share * (error - self._error)
