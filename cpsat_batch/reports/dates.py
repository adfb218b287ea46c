"""Times by the shop's wall clock: days, times of day and durations in words, and round times for axes and rows."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import count, takewhile
from math import ceil, floor, log10

from cpsat_batch.data.clock import SECONDS, Clock
from cpsat_batch.data.exact import Number, readable

Interval = tuple[float, float]

DAY = 86400
_CALENDAR_STEPS = (
    *(1, 2, 5, 10, 15, 30),
    *(60 * minutes for minutes in (1, 2, 5, 10, 15, 30)),
    *(3600 * hours for hours in (1, 2, 3, 6, 12)),
    *(DAY * days for days in (1, 2, 7, 14, 28, 91, 182, 364)),
)
_MOST_WEEKS_SEARCHED = 5000


def day_of(clock: Clock, time: Number) -> date | None:
    return clock.date(time).date() if clock.has_date(time) else None


def short_day(day: date) -> str:
    """'Tue 16 Mar'."""
    return f"{day:%a} {day.day} {day:%b}"


def long_day(day: date) -> str:
    """'Tuesday 16 March 2027'."""
    return f"{day:%A} {day.day} {day:%B %Y}"


def seen_from(clock: Clock, day: date | None, time: Number) -> str:
    """'14:30' on that day, 'Tue 16 Mar 02:00' on another, and '1,250' where there are no dates."""
    own_day, text = day_of(clock, time), clock.moment(time)
    if own_day is None or day is None:
        return text
    time_of_day = text.partition(" ")[2]
    if own_day == day:
        return time_of_day
    return f"{short_day(own_day)}{f' {own_day.year}' if abs((own_day - day).days) > 180 else ''} {time_of_day}"


def length_in_words(clock: Clock, length: Number) -> str:
    """'6 h 30 min' where there are dates, else '390 min'."""
    minutes = Fraction(length) * SECONDS[clock.unit] / 60
    if clock.start is None or minutes.denominator != 1 or minutes < 60:
        return f"{readable(length)} {clock.unit}"
    hours, rest = divmod(int(minutes), 60)
    return f"{hours:,} h {rest} min" if rest else f"{hours:,} h"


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
