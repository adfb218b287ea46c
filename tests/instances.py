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
    Step,
    check,
    read_instance,
)
from tests.brute_force import any_schedule, best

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


def tiny_loads(seed, *, with_fixed=True):
    """At most 6 parts, with one step, under a random choice of the load rules and all the others."""
    return _Mixer(f"loads {seed}", (0.15, 0.3, 0.5)[seed % 3], longest_route=1).instance(6, with_fixed)


def tiny_steps(seed, *, with_fixed=True, size=11):
    """Items with up to 3 steps, under a random choice of all the rules. The parts have `size` steps at most."""
    return _Mixer(f"steps {seed}", (0.1, 0.25, 0.45)[seed % 3], longest_route=3).instance(size, with_fixed)


_LOAD_RULES = "limits", "order uses", "unlimited", "per part", "min lot", "forbidden", "makespan", "no due"
_STEP_RULES = "max wait", "steps done", "families", "finishing", "fixed"


class _Mixer:
    def __init__(self, seed, chance, longest_route):
        self.rng = rng = random.Random(seed)
        self.longest_route, self.has_steps = longest_route, longest_route > 1
        self.rules = {rule for rule in (*_RULES, *_LOAD_RULES) if rng.random() < chance}
        self.rules |= {rule for rule in (_STEP_RULES if self.has_steps else _LOAD_RULES) if rng.random() < 0.3}
        self.machines = ["M0", "M1", "M2"][: rng.choice([1, 2, 2, 2, 3] if self.has_steps else [1, 2])]

    def some(self, rule, *values, otherwise=None, chance=0.6):
        return self.rng.choice(values) if rule in self.rules and self.rng.random() < chance else otherwise

    def instance(self, size, with_fixed):
        rng, some = self.rng, self.some
        items = [self.item(name) for name in "ABC"[: rng.randint(1, 2 if self.has_steps else 3)]]
        families = sorted(
            {item.family or item.name for item in items if not item.steps}
            | {step.family or f"{item.name}/{n}" for item in items for n, step in enumerate(item.steps, 1)}
        )
        makespan_cost = some("makespan", 1, 1, 3, 8, _HALF, chance=1) or some("no due", 0, 1, 4, chance=1)
        orders, size = [], rng.randint(size // 2, size)
        while len(orders) < 4 and size >= (steps := len((item := rng.choice(items)).steps) or 1):
            orders.append(self.order(item, rng.randint(1, min(3 if orders else 4, size // steps))))
            size -= orders[-1].quantity * steps
        users = [*items, *(step for item in items for step in item.steps), *orders]
        limits = sorted({name for user in users for name in user.uses or ()})
        machines = [self.machine(name, families, limits) for name in self.machines]
        instance = Instance(
            *(machines, items, orders, list(self.changeovers(families))),
            first_setup_done=some("initial", True, otherwise=False),
            makespan_cost=makespan_cost,
        )
        if with_fixed and "fixed" in self.rules and (schedule := any_schedule(instance)) and schedule.batches:
            return self.under_way(instance, check(instance, schedule).batches)
        return replace(instance, now=some("now", 1, 3, 6))

    def item(self, name):
        rng, some = self.rng, self.some
        terms = {
            "weight": rng.choice([0, 1, 1, 1, 2, 5]),
            "size": some("sizes", 2, _HALF, 1 + _HALF, otherwise=1),
            "stock": some("stock", 1, 2, otherwise=0, chance=0.4),
            "uses": self.uses("limits"),
            "min_lot": some("min lot", 2, 2, 3, chance=0.8),
        }
        if not self.has_steps or (name != "A" and rng.random() < 0.2):
            return Item(name, **self.work(), **terms)
        steps = []
        for index in range(rng.choice([2, 2, self.longest_route])):
            work, wait = self.work(), some("max wait", 0, 0, 1, 2, 5, chance=0.7) if index else None
            if wait is not None and rng.random() < 0.95:
                wait += steps[-1].finishing_time
            steps.append(
                Step(**work, size=some("sizes", 1, 2, chance=0.3), uses=self.uses("limits") or None, max_wait=wait)
            )
        return Item(name, steps=steps, **terms)

    def work(self):
        """What an item and a step both have."""
        rng, some = self.rng, self.some
        duration, per_part = rng.randint(1, 4 if self.has_steps else 6), some("per part", 1, 1, 2)
        count = some("routes", 1, len(self.machines), otherwise=rng.choice([0, 1, 1]) if self.has_steps else 0)
        routes = [
            Route(name, some("routes", 1, 3, 5), some("routes", 0, 2), some("routes", 2, 3, 5))
            for name in rng.sample(self.machines, count)
        ]
        return {
            "processing_time": None if per_part and rng.random() < 0.5 else duration,
            "time_per_part": per_part,
            "setup_time": rng.choice([0, 0, 1, 2, 3]),
            "capacity": some("routes", 2, 3, chance=0.3),
            "machines": [
                replace(route, time_per_part=some("per part", 1, 0 if route.processing_time else 2, chance=0.3))
                for route in routes
            ],
            "family": some("families", "X", "X", "X", "Y", chance=0.8),
            "max_processing_time": some("longest", duration + (per_part or 0), duration + 4, chance=0.4),
            "finishing_time": some("finishing", 1, 3, otherwise=0),
        }

    def uses(self, rule):
        amounts = {"litres": self.some(rule, 0, 1, 2, 3, 1 + _HALF), "hooks": self.some(rule, 1, 2, chance=0.3)}
        return {name: amount for name, amount in amounts.items() if amount is not None}

    def order(self, item, quantity):
        rng, some = self.rng, self.some
        late_cost, late_fee = some("late costs", 0, 1, 4, _HALF), some("late fees", 0, 5, 40)
        is_soft = (late_cost, late_fee) != (None, None)
        due = rng.randint(9, 26) + 3 * len(item.steps) - rng.choice([0, 6, 14]) * is_soft
        passed = some("steps done", 1, 1, len(item.steps) or 1, otherwise=0)
        return Order(
            *(item.name, quantity, due if is_soft or not some("no due", True) else None),
            release=some("releases", *range(max(due // 2, 4))),
            size=some("order sizes", 1, 2, _HALF),
            weight=some("order weights", 0, 1, 3),
            whole=some("whole", True, otherwise=False, chance=0.4),
            late_cost=late_cost,
            late_fee=late_fee,
            deadline=rng.choice([None, max(due, 0) + rng.randint(3, 18)]) if is_soft else None,
            uses=self.uses("order uses"),
            steps_done=sorted((rng.randint(0, (quantity + 1) // 2) for _ in range(passed)), reverse=True),
        )

    def machine(self, name, families, limits):
        rng, some = self.rng, self.some
        is_unlimited = some("unlimited", True)
        return Machine(
            *(
                name,
                None if is_unlimited else rng.randint(2, 5),
                self.periods("downtime", 5),
                self.periods("unstaffed", 9),
            ),
            initial_item=some("initial", *families),
            min_fill=0 if is_unlimited else some("fill", Decimal("0.25"), Decimal("0.4"), otherwise=0, chance=0.4),
            batch_cost=some("costs", 3, 20, _HALF, otherwise=0),
            running_cost=some("costs", 1, 2, Decimal("0.3"), otherwise=0),
            limits={limit: rng.choice([3, 4, 6, 4 + _HALF]) for limit in limits if name == "M0" or rng.random() < 0.6},
        )

    def periods(self, rule, longest):
        starts = [self.rng.randint(0, 24) for _ in range(self.some(rule, 1, 2, otherwise=0, chance=0.8))]
        return [Downtime(start, start + self.rng.randint(0, longest)) for start in starts]

    def changeovers(self, families):
        some = self.some
        for a, b, machine in [
            (a, b, machine) for a in families for b in families for machine in (None, *self.machines)
        ]:
            setup, cost = some("changeovers", 0, 1, 4, 7, chance=0.4), some("changeover costs", 0, 2, 15, chance=0.4)
            forbidden = some("forbidden", True, otherwise=False, chance=0.1 if a == b else 0.3)
            if (forbidden or (setup, cost) != (None, None)) and (machine is None or some("own changeovers", True)):
                yield Changeover(a, b, setup, machine, cost, forbidden)

    def under_way(self, instance, batches):
        """The first batches have begun, and some run long. A later one may be pinned, and perhaps no longer fits."""
        rng = self.rng
        begun = rng.randint(0, min(3, len(batches)))
        now = (batches[begun - 1].start + rng.choice([0, 0, 1, 3, 6, 9])) if begun else rng.choice([0, 1])
        fixed = {}
        for place, batch in enumerate(batches):
            start = batch.start if place < begun else batch.start + rng.choice([0, 0, 1, 4, 8])
            if (rng.random() < 0.95) if place < begun else (rng.random() < 0.25 and start > now):
                end = batch.end + 2 if place < begun and rng.random() < 0.15 else None
                fixed[batch.machine, start] = Batch(
                    batch.machine, batch.item, batch.quantity, start, end, serves=batch.serves
                )
        return replace(instance, fixed=list(fixed.values()), now=now)
