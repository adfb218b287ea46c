"""A plan that is not yet accepted, and the planner's changes to it. The checker judges each one."""

from dataclasses import dataclass, replace
from datetime import datetime
from itertools import count

from cpsat_batch import Batch, InputError, Instance, Result, Schedule, check
from cpsat_batch.board.folder import Plan
from cpsat_batch.board.morning import Morning, minute_of
from cpsat_batch.checking.standing import as_it_stands
from cpsat_batch.data.instance import clock_of
from cpsat_batch.data.schedule import schedule_of


@dataclass(frozen=True)
class Draft(Plan):
    morning: Morning
    action: str
    """What made it, as a sentence."""


def draft_of(morning: Morning, instance: Instance, result: Result, action: str) -> Draft:
    """Each batch has a number, so that it can be found after it has moved."""
    batches = tuple(replace(batch, number=batch.number or place) for place, batch in enumerate(result.batches, 1))
    return Draft(instance, replace(result, batches=batches), morning, action)


def revised(morning: Morning, instance: Instance, result: Result, action: str) -> Draft:
    """For a result that comes from another draft. Its changes are from the accepted plan, which the shop knows."""
    # The search's note on its changes counts them from the draft before.
    result = replace(result, notes=tuple(note for note in result.notes if not note.startswith("This plan has ")))
    if not morning.today:
        return Draft(instance, replace(result, changes=()), morning, action)
    finished = replace(morning.today, instance=instance).finish(result, rearrange=False)
    # A new batch keeps the number that it had in the draft.
    new, numbers = {change.number for change in finished.changes if change.kind == "new"}, dict[int | None, int]()
    free = count(max([morning.last_number, *(batch.number or 0 for batch in result.batches)]) + 1)
    for own, batch in zip(result.batches, finished.batches, strict=True):
        if batch.number in new:
            numbers[batch.number] = own.number if own.number and own.number > morning.last_number else next(free)
    finished = replace(
        finished,
        batches=tuple(replace(batch, number=numbers.get(batch.number, batch.number)) for batch in finished.batches),
        changes=tuple(replace(change, number=numbers.get(change.number, change.number)) for change in finished.changes),
        notes=tuple(dict.fromkeys(finished.notes)),
    )
    return Draft(instance, finished, morning, action)


def movable(plan: Plan) -> set[int | None]:
    """The numbers of the batches that the planner may move or pin."""
    fixed, now = {(batch.machine, batch.start) for batch in plan.instance.fixed}, plan.instance.now or 0
    return {b.number for b in plan.result.batches if (b.machine, b.start) not in fixed or (b.pinned and b.start >= now)}


def moved(draft: Draft, number: int, machine: str, date: datetime) -> Draft:
    """A batch that was moved is pinned, so that planning again leaves it there."""
    batch, clock, start = _batch(draft, number), clock_of(draft.instance), minute_of(draft.instance, date)
    if start < (now := draft.instance.now or 0):
        raise InputError(f"Batch {number} can't start before now, which is {clock.moment(now)}.")
    action = f"Batch {number} was moved to {machine} at {clock.moment(start)}, and pinned."
    return _with(draft, batch, replace(batch, machine=machine, start=start, pinned=True), action)


def pinned(draft: Draft, number: int, is_pinned: bool) -> Draft:
    batch = _batch(draft, number)
    action = f"Batch {number} was {'pinned' if is_pinned else 'unpinned'}."
    return _with(draft, batch, replace(batch, pinned=is_pinned), action)


def _batch(draft: Draft, number: int) -> Batch:
    if number not in movable(draft):
        raise InputError(f"Batch {number} can't be changed: it has begun, or is fixed, or is not in this plan.")
    (batch,) = schedule_of([batch for batch in draft.result.batches if batch.number == number]).batches
    return replace(batch, end=None, setup_start=None)


def _with(draft: Draft, old: Batch, new: Batch, action: str) -> Draft:
    others = [
        replace(batch, setup_start=None) if batch.machine in (old.machine, new.machine) else batch
        for batch in schedule_of(draft.result.batches).batches
        if batch.number != old.number
    ]
    fixed = [batch for batch in draft.instance.fixed if not (batch.pinned and batch.number == old.number)]
    schedule = Schedule([new, *others])
    if new.machine != old.machine:
        verdict = check(draft.instance, Schedule([new]))
        if not verdict.batches:  # the chart would have no place for it
            raise InputError(f"Batch {new.number} was not moved to {new.machine}: {verdict.violations[0].cause}.")
    instance = replace(draft.instance, fixed=[*fixed, new] if new.pinned else fixed)
    return revised(draft.morning, instance, as_it_stands(instance, check(instance, schedule)), action)
