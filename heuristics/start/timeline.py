"""One machine's batches at their times, and the places where a further lot can go."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from heuristics.calendar import FOREVER
from heuristics.problem import Load, Lot, Problem
from heuristics.room import room_for

_MOST_HOSTS_TRIED = 12


class Entry(NamedTuple):
    start: int
    end: int
    setup: int
    """Its own, where no changeover replaces it."""
    load: Load
    is_open: bool
    """Whether it may take more lots."""


class Place(NamedTuple):
    start: int
    out: int
    machine: int
    cost: float
    """Of the batch and its changeover, if it is a new one."""
    host: Entry | None = None


class Timeline:
    def __init__(self, problem: Problem, machine: int) -> None:
        self.problem, self.machine, self.entries = problem, machine, list[Entry]()
        self._station, self._calendar = problem.stations[machine], problem.calendars[machine]
        self._starts: list[int] = []

    def add(self, load: Load, *, is_open: bool = True) -> Entry:
        setup = max(self.problem.recipes[item][self.machine].setup for item in self.problem.items(load))
        entry, index = (
            Entry(load.start, self.problem.end(load), setup, load, is_open),
            bisect_right(self._starts, load.start),
        )
        self.entries.insert(index, entry)
        self._starts.insert(index, load.start)
        return entry

    def remove(self, entry: Entry) -> None:
        index = self.entries.index(entry, bisect_left(self._starts, entry.start))
        del self.entries[index], self._starts[index]

    def put(self, lot: Lot, place: Place) -> Entry:
        lots = Counter({lot.order: lot.quantity})
        if place.host:
            self.remove(place.host)
            lots.update(dict(place.host.load.lots))
        family = self.problem.families[self.problem.orders[lot.order].item]
        return self.add(
            Load(place.start, self.machine, family, lots.total(), tuple(sorted(Lot(*n) for n in lots.items())))
        )

    def places(self, lot: Lot, first_start: int, last_out: int, *, backward: bool) -> Iterator[Place]:
        """The first gap from that side with room for a new batch, and the first batch that can take the lot too."""
        first_start = max(first_start, self.problem.orders[lot.order].release)
        if place := self._new_batch(lot, first_start, last_out, backward):
            yield place
        if place := self._host(lot, first_start, last_out, backward):
            yield place

    def _host(self, lot: Lot, first_start: int, last_out: int, backward: bool) -> Place | None:
        """It must stay as long as it is, so that nothing else has to move."""
        problem = self.problem
        item = problem.orders[lot.order].item
        recipe, family = problem.recipes[item][self.machine], problem.families[item]
        near = range(bisect_left(self._starts, first_start), bisect_left(self._starts, last_out))
        for index in () if recipe.per_part else (near[::-1] if backward else near)[:_MOST_HOSTS_TRIED]:
            entry = self.entries[index]
            if not (entry.is_open and entry.load.item == family and recipe.setup <= entry.setup):
                continue
            lots, out = entry.load.lots, self._station.unstaffed.out(entry.end)
            if out > last_out or problem.end(entry.load._replace(lots=(*lots, lot))) > entry.end:
                continue
            if room_for(problem, lot.order, self.machine, lots) >= lot.quantity:
                return Place(entry.start, out, self.machine, 0, entry)
        return None

    def _new_batch(self, lot: Lot, first_start: int, last_out: int, backward: bool) -> Place | None:
        """Going forward there is always one, at the worst after a family that it may not follow."""
        problem, entries, machine = self.problem, self.entries, self.machine
        item = problem.orders[lot.order].item
        recipe, family = problem.recipes[item][machine], problem.families[item]
        duration, last_end = (
            recipe.duration + lot.quantity * recipe.per_part,
            self._station.unstaffed.last_end_out_by(last_out),
        )
        gaps = range(bisect_right(self._starts, first_start), bisect_left(self._starts, last_out) + 1)
        for gap in gaps[::-1] if backward else gaps:
            free, end = max(entries[gap - 1].end if gap else 0, problem.now), last_end
            if gap < len(entries) and entries[gap].start - free < duration:
                continue
            previous = entries[gap - 1].load.item if gap else None
            before, setup = problem.change(machine, previous, family), problem.setup(machine, previous, item)
            if gap < len(entries):
                after = problem.change(machine, family, entries[gap].load.item)
                if after.forbidden or before.forbidden:
                    continue
                end = min(end, entries[gap].start - (entries[gap].setup if after.setup is None else after.setup))
            find = self._latest_start if backward else self._earliest_start
            if (start := find(max(first_start, free + setup), end - duration, setup, duration)) is not None:
                cost = self._station.batch_cost + self._station.running_cost * duration + before.cost
                out = self._station.unstaffed.out(start + duration)
                return Place(start, out, machine, cost + FOREVER * before.forbidden)
        return None

    def _earliest_start(self, start: int, last: int, setup: int, duration: int) -> int | None:
        while start <= last and (begin := self._calendar.earliest_begin(start - setup, setup + duration)) is not None:
            if (absence := self._station.unstaffed.clash(begin, begin + setup)) is None:
                return begin + setup if begin + setup <= last else None
            start = self._station.unstaffed.ends[absence] + setup
        return None

    def _latest_start(self, first: int, start: int, setup: int, duration: int) -> int | None:
        while start >= first and (end := self._calendar.latest_end(start + duration, setup + duration)) is not None:
            start = end - duration
            if (absence := self._station.unstaffed.clash(start - setup, start)) is None:
                return start if start >= first else None
            start = self._station.unstaffed.starts[absence]
        return None
