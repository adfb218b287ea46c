"""Days, times of day and lengths of time as people on the floor read them."""

from datetime import date
from fractions import Fraction

from cpsat_batch.book.clock import SECONDS, Clock
from cpsat_batch.book.exact import Number, readable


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
