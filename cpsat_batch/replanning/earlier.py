"""The batches of the earlier plan, with the times that the shop floor has for them."""

from collections.abc import Sequence
from dataclasses import dataclass

from cpsat_batch.book.exact import Number, tidy
from cpsat_batch.book.schedule import Batch, Delivery, numbered
from cpsat_batch.book.shop import Item, family_of
from cpsat_batch.checking.shop import Shop
from cpsat_batch.errors import quoted
from cpsat_batch.files.plans.stored import StoredLot, StoredPlan


@dataclass(slots=True)
class Earlier:
    """A batch of the earlier plan. `lots` are those that are left of it, for today's orders."""

    index: int
    batch: Batch
    family: str
    setup_start: Number
    end: Number
    is_fixed: bool = False
    has_begun: bool = False
    lots: Sequence[Delivery] = ()
    cannot_run: bool = False
    """Some lots were taken out because the book no longer allows them in this batch."""

    @property
    def number(self) -> int:
        return self.batch.number or self.index + 1

    def as_it_is_left(self) -> Batch:
        batch, quantity = self.batch, sum(lot.quantity for lot in self.lots)
        return Batch(
            batch.machine, self.family, quantity, batch.start, None, None, self.lots, self.number, batch.pinned
        )

    def label(self, shop: Shop) -> str:
        where = f"{quoted(self.family)} on {quoted(self.batch.machine)} at {shop.clock.moment(self.batch.start)}"
        return f"batch {self.number} ({where})"


def earlier_batches(shop: Shop, plan: StoredPlan, frozen_until: Number) -> list[Earlier]:
    """In order of their start."""
    last = {machine.name: machine.initial_item for machine in shop.instance.machines}
    earlier = []
    for index, batch in sorted(enumerate(numbered(plan.batches)), key=lambda entry: entry[1].start):
        items = shop.called(batch.item)
        family = family_of(items[0]) if items else batch.item
        duration, setup = _lengths(shop, batch, plan.lots[index])
        if (previous := last.get(batch.machine)) is None:
            setup = 0 if shop.instance.first_setup_done else setup
        elif (changeover := shop.changeover(batch.machine, previous, family)) and changeover.setup_time is not None:
            setup = changeover.setup_time
        last[batch.machine] = family
        end, setup_start = tidy(batch.start + duration), tidy(batch.start - setup)
        if batch.end == end and batch.setup_start is not None and batch.setup_start <= batch.start:
            setup_start = batch.setup_start  # the row wasn't moved, so this is when the shop was told to begin
        is_fixed = batch.pinned or setup_start < frozen_until
        earlier.append(Earlier(index, batch, family, setup_start, end, is_fixed, is_fixed and batch.start <= shop.now))
    return earlier


def _lengths(shop: Shop, batch: Batch, lots: Sequence[StoredLot]) -> tuple[Number, Number]:
    """Processing and setup time by the book. Where it doesn't know what the batch holds, the plan's end counts."""
    held = [shop.called(order.item) if order.due is None else _named(shop, order.item) for order, _ in lots]
    processes = [
        shop.process(item.name, batch.machine) for items in held for item in items if batch.machine in shop.machines
    ]
    known = [process for process in processes if process]
    duration = max((process.processing_time for process in known), default=0)
    is_certain = known and len(known) == len(processes) and all(len(items) == 1 for items in held)
    if not is_certain and batch.end is not None and batch.end > batch.start:
        duration = batch.end - batch.start
    return duration, max((process.setup_time for process in known), default=0)


def _named(shop: Shop, name: str) -> list[Item]:
    return [shop.items[name]] if name in shop.items else shop.called(name)
