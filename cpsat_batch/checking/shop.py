"""An instance, indexed for the checker's questions."""

from collections import defaultdict
from functools import cache

from cpsat_batch.checking.calendars import Periods
from cpsat_batch.data.instance import Anchoring, Instance, after_stock, clock_of, is_plain, to_make
from cpsat_batch.data.operations import Operation, Process, operations_of, still_to_pass
from cpsat_batch.data.schedule import Delivery
from cpsat_batch.data.shop import Changeover, Item


class Shop:
    def __init__(self, instance: Instance, anchoring: Anchoring = "free") -> None:
        self.instance, self.orders, self.clock = instance, instance.orders, clock_of(instance)
        self.now = instance.now or 0
        self.items = {item.name: item for item in instance.items}
        self.operations = operations = operations_of(instance.items)
        self.is_plain = is_plain(instance)
        self.machines = {machine.name: machine for machine in instance.machines}
        self.families: dict[str, list[Item]] = defaultdict(list)
        for item in instance.items:
            for family in dict.fromkeys(operation.family for operation in operations[item.name]):
                self.families[family].append(item)
        self.stops = {machine.name: Periods(machine.downtime) for machine in instance.machines}
        self.unstaffed = {machine.name: Periods.joined(machine.unstaffed) for machine in instance.machines}
        self.anchors = sorted({o.due for o in instance.orders if o.due is not None}) if anchoring == "strict" else []
        self.to_make, self._after_stock = to_make(instance), after_stock(instance)
        self._changeovers = {(c.machine, c.from_item, c.to_item): c for c in instance.changeovers}
        machines = self.machines

        @cache
        def process(item: str, machine: str, step: int = 0) -> Process | None:
            return operations[item][step].process_on(machines[machine])

        self.process = process

    def operation(self, lot: Delivery) -> Operation:
        return self.operations[self.orders[lot.order].item][lot.step]

    def to_pass(self, order: int, step: int) -> int:
        """The order's parts that have to go through this step."""
        return still_to_pass(self.orders[order], self._after_stock[order], step)

    def called(self, name: str) -> list[Item]:
        """The items that a batch of this name may hold: a family's, or else the one item."""
        return self.families.get(name) or ([self.items[name]] if name in self.items else [])

    def changeover(self, machine: str, previous: str, family: str) -> Changeover | None:
        return self._changeovers.get((machine, previous, family)) or self._changeovers.get((None, previous, family))
