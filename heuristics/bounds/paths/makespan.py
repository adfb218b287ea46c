"""The makespan in the Lagrangian bound: all paths end by one time, which is the cheapest at the given prices."""

from typing import NamedTuple

import numpy as np

from heuristics.bounds.arrays import Floats, Ints
from heuristics.bounds.paths.shortest_path import ShortestPath
from heuristics.bounds.relaxation import has_only_a_makespan_cost
from heuristics.bounds.workload import makespan_bound
from heuristics.calendar import FOREVER
from heuristics.problem import Problem


class TimedPath(NamedTuple):
    path: ShortestPath
    origin: int
    """With a batch that ends in its first cell, the makespan is at least this."""
    step: int
    cells: int

    def cell(self, makespan: Ints | int) -> Ints:
        """By which the machine must be free."""
        return np.asarray(np.clip((makespan - self.origin) // self.step, 0, self.cells))


class Makespan:
    """A best schedule's makespan lies between `least` and `most`."""

    def __init__(self, problem: Problem) -> None:
        self.price, self.most = problem.makespan_cost, FOREVER
        self.least = max(makespan_bound(problem), problem.makespan(problem.fixed)) if self.price else 0
        self._is_the_only_cost = has_only_a_makespan_cost(problem)

    @property
    def least_cost(self) -> float:
        return self.price * self.least * (1 - 1e-15)

    def choices(self, paths: list[TimedPath], span_end: int) -> Ints:
        """The times from which some path has more room, or batches can start after the span."""
        times = [np.arange(path.cells + 1) * path.step + path.origin for path in paths]
        every = np.unique(np.concatenate([*times, [self.least, span_end]]))
        return np.asarray(every[(self.least <= every) & (every <= max(self.most, self.least))])

    def cheapest(self, times: Ints, paths: list[TimedPath], rest: Floats) -> int:
        """`rest` is the bound without the paths and the makespan, by time."""
        rest = rest + sum(path.path.costs()[path.cell(times)] * (1 + 1e-10) for path in paths)
        if self._is_the_only_cost:  # a bound above 0 on the other costs proves that the time is too short
            self.least = max(self.least, int(times[np.argmax(rest <= 0)]))
        total = np.where(times >= self.least, rest + float(self.price) * times, np.inf)
        return max(self.least, int(times[total.argmin()]))
