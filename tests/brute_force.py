"""Optima of tiny instances with whole times, from the rules alone: every load of every machine at every moment.

It shares no code with the checker or the solvers.
"""

import itertools
import math
from collections import defaultdict
from fractions import Fraction
from functools import cache
from operator import add, gt
from typing import NamedTuple

from cpsat_batch import Batch, Delivery, Schedule


class Best(NamedTuple):
    cost: int | Fraction
    schedule: Schedule


def best(instance, anchoring="free", limits=None):
    """A best schedule, or None if there is none. `limits` replaces the orders' hard dates."""
    book = _Book(instance, anchoring, limits or hard_dates(instance))
    shop = {(book.nothing, frozenset()): (0, ())}
    for machine in instance.machines:
        own, before, shop = _Machine(book, machine).outcomes(), shop, {}
        for ((made, late), (cost, batches)), ((more, too), (extra, added)) in itertools.product(
            before.items(), own.items()
        ):
            if (both := book.together(made, more)) is not None:
                _keep(shop, (both, late | too), cost + extra, batches + added)
    complete = [
        (cost + sum(_exact(instance.orders[index].late_fee) for index in late), batches)
        for (made, late), (cost, batches) in shop.items()
        if made == book.wanted
    ]
    if not complete:
        return None
    cost, batches = min(complete)
    return Best(cost, Schedule([book.batch(*batch) for batch in batches]))


def least_cost(instance, anchoring="free", lateness=0):
    """The optimum, or None if the instance doesn't fit. `lateness` extends every hard date."""
    found = best(instance, anchoring, [limit + lateness for limit in hard_dates(instance)])
    return found and found.cost


def least_lateness(instance, anchoring="free"):
    """Past the hard dates. None if no lateness makes the instance fit."""
    if least_cost(instance, anchoring) is not None:
        return 0
    low, high = 0, 4
    while least_cost(instance, anchoring, high) is None:
        if high == 32 and least_cost(instance, anchoring, math.inf) is None:
            return None
        low, high = high, 2 * high
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if least_cost(instance, anchoring, middle) is None else (low, middle)
    return high


def least_late(instance, anchoring="free"):
    """(largest lateness, orders that miss a hard date, cost), each the least given those before it."""
    if (lateness := least_lateness(instance, anchoring)) is None:
        return None
    orders, dates = instance.orders, hard_dates(instance)
    places, wanted = range(len(orders)), _wanted(instance)

    def limits(late):
        own = [date + lateness * (index in late) for index, date in enumerate(dates)]
        if not _is_plain(instance):
            return own
        # Parts out first go to the order due first, so those before an order that is on time are done by then.
        queue = [(order.item, order.due, index) for index, order in enumerate(orders)]
        return [min(own[b[2]] for b in queue if a == b or (a[0] == b[0] and a < b and wanted[b[2]])) for a in queue]

    for count in range(len(orders) + 1):
        choices = ((late, limits(late)) for late in itertools.combinations(places, count))
        found = [best(instance, anchoring, own) for late, own in choices if all(own[i] > dates[i] for i in late)]
        if any(found):
            return lateness, count, min(option.cost for option in found if option)
    raise AssertionError("it fits with every order late")


def hard_dates(instance):
    return [order.due if not _is_soft(order) else _first(order.deadline, math.inf) for order in instance.orders]


class _Book:
    def __init__(self, instance, anchoring, limits):
        self.instance, self.limits, self.now = instance, limits, instance.now or 0
        by_name = {item.name: item for item in instance.items}
        self.items = [by_name[order.item] for order in instance.orders]
        self.wanted, self.nothing = _wanted(instance), (0,) * len(instance.orders)
        self.anchors = [(order.due, order.due) for order in instance.orders if anchoring == "strict"]
        self.together = cache(self._together)
        periods = [period for machine in instance.machines for period in (*machine.downtime, *machine.unstaffed)]
        dates = [date for order in instance.orders for date in (order.due, order.release or 0)]
        self.last_event = max([self.now, *dates, *(period.end for period in periods)])
        """After it, nothing is gained by waiting."""

    def _together(self, made, more):
        both = tuple(map(add, made, more))
        return None if any(map(gt, both, self.wanted)) else both

    def batch(self, machine, family, start, load):
        lots = [Delivery(index, parts) for index, parts in enumerate(load) if parts]
        return Batch(machine, family, sum(load), start, serves=() if _is_plain(self.instance) else lots)


