"""Between an instance's times and dates, and the words for both."""

from bisect import bisect_left
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from fractions import Fraction
from functools import cache, cached_property
from typing import Literal

from cpsat_batch.data.exact import Number, readable
from cpsat_batch.errors import InputError, quoted

TimeUnit = Literal["s", "min", "h", "d"]

SECONDS: dict[TimeUnit, int] = {"s": 1, "min": 60, "h": 3600, "d": 86400}
UNIT_NAMES: dict[TimeUnit, str] = {"s": "second", "min": "minute", "h": "hour", "d": "day"}

_MICROSECOND = timedelta(microseconds=1)


@dataclass(frozen=True)
class Clock:
    """With a `time_zone`, dates are local to it and times are elapsed. Without one, every day has 24 hours."""

    unit: TimeUnit = "min"
    start: datetime | None = None
    time_zone: str | None = None

    def date(self, time: Number) -> datetime:
        """The date of a time, to the microsecond. Needs a `start`."""
        exact = time if isinstance(time, int) else Fraction(time)
        date = self._origin + timedelta(microseconds=round(exact * SECONDS[self.unit] * 10**6))
        return date.astimezone(zone_named(self.time_zone)) if self.time_zone else date

    def written(self, time: Number) -> datetime:
        """The date as a table has it: without a zone, but with its UTC offset in an hour that the clocks repeat."""
        date = self.date(time)
        if self.time_zone and is_repeated(date):
            return with_fixed_offset(date)
        return date.replace(tzinfo=None)

    def has_date(self, time: Number) -> bool:
        try:
            return self.start is not None and bool(self.date(time))
        except OverflowError:
            return False

    def time(self, date: datetime) -> Fraction:
        """The time of a date. Needs a `start`."""
        return Fraction(elapsed(self._origin, date, self.time_zone) // _MICROSECOND, SECONDS[self.unit] * 10**6)

    def moment(self, time: Number) -> str:
        """'2027-03-15 08:00' where there are dates, else '1,250'."""
        if not self.has_date(time):
            return readable(time)
        date = self.written(time)
        return date_text(date).rstrip("0") if date.microsecond and not date.tzinfo else date_text(date)

    def duration(self, length: Number) -> str:
        """'550 minutes'."""
        return counted(length, UNIT_NAMES[self.unit])

    @cached_property
    def _origin(self) -> datetime:
        assert self.start is not None
        return instant(self.start, self.time_zone) if self.time_zone else self.start


@cache
def zone_named(name: str) -> tzinfo:
    """Only the spelling that works on every system counts, though some would find 'europe/berlin' too."""
    from zoneinfo import ZoneInfo

    if name not in _zone_names():
        from difflib import get_close_matches

        wanted = name.casefold().replace(" ", "_")
        spellings = {key.casefold(): zone for zone in _zone_names() for key in (zone.rpartition("/")[2], zone)}
        close = get_close_matches(wanted, spellings, n=1, cutoff=0.8)
        hint = f"did you mean {quoted(spellings[close[0]])}?" if close else "it takes an IANA name like 'Europe/Berlin'"
        raise InputError(f"unknown time_zone {quoted(name)} ({hint})")
    return ZoneInfo(name)


def elapsed(first: datetime, second: datetime, time_zone: str | None) -> timedelta:
    """A date without a UTC offset is local to the `time_zone`, or else has the other's offset."""
    if time_zone:
        return instant(second, time_zone) - instant(first, time_zone)
    if first.tzinfo is second.tzinfo:
        return second - first
    return second.replace(tzinfo=second.tzinfo or first.tzinfo) - first.replace(tzinfo=first.tzinfo or second.tzinfo)


def instant(date: datetime, time_zone: str) -> datetime:
    """With a fixed UTC offset, so that differences are elapsed time. A date without an offset is local.

    A local time that the clocks repeat is its first occurrence, and one that they skip is the moment of the jump.
    So later dates are never earlier instants.
    """
    if isinstance(date.tzinfo, timezone):
        return date
    local = date if date.tzinfo else date.replace(tzinfo=zone_named(time_zone))
    if not is_skipped(local):
        return with_fixed_offset(local)
    after = local.replace(fold=1, microsecond=0)
    earliest = after.astimezone(UTC)

    def has_jumped(seconds: int) -> bool:
        return (earliest + timedelta(seconds=seconds)).astimezone(local.tzinfo).utcoffset() == after.utcoffset()

    jump = earliest + timedelta(seconds=bisect_left(range(SECONDS["d"]), True, key=has_jumped))
    return with_fixed_offset(jump.astimezone(local.tzinfo))


def date_text(date: datetime) -> str:
    return date.isoformat(" ", "auto" if date.second or date.microsecond else "minutes")


def is_repeated(local: datetime) -> bool:
    """Whether the clocks of its zone show this time twice, as they go back."""
    return _clock_change(local) < timedelta()


def is_skipped(local: datetime) -> bool:
    """Whether the clocks of its zone never show this time, as they go forward."""
    return _clock_change(local) > timedelta()


def with_fixed_offset(date: datetime) -> datetime:
    return date.replace(tzinfo=timezone(date.utcoffset() or timedelta()), fold=0)


def counted(number: Number, noun: str) -> str:
    """'1 batch', '12 batches'."""
    return f"{readable(number)} {noun}" + ("" if number == 1 else "es" if noun.endswith("ch") else "s")


def _clock_change(local: datetime) -> timedelta:
    before, after = (local.replace(fold=fold).utcoffset() or timedelta() for fold in (0, 1))
    return after - before


@cache
def _zone_names() -> list[str]:
    from importlib.resources import files

    return files("tzdata").joinpath("zones").read_text(encoding="utf-8").split()
