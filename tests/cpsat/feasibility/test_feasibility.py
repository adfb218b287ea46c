import math
from dataclasses import replace
from functools import partial

import pytest

from cpsat_batch import Changeover, Downtime, Instance, Item, Machine, Order, check, solve
from cpsat_batch.cpsat.engine.settings import CpSettings
from cpsat_batch.cpsat.feasibility.fitting import decide, with_fewest_late
from cpsat_batch.cpsat.feasibility.questions import find_schedule, small_conflict
from cpsat_batch.solving.order_reasons import order_without_a_machine
from cpsat_batch.ticks.conversion import Ticks
from heuristics.budget import Budget, OutOfBudget
from heuristics.incumbent import Incumbent
from heuristics.lateness import extended
from heuristics.problem import Load
from heuristics.start.construction import first_schedule
from heuristics.timing import largest_lateness
from tests import brute_force
from tests.instances import shipped, tiny_instance, tiny_shop

# Only A, B, A, B, C fits: B goes in two batches, though one would hold it.
SHORT_CUTS = Instance(
    [Machine("M", 2)],
    [Item("A", 1, capacity=1), Item("B", 1), Item("C", 1)],
    [Order("A", 2, 5), Order("B", 2, 5), Order("C", 1, 5)],
    [Changeover(before, after, 50) for before in "AC" for after in "AC"],
)


def ample():
    return Budget(20, counts_work=True)


@pytest.mark.parametrize("make", [tiny_instance, partial(tiny_shop, with_fixed=False)], ids=["plain", "shop"])
@pytest.mark.parametrize("seed", range(200, 240))
def test_agrees_with_brute_force(seed, make):
    instance, anchoring = make(seed), ("strict", "free")[seed % 2]
    ticks, fits = Ticks(instance, anchoring), brute_force.best(instance, anchoring) is not None
    if order_without_a_machine(ticks) or not ticks.problem.demand:
        assert fits == (not ticks.problem.demand)
        return
    problem, incumbent = ticks.problem, Incumbent(ticks.problem)
    find_schedule(incumbent, ample(), CpSettings())
    assert incumbent.infeasible == (not fits)
    assert incumbent.infeasible or check(instance, ticks.schedule(incumbent.plan), anchoring=anchoring).valid

    if not fits:
        conflict, dates = small_conflict(problem, ample(), CpSettings()), brute_force.hard_dates(instance)
        only_these = [date if index in conflict else math.inf for index, date in enumerate(dates)]
        assert brute_force.best(instance, anchoring, only_these) is None


def test_an_instance_that_fits_only_with_a_needless_batch_is_not_called_infeasible():
    result = solve(SHORT_CUTS, mode="cpsat", work_limit=20)
    assert [batch.item for batch in result.batches].count("B") == 2


def test_the_conflict_names_only_the_orders_at_fault():
    """Each stretch of 15 holds one batch of 10, so three don't fit by 40, though there is time enough."""
    machine = Machine("M", 1, [Downtime(15, 20), Downtime(35, 40)])
    orders = [Order("A", 3, 200), Order("A", 1, 35), Order("A", 1, 100), Order("A", 2, 38)]
    result = solve(Instance([machine], [Item("A", 10)], orders), mode="cpsat", work_limit=20)
    assert (result.status, result.conflict) == ("INFEASIBLE", (1, 3))


def test_a_conflict_holds_even_with_the_other_orders_as_short_cuts():
    """Without B, one batch each of A and C would already fail. With B's one batch between them, it takes three."""
    orders = [Order("A", 1, 9), Order("A", 1, 9), Order("B", 1, 9), Order("C", 1, 9)]
    assert small_conflict(Ticks(replace(SHORT_CUTS, orders=orders), "free").problem, ample(), CpSettings()) == (0, 1, 3)


def test_a_long_stop_in_a_real_shop_is_decided_and_its_lateness_proven():
    shop = shipped("three-ovens")
    quench, vacuum, chamber = shop.machines
    shop = replace(shop, machines=[quench, replace(vacuum, downtime=[*vacuum.downtime, Downtime(0, 1440)]), chamber])
    result = solve(shop, work_limit=5)
    assert (result.status, [shop.orders[index].name for index in result.conflict]) == ("INFEASIBLE", ["SO-4105"])
    # Its 40 punches take two batches from 06:00: 45 + 255 + 15 + 255 minutes, against 480 until they are due.
    problem = Ticks(shop, "free").problem
    assert decide(extended(problem, 89), ample(), CpSettings()).infeasible
    plan = decide(extended(problem, 90), Budget(100, counts_work=True), CpSettings()).plan
    assert largest_lateness(problem, plan) == 90


def test_a_year_with_too_much_work_for_its_large_machine_is_infeasible():
    machines = [Machine("Large", 100), Machine("Small", 10)]
    orders = [Order("AB"[day % 2], 150, 1000 + 10 * day) for day in range(2000)]
    instance = Instance(machines, [Item("A", 10), Item("B", 10)], orders)
    find_schedule(incumbent := Incumbent(Ticks(instance, "free").problem), ample(), CpSettings())
    assert incumbent.infeasible


def test_orders_that_need_not_be_late_are_not():
    instance = Instance([Machine("M", 1, [Downtime(90, 95)])], [Item(name, 10) for name in "ABC"], [])
    instance = replace(instance, orders=[Order("A", 5, 10), Order("B", 1, 60), Order("C", 1, 70)])
    problem = Ticks(instance, "free").problem
    needlessly_late = tuple(
        Load(start, 0, item, 1) for start, item in zip(range(0, 70, 10), [0] * 5 + [2, 1], strict=True)
    )
    plan, least = with_fewest_late(problem, needlessly_late, 40, ample(), CpSettings())
    assert [load.item for load in plan] == [0] * 5 + [1, 2]
    assert least == 1


def alternating_days(days):
    """Each day has time for its three batches only if C, the last to be due, runs in the middle."""
    dues = [("A", 29), ("B", 30), ("C", 30)]
    return Instance(
        [Machine("M", 1, [Downtime(100 * day + 30, 100 * day + 100) for day in range(days)])],
        [Item(name, 10) for name in "ABC"],
        [Order(item, 1, 100 * day + due) for day in range(days) for item, due in dues],
        [Changeover("A", "B", 1), Changeover("C", "A", 1), Changeover("B", "C", 1)],
    )


def test_the_only_sequence_that_fits_is_found():
    ticks = Ticks(instance := alternating_days(45), "free")
    assert first_schedule(ticks.problem) is None
    find_schedule(incumbent := Incumbent(ticks.problem), ample(), CpSettings())
    assert check(instance, ticks.schedule(incumbent.plan)).valid


def test_a_clash_of_two_releases_is_found_in_a_large_instance():
    orders = [Order("AB"[day % 2], 3, 100 * day + 90, release=100 * day) for day in range(300)]
    orders += [Order("A", 1, 5015, release=5000), Order("B", 1, 5016, release=5001)]
    instance = Instance([Machine("M", 2)], [Item("A", 10), Item("B", 10)], orders)
    problem = Ticks(instance, "free").problem
    find_schedule(incumbent := Incumbent(problem), ample(), CpSettings())
    assert incumbent.infeasible
    assert small_conflict(problem, ample(), CpSettings()) == (300, 301)


def test_without_time_nothing_is_claimed():
    problem = Ticks(SHORT_CUTS, "free").problem
    with pytest.raises(OutOfBudget):
        find_schedule(incumbent := Incumbent(problem), Budget(0), CpSettings())
    assert not incumbent.infeasible
    assert small_conflict(problem, Budget(0), CpSettings()) == (0, 1, 2)
