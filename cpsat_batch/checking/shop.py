"""An instance, indexed for the checker's questions."""

from collections import defaultdict
from functools import cache

from cpsat_batch.checking.calendars import Periods
from cpsat_batch.data.instance import Anchoring, Instance, clock_of, is_plain, to_make
from cpsat_batch.data.shop import Changeover, Item, Process, family_of, process_of


class Shop:
    def __init__(self, instance: Instance, anchoring: Anchoring = "free") -> None:
        self.instance, self.orders, self.clock = instance, instance.orders, clock_of(instance)
        self.now = instance.now or 0
        self.items = {item.name: item for item in instance.items}
        self.alone = {item.name: (item,) for item in instance.items}
        self.is_plain = is_plain(instance)
        self.machines = {machine.name: machine for machine in instance.machines}
        self.families: dict[str, list[Item]] = defaultdict(list)
        for item in instance.items:
            self.families[family_of(item)].append(item)
        self.stops = {machine.name: Periods(machine.downtime) for machine in instance.machines}
        self.unstaffed = {machine.name: Periods.joined(machine.unstaffed) for machine in instance.machines}
        self.anchors = sorted({order.due for order in instance.orders}) if anchoring == "strict" else []
        self.to_make = to_make(instance)
        self._changeovers = {(c.machine, c.from_item, c.to_item): c for c in instance.changeovers}
        items, machines = self.items, self.machines

        @cache
        def process(item: str, machine: str) -> Process | None:
            return process_of(items[item], machines[machine])

        self.process = process

    def called(self, name: str) -> list[Item]:
        """The items that a batch of this name may hold: a family's, or else the one item."""
        return self.families.get(name) or ([self.items[name]] if name in self.items else [])

    def changeover(self, machine: str, previous: str, family: str) -> Changeover | None:
        return self._changeovers.get((machine, previous, family)) or self._changeovers.get((None, previous, family))
