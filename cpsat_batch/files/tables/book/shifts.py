"""The table of shifts, and the weekdays and times of day that other calendar tables have too."""

import re
from collections.abc import Collection, Sequence
from datetime import timedelta

from cpsat_batch.errors import InputError
from cpsat_batch.files.tables.book.week import DAY, WEEK, Hours
from cpsat_batch.files.tables.cells.dates import parse_time_of_day
from cpsat_batch.files.tables.columns.names import Known
from cpsat_batch.files.tables.columns.table import Table
from cpsat_batch.files.tables.grid.sheet import Value, shown

_DAY_NAMES = (
    ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"),
    ("montag", "dienstag", "mittwoch", "donnerstag", "freitag", "samstag", "sonntag"),
)
_GROUPS = {"daily": "mo-su", "every day": "mo-su", "all": "mo-su", "weekdays": "mo-fr", "weekend": "sa-su"}


def read_shifts(table: Table, machines: Collection[str]) -> dict[str, list[Hours]]:
    """Of the machines that have any."""
    shifts: dict[str, list[Hours]] = {}
    days = table.read("days", parse_days, required=True)
    for named, weekdays, hours in zip(machines_of_rows(table, machines), days, daily_hours(table), strict=True):
        if weekdays and hours:
            for machine in named:
                shifts.setdefault(machine, []).extend(on_days(hours, weekdays))
    if shifts and (others := [machine for machine in machines if machine not in shifts]):
        table.note(f"without shifts, and so always open: {', '.join(map(shown, others))}")
    return {machine: _handed_over(own) for machine, own in shifts.items()}


def daily_hours(table: Table) -> list[Hours | None]:
    """Each row's start and end, in seconds from midnight. An end that isn't after its start is on the next day."""
    starts, ends = (table.read(field, _parse_seconds, required=True) for field in ("start", "end"))
    hours: list[Hours | None] = []
    for start, end in zip(starts, ends, strict=True):
        if start is None or end is None:
            hours.append(None)
        else:
            end = DAY if end >= DAY - 60 > start else end  # 23:59 is how many programs write midnight
            hours.append((start, start + ((end - start) % DAY or DAY)))
    return hours


def on_days(hours: Hours, weekdays: Collection[int]) -> list[Hours]:
    starts = ((day * DAY + hours[0]) % WEEK for day in weekdays)
    return [(start, start + hours[1] - hours[0]) for start in starts]


def machines_of_rows(table: Table, machines: Collection[str]) -> list[Collection[str]]:
    """A row is for every machine if it says 'all', or if the table has no such column."""
    if "machine" not in table.columns:
        return [machines] * len(table.rows)
    for index, cell in enumerate(table.cells("machine")):
        if cell is None:
            table.fault(index, "machine", "it is empty; name a machine, or write 'all'")
    return [named or () for named in table.read("machine", Known("machine", machines).one_or_all)]


def _handed_over(shifts: Sequence[Hours]) -> list[Hours]:
    """A shift that ends at 13:59 leaves no gap before one that begins at 14:00."""
    starts = {start for start, _ in shifts}

    def last_minute_included(end: int) -> int:
        full_minute = end + 60 - end % 60
        return full_minute if full_minute % 300 == 0 and full_minute % WEEK in starts else end

    return [(start, last_minute_included(end)) for start, end in shifts]


def _parse_seconds(value: Value) -> int:
    return round(parse_time_of_day(value) / timedelta(seconds=1))


def parse_days(value: Value) -> set[int]:
    text = str(value).casefold().replace(".", "")
    text = re.sub(r" ?(?:[-\u2013\u2014]| to | bis ) ?", "-", _GROUPS.get(text, text))
    days: set[int] = set()
    for part in re.split(r"(?:[,;/+& ]|\band\b)+", text.strip(",; ")):
        ends = [_weekday(word) for word in part.split("-")]
        if len(ends) > 2 or -1 in ends:
            raise InputError(f"{shown(value)} is not a list of days like Mon-Fri or Mon, Wed, Sat")
        days.update((ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1))
    return days


def _weekday(word: str) -> int:
    days = (day for names in _DAY_NAMES for day, name in enumerate(names) if len(word) > 1 and name.startswith(word))
    return next(days, -1)
