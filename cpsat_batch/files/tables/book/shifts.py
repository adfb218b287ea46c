"""Weekly working hours, and the downtime between them. Times are seconds from a Monday's midnight."""

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from datetime import timedelta

from cpsat_batch.book.exact import Number
from cpsat_batch.errors import InputError
from cpsat_batch.files.tables.cells.dates import parse_time_of_day
from cpsat_batch.files.tables.columns.names import Known
from cpsat_batch.files.tables.columns.table import Table
from cpsat_batch.files.tables.grid.sheet import Value, shown

DAY = 86_400
WEEK = 7 * DAY

_DAY_NAMES = (
    ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"),
    ("montag", "dienstag", "mittwoch", "donnerstag", "freitag", "samstag", "sonntag"),
)
_GROUPS = {"daily": "mo-su", "every day": "mo-su", "all": "mo-su", "weekdays": "mo-fr", "weekend": "sa-su"}


@dataclass(frozen=True)
class Week:
    """Open stretches in order. The last may reach into the next week."""

    stretches: tuple[tuple[int, int], ...]

    @staticmethod
    def of(shifts: Iterable[tuple[int, int]]) -> "Week | None":
        """Shifts that touch are one stretch. `None` if the machine never closes."""
        merged: list[tuple[int, int]] = []
        for start, end in sorted((s + week, e + week) for s, e in shifts for week in (-WEEK, 0, WEEK)):
            if merged and start <= merged[-1][1]:
                merged[-1] = merged[-1][0], max(end, merged[-1][1])
            else:
                merged.append((start, end))
        stretches = tuple(stretch for stretch in merged if 0 <= stretch[0] < WEEK)
        return Week(stretches) if len(merged) > 1 else None

    def batches(self, length: Number) -> int:
        """How many of this length fit into a week."""
        return sum(int((end - start) // length) for start, end in self.stretches)

    def closures(self, first: Number, last: Number) -> Iterator[tuple[Number, Number]]:
        """From `first` until a stretch begins after `last`."""
        reopenings = [start for start, _ in self.stretches[1:]] + [self.stretches[0][0] + WEEK]
        for monday in range((int(first // WEEK) - 2) * WEEK, int(last) + 1, WEEK):
            for (_, closing), reopening in zip(self.stretches, reopenings, strict=True):
                if monday + reopening > first and monday + closing <= last:
                    yield max(monday + closing, first), monday + reopening


def read_weeks(table: Table, machines: Collection[str]) -> dict[str, Week]:
    """Of the machines that have shifts. A shift that doesn't end after its start ends on the next day."""
    shifts: dict[str, list[tuple[int, int]]] = {}
    days = table.read("days", _parse_days, required=True)
    starts, ends = (table.read(field, _parse_seconds, required=True) for field in ("start", "end"))
    for named, weekdays, start, end in zip(machines_of_rows(table, machines), days, starts, ends, strict=True):
        if weekdays and start is not None and end is not None:
            length = (end - start) % DAY or DAY
            for machine in named:
                shifts.setdefault(machine, []).extend((d * DAY + start, d * DAY + start + length) for d in weekdays)
    if shifts and (others := [machine for machine in machines if machine not in shifts]):
        table.note(f"without shifts, and so always open: {', '.join(map(shown, others))}")
    return {machine: week for machine, own in shifts.items() if (week := Week.of(own))}


def machines_of_rows(table: Table, machines: Collection[str]) -> list[Collection[str]]:
    """A row is for every machine if it says 'all', or if the table has no such column."""
    if "machine" not in table.columns:
        return [machines] * len(table.rows)
    for index, cell in enumerate(table.cells("machine")):
        if cell is None:
            table.fault(index, "machine", "it is empty; name a machine, or write 'all'")
    return [named or () for named in table.read("machine", Known("machine", machines).one_or_all)]


def _parse_seconds(value: Value) -> int:
    return round(parse_time_of_day(value) / timedelta(seconds=1))


def _parse_days(value: Value) -> set[int]:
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
