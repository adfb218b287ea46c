"""Round times for axes and rows, by the shop's wall clock."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from decimal import Decimal
from itertools import count, takewhile
from math import ceil, floor, log10

from cpsat_batch.book.clock import SECONDS, Clock

Interval = tuple[float, float]

DAY = 86400
_CALENDAR_STEPS = (
    *(1, 2, 5, 10, 15, 30),
    *(60 * minutes for minutes in (1, 2, 5, 10, 15, 30)),
    *(3600 * hours for hours in (1, 2, 3, 6, 12)),
    *(DAY * days for days in (1, 2, 7, 14, 28, 91, 182, 364)),
)
_MOST_WEEKS_SEARCHED = 5000


@dataclass(frozen=True)
class Ruler:
    """Round times: hours, days and weeks where there are dates, else 1, 2 and 5 times a power of ten."""

    clock: Clock
    dated: bool

    @classmethod
    def over(cls, clock: Clock, extent: Interval) -> "Ruler":
        margin = extent[1] - extent[0] + 7 * DAY / SECONDS[clock.unit]
        return cls(clock, clock.has_date(floor(extent[0] - margin)) and clock.has_date(ceil(extent[1] + margin)))

    def steps(self, least: float) -> Iterator[float]:
        """Round lengths from `least` upward, without end."""
        if self.dated:
            yield from (step for seconds in _CALENDAR_STEPS if (step := seconds / SECONDS[self.clock.unit]) >= least)
            least = max(least, 2 * _CALENDAR_STEPS[-1] / SECONDS[self.clock.unit])
        for power in count(floor(log10(least))):
            yield from (step for digit in (1, 2, 5) if (step := digit * 10.0**power) >= least)

    def marks(self, span: Interval, step: float) -> list[float]:
        """The round times within a span. With dates they are round on the wall clock, also after it has changed."""
        first, last, slack = self._on_wall(span[0]), self._on_wall(span[1]), step / 1e6
        origin = self._round_down(first, step)
        walls = takewhile(lambda wall: wall <= max(first, last) + step, (origin + index * step for index in count()))
        return sorted({time for time in map(self._elapsed, walls) if span[0] - slack <= time <= span[1] + slack})

    def round_down(self, moment: float, step: float) -> float:
        return min(moment, self._elapsed(self._round_down(self._on_wall(moment), step)))

    def local(self, moment: float) -> datetime:
        """What the shop's clock shows."""
        return self.clock.date(Decimal(moment)).replace(tzinfo=None)

    def clock_changes(self, span: Interval) -> Iterator[tuple[float, float]]:
        """(time, how far the wall clock is ahead from then on), for the span's start and each change within it."""
        unit = SECONDS[self.clock.unit]

        def ahead(second: int) -> int:
            return round(self._on_wall(second / unit) * unit - second)

        first, last = floor(span[0] * unit), ceil(span[1] * unit)
        yield first / unit, ahead(first) / unit
        step = max(7 * DAY, (last - first) // _MOST_WEEKS_SEARCHED)
        for begin in range(first, last, step) if self.clock.time_zone else ():
            seconds = range(begin, min(last, begin + step) + 1)
            if (after := ahead(seconds[-1])) != ahead(begin):
                change = bisect_left(seconds, True, key=lambda second: ahead(second) != ahead(seconds.start))
                yield seconds[change] / unit, after / unit

    def _round_down(self, wall: float, step: float) -> float:
        origin = 0.0
        if self.dated:  # a Monday's midnight
            start = self.local(0)
            origin = (datetime.combine(start.date(), time()) - start - timedelta(days=start.weekday())) / self._unit
        return origin + floor((wall - origin) / step + 1e-9) * step

    def _on_wall(self, moment: float) -> float:
        """As if the clocks never changed."""
        return (self.local(moment) - self.local(0)) / self._unit if self.dated and self.clock.time_zone else moment

    def _elapsed(self, wall: float) -> float:
        if not (self.dated and self.clock.time_zone):
            return wall
        return float(self.clock.time(self.local(0) + wall * self._unit))

    @property
    def _unit(self) -> timedelta:
        return timedelta(seconds=SECONDS[self.clock.unit])
