"""The one conversion between the user's terms and the solvers' whole numbers and indexes."""

import math
from collections.abc import Iterable

from cpsat_batch.book.exact import Number, decimals, shift_point
from cpsat_batch.book.instance import Anchoring, Instance, processes, time_decimals
from cpsat_batch.book.schedule import Batch, Schedule
from heuristics.problem import FOREVER, Calendar, Demand, Load, Plan, Problem, Recipe


class Ticks:
    """A tick is the instance's finest decimal place: its time unit when all times are whole.

    Machines, items and orders keep their positions.
    """

    def __init__(self, instance: Instance, anchoring: Anchoring) -> None:
        self.instance = instance
        self.time_places = time_decimals(instance)
        self.weight_places = max((decimals(item.weight) for item in instance.items), default=0)
        self.machine_index = {machine.name: index for index, machine in enumerate(instance.machines)}
        self.item_index = {item.name: index for index, item in enumerate(instance.items)}
        self.problem = self._problem(anchoring)

    def of(self, time: Number) -> int:
        """Rounded up, which keeps a valid schedule valid and makes it no worse."""
        return min(math.ceil(shift_point(time, self.time_places)), FOREVER // 4)

    def time(self, ticks: int) -> Number:
        return shift_point(ticks, -self.time_places)

    def flowtime(self, cost: int) -> Number:
        return shift_point(cost, -self.time_places - self.weight_places)

    def plan(self, schedule: Schedule) -> Plan:
        machine, item = self.machine_index, self.item_index
        loads = (Load(self.of(b.start), machine[b.machine], item[b.item], b.quantity) for b in schedule.batches)
        return tuple(sorted(loads))

    def schedule(self, plan: Iterable[Load]) -> Schedule:
        machines, items = self.instance.machines, self.instance.items
        return Schedule([Batch(machines[m].name, items[i].name, size, self.time(start)) for start, m, i, size in plan])

    def _problem(self, anchoring: Anchoring) -> Problem:
        instance, item = self.instance, self.item_index
        orders = tuple(Demand(item[order.item], order.quantity, self.of(order.due)) for order in instance.orders)
        anchors = {(order.due, order.due) for order in orders} if anchoring == "strict" else set()
        calendars = tuple(
            Calendar.around([*anchors, *((self.of(stop.start), self.of(stop.end)) for stop in machine.downtime)])
            for machine in instance.machines
        )
        recipes = tuple(
            {
                self.machine_index[machine]: Recipe(
                    self.of(duration), capacity, self.of(setup), 0 if instance.first_setup_done else self.of(setup)
                )
                for machine, (duration, setup, capacity) in by_machine.items()
            }
            for by_machine in processes(instance).values()
        )
        weights = tuple(int(shift_point(item.weight, self.weight_places)) for item in instance.items)
        changeovers = {(item[c.from_item], item[c.to_item]): self.of(c.setup_time) for c in instance.changeovers}
        return Problem(calendars, recipes, weights, orders, changeovers)
