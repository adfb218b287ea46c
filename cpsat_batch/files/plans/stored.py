"""A plan that may be older than the instance. Its lots say what an order is, since the order's row may have changed."""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, get_args

from cpsat_batch.data.clock import Clock, TimeUnit
from cpsat_batch.data.exact import Number
from cpsat_batch.data.instance import Instance, has_steps
from cpsat_batch.data.result import Result, Routing, routings_of
from cpsat_batch.data.schedule import Batch, Delivery, LastBatch, Schedule, added_up, schedule_of
from cpsat_batch.data.shop import ORDER_TERMS, Order, due_of
from cpsat_batch.errors import InputError, quoted, require_choice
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
    """`NEVER` if the order has none, and None if the plan doesn't tell."""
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
    step: int = 0
    """An index into the plan's own routing."""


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
    routings: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """By item, the names that its steps had, if the plan tells. An item without steps had one, without a name."""
    steps_done: Sequence[StoredLot] = ()
    """The parts that had passed each step before the plan's batches."""

    def later_by(self, length: Number) -> "StoredPlan":
        def later(time: Number | None) -> Number | None:
            return None if time is None else time + length

        def moved(batches: Sequence[Batch]) -> list[Batch]:
            return [
                replace(b, start=b.start + length, end=later(b.end), setup_start=later(b.setup_start)) for b in batches
            ]

        def due_later(lots: Sequence[StoredLot]) -> list[StoredLot]:
            return [lot._replace(order=lot.order._replace(due=later(lot.order.due))) for lot in lots]

        return replace(
            self,
            batches=moved(self.batches),
            lots=list(map(due_later, self.lots)),
            last_batches=moved(self.last_batches),
            deleted=moved(self.deleted),
            steps_done=due_later(self.steps_done),
        )


class Stored(NamedTuple):
    """What a result has for the next replan."""

    schedule: Schedule
    orders: Sequence[Order]
    routings: Sequence[Routing]
    last_batches: Sequence[LastBatch] = ()
    overdue_batches: Sequence[Batch] = ()
    replanned: bool = False


def fitted(batch: Batch, lots: Sequence[StoredLot]) -> list[StoredLot]:
    """Where a batch's quantity was edited, the last lots shrink, or the extra parts are for any order."""
    room, kept = batch.quantity, []
    for order, parts, step in lots:
        if (taken := min(parts, room)) > 0:
            kept.append(StoredLot(order, taken, step))
            room -= taken
    return [*kept, StoredLot(StoredOrder(batch.item), room)] if room else kept


def plan_from_record(record: Record, instance: Instance, conventions: Conventions, *, is_current: bool) -> StoredPlan:
    """Overdue batches are for a replan. They are no part of the plan as it `is_current`."""
    unit = record.get("time_unit", instance.time_unit)
    require_choice("time_unit", unit, get_args(TimeUnit))
    clock = Clock(unit, parse_start(record["start"]) if record.get("start") else None, record.get("time_zone"))
    stored = Stored(
        schedule_from_record(record),
        parts_from_records(Order, "orders", record.get("orders", ())),
        parts_from_records(Routing, "routings", record.get("routings", ())),
        parts_from_records(LastBatch, "last_batches", record.get("last_batches", ())),
        () if is_current else schedule_from_record({"batches": record.get("overdue_batches", ())}).batches,
        record.get("replanned", False),
    )
    return plan_of(stored, clock, instance, conventions)


def plan_from_result(result: Result, instance: Instance, conventions: Conventions) -> StoredPlan:
    carried = result.routings, result.last_batches, result.overdue_batches, result.replanned
    stored = Stored(schedule_of(result.batches), result.orders, *carried)
    return plan_of(stored, Clock(result.time_unit, result.start, result.time_zone), instance, conventions)


