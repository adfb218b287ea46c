"""What holds up each late order.

Its last lot is sent through its steps again: in an empty shop, then with its release, with the calendars, and between
the plan's other batches. Each pass explains some of the lateness, and what is left is the plan's choice.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Literal, NamedTuple

from cpsat_batch.checking.shop import Shop
from cpsat_batch.data.clock import counted
from cpsat_batch.data.exact import Number, exact_arithmetic, tidy
from cpsat_batch.data.instance import Instance
from cpsat_batch.data.result import Result, Status
from cpsat_batch.data.schedule import Delivery
from cpsat_batch.data.shop import due_of
from cpsat_batch.errors import InputError
from cpsat_batch.reports.dates import length_in_words
from cpsat_batch.reports.free_time import Job, Lane, Pause
from cpsat_batch.reports.plan import ShownBatch, ShownLot, by_machine, is_as_given, shown_batches

Kind = Literal["begun", "fixed", "route", "release", "stop", "unstaffed", "machine", "min_fill", "choice"]
_Cause = tuple[Kind, str]

_MOST_NAMED = 3
_MOST_RETRIES = 50


@dataclass(frozen=True, slots=True)
class Delay:
    """The cause of most of an order's lateness. `order` is an index into `Instance.orders`."""

    order: int
    kind: Kind
    text: str


class _Leg(NamedTuple):
    """One step on the way of an order's last lot."""

    batch: ShownBatch
    lot: ShownLot
    jobs: Sequence[tuple[Lane, Job]]
    """On each machine that could take the lot."""
    finishing: Number
    max_wait: Number | None
    other_source: ShownBatch | None
    """Of the other batches that bring parts for the lot, the last."""


class _Visit(NamedTuple):
    """When a leg could run, with the plan's other batches where they are."""

    leg: _Leg
    lane: Lane
    job: Job
    arrival: Number
    there: Number
    """When the parts from the other source have arrived too."""
    start: Number
    out: Number
    pauses: Sequence[Pause]


def why_late(instance: Instance, result: Result) -> tuple[Delay, ...]:
    """For each of the result's `late_orders`, what holds it up in this plan. After a replan, give its `instance`."""
    if not isinstance(instance, Instance) or not isinstance(result, Result):
        raise InputError("why_late takes an Instance and its Result; after a replan, give the Replan's instance")
    if result.orders and [(o.item, o.due) for o in result.orders] != [(o.item, o.due) for o in instance.orders]:
        raise InputError("the result has other orders than the instance; after a replan, give the Replan's instance")
    return tuple(delays(instance, result, [late.order for late in result.late_orders]))


def delays(
    instance: Instance, result: Result, orders: Sequence[int], batches: Sequence[ShownBatch] | None = None
) -> list[Delay]:
    """Of some late orders. `batches` are the result's, for a caller that has them already."""
    if not orders:
        return []
    with exact_arithmetic():
        plan = _Plan(instance, result, batches or shown_batches(instance, result.batches))
        return [Delay(order, *plan.cause(order)) for order in orders if order in plan.last_lots]


