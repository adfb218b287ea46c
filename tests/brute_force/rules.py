"""What a machine may run, when, and at what price. A task is one step of one order."""

import itertools
import math
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from cpsat_batch import Batch, Delivery, Item, Order, Step


class Task(NamedTuple):
    index: int
    """Of its order."""
    order: Order
    step: int
    is_last: bool
    work: Item | Step
    family: str
    parts: int
    least_lot: int
    size: int | Fraction
    uses: dict
    weight: int
    late_cost: int


class Load(NamedTuple):
    parts: tuple[int, ...]
    """By task."""
    lots: tuple[tuple[int, int], ...]
    """(task, parts), without the empty ones."""
    family: str
    duration: int
    setup: int
    is_allowed: bool
    """By its fill, the limits, the least lots and its items' longest times."""
    release: int
    delay: int = 0
    """How much longer than that it runs, if it has begun."""


class Shop:
    """Its prices are whole numbers: the instance's times `scale`."""

    def __init__(self, instance, anchoring, limits, is_priced):
        self.instance, self.limits, self.now, self.is_priced = instance, limits, instance.now or 0, is_priced
        self.scale = math.lcm(*(Fraction(price).denominator for price in _prices(instance) if price))
        self.makespan_cost = self.scaled(instance.makespan_cost)
        self.fees = [self.scaled(order.late_fee) for order in instance.orders]
        self.tasks = list(self._tasks())
        self.wanted = tuple(task.parts for task in self.tasks)
        dues = [order.due for order in instance.orders if order.due is not None]
        self.anchors = [(due, due) for due in dues if anchoring == "strict"]
        periods = [period for machine in instance.machines for period in (*machine.downtime, *machine.unstaffed)]
        releases = [order.release or 0 for order in instance.orders]
        self.last_event = max([self.now, *dues, *releases, *(period.end for period in periods)])
        """After it, one moment is like another."""
        self.machines = [Machine(self, machine) for machine in instance.machines]

    def scaled(self, price):
        return int(_exact(price) * self.scale) if price and self.is_priced else 0

    def cost_of_leaving(self, task, ready):
        """Of a part after its last step, as if it had been held since time 0."""
        due = first_given(task.order.due, ready)
        return task.weight * max(ready, due) + task.late_cost * max(0, ready - due)

    def batch(self, machine, family, start, parts):
        lots = [Delivery(task.index, n, task.step) for task, n in zip(self.tasks, parts, strict=True) if n]
        return Batch(machine, family, sum(parts), start, serves=() if is_plain(self.instance) else lots)

    def _tasks(self):
        instance = self.instance
        items = {item.name: item for item in instance.items}
        begun = [lot for batch in instance.fixed if batch.start <= self.now for lot in batch.serves]
        for index, (order, quantity) in enumerate(zip(instance.orders, after_stock(instance), strict=True)):
            item = items[order.item]
            route = item.steps or [item]
            prices = self.scaled(first_given(order.weight, item.weight)), self.scaled(order.late_cost)
            for step, (work, done) in enumerate(itertools.zip_longest(route, order.steps_done, fillvalue=0)):
                family = work.family or (f"{item.name}/{work.name or step + 1}" if item.steps else item.name)
                parts = max(0, quantity - done)
                to_start = parts - sum(lot.quantity for lot in begun if (lot.order, lot.step) == (index, step))
                lot = parts, min(item.min_lot or 1, to_start)
                room = _exact(order.size or work.size or item.size), {**(work.uses or item.uses), **order.uses}
                yield Task(index, order, step, step == len(route) - 1, work, family, *lot, *room, *prices)


