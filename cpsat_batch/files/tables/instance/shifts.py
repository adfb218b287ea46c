"""The table of shifts, and the dates, weekdays and times of day that other calendar tables have too."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import datetime, time, timedelta
from typing import NamedTuple

from cpsat_batch.errors import InputError
from cpsat_batch.files.rebasing import seconds_between
from cpsat_batch.files.tables.cells.dates import looks_like_date, parse_time_of_day
from cpsat_batch.files.tables.columns.moments import moments
from cpsat_batch.files.tables.columns.names import Known
from cpsat_batch.files.tables.columns.table import Table
from cpsat_batch.files.tables.grid.sheet import Cell, Value, shown
from cpsat_batch.files.tables.instance.week import DAY, WEEK, Hours

Days = tuple[datetime, datetime]

_MOST_DAYS = 3660
_DAY_NAMES = (
    ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"),
    ("montag", "dienstag", "mittwoch", "donnerstag", "freitag", "samstag", "sonntag"),
)
_GROUPS = {"daily": "mo-su", "every day": "mo-su", "all": "mo-su", "weekdays": "mo-fr", "weekend": "sa-su"}
_DAY = timedelta(days=1)
_BETWEEN = re.compile(
    r" (?:to|until|till|through|thru|bis) | ?(?:\.{2,3}|[-\u2013\u2014\u2026~\uff5e/]) ?", re.IGNORECASE
)
_WHOLE_DATE = re.compile(r"\d{4}\D+\d\d?\D+\d\d?|\d\d?\D+\d\d?\D+\d\d|\d\d?\D+\d{4}|\d\d?\W+[^\W\d]+\W+\d\d")


class Shifts(NamedTuple):
    weekly: list[Hours]
    dated: list[Hours]
    """From the first day of year 1, which is a Monday."""


def read_shifts(table: Table, machines: Collection[str], holidays: Sequence[Days]) -> dict[str, Shifts]:
    """Of the machines that have any. A row with a date holds on that date alone, beside the weekly rows."""
    shifts = {machine: Shifts([], []) for machine in machines}
    named, days, hours = machines_of_rows(table, machines), table.read("days", parse_days), daily_hours(table)
    dated = [index for index, cell in enumerate(table.cells("date")) if cell is not None]
    ranges = dict(zip(dated, read_days(table.only(dated), "date", "last_date"), strict=True))
    for index, (weekdays, times) in enumerate(zip(days, hours, strict=True)):
        if index not in ranges and table.cells("last_date")[index] is not None:
            table.fault(index, "last_date", "give the first date too, in a column called date")
        elif index not in ranges and table.cells("days")[index] is None:
            table.fault(index, "days", "the shift has no days; write days like Mon-Fri, or give a date")
        elif index not in ranges and weekdays and times:
            for machine in named[index]:
                shifts[machine].weekly.extend(on_days(times, weekdays))
    has_weeks = any(own.weekly for own in shifts.values())
    for index, dates in ranges.items():
        if dates and (times := hours[index]):
            worked = _days_worked(table, index, dates, days[index], holidays)
            for machine in named[index]:
                # An extra day for all must not close a machine that has no shifts.
                if shifts[machine].weekly or not has_weeks or len(named[index]) == 1:
                    shifts[machine].dated.extend((day * DAY + times[0], day * DAY + times[1]) for day in worked)
    shifts = {machine: own for machine, own in shifts.items() if any(own)}
    if shifts and (others := [machine for machine in machines if machine not in shifts]):
        table.note(f"these machines have no shifts, so they are always open: {', '.join(map(shown, others))}")
    if rostered := [machine for machine, own in shifts.items() if not own.weekly]:
        table.note(f"these machines work only on the dates of their shifts: {', '.join(map(shown, rostered))}")
    return {machine: Shifts(*(_handed_over(part, own) for part in own)) for machine, own in shifts.items()}


def _days_worked(
    table: Table, index: int, dates: Days, weekdays: set[int] | None, holidays: Sequence[Days]
) -> list[int]:
    """Counted from the first day of year 1."""
    first, after = (date.toordinal() - 1 for date in dates)
    if any(date.time() != time() for date in dates):
        table.fault(index, "date", "write the date without a time; the columns start and end give the times")
    elif after - first > _MOST_DAYS:
        table.fault(index, "date", "these dates span over ten years; for shifts in every week, leave the date empty")
        return []
    worked = [day for day in range(first, after) if weekdays is None or day % 7 in weekdays]
    if not worked:
        table.fault(
            index, "date", f"the date is not on one of the row's days, {shown(str(table.cells('days')[index]))}"
        )
    elif len(worked) == 1 and any(a.toordinal() <= worked[0] + 1 < b.toordinal() for a, b in holidays):
        table.note(f"warning: the date in row {table.rows[index]} is also a holiday, so this shift is not worked")
    return worked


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


def _handed_over(shifts: Sequence[Hours], every: Shifts) -> list[Hours]:
    """A shift that ends at 13:59 leaves no gap before one that begins at 14:00."""
    starts = {start % WEEK for part in every for start, _ in part}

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


def read_days(table: Table, first: str, last: str) -> list[tuple[datetime, datetime] | None]:
    """From the columns of the `first` and the `last` day. `None` for a bad row."""
    if not table.rows:
        return []
    table, what = _with_both_ends(table, first, last), table.name.removesuffix("s")
    periods: list[tuple[datetime, datetime] | None] = []
    columns = moments(table, "start", "d"), moments(table, "end", "d", time_of_day=_DAY, required=False)
    for index, (start, end) in enumerate(zip(*columns, strict=True)):
        if table.cells("end")[index] is None and isinstance(start, datetime) and start.year < datetime.max.year:
            end = datetime.combine(start, time(), start.tzinfo) + _DAY
        if isinstance(start, datetime) and isinstance(end, datetime):
            if seconds_between(start, end) <= 0:
                table.fault(index, "end", f"the {what} ends before it starts")
            periods.append((start, end))
        else:
            if start is not None and (end is not None or table.cells("end")[index] is None):
                table.fault(index, "end" if isinstance(start, datetime) else "start", f"a {what} needs a date")
            periods.append(None)
    return periods


def _with_both_ends(table: Table, first_day: str, last_day: str) -> Table:
    """A range in one cell is spread over the columns `start` and `end`."""
    starts, ends = list(table.cells(first_day)), list(table.cells(last_day))
    for index, cell in enumerate(starts):
        if ends[index] is None and (both := _halves(cell)):
            starts[index], ends[index] = both
    first = table.columns[first_day]
    last = table.columns.get(last_day, first)
    return replace(table, columns={"start": replace(first, cells=starts), "end": replace(last, cells=ends)})


def _halves(cell: Cell) -> tuple[str, str] | None:
    """Dates have dashes and slashes of their own, so of all the places to split, the one nearest the middle counts."""
    if not isinstance(cell, str) or len(cell) > 100:
        return None
    splits = [(cell[: mark.start()], cell[mark.end() :]) for mark in _BETWEEN.finditer(cell)]
    dates = [both for both in splits if all(looks_like_date(half) and _WHOLE_DATE.search(half) for half in both)]
    return min(dates, key=lambda both: abs(len(both[0]) - len(both[1])), default=None)
