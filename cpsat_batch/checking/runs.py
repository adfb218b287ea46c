"""What follows from a batch's lots and its place on the machine: its setup, its end and its fill."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from cpsat_batch.checking.shop import Shop
from cpsat_batch.data.exact import Number, tidy
from cpsat_batch.data.operations import Operation
from cpsat_batch.data.schedule import Batch, Delivery
from cpsat_batch.data.shop import Changeover, Machine, due_of

Identity = tuple[str, Number, tuple[Delivery, ...]]


@dataclass(slots=True)
class Run:
    """A batch as the instance times it."""

    index: int
    batch: Batch
    machine: Machine
    lots: Sequence[Delivery]
    operations: Sequence[Operation]
    family: str
    capacity: int | None
    """The least among its operations."""
    used: Number | Fraction
    """Of that capacity."""
    duration: Number
    setup_start: Number
    end: Number
    """After its processing time, or later if it has begun and runs long."""
    out: Number
    """When it is unloaded: at its end, or when staff are back."""
    changeover: Changeover | None
    """From the family before it."""
    fixed: Batch | None
    """The instance's fixed batch that it is."""
    has_begun: bool


def identity(batch: Batch, lots: Sequence[Delivery]) -> Identity:
    """What a schedule must keep of a fixed batch."""
    return batch.machine, batch.start, tuple(sorted(lots, key=lambda lot: (*lot, lot.step)))


def has_its_lots(shop: Shop, run: Run) -> bool:
    """Whether it serves the orders that it states. In a plain instance, orders with one item and due date are alike."""
    stated = run.batch.serves
    if not (shop.is_plain and stated) or stated == run.lots:
        return True
    dates = [Counter[Number](), Counter[Number]()]
    for parts_by_date, lots in zip(dates, (stated, run.lots), strict=True):
        for order, parts in lots:
            parts_by_date[due_of(shop.orders[order])] += parts
    return dates[0] == dates[1]


def runs_of(shop: Shop, batches: Mapping[int, Batch], lots: Mapping[int, Sequence[Delivery]]) -> Iterator[Run]:
    """The batches are in order of their start, and each can run."""
    fixed = {identity(batch, batch.serves): batch for batch in shop.instance.fixed}
    last = {machine.name: machine.initial_item for machine in shop.instance.machines}
    for index, batch in batches.items():
        name, start = batch.machine, batch.start
        operations, duration, setup, capacity, used = _load(shop, batch, lots[index])
        family, previous = operations[0].family, last[name]
        changeover = None if previous is None else shop.changeover(name, previous, family)
        if previous is None and shop.instance.first_setup_done:
            setup = 0
        elif changeover and changeover.setup_time is not None:
            setup = changeover.setup_time
        last[name] = family
        given = fixed.get(identity(batch, lots[index])) if fixed else None
        has_begun = given is not None and start <= shop.now
        end = given.end if given and given.end is not None else tidy(start + duration)
        yield Run(
            index,
            batch,
            shop.machines[name],
            lots[index],
            operations,
            family,
            capacity,
            used,
            duration,
            start if has_begun else tidy(start - setup),
            end,
            shop.unstaffed[name].after(end),
            changeover,
            given,
            has_begun,
        )


def _load(
    shop: Shop, batch: Batch, lots: Sequence[Delivery]
) -> tuple[Sequence[Operation], Number, Number, int | None, Number | Fraction]:
    """Its operations, its duration, their longest setup, their least capacity, and how much of that they use."""
    if len(lots) == 1 and lots[0].quantity == batch.quantity:  # most batches, so it has a short way
        order, operation = shop.orders[lots[0].order], shop.operation(lots[0])
        duration, setup, capacity, per_part = shop.process(order.item, batch.machine, operation.step) or (0, 0, 0, 0)
        size = batch.quantity * (order.size or operation.size) if capacity else 0
        return (operation,), duration + batch.quantity * per_part, setup, capacity, size
    parts: dict[Operation, int] = {}
    sizes: dict[Operation, Number] = {}
    for lot in lots:
        operation = shop.operation(lot)
        parts[operation] = parts.get(operation, 0) + lot.quantity
        sizes[operation] = sizes.get(operation, 0) + lot.quantity * (shop.orders[lot.order].size or operation.size)
    if (unassigned := batch.quantity - sum(parts.values())) > 0 or not parts:  # parts that nobody ordered take room too
        able = (
            shop.operations[item.name][0] for item in shop.called(batch.item) if shop.process(item.name, batch.machine)
        )
        spare = next(iter(parts), None) or next(able)
        parts[spare], sizes[spare] = parts.get(spare, 0) + unassigned, sizes.get(spare, 0) + unassigned * spare.size
    processes = {op: own for op in parts if (own := shop.process(op.item.name, batch.machine, op.step))}
    duration = max(own.processing_time for own in processes.values())
    duration += sum(parts[operation] * own.time_per_part for operation, own in processes.items())
    limited = [(sizes[operation], own.capacity) for operation, own in processes.items() if own.capacity]
    least = min((capacity for _, capacity in limited), default=None)
    used = sum(_scaled(size, least or 0, capacity) for size, capacity in limited)
    return list(parts), duration, max(own.setup_time for own in processes.values()), least, used


def _scaled(size: Number, least: int, capacity: int) -> int | Fraction:
    return size if isinstance(size, int) and capacity == least else Fraction(size) * least / capacity