class _Plan:
    def __init__(self, instance: Instance, result: Result, batches: Sequence[ShownBatch]) -> None:
        self.shop, self.result, self.batches = Shop(instance), result, batches
        self.lanes = {name: Lane(self.shop, name, own) for name, own in by_machine(instance, batches).items()}
        self.moment = cache(lambda time: self.shop.clock.moment(tidy(time)))
        by_end = sorted(batches, key=lambda batch: batch.unload)
        self.last_lots = {lot.order: (batch, lot) for batch in by_end for lot in batch.lots if lot.late}
        self._lots = {(id(batch), lot.order, lot.step): lot for batch in batches for lot in batch.lots if lot.flow}

    def cause(self, index: int) -> _Cause:
        order, (batch, lot) = self.shop.orders[index], self.last_lots[index]
        if batch.is_settled:
            return "begun" if batch.state == "begun" else "fixed", f"Its last parts are in {self._settled(batch)}."
        legs, settled = self._way(batch, lot)
        origin = self.shop.now
        if settled:
            finishing = self.shop.operations[order.item][legs[0].lot.step - 1].work.finishing_time
            origin = max(origin, settled.unload + finishing)
        released = max(origin, order.release or 0)
        alone, after_release = (self._in_an_empty_shop(legs, time)[0] for time in (origin, released))
        with_calendars, pauses = self._in_an_empty_shop(legs, released, with_calendars=True)
        visits = self._between_the_batches(legs, released)
        times = [alone, after_release, with_calendars, visits[-1].out + legs[-1].finishing, lot.ready or 0]
        shares, explained = [], due_of(order)
        for time in times:
            shares.append(max(0, min(time, times[-1]) - explained))
            explained += shares[-1]
        its_lot = f"its last lot of {counted(lot.quantity, 'part')}"
        at_best = f"{its_lot} can't be ready before {self.moment(with_calendars)}"
        largest = shares.index(max(shares))
        if largest == 0 and settled:
            return "begun" if settled.state == "begun" else "fixed", (
                f"It has parts in {self._settled(settled)}, so {at_best}."
            )
        if largest == 0:
            since = "now" if self.shop.now else "the start of the plan"
            if due_of(order) <= origin:
                return "route", f"It is already due{'' if self.shop.now else ' at the start'}, and {at_best}."
            needed, left = (self._length(time - origin) for time in (alone, due_of(order)))
            return "route", f"Even in an empty shop {its_lot} takes {needed}, and it has only {left} from {since}."
        if largest == 1:
            return "release", f"It is released at {self.moment(released)}, so {at_best}."
        if largest == 2:
            kind, text = self._pause(pauses)
            return kind, f"{text}, so {at_best}."
        kind, text = self._queue(visits) if largest == 3 else self._choice(visits)
        return kind, text + ("; that lot would be late even in an empty shop." if any(shares[:3]) else ".")

    def _way(self, batch: ShownBatch, lot: ShownLot) -> tuple[list[_Leg], ShownBatch | None]:
        """Back along the parts that come out last, as far as a batch that can't move."""
        legs: list[_Leg] = []
        while True:
            sources = [self.batches[link.place] for link in lot.flow.sources] if lot.flow else []
            own = Delivery(lot.order, lot.quantity, lot.step)
            operation = self.shop.operation(own)
            names = dict.fromkeys([batch.machine, *([r.machine for r in operation.work.machines] or self.lanes)])
            lanes = (self.lanes[name] for name in names)
            jobs = [(lane, job) for lane in lanes if (job := lane.job(own, is_planned_here=lane.name == batch.machine))]
            other = sources[-2] if len(sources) > 1 else None
            legs.insert(0, _Leg(batch, lot, jobs, operation.work.finishing_time, operation.max_wait, other))
            if not sources or sources[-1].is_settled:
                return legs, sources[-1] if sources else None
            batch = sources[-1]
            lot = self._lots[id(batch), lot.order, lot.step - 1]

    def _in_an_empty_shop(
        self, legs: Sequence[_Leg], time: Number, *, with_calendars: bool = False
    ) -> tuple[Number, list[Pause]]:
        """When the lot is ready at the earliest, and what it waits for."""

        def run(lane: Lane, job: Job) -> tuple[Number, list[Pause]]:
            setup, own = lane.least_setup(job), list[Pause]()
            start = max(time, self.shop.now + setup)
            if not with_calendars:
                return start + job.duration, own
            return _unloaded(lane, lane.first_start(start, setup, job.duration, own) + job.duration, own), own

        pauses = []
        for leg in legs:
            runs = [(*run(lane, job), lane.least_setup(job), job) for lane, job in leg.jobs]
            out, own, *_ = min(runs, key=lambda found: found[0])
            for _, others, setup, job in runs:  # a pause may also drive the lot to a slower machine
                gain = out - max(time, self.shop.now + setup) - job.duration
                pauses += [p._replace(lost=min(p.lost, gain)) for p in others if gain > 0 and others is not own]
            time = out + leg.finishing
            pauses += own
        return time, pauses

    def _between_the_batches(self, legs: Sequence[_Leg], origin: Number) -> list[_Visit]:
        """A step is held back if its parts would wait too long for the next. If that finds no end, the plan stands."""
        outs: list[Number] = [0] * len(legs)
        for retry in range(_MOST_RETRIES, -1, -1):
            visits: list[_Visit] = []
            for place, leg in enumerate(legs):
                arrival = max(origin, visits[-1].out + legs[place - 1].finishing) if visits else origin
                visits.append(self._visit(leg, arrival, outs[place] if retry else leg.batch.unload))
                if retry and place and leg.max_wait is not None and visits[-1].start - visits[-2].out > leg.max_wait:
                    outs[place - 1] = visits[-1].start - leg.max_wait
                    break
            else:
                break
        return visits

    def _visit(self, leg: _Leg, arrival: Number, least_out: Number) -> _Visit:
        batch, there = leg.batch, arrival
        if leg.other_source:
            before = self.shop.operations[leg.lot.item][leg.lot.step - 1]
            there = max(there, leg.other_source.unload + before.work.finishing_time)

        def options() -> Iterator[_Visit]:
            for lane, job in leg.jobs:
                pauses: list[Pause] = []
                if (start := lane.free_start(job, max(there, least_out - job.duration), batch, pauses)) is not None:
                    out = _unloaded(lane, start + job.duration, pauses)
                    yield _Visit(leg, lane, job, arrival, there, start, out, pauses)
            yield _Visit(leg, *leg.jobs[0], arrival, there, batch.start, batch.unload, ())

        return min(options(), key=lambda visit: visit.out)

    def _queue(self, visits: Sequence[_Visit]) -> _Cause:
        """Names the longest wait. A step that is held back for a `max_wait` waits for the machine after it."""
        waits: list[tuple[Number, _Visit, Number, range | None]] = []
        held: Number = 0
        for visit, following in zip(visits, [*visits[1:], None], strict=True):
            since = visit.there - held
            waits.append((visit.there - visit.arrival, visit, since, None))
            ahead = visit.lane.between(since, visit.start)
            is_held = following is not None and following.leg.max_wait is not None and not self._is_blocked(visit)
            if ahead and not is_held:
                waits.append((visit.out - visit.job.duration - since, visit, since, ahead))
            held = visit.start - since if is_held else 0
        wait, visit, since, places = max(waits, key=lambda entry: entry[0])
        step = f"At step {visit.leg.lot.step_name}, its" if visit.leg.lot.step_name else "Its"
        if wait > 0 and places:
            return "machine", f"{step} last lot waits for {self._busy(visit, places)}"
        if wait > 0 and (source := visit.leg.other_source):
            return "machine", (
                f"{step} last lot waits for parts from batch {source.number} on {source.machine}, "
                f"which come out at {self.moment(source.unload)}"
            )
        if pauses := [pause for visit in visits for pause in visit.pauses]:
            kind, text = self._pause(pauses)
            return kind, f"Its last lot is held up because {text}"
        for visit in visits:
            lane, job = min(visit.leg.jobs, key=lambda option: option[1].duration)
            if job.duration < visit.job.duration and (places := lane.between(visit.there, visit.out - job.duration)):
                quicker = self._busy(visit._replace(lane=lane), places)
                return "machine", f"Its last lot takes longer on {visit.lane.name} than on {quicker}"
        ready = self.moment(visits[-1].out + visits[-1].leg.finishing)
        return "machine", f"Between the other batches and their changeovers, its last lot can't be ready before {ready}"

    def _is_blocked(self, visit: _Visit) -> bool:
        """Whether its own machine has no earlier time for it."""
        return self._visit(visit.leg, visit.arrival, 0).start >= visit.start

    def _busy(self, visit: _Visit, places: range) -> str:
        ahead = visit.lane.batches
        numbers = [str(ahead[place].number) for place in places[-_MOST_NAMED:]]
        named = f"batches {', '.join(numbers[:-1])} and {numbers[-1]}" if len(numbers) > 1 else f"batch {numbers[0]}"
        if len(places) > _MOST_NAMED:
            named = f"{len(places):,} batches, the last of them batch {numbers[-1]},"
        text = f"{visit.lane.name}, which runs {named} until {self.moment(ahead[places[-1]].end)}"
        if later := [pause for pause in visit.pauses if pause.period.end > ahead[places[-1]].end]:
            text += f" and {self._pause(later)[1].removeprefix(visit.lane.name).lstrip()}"
        return text

    def _choice(self, visits: Sequence[_Visit]) -> _Cause:
        """Names the step at which the plan falls furthest behind what is possible."""
        behind = [0, *(visit.leg.batch.unload - visit.out for visit in visits)]
        visit = visits[max(range(len(visits)), key=lambda place: behind[place + 1] - behind[place])]
        batch, lot = visit.leg.batch, visit.leg.lot
        step = f" for step {lot.step_name}" if lot.step_name else ""
        there = "are" if visit is visits[0] else "could be"
        free = f"{visit.lane.name} is free at {self.moment(visit.start)} and the parts {there} there{step}"
        planned = f"batch {batch.number}" + (f" on {batch.machine}" if batch.machine != visit.lane.name else "")
        planned += f" at {self.moment(batch.start)}"
        if others := list(dict.fromkeys(other.name for other in batch.lots if other.order != lot.order)):
            planned += f" with {others[0] if len(others) == 1 else counted(len(others), 'other order')}"
        if visit.start >= batch.start:
            planned += f", which is unloaded at {self.moment(batch.unload)} and not at {self.moment(visit.out)}"
        if not visit.job.is_full_enough:
            return "min_fill", f"{free}, but alone they are below its min_fill, and go in {planned}"
        if is_as_given(self.result):
            return "choice", f"{free}, but the plan has them in {planned}"
        why = "no plan is cheaper" if self.result.status is Status.OPTIMAL else "the search found no better plan"
        return "choice", f"{free}, but they go in {planned}, because {why}"

    def _pause(self, pauses: Sequence[Pause]) -> _Cause:
        _, is_stop, machine, period = max(pauses, key=lambda pause: pause.lost)
        span = f"from {self.moment(period.start)} to {self.moment(period.end)}"
        return ("stop", f"{machine} is stopped {span}") if is_stop else ("unstaffed", f"{machine} is unstaffed {span}")

    def _settled(self, batch: ShownBatch) -> str:
        state = "began" if batch.state == "begun" else "is fixed to start"
        times = f"{state} at {self.moment(batch.start)} and is unloaded at {self.moment(batch.unload)}"
        return f"batch {batch.number} on {batch.machine}, which {times}"

    def _length(self, length: Number) -> str:
        return length_in_words(self.shop.clock, tidy(length))


def _unloaded(lane: Lane, end: Number, pauses: list[Pause]) -> Number:
    if period := lane.unstaffed.first_within(end, end):
        pauses.append(Pause(period.end - end, False, lane.name, period))
    return period.end if period else end
