from decimal import Decimal

import pytest

from cpsat_batch import Downtime, Instance, Item, Machine, Order
from cpsat_batch.ticks.conversion import Ticks
from heuristics.bounds.workload import WorkloadInTicks, lateness_bound, workloads
from tests.brute_force import least_lateness
from tests.instances import tiny_shop


@pytest.mark.parametrize("seeds", [range(first, first + 50) for first in range(0, 200, 50)])
def test_the_bound_holds_under_every_rule(seeds):
    for seed in seeds:
        instance, anchoring = tiny_shop(seed), "strict" if seed % 5 == 0 else "free"
        if (least := least_lateness(instance, anchoring)) is not None:
            assert lateness_bound(Ticks(instance, anchoring).problem) <= least


def test_a_family_shares_its_batches_and_soft_orders_need_none():
    items = [Item("A", 10, family="X", size=Decimal("2.5")), Item("B", 12, family="X", capacity=5)]
    orders = [
        Order("A", 2, 15),
        Order("B", 2, 15),
        Order("B", 1, 9, late_cost=1, deadline=18),
        Order("A", 9, 1, late_fee=1),
    ]
    problem = Ticks(Instance([Machine("M", 10)], items, orders), "free").problem
    assert workloads(problem) == [WorkloadInTicks(15, 1, 10, 15), WorkloadInTicks(18, 2, 20, 18)]
    assert lateness_bound(problem) == 2


def test_a_night_without_staff_holds_one_batch():
    instance = Instance([Machine("M", 1, unstaffed=[Downtime(10, 100)])], [Item("A", 10)], [Order("A", 3, 100)])
    assert lateness_bound(Ticks(instance, "free").problem) == 10
