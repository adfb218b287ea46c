"""Weekly shifts are read for as long as the known orders can take. A new order may need them for longer."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from cpsat_batch.data.clock import SECONDS, Clock
from cpsat_batch.data.exact import Number, exact_arithmetic
from cpsat_batch.data.instance import Instance, clock_of
from cpsat_batch.data.shop import Downtime
from cpsat_batch.files.rebasing import ScheduleClock, seconds_between

_WEEK = timedelta(weeks=1)
_WEEKS_OF_A_PATTERN = 3
"""Shifts from a table always reach further than this past the last date of the instance."""
_MOST_WEEKS = 520


def shifts_end(instance: Instance) -> Number | None:
    """Until when the weekly shifts of all machines are known. None if no machine has any."""
    ends = (own[-1].start for own in _patterns(instance).values() if own)
    return min(ends, default=None)


def with_shifts_until(instance: Instance, end: Number) -> Instance:
    """Each machine's last week of shifts is repeated, by the wall clock."""
    clock, patterns, machines = clock_of(instance), _patterns(instance), []
    weeks = min(_MOST_WEEKS, int((end - (shifts_end(instance) or end)) * SECONDS[clock.unit] // (7 * SECONDS["d"])) + 2)

    def later(time: Number, weeks: int) -> Number:
        seconds = seconds_between(clock.date(0), _wall(clock, time) + weeks * _WEEK, instance.time_zone)
        return ScheduleClock(instance).time(seconds)

    def repeated(periods: Sequence[Downtime]) -> Iterator[Downtime]:
        for week in range(1, weeks + 1):
            spans = ((later(period.start, week), later(period.end, week)) for period in periods)
            yield from (Downtime(*span) for span in spans if span[0] < span[1])

    with exact_arithmetic():
        for machine in instance.machines:
            stops, unstaffed = (repeated(patterns[machine.name, kind]) for kind in ("downtime", "unstaffed"))
            machines.append(
                replace(machine, downtime=[*machine.downtime, *stops], unstaffed=[*machine.unstaffed, *unstaffed])
            )
    return replace(instance, machines=machines)


def _patterns(instance: Instance) -> dict[tuple[str, str], list[Downtime]]:
    """By machine and kind, the last week of the periods that come back every week."""
    clock = clock_of(instance)
    last = max([instance.now or 0, *(max(order.due or 0, order.release or 0) for order in instance.orders)])

    def pattern(periods: Sequence[Downtime]) -> list[Downtime]:
        own = {(_wall(clock, p.start), _wall(clock, p.end)): p for p in periods if clock.has_date(p.end)}
        weeks = [week * _WEEK for week in range(1, _WEEKS_OF_A_PATTERN)]
        weekly = sorted((a, b) for a, b in own if all((a - back, b - back) in own for back in weeks))
        if not weekly or weekly[-1][0] - _wall(clock, last) < _WEEKS_OF_A_PATTERN * _WEEK:
            return []
        return [own[span] for span in weekly if weekly[-1][0] - span[0] < _WEEK]

    return {(m.name, kind): pattern(getattr(m, kind)) for m in instance.machines for kind in ("downtime", "unstaffed")}


def _wall(clock: Clock, time: Number) -> datetime:
    return clock.date(time).replace(tzinfo=None)
