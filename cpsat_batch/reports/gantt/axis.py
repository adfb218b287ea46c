"""A time axis with round, labelled ticks."""

from datetime import datetime, timedelta
from decimal import Decimal
from itertools import count, takewhile
from math import floor, log10

from cpsat_batch.book.clock import SECONDS
from cpsat_batch.reports.gantt.sheet import Sheet
from cpsat_batch.reports.palette import MUTED, RULE
from cpsat_batch.reports.timeline import DAY, Ruler, Span

_LEAST_POINTS_APART = 46
_SIZE = 7


class TimeAxis:
    def __init__(self, ruler: Ruler, span: Span, left: float, right: float) -> None:
        self.ruler, self.span, self.left, self.right = ruler, span, left, right
        self.scale = (right - left) / (span[1] - span[0])

    def x(self, time: float) -> float:
        """A time outside the span lands on its edge."""
        return min(self.right, max(self.left, self.left + (time - self.span[0]) * self.scale))

    def draw(self, sheet: Sheet, top: float, bottom: float) -> None:
        ticks = self.ticks()
        sheet.lines([[(self.x(time), top), (self.x(time), bottom + 3)] for time, _ in ticks], RULE, 0.5)
        for time, label in ticks:
            sheet.text(self.x(time), bottom + 9, label, _SIZE, MUTED, ha="center")

    def ticks(self) -> list[tuple[float, str]]:
        digits = 0 if self.ruler.dated else len(f"{self.span[1]:,.0f}")
        step = next(self.ruler.steps(max(_LEAST_POINTS_APART, 6 * digits) / self.scale))
        origin, slack = self.ruler.round_down(self.span[0], step), step / 1e6
        times = takewhile(lambda time: time <= self.span[1] + slack, (origin + index * step for index in count()))
        inside = [time for time in times if time >= self.span[0] - slack]
        if not self.ruler.dated:
            return [(time, number_label(time, step)) for time in inside]
        dates = [(self.ruler.clock.date(Decimal(time)) + timedelta(seconds=0.5)) for time in inside]
        labels = [_date_label(date, step * SECONDS[self.ruler.clock.unit]) for date in dates]
        if labels and all(":" in label for label in labels):  # no midnight says which day this is
            labels[0] = f"{dates[0].day} {dates[0]:%b} {labels[0]}"
        return list(zip(inside, labels, strict=True))


def number_label(number: float, step: float) -> str:
    return f"{number:z,.{max(0, -floor(log10(step)))}f}"


def _date_label(date: datetime, step_seconds: float) -> str:
    if step_seconds > 14 * DAY:
        return f"{date.day} {date:%b %Y}"
    if step_seconds >= DAY or not (date.hour or date.minute or date.second):
        return f"{date:%a} {date.day} {date:%b}"
    return f"{date:%H:%M}" if step_seconds >= 60 else f"{date:%H:%M:%S}"
