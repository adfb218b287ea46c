"""An item's steps with all their defaults filled in. An item without steps has one such operation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from cpsat_batch.data.exact import Number
from cpsat_batch.data.shop import Item, Machine, Order, Route, Step, family_of
from cpsat_batch.errors import quoted


class Process(NamedTuple):
    """An operation's values on one machine."""

    processing_time: Number
    setup_time: Number
    capacity: int | None
    time_per_part: Number


@dataclass(frozen=True, eq=False, slots=True)
class Operation:
    item: Item
    step: int
    """Its place among the item's steps, from 0."""
    name: str
    """Empty if the item has no steps."""
    family: str
    work: Item | Step
    """What has its times and machines."""
    size: Number
    uses: Mapping[str, Number]
    max_wait: Number | None = None

    @property
    def is_last(self) -> bool:
        return self.step + 1 >= len(self.item.steps)

    @property
    def label(self) -> str:
        """For a message."""
        return f"item {quoted(self.item.name)}" + (f" at step {quoted(self.name)}" if self.name else "")

    def uses_of(self, order: Order) -> Mapping[str, Number]:
        return {**self.uses, **order.uses} if order.uses else self.uses

    def process_on(self, machine: Machine) -> Process | None:
        """None if the machine may not run it."""
        route = next((route for route in self.work.machines if route.machine == machine.name), None)
        return self.process_by(machine, route) if route or not self.work.machines else None

    def processes(self, machines: Mapping[str, Machine]) -> dict[str, Process]:
        """By the name of each machine that may run it."""
        own = {route.machine: self.process_by(machines[route.machine], route) for route in self.work.machines}
        return own or {name: self.process_by(machine, None) for name, machine in machines.items()}

    def process_by(self, machine: Machine, route: Route | None) -> Process:
        work = self.work
        capacity = min(machine.capacity, work.capacity or machine.capacity) if machine.capacity else work.capacity
        if route is None:
            return Process(work.processing_time or 0, work.setup_time, capacity, work.time_per_part or 0)
        return Process(
            route.processing_time or work.processing_time or 0,
            work.setup_time if route.setup_time is None else route.setup_time,
            route.capacity or capacity,
            (work.time_per_part or 0) if route.time_per_part is None else route.time_per_part,
        )


Operations = Mapping[str, Sequence[Operation]]
"""By the item's name."""


def operations_of(items: Sequence[Item]) -> Operations:
    return {item.name: _operations(item) for item in items}


def _operations(item: Item) -> Sequence[Operation]:
    if not item.steps:
        return (Operation(item, 0, "", family_of(item), item, item.size, item.uses),)
    operations = []
    for index, step in enumerate(item.steps):
        name, uses = step.name or str(index + 1), item.uses if step.uses is None else step.uses
        family = step.family or f"{item.name}/{name}"
        operations.append(Operation(item, index, name, family, step, step.size or item.size, uses, step.max_wait))
    return operations


def still_to_pass(order: Order, parts: int, step: int) -> int:
    """Of the order's parts that its stock leaves, those that have not passed this step."""
    return max(0, parts - order.steps_done[step]) if step < len(order.steps_done) else parts
