"""The construction for steps and load rules."""

import pytest

from cpsat_batch import Batch, Delivery, Downtime, Instance, Item, Machine, Order, Route, Step, check
from cpsat_batch.ticks.conversion import Ticks
from heuristics.start.construction import first_schedule
from heuristics.start.insertion import by_insertion
from tests.brute_force import any_schedule
from tests.instances import shipped, tiny_loads, tiny_steps

ALWAYS_KEPT = {"family", "route", "capacity", "limits", "max_processing_time", "quantity", "whole", "fixed"}
STEPS = [Step("Harden", 10, machines=[Route("H")]), Step("Temper", 5, machines=[Route("T")], max_wait=2)]


def constructed(instance, *, backward):
    ticks = Ticks(instance, "free")
    loads = by_insertion(ticks.problem, ticks.problem.fixed, None, backward=backward)
    return None if loads is None else check(instance, ticks.schedule(loads))


def starts(verdict):
    return [(batch.machine, batch.start, batch.quantity) for batch in verdict.batches]


@pytest.mark.parametrize("make", [tiny_loads, tiny_steps])
def test_it_loads_every_part_and_most_first_schedules_are_valid(make):
    instances = [instance for instance in map(make, range(50)) if any_schedule(instance)]
    found = 0
    for instance in instances:
        for backward in False, True:
            assert not ALWAYS_KEPT & {v.rule for v in constructed(instance, backward=backward).violations}, instance
        ticks = Ticks(instance, "free")
        if (plan := first_schedule(ticks.problem)) is not None:
            found += 1
            assert check(instance, ticks.schedule(plan)).valid, instance
    assert found > 0.8 * len(instances) > 20


@pytest.mark.parametrize(
    ("backward", "expected"), [(False, [("H", 18, 4), ("T", 30, 4)]), (True, [("H", 60, 4), ("T", 72, 4)])]
)
def test_a_step_moves_so_that_the_parts_dont_wait_too_long(backward, expected):
    machines = [Machine("H", 4, [Downtime(70, 99)]), Machine("T", 4, [Downtime(0, 30)])]
    verdict = constructed(Instance(machines, [Item("A", steps=STEPS)], [Order("A", 4, 100)]), backward=backward)
    assert (verdict.valid, starts(verdict)) == (True, expected)


def test_parts_whose_wait_is_running_go_first_and_at_once():
    begun = Batch("H", "A/Harden", 4, 0, serves=[Delivery(1, 4)])
    orders = [Order("A", 4, 50, steps_done=[4]), Order("A", 4, 100)]
    instance = Instance([Machine("H", 4), Machine("T", 4)], [Item("A", steps=STEPS)], orders, now=9, fixed=[begun])
    verdict = constructed(instance, backward=True)
    assert (verdict.valid, starts(verdict)) == (True, [("H", 0, 4), ("T", 10, 4), ("T", 45, 4)])


def test_a_rest_below_the_least_lot_is_avoided_by_even_lots():
    instance = Instance([Machine("M", 10)], [Item("A", 5, min_lot=4)], [Order("A", 21, 100)])
    verdict = constructed(instance, backward=True)
    assert (verdict.valid, [batch.quantity for batch in verdict.batches]) == (True, [7, 7, 7])


def test_a_part_that_is_over_every_limit_gets_no_schedule():
    instance = Instance([Machine("M", limits={"litres": 2})], [Item("A", 5, uses={"litres": 3})], [Order("A", 1, 9)])
    assert constructed(instance, backward=False) is None


def test_a_plant_with_only_hard_dates_gets_a_valid_first_schedule():
    ticks = Ticks(shipped("plants/plants-3"), "free")
    assert check(ticks.instance, ticks.schedule(first_schedule(ticks.problem))).valid
