"""Putting a book's dates, downtime and shifts on one line of seconds that begins at its start."""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from functools import cache

from cpsat_batch.book.exact import Number
from cpsat_batch.errors import InputError
from cpsat_batch.files.conventions import Conventions
from cpsat_batch.files.rebasing import seconds_between
from cpsat_batch.files.records import Record
from cpsat_batch.files.tables.book.horizon import Horizon
from cpsat_batch.files.tables.book.shifts import DAY, WEEK, Week
from cpsat_batch.files.tables.columns.moments import Moment

MAX_CLOSURES = 500_000
_LEAST_OVERRUN = 4 * WEEK
_NEEDS_START = "give the date of time 0 with --start, or as the setting start"


def place_in_time(
    record: Record,
    stops: Mapping[str, Sequence[tuple[Moment, Moment]]],
    weeks: Mapping[str, Week],
    own_start: datetime | None,
    start: datetime | None,
    conventions: Conventions,
) -> None:
    """Give the record its start and downtime, and turn its due dates into seconds from that start.

    Numbers count from the book's `own_start`, or else from `start`.
    """
    orders = record["orders"]
    moments = [*(order["due"] for order in orders), *(end for own in stops.values() for stop in own for end in stop)]
    dates = [moment for moment in moments if isinstance(moment, datetime)]
    zero, start = own_start or start, start or own_start
    if zero is None and len(dates) < len(moments):
        if dates or weeks:
            raise InputError(f"it has {'both dates' if dates else 'shifts'} and times that are numbers; {_NEEDS_START}")
    elif zero or dates:
        monday = _first_monday([date for date in (own_start, start, *dates) if date], conventions)
        offset = seconds_between(monday, zero) if zero else 0

        @cache
        def seconds(moment: Moment) -> Number:
            return seconds_between(monday, moment) if isinstance(moment, datetime) else offset + moment

        dues = [seconds(order["due"]) for order in orders]
        fixed = {machine: [(seconds(a), seconds(b)) for a, b in own] for machine, own in stops.items()}
        horizon = Horizon(record, fixed, weeks) if weeks or start is None else None
        if start is not None:
            origin = seconds(start)
        elif horizon:
            origin = max(0, int(horizon.before(min(dues or map(seconds, dates))) // DAY) * DAY)
        if horizon and weeks:
            last = max([origin, *dues])
            end = max(horizon.after(last), last + _LEAST_OVERRUN)
            _require_few_closures(weeks, end - origin)
            for machine, week in weeks.items():
                fixed[machine] = sorted([*fixed[machine], *week.closures(origin, end)])
        for order, due in zip(orders, dues, strict=True):
            order["due"] = due - origin
        stops = {machine: [(a - origin, b - origin) for a, b in own] for machine, own in fixed.items()}
        record["start"] = (monday + timedelta(microseconds=int(origin * 10**6))).isoformat()
    for machine in record["machines"]:
        machine["downtime"] = [{"start": a, "end": b} for a, b in stops[machine["name"]]]


def _first_monday(dates: Sequence[datetime], conventions: Conventions) -> datetime:
    """The first day of year 1, in the time zone of the first date that has one. Dates without one are in it too."""
    zoned = [date for date in dates if date.tzinfo]
    if len({date.utcoffset() for date in zoned}) > 1:
        conventions.note(f"its dates are in several time zones; all are shown in UTC{zoned[0]:%z}")
    return datetime.min.replace(tzinfo=zoned[0].tzinfo if zoned else None)


def _require_few_closures(weeks: Mapping[str, Week], length: Number) -> None:
    if sum(len(week.stretches) for week in weeks.values()) * (length // WEEK) > MAX_CLOSURES:
        raise InputError(
            f"its shifts would have to cover {int(length // (365 * DAY)):,} years, and more than the limit of "
            f"{MAX_CLOSURES:,} stops; look for a mistyped due date, quantity or start"
        )
