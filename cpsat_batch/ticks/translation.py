"""An instance as a problem, field by field. `folding` then takes out what the solvers need not know."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction

from cpsat_batch.data.instance import Anchoring, Instance, after_stock
from cpsat_batch.data.operations import Operation, operations_of, still_to_pass
from cpsat_batch.data.schedule import Batch, CheckedBatch, Delivery, added_up
from cpsat_batch.data.shop import Machine, Order, is_soft
from cpsat_batch.ticks.scale import Scale
from heuristics.calendar import FOREVER, Calendar, Unstaffed
from heuristics.problem import Demand, Load, Lot, Problem, Recipe, Station, Transition


class Translation:
    """Machines keep their positions, and so do the last steps of the items and of the orders.

    `Recipe.first_setup` is still without the first changeover.
    """

    def __init__(self, instance: Instance, scale: Scale) -> None:
        self.instance, self.scale = instance, scale
        self.machine_index = {machine.name: index for index, machine in enumerate(instance.machines)}
        self.item_index = {item.name: index for index, item in enumerate(instance.items)}
        self._of_item = of_item = operations_of(instance.items)
        self.operations = [*(own[-1] for own in of_item.values()), *(op for own in of_item.values() for op in own[:-1])]
        """By the problem's item."""
        self._place = {operation: index for index, operation in enumerate(self.operations)}
        counts = [len(of_item[order.item]) for order in instance.orders]
        earlier = [(index, step) for index, count in enumerate(counts) if count > 1 for step in range(count - 1)]
        self.order_steps = [*((index, count - 1) for index, count in enumerate(counts)), *earlier]
        """By the problem's order: the instance's order and its step."""
        self._earlier = {key: len(counts) + place for place, key in enumerate(earlier)}
        self.family_index: dict[str, int] = {}
        for index, operation in enumerate(self.operations):
            self.family_index.setdefault(operation.family, index)
        self._changes: dict[str | None, dict[tuple[int, int], Transition]] = defaultdict(dict)
        for changeover in instance.changeovers:
            if not {changeover.from_item, changeover.to_item} <= self.family_index.keys():
                continue
            pair = self.family_index[changeover.from_item], self.family_index[changeover.to_item]
            setup = None if changeover.setup_time is None else scale.ticks(changeover.setup_time)
            self._changes[changeover.machine][pair] = Transition(
                setup, scale.charge(changeover.cost), changeover.forbidden
            )
        self._find_units()

    def order_index(self, order: int, step: int) -> int:
        return self._earlier.get((order, step), order)

    def lots(self, serves: Sequence[Delivery]) -> tuple[Lot, ...]:
        return tuple(sorted(Lot(self.order_index(lot.order, lot.step), lot.quantity) for lot in added_up(serves)))

    def problem(self, anchoring: Anchoring) -> Problem:
        instance, scale, shared = self.instance, self.scale, self._changes[None]
        dues = {scale.ticks(o.due) for o in instance.orders if o.due is not None} if anchoring == "strict" else set()
        quantities = after_stock(instance)
        recipes = self._recipes(quantities)
        longest = (operation.work.max_processing_time for operation in self.operations)
        return Problem(
            calendars=tuple(self._calendar(machine, dues) for machine in instance.machines),
            recipes=recipes,
            weights=tuple(scale.rate(operation.item.weight) for operation in self.operations),
            orders=self._demands(quantities, recipes),
            changeovers={pair: change.setup for pair, change in shared.items() if change.setup is not None},
            changeover_costs={pair: change.cost for pair, change in shared.items() if change.cost},
            stations=tuple(map(self._station, instance.machines)),
            families=tuple(self.family_index[operation.family] for operation in self.operations),
            max_durations=tuple(scale.ticks(time) if time else FOREVER for time in longest),
            fixed=tuple(sorted(map(self._load, instance.fixed))),
            now=scale.ticks(instance.now or 0),
            late_ends={self._load(b): scale.ticks(b.end) for b in instance.fixed if b.end is not None},
            forbidden=frozenset(pair for pair, change in shared.items() if change.forbidden),
            makespan_cost=scale.rate(instance.makespan_cost),
        )

    def _find_units(self) -> None:
        """What makes the sizes of all the orders of an item whole, and what makes all the uses of a limit whole."""
        units = self._size_units = [Fraction(operation.size).denominator for operation in self.operations]
        for order in self.instance.orders:
            for operation in self._of_item[order.item] if order.size is not None else ():
                units[self._place[operation]] = math.lcm(
                    units[self._place[operation]], Fraction(order.size or 1).denominator
                )
        self._sizes = [int(Fraction(op.size) * unit) for op, unit in zip(self.operations, units, strict=True)]
        self._limit_units = dict.fromkeys(sorted({name for m in self.instance.machines for name in m.limits}), 1)
        users: Sequence[Operation | Order] = [*self.operations, *self.instance.orders] if self._limit_units else ()
        for name, use in (entry for user in users for entry in user.uses.items()):
            self._limit_units[name] = math.lcm(self._limit_units[name], Fraction(use).denominator)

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
            limits=tuple(self._limit(machine, name) for name in self._limit_units) if machine.limits else (),
        )

    def _limit(self, machine: Machine, name: str) -> int:
        if name not in machine.limits:
            return FOREVER
        return min(FOREVER, int(Fraction(machine.limits[name]) * self._limit_units[name]))

    def _recipes(self, quantities: Sequence[int]) -> tuple[dict[int, Recipe], ...]:
        ticks, is_set_up = self.scale.ticks, self.instance.first_setup_done
        machines = {machine.name: machine for machine in self.instance.machines}
        volumes = self._volumes(quantities) if any(m.capacity is None for m in machines.values()) else {}
        known: dict[object, Recipe] = {}  # most machines run an item alike
        recipes = []
        for operation, unit in zip(self.operations, self._size_units, strict=True):
            own = {}
            for machine, process in operation.processes(machines).items():
                capacity = (process.capacity or volumes.get(operation.family) or 1) * unit
                if (recipe := known.get((process, capacity))) is None:
                    duration, setup = ticks(process.processing_time), ticks(process.setup_time)
                    recipe = known[process, capacity] = Recipe(
                        *(duration, capacity, setup, 0 if is_set_up else setup),
                        per_part=ticks(process.time_per_part),
                        is_unlimited=process.capacity is None,
                    )
                own[self.machine_index[machine]] = recipe
            recipes.append(own)
        return tuple(recipes)

    def _volumes(self, quantities: Sequence[int]) -> Counter[str]:
        """By family, a capacity that holds all its parts."""
        volumes: Counter[str] = Counter()
        for order, parts in zip(self.instance.orders, quantities, strict=True):
            for operation in self._of_item[order.item]:
                volumes[operation.family] += math.ceil(parts * Fraction(order.size or operation.size))
        return volumes

    def _demands(self, quantities: Sequence[int], recipes: Sequence[dict[int, Recipe]]) -> tuple[Demand, ...]:
        orders = self.instance.orders
        demands = [self._demand(o, n, self._of_item[o.item][-1]) for o, n in zip(orders, quantities, strict=True)]
        demands += demands[:1] * len(self._earlier)
        for index in range(len(orders) if self._earlier else 0):
            for step, demand in self._chain(index, demands[index], quantities[index], recipes):
                demands[self.order_index(index, step)] = demand
        return tuple(demands)

    def _chain(
        self, index: int, later: Demand, parts: int, recipes: Sequence[dict[int, Recipe]]
    ) -> Iterator[tuple[int, Demand]]:
        """From the last step back. Each earlier one is due when the next must start, at its fastest."""
        order, ticks = self.instance.orders[index], self.scale.ticks
        operations = self._of_item[order.item]
        for step in range(len(operations) - 1, 0, -1):
            earlier, wait = self._demand(order, parts, operations[step - 1]), operations[step].max_wait
            yield (
                step,
                later._replace(
                    previous=self.order_index(index, step - 1),
                    max_wait=FOREVER if wait is None else ticks(wait),
                    waiting=later.quantity - earlier.quantity,
                ),
            )
            finishing = ticks(operations[step - 1].work.finishing_time)
            due = later.due - finishing - min(r.duration + r.per_part for r in recipes[later.item].values())
            later = earlier._replace(
                due=due, grace=FOREVER, late_cost=0, late_fee=0, finishing=finishing, next=self.order_index(index, step)
            )
        yield 0, later

    def _demand(self, order: Order, parts: int, operation: Operation) -> Demand:
        """Its due date is for the batch to come out, so the finishing time is taken off.

        An order without a due date is due at time 0, and may be late for nothing.
        """
        scale, item, due = self.scale, self._place[operation], self.scale.ticks(order.due or 0)
        finishing = scale.ticks(operation.work.finishing_time)
        is_hard = order.due is not None and not is_soft(order)
        uses = operation.uses_of(order) if self._limit_units else {}
        amounts = [int(Fraction(uses.get(name, 0)) * unit) for name, unit in self._limit_units.items()]
        return Demand(
            item,
            still_to_pass(order, parts, operation.step),
            due - finishing,
            scale.ticks(order.release) if order.release else 0,
            self._sizes[item] if order.size is None else int(Fraction(order.size) * self._size_units[item]),
            None if order.weight is None else scale.rate(order.weight),
            order.whole,
            0 if is_hard else FOREVER if order.deadline is None else scale.ticks(order.deadline) - due,
            scale.rate(order.late_cost),
            scale.charge(order.late_fee),
            tuple(amounts) if any(amounts) else (),
            operation.item.min_lot or 1,
            finishing if self.instance.makespan_cost else 0,
        )

    def _load(self, batch: Batch | CheckedBatch) -> Load:
        lot = batch.serves[0]
        family = self.family_index[self._of_item[self.instance.orders[lot.order].item][lot.step].family]
        machine = self.machine_index[batch.machine]
        return Load(self.scale.ticks(batch.start), machine, family, batch.quantity, self.lots(batch.serves))
