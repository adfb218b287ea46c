"""Moving times to another time 0 or another unit, without changing the moments that they stand for."""

import math
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from functools import cache

from cpsat_batch.book.clock import SECONDS, UNIT_NAMES, Clock, TimeUnit
from cpsat_batch.book.exact import DIGITS, Number, decimals, exact_arithmetic, shift_point, tidy
from cpsat_batch.book.instance import Instance, time_decimals
from cpsat_batch.book.schedule import Batch, Schedule
from cpsat_batch.files.conventions import Conventions
from cpsat_batch.files.records import Record, instance_from_record, to_record

_MOMENTS = ("due", "start", "end")
_FINE_PLACES = 6


def with_start(instance: Instance, start: datetime, conventions: Conventions) -> Instance:
    """A book without dates gets a date for time 0. One with dates keeps them, and may begin at `start`."""
    if instance.start is None:
        return replace(instance, start=start)
    if zone := instance.start.tzinfo:
        start = start.astimezone(zone) if start.tzinfo else start.replace(tzinfo=zone)
    record = to_record(instance) | {"start": start.isoformat()}
    with exact_arithmetic():
        origin = seconds_between(instance.start, start)
        for holder, name in _times(record):
            holder[name] = holder[name] * SECONDS[instance.time_unit] - (origin if name in _MOMENTS else 0)
    return instance_from_seconds(record, instance.time_unit, conventions)


def seconds_between(first: datetime, second: datetime) -> Number:
    return shift_point(int(Clock("s", first).time(second) * 10**6), -6)


def instance_from_seconds(record: Record, wanted: TimeUnit, conventions: Conventions) -> Instance:
    """Of a record in seconds. It is in the `wanted` unit, unless only a finer one holds every time exactly."""
    places = list(_times(record))
    times = {holder[name] for holder, name in places}
    finer = [unit for unit in reversed(SECONDS) if SECONDS[unit] <= SECONDS[wanted]]
    unit = next(unit for unit in finer if all(_is_decimal(Fraction(time) / SECONDS[unit]) for time in times))
    if unit != wanted:
        conventions.note(
            f"times and flowtimes are in {UNIT_NAMES[unit]}s, as some are no exact number of {UNIT_NAMES[wanted]}s"
        )
    with exact_arithmetic():
        converted = {time: tidy(Decimal(time) / SECONDS[unit]) for time in times}
    for holder, name in places:
        holder[name] = converted[holder[name]]
    return instance_from_record(record | {"time_unit": unit})


class ScheduleClock:
    """Turns a schedule's seconds into an instance's times."""

    def __init__(self, instance: Instance) -> None:
        self.unit = instance.time_unit
        self.rounded = False
        self._places = cache(lambda: max(time_decimals(instance), _FINE_PLACES))

    def time(self, seconds: Number) -> Number:
        """A time without a decimal form, like 0:20 in hours, is rounded up. That keeps a valid schedule valid."""
        exact = Fraction(seconds) / SECONDS[self.unit]
        if exact.denominator == 1:
            return exact.numerator
        room = DIGITS - len(str(abs(int(exact))).lstrip("0"))
        with exact_arithmetic():
            time = tidy(Decimal(exact.numerator) / exact.denominator)
        if decimals(time) <= room:
            return time
        self.rounded = True
        places = max(0, min(self._places(), room))
        return shift_point(math.ceil(exact * 10**places), -places)

    def report(self, conventions: Conventions) -> None:
        if self.rounded:
            conventions.note(f"times that are no exact number of {UNIT_NAMES[self.unit]}s were rounded up slightly")


def schedule_for(instance: Instance, schedule: Schedule, own: Clock, conventions: Conventions) -> Schedule:
    """A schedule whose times are on its `own` clock, in the instance's times."""
    origin = seconds_between(instance.start, own.start) if instance.start and own.start else 0
    if own.unit == instance.time_unit and not origin:
        return schedule
    clock = ScheduleClock(instance)

    def moved(batch: Batch) -> Batch:
        times = {name: getattr(batch, name) for name in ("start", "end", "setup_start")}
        stated = {name: origin + time * SECONDS[own.unit] for name, time in times.items() if time is not None}
        new = {name: clock.time(seconds) for name, seconds in stated.items()}
        return Batch(batch.machine, batch.item, batch.quantity, **new)

    with exact_arithmetic():
        converted = Schedule([moved(batch) for batch in schedule.batches])
    clock.report(conventions)
    return converted


def _is_decimal(number: Fraction) -> bool:
    # Only the threes in 60 and 24 can make a decimal endless.
    return number.denominator % 3 != 0


def _times(record: Record) -> Iterator[tuple[Record, str]]:
    """Where an instance's record holds a time: the part, and the field's name."""
    machines, items = record.get("machines", ()), record.get("items", ())
    stops = [stop for machine in machines for stop in machine.get("downtime", ())]
    routes = [route for item in items for route in item.get("machines", ())]
    for part in (*record.get("orders", ()), *stops, *items, *routes, *record.get("changeovers", ())):
        for name in (*_MOMENTS, "processing_time", "setup_time"):
            if name in part:
                yield part, name
