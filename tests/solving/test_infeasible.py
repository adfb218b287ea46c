from dataclasses import replace
from datetime import datetime
from decimal import Decimal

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
    check,
    read_instance,
    solve,
)
from tests.instances import ROOT, shipped


@pytest.mark.parametrize("mode", ["auto", "cpsat", "beam", "a2"])
def test_an_overload_is_given_in_batches_and_minutes(mode):
    instance = shipped("paper-mimd-late")
    result = solve(instance, mode=mode)
    assert result.status == "INFEASIBLE"
    assert result.reason == (
        "The orders due by 450 need 12 batches and 550 minutes, 100 more than there are. "
        "They are '#13', '#14', '#15', '#16', '#17' and '#18'. --allow-late gives the least late schedule."
    )
    assert result.conflict == tuple(index for index, order in enumerate(instance.orders) if order.due <= 450)


@pytest.mark.parametrize("mode", ["auto", "cpsat", "beam"])
def test_the_largest_lateness_is_the_least_possible(mode):
    instance = shipped("paper-mimd-late")
    result = solve(instance, mode=mode, allow_late=True, work_limit=0.3)
    assert (result.status, result.max_lateness, result.lateness_proven) == ("LATE", 100, True)
    verdict = check(instance, result.schedule)
    assert {violation.rule for violation in verdict.violations} == {"due"}
    assert result.late_orders == verdict.late_orders


def test_an_instance_that_fits_is_not_made_late():
    result = solve(shipped("paper-mimd-tight"), allow_late=True)
    assert (result.status, result.late_orders) == ("OPTIMAL", ())


def test_a_batch_longer_than_any_open_stretch_is_named():
    nights = [Downtime(day * 24 + 8, day * 24 + 24) for day in range(5)]
    instance = Instance([Machine("M", 5, nights)], [Item("Die", 8, 1)], [Order("Die", 1, 100, "SO-1")], time_unit="h")
    reason = solve(instance).reason
    assert "item 'Die' takes at least 9 hours with its setup" in reason
    assert "the longest time is 8 hours" in reason


def test_orders_that_need_the_same_machine_are_named():
    only_first = [Route("M1")]
    items = [Item("A", 10, machines=only_first), Item("B", 10, machines=only_first), Item("C", 1)]
    orders = [Order("C", 1, 15), Order("A", 1, 15, "one"), Order("B", 1, 15, "two"), Order("A", 1, 90)]
    instance = Instance([Machine("M1", 1), Machine("M2", 1)], items, orders)
    result = solve(instance)
    assert (result.status, result.conflict) == ("INFEASIBLE", (1, 2))
    assert "'one'" in result.reason
    assert solve(instance, time_limit=0).status == "UNKNOWN"


OVEN, GEAR = Machine("Oven", 10), Item("Gear", 60, 5)


@pytest.mark.parametrize("allow_late", [False, True])
@pytest.mark.parametrize(
    ("machine", "item", "terms", "cause"),
    [
        (OVEN, replace(GEAR, size=Decimal("10.5")), {}, "one part has the size 10.5, and no machine"),
        (OVEN, GEAR, {"whole": True, "size": 3}, "it must stay whole, which takes a capacity of 12"),
        (OVEN, replace(GEAR, max_processing_time=60, machines=[Route("Oven", 61)]), {}, "max_processing_time is 60"),
        (replace(OVEN, min_fill=Decimal("0.5")), GEAR, {}, "below the min_fill"),
    ],
)
def test_an_order_that_no_machine_takes_is_named_at_once(machine, item, terms, cause, allow_late):
    instance = Instance([machine], [item, Item("Pin", 1)], [Order("Pin", 9, 900), Order("Gear", 4, 500, "W2", **terms)])
    result = solve(instance, time_limit=0, allow_late=allow_late)
    assert (result.status, result.conflict) == ("INFEASIBLE", (1,))
    assert result.reason.startswith("Order 'W2'")
    assert cause in result.reason
    assert "--allow-late" not in result.reason


def test_an_order_released_after_its_due_date_is_named_and_may_be_late():
    instance = Instance([OVEN], [GEAR], [Order("Gear", 4, 500, "W1", release=600)])
    reason = solve(instance, time_limit=0).reason
    assert "it is released at 600, and can't be ready before 660. --allow-late" in reason
    late = solve(instance, allow_late=True)
    assert (late.status, late.max_lateness, late.lateness_proven) == ("LATE", 160, True)
    assert "--allow-late" not in late.reason


def test_dates_that_have_passed_or_are_at_midnight_are_pointed_out():
    orders = [Order("Gear", 1, 18 * 60, "W1"), Order("Gear", 1, 18 * 60 + 40, "W2"), Order("Gear", 1, 5000, "W3")]
    result = solve(Instance([OVEN], [GEAR], orders, start=datetime(2027, 1, 11, 6), now=18 * 60 + 30))
    assert result.conflict == (0, 1)
    assert "Order 'W1' is already overdue: now is 2027-01-12 00:30." in result.reason
    assert "Order 'W1' is due at 00:00, as the day begins; --due-time" in result.reason


def with_fixed(start, *, machine=OVEN, due=500, **fields):
    orders = [Order("Gear", 4, due, "W1"), Order("Gear", 4, 900, "W2")]
    fixed = [Batch("Oven", "Gear", 4, start, serves=[Delivery(0, 4)])]
    return Instance([machine], [GEAR, Item("Pin", 1)], orders, fixed=fixed, **fields)


@pytest.mark.parametrize(
    ("instance", "cause"),
    [
        (with_fixed(100, machine=Machine("Oven", 3)), "1 over the capacity of 3"),
        (with_fixed(100, machine=Machine("Oven", 10, [Downtime(150, 200)])), "10 minutes into the downtime"),
        (with_fixed(3, changeovers=[Changeover("Pin", "Gear", 0)]), "its setup starts 2 minutes before work can begin"),
    ],
)
def test_a_fixed_batch_that_breaks_a_rule_is_named_with_the_rule(instance, cause):
    for allow_late in False, True:
        result = solve(instance, allow_late=allow_late, work_limit=5)
        assert (result.status, result.conflict) == ("INFEASIBLE", (0,))
        assert cause in result.reason


def test_a_running_batch_that_will_be_late_makes_no_other_order_late():
    instance = with_fixed(100, due=150, now=120)
    assert "The fixed batches miss a hard date: order 'W1'" in solve(instance).reason
    result = solve(instance, allow_late=True)
    assert (result.status, result.max_lateness, result.lateness_proven) == ("LATE", 10, True)
    assert ([late.order for late in result.late_orders], result.objective) == ([0], 4 * 60 + 4 * 60)


def test_mode_beam_counts_late_orders_when_a_batch_has_begun():
    instance = read_instance(ROOT / "tests/samples/faults/beam-late.json")
    result = solve(instance, mode="beam", allow_late=True, work_limit=5)
    assert (result.status, result.max_lateness, result.lateness_proven) == ("LATE", 21, True)
