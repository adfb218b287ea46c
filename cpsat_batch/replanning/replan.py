"""Today's instance, given yesterday's plan."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from os import PathLike as AnyPath

from cpsat_batch.checking.shop import Shop
from cpsat_batch.data.exact import Number, exact_arithmetic, to_number
from cpsat_batch.data.instance import DateOrder, Instance, clock_of, order_label
from cpsat_batch.data.result import Result, Status, routings_of
from cpsat_batch.data.schedule import Batch, CheckedBatch, Delivery, LastBatch, Schedule
from cpsat_batch.errors import InputError, blaming, quoted
from cpsat_batch.files.conventions import Conventions, DecimalMark, OnNote
from cpsat_batch.files.disk import PathLike
from cpsat_batch.files.formats import read_plan
from cpsat_batch.files.options import now_of, parse_share
from cpsat_batch.files.plans.routings import StepMatching
from cpsat_batch.files.plans.stored import Stored, StoredPlan, plan_from_result, plan_of
from cpsat_batch.files.rebasing import ScheduleClock, seconds_between, with_now, with_start
from cpsat_batch.replanning.carrying import carry_lots
from cpsat_batch.replanning.changes import with_changes
from cpsat_batch.replanning.earlier import Earlier, earlier_batches
from cpsat_batch.replanning.edits import History
from cpsat_batch.replanning.fixing import freeze_earlier_steps, whole_schedule, with_fixed
from cpsat_batch.replanning.machines import NO_ORDER, MachineStates
from cpsat_batch.replanning.progress import Progress
from cpsat_batch.replanning.waits import Waits, require_overdue_parts_ready
from heuristics.budget import Budget

_WORK_TO_REARRANGE, _WORK_TO_KEEP_WITHIN = 0.2, 2


@dataclass(frozen=True)
class Replan:
    """What `solve` needs to replace a plan. Write the result's reports with this `instance`."""

    instance: Instance
    """Today's instance, with `now`, `fixed`, `steps_done`, and what each machine is running and last ran."""
    schedule: Schedule
    """What is left of the earlier plan, for today's orders. It may be incomplete or break rules."""
    notes: tuple[str, ...]
    _earlier: tuple[Earlier, ...] = field(repr=False)
    last_batches: tuple[LastBatch, ...] = ()
    """What the machines ran last, where that batch drops out of the plan."""
    overdue_batches: tuple[Batch, ...] = ()
    """The lots that have begun, and whose parts can't keep their `max_wait`. They count as `steps_done`."""
    _booked_until: Number | None = field(default=None, repr=False)
    _to_begin: Mapping[int, Sequence[int]] = field(default_factory=dict, repr=False)
    """By each order with work in progress, and by step: the open parts that have not begun it."""

    def finish(self, result: Result, *, rearrange: bool = True) -> Result:
        """A result for `instance`, with the batches' numbers and the changes.

        With `rearrange`, a short search first brings the batches closer to the earlier plan. The result then costs no
        more, or at most the instance's `keep_within` more.
        """
        if rearrange:
            work = _WORK_TO_KEEP_WITHIN if self.instance.keep_within else _WORK_TO_REARRANGE
            result = close_to_the_earlier_plan(self, result, Budget(work, counts_work=True))
        result = replace(result, notes=(*self.notes, *result.notes), replanned=True, last_batches=self.last_batches)
        result = replace(result, overdue_batches=self.overdue_batches)
        if result.objective is None:
            return result
        with exact_arithmetic():
            batches, changes = with_changes(self.instance, self._earlier, list(map(_with_deliveries, result.batches)))
        if result.status is not Status.INVALID:
            self._require_each_part_once(batches)
            require_overdue_parts_ready(self.instance, self.overdue_batches, batches)
        return replace(result, batches=batches, changes=changes)

    def _for(self, instance: Instance) -> "Replan":
        """For the same instance with a further order at its end, which may take stock from the others."""
        old, new = Shop(self.instance), Shop(instance)
        to_begin = {
            line: [parts + new.to_pass(line, step) - old.to_pass(line, step) for step, parts in enumerate(own)]
            for line, own in self._to_begin.items()
        }
        return replace(self, instance=instance, _to_begin=to_begin)

    def _require_each_part_once(self, batches: Sequence[CheckedBatch]) -> None:
        """Counted apart from the matching of lots: with open quantities, a batch that is booked makes nothing."""
        shop, made = Shop(self.instance), Counter[tuple[int, int]]()
        ours = {old.number for old in self._earlier if old.has_begun and not old.is_given}
        for batch in batches:
            out = shop.unstaffed[batch.machine].after(batch.end)
            is_booked = self._booked_until is not None and out <= self._booked_until
            for lot in batch.serves:
                is_past = lot.order in self._to_begin or (is_booked and shop.orders[lot.order].name != NO_ORDER)
                made[lot.order, lot.step] += 0 if is_past and batch.number in ours else lot.quantity
        for line, order in enumerate(shop.orders):
            for step, operation in enumerate(shop.operations[order.item]):
                needed = self._to_begin[line][step] if line in self._to_begin else shop.to_pass(line, step)
                if (parts := made[line, step]) != needed:
                    label = quoted(order_label(self.instance, line))
                    label += f" at step {quoted(operation.name)}" if operation.name else ""
                    raise InputError(f"the new plan makes {parts:,} parts for order {label}, which needs {needed:,}")


