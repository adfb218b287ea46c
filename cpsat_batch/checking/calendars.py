"""A machine's stops and unstaffed periods, for quick look-up."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from itertools import accumulate

from cpsat_batch.data.exact import Number
from cpsat_batch.data.shop import Downtime


class Periods:
    """A period doesn't include its two ends."""

    def __init__(self, periods: Iterable[Downtime]) -> None:
        self.periods = sorted(periods, key=lambda period: period.start)
        self._starts = [period.start for period in self.periods]
        self._reach = list(accumulate((period.end for period in self.periods), max))

    @classmethod
    def joined(cls, periods: Iterable[Downtime]) -> "Periods":
        """Periods that overlap or touch count as one."""
        merged: list[Downtime] = []
        for period in sorted(periods, key=lambda period: period.start):
            if not merged or period.start > merged[-1].end:
                merged.append(period)
            elif period.end > merged[-1].end:
                merged[-1] = Downtime(merged[-1].start, period.end)
        return cls(merged)

    def first_within(self, begin: Number, end: Number) -> Downtime | None:
        first = bisect_right(self._reach, begin)
        return self.periods[first] if first < bisect_left(self._starts, end) else None

    def after(self, time: Number) -> Number:
        """The time itself, or the end of the period that it falls in."""
        period = self.first_within(time, time) if self.periods else None
        return period.end if period else time
