"""What follows from a batch's lots and its place on the machine: its setup, its end and its fill."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from cpsat_batch.checking.shop import Shop
from cpsat_batch.data.exact import Number, tidy
from cpsat_batch.data.schedule import Batch, Delivery
from cpsat_batch.data.shop import Item, Machine, family_of

Identity = tuple[str, Number, tuple[Delivery, ...]]


@dataclass(slots=True)
class Run:
    """A batch as the instance times it."""

    index: int
    batch: Batch
    machine: Machine
    lots: Sequence[Delivery]
    items: Sequence[Item]
    family: str
    capacity: int
    """The least among its items."""
    used: Number | Fraction
    """Of that capacity."""
    duration: Number
    setup_start: Number
    end: Number
    """After its processing time, or later if it has begun and runs long."""
    out: Number
    """When it is unloaded: at its end, or when staff are back."""
    changeover_cost: Number
    fixed: Batch | None
    """The instance's fixed batch that it is."""
    has_begun: bool


def identity(batch: Batch, lots: Sequence[Delivery]) -> Identity:
    """What a schedule must keep of a fixed batch."""
    return batch.machine, batch.start, tuple(sorted(lots))


def has_its_lots(shop: Shop, run: Run) -> bool:
    """Whether it serves the orders that it states. In a plain instance, orders with one item and due date are alike."""
    stated = run.batch.serves
    if not (shop.is_plain and stated) or stated == run.lots:
        return True
    dates = [Counter[Number](), Counter[Number]()]
    for parts_by_date, lots in zip(dates, (stated, run.lots), strict=True):
        for order, parts in lots:
            parts_by_date[shop.orders[order].due] += parts
    return dates[0] == dates[1]


def runs_of(shop: Shop, batches: Mapping[int, Batch], lots: Mapping[int, Sequence[Delivery]]) -> Iterator[Run]:
    """The batches are in order of their start, and each can run."""
    fixed = {identity(batch, batch.serves): batch for batch in shop.instance.fixed}
    last = {machine.name: machine.initial_item for machine in shop.instance.machines}
    for index, batch in batches.items():
        name, start = batch.machine, batch.start
        items, duration, setup, capacity, used = _load(shop, batch, lots[index])
        family, previous, cost = family_of(items[0]), last[name], None
        if previous is None:
            setup = 0 if shop.instance.first_setup_done else setup
        elif changeover := shop.changeover(name, previous, family):
            setup, cost = setup if changeover.setup_time is None else changeover.setup_time, changeover.cost
        last[name] = family
        given = fixed.get(identity(batch, lots[index])) if fixed else None
        has_begun = given is not None and start <= shop.now
        end = given.end if given and given.end is not None else tidy(start + duration)
        yield Run(
            index,
            batch,
            shop.machines[name],
            lots[index],
            items,
            family,
            capacity,
            used,
            duration,
            start if has_begun else tidy(start - setup),
            end,
            shop.unstaffed[name].after(end),
            cost or 0,
            given,
            has_begun,
        )


def _load(
    shop: Shop, batch: Batch, lots: Sequence[Delivery]
) -> tuple[Sequence[Item], Number, Number, int, Number | Fraction]:
    """Its items, their longest processing and setup times, their least capacity, and how much of that they use."""
    if len(lots) == 1 and lots[0].quantity == batch.quantity:  # most batches, so it has a short way
        order = shop.orders[lots[0].order]
        alone = shop.alone[order.item]
        duration, setup, capacity = shop.process(order.item, batch.machine) or (0, 0, 0)
        return alone, duration, setup, capacity, batch.quantity * (order.size or alone[0].size)
    sizes: dict[str, Number] = {}
    unassigned = batch.quantity
    for index, quantity in lots:
        order = shop.orders[index]
        sizes[order.item] = sizes.get(order.item, 0) + quantity * (order.size or shop.items[order.item].size)
        unassigned -= quantity
    if unassigned > 0 or not sizes:  # parts that nobody ordered take room too
        spare = next(iter(sizes), None) or next(
            item.name for item in shop.called(batch.item) if shop.process(item.name, batch.machine)
        )
        sizes[spare] = sizes.get(spare, 0) + unassigned * shop.items[spare].size
    if len(sizes) == 1:
        ((name, size),) = sizes.items()
        process = shop.process(name, batch.machine)
        assert process
        return shop.alone[name], *process, size
    durations, setups, capacities = zip(*(shop.process(name, batch.machine) or () for name in sizes), strict=True)
    least = min(capacities)
    used = sum(
        Fraction(size) * least / capacity if capacity > least else size if isinstance(size, int) else Fraction(size)
        for size, capacity in zip(sizes.values(), capacities, strict=True)
    )
    return [shop.items[name] for name in sizes], max(durations), max(setups), least, used
