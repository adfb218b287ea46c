"""A result's batches as every report shows them: numbered, with their lots by name and the time they come out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from cpsat_batch.checking.calendars import Periods
from cpsat_batch.data.exact import Number, exact_arithmetic, tidy
from cpsat_batch.data.instance import Instance, order_label, real_date
from cpsat_batch.data.result import Result
from cpsat_batch.data.schedule import CheckedBatch

State = Literal["", "begun", "fixed", "new", "moved", "refilled"]


@dataclass(frozen=True, slots=True)
class ShownLot:
    order: int
    name: str
    item: str
    quantity: int
    due: Number
    """The real date. With a margin, a lot is `late` before it."""
    ready: Number
    late: bool


@dataclass(frozen=True, slots=True)
class ShownBatch:
    """`unload` is later than `end` where the cycle ends with nobody there."""

    number: int
    machine: str
    recipe: str
    quantity: int
    capacity: int
    fill: float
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
    def is_settled(self) -> bool:
        """Whether the search had to leave it where it is."""
        return self.state in ("begun", "fixed")


def is_as_given(result: Result) -> bool:
    """Whether it is somebody's plan as it stands, of which nothing was searched or proven."""
    return result.mode == "check"


def fill_of(batch: CheckedBatch) -> float:
    """A result that was stored without fills is of an instance without sizes."""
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
    finishing = {item.name: item.finishing_time for item in instance.items}
    fixed = {(batch.machine, batch.start) for batch in instance.fixed}

    def lot(index: int, quantity: int, unload: Number) -> ShownLot:
        order = instance.orders[index]
        ready = tidy(unload + finishing[order.item])
        due = real_date(instance, order.due)
        return ShownLot(index, order_label(instance, index), order.item, quantity, due, ready, ready > order.due)

    def shown(place: int, batch: CheckedBatch) -> ShownBatch:
        unload, is_fixed = unstaffed[batch.machine].after(batch.end), (batch.machine, batch.start) in fixed
        return ShownBatch(
            number=place if batch.number is None else batch.number,
            machine=batch.machine,
            recipe=batch.item,
            quantity=batch.quantity,
            capacity=batch.capacity,
            fill=fill_of(batch),
            setup_start=batch.setup_start,
            start=batch.start,
            end=batch.end,
            unload=unload,
            lots=tuple(lot(index, quantity, unload) for index, quantity in batch.serves),
            state=("begun" if batch.start <= (instance.now or 0) else "fixed") if is_fixed else "",
            pinned=batch.pinned,
        )

    with exact_arithmetic():
        return [shown(place, batch) for place, batch in enumerate(batches, 1)]


def by_machine(instance: Instance, batches: Sequence[ShownBatch]) -> dict[str, list[ShownBatch]]:
    """Every machine, in the instance's order, with its batches in running order."""
    lanes: dict[str, list[ShownBatch]] = {machine.name: [] for machine in instance.machines}
    for batch in sorted(batches, key=lambda batch: batch.start):
        lanes[batch.machine].append(batch)
    return lanes


def recipe_word(instance: Instance) -> str:
    """What a batch is of, in the instance's own terms."""
    return "recipe" if any(item.family for item in instance.items) else "item"
