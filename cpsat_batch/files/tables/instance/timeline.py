"""Putting an instance's dates and calendars on one line of seconds that begins at its start."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import UTC, datetime, timedelta
from functools import cache

from cpsat_batch.data.clock import Clock, is_repeated, is_skipped, zone_named
from cpsat_batch.data.exact import Number
from cpsat_batch.data.shop import LATE_PRICES
from cpsat_batch.errors import InputError, quoted
from cpsat_batch.files.conventions import Conventions
from cpsat_batch.files.rebasing import fields_in, seconds_between
from cpsat_batch.files.records import Record
from cpsat_batch.files.tables.columns.moments import Moment
from cpsat_batch.files.tables.instance.calendars import KINDS, Calendars, Kind
from cpsat_batch.files.tables.instance.horizon import Horizon, Stop
from cpsat_batch.files.tables.instance.settings import TableSettings
from cpsat_batch.files.tables.instance.week import DAY, WEEK, Hours, Week, without
from cpsat_batch.files.tables.instance.work import works_of

MAX_CLOSURES = 500_000
_LEAST_OVERRUN = 4 * WEEK
_PAST_THE_LAST_SHIFT = 366 * DAY
_NEEDS_START = "give the date of time 0 with --start, or as the setting start"


def place_in_time(
    record: Record, calendars: Calendars, settings: TableSettings, start: datetime | None, conventions: Conventions
) -> None:
    """Give the record its start, `now` and calendars, and turn each of its moments into seconds from that start.

    Numbers count from the start in the `settings`, or else from `start`.
    """
    record |= {"now": settings.now, "time_zone": settings.time_zone, "applied_margin": settings.due_margin}
    for machine in record["machines"]:
        for kind in KINDS:
            machine[kind] = [{"start": a, "end": b} for a, b in calendars[machine["name"], kind].once]
    weeks = {key: week for key, closed in calendars.items() if (week := Week.without(closed.weekly))}
    dated = {key: closed for key, closed in calendars.items() if closed.dated or closed.has_only_dates}
    has_shifts = bool(weeks or dated)
    places = [(holder, name) for holder, name, _ in fields_in(record, "moment")]
    dates = [moment for holder, name in places if isinstance(moment := holder[name], datetime)]
    zero, start = settings.start or start, start or settings.start
    undated = [order for order in record["orders"] if order["due"] is None]
    may_begin = start or record["now"] is not None or record["fixed"] or all("release" in order for order in undated)
    if (dates or has_shifts) and not may_begin and len(undated) == len(record["orders"]):
        raise InputError(f"it has a calendar or dates, but nothing says when the work may begin; {_NEEDS_START}")
    if zero is None and len(dates) < len(places):
        if dates or has_shifts:
            cause = "some of its times are dates and some are numbers" if dates else "it has shifts but no dates"
            raise InputError(f"{cause}; {_NEEDS_START}")
        _advance_due_dates(record)
    elif zero or dates:
        line = _Line([date for date in (zero, start, *dates) if date], zero, settings.time_zone, conventions)
        for holder, name in places:
            holder[name] = line.seconds(holder[name])
        _advance_due_dates(record)
        whole = record | {"first_setup_done": settings.first_setup_done}
        horizon = Horizon(whole, weeks, {machine for machine, _ in dated}) if has_shifts or not start else None
        openings = [
            line.of_wall_clock(moment) for closed in dated.values() for shift in closed.dated for moment in shift
        ]
        origin = line.seconds(start) if start else line.midnight(min([horizon.earliest(), *openings])) if horizon else 0
        for holder, name in places:
            holder[name] -= origin
        if horizon and has_shifts:
            last = max(origin, horizon.last_moment)
            end = max(horizon.after(last), last + _LEAST_OVERRUN)
            _add_closures(record, calendars, weeks, line, origin, end)
            _keep_late_work_in_reach(record, int((end - origin) // DAY) * DAY)
            if undated and (
                conventions.objective == "cost"
                or any("max_wait" in work for item in record["items"] for work in works_of(item))
            ):
                _close_for_long(
                    record, {machine for machine, _ in (*weeks, *dated)}, math.ceil((end - origin) / DAY) * DAY
                )
        if settings.makespan_cost is not None and start is None and record["now"] is None:
            first = f"{line.date(origin):%Y-%m-%d %H:%M}"
            conventions.note(
                f"no start is given, so the work may begin at {first}, and the makespan counts from then; "
                f"{_NEEDS_START}"
            )
        record["start"] = (start if start and settings.time_zone else line.date(origin)).isoformat()
    if record["now"] is not None:
        record["now"] = max(record["now"], 0)


def _advance_due_dates(record: Record) -> None:
    for order in record["orders"] if record["applied_margin"] else ():
        for name in order.keys() & {"due", "deadline"} if order["due"] is not None else ():
            order[name] -= record["applied_margin"]


class _Line:
    """Seconds since year 1 began, on a Monday: in UTC if the instance has a time zone, else on its dates' own clock."""

    def __init__(
        self, dates: Sequence[datetime], zero: datetime | None, time_zone: str | None, conventions: Conventions
    ) -> None:
        self.time_zone = time_zone
        if time_zone:
            _note_clock_changes(dates, time_zone, conventions)
        self._monday = datetime.min.replace(tzinfo=UTC) if time_zone else _first_monday(dates, conventions)
        self._clock = Clock("s", self._monday, time_zone)
        self._zero = seconds_between(self._monday, zero, time_zone) if zero else 0
        self.seconds, self.of_wall_clock = cache(self._seconds), cache(self._of_wall_clock)

    def date(self, seconds: Number) -> datetime:
        return self._clock.written(seconds) if self.time_zone else self._clock.date(seconds)

    def midnight(self, seconds: Number) -> Number:
        """The last one by then, or the first of all."""
        if self.time_zone and self._clock.has_date(seconds) and seconds > DAY:
            seconds = seconds_between(datetime.min, self._clock.date(seconds).replace(tzinfo=None))
        return self.of_wall_clock(max(DAY if self.time_zone else 0, int(seconds // DAY) * DAY))

    def _seconds(self, moment: Moment) -> Number:
        if isinstance(moment, datetime):
            return seconds_between(self._monday, moment, self.time_zone)
        return self._zero + moment

    def _of_wall_clock(self, seconds: int) -> Number:
        if self.time_zone and 0 <= seconds < (datetime.max - datetime.min).days * DAY:
            return self._seconds(datetime.min + timedelta(seconds=seconds))
        return seconds


def _add_closures(
    record: Record,
    calendars: Calendars,
    weeks: Mapping[tuple[str, Kind], Week],
    line: _Line,
    origin: Number,
    end: Number,
) -> None:
    _require_few_closures(weeks.values(), end - origin)

    @cache
    def closures(week: Week | None, dated: tuple[Hours, ...], has_only_dates: bool) -> list[Stop]:
        # The wall clock is less than a day ahead of the line, or behind it.
        closed = list(week.closures(origin - DAY, end + DAY)) if week else []
        if has_only_dates:
            closed = [(int(origin) - DAY, int(end) + _PAST_THE_LAST_SHIFT)]
        both_ends = ((line.of_wall_clock(a), line.of_wall_clock(b)) for a, b in without(closed, dated))
        return [
            (max(a - origin, 0), b - origin)
            for a, b in both_ends
            if b > max(a, origin) and (a <= end or has_only_dates)
        ]

    for machine in record["machines"]:
        for kind in KINDS:
            own = calendars[machine["name"], kind]
            if stops := closures(weeks.get((machine["name"], kind)), tuple(own.dated), own.has_only_dates):
                periods = [*((period["start"], period["end"]) for period in machine[kind]), *stops]
                machine[kind] = [{"start": a, "end": b} for a, b in sorted(periods)]


def _keep_late_work_in_reach(record: Record, end: Number) -> None:
    """An order that is no dearer for being later could wait for the calendar's end, and then run at any hour."""
    finishing = {item["name"]: works_of(item)[-1].get("finishing_time") or 0 for item in record["items"]}
    for order in record["orders"]:
        if not order.get("late_cost") and any(name in order for name in LATE_PRICES):
            limit = end + finishing[order["item"]]
            order["deadline"] = limit if order.get("deadline") is None else min(limit, order["deadline"])


def _close_for_long(record: Record, machines: Collection[str], end: Number) -> None:
    """An order without a due date can have no deadline. It could wait for the calendar's end, and run at any hour."""
    for machine in (machine for machine in record["machines"] if machine["name"] in machines):
        machine["downtime"].append({"start": end, "end": end + _PAST_THE_LAST_SHIFT})


def _first_monday(dates: Sequence[datetime], conventions: Conventions) -> datetime:
    """The first day of year 1, in the time zone of the first date that has one. Dates without one are in it too."""
    zoned = [date for date in dates if date.tzinfo]
    if len({date.utcoffset() for date in zoned}) > 1:
        conventions.note(f"its dates are in several time zones; all are shown in UTC{zoned[0]:%z}")
    return datetime.min.replace(tzinfo=zoned[0].tzinfo if zoned else None)


def _note_clock_changes(dates: Iterable[datetime], time_zone: str, conventions: Conventions) -> None:
    zone = zone_named(time_zone)
    for date in sorted({date for date in dates if date.tzinfo is None}):
        local = date.replace(tzinfo=zone)
        if is_skipped(local):
            meant = Clock("s", date, time_zone).moment(0)
            conventions.note(f"the clocks of {quoted(time_zone)} skip {date:%Y-%m-%d %H:%M}; it is read as {meant}")
        elif is_repeated(local):
            second = local.replace(fold=1).isoformat(" ", "minutes")
            conventions.note(
                f"the clocks of {quoted(time_zone)} show {date:%Y-%m-%d %H:%M} twice; "
                f"it is read as the first time, and {second} would be the second"
            )


def _require_few_closures(weeks: Iterable[Week], length: Number) -> None:
    if sum(len(week.stretches) for week in weeks) * (length // WEEK) > MAX_CLOSURES:
        raise InputError(
            f"its shifts would have to cover {int(length // (365 * DAY)):,} years, and more than the limit of "
            f"{MAX_CLOSURES:,} stops; look for a mistyped due date, quantity or start"
        )
