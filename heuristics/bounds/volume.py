"""Better multipliers, by the volume algorithm of Barahona and Anbil. The caller evaluates the trials."""

import numpy as np

from heuristics.bounds.arrays import Floats


class Volume:
    """Steps from the best multipliers so far along a running mean of the subgradients."""

    def __init__(self, multipliers: Floats, bound: float, subgradient: Floats, stride: float, patience: int) -> None:
        """`patience` is the number of failed trials after which the stride is shortened."""
        self.multipliers, self.bound, self.mean = multipliers, bound, subgradient
        self.stride, self.patience = stride, patience
        self._misses = 0

    def trial(self, direction: Floats, slope: float, target: float) -> Floats:
        """`slope` is what the bound is expected to gain along the direction, and `target` a schedule's cost."""
        return self.multipliers + self.stride * (target - self.bound) / slope * direction

    def learn(self, trial: Floats, bound: float, subgradient: Floats, share: float, ascent: Floats) -> None:
        """`share` is the new subgradient's in the mean. Its product with `ascent` says if a longer step would gain."""
        self.mean = self.mean + share * (subgradient - self.mean)
        if bound > self.bound:
            self.multipliers, self.bound, self._misses = trial, bound, 0
            if np.vdot(subgradient, ascent) > 0:
                self.stride = min(2, self.stride * 1.1)
            return
        self._misses += 1
        if self._misses == self.patience:
            self.stride, self._misses = self.stride * 0.66, 0
