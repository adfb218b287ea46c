import os
from dataclasses import replace
from decimal import Decimal
from functools import partial

import pytest

from cpsat_batch import Downtime, Instance, Item, Machine, Order, Route, Step
from cpsat_batch.cpsat.engine.settings import CpSettings
from cpsat_batch.cpsat.feasibility.fitting import decide
from cpsat_batch.ticks.conversion import Ticks
from heuristics.bounds.lone_orders import waiting_too_long, without_a_machine
from heuristics.bounds.relaxation import with_only
from heuristics.bounds.workload import WorkloadInTicks, lateness_bound, makespan_bound, workloads
from heuristics.budget import Budget
from tests.brute_force import any_schedule, least_lateness
from tests.claims import hurried
from tests.instances import tiny_loads, tiny_shop, tiny_steps


@pytest.mark.parametrize("seeds", [range(first, first + 50) for first in range(0, 200, 50)])
def test_the_bound_holds_under_every_rule(seeds):
    for seed in seeds:
        instance, anchoring = tiny_shop(seed), "strict" if seed % 5 == 0 else "free"
        if (least := least_lateness(instance, anchoring)) is not None:
            assert lateness_bound(Ticks(instance, anchoring).problem) <= least


@pytest.mark.parametrize("generate", [tiny_loads, partial(tiny_steps, size=8)], ids=["loads", "steps"])
def test_the_quick_proofs_hold_with_load_rules_and_steps(generate):
    met = 0
    for seed in range(int(os.environ.get("BOUND_SEEDS", "40"))):
        instance = given if (given := generate(seed)).fixed else hurried(given)
        if (least := least_lateness(instance)) is not None:
            problem = Ticks(instance, "free").problem
            assert without_a_machine(problem) == waiting_too_long(problem) == [], seed
            bound = lateness_bound(problem)
            assert bound <= least, seed
            met += 0 < bound == least
    assert met >= 2


def test_the_makespan_counts_the_steps_before_and_after_the_busiest_machine():
    steps = [Step(processing_time=time, machines=[Route(name)]) for name, time in [("A", 3), ("B", 10), ("C", 4)]]
    steps[-1] = replace(steps[-1], finishing_time=2)
    machines = [Machine(name, 1) for name in "ABC"]
    instance = Instance(machines, [Item("X", steps=steps)], [Order("X", 5)], makespan_cost=1)
    assert makespan_bound(Ticks(instance, "free").problem) == 3 + 5 * 10 + 4 + 2


def test_an_order_that_is_left_out_may_have_shortened_a_wait():
    """The slow item keeps the oven's batch in until the press opens, and the oven can't be loaded later."""
    machines = [Machine("Oven", 2, [Downtime(10, 99)], [Downtime(0, 9)]), Machine("Press", 1, [Downtime(0, 10)])]
    bake = Step(processing_time=2, family="F", machines=[Route("Oven")])
    press = Step(processing_time=1, max_wait=0, machines=[Route("Press")])
    items = [Item("Quick", steps=[bake, press]), Item("Slow", 10, family="F", machines=[Route("Oven")])]
    instance = Instance(machines, items, [Order("Quick", 1, 20), Order("Slow", 1, 20)])
    assert any_schedule(instance)
    assert not any_schedule(replace(instance, orders=instance.orders[:1]))
    problem = Ticks(instance, "free").problem
    assert not decide(with_only(problem, {0}), Budget(1, counts_work=True), CpSettings(1, 0)).infeasible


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
