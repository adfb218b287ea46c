"""What each machine is running and what it last ran, where no order in the instance tells it any more."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from cpsat_batch.checking.shop import Shop
from cpsat_batch.data.exact import Number, tidy
from cpsat_batch.data.instance import Instance
from cpsat_batch.data.schedule import Batch, Delivery, LastBatch
from cpsat_batch.data.shop import Downtime, Item, Machine, Order, Route
from cpsat_batch.errors import quoted
from cpsat_batch.replanning.earlier import Earlier, duration_of

NO_ORDER = "no order"


class MachineStates:
    """A batch without lots can't be fixed. So the time that it still takes is a stop, and its family `initial_item`.

    That field holds only before a machine's first batch. After one that is kept, the batch gets an order of its own,
    which costs nothing to hold and is added at the instance's end.
    """

    def __init__(self, shop: Shop, earlier: Sequence[Earlier], deleted: Sequence[Batch]) -> None:
        self._shop = shop
        self._items, self._orders = dict(shop.items), list(shop.orders)
        self._changing = {name for c in shop.instance.changeovers for name in (c.from_item, c.to_item)}
        self.notes: list[str] = []
        self.last_batches: list[LastBatch] = []
        """For the next replan."""
        lanes, gone = defaultdict(list), {}
        for old in earlier:
            lanes[old.batch.machine].append(old)
        for batch in sorted(deleted, key=lambda batch: batch.start):
            if batch.end is not None and batch.end <= shop.now:
                gone[batch.machine] = batch
        self._machines = [self._after(m, lanes[m.name], gone.get(m.name)) for m in shop.instance.machines]

    def instance(self) -> Instance:
        instance = self._shop.instance
        if self._machines == list(instance.machines) and len(self._orders) == len(instance.orders):
            return instance
        return replace(instance, machines=self._machines, items=list(self._items.values()), orders=self._orders)

    def _after(self, machine: Machine, lane: Sequence[Earlier], deleted: Batch | None) -> Machine:
        shop = self._shop
        begun = sorted((old for old in lane if old.has_begun), key=lambda old: old.end)
        kept = [old for old in begun if old.lots]
        if deleted and not (begun and begun[-1].end > deleted.start):
            return self._after_a_deleted_row(machine, begun, deleted)
        if not begun:
            self.notes += self._doubts(machine, lane[0]) if lane else ()
            return machine
        for old in kept:  # with fewer parts, or without its longest item, it still ran as long
            old.duration = old.duration if old.is_given else duration_of(shop, machine.name, old.lots)
        last = begun[-1]
        if before := [old for old in begun if not kept or old.end < kept[0].end]:
            machine = replace(machine, initial_item=self._as_initial_item(before[-1]))
        if last.lots and sum(lot.quantity for lot in last.lots) == last.batch.quantity:
            return machine
        if last.end > shop.now and sum(lot.quantity for lot in (*last.lots, *last.overdue)) < last.batch.quantity:
            has_lots = last.lots or last.overdue
            loss = "has lost some of its orders" if has_lots else "has no order left" if last.counts else "is scrapped"
            self.notes.append(f"{last.label(shop)} {loss}, but it runs until {shop.clock.moment(last.end)}.")
        if last.end == last.batch.start:
            self.notes.append(f"{last.label(shop)} is assumed to have ended, because its end is not known.")
        if last.lots:
            return machine
        if kept and self._is_a_change(kept[-1].family, last.family) and last.batch.start <= shop.now:
            self._give_an_order(last)
        else:
            start = min(last.batch.start, last.end)
            if not last.overdue:
                self.last_batches.append(LastBatch(machine.name, last.family, start, last.end, last.number))
            if last.end > shop.now:
                machine = replace(machine, downtime=[*machine.downtime, Downtime(shop.now, last.end)])
        return machine

    def _after_a_deleted_row(self, machine: Machine, begun: Sequence[Earlier], deleted: Batch) -> Machine:
        """Planners delete the rows of finished batches, but also of those that didn't run."""
        machine = self._after(machine, begun, None)
        if not self._is_a_change(begun[-1].family if begun else machine.initial_item, deleted.item):
            return machine
        name, family = quoted(machine.name), quoted(deleted.item)
        row = f"The row of the last batch on {name} ({family} at {self._shop.clock.moment(deleted.start)}) was deleted"
        if any(old.lots for old in begun) or deleted.item not in self._shop.families:
            self.notes.append(
                f"{row}, so it is assumed that it didn't run. If it ran, put the row back: a changeover depends on it."
            )
            return machine
        self.notes.append(
            f"{row}. The next changeover is from {family}; if it didn't run, keep it with the state 'not run'."
        )
        self.last_batches = [last for last in self.last_batches if last.machine != machine.name]
        self.last_batches.append(LastBatch(machine.name, deleted.item, deleted.start, deleted.end or 0, deleted.number))
        return replace(machine, initial_item=deleted.item)

    def _doubts(self, machine: Machine, first: Earlier) -> Iterator[str]:
        """In a file that doesn't record deleted rows, the first batch's setup may show that one came before it."""
        shop, setup = self._shop, first.batch.start - first.setup_start
        if first.edits.moved or first.edits.end is not None or setup == first.setup:
            return
        if first.family in self._changing:
            yield (
                f"The earlier plan has a setup of {shop.clock.duration(setup)} before the first batch on "
                f"{quoted(machine.name)}, but now it takes {shop.clock.duration(first.setup)}. If a finished batch was "
                "deleted from the plan, put it back, or enter its family as the machine's initial_item."
            )

    def _is_a_change(self, family: str | None, other: str) -> bool:
        return family != other and bool({family, other} & self._changing)

    def _as_initial_item(self, old: Earlier) -> str | None:
        """No changeover names a family that has left the instance, but after it the first setup is not done."""
        if old.family not in self._shop.families:
            if not self._shop.instance.first_setup_done:
                return None
            self._add_item(old)
        return old.family

    def _give_an_order(self, old: Earlier) -> None:
        item = self._add_item(old)
        out = self._shop.unstaffed[old.batch.machine].after(old.batch.start + (duration := self._length(old)))
        parts = old.batch.quantity or 1
        old.lots, old.duration = (Delivery(len(self._orders), parts),), duration
        self._orders.append(Order(item.name, parts, tidy(out), NO_ORDER))
        self.notes.append(
            f"{old.label(self._shop)} is kept under the name 'no order', because the next changeover depends on it."
        )

    def _length(self, old: Earlier) -> Number:
        """The shortest processing time stands in for one that is not known."""
        times = (own.work.processing_time for operations in self._shop.operations.values() for own in operations)
        return tidy(old.end - old.batch.start) or min(filter(None, times), default=1)

    def _add_item(self, old: Earlier) -> Item:
        name = f"{old.family} in batch {old.number}"
        while name in self._items:
            name += "'"
        self._items[name] = Item(
            name, self._length(old), weight=0, machines=[Route(old.batch.machine)], family=old.family
        )
        return self._items[name]