def _with_deliveries(batch: CheckedBatch) -> CheckedBatch:
    """A caller's own result may have plain pairs as its lots."""
    if all(isinstance(lot, Delivery) for lot in batch.serves):
        return batch
    return replace(batch, serves=tuple(Delivery(*lot, getattr(lot, "step", 0)) for lot in batch.serves))


def close_to_the_earlier_plan(today: Replan, result: Result, budget: Budget, cores: int = 1, seed: int = 0) -> Result:
    if result.objective is None or result.status is Status.INVALID:
        return result
    from cpsat_batch.replanning.stability import Stability

    with exact_arithmetic():
        return Stability(today.instance, today.schedule, today._earlier, result, cores, seed).result(budget)


def replan(
    instance: Instance,
    plan: PathLike | Result | Schedule,
    *,
    now: datetime | Number | float | str | None = None,
    freeze: timedelta | Number | float | str = 0,
    booked_until: datetime | Number | float | str | None = None,
    keep_within: Number | float | str | None = None,
    date_order: DateOrder | None = None,
    decimal: DecimalMark | None = None,
    encoding: str | None = None,
    on_note: OnNote | None = None,
) -> Replan:
    """Fix the plan's batches whose setup begins before `now` + `freeze`, and those that are pinned.

    `plan` is a result or a file of any format, perhaps of an older instance. A `Schedule`'s lots are of this one.
    `now` defaults to the instance's. Numbers are in its time unit. If its `quantities` are open, batches that are out
    by `booked_until`, or else by `now`, count for nothing. `keep_within`, like "5%" or 0.05, replaces the instance's.
    The other options are `read_instance`'s.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"instance must be an Instance, not {quoted(instance)}")
    conventions = Conventions(date_order or instance.date_order, decimal, encoding, on_note)
    with exact_arithmetic():
        with blaming("freeze"):
            seconds = _seconds(freeze, instance, conventions)
        if now is not None:
            instance = with_now(instance, now_of(now, conventions), conventions)
        if instance.now is None:
            raise InputError('replanning needs the current time; give --now, which may be the word "now"')
        if keep_within is not None:
            with blaming("keep_within"):
                instance = replace(instance, keep_within=parse_share(keep_within))
        unbooked = _unbooked(booked_until, instance, conventions)
        stored, frozen = _stored(plan, instance, conventions), ScheduleClock(instance).time(seconds)
        today = _today(instance, stored, frozen, unbooked, conventions)
    for note in today.notes:
        conventions.note(note)
    return today


def _today(instance: Instance, plan: StoredPlan, frozen: Number, unbooked: Number, conventions: Conventions) -> Replan:
    shop = Shop(instance)
    steps, booked_until = StepMatching(shop, plan), shop.now - unbooked
    earlier = earlier_batches(shop, plan, steps)
    notes = History(shop, earlier, shop.now + frozen, booked_until).notes
    given = {(batch.machine, batch.start) for batch in instance.fixed}
    for old in earlier:
        if (place := (old.batch.machine, old.batch.start)) in given:
            old.is_given, old.is_booked = True, False
            given.remove(place)
    progress = Progress(shop, plan, steps, earlier)
    shop = Shop(progress.instance()) if progress.parcels else shop
    notes += [*carry_lots(shop, plan, steps, earlier, progress), *progress.notes]
    freeze_earlier_steps(earlier, shop.now + frozen)
    kept = [old for old in earlier if old.is_fixed and old.lots]
    first = min((old.batch.start if old.has_begun else old.setup_start for old in kept), default=0)
    if first < 0 and instance.start is not None:
        lead = math.ceil(-first)
        instance = with_start(instance, clock_of(instance).written(-lead), conventions)
        today = _today(instance, plan.later_by(lead), frozen, unbooked, conventions)
        moved = f"Time 0 is moved back to {clock_of(instance).moment(0)}, for the batches that began before it."
        return replace(today, notes=(*today.notes, moved))
    waits = Waits(progress, earlier)
    while True:
        settled = [replace(old) for old in earlier]
        states = MachineStates(shop, settled, plan.deleted)
        fixed = with_fixed(waits.with_releases(states.instance()), settled, notes)
        fixed = replace(fixed, fixed=[*fixed.fixed, *waits.rushed]) if waits.rushed else fixed
        for old, own in zip(earlier, settled, strict=True):
            old.is_fixed = own.is_fixed
        if not waits.settle(fixed):
            break
        shop = Shop(progress.instance())
    return Replan(
        fixed,
        Schedule(whole_schedule(fixed, settled, waits.rushed)),
        tuple(dict.fromkeys(note[0].upper() + note[1:] for note in (*waits.notes(fixed), *notes, *states.notes))),
        tuple(settled),
        tuple(states.last_batches),
        tuple(old.overdue_batch() for old in earlier if old.overdue),
        booked_until if instance.quantities == "open" else None,
        progress.to_begin(),
    )


def _unbooked(booked_until: object, instance: Instance, conventions: Conventions) -> Number:
    """How long before now the order list ends."""
    if booked_until is None:
        return 0
    if instance.quantities != "open" and not any(order.steps_done for order in instance.orders):
        raise InputError(
            "booked_until is for a list of open quantities or with steps_done; "
            "if its quantities are open, give --quantities open too"
        )
    if isinstance(time := now_of(booked_until, conventions, "booked_until"), datetime):
        if instance.start is None:
            raise InputError("booked_until is a date, but the instance has no dates; give a number")
        time = ScheduleClock(instance).time(seconds_between(instance.start, time, instance.time_zone))
    if time > (now := instance.now or 0):
        raise InputError(f"booked_until is later than now, which is {clock_of(instance).moment(now)}")
    return now - time


def _stored(plan: object, instance: Instance, conventions: Conventions) -> StoredPlan:
    if isinstance(plan, Result):
        stored = plan_from_result(plan, instance, conventions)
    elif isinstance(plan, Schedule):
        stored = plan_of(
            Stored(plan, instance.orders, routings_of(instance)), clock_of(instance), instance, conventions
        )
    elif isinstance(plan, str | AnyPath):
        stored = read_plan(plan, instance, conventions)
    else:
        raise InputError(f"plan must be a path, a Result or a Schedule, not {quoted(plan)}")
    if not stored.batches:
        conventions.note("the earlier plan has no batches, so every batch of the new plan is new")
    return stored


def _seconds(freeze: object, instance: Instance, conventions: Conventions) -> Number:
    from cpsat_batch.files.tables.cells.durations import parse_duration

    value = freeze.strip() if isinstance(freeze, str) else freeze if isinstance(freeze, timedelta) else None
    seconds = parse_duration(
        to_number(freeze, "it") if value is None else value, "", instance.time_unit, conventions.decimal
    )
    if seconds < 0:
        raise InputError(f"it must be at least 0, not {quoted(freeze)}")
    return seconds
