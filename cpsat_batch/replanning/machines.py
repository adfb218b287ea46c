"""What each machine is running and what it last ran, where no order in the book tells it any more."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from cpsat_batch.book.exact import Number, tidy
from cpsat_batch.book.instance import Instance
from cpsat_batch.book.schedule import Delivery
from cpsat_batch.book.shop import Downtime, Item, Machine, Order, Route
from cpsat_batch.checking.shop import Shop
from cpsat_batch.replanning.earlier import Earlier


class MachineStates:
    """A batch without lots can't be fixed. So the time that it still takes is a stop, and its family `initial_item`.

    That field holds only before a machine's first batch. After one that is kept, the batch gets an order of its own,
    which costs nothing to hold and is added at the book's end.
    """

    def __init__(self, shop: Shop, earlier: Sequence[Earlier]) -> None:
        self._shop = shop
        self._items, self._orders = dict(shop.items), list(shop.orders)
        self._changing = {name for c in shop.instance.changeovers for name in (c.from_item, c.to_item)}
        self.notes: list[str] = []
        begun = defaultdict(list)
        for old in earlier:
            if old.has_begun:
                begun[old.batch.machine].append(old)
        self._machines = [self._after(machine, begun[machine.name]) for machine in shop.instance.machines]

    def book(self) -> Instance:
        instance = self._shop.instance
        if self._machines == list(instance.machines) and len(self._orders) == len(instance.orders):
            return instance
        return replace(instance, machines=self._machines, items=list(self._items.values()), orders=self._orders)

    def _after(self, machine: Machine, begun: Sequence[Earlier]) -> Machine:
        if not begun:
            return machine
        shop, last, kept = self._shop, begun[-1], [old for old in begun if old.lots]
        if before := [old for old in begun if not kept or old.batch.start < kept[0].batch.start]:
            machine = replace(machine, initial_item=self._as_initial_item(before[-1]))
        if sum(lot.quantity for lot in last.lots) == last.batch.quantity:
            return machine
        if last.end > shop.now:
            loss = "has lost some of its lots" if last.lots else "has no order left"
            self.notes.append(f"{last.label(shop)} {loss}, and runs until {shop.clock.moment(last.end)}")
        if last.end == last.batch.start:
            self.notes.append(f"{last.label(shop)} is taken to be over, as neither the book nor the plan says its end")
        if (
            kept
            and not last.lots
            and kept[-1].family != last.family
            and {kept[-1].family, last.family} & self._changing
        ):
            self._give_an_order(last)
        elif (free := max(shop.now, self._end_by_its_lots(last))) < last.end:
            machine = replace(machine, downtime=[*machine.downtime, Downtime(free, last.end)])
        return machine

    def _end_by_its_lots(self, old: Earlier) -> Number:
        processes = (self._shop.process(self._shop.orders[line].item, old.batch.machine) for line, _ in old.lots)
        return tidy(old.batch.start + max((process.processing_time for process in processes if process), default=0))

    def _as_initial_item(self, old: Earlier) -> str | None:
        """No changeover names a family that has left the book, but after it the first setup is not done."""
        if old.family not in self._shop.families:
            if not self._shop.instance.first_setup_done:
                return None
            self._add_item(old)
        return old.family

    def _give_an_order(self, old: Earlier) -> None:
        item = self._add_item(old)
        out = self._shop.unstaffed[old.batch.machine].after(old.batch.start + item.processing_time)
        old.lots = (Delivery(len(self._orders), old.batch.quantity),)
        self._orders.append(Order(item.name, old.batch.quantity, tidy(out), "no order"))
        self.notes.append(f"{old.label(self._shop)} stays, for 'no order', as the next changeover depends on it")

    def _add_item(self, old: Earlier) -> Item:
        name = f"{old.family} in batch {old.number}"
        while name in self._items:
            name += "'"
        duration = tidy(old.end - old.batch.start) or min(item.processing_time for item in self._items.values())
        self._items[name] = Item(name, duration, weight=0, machines=[Route(old.batch.machine)], family=old.family)
        return self._items[name]
