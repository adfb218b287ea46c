"""When a machine could take a lot: on an empty machine, or between the batches of a plan."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from math import frexp
from typing import NamedTuple

from cpsat_batch.checking.shop import Shop
from cpsat_batch.data.exact import Number
from cpsat_batch.data.schedule import Delivery
from cpsat_batch.data.shop import Downtime
from cpsat_batch.reports.plan import ShownBatch


class Job(NamedTuple):
    """A lot as a batch of its own."""

    family: str
    setup: Number
    duration: Number
    is_full_enough: bool


class Pause(NamedTuple):
    """A stop or an unstaffed period that a lot has to wait for."""

    lost: Number
    is_stop: bool
    machine: str
    period: Downtime


class Lane:
    """A machine with its batches in running order."""

    def __init__(self, shop: Shop, name: str, batches: Sequence[ShownBatch]) -> None:
        self.shop, self.name, self.batches = shop, name, batches
        self.stops, self.unstaffed = shop.stops[name], shop.unstaffed[name]
        self._starts, self._ends = [batch.start for batch in batches], [batch.end for batch in batches]
        self._gaps: dict[int, list[int]] = {}
        self._quickest_changeovers: dict[str, Number] = {}
        for change in shop.instance.changeovers:
            if change.machine in (None, name) and change.setup_time is not None:
                known = self._quickest_changeovers.get(change.to_item, change.setup_time)
                self._quickest_changeovers[change.to_item] = min(known, change.setup_time)

    def job(self, lot: Delivery, *, is_planned_here: bool) -> Job | None:
        """None if the machine can't take the whole lot."""
        order, operation, machine = self.shop.orders[lot.order], self.shop.operation(lot), self.shop.machines[self.name]
        if not (process := self.shop.process(order.item, self.name, lot.step)):
            return None
        size, uses = lot.quantity * (order.size or operation.size), operation.uses_of(order)
        duration = process.processing_time + lot.quantity * process.time_per_part
        needs = [(size, process.capacity), (duration, operation.work.max_processing_time)]
        needs += [(lot.quantity * uses.get(name, 0), most) for name, most in machine.limits.items()]
        if not is_planned_here and any(most is not None and need > most for need, most in needs):
            return None
        is_full_enough = size >= machine.min_fill * (process.capacity or 0)
        return Job(operation.family, process.setup_time, duration, is_full_enough)

    def least_setup(self, job: Job) -> Number:
        if self.shop.instance.first_setup_done:
            return 0
        return min(job.setup, self._quickest_changeovers.get(job.family, job.setup))

    def first_start(self, earliest: Number, setup: Number, duration: Number, pauses: list[Pause]) -> Number:
        """By the calendar alone. What it waits for is added to `pauses`."""
        start = earliest
        while True:
            stop = self.stops.first_within(start - setup, start + duration)
            if not (period := stop or self.unstaffed.first_within(start - setup, start)):
                return start
            pauses.append(Pause(period.end + setup - start, bool(stop), self.name, period))
            start = period.end + setup

    def free_start(self, job: Job, earliest: Number, own: ShownBatch, pauses: list[Pause]) -> Number | None:
        """The first start before the lot's own batch is out, with every other batch where it is."""
        for place in self._places(job, earliest, own):
            before = self.batches[place - 1] if place else None
            previous = before.recipe if before else self.shop.machines[self.name].initial_item
            if (setup := self._setup(previous, job.family, job.setup)) is None:
                continue
            free = max(self.shop.now, before.end if before else 0)
            start = self.first_start(max(earliest, free + setup), setup, job.duration, pauses)
            if place == len(self.batches) or self.batches[place] is own:
                return start
            if self._leaves_room(job, start + job.duration, self.batches[place]):
                return start
        return None

    def between(self, begin: Number, end: Number) -> range:
        """The places of the batches that run after `begin` and start before `end`."""
        return range(bisect_right(self._ends, begin), bisect_left(self._starts, end))

    def _places(self, job: Job, earliest: Number, own: ShownBatch) -> Iterator[int]:
        """Of the batches before which the job may fit. Short gaps are skipped unseen, since a full plan has many."""
        size = frexp(job.duration)[1] - 1
        if size not in self._gaps:
            frees = [0, *map(self.unstaffed.after, self._ends)]
            lengths = (batch.setup_start - free for batch, free in zip(self.batches, frees, strict=False))
            self._gaps[size] = [place for place, length in enumerate(lengths) if length >= 2.0**size]
        gaps, last = self._gaps[size], bisect_left(self._starts, own.start if own.machine == self.name else own.unload)
        first = bisect_left(gaps, bisect_right(self._starts, earliest))
        yield from (gaps[index] for index in range(first, bisect_left(gaps, last)))
        yield last

    def _setup(self, previous: str | None, family: str, usual: Number) -> Number | None:
        """None if the changeover is forbidden."""
        if previous is None:
            return 0 if self.shop.instance.first_setup_done else usual
        change = self.shop.changeover(self.name, previous, family)
        if change and change.forbidden:
            return None
        return usual if change is None or change.setup_time is None else change.setup_time

    def _leaves_room(self, job: Job, end: Number, following: ShownBatch) -> bool:
        if end > following.setup_start:
            return False
        processes = (self.shop.process(lot.item, self.name, lot.step) for lot in following.lots)
        usual = max((process.setup_time for process in processes if process), default=0)
        if (setup := self._setup(job.family, following.recipe, usual)) is None or end > following.start - setup:
            return False
        return self.first_start(following.start, setup, 0, []) == following.start
