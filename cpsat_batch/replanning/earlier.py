"""The batches of the earlier plan, with the times that the shop floor has for them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from cpsat_batch.checking.shop import Shop
from cpsat_batch.data.exact import Number, tidy
from cpsat_batch.data.operations import Operation
from cpsat_batch.data.schedule import Batch, Delivery, numbered
from cpsat_batch.errors import quoted
from cpsat_batch.files.plans.routings import StepMatching, can_run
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
    is_booked: bool = False
    """It came out before the order list was made."""
    counts: bool = True
    """Its parts count towards today's orders. They don't if they were scrapped, or if the orders allow for them."""
    lots: Sequence[Delivery] = ()
    cannot_run: bool = False
    """Some lots were taken out because the instance no longer allows them in this batch."""
    overdue: Sequence[Delivery] = ()
    """Lots that were taken out because their parts can't keep their `max_wait`."""

    @property
    def number(self) -> int:
        return self.batch.number or self.index + 1

    @property
    def runs_long(self) -> bool:
        return self.end > self.batch.start + self.duration

    @property
    def is_frozen(self) -> bool:
        return self.is_fixed and not (self.has_begun or self.batch.pinned or self.is_given)

    @property
    def is_vouched_for(self) -> bool:
        """The planner has typed that it ran, or how."""
        return self.batch.state == "done" or bool(self.edits.moved or self.edits.resized or self.edits.lots)

    def too_short(self, shop: Shop) -> str:
        takes, end = shop.clock.duration(self.duration), shop.clock.moment(self.end)
        return f"takes {takes}, so it can't be finished by {end}; give it an earlier start"

    def plan_again(self) -> None:
        """It was to have begun, but can't have."""
        self.is_fixed, self.has_begun, self.is_booked, self.counts = False, False, False, True
        self.batch, self.end = replace(self.batch, pinned=False), tidy(self.batch.start + self.duration)

    def out(self, shop: Shop) -> Number:
        """When it is unloaded."""
        unstaffed = shop.unstaffed.get(self.batch.machine)
        out = unstaffed.after(self.end) if unstaffed else self.end
        return min(out, shop.now) if self.batch.state == "done" else out

    def as_it_is_left(self) -> Batch:
        batch, quantity = self.batch, sum(lot.quantity for lot in self.lots)
        end = self.end if self.runs_long else None
        return Batch(batch.machine, self.family, quantity, batch.start, end, None, self.lots, self.number, batch.pinned)

    def overdue_batch(self) -> Batch:
        batch, quantity = self.batch, sum(lot.quantity for lot in self.overdue)
        return Batch(
            batch.machine, self.family, quantity, batch.start, self.end, batch.start, self.overdue, self.number
        )

    def label(self, shop: Shop) -> str:
        where = f"{quoted(self.family)} on {quoted(self.batch.machine)} at {shop.clock.moment(self.batch.start)}"
        row = f", row {self.edits.row} of the plan" if self.edits.row and any(self.edits[1:]) else ""
        return f"batch {self.number} ({where}{row})"


def earlier_batches(shop: Shop, plan: StoredPlan, steps: StepMatching) -> list[Earlier]:
    """In order of their start, timed by today's instance. The machines' last batches are among them, without parts."""
    last = {machine.name: machine.initial_item for machine in shop.instance.machines}
    earlier, own = [], len(plan.batches)
    for index, batch in sorted(enumerate(numbered([*plan.batches, *plan.last_batches])), key=lambda e: e[1].start):
        lots = plan.lots[index] if index < own else ()
        held = list(map(steps.operations, lots))
        family = _family(shop, batch, [operation for operations in held for operation in operations])
        duration, setup = _lengths(shop, batch, lots, held)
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


def _family(shop: Shop, batch: Batch, held: Sequence[Operation]) -> str:
    """Today's family of what it holds."""
    families = [operation.family for operation in held if can_run(shop, operation, batch.machine)]
    if families and batch.item not in families:
        return families[0]
    is_an_item = batch.item in shop.items and batch.item not in shop.families
    return shop.operations[batch.item][0].family if is_an_item else batch.item


def _lengths(
    shop: Shop, batch: Batch, lots: Sequence[StoredLot], held: Sequence[Sequence[Operation]]
) -> tuple[Number, Number]:
    """Processing and setup time by the instance. Where it doesn't know what the batch holds, the plan's end counts."""
    machine = shop.machines.get(batch.machine)
    processes = [
        [process for op in operations if machine and (process := shop.process(op.item.name, machine.name, op.step))]
        for operations in held
    ]
    known = [process for own in processes for process in own]
    duration = max((process.processing_time for process in known), default=0)
    for lot, own in zip(lots, processes, strict=True):
        duration += lot.quantity * max((process.time_per_part for process in own), default=0)
    is_certain = known and all(processes) and all(len(operations) == 1 for operations in held)
    if not is_certain and batch.end is not None and batch.end > batch.start:
        duration = batch.end - batch.start
    return tidy(duration), max((process.setup_time for process in known), default=0)


def duration_of(shop: Shop, machine: str, lots: Sequence[Delivery]) -> Number:
    """They can all run there."""
    found = ((lot.quantity, shop.process(shop.orders[lot.order].item, machine, lot.step)) for lot in lots)
    processes = [(parts, process) for parts, process in found if process]
    longest = max(process.processing_time for _, process in processes)
    return tidy(longest + sum(parts * process.time_per_part for parts, process in processes))
