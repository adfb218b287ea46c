"""Without steps or a makespan, machines share only the parts. So each is planned alone, for every share of them."""

import itertools
from collections import defaultdict
from functools import cache
from operator import add, gt


def cheapest(shop):
    """The cost and the batches, or None."""

    @cache
    def together(made, more):
        both = tuple(map(add, made, more))
        return None if any(map(gt, both, shop.wanted)) else both

    plans = {((0,) * len(shop.wanted), frozenset()): (0, ())}
    for machine in shop.machines:
        pairs, plans = itertools.product(plans.items(), _outcomes(shop, machine, together).items()), {}
        for ((made, late), (cost, batches)), ((more, too), (extra, added)) in pairs:
            if (both := together(made, more)) is not None:
                _keep(plans, (both, late | too), cost + extra, batches + added)
    complete = [
        (cost + sum(shop.fees[index] for index in late), batches)
        for (made, late), (cost, batches) in plans.items()
        if made == shop.wanted
    ]
    return min(complete, default=None)


def _outcomes(shop, machine, together):
    """By the parts that it makes and the orders that it leaves to pay a fee: its least cost, and the batches."""
    results, fixed = {}, machine.fixed
    # By the number of parts made, then by state, then by when the machine is free.
    layers = [defaultdict(dict) for _ in range(sum(shop.wanted) + 1)]
    layers[0][(0,) * len(shop.wanted), frozenset(), machine.machine.initial_item, 0][0] = 0, ()
    for (made, late, last, done), ways in itertools.chain.from_iterable(layer.items() for layer in layers):
        front = _front(ways)
        if done == len(fixed):
            _keep(results, (made, late), *front[-1][1:])
        for at, load in [*fixed[done : done + 1], *((None, load) for load in machine.loads)]:
            if load and (both := together(made, load.parts)) is not None:
                for start, cost, fees, batches in _ways_to_add(shop, machine, load, at, last, front):
                    state = both, late | fees, machine.family_after(load), done + (at is not None)
                    batch = machine.name, load.family, start, load.parts
                    _keep(layers[sum(both)][state], start + load.duration + load.delay, cost, (*batches, batch))
    return results


def _ways_to_add(shop, machine, load, fixed_at, last, front):
    has_begun = fixed_at is not None and fixed_at <= shop.now
    if not (change := machine.change(last, load, has_begun)):
        return
    place, (setup, extra) = 0, change
    earliest = max(front[0][0], shop.now if fixed_at is None else 0) + setup
    latest = max(shop.last_event, front[-1][0]) + setup
    for start in range(earliest, latest + 1) if fixed_at is None else [fixed_at] * (fixed_at >= earliest):
        if (price := machine.price(load, start)) is None:
            return
        if has_begun or (start >= load.release and machine.is_open(start - setup, start, start + load.duration)):
            while place + 1 < len(front) and front[place + 1][0] <= start - setup:
                place += 1
            yield start, front[place][1] + extra + price[0], price[1], front[place][2]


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
