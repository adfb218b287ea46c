"""Between an instance's times and dates, and the words for both."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from fractions import Fraction
from typing import Literal

from cpsat_batch.book.exact import Number, readable

TimeUnit = Literal["s", "min", "h", "d"]

SECONDS: dict[TimeUnit, int] = {"s": 1, "min": 60, "h": 3600, "d": 86400}
UNIT_NAMES: dict[TimeUnit, str] = {"s": "second", "min": "minute", "h": "hour", "d": "day"}


@dataclass(frozen=True)
class Clock:
    """Wall-clock time: every day has 24 hours."""

    unit: TimeUnit = "min"
    start: datetime | None = None

    def date(self, time: Number) -> datetime:
        """The date of a time, to the microsecond. Needs a `start`."""
        assert self.start is not None
        exact = time if isinstance(time, int) else Fraction(time)
        return self.start + timedelta(microseconds=round(exact * SECONDS[self.unit] * 10**6))

    def has_date(self, time: Number) -> bool:
        try:
            return self.start is not None and bool(self.date(time))
        except OverflowError:
            return False

    def time(self, date: datetime) -> Fraction:
        """The time of a date. Needs a `start`."""
        assert self.start is not None
        elapsed = date.replace(tzinfo=date.tzinfo or self.start.tzinfo) - self.start.replace(
            tzinfo=self.start.tzinfo or date.tzinfo
        )
        return Fraction(elapsed // timedelta(microseconds=1), SECONDS[self.unit] * 10**6)

    def moment(self, time: Number) -> str:
        """'2027-03-15 08:00' where there are dates, else '1,250'."""
        if not self.has_date(time):
            return readable(time)
        date = self.date(time).replace(tzinfo=None)
        text = date.isoformat(" ", "auto" if date.second or date.microsecond else "minutes")
        return text.rstrip("0") if date.microsecond else text

    def duration(self, length: Number) -> str:
        """'550 minutes'."""
        return counted(length, UNIT_NAMES[self.unit])


def counted(number: Number, noun: str) -> str:
    """'1 batch', '12 batches'."""
    return f"{readable(number)} {noun}" + ("" if number == 1 else "es" if noun.endswith("ch") else "s")