class Machine:
    def __init__(self, shop, machine):
        self.shop, self.machine, self.name = shop, machine, machine.name
        self.stops = shop.anchors + [(stop.start, stop.end) for stop in machine.downtime]
        self.away = []
        for start, end in sorted((period.start, period.end) for period in machine.unstaffed):
            if self.away and start <= self.away[-1][1]:
                start, end = self.away[-1][0], max(end, self.away.pop()[1])
            self.away.append((start, end))
        own_last = sorted(shop.instance.changeovers, key=lambda changeover: changeover.machine is not None)
        self.changeovers = {(c.from_item, c.to_item): c for c in own_last if c.machine in (None, machine.name)}
        self.recipes = [_recipe(task.work, machine) for task in shop.tasks]
        self.loads = sorted(load for load in self._every_load() if load and load.is_allowed)
        fixed = [(batch.start, self._fixed_load(batch)) for batch in shop.instance.fixed if batch.machine == self.name]
        self.fixed = sorted(fixed, key=lambda entry: entry[0])
        """(start, load). The load is None if no schedule can have it."""
        self.price, self.is_open, self.out = cache(self._price), cache(self._is_open), cache(self._out)

    def change(self, last, load, has_begun=False):
        """The setup time and the changeover cost after the family `last`. None if the load may not run then."""
        change = self.changeovers.get((last, load.family))
        cost = self.shop.scaled(change and change.cost)
        if has_begun:
            return 0, cost
        if not load.is_allowed or (change and change.forbidden):
            return None
        is_set_up = last is None and self.shop.instance.first_setup_done
        return 0 if is_set_up else first_given(change and change.setup_time, load.setup), cost

    def family_after(self, load):
        """Without changeovers it only matters that something has run."""
        return load.family if self.changeovers else ""

    def cost_of_running(self, load):
        return self.shop.scaled(self.machine.batch_cost) + self.shop.scaled(self.machine.running_cost) * load.duration

    def _is_open(self, begin, start, end):
        is_down = any(begin < b and a < end for a, b in self.stops)
        return not (is_down or any(begin < b and a < start for a, b in self.away))

    def _out(self, end):
        return next((b for a, b in self.away if a < end < b), end)

    def _price(self, load, start):
        """Its cost and the orders that pay their fee; None if it misses a hard date."""
        shop, out = self.shop, self.out(start + load.duration + load.delay)
        cost, fees = self.cost_of_running(load), set()
        for place, parts in load.lots:
            task = shop.tasks[place]
            if task.step == 0:
                cost -= parts * task.weight * start
            if task.is_last:
                if (ready := out + task.work.finishing_time) > shop.limits[task.index]:
                    return None
                cost += parts * shop.cost_of_leaving(task, ready)
                if shop.fees[task.index] and ready > task.order.due:
                    fees.add(task.index)
        return cost, frozenset(fees)

    def _every_load(self):
        tasks = self.shop.tasks
        for family in {task.family for task in tasks}:
            most = [t.parts if r and t.family == family else 0 for t, r in zip(tasks, self.recipes, strict=True)]
            yield from map(self._load, itertools.product(*(range(parts + 1) for parts in most)))

    def _fixed_load(self, batch):
        def parts(task):
            return sum(lot.quantity for lot in batch.serves if (lot.order, lot.step) == (task.index, task.step))

        load = self._load(tuple(map(parts, self.shop.tasks)))
        return load._replace(delay=batch.end - batch.start - load.duration) if load and batch.end else load

    def _load(self, parts):
        """Of tasks of one family that can run here. None if it is empty or splits a whole order."""
        places = tuple((place, n) for place, n in enumerate(parts) if n)
        lots = [(n, self.shop.tasks[place], self.recipes[place]) for place, n in places]
        if not lots or any(task.order.whole and n != task.parts for n, task, _ in lots):
            return None
        duration = max(recipe.duration for *_, recipe in lots) + sum(n * recipe.per_part for n, _, recipe in lots)
        fill = sum(Fraction(n * task.size, recipe.capacity) for n, task, recipe in lots if recipe.capacity)
        limits = self.machine.limits.items()
        is_allowed = (
            _exact(self.machine.min_fill) <= fill <= 1
            and all(n >= task.least_lot for n, task, _ in lots)
            and all(duration <= (task.work.max_processing_time or duration) for _, task, _ in lots)
            and all(sum(n * t.uses.get(name, 0) for n, t, _ in lots) <= most for name, most in limits)
        )
        setup, release = max(r.setup for *_, r in lots), max(task.order.release or 0 for _, task, _ in lots)
        return Load(parts, places, lots[0][1].family, duration, setup, is_allowed, release)


class _Recipe(NamedTuple):
    duration: int
    per_part: int
    setup: int
    capacity: int | None


def _recipe(work, machine):
    route = next((route for route in work.machines if route.machine == machine.name), None)
    if work.machines and not route:
        return None
    capacity = min(filter(None, [machine.capacity, work.capacity]), default=None)
    usual = work.processing_time or 0, work.time_per_part or 0, work.setup_time, capacity
    own = (route.processing_time, route.time_per_part, route.setup_time, route.capacity) if route else usual
    return _Recipe(*map(first_given, own, usual))


def _prices(instance):
    yield instance.makespan_cost
    yield from (item.weight for item in instance.items)
    yield from (changeover.cost for changeover in instance.changeovers)
    yield from (price for machine in instance.machines for price in (machine.batch_cost, machine.running_cost))
    yield from (price for order in instance.orders for price in (order.weight, order.late_cost, order.late_fee))


def after_stock(instance):
    shelf, wanted = {item.name: item.stock for item in instance.items}, {}
    for index, order in sorted(enumerate(instance.orders), key=lambda entry: first_given(entry[1].due, math.inf)):
        wanted[index] = max(0, order.quantity - shelf[order.item])
        shelf[order.item] -= order.quantity - wanted[index]
    return tuple(wanted[index] for index in sorted(wanted))


def is_soft(order):
    return (order.late_cost, order.late_fee) != (None, None)


def is_plain(instance):
    """Whether the lots follow from the times."""
    orders, items = instance.orders, instance.items
    return not (
        instance.fixed
        or any(o.whole or o.uses or o.steps_done or o.due is None or is_soft(o) for o in orders)
        or any({o.release, o.size, o.weight} != {None} for o in orders)
        or any(item.family or item.min_lot or item.steps for item in items)
        or any(work.time_per_part is not None for item in items for work in (item, *item.machines))
    )


def first_given(value, default):
    return default if value is None else value


def _exact(number):
    return number if isinstance(number, int) else Fraction(number)
