"""A result's batches as every report shows them: numbered, with their lots by name and the time they come out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from cpsat_batch.checking.calendars import Periods
from cpsat_batch.data.exact import Number, exact_arithmetic, tidy
from cpsat_batch.data.instance import Instance, has_steps, order_label, real_date
from cpsat_batch.data.operations import operations_of
from cpsat_batch.data.result import Result
from cpsat_batch.data.schedule import CheckedBatch, Delivery
from cpsat_batch.reports.flow import Flow, flows_of

State = Literal["", "begun", "fixed", "new", "moved", "refilled"]


@dataclass(frozen=True, slots=True)
class ShownLot:
    order: int
    name: str
    item: str
    quantity: int
    due: Number | None
    """The real date. With a margin, a lot is `late` before it."""
    ready: Number | None
    """None before its last step."""
    late: bool
    step: int
    step_name: str
    flow: Flow | None
    """None if its item has no steps."""


class LimitUse(NamedTuple):
    name: str
    used: Number
    most: Number

    @property
    def share(self) -> float:
        return float(self.used) / float(self.most) if self.most else 1


@dataclass(frozen=True, slots=True)
class ShownBatch:
    """`unload` is later than `end` where the cycle ends with nobody there."""

    number: int
    machine: str
    recipe: str
    quantity: int
    capacity: int | None
    fill: float | None
    limits: tuple[LimitUse, ...]
    """Those of the machine's further limits that it uses."""
    setup_start: Number
    start: Number
    end: Number
    unload: Number
    lots: tuple[ShownLot, ...]
    state: State
    pinned: bool

    @property
    def late(self) -> bool:
        return any(lot.late for lot in self.lots)

    @property
    def fullness(self) -> float | None:
        """The largest share that it uses of its capacity or of a limit. None if nothing limits it."""
        shares = [limit.share for limit in self.limits]
        return max(shares if self.fill is None else [self.fill, *shares], default=None)

    @property
    def start_by(self) -> Number | None:
        """The latest start that its lots' `max_wait` allows. It is before its start only if it keeps none."""
        limits = [lot.flow.start_by for lot in self.lots if lot.flow and lot.flow.start_by is not None]
        return min([limit for limit in limits if limit >= self.start] or limits, default=None)

    @property
    def is_settled(self) -> bool:
        """Whether the search had to leave it where it is."""
        return self.state in ("begun", "fixed")


def is_as_given(result: Result) -> bool:
    """Whether it is somebody's plan as it stands, of which nothing was searched or proven."""
    return result.mode == "check"


def fill_of(batch: CheckedBatch) -> float | None:
    """A result that was stored without fills is of an instance without sizes."""
    if batch.capacity is None:
        return None
    return batch.quantity / batch.capacity if batch.fill is None else float(batch.fill)


def result_batches(instance: Instance, result: Result) -> list[ShownBatch]:
    changed = {change.number: change.kind for change in result.changes if change.kind != "dropped"}
    return [
        replace(batch, state=changed[batch.number]) if batch.number in changed and not batch.state else batch
        for batch in shown_batches(instance, result.batches)
    ]


def shown_batches(instance: Instance, batches: Sequence[CheckedBatch]) -> list[ShownBatch]:
    """In the order given. A batch without a number is known by its place."""
    unstaffed = {machine.name: Periods.joined(machine.unstaffed) for machine in instance.machines}
    limits = {machine.name: machine.limits for machine in instance.machines}
    fixed = {(batch.machine, batch.start) for batch in instance.fixed}
    unloads = [unstaffed[batch.machine].after(batch.end) for batch in batches]
    operations = operations_of(instance.items)

    def shown_lot(lot: Delivery, unload: Number, flow: Flow | None) -> ShownLot:
        order = instance.orders[lot.order]
        operation, name = operations[order.item][lot.step], order_label(instance, lot.order)
        ready = tidy(unload + operation.work.finishing_time) if operation.is_last else None
        late = ready is not None and order.due is not None and ready > order.due
        due = shown_due(instance, lot.order)
        return ShownLot(lot.order, name, order.item, lot.quantity, due, ready, late, lot.step, operation.name, flow)

    def use(batch: CheckedBatch, limit: str) -> LimitUse:
        lots = ((lot, instance.orders[lot.order]) for lot in batch.serves)
        used = sum(lot.quantity * operations[order.item][lot.step].uses_of(order).get(limit, 0) for lot, order in lots)
        return LimitUse(limit, tidy(used), limits[batch.machine][limit])

    def shown(place: int, batch: CheckedBatch) -> ShownBatch:
        unload, is_fixed = unloads[place], (batch.machine, batch.start) in fixed
        return ShownBatch(
            number=place + 1 if batch.number is None else batch.number,
            machine=batch.machine,
            recipe=batch.item,
            quantity=batch.quantity,
            capacity=batch.capacity,
            fill=fill_of(batch),
            limits=tuple(own for name in limits[batch.machine] if (own := use(batch, name)).used),
            setup_start=batch.setup_start,
            start=batch.start,
            end=batch.end,
            unload=unload,
            lots=tuple(shown_lot(lot, unload, flows.get((place, at))) for at, lot in enumerate(batch.serves)),
            state=("begun" if batch.start <= (instance.now or 0) else "fixed") if is_fixed else "",
            pinned=batch.pinned,
        )

    with exact_arithmetic():
        flows = flows_of(instance, operations, batches, unloads)
        return [shown(place, batch) for place, batch in enumerate(batches)]


def shown_due(instance: Instance, order: int) -> Number | None:
    due = instance.orders[order].due
    return None if due is None else real_date(instance, due)


def has_due_dates(instance: Instance) -> bool:
    return any(order.due is not None for order in instance.orders)


def by_machine(instance: Instance, batches: Sequence[ShownBatch]) -> dict[str, list[ShownBatch]]:
    """Every machine, in the instance's order, with its batches in running order."""
    lanes: dict[str, list[ShownBatch]] = {machine.name: [] for machine in instance.machines}
    for batch in sorted(batches, key=lambda batch: batch.start):
        lanes[batch.machine].append(batch)
    return lanes


def recipe_word(instance: Instance) -> str:
    """What a batch is of, in the instance's own terms."""
    return "recipe" if has_steps(instance) or any(item.family for item in instance.items) else "item"
