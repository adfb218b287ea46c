"""A generated shop that turns, hardens, tempers and grinds around the clock."""

import random
from decimal import Decimal

from benchmarks.coating_shop import HOUR, START, morning
from cpsat_batch import Changeover, Instance, Item, Machine, Order, Route, Step


class GearShop:
    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.machines = [
            Machine("Lathe", batch_cost=40),
            Machine("Grinder", batch_cost=40),
            Machine("Furnace 1", 300, batch_cost=100, limits={"hooks": 120}),
            Machine("Furnace 2", 200, batch_cost=80),
            Machine("Temperer", 300, batch_cost=60),
        ]
        self.items, self._taken = [], 0
        for number in range(6):
            furnaces = [Route("Furnace 1"), Route("Furnace 2")]
            steps = [
                Step("Turn", time_per_part=rng.randint(2, 3), setup_time=20, machines=[Route("Lathe")]),
                Step("Harden", 60 * rng.randint(5, 7), family=f"H{number % 2}", machines=furnaces, finishing_time=20),
                Step("Temper", 180, family="T", machines=[Route("Temperer")], max_wait=4 * HOUR),
                Step("Grind", time_per_part=3, setup_time=15, machines=[Route("Grinder")]),
            ]
            terms = {"size": rng.randint(2, 4), "weight": Decimal("0.0002"), "uses": {"hooks": 1}}
            self.items.append(Item(f"G{number + 1}", steps=steps[: 3 + number % 2], **terms))

    def order(self, working_day, days=None, parts=None):
        rng = self.rng
        due = morning(working_day + (days or rng.randint(2, 5))) + 6 * HOUR
        self._taken += 1
        return Order(rng.choice(self.items).name, parts or rng.randint(30, 110), due, f"J{self._taken}")

    def first_orders(self, count=20):
        return [self.order(0, 1 + n // 4) for n in range(count)]

    def instance(self, orders):
        changeovers = [Changeover("H0", "H1", 45), Changeover("H1", "H0", 30)]
        return Instance(self.machines, self.items, orders, changeovers, start=START, quantities="open")