class _Load(NamedTuple):
    parts: tuple[int, ...]
    """By order."""
    family: str
    duration: int
    setup: int
    is_allowed: bool
    """By its fill and its items' longest times."""
    release: int
    delay: int = 0
    """How much longer than that it runs, if it has begun."""


class _Machine:
    def __init__(self, book, machine):
        self.book, self.machine = book, machine
        self.stops = book.anchors + [(stop.start, stop.end) for stop in machine.downtime]
        self.away = []
        for start, end in sorted((period.start, period.end) for period in machine.unstaffed):
            if self.away and start <= self.away[-1][1]:
                start, end = self.away[-1][0], max(end, self.away.pop()[1])
            self.away.append((start, end))
        own_last = sorted(book.instance.changeovers, key=lambda changeover: changeover.machine is not None)
        self.changeovers = {(c.from_item, c.to_item): c for c in own_last if c.machine in (None, machine.name)}
        self.price, self.is_open = cache(self._price), cache(self._is_open)

    def outcomes(self):
        """By the parts that it makes and the orders that it leaves to pay a fee: its least cost, and the batches."""
        book, results = self.book, {}
        fixed = [(b.start, self._fixed_load(b)) for b in book.instance.fixed if b.machine == self.machine.name]
        fixed.sort(key=lambda entry: entry[0])
        loads = map(self._load, itertools.product(*(range(parts + 1) for parts in book.wanted)))
        loads = [load for load in loads if load and load.is_allowed]
        # By the number of parts made, then by state, then by when the machine is free.
        layers = [defaultdict(dict) for _ in range(sum(book.wanted) + 1)]
        layers[0][book.nothing, frozenset(), self.machine.initial_item, 0][0] = 0, ()
        for (made, late, last, done), ways in itertools.chain.from_iterable(layer.items() for layer in layers):
            front = _front(ways)
            if done == len(fixed):
                _keep(results, (made, late), *front[-1][1:])
            for at, load in [*fixed[done : done + 1], *((None, load) for load in loads)]:
                if load and (both := book.together(made, load.parts)) is not None:
                    for start, cost, fees, batches in self._ways_to_add(load, at, last, front):
                        state = both, late | fees, load.family if self.changeovers else "", done + (at is not None)
                        batch = self.machine.name, load.family, start, load.parts
                        _keep(layers[sum(both)][state], start + load.duration + load.delay, cost, (*batches, batch))
        return results

    def _ways_to_add(self, load, fixed_at, last, front):
        book, change = self.book, self.changeovers.get((last, load.family))
        setup = _first(change and change.setup_time, load.setup)
        has_begun = fixed_at is not None and fixed_at <= book.now
        if has_begun or (last is None and book.instance.first_setup_done):
            setup = 0
        if not (load.is_allowed or has_begun):
            return
        earliest = max(front[0][0], book.now if fixed_at is None else 0) + setup
        latest = max(book.last_event, front[-1][0]) + setup
        starts = range(earliest, latest + 1) if fixed_at is None else [fixed_at] * (fixed_at >= earliest)
        place, extra = 0, _exact(change and change.cost)
        for start in starts:
            if (price := self.price(load, start)) is None:
                return
            if has_begun or (start >= load.release and self.is_open(start - setup, start, start + load.duration)):
                while place + 1 < len(front) and front[place + 1][0] <= start - setup:
                    place += 1
                yield start, front[place][1] + extra + price[0], price[1], front[place][2]

    def _is_open(self, begin, start, end):
        is_down = any(begin < b and a < end for a, b in self.stops)
        return not (is_down or any(begin < b and a < start for a, b in self.away))

    def _price(self, load, start):
        """Its cost and the orders that pay their fee; None if it misses a hard date."""
        book, machine, end = self.book, self.machine, start + load.duration + load.delay
        out = next((b for a, b in self.away if a < end < b), end)
        cost, fees = _exact(machine.batch_cost) + _exact(machine.running_cost) * load.duration, set()
        for index, (parts, order, item) in enumerate(zip(load.parts, book.instance.orders, book.items, strict=True)):
            if parts:
                if (ready := out + item.finishing_time) > book.limits[index]:
                    return None
                cost += parts * _exact(_first(order.weight, item.weight)) * (max(ready, order.due) - start)
                if ready > order.due:
                    cost += parts * _exact(order.late_cost) * (ready - order.due)
                    fees.update([index] if order.late_fee else [])
        return cost, frozenset(fees)

    def _fixed_load(self, batch):
        load = self._load(_parts(batch, self.book))
        return load._replace(delay=batch.end - batch.start - load.duration) if load and batch.end else load

    def _load(self, parts):
        """None if it mixes families, splits a whole order or has an item that can't run here."""
        book = self.book
        lots = [lot for lot in zip(parts, book.instance.orders, book.items, book.wanted, strict=True) if lot[0]]
        families = {item.family or item.name for _, _, item, _ in lots}
        if len(families) != 1 or any(order.whole and n != wanted for n, order, _, wanted in lots):
            return None
        if None in (recipes := [_recipe(item, self.machine) for _, _, item, _ in lots]):
            return None
        durations, setups, capacities = zip(*recipes, strict=True)
        sizes = [n * Fraction(_first(order.size, item.size)) for n, order, item, _ in lots]
        fill = sum(size / capacity for size, capacity in zip(sizes, capacities, strict=True))
        longest = min(item.max_processing_time or math.inf for _, _, item, _ in lots)
        is_allowed = _exact(self.machine.min_fill) <= fill <= 1 and max(durations) <= longest
        release = max(order.release or 0 for _, order, _, _ in lots)
        return _Load(parts, families.pop(), max(durations), max(setups), is_allowed, release)


