"""The schedule that sets a generated instance's dates, and so shows that they can be met.

It uses no solver's code, since a better solver must not change the instance of a seed.
"""

import heapq
import math
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from cpsat_batch.data.exact import Number
from cpsat_batch.data.instance import Instance
from cpsat_batch.data.operations import Operation, operations_of
from cpsat_batch.data.schedule import Batch, Delivery, Schedule
from cpsat_batch.data.shop import Changeover, Item, Machine

DAY = 24 * 60
STAFFED = 16 * 60
"""From the start of each day."""
HARDEN = "Harden"
"""The step whose family decides which lots go together."""
_LOADS_COMPARED = 50

Load = Sequence[Delivery]
"""Lots that go through all their steps together."""


class _Free(NamedTuple):
    at: int
    machine: int
    last_family: str


def forward_schedule(instance: Instance, has_nights: bool) -> Schedule:
    """Full loads in due-date order, each on the machine that is free first. The machines of a step are alike.

    A load lets one of the next ones go first if that avoids a forbidden changeover.
    """
    shop = _Shop(instance, has_nights)
    waiting, batches = deque(sorted(shop.full_loads(), key=lambda lots: lots[0].order)), []
    while waiting:
        turn = next((n for n, lots in enumerate(islice(waiting, _LOADS_COMPARED)) if shop.may_run(lots)), 0)
        batches += shop.run(waiting[turn])
        del waiting[turn]
    return Schedule(batches)


def unloaded(batch: Batch, has_nights: bool) -> Number:
    end = batch.end or 0
    return _next_morning(int(end)) if has_nights and end % DAY > STAFFED else end


def parts_that_fit(item: Item, machine: Machine) -> int:
    return _fitting(item, _room_in(machine))


def _room_in(machine: Machine) -> dict[str, Number]:
    """By the name of the limit, which is empty for the capacity."""
    return {"": machine.capacity or 0, **machine.limits}


def _taken_by(item: Item) -> dict[str, Number]:
    return {"": item.size, **item.uses}


def _fitting(item: Item, room: Mapping[str, Number]) -> int:
    return min(int(room[name] // each) for name, each in _taken_by(item).items())


def _next_morning(time: int) -> int:
    return (time // DAY + 1) * DAY


class _Shop:
    def __init__(self, instance: Instance, has_nights: bool) -> None:
        self._instance, self._has_nights = instance, has_nights
        self._operations = operations_of(instance.items)
        self._changeovers = {(change.from_item, change.to_item): change for change in instance.changeovers}
        numbers = {machine.name: index for index, machine in enumerate(instance.machines)}
        self._free: dict[str, list[_Free]] = {}
        """By the name of a step, a heap of its machines."""
        for operation in (operation for own in self._operations.values() for operation in own):
            if operation.name not in self._free:
                names = [route.machine for route in operation.work.machines] or list(numbers)
                self._free[operation.name] = [_Free(0, numbers[name], "") for name in names]

    def full_loads(self) -> Iterator[Load]:
        """The instance has its orders by due date. An empty load has room for any lot below twice the `min_lot`."""
        empty = next(_room_in(machine) for machine in self._instance.machines if machine.capacity)
        filling: dict[str, tuple[list[Delivery], dict[str, Number]]] = {}
        for index, order in enumerate(self._instance.orders):
            operations, parts = self._operations[order.item], order.quantity
            item = operations[0].item
            recipe = next((own for own in operations if own.name == HARDEN), operations[0]).family
            lots, room = filling.get(recipe, ([], empty))
            least = min(parts, item.min_lot or 1)
            while parts:
                most = _fitting(item, room)
                if (taken := parts if parts <= most else min(most, parts - least)) >= least:
                    lots.append(Delivery(index, taken))
                    room = {name: room[name] - taken * each for name, each in _taken_by(item).items()}
                    parts -= taken
                if parts:
                    yield lots
                    lots, room = [], empty
            filling[recipe] = lots, room
        yield from (lots for lots, _ in filling.values())

    def may_run(self, load: Load) -> bool:
        changes = (self._changeover(operation) for operation in self._route(load[0]))
        return not any(change and change.forbidden for change in changes)

    def run(self, load: Load) -> list[Batch]:
        """Step by step. If the parts would wait too long, the step before starts later."""
        batches: list[Batch] = []
        ready = {lot.order: 0 for lot in load}
        for step in range(max(len(self._route(lot)) for lot in load)):
            by_family: dict[str, list[Delivery]] = {}
            for lot in (lot for lot in load if step < len(self._route(lot))):
                by_family.setdefault(self._route(lot)[step].family, []).append(lot._replace(step=step))
            for lots in by_family.values():
                batch = self._batch(lots, max(ready[lot.order] for lot in lots))
                while excess := self._wait_beyond_the_limit(batch):
                    batch = self._batch(lots, int(batch.start) + excess)
                free = self._free[self._operation(lots[0]).name]
                heapq.heapreplace(free, _Free(math.ceil(batch.end or 0), free[0].machine, batch.item))
                ready |= {lot.order: self._ready(batch, lot) for lot in lots}
                batches.append(batch)
        return batches

    def _batch(self, lots: Sequence[Delivery], ready: int) -> Batch:
        operations = list(map(self._operation, lots))
        works, change = [operation.work for operation in operations], self._changeover(operations[0])
        free = self._free[operations[0].name][0]
        setup = int((change and change.setup_time) or max(work.setup_time for work in works))
        begin = max(free.at, ready - setup)
        start = setup + (_next_morning(begin) if self._has_nights and begin % DAY + setup > STAFFED else begin)
        end: Number = start + max(work.processing_time or 0 for work in works)
        end += sum(lot.quantity * (work.time_per_part or 0) for lot, work in zip(lots, works, strict=True))
        machine, parts = self._instance.machines[free.machine].name, sum(lot.quantity for lot in lots)
        return Batch(machine, operations[0].family, parts, start, end, serves=lots)

    def _wait_beyond_the_limit(self, batch: Batch) -> int:
        """Before the next step. If that has a limit, it takes the whole batch."""
        lots = [lot._replace(step=lot.step + 1) for lot in batch.serves]
        if self._operation(batch.serves[0]).is_last or (most := self._operation(lots[0]).max_wait) is None:
            return 0
        following = self._batch(lots, max(self._ready(batch, lot) for lot in batch.serves))
        return max(0, math.ceil(following.start - unloaded(batch, self._has_nights) - most))

    def _ready(self, batch: Batch, lot: Delivery) -> int:
        return math.ceil(unloaded(batch, self._has_nights) + self._operation(lot).work.finishing_time)

    def _changeover(self, operation: Operation) -> Changeover | None:
        return self._changeovers.get((self._free[operation.name][0].last_family, operation.family))

    def _route(self, lot: Delivery) -> Sequence[Operation]:
        return self._operations[self._instance.orders[lot.order].item]

    def _operation(self, lot: Delivery) -> Operation:
        return self._route(lot)[lot.step]
