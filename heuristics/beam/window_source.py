"""Attempts on windows, in sweeps over the blocks that are too large for one search."""

import random
from functools import partial

from heuristics.beam.block_source import BlockSource
from heuristics.beam.priced.attempt import Attempt, AttemptResult, Effort
from heuristics.beam.workers import AttemptTask
from heuristics.windows import Window

_MOST_BATCHES = 300
_FEW_BATCHES = 128
_LEAST_BATCHES = 6
_MOST_FRUITLESS_SWEEPS = 24


class WindowSource:
    def __init__(self, whole: BlockSource, seed: int) -> None:
        self.whole, self._random = whole, random.Random(seed)
        self._cutter = whole.blocks.cutter
        self._sweep: list[range] = []
        self._most = _MOST_BATCHES
        self._fruitless = 0
        self._cost_at_sweep = whole.incumbent.cost

    @property
    def share(self) -> float:
        return 3 / (1 + self._fruitless)

    def next_task(self, time_left: float) -> AttemptTask | None:
        if not self._sweep:
            self._start_sweep()
        if not self._sweep:
            return None
        span = self._sweep.pop()
        window = self._cutter.window(span.start, span.stop)
        level = self._fruitless // 3 + (len(span) <= _FEW_BATCHES)
        attempt = Attempt(window.problem, window.plan, Effort.at(min(level, 3)))
        return AttemptTask(attempt, partial(self._finish, window), time_left)

    def _finish(self, window: Window, outcome: AttemptResult) -> None:
        if outcome.plan:
            self.whole.splices.add(window, outcome.plan)
        elif outcome.too_large and len(window.plan) <= self._most * 3 // 2:
            self._most, self._sweep = len(window.plan) // 2, []

    def _start_sweep(self) -> None:
        whole = self.whole
        blocks = [block for block in whole.open if block.too_large and len(block.batches) > _LEAST_BATCHES]
        if not blocks or self._most < 2:
            return
        whole.refresh()
        improved, self._cost_at_sweep = whole.incumbent.cost != self._cost_at_sweep, whole.incumbent.cost
        self._fruitless = 0 if improved else min(self._fruitless + 1, _MOST_FRUITLESS_SWEEPS)
        if self._fruitless == _MOST_FRUITLESS_SWEEPS:
            return
        self._cutter = whole.blocks.cutter
        for block in blocks:
            batches = whole.blocks.batches(block.dates)
            size = min(self._most, len(batches) * 2 // 3)
            for first in range(-self._random.randrange(size), len(batches), size):
                span = batches[max(first, 0) : first + size]
                self._sweep += [span] * (len(span) >= min(size, _LEAST_BATCHES))
