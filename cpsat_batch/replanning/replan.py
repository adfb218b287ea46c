"""Today's book, given yesterday's plan."""

import math
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from os import PathLike as AnyPath

from cpsat_batch.book.clock import Clock
from cpsat_batch.book.exact import Number, exact_arithmetic, to_number
from cpsat_batch.book.instance import DateOrder, Instance, clock_of
from cpsat_batch.book.result import Result
from cpsat_batch.book.schedule import Schedule, schedule_of
from cpsat_batch.checking.checker import check
from cpsat_batch.checking.shop import Shop
from cpsat_batch.errors import InputError, quoted
from cpsat_batch.files.conventions import Conventions, DecimalMark, OnNote
from cpsat_batch.files.disk import PathLike
from cpsat_batch.files.formats import blaming, read_plan
from cpsat_batch.files.plans.stored import StoredPlan, plan_of
from cpsat_batch.files.present import now_of
from cpsat_batch.files.rebasing import ScheduleClock, with_now, with_start
from cpsat_batch.replanning.carrying import carry_lots
from cpsat_batch.replanning.changes import with_changes
from cpsat_batch.replanning.earlier import Earlier, earlier_batches
from cpsat_batch.replanning.fixing import whole_schedule, with_fixed
from cpsat_batch.replanning.machines import MachineStates
from cpsat_batch.replanning.restoring import Restorer


@dataclass(frozen=True)
class Replan:
    """What `solve` needs to replace a plan. Write the result's reports with this `instance`."""

    instance: Instance
    """Today's book, with `now`, `fixed`, and what each machine is running and last ran."""
    schedule: Schedule
    """What is left of the earlier plan, for today's orders. It may be incomplete or break rules."""
    notes: tuple[str, ...]
    _earlier: tuple[Earlier, ...] = field(repr=False)
    _cost: Number = field(repr=False)

    def finish(self, result: Result, *, rearrange: bool = True) -> Result:
        """A result for `instance`, with the batches' numbers and the changes.

        With `rearrange`, batches go back to where they were if that keeps the rules and costs no more.
        """
        result = replace(result, notes=(*self.notes, *result.notes), replanned=True)
        if result.objective is None:
            return result
        with exact_arithmetic():
            if rearrange:
                restorer = Restorer(self.instance, self._earlier, result)
                if not (result.objective == self._cost and restorer.take(self.schedule.batches)):
                    restorer.put_back()
                result = restorer.result
            batches, changes = with_changes(self.instance, self._earlier, result.batches)
        return replace(result, batches=batches, changes=changes)


def replan(
    instance: Instance,
    plan: PathLike | Result | Schedule,
    *,
    now: datetime | Number | float | str | None = None,
    freeze: timedelta | Number | float | str = 0,
    date_order: DateOrder | None = None,
    decimal: DecimalMark | None = None,
    encoding: str | None = None,
    on_note: OnNote | None = None,
) -> Replan:
    """Fix the plan's batches whose setup begins before `now` + `freeze`, and those that are pinned.

    `plan` is a result or a file of any format, and may be for an older book. A `Schedule`'s lots are of this book.
    `now` defaults to the instance's. Numbers are in its time unit. The other options are `read_instance`'s.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"instance must be an Instance, not {quoted(instance)}")
    conventions = Conventions(date_order, decimal, encoding, on_note)
    with exact_arithmetic():
        with blaming("freeze"):
            seconds = _seconds(freeze, instance, conventions)
        if now is not None:
            instance = with_now(instance, now_of(now, conventions), conventions)
        if instance.now is None:
            raise InputError('replanning needs to know the time; give --now, which may be the word "now"')
        stored, frozen = _stored(plan, instance, conventions), ScheduleClock(instance).time(seconds)
        today = _today(instance, stored, frozen, conventions)
    for note in today.notes:
        conventions.note(note)
    return today


def _today(instance: Instance, plan: StoredPlan, frozen: Number, conventions: Conventions) -> Replan:
    shop = Shop(instance)
    earlier = earlier_batches(shop, plan, shop.now + frozen)
    notes = carry_lots(shop, plan, earlier)
    states = MachineStates(shop, earlier)
    kept = [old for old in earlier if old.is_fixed and old.lots]
    first = min((old.batch.start if old.has_begun else old.setup_start for old in kept), default=0)
    if first < 0 and instance.start is not None:
        lead = math.ceil(-first)
        instance = with_start(instance, clock_of(instance).written(-lead), conventions)
        today = _today(instance, plan.later_by(lead), frozen, conventions)
        moved = f"time 0 is moved back to {clock_of(instance).moment(0)}, for the batches that began before it"
        return replace(today, notes=(*today.notes, moved))
    notes += states.notes
    book = with_fixed(states.book(), earlier, notes)
    schedule = Schedule(whole_schedule(book, earlier))
    return Replan(book, schedule, tuple(notes), tuple(earlier), check(book, schedule).objective)


def _stored(plan: object, instance: Instance, conventions: Conventions) -> StoredPlan:
    if isinstance(plan, Result):
        clock = Clock(plan.time_unit, plan.start, plan.time_zone)
        stored = plan_of(schedule_of(plan.batches), plan.orders, clock, instance, conventions)
    elif isinstance(plan, Schedule):
        stored = plan_of(plan, instance.orders, clock_of(instance), instance, conventions)
    elif isinstance(plan, str | AnyPath):
        stored = read_plan(plan, instance, conventions)
    else:
        raise InputError(f"plan must be a path, a Result or a Schedule, not {quoted(plan)}")
    if not stored.batches:
        conventions.note("the earlier plan has no batches, so all of this one is new")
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
