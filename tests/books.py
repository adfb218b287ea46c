"""Instances for the tests: the shipped ones, and tiny random ones."""

import random
from pathlib import Path

from cpsat_batch import Changeover, Downtime, Instance, Item, Machine, Order, Route, read_instance

ROOT = Path(__file__).parent.parent
INSTANCES = ROOT / "instances"


def shipped(name):
    return read_instance(INSTANCES / f"{name}.json")


def tiny_book(seed, *, all_rules=True):
    """At most 7 parts, so that brute force can solve it. About a quarter of these books don't fit."""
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
