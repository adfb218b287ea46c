"""Moving times to another time 0 or another unit, without changing the moments that they stand for."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from functools import cache

from cpsat_batch.data.clock import SECONDS, UNIT_NAMES, Clock, TimeUnit, elapsed, instant
from cpsat_batch.data.exact import DIGITS, Number, decimals, exact_arithmetic, shift_point, tidy
from cpsat_batch.data.fields import TIMES, Field, Kind, fields_of
from cpsat_batch.data.instance import Instance, time_decimals
from cpsat_batch.data.schedule import Batch, Schedule
from cpsat_batch.errors import InputError
from cpsat_batch.files.conventions import Conventions
from cpsat_batch.files.records import Record, instance_from_record, to_record

_FINE_PLACES = 6


def with_start(instance: Instance, start: datetime, conventions: Conventions) -> Instance:
    """An instance without dates gets a date for time 0. One with dates keeps them, and may begin at `start`."""
    if instance.start is None:
        return replace(instance, start=start)
    if (zone := instance.start.tzinfo) and not instance.time_zone:
        start = start.astimezone(zone) if start.tzinfo else start.replace(tzinfo=zone)
    origin = seconds_between(instance.start, start, instance.time_zone)
    record = _in_seconds(instance, origin) | {"start": start.isoformat()}
    if "now" in record:
        record["now"] = max(record["now"], 0)
    return instance_from_seconds(record, instance.time_unit, conventions)


def with_now(instance: Instance, now: datetime | Number, conventions: Conventions) -> Instance:
    """A number is in the instance's unit. No work begins before time 0 in any case, so an earlier `now` is 0."""
    if not isinstance(now, datetime):
        return replace(instance, now=max(now, 0))
    if instance.start is None:
        raise InputError(
            "now is a date, but the orders have no dates; give a number, or the date of time 0 with --start"
        )
    seconds = max(seconds_between(instance.start, now, instance.time_zone), 0)
    return instance_from_seconds(_in_seconds(instance, 0) | {"now": seconds}, instance.time_unit, conventions)


def seconds_between(first: datetime, second: datetime, time_zone: str | None = None) -> Number:
    length = elapsed(first, second, time_zone)
    if length.microseconds:
        return shift_point(length // timedelta(microseconds=1), -6)
    return length.days * SECONDS["d"] + length.seconds


def instance_from_seconds(record: Record, wanted: TimeUnit, conventions: Conventions) -> Instance:
    """Of a record whose times are in seconds, and whose weights and other rates are for each `wanted` unit of time.

    It is in that unit, unless only a finer one holds every time exactly.
    """
    places = [(holder, name) for holder, name, _ in fields_in(record, *TIMES)]
    times = {holder[name] for holder, name in places}
    finer = [unit for unit in reversed(SECONDS) if SECONDS[unit] <= SECONDS[wanted]]
    unit = next(unit for unit in finer if all(_is_decimal(time, SECONDS[unit]) for time in times))
    size = SECONDS[unit]
    with exact_arithmetic():
        if unit != wanted:
            _keep_costs_in_balance(record, wanted, unit, conventions)
        converted = {time: tidy(Decimal(time) / size) if time % size else int(time) // size for time in times}
    for holder, name in places:
        holder[name] = converted[holder[name]]
    return instance_from_record(record | {"time_unit": unit})


def fields_in(record: Record, *kinds: Kind) -> Iterator[tuple[Record, str, Field]]:
    """Where an instance's record holds a value of one of these kinds: the part, the field's name, and the field."""

    def walk(parts: Sequence[Record], owner: type) -> Iterator[tuple[Record, str, Field]]:
        for name, field in fields_of(owner).items():
            if field.kind in kinds:
                yield from ((part, name, field) for part in parts if part.get(name) is not None)
            elif field.kind == "list":
                yield from walk([inner for part in parts for inner in part.get(name, ())], field.of[0])

    return walk([record], Instance)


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
            conventions.note(
                f"times that can't be written exactly in {UNIT_NAMES[self.unit]}s were rounded up slightly"
            )


def schedule_for(instance: Instance, schedule: Schedule, own: Clock, conventions: Conventions) -> Schedule:
    """A schedule whose times are on its `own` clock, in the instance's times."""
    origin: Number = 0
    if instance.start and own.start:
        begin = instant(own.start, own.time_zone) if own.time_zone and instance.time_zone else own.start
        origin = seconds_between(instance.start, begin, instance.time_zone)
    if own.unit == instance.time_unit and not origin:
        return schedule
    clock = ScheduleClock(instance)

    def moved(batch: Batch) -> Batch:
        times = {name: getattr(batch, name) for name in ("start", "end", "setup_start")}
        stated = {name: origin + time * SECONDS[own.unit] for name, time in times.items() if time is not None}
        new: Record = {name: clock.time(seconds) for name, seconds in stated.items()}
        return replace(batch, **new)

    with exact_arithmetic():
        converted = Schedule([moved(batch) for batch in schedule.batches])
    clock.report(conventions)
    return converted


def _in_seconds(instance: Instance, origin: Number) -> Record:
    """Its record, with moments that count from `origin`."""
    record = to_record(instance)
    with exact_arithmetic():
        for holder, name, field in fields_in(record, *TIMES):
            holder[name] = holder[name] * SECONDS[instance.time_unit] - (origin if field.kind == "moment" else 0)
    return record


def _keep_costs_in_balance(record: Record, wanted: TimeUnit, unit: TimeUnit, conventions: Conventions) -> None:
    """A rate of 1 an hour has no decimal form per minute. So the rates stay, and what is paid once grows like them."""
    factor = SECONDS[wanted] // SECONDS[unit]
    note = f"times and flowtimes are in {UNIT_NAMES[unit]}s, as some can't be written exactly in {UNIT_NAMES[wanted]}s"
    prices = (holder[name] for holder, name, field in fields_in(record, "cost", "rate") if field.is_price)
    if conventions.objective == "cost" and any(prices):
        note += f"; so every cost is shown {factor:,} times as large, which doesn't change the best plan"
    for holder, name, _ in fields_in(record, "cost"):
        holder[name] *= factor
    conventions.note(note)


def _is_decimal(seconds: Number, unit: int) -> bool:
    # Only the threes in 60 and 24 can make a decimal endless.
    return (unit // math.gcd(seconds.as_integer_ratio()[0], unit)) % 3 != 0