def plan_of(stored: Stored, clock: Clock, instance: Instance, conventions: Conventions) -> StoredPlan:
    """Of a schedule on its own clock.

    Without its `orders`, its lots tell only which parts go together. With steps they are of the instance's orders.
    """
    batches = schedule_for(instance, _with_overdue_lots(stored), clock, conventions).batches
    dues = _times_for(instance, {order.due for order in stored.orders if order.due is not None}, clock)
    orders = stored.orders or (instance.orders if has_steps(instance) else ())
    references = [StoredOrder(o.item, o.name, dues.get(due_of(o), due_of(o)), line, o) for line, o in enumerate(orders)]
    today = {routing.item: routing.steps for routing in routings_of(instance)}
    routings = _routings(stored, today)

    def lot_of(place: str, lot: Delivery) -> StoredLot:
        if not 0 <= lot.order < len(orders):
            raise InputError(f"{place}: it serves order {lot.order}, and the plan has {len(orders):,} orders")
        item = orders[lot.order].item
        if not 0 <= lot.step < len(routings.get(item) or today.get(item) or [""]):
            raise InputError(f"{place}: item {quoted(item)} has no step with the index {lot.step}")
        return StoredLot(references[lot.order], lot.quantity, lot.step)

    def lots(place: int, batch: Batch) -> list[StoredLot]:
        if not orders:
            return [StoredLot(StoredOrder(batch.item, line=line), parts) for line, parts in batch.serves]
        return [lot_of(f"batches[{place}]", lot) for lot in batch.serves]

    empty = Schedule([Batch(b.machine, b.item, 0, b.start, b.end, number=b.number) for b in stored.last_batches])
    # A batch that had begun has no setup in a replan, but has one in an instance that doesn't fix it.
    edits = [Edits(moved=False) if stored.replanned and b.setup_start == b.start else Edits() for b in batches]
    return StoredPlan(
        batches,
        [fitted(batch, lots(place, batch)) for place, batch in enumerate(batches)],
        edits,
        schedule_for(instance, empty, clock, Conventions()).batches,
        is_of_this_instance=not stored.orders or (tuple(orders) == instance.orders and routings in ({}, today)),
        times_are_hints=stored.replanned,
        routings=routings,
        steps_done=[lot_of(f"orders[{lot.order}]", lot) for lot in steps_done_before(orders, stored.overdue_batches)],
    )


def steps_done_before(orders: Sequence[Order], overdue_batches: Sequence[Batch]) -> list[Delivery]:
    """The orders' `steps_done`, without the lots of these batches."""
    done = Counter({(line, step): n for line, order in enumerate(orders) for step, n in enumerate(order.steps_done)})
    for lot in (lot for batch in overdue_batches for lot in batch.serves):
        done[lot.order, lot.step] -= lot.quantity
    return [Delivery(line, parts, step) for (line, step), parts in done.items() if parts > 0]


def _with_overdue_lots(stored: Stored) -> Schedule:
    """A batch may have some of its lots in the schedule, and the others among the overdue ones."""
    if not stored.overdue_batches:
        return stored.schedule
    batches = list(stored.schedule.batches)
    places = {batch.number: place for place, batch in enumerate(batches) if batch.number}
    for overdue in stored.overdue_batches:
        if (place := places.get(overdue.number or 0)) is None:
            batches.append(overdue)
        elif (rest := batches[place]).state != overdue.state:
            raise InputError(f"batch {rest.number} is also in overdue_batches, and needs the same state there")
        else:
            lots, end = added_up([*rest.serves, *overdue.serves]), max(rest.end or 0, overdue.end or 0)
            batches[place] = replace(rest, quantity=rest.quantity + overdue.quantity, serves=lots, end=end)
    return Schedule(batches)


def _routings(stored: Stored, today: Mapping[str, Sequence[str]]) -> dict[str, Sequence[str]]:
    """An item that has steps today had none if the plan has its orders, and shows no sign of steps."""
    own: dict[str, Sequence[str]] = {routing.item: routing.steps for routing in stored.routings if routing.steps}
    if not own and any(lot.step for batch in stored.schedule.batches for lot in batch.serves):
        return {}
    return {order.item: [""] for order in stored.orders if order.item in today} | own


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
