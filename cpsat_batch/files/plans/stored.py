"""A plan that may be older than the instance. Its lots say what an order is, since the order's row may have changed."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, get_args

from cpsat_batch.data.clock import Clock, TimeUnit
from cpsat_batch.data.exact import Number
from cpsat_batch.data.instance import Instance
from cpsat_batch.data.result import Result
from cpsat_batch.data.schedule import Batch, LastBatch, Schedule, schedule_of
from cpsat_batch.data.shop import ORDER_TERMS, Order, due_of
from cpsat_batch.errors import InputError, require_choice
from cpsat_batch.files.conventions import Conventions
from cpsat_batch.files.rebasing import schedule_for
from cpsat_batch.files.records import Record, grouped, parse_start, parts_from_records, schedule_from_record

Twin = tuple[int, int]
"""Which of how many, from 1."""
_RANKED_BY = sorted(
    (name for name in ORDER_TERMS if name not in ("uses", "steps_done")),
    key=lambda name: (name != "size", name == "whole"),
)
"""Stored plans hold the ranks, so the size stays first and `whole` last."""


class StoredOrder(NamedTuple):
    """What a plan says about an order. `item` may be a family where the plan doesn't tell."""

    item: str
    name: str = ""
    due: Number | None = None
    line: int | None = None
    """Tells the plan's orders apart. It is never looked up in the instance."""
    terms: Order | None = None
    """Its times are on the plan's own clock."""
    twin: Twin | None = None

    @property
    def is_blank(self) -> bool:
        return not self.name and self.due is None and self.line is None


class StoredLot(NamedTuple):
    order: StoredOrder
    quantity: int


class Edits(NamedTuple):
    """What a planner has changed in a batch since it was written. `None` where the file doesn't record it."""

    row: int | None = None
    moved: bool | None = None
    """To another start or machine. A batch that was added counts as moved."""
    resized: bool = False
    """Its item or its quantity."""
    lots: bool = False
    end: bool | None = None


@dataclass(frozen=True)
class StoredPlan:
    """In the times of the instance that it was read for. A batch's lots add up to its quantity."""

    batches: Sequence[Batch]
    lots: Sequence[Sequence[StoredLot]]
    edits: Sequence[Edits]
    last_batches: Sequence[Batch] = ()
    """What machines ran last, where the plan has dropped that batch. They have no parts."""
    deleted: Sequence[Batch] = ()
    """The batches whose rows a planner has deleted, as far as the file records them. They have no parts."""
    is_of_this_instance: bool = False
    """Nothing says that the batches' `serves` index other orders than the instance's."""
    times_are_hints: bool = False
    """An edit may have left the batches' `end` and `setup_start` behind."""

    def later_by(self, length: Number) -> "StoredPlan":
        def later(time: Number | None) -> Number | None:
            return None if time is None else time + length

        def moved(batches: Sequence[Batch]) -> list[Batch]:
            return [
                replace(b, start=b.start + length, end=later(b.end), setup_start=later(b.setup_start)) for b in batches
            ]

        lots = [[StoredLot(order._replace(due=later(order.due)), parts) for order, parts in own] for own in self.lots]
        return StoredPlan(moved(self.batches), lots, self.edits, moved(self.last_batches), moved(self.deleted))


def fitted(batch: Batch, lots: Sequence[StoredLot]) -> list[StoredLot]:
    """Where a batch's quantity was edited, the last lots shrink, or the extra parts are for any order."""
    room, kept = batch.quantity, []
    for order, parts in lots:
        if (taken := min(parts, room)) > 0:
            kept.append(StoredLot(order, taken))
            room -= taken
    return [*kept, StoredLot(StoredOrder(batch.item), room)] if room else kept


def plan_from_record(record: Record, instance: Instance, conventions: Conventions) -> StoredPlan:
    unit = record.get("time_unit", instance.time_unit)
    require_choice("time_unit", unit, get_args(TimeUnit))
    clock = Clock(unit, parse_start(record["start"]) if record.get("start") else None, record.get("time_zone"))
    schedule = schedule_from_record(record)
    orders = parts_from_records(Order, "orders", record.get("orders", ()))
    last = parts_from_records(LastBatch, "last_batches", record.get("last_batches", ()))
    return plan_of(schedule, orders, clock, instance, conventions, last, record.get("replanned", False))


def plan_from_result(result: Result, instance: Instance, conventions: Conventions) -> StoredPlan:
    clock = Clock(result.time_unit, result.start, result.time_zone)
    schedule = schedule_of(result.batches)
    return plan_of(schedule, result.orders, clock, instance, conventions, result.last_batches, result.replanned)


def plan_of(
    schedule: Schedule,
    orders: Sequence[Order],
    clock: Clock,
    instance: Instance,
    conventions: Conventions,
    last: Sequence[LastBatch] = (),
    replanned: bool = False,
) -> StoredPlan:
    """Of a schedule on its own clock. Without its `orders`, its lots tell only which parts go together."""
    batches = schedule_for(instance, schedule, clock, conventions).batches
    dues = _times_for(instance, {order.due for order in orders}, clock)
    references = [StoredOrder(o.item, o.name, dues[o.due], line, o) for line, o in enumerate(orders)]

    def lots(place: int, batch: Batch) -> list[StoredLot]:
        if not orders:
            return [StoredLot(StoredOrder(batch.item, line=line), parts) for line, parts in batch.serves]
        for line, _ in batch.serves:
            if not 0 <= line < len(orders):
                raise InputError(f"batches[{place}]: it serves order {line}, and the plan has {len(orders):,} orders")
        return [StoredLot(references[line], parts) for line, parts in batch.serves]

    is_of_this_instance = not orders or tuple(orders) == instance.orders
    own = [fitted(batch, lots(place, batch)) for place, batch in enumerate(batches)]
    empty = Schedule([Batch(b.machine, b.item, 0, b.start, b.end, number=b.number) for b in last])
    last_batches = schedule_for(instance, empty, clock, Conventions()).batches
    # A batch that had begun has no setup in a replan, but has one in an instance that doesn't fix it.
    edits = [Edits(moved=False) if replanned and batch.setup_start == batch.start else Edits() for batch in batches]
    return StoredPlan(
        batches, own, edits, last_batches, is_of_this_instance=is_of_this_instance, times_are_hints=replanned
    )


def _times_for(instance: Instance, times: set[Number], clock: Clock) -> dict[Number, Number]:
    """Converted just as the batches' starts are."""
    marks = Schedule([Batch("any", "any", 0, time) for time in times])
    converted = schedule_for(instance, marks, clock, Conventions())
    return {own.start: new.start for own, new in zip(marks.batches, converted.batches, strict=True)}


def twins(orders: Sequence[Order]) -> dict[int, Twin]:
    """By the index of each such order. They are ranked by their terms, so the order of the rows doesn't matter."""
    alike = grouped(range(len(orders)), lambda line: identity(orders[line]))
    return {
        line: (rank, len(lines))
        for lines in alike.values()
        if len(lines) > 1
        for rank, line in enumerate(sorted(lines, key=lambda line: _rank_key(orders[line])), 1)
    }


def _rank_key(order: Order) -> tuple[object, ...]:
    values = (getattr(order, name) for name in _RANKED_BY)
    return *((value is not None, value or 0) for value in values), sorted(order.uses.items()), order.quantity


def identity(order: Order) -> tuple[Hashable, ...]:
    return order.name, order.item, due_of(order)
