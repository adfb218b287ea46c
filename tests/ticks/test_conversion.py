import random
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from itertools import count

import pytest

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
    solve,
)
from cpsat_batch.data.fields import TIMES, fields_of
from cpsat_batch.ticks.conversion import Ticks
from heuristics.timing import largest_lateness
from tests.brute_force import any_schedule, best
from tests.instances import tiny_loads, tiny_shop, tiny_steps

OVEN = [Machine("M", 10)]


@pytest.mark.parametrize("seed", range(0, 1000, 10))
def test_a_schedule_keeps_its_cost_both_ways(seed):
    instance, found = next((instance, found) for instance in map(tiny_shop, count(seed)) if (found := best(instance)))
    ticks = Ticks(instance, "free")
    plan = ticks.plan(found.schedule)
    assert Fraction(ticks.cost(ticks.problem.cost(plan))) == found.cost
    assert set(ticks.problem.fixed) <= set(plan)
    assert not largest_lateness(ticks.problem, plan)
    verdict = check(instance, ticks.schedule(plan))
    assert (verdict.valid, Fraction(verdict.objective)) == (True, found.cost)


def test_stock_finishing_sizes_and_the_past_leave_a_plain_problem():
    item = Item("A", 10, 2, family="X", size=Decimal("2.5"), finishing_time=5, stock=3)
    orders = [Order("A", 9, 100, release=20, weight=2), Order("A", 2, 50)]
    running = Batch("M", "X", 4, 25, serves=[Delivery(0, 4)])
    instance = Instance(
        OVEN, [item, Item("B", 1, family="Y")], orders, [Changeover("X", "X", 7)], now=30, fixed=[running]
    )
    problem = Ticks(instance, "free").problem
    assert problem.is_basic
    assert (problem.demand, problem.weights[0], problem.calendars[0].opens) == ({0: [(95, 4)]}, 2, (35,))
    assert (problem.recipes[0][0].capacity, problem.recipes[0][0].first_setup) == (4, 7)
    result = solve(instance, mode="beam")
    assert (result.status, result.objective) == ("OPTIMAL", 4 * 2 * 75 + 4 * 2 * 15)


def test_a_fee_that_a_begun_batch_has_incurred_is_paid_once():
    running = Batch("M", "A", 1, 0, serves=[Delivery(0, 1)])
    instance = Instance(OVEN, [Item("A", 10, weight=0)], [Order("A", 2, 5, late_fee=100)], fixed=[running])
    assert solve(instance).objective == 100


def test_an_initial_schedule_between_two_ticks_is_not_made_later():
    orders = [Order("A", 1, 0, late_cost=8), Order("A", 1, 100)]
    instance = Instance(OVEN, [Item("A", 10)], orders)
    batches = [Batch("M", "A", 1, Decimal(start), serves=[Delivery(i, 1)]) for i, start in enumerate(["0.25", "89.5"])]
    assert [load.start for load in Ticks(instance, "free").plan(Schedule(batches))] == [0, 90]
    result = solve(instance, initial=Schedule(batches), time_limit=0)
    assert result.objective <= result.initial_objective == Decimal("102.5")


@pytest.mark.parametrize("seed", range(100))
def test_rounding_keeps_a_schedule_valid_and_no_dearer(seed):
    rng, instance = random.Random(seed), tiny_shop(seed, with_fixed=False)
    instance = replace(
        instance, orders=[replace(order, late_cost=rng.choice([0, 3]), deadline=None) for order in instance.orders]
    )
    instance = replace(instance, machines=[replace(machine, min_fill=0, capacity=9) for machine in instance.machines])
    instance = replace(instance, items=[replace(item, machines=(), capacity=None) for item in instance.items])
    ticks, schedule = Ticks(instance, "free"), best(instance).schedule
    for _ in range(8):
        shifted = Schedule([replace(b, start=b.start + Decimal(rng.randint(-9, 9)) / 10) for b in schedule.batches])
        schedule = shifted if check(instance, shifted).valid else schedule
    verdict = check(instance, ticks.schedule(ticks.plan(schedule)))
    assert verdict.valid
    assert verdict.objective <= check(instance, schedule).objective


def with_times_multiplied(part, factor):
    changes = {}
    for name, field in fields_of(type(part)).items():
        if field.kind in TIMES and getattr(part, name):
            changes[name] = getattr(part, name) * factor
        elif field.kind == "list":
            changes[name] = [with_times_multiplied(inner, factor) for inner in getattr(part, name)]
    return replace(part, **changes) if changes else part


@pytest.mark.parametrize("make", [tiny_loads, tiny_steps])
def test_a_plans_cost_is_the_checkers_with_load_rules_steps_and_decimals(make):
    with_begun = 0
    for seed in range(70):
        if not (schedule := any_schedule(instance := make(seed))):
            continue
        factor = (1, Decimal("0.25"), Decimal("1.001"))[seed % 4 % 3]
        instance, schedule = with_times_multiplied(instance, factor), with_times_multiplied(schedule, factor)
        ticks, verdict = Ticks(instance, "free"), check(instance, schedule)
        plan = ticks.plan(verdict.batches)
        assert (verdict.valid, ticks.cost(ticks.problem.cost(plan))) == (True, verdict.objective), seed
        assert set(check(instance, ticks.schedule(plan)).batches) == set(verdict.batches), seed
        with_begun += bool(ticks.begun)
    assert with_begun > 5


@pytest.mark.parametrize("due", [200, 50])
def test_the_bound_counts_the_time_of_parts_between_two_steps(due):
    item, begun = Item("A", steps=[Step("a", 10), Step("b", 5)]), Batch("M", "A/a", 2, 100, serves=[Delivery(0, 2)])
    instance = Instance(OVEN, [item], [Order("A", 2, due)], now=100, fixed=[begun])
    result = solve(instance, mode="local", time_limit=0, allow_late=True)
    assert 2 * (10 + 5) <= result.bound <= result.objective == 2 * (max(due, 115) - 100)


def rounded(instance, *batches):
    assert check(instance, Schedule(batches)).valid
    ticks = Ticks(instance, "free")
    return check(instance, ticks.schedule(ticks.plan(Schedule(batches))))


def test_rounding_gains_no_makespan_from_a_batch_that_waits_for_staff():
    oven = Machine("M", 10, unstaffed=[Downtime(8, 12)])
    instance = Instance([oven], [Item("A", 6, family="X")], [Order("A", 1, 20)], makespan_cost=3)
    verdict = rounded(instance, Batch("M", "X", 1, Decimal("5.5"), serves=[Delivery(0, 1)]))
    assert verdict.objective == (20 - 6) + 3 * 12


def test_rounding_doesnt_start_a_longest_wait_before_the_night():
    machines = [Machine("M", 10, unstaffed=[Downtime(8, 20)]), Machine("N", 10)]
    steps = [Step("a", 6, machines=[Route("M")]), Step("b", 1, machines=[Route("N")], max_wait=1)]
    instance = Instance(machines, [Item("A", steps=steps)], [Order("A", 1, 0, late_cost=5)])
    first = Batch("M", "A/a", 1, Decimal("2.5"), serves=[Delivery(0, 1)])
    assert rounded(instance, first, Batch("N", "A/b", 1, Decimal("20.5"), serves=[Delivery(0, 1, 1)])).valid
