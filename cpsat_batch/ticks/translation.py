"""An instance as a problem, field by field. `folding` then takes out what the solvers need not know."""

import math
from collections import defaultdict
from fractions import Fraction

from cpsat_batch.data.instance import Anchoring, Instance, processes, to_make
from cpsat_batch.data.schedule import Batch, added_up
from cpsat_batch.data.shop import Machine, Order, family_of, is_soft
from cpsat_batch.ticks.scale import Scale
from heuristics.calendar import FOREVER, Calendar, Unstaffed
from heuristics.problem import Demand, Load, Lot, Problem, Recipe, Station, Transition


class Translation:
    """Machines, items and orders keep their positions. `Recipe.first_setup` is still without the first changeover."""

    def __init__(self, instance: Instance, scale: Scale) -> None:
        self.instance, self.scale = instance, scale
        self.machine_index = {machine.name: index for index, machine in enumerate(instance.machines)}
        self.item_index = {item.name: index for index, item in enumerate(instance.items)}
        self.family_index: dict[str, int] = {}
        for index, item in enumerate(instance.items):
            self.family_index.setdefault(family_of(item), index)
        self._changes: dict[str | None, dict[tuple[int, int], Transition]] = defaultdict(dict)
        for changeover in instance.changeovers:
            pair = self.family_index[changeover.from_item], self.family_index[changeover.to_item]
            setup = None if changeover.setup_time is None else scale.ticks(changeover.setup_time)
            self._changes[changeover.machine][pair] = Transition(setup, scale.charge(changeover.cost))
        self._size_units = [Fraction(item.size).denominator for item in instance.items]
        """By item, what makes the sizes of all its orders whole."""
        for order in instance.orders:
            if order.size is not None:
                index = self.item_index[order.item]
                self._size_units[index] = math.lcm(self._size_units[index], Fraction(order.size).denominator)
        self._sizes = [int(Fraction(i.size) * unit) for i, unit in zip(instance.items, self._size_units, strict=True)]

    def problem(self, anchoring: Anchoring) -> Problem:
        instance, scale, shared = self.instance, self.scale, self._changes[None]
        dues = {scale.ticks(order.due) for order in instance.orders} if anchoring == "strict" else set()
        return Problem(
            calendars=tuple(self._calendar(machine, dues) for machine in instance.machines),
            recipes=self._recipes(),
            weights=tuple(scale.rate(item.weight) for item in instance.items),
            orders=tuple(map(self._demand, instance.orders, to_make(instance))),
            changeovers={pair: change.setup for pair, change in shared.items() if change.setup is not None},
            changeover_costs={pair: change.cost for pair, change in shared.items() if change.cost},
            stations=tuple(map(self._station, instance.machines)),
            families=tuple(self.family_index[family_of(item)] for item in instance.items),
            max_durations=tuple(scale.ticks(i.max_processing_time or 0) or FOREVER for i in instance.items),
            fixed=tuple(sorted(map(self._load, instance.fixed))),
            now=scale.ticks(instance.now or 0),
            late_ends={self._load(b): scale.ticks(b.end) for b in instance.fixed if b.end is not None},
        )

    def _calendar(self, machine: Machine, anchors: set[int]) -> Calendar:
        ticks = self.scale.ticks
        stops = [(ticks(stop.start), ticks(stop.end)) for stop in machine.downtime]
        return Calendar.around([*stops, *((anchor, anchor) for anchor in anchors)])

    def _station(self, machine: Machine) -> Station:
        scale = self.scale
        return Station(
            unstaffed=Unstaffed.during((scale.ticks(away.start), scale.ticks(away.end)) for away in machine.unstaffed),
            min_fill=Fraction(machine.min_fill),
            batch_cost=scale.charge(machine.batch_cost),
            running_cost=scale.rate(machine.running_cost),
            initial=None if machine.initial_item is None else self.family_index[machine.initial_item],
            changeovers=self._changes[machine.name],
        )

    def _recipes(self) -> tuple[dict[int, Recipe], ...]:
        ticks, is_set_up = self.scale.ticks, self.instance.first_setup_done
        known: dict[object, Recipe] = {}  # most machines run an item alike
        recipes = []
        for by_machine, unit in zip(processes(self.instance).values(), self._size_units, strict=True):
            own = {}
            for machine, process in by_machine.items():
                if (recipe := known.get((process, unit))) is None:
                    setup = ticks(process.setup_time)
                    recipe = Recipe(
                        ticks(process.processing_time), process.capacity * unit, setup, 0 if is_set_up else setup
                    )
                    known[process, unit] = recipe
                own[self.machine_index[machine]] = recipe
            recipes.append(own)
        return tuple(recipes)

    def _demand(self, order: Order, quantity: int) -> Demand:
        """Its due date is for the batch to come out, so the finishing time is taken off."""
        scale, item = self.scale, self.item_index[order.item]
        due = scale.ticks(order.due)
        grace = 0 if not is_soft(order) else FOREVER if order.deadline is None else scale.ticks(order.deadline) - due
        return Demand(
            item,
            quantity,
            due - scale.ticks(self.instance.items[item].finishing_time),
            scale.ticks(order.release) if order.release else 0,
            self._sizes[item] if order.size is None else int(Fraction(order.size) * self._size_units[item]),
            None if order.weight is None else scale.rate(order.weight),
            order.whole,
            grace,
            scale.rate(order.late_cost),
            scale.charge(order.late_fee),
        )

    def _load(self, batch: Batch) -> Load:
        lots = tuple(Lot(*lot) for lot in added_up(batch.serves))
        item = self.instance.items[self.item_index[self.instance.orders[lots[0].order].item]]
        machine, family = self.machine_index[batch.machine], self.family_index[family_of(item)]
        return Load(self.scale.ticks(batch.start), machine, family, batch.quantity, lots)
