"""When a machine can work, in whole ticks."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from dataclasses import dataclass

FOREVER = 2**60
"""Later than any time, with room to add durations in 64 bits."""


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
class Unstaffed:
    """Periods without staff, in order and apart. A batch may run through one, but its setup and start lie outside."""

    starts: tuple[int, ...] = ()
    ends: tuple[int, ...] = ()

    @classmethod
    def during(cls, periods: Iterable[tuple[int, int]]) -> "Unstaffed":
        """These may overlap or touch."""
        starts: list[int] = []
        ends: list[int] = []
        for start, end in sorted(periods):
            if ends and start <= ends[-1]:
                ends[-1] = max(ends[-1], end)
            else:
                starts.append(start)
                ends.append(end)
        return cls(tuple(starts), tuple(ends))

    def clash(self, begin: int, start: int) -> int | None:
        """The first period that rules out a setup from `begin` for a batch at `start`."""
        period = bisect_right(self.ends, begin)
        return period if period < len(self.starts) and self.starts[period] < start else None

    def out(self, end: int) -> int:
        """When a batch that ends then comes out of the machine."""
        period = self.clash(end, end)
        return end if period is None else self.ends[period]

    def last_end_out_by(self, moment: int) -> int:
        period = self.clash(moment, moment)
        return moment if period is None else self.starts[period]
