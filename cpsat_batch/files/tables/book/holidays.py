"""The days of holidays and extra shifts: a date or a range of dates in each row, whose last day counts in full."""

import re
from dataclasses import replace
from datetime import datetime, time, timedelta

from cpsat_batch.files.rebasing import seconds_between
from cpsat_batch.files.tables.cells.dates import looks_like_date
from cpsat_batch.files.tables.columns.moments import moments
from cpsat_batch.files.tables.columns.table import Table
from cpsat_batch.files.tables.grid.sheet import Cell

_DAY = timedelta(days=1)
_BETWEEN = re.compile(
    r" (?:to|until|till|through|thru|bis) | ?(?:\.{2,3}|[-\u2013\u2014\u2026~\uff5e/]) ?", re.IGNORECASE
)
_WHOLE_DATE = re.compile(r"\d{4}\D+\d\d?\D+\d\d?|\d\d?\D+\d\d?\D+\d\d|\d\d?\D+\d{4}|\d\d?\W+[^\W\d]+\W+\d\d")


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
