"""The load of each machine on each day, and the bottleneck. It lays nothing out, so any front end can call it.

A machine is busy from a batch's setup to its end. It is open while it is busy, or could start work: not in downtime,
and not idle with nobody there to load it.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from datetime import date, datetime, time
from itertools import accumulate
from typing import NamedTuple

from cpsat_batch.data.instance import Instance, clock_of
from cpsat_batch.data.shop import Machine
from cpsat_batch.reports.plan import ShownBatch, by_machine
from cpsat_batch.reports.timeline import joined

_MOST_DAYS = 1000


class Period(NamedTuple):
    day: date | None
    """None for the whole of a plan that isn't cut into days."""
    begin: float
    end: float


class Usage(NamedTuple):
    """In the instance's unit of time."""

    busy: float
    open: float
    batches: Sequence[int]
    """The numbers of those that are set up or run."""

    @property
    def share(self) -> float | None:
        """None if the machine is closed. It is above 1 only where the batches of an invalid plan overlap."""
        return round(self.busy / self.open, 9) if self.open else None


class MachineLoad(NamedTuple):
    machine: str
    total: Usage
    by_period: Sequence[Usage]


class ShopLoad(NamedTuple):
    periods: Sequence[Period]
    machines: Sequence[MachineLoad]

    @property
    def bottleneck(self) -> MachineLoad | None:
        """The machine that is busy for the largest share of its open time."""
        return max(self.machines, key=lambda load: (load.total.share or 0, load.total.busy), default=None)


def shop_load(instance: Instance, batches: Sequence[ShownBatch]) -> ShopLoad:
    """From now on, for each day on which any machine works. It is empty if no work is left."""
    now = instance.now or 0
    if not (batches := [batch for batch in batches if batch.end > now]):
        return ShopLoad([], [])
    periods, lanes = _periods(instance, batches), by_machine(instance, batches)
    return ShopLoad(periods, [_load(machine, lanes[machine.name], periods) for machine in instance.machines])


def _periods(instance: Instance, batches: Sequence[ShownBatch]) -> list[Period]:
    clock, now = clock_of(instance), instance.now or 0
    spans = [(max(now, batch.setup_start), batch.end) for batch in batches]
    first, last = min(spans)[0], max(end for _, end in spans)
    whole = [Period(None, float(first), float(last))]
    if not clock.has_date(last) or clock.date(last).date() == date.max:
        return whole

    def midnight(day: int) -> float:
        return float(clock.time(datetime.combine(date.fromordinal(day), time())))

    days: set[int] = set()
    for begin, end in spans:
        ending = clock.date(end)
        days.update(range(clock.date(begin).toordinal(), ending.toordinal() + (ending.time() > time())))
        if len(days) > _MOST_DAYS:
            return whole
    return [Period(date.fromordinal(day), max(float(now), midnight(day)), midnight(day + 1)) for day in sorted(days)]


def _load(machine: Machine, batches: Sequence[ShownBatch], periods: Sequence[Period]) -> MachineLoad:
    closed, begins, ends = _closed_time(machine), [own.begin for own in periods], [own.end for own in periods]
    busy, opened = [0.0] * len(periods), [own.end - own.begin - closed(own.begin, own.end) for own in periods]
    numbers: list[list[int]] = [[] for _ in periods]
    for batch in batches:
        first, last = float(batch.setup_start), float(batch.end)
        for index in range(bisect_right(ends, first), bisect_left(begins, last)):
            begin, end = max(first, begins[index]), min(last, ends[index])
            busy[index] += end - begin
            opened[index] += closed(begin, end)
            numbers[index].append(batch.number)
    usages = [Usage(round(b, 6), round(o, 6), own) for b, o, own in zip(busy, opened, numbers, strict=True)]
    total = Usage(round(sum(busy), 6), round(sum(opened), 6), [batch.number for batch in batches])
    return MachineLoad(machine.name, total, usages)


def _closed_time(machine: Machine) -> Callable[[float, float], float]:
    """How much of a stretch of time is downtime or unstaffed."""
    periods = joined([*machine.downtime, *machine.unstaffed])
    starts, before = [start for start, _ in periods], [0.0, *accumulate(end - start for start, end in periods)]

    def up_to(moment: float) -> float:
        count = bisect_right(starts, moment)
        return before[count] - max(0, periods[count - 1][1] - moment) if count else 0

    return lambda begin, end: up_to(end) - up_to(begin)
