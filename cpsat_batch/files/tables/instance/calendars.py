"""When each machine is down or without staff, from the tables of stops, holidays, breaks and shifts."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime, time, timedelta
from typing import Literal

from cpsat_batch.data.clock import TimeUnit
from cpsat_batch.files.rebasing import seconds_between
from cpsat_batch.files.records import Record
from cpsat_batch.files.tables.cells.dates import is_time_of_day
from cpsat_batch.files.tables.columns.moments import Moment, moments
from cpsat_batch.files.tables.columns.names import names
from cpsat_batch.files.tables.columns.table import Table, rows_text
from cpsat_batch.files.tables.grid.sheet import parse_yes_or_no
from cpsat_batch.files.tables.instance.settings import TableSettings
from cpsat_batch.files.tables.instance.sheets import InstanceTables
from cpsat_batch.files.tables.instance.shifts import (
    daily_hours,
    machines_of_rows,
    on_days,
    parse_days,
    read_days,
    read_shifts,
)
from cpsat_batch.files.tables.instance.week import Hours, Week, gaps, without

Kind = Literal["downtime", "unstaffed"]
Period = tuple[Moment, Moment]

KINDS: tuple[Kind, ...] = ("downtime", "unstaffed")


@dataclass
class Closed:
    """A machine's downtime, or its time without staff."""

    once: list[Period] = field(default_factory=list)
    weekly: list[Hours] = field(default_factory=list)
    dated: list[Hours] = field(default_factory=list)
    """Shifts on single dates, in which `weekly` doesn't hold. They count from the first day of year 1."""
    has_only_dates: bool = False
    """Whether it is closed at all other times."""


Calendars = Mapping[tuple[str, Kind], Closed]
"""By machine and kind."""


def read_calendars(
    opened: InstanceTables, record: Record, settings: TableSettings, start: datetime | None
) -> Calendars:
    """Holidays, breaks and the time between shifts stop a machine, unless it may run `unattended`."""
    machines = [machine["name"] for machine in record["machines"]]
    known = start, settings.start, settings.now, *(order["due"] or order.get("release") for order in record["orders"])
    dated = any(isinstance(moment, datetime) for moment in known)
    calendars = {(machine, kind): Closed() for machine in machines for kind in KINDS}
    unattended = _unattended(opened, machines)

    def closed(machine: str, table: str) -> Closed:
        runs_on = table == "unstaffed" or (table != "downtime" and machine in unattended)
        return calendars[machine, "unstaffed" if runs_on else "downtime"]

    for name in *KINDS, "breaks":
        for named, stop in _stops(opened.table(name), machines, settings, dated):
            for machine in named:
                closed(machine, name).once += stop.once
                closed(machine, name).weekly += stop.weekly
    holidays = opened.table("holidays")
    days_off = read_days(holidays, "start", "end")
    for named, period in zip(machines_of_rows(holidays, machines), days_off, strict=True):
        for machine in named:
            closed(machine, "holidays").once += [period] if period else []
    for machine, shifts in read_shifts(opened.table("shifts"), machines, [days for days in days_off if days]).items():
        own = closed(machine, "shifts")
        own.dated, own.has_only_dates = shifts.dated, not shifts.weekly
        if shifts.dated and (breaks := Week.without(own.weekly)):
            spans = (stop for shift in shifts.dated for stop in breaks.closures(*shift))
            own.dated = without(shifts.dated, spans) if breaks.stretches else []
        own.weekly += gaps(shifts.weekly)
    return calendars


def _unattended(opened: InstanceTables, machines: Collection[str]) -> set[str | None]:
    table = opened.tables.get("machines", opened.table("orders"))
    if table.name != "machines" or "unattended" not in table.columns:
        return set(machines) if any(table.read("unattended", parse_yes_or_no)) else set()
    rows = zip(names(table, "machine"), table.read("unattended", parse_yes_or_no), strict=True)
    return {machine for machine, flag in rows if flag}


def _stops(
    table: Table, machines: Collection[str], settings: TableSettings, dated: bool
) -> Iterator[tuple[Collection[str], Closed]]:
    """A row has two moments, or two times of day: on its `date`, on its `days`, or else on every day."""
    named = machines_of_rows(table, machines)
    daily, once = list[int](), list[int]()
    for index, (start, end, day, days) in enumerate(
        zip(*map(table.cells, ("start", "end", "date", "days")), strict=True)
    ):
        is_daily = is_time_of_day(start) and is_time_of_day(end)
        if is_daily and not (dated or day or days):
            table.note(f"row {table.rows[index]}: the orders have no dates, so these times count from time 0")
        (daily if is_daily and (dated or day or days) else once).append(index)
    if weekdays := [table.rows[index] for index in once if table.cells("days")[index]]:
        table.note(f"the days in {rows_text(weekdays)} are not used: they go with times of day, like 12:00 to 12:30")
    periods = _periods(table.only(once), settings)
    yield from ((named[index], Closed([period])) for index, period in zip(once, periods, strict=True) if period)
    stops = _times_of_day(table.only(daily), settings.time_unit)
    yield from ((named[index], stop) for index, stop in zip(daily, stops, strict=True))


def _times_of_day(table: Table, unit: TimeUnit) -> Iterator[Closed]:
    columns = daily_hours(table), moments(table, "date", unit, required=False), table.read("days", parse_days)
    for index, (hours, day, weekdays) in enumerate(zip(*columns, strict=True)):
        if hours is None:
            yield Closed()
        elif day is None:
            yield Closed(weekly=on_days(hours, weekdays or range(7)))
        elif isinstance(day, datetime) and day.time() == time() and day.year < datetime.max.year:
            yield Closed([(day + timedelta(seconds=hours[0]), day + timedelta(seconds=hours[1]))])
        else:
            table.fault(index, "date", "write the date without a time; the columns start and end give the times")
            yield Closed()


def _periods(table: Table, settings: TableSettings) -> Iterator[Period | None]:
    """An end without a time includes its day."""
    unit = settings.time_unit
    starts = moments(table, "start", unit)
    ends = moments(table, "end", unit, time_of_day=timedelta(days=1), exact_midnight=True)
    as_written = moments(table.quiet(), "end", unit)
    for index, (start, end, written) in enumerate(zip(starts, ends, as_written, strict=True)):
        if isinstance(start, datetime) and isinstance(end, datetime):
            length = seconds_between(start, end, settings.time_zone)
            is_backward = length < 0 or (length == 0 and end != written)
            if length == 0 and start.time() == time() and not is_backward:
                table.note(
                    f"row {table.rows[index]} starts and ends at the same moment; write a whole day as a date alone"
                )
        elif start is None or end is None:
            yield None
            continue
        elif isinstance(start, datetime) or isinstance(end, datetime):
            table.fault(index, "end", "start and end must both be dates, both times of day or both numbers")
            is_backward = False
        else:
            is_backward = end < start
        if is_backward:
            table.fault(index, "end", "the downtime ends before it starts")
        yield start, end
