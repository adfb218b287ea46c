"""A generated coating shop with three lines, and the orders that reach it day after day."""

import random
from datetime import datetime
from decimal import Decimal
from itertools import permutations

from cpsat_batch import Changeover, Downtime, Instance, Item, Machine, Order

START = datetime(2027, 3, 1, 6)
"""A Monday, when the early shift begins."""
HOUR, DAY = 60, 24 * 60
_COLOURS = "White", "Yellow", "Red", "Grey", "Black"
_CAPACITIES = 500, 400, 250
_ITEMS, _CALENDAR_DAYS = 20, 49
_LEAST_DAYS, _MOST_DAYS = 3, 15
"""Working days from an order's arrival to its due date."""


def morning(working_day: int) -> int:
    """In minutes. Working day 0 is the start."""
    return (working_day + working_day // 5 * 2) * DAY


class CoatingShop:
    """Two shifts on weekdays. An order fills from a fifth of a batch to two, and is due at 16:00."""

    def __init__(self, seed: int) -> None:
        self.rng = rng = random.Random(seed)
        off = [
            Downtime(day * DAY + (16 * HOUR if day % 7 < 5 else 0), (day + 1) * DAY) for day in range(_CALENDAR_DAYS)
        ]
        self.machines = [
            Machine(
                f"Line {n}", capacity, unstaffed=off, batch_cost=capacity // 6, running_cost=Decimal(capacity) / 1000
            )
            for n, capacity in enumerate(_CAPACITIES, 1)
        ]
        self.items = [
            Item(
                f"P{n + 1}",
                processing_time=30 * rng.randint(4, 8),
                setup_time=15,
                family=_COLOURS[n % len(_COLOURS)],
                size=(size := rng.choice([1, 2, 4, 5, 10, 20])),
                weight=Decimal(size * rng.randint(2, 8)) / 100_000,
            )
            for n in range(_ITEMS)
        ]
        self.changeovers = [
            Changeover(a, b, *((45, None, 60) if _COLOURS.index(a) > _COLOURS.index(b) else (30, None, 25)))
            for a, b in permutations(_COLOURS, 2)
        ]
        self._taken = 0

    def order(self, working_day: int, days: int | None = None, area: int | None = None) -> Order:
        """One that arrives on this day."""
        rng, item = self.rng, self.rng.choice(self.items)
        due = morning(working_day + (days or rng.randint(_LEAST_DAYS, _MOST_DAYS))) + 10 * HOUR
        self._taken += 1
        return Order(item.name, int((area or rng.randint(100, 900)) // item.size), due, f"J{self._taken}")

    def first_orders(self, count: int = 100) -> list[Order]:
        return [self.order(0, 1 + n * _MOST_DAYS // count) for n in range(count)]

    def instance(self, orders: list[Order]) -> Instance:
        return Instance(self.machines, self.items, orders, changeovers=self.changeovers, start=START, quantities="open")
