"""Instances for the tests: the shipped ones, and tiny random ones."""

import random
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

from cpsat_batch import (
    Batch,
    Changeover,
    Delivery,
    Downtime,
    Instance,
    Item,
    Machine,
    Order,
    Route,
    Schedule,
    check,
    read_instance,
)
from tests.brute_force import best

ROOT = Path(__file__).parent.parent
INSTANCES = ROOT / "instances"


def shipped(name):
    return read_instance(INSTANCES / f"{name}.json")


def tiny_instance(seed, *, all_rules=True):
    """At most 7 parts, so that brute force can solve it. About a quarter of these instances don't fit."""
    rng = random.Random(seed)

    def sometimes(chance=0.5):
        return all_rules and rng.random() < chance

    def stops():
        starts = [rng.randint(0, 28) for _ in range(rng.randint(1, 2) if sometimes() else 0)]
        return [Downtime(start, start + rng.randint(0, 5)) for start in starts]

    def own(least, most):
        return rng.choice([None, rng.randint(least, most)])

    machines = [Machine(f"M{index}", rng.randint(1, 4), stops()) for index in range(1 + sometimes())]
    if len(machines) == 2 and sometimes(0.3):
        machines[1] = Machine("M1", machines[0].capacity, machines[0].downtime)
    items = []
    for name in "ABC"[: rng.randint(1, 3)]:
        allowed = rng.sample(machines, rng.randint(1, len(machines))) if sometimes(0.3) else []
        routes = [Route(machine.name, own(1, 7), own(0, 3), own(1, 3)) for machine in allowed]
        items.append(
            Item(name, rng.randint(1, 6), rng.randint(0, 3), rng.choice([0, 1, 1, 1, 2, 5]), own(1, 3), routes)
        )
    pairs = [(a.name, b.name) for a in items for b in items] if sometimes(0.4) else []
    changeovers = [Changeover(a, b, rng.choice([0, 1, 4, 11])) for a, b in pairs if sometimes(0.6)]
    orders, parts, last_due = [], rng.randint(2, 7), rng.choice([18, 26, 34])
    while parts:
        quantity = rng.randint(1, min(3, parts))
        orders.append(Order(rng.choice(items).name, quantity, rng.randint(last_due // 3, last_due)))
        parts -= quantity
    return Instance(machines, items, orders, changeovers, first_setup_done=sometimes(0.3))


def tiny_shop(seed, *, with_fixed=True):
    """At most 6 parts under a random choice of all the rules. About a quarter of these instances don't fit."""
    rng = random.Random(f"shop {seed}")
    rules = {rule for rule in _RULES if rng.random() < (0.15, 0.35, 0.6)[seed % 3]}

    def some(rule, *values, otherwise=None, chance=0.6):
        return rng.choice(values) if rule in rules and rng.random() < chance else otherwise

    def periods(rule, longest):
        starts = [rng.randint(0, 28) for _ in range(some(rule, 1, 2, otherwise=0, chance=0.8))]
        return [Downtime(start, start + rng.randint(0, longest)) for start in starts]

    names = ["M0", "M1"][: rng.randint(1, 2)]
    items = []
    for name in "ABC"[: rng.randint(1, 3)]:
        duration = rng.randint(1, 6)
        routes = [
            Route(machine, some("routes", 1, 3, 7), some("routes", 0, 2), some("routes", 2, 3, 5))
            for machine in rng.sample(names, some("routes", 1, len(names), otherwise=0))
        ]
        item = Item(
            *(name, duration, rng.randint(0, 3), rng.choice([0, 1, 1, 1, 2, 5]), some("routes", 2, 3), routes),
            family=some("families", "X", "X", "X", "Y", chance=0.9),
            size=some("sizes", 2, _HALF, 1 + _HALF, otherwise=1),
            max_processing_time=some("longest", duration, duration + 2),
            finishing_time=some("finishing", 1, 4, otherwise=0),
            stock=some("stock", 1, 2, otherwise=0),
        )
        items.append(item)
    families = sorted({item.family or item.name for item in items})
    machines = [
        Machine(
            *(name, rng.randint(2, 6), periods("downtime", 5), periods("unstaffed", 9)),
            initial_item=some("initial", *families),
            min_fill=some("fill", Decimal("0.25"), Decimal("0.4"), _HALF, otherwise=0),
            batch_cost=some("costs", 3, 20, _HALF, otherwise=0),
            running_cost=some("costs", 1, 2, Decimal("0.3"), otherwise=0),
        )
        for name in names
    ]
    changeovers = []
    for key in [(a, b, machine) for a in families for b in families for machine in (None, *names)]:
        setup, cost = some("changeovers", 0, 1, 4, 11), some("changeover costs", 0, 2, 15)
        if (setup, cost) != (None, None) and (key[2] is None or some("own changeovers", True)):
            changeovers.append(Changeover(*key[:2], setup, key[2], cost))
    orders, parts, last_due = [], rng.randint(2, 6), rng.choice([20, 28, 36])
    while parts and len(orders) < 4:
        quantity, due = rng.randint(1, min(3, parts)), rng.randint(last_due // 3, last_due)
        late_cost, late_fee = some("late costs", 0, 1, 4, _HALF), some("late fees", 0, 5, 40)
        is_soft = (late_cost, late_fee) != (None, None)
        due -= rng.choice([0, 6, 14]) * is_soft
        order = Order(
            *(rng.choice(items).name, quantity, due),
            release=some("releases", *range(max(due - 4, 4))),
            size=some("order sizes", 1, 2, _HALF),
            weight=some("order weights", 0, 1, 3),
            whole=some("whole", True, otherwise=False),
            late_cost=late_cost,
            late_fee=late_fee,
            deadline=rng.choice([None, max(due, 0) + rng.randint(3, 18)]) if is_soft else None,
        )
        orders.append(order)
        parts -= quantity
    instance = Instance(machines, items, orders, changeovers, first_setup_done=some("initial", True, otherwise=False))
    instance = _under_way(instance, rng) if with_fixed and "fixed" in rules else instance
    return instance if instance.now is not None else replace(instance, now=some("now", 1, 3, 6))


_HALF = Decimal("0.5")
_RULES = (
    *("routes", "families", "families", "sizes", "longest", "finishing", "stock", "downtime", "unstaffed", "initial"),
    *("fill", "costs", "changeovers", "changeovers", "changeover costs", "own changeovers", "late costs", "late fees"),
    *("releases", "order sizes", "order weights", "whole", "now", "fixed"),
)


def _under_way(instance, rng):
    """With some batches of a best schedule fixed, and perhaps moved so that they no longer fit."""
    named = replace(instance, items=[replace(item, family=item.family or item.name) for item in instance.items])
    if not (found := best(named)) or not (batches := found.schedule.batches):
        return instance
    fixed = {}
    for batch in rng.sample(batches, rng.randint(1, min(2, len(batches)))):
        start, (order, parts), *others = max(0, batch.start + rng.choice([0, 0, 0, 0, -1, -3, -6, 2])), *batch.serves
        lots = [Delivery(order, rng.choice([parts, parts, 1])), *others]
        if start % 2 and not instance.orders[order].whole:  # the same parts, listed one by one
            lots = [Delivery(order, 1), *others, *[Delivery(order, 1)] * (lots[0].quantity - 1)]
        fixed[batch.machine, start] = Batch(batch.machine, batch.item, sum(n for _, n in lots), start, serves=lots)
    first = min(start for _, start in fixed)
    instance = replace(instance, fixed=list(fixed.values()), now=rng.choice([0, max(0, first - 1), first, first + 2]))
    ends = {(batch.machine, batch.start): batch.end for batch in check(instance, Schedule(instance.fixed)).batches}
    long = [place for place in fixed if place[1] <= instance.now and sum(fixed[place].serves[0]) % 2]
    return replace(instance, fixed=[replace(b, end=ends[at] + 2) if at in long else b for at, b in fixed.items()])
