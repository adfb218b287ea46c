"""Where the attempts come from: the blocks of the best schedule, and windows in those that are too large."""

import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

from heuristics.beam.blocks import Blocks, Dates, best_sum
from heuristics.beam.priced.attempt import Attempt, AttemptResult, Effort
from heuristics.beam.priced.grid import Prices
from heuristics.beam.workers import AttemptTask
from heuristics.budget import Budget
from heuristics.incumbent import Incumbent
from heuristics.problem import Plan
from heuristics.windows import Window, splice

_SECONDS_PER_BATCH = 6e-6
_SECONDS_PER_ORDER = 4e-6
_HARD_FROM_LEVEL = 3
"""From here on, a block's attempts are paced and it is bisected."""
_LEAST_BISECTED = 40
_AHEAD_FROM_LEVEL = 2
_TWO_LEVELS_LONGER = 8
_LEAST_PRICING_LEVELS = 3
_LEAST_GAIN = 0.003
"""Prices alone are improved until a level adds less than this share to the bound."""
_MOST_BATCHES = 300
_FEW_BATCHES = 128
_LEAST_BATCHES = 6
_MOST_FRUITLESS_SWEEPS = 24


class Splices:
    """Better pieces of a schedule, waiting to go into the incumbent. On a large problem, each splice is slow."""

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
            improved = splice(self.incumbent, group)
            if not budget.after(self.seconds):
                break
            if not improved and len(group) > 1:
                groups += group[: len(group) // 2], group[len(group) // 2 :]


@dataclass
class Block:
    """What is known of one block. Flowtimes count above its processing bound."""

    dates: Dates
    level: int
    bound: int = 0
    best: int = 0
    """Of the best schedule for the block alone."""
    plan: Plan | None = None
    """That schedule, once an attempt has beaten the incumbent's."""
    batches: range = range(0)
    prices: Prices | None = None
    margins: int = 1
    seconds: float = 0.0
    """That its last attempt took."""
    running: int = 0
    """Attempts, of which the second is one level ahead."""
    exhausted: bool = False
    too_large: bool = False
    whole: bool = False
    """It is one of the incumbent's blocks. A piece of one gives only a bound."""
    pieces: Sequence[Dates] = ()

    @property
    def open(self) -> bool:
        return self.bound < self.best


class BlockSource:
    """Attempts on each block that is not yet proven, in rounds of growing effort."""

    def __init__(self, incumbent: Incumbent, share: float, cores: int, budget: Budget, prices_only: bool) -> None:
        self.incumbent, self.share, self.cores, self.budget = incumbent, share, cores, budget
        self.prices_only = prices_only
        self.splices = Splices(incumbent)
        self.proves = incumbent.problem.full_loads_suffice
        self.blocks = Blocks(incumbent.problem, incumbent.plan or ())
        self.open: list[Block] = []
        """As of this round's start."""
        self._known: dict[Dates, Block] = {}
        self._joined: set[int] = set()
        self._queue: list[Block] = []
        self._has_news = True

    def next_task(self, time_left: float) -> AttemptTask | None:
        if not self._queue and (self._has_news or self.blocks.plan is not self.incumbent.plan):
            self._start_round()
        block = self._queue.pop() if self._queue else self._worth_a_second_core(time_left)
        if block is None:
            return None
        window, effort, allowance = self.blocks.window(block.dates), Effort.at(block.level + block.running), time_left
        block.running += 1
        if self.prices_only:
            effort = replace(effort, width=0)
        elif block.level >= _HARD_FROM_LEVEL and block.seconds:
            rivals = sum(other.seconds for other in self._queue) + block.seconds
            allowance *= min(1, self.cores * block.seconds / rivals)
            if 10 * block.seconds > allowance:  # no time for one more after it: as wide as the allowance permits
                effort = replace(effort, width=4 * effort.width)
        plan = min(window.plan, block.plan or window.plan, key=window.problem.cost)
        attempt = Attempt(window.problem, plan, effort, block.prices, block.margins)
        return AttemptTask(attempt, partial(self._finish, block, window), allowance)

    def publish(self) -> None:
        self.splices.flush(self.budget)
        if self.proves:
            bounds = {dates: block.bound for dates, block in self._known.items()}
            self.incumbent.raise_bound(self.incumbent.problem.processing_bound + best_sum(bounds))

    def refresh(self) -> None:
        """Bring `blocks` up to the best schedule."""
        self.publish()
        if self.blocks.plan is not self.incumbent.plan:
            self.blocks, self._has_news = Blocks(self.incumbent.problem, self.incumbent.plan or ()), True
            self.budget.after(self.splices.seconds)

    def _worth_a_second_core(self, time_left: float) -> Block | None:
        """Rather than wait for an attempt to fall short, an idle core begins the next, if that has time to end."""
        busy = (block for block in self.open if block.running == 1 and block.open and not block.exhausted)
        ahead = (b for b in busy if b.level >= _AHEAD_FROM_LEVEL and _TWO_LEVELS_LONGER * b.seconds < time_left)
        return None if self.prices_only else max(ahead, key=lambda block: block.best - block.bound, default=None)

    def _finish(self, block: Block, window: Window, outcome: AttemptResult) -> None:
        processing = window.problem.processing_bound
        block.running, block.seconds, self._has_news = block.running - 1, outcome.seconds, True
        gain = max(0, outcome.bound - processing - block.bound)
        block.bound += gain
        block.prices = outcome.prices or block.prices
        block.too_large = outcome.too_large
        block.exhausted |= outcome.exhausted or outcome.too_large
        block.margins *= 3 if outcome.met_ignored_stop else 1
        block.level += 1
        block.exhausted |= (
            self.prices_only and block.level >= _LEAST_PRICING_LEVELS and gain <= _LEAST_GAIN * block.bound
        )
        if outcome.plan and (best := window.problem.cost(outcome.plan) - processing) <= block.best:
            block.plan, block.best = outcome.plan, best
            if block.whole:
                self.splices.add(window, outcome.plan)

    def _start_round(self) -> None:
        self.refresh()
        self._has_news = False
        self.open = [block for block in self._whole_blocks() if block.open]
        candidates = [piece for block in self.open for piece in self._with_pieces(block)]
        candidates = [block for block in candidates if block.open and not block.exhausted]
        idle = [block for block in candidates if not block.running]
        level = min((block.level for block in idle), default=0)
        self._queue = sorted((block for block in idle if block.level == level), key=lambda block: len(block.batches))

    def _whole_blocks(self) -> list[Block]:
        """A block whose best schedule can't be had in the incumbent needs time from the block before it."""
        level = 1 if self._known else 0
        for block in self._known.values():
            block.whole = False
        while True:
            blocks = [self._block(dates, level) for dates in self.blocks.apart(self._joined)]
            crowding = {
                block.dates.first
                for block in blocks[1:]
                if block.plan and not block.running and block.best < self.blocks.waiting(block.dates)
            }
            if not crowding:
                break
            self._joined |= crowding
        for block in blocks:
            block.whole = True
        return blocks

    def _with_pieces(self, block: Block) -> Iterator[Block]:
        """Two pieces are proven sooner than a hard block, and their bounds lose only the backlog at the cut."""
        yield block
        hard = block.level >= _HARD_FROM_LEVEL and len(block.batches) >= _LEAST_BISECTED and not self.prices_only
        if self.proves and block.open and (hard or block.too_large):
            block.pieces = block.pieces or self.blocks.bisected(block.dates)
            pieces = [self._block(dates, 0 if block.too_large else 1) for dates in block.pieces]
            if sum(piece.best for piece in pieces) > block.bound:
                for piece in pieces:
                    yield from self._with_pieces(piece)

    def _block(self, dates: Dates, level: int) -> Block:
        waiting = self.blocks.waiting(dates)
        block = self._known.setdefault(dates, Block(dates, level, best=waiting))
        block.best, block.batches = min(block.best, waiting), self.blocks.batches(dates)
        return block


class WindowSource:
    """Attempts on windows, in sweeps over the blocks that are too large for one search."""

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
