"""Overdue parts count as `steps_done`, but no batch may take them before they are out."""

import pytest

from cpsat_batch import Batch, Delivery, InputError, Instance, Item, Machine, Order, Route, Schedule, Step, check
from cpsat_batch.replanning.waits import require_overdue_parts_ready

STEPS = [
    Step("Harden", 100, finishing_time=10, machines=[Route("Furnace")]),
    Step("Temper", 50, max_wait=20, machines=[Route("Temperer")]),
]
SHOP = Instance(
    [Machine("Furnace", 5), Machine("Temperer", 5)],
    [Item("Gear", steps=STEPS)],
    [Order("Gear", 5, 900, "W1", steps_done=[5])],
    now=50,
)
STILL_IN = [Batch("Furnace", "Gear/Harden", 5, 0, 100, serves=[Delivery(0, 5)])]


def tempered_at(start):
    return check(SHOP, Schedule([Batch("Temperer", "Gear/Temper", 5, start, serves=[Delivery(0, 5, 1)])])).batches


def test_a_plan_that_takes_them_too_soon_is_refused():
    require_overdue_parts_ready(SHOP, STILL_IN, tempered_at(110))
    with pytest.raises(InputError, match="'W1' can't keep the max_wait before step 'Temper'"):
        require_overdue_parts_ready(SHOP, STILL_IN, tempered_at(109))