def _keep(table, key, cost, batches):
    if key not in table or cost < table[key][0]:
        table[key] = cost, batches


def _front(ways):
    """(free at, cost, batches) of those that cost less than all that are free sooner."""
    front = []
    for free in sorted(ways):
        if not front or ways[free][0] < front[-1][1]:
            front.append((free, *ways[free]))
    return front


def _wanted(instance):
    shelf, wanted = {item.name: item.stock for item in instance.items}, {}
    for index, order in sorted(enumerate(instance.orders), key=lambda entry: entry[1].due):
        wanted[index] = max(0, order.quantity - shelf[order.item])
        shelf[order.item] -= order.quantity - wanted[index]
    return tuple(wanted[index] for index in sorted(wanted))


def _parts(batch, book):
    return tuple(sum(n for order, n in batch.serves if order == index) for index in range(len(book.wanted)))


def _recipe(item, machine):
    route = next((route for route in item.machines if route.machine == machine.name), None)
    if item.machines and not route:
        return None
    usual = item.processing_time, item.setup_time, min(machine.capacity, item.capacity or machine.capacity)
    own = (route.processing_time, route.setup_time, route.capacity) if route else usual
    return tuple(map(_first, own, usual))


def _is_soft(order):
    return (order.late_cost, order.late_fee) != (None, None)


def _is_plain(instance):
    own = (o.whole or _is_soft(o) or {o.release, o.size, o.weight} != {None} for o in instance.orders)
    return not (instance.fixed or any(own) or any(item.family for item in instance.items))


def _first(value, default):
    return default if value is None else value


def _exact(number):
    return number or 0 if isinstance(number or 0, int) else Fraction(number)
