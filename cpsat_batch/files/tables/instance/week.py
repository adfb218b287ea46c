"""Hours that come round every week. Times are seconds on the wall clock, from a Monday's midnight."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import accumulate

from cpsat_batch.data.exact import Number

DAY = 86_400
WEEK = 7 * DAY

Hours = tuple[int, int]
"""A start within the week, and an end that may reach into the next."""


@dataclass(frozen=True)
class Week:
    """The open stretches, in order."""

    stretches: tuple[Hours, ...]

    @staticmethod
    def without(closed: Iterable[Hours]) -> "Week | None":
        """`None` if it never closes."""
        closed = list(closed)
        return Week(tuple(gaps(closed))) if closed else None

    def batches(self, length: Number) -> int:
        """How many of this length fit into a week."""
        return sum(int((end - start) // length) for start, end in self.stretches)

    def first_fit(self, moment: Number, length: Number) -> Number | None:
        """The earliest time from `moment` on at which it stays open for so long."""
        this_week = int(moment // WEEK) * WEEK
        for monday in this_week - WEEK, this_week, this_week + WEEK:
            for start, end in self.stretches:
                if (begin := max(monday + start, moment)) + length <= monday + end:
                    return begin
        return None

    def closures(self, first: Number, last: Number) -> Iterator[tuple[int, int]]:
        """Those that end after `first` and begin by `last`."""
        reopenings = [start for start, _ in self.stretches[1:]] + [self.stretches[0][0] + WEEK]
        for monday in range((int(first // WEEK) - 2) * WEEK, int(last) + 1, WEEK):
            for (_, closing), reopening in zip(self.stretches, reopenings, strict=True):
                if monday + reopening > first and monday + closing <= last:
                    yield monday + closing, monday + reopening


def gaps(hours: Iterable[Hours]) -> list[Hours]:
    """The rest of the week, in order. Hours that touch leave no gap, and neither do no hours at all."""
    around = sorted((start + shift, end + shift) for start, end in hours for shift in (-WEEK, 0, WEEK))
    found, covered = [], -WEEK
    for start, end in around:
        if 0 <= covered < min(start, WEEK):
            found.append((covered, start))
        covered = max(covered, end)
    return found


def without(periods: Iterable[Hours], holes: Iterable[Hours]) -> list[Hours]:
    """What is left of the periods."""
    ordered, left = sorted(holes), []
    reaches = list(accumulate((end for _, end in ordered), max))
    for first, end in periods:
        start = first
        for index in range(bisect_right(reaches, start), bisect_left(ordered, (end, end))):
            if start < ordered[index][0]:
                left.append((start, ordered[index][0]))
            start = reaches[index]
        if start < end:
            left.append((start, end))
    return left
