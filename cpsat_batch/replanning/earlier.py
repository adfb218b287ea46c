"""The batches of the earlier plan, with the times that the shop floor has for them."""

from collections.abc import Sequence
from dataclasses import dataclass

from cpsat_batch.checking.shop import Shop
from cpsat_batch.data.exact import Number, tidy
from cpsat_batch.data.schedule import Batch, Delivery, numbered
from cpsat_batch.data.shop import Item, family_of
from cpsat_batch.errors import quoted
from cpsat_batch.files.plans.stored import Edits, StoredLot, StoredPlan


@dataclass(slots=True)
class Earlier:
    """A batch of the earlier plan. `lots` are those that are left of it, for today's orders."""

    index: int
    batch: Batch
    family: str
    setup: Number
    """How long its setup takes by today's instance, like `duration`."""
    duration: Number
    setup_start: Number
    end: Number
    edits: Edits
    is_fixed: bool = False
    has_begun: bool = False
    is_given: bool = False
    """Today's instance has it as a fixed batch."""
    counts: bool = True
    """Its parts count towards today's orders. They don't if they were scrapped, or if the orders allow for them."""
    lots: Sequence[Delivery] = ()
    cannot_run: bool = False
    """Some lots were taken out because the instance no longer allows them in this batch."""

    @property
    def number(self) -> int:
        return self.batch.number or self.index + 1

    @property
    def runs_long(self) -> bool:
        return self.end > self.batch.start + self.duration

    def out(self, shop: Shop) -> Number:
        """When it is unloaded."""
        unstaffed = shop.unstaffed.get(self.batch.machine)
        out = unstaffed.after(self.end) if unstaffed else self.end
        return min(out, shop.now) if self.batch.state == "done" else out

    def as_it_is_left(self) -> Batch:
        batch, quantity = self.batch, sum(lot.quantity for lot in self.lots)
        end = self.end if self.runs_long else None
        return Batch(batch.machine, self.family, quantity, batch.start, end, None, self.lots, self.number, batch.pinned)

    def label(self, shop: Shop) -> str:
        where = f"{quoted(self.family)} on {quoted(self.batch.machine)} at {shop.clock.moment(self.batch.start)}"
        row = f", row {self.edits.row} of the plan" if self.edits.row and any(self.edits[1:]) else ""
        return f"batch {self.number} ({where}{row})"


def earlier_batches(shop: Shop, plan: StoredPlan) -> list[Earlier]:
    """In order of their start, timed by today's instance. The machines' last batches are among them, without parts."""
    last = {machine.name: machine.initial_item for machine in shop.instance.machines}
    earlier, own = [], len(plan.batches)
    for index, batch in sorted(enumerate(numbered([*plan.batches, *plan.last_batches])), key=lambda e: e[1].start):
        items = shop.called(batch.item)
        family = family_of(items[0]) if items else batch.item
        duration, setup = _lengths(shop, batch, plan.lots[index] if index < own else ())
        setup = setup_after(shop, batch.machine, last.get(batch.machine), family, setup)
        if batch.state != "not run":
            last[batch.machine] = family
        times = tidy(batch.start - setup), tidy(batch.start + duration)
        edits = plan.edits[index] if index < own else Edits(moved=False, end=False)
        earlier.append(Earlier(index, batch, family, setup, duration, *times, edits))
    return earlier


def setup_after(shop: Shop, machine: str, previous: str | None, family: str, usual: Number) -> Number:
    if previous is None:
        return 0 if shop.instance.first_setup_done else usual
    changeover = shop.changeover(machine, previous, family)
    return changeover.setup_time if changeover and changeover.setup_time is not None else usual


def _lengths(shop: Shop, batch: Batch, lots: Sequence[StoredLot]) -> tuple[Number, Number]:
    """Processing and setup time by the instance. Where it doesn't know what the batch holds, the plan's end counts."""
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
