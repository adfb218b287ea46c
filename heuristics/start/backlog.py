"""The parts that a construction has still to place, and the batches that can be filled from them."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from heuristics.budget import Budget
from heuristics.calendar import FOREVER, Calendar
from heuristics.problem import Demand, Load, Lot, Problem
from heuristics.start.shortlist import Shortlist

_MOST_PASSED_OVER = 24
"""Orders that a batch may find no use for before it is closed."""


class Filled(NamedTuple):
    lots: tuple[Lot, ...]
    duration: int
    is_too_empty: bool


class Backlog:
    """Orders wait in the order of `key`: all together, and by family."""

    def __init__(
        self, problem: Problem, placed: Iterable[Load], key: Callable[[Demand], object], budget: Budget | None
    ) -> None:
        self._shortlist = Shortlist(budget)
        self.problem, self.left = problem, [order.quantity for order in problem.orders]
        for load in placed:
            self._take(load.lots)
        ranks = [key(order) for order in problem.orders]
        self._queue = deque(sorted((i for i, parts in enumerate(self.left) if parts), key=ranks.__getitem__))  # type: ignore[arg-type]
        self._by_family: dict[int, deque[int]] = {}
        self._volume: dict[int, int] = {}
        for index in self._queue:
            family = self.family(index)
            self._by_family.setdefault(family, deque()).append(index)
            self._volume[family] = self._volume.get(family, 0) + self.left[index] * problem.orders[index].size
        self._min_fills = [float(station.min_fill) for station in problem.stations]
        self.calendars = list(problem.calendars)
        """Less the time before `now`, and that of the fixed batches."""
        for machine, calendar in enumerate(self.calendars if problem.fixed else ()):
            taken = [
                (load.start - self._own_setup(load), problem.end(load))
                for load in problem.fixed
                if load.machine == machine
            ]
            stops = zip([0, *calendar.closes], [*calendar.opens, FOREVER], strict=True)
            self.calendars[machine] = Calendar.around([(0, problem.now), *taken, *stops])

    def family(self, order: int) -> int:
        return self.problem.families[self.problem.orders[order].item]

    def first(self, count: int) -> list[int]:
        """Of the orders that still have parts, those among the first so many in line."""
        while self._queue and not self.left[self._queue[0]]:
            self._queue.popleft()
        return [index for index in islice(self._queue, count) if self.left[index]]

    def machines(self, index: int) -> Iterator[tuple[int, bool]]:
        """Those that can take the order, each with whether its family has too little to fill it."""
        order, volume = self.problem.orders[index], self._volume[self.family(index)]
        least = order.size * (self.left[index] if order.whole else 1)
        for machine, recipe in self._shortlist.of(self.problem.recipes[order.item], least):
            yield machine, volume < self._min_fills[machine] * recipe.capacity

    def fill(self, machine: int, seed: int, suits: Callable[[Demand], bool]) -> Filled:
        """The seed's parts, and then those of its family that suit the batch, or that it needs for its least fill."""
        problem, queue, min_fill = (
            self.problem,
            self._by_family[self.family(seed)],
            self.problem.stations[machine].min_fill,
        )
        while not self.left[queue[0]]:
            queue.popleft()
        lots: list[Lot] = []
        used, room, duration, longest, passed = 0, 1, 0, FOREVER, 0  # the fill is used / room
        for index in _seed_first(seed, queue):
            if used == room or passed > _MOST_PASSED_OVER:
                break
            order, parts = problem.orders[index], self.left[index]
            recipe, limit = problem.recipes[order.item].get(machine), min(longest, problem.max_durations[order.item])
            is_wanted = index == seed or suits(order) or (min_fill and used < min_fill * room)
            if parts and recipe and is_wanted and max(duration, recipe.duration) <= limit:
                finer = math.lcm(room, recipe.capacity)
                used, room, each = used * (finer // room), finer, order.size * (finer // recipe.capacity)
                taken = min(parts, (room - used) // each)
                if taken == parts or (taken and not order.whole):
                    lots.append(Lot(index, taken))
                    used, duration, longest = used + taken * each, max(duration, recipe.duration), limit
                    continue
            passed += bool(parts)
        return Filled(tuple(sorted(lots)), duration, bool(min_fill) and used < min_fill * room)

    def load(self, start: int, machine: int, lots: tuple[Lot, ...]) -> Load:
        """Takes the lots out of the backlog."""
        self._take(lots)
        family = self.family(lots[0].order)
        self._volume[family] -= sum(parts * self.problem.orders[index].size for index, parts in lots)
        return Load(start, machine, family, sum(parts for _, parts in lots), lots)

    def _take(self, lots: Iterable[Lot]) -> None:
        for index, parts in lots:
            self.left[index] -= parts

    def _own_setup(self, load: Load) -> int:
        return max(self.problem.recipes[item][load.machine].setup for item in self.problem.items(load))


def _seed_first(seed: int, queue: Iterable[int]) -> Iterator[int]:
    yield seed
    yield from (index for index in queue if index != seed)
