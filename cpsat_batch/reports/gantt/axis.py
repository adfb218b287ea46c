"""A time axis with round, labelled ticks, and the date of its first day."""

from datetime import datetime, timedelta
from math import floor, log10

from cpsat_batch.data.clock import SECONDS
from cpsat_batch.reports.dates import DAY, Interval, Ruler, short_day
from cpsat_batch.reports.gantt.canvas import Canvas
from cpsat_batch.reports.palette import MUTED, RULE

_LEAST_POINTS_APART = 46
_SIZE = 7
_MARGIN = 0.01
"""The share of a row that may be blank before its first day."""
AXIS_HEIGHT = 28


class TimeAxis:
    def __init__(self, ruler: Ruler, span: Interval, left: float, right: float) -> None:
        self.ruler, self.span, self.left, self.right = ruler, span, left, right
        self.scale = (right - left) / (span[1] - span[0])

    def x(self, time: float) -> float:
        """A time outside the span lands on its edge."""
        return min(self.right, max(self.left, self.left + (time - self.span[0]) * self.scale))

    def draw(self, canvas: Canvas, top: float, bottom: float) -> None:
        ticks = self.ticks()
        canvas.lines([[(self.x(time), top), (self.x(time), bottom + 3)] for time, _ in ticks], RULE, 0.5)
        for time, label in ticks:
            canvas.text(self.x(time), bottom + 9, label, _SIZE, MUTED, ha="center")
        if self.ruler.dated:
            day = self.ruler.local(self.span[0] + _MARGIN * (self.span[1] - self.span[0]))
            canvas.text(self.left, bottom + 19, f"{short_day(day)} {day.year}", _SIZE, bold=True)

    def ticks(self) -> list[tuple[float, str]]:
        digits = 0 if self.ruler.dated else len(f"{self.span[1]:,.0f}")
        step = next(self.ruler.steps(max(_LEAST_POINTS_APART, 6 * digits) / self.scale))
        times, seconds = self.ruler.marks(self.span, step), step * SECONDS[self.ruler.clock.unit]
        if not self.ruler.dated:
            return [(time, number_label(time, step)) for time in times]
        return [(time, _date_label(self.ruler.local(time) + timedelta(seconds=0.5), seconds)) for time in times]


def number_label(number: float, step: float) -> str:
    return f"{number:z,.{max(0, -floor(log10(step)))}f}"


def _date_label(date: datetime, step_seconds: float) -> str:
    if step_seconds > 14 * DAY:
        return f"{date.day} {date:%b %Y}"
    if step_seconds >= DAY or not (date.hour or date.minute or date.second):
        return short_day(date)
    return f"{date:%H:%M}" if step_seconds >= 60 else f"{date:%H:%M:%S}"
