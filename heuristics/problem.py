"""An order book and its shop in whole ticks, with machines and items as indexes."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

FOREVER = 2**60
"""Later than any time, with room to add durations in 64 bits."""


class Recipe(NamedTuple):
    """How one item runs on one machine."""

    duration: int
    capacity: int
    setup: int
    """After a batch for which no changeover is listed."""
    first_setup: int
    """For the machine's first batch."""
    last_end: int = FOREVER
    """The latest end as the machine's last batch. Only a window sets it, to leave room for the changeover after it."""


class Demand(NamedTuple):
    item: int
    quantity: int
    due: int


class Load(NamedTuple):
    """A batch. `start` is when processing starts; the setup lies directly before it."""

    start: int
    machine: int
    item: int
    size: int


Plan = tuple[Load, ...]
"""A schedule, sorted by start."""


@dataclass(frozen=True)
class Calendar:
    """A machine's open stretches, in order. A setup and its batch lie within one of them."""

    opens: tuple[int, ...] = (0,)
    closes: tuple[int, ...] = (FOREVER,)

    @classmethod
    def around(cls, downtime: Iterable[tuple[int, int]]) -> "Calendar":
        """All time from 0 but the stops. These may overlap, and one of length zero only splits a stretch."""
        opens, closes, free = [], [], 0
        for start, end in [*sorted(downtime), (FOREVER, FOREVER)]:
            if start > free:
                opens.append(free)
                closes.append(start)
            free = max(free, end)
        return cls(tuple(opens), tuple(closes))

    def between(self, begin: int, end: int) -> "Calendar":
        if begin >= end:
            return Calendar((), ())
        kept = slice(bisect_right(self.closes, begin), bisect_left(self.opens, end))
        return Calendar(tuple(max(t, begin) for t in self.opens[kept]), tuple(min(t, end) for t in self.closes[kept]))

    def is_open(self, begin: int, end: int) -> bool:
        stretch = bisect_right(self.opens, begin) - 1
        return stretch >= 0 and end <= self.closes[stretch]

    def earliest_begin(self, not_before: int, length: int) -> int | None:
        for stretch in range(bisect_right(self.closes, not_before), len(self.opens)):
            begin = max(not_before, self.opens[stretch])
            if begin + length <= self.closes[stretch]:
                return begin
        return None

    def latest_end(self, not_after: int, length: int) -> int | None:
        for stretch in range(bisect_left(self.opens, not_after) - 1, -1, -1):
            end = min(not_after, self.closes[stretch])
            if end - length >= self.opens[stretch]:
                return end
        return None


@dataclass(frozen=True)
class Problem:
    calendars: tuple[Calendar, ...]
    """By machine. Strict anchoring is in here, as a stop of length zero at each due date."""
    recipes: tuple[Mapping[int, Recipe], ...]
    """By item, then by the machines that may run it."""
    weights: tuple[int, ...]
    orders: tuple[Demand, ...]
    changeovers: Mapping[tuple[int, int], int] = field(default_factory=dict)
    """Setup times by (previous item, item)."""

    def setup(self, machine: int, previous: int | None, item: int) -> int:
        recipe = self.recipes[item][machine]
        return recipe.first_setup if previous is None else self.changeovers.get((previous, item), recipe.setup)

    def setup_range(self, machine: int, item: int) -> tuple[int, int]:
        """The shortest and the longest setup that the item can need after another batch."""
        listed = [time for previous, time in self._changeovers_into.get(item, ()) if machine in self.recipes[previous]]
        if len(listed) < self._items_on[machine] or not listed:
            listed.append(self.recipes[item][machine].setup)
        return min(listed), max(listed)

    def end(self, load: Load) -> int:
        return load.start + self.recipes[load.item][load.machine].duration

    def flowtime(self, plan: Iterable[Load]) -> int:
        weights = self.weights
        return self.weighted_dues - sum(weights[item] * size * start for start, _, item, size in plan)

    @cached_property
    def demand(self) -> dict[int, list[tuple[int, int]]]:
        """For each ordered item its (due, quantity) pairs, earliest first, one for each due date."""
        merged: dict[int, dict[int, int]] = {}
        for item, quantity, due in self.orders:
            if quantity:
                by_due = merged.setdefault(item, {})
                by_due[due] = by_due.get(due, 0) + quantity
        return {item: sorted(merged[item].items()) for item in sorted(merged)}

    @cached_property
    def parts(self) -> dict[int, int]:
        return {item: sum(quantity for _, quantity in dues) for item, dues in self.demand.items()}

    @cached_property
    def horizon(self) -> int:
        """The last due date."""
        return max((dues[-1][0] for dues in self.demand.values()), default=0)

    @cached_property
    def weighted_dues(self) -> int:
        return sum(self.weights[item] * quantity * due for item, quantity, due in self.orders)

    @cached_property
    def fastest(self) -> list[int]:
        """By item, the shortest duration."""
        return [min(recipe.duration for recipe in by_machine.values()) for by_machine in self.recipes]

    @cached_property
    def processing_bound(self) -> int:
        """The flowtime if no part ever waited and each ran on its fastest machine."""
        return sum(self.weights[item] * parts * self.fastest[item] for item, parts in self.parts.items())

    @cached_property
    def full_loads_suffice(self) -> bool:
        """Whether some best schedule has each batch, from the last backward, take all the parts that it can.

        With unlike speeds a slow machine may better leave parts to a fast one, and with changeovers a needless
        batch may be a short cut between two items.
        """
        return not self.changeovers and not self.has_unlike_speeds

    @cached_property
    def has_unlike_speeds(self) -> bool:
        return any(len({recipe.duration for recipe in self.recipes[item].values()}) > 1 for item in self.demand)

    @cached_property
    def _changeovers_into(self) -> dict[int, list[tuple[int, int]]]:
        into: dict[int, list[tuple[int, int]]] = {}
        for (previous, item), time in self.changeovers.items():
            if previous in self.demand:
                into.setdefault(item, []).append((previous, time))
        return into

    @cached_property
    def _items_on(self) -> Counter[int]:
        return Counter(machine for item in self.demand for machine in self.recipes[item])
