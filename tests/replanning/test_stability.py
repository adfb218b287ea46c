"""`keep_within`: among the plans that cost little more than the cheapest, the one that changes least."""

from dataclasses import replace
from decimal import Decimal

import pytest

from benchmarks.coating_shop import CoatingShop, morning
from benchmarks.stability import still_open
from cpsat_batch import InputError, Instance, Item, Machine, Order, check, replan, solve
from tests.replanning.week import load, planned

HUBS = Instance([Machine("Oven", 50)], [Item("Hub", 100)], [Order("Hub", 50, 1000, "W1")])
EARLY = planned(HUBS, load(896, (0, 50)))
"""It costs 4% more than a start at 900."""


@pytest.mark.parametrize(("share", "start"), [(None, 900), ("3%", 900), ("4%", 896), (Decimal("0.05"), 896)])
def test_a_batch_stays_only_if_that_costs_no_more_than_the_share(share, start):
    result = solve(replan(HUBS, EARLY, now=0, keep_within=share), work_limit=0.05)
    assert [batch.start for batch in result.batches] == [start]
    assert (result.bound, result.status) == (5000, "OPTIMAL" if start == 900 else "FEASIBLE")


def test_the_share_is_of_the_work_that_has_not_begun():
    instance = replace(HUBS, orders=[*HUBS.orders, Order("Hub", 50, 900, "Begun")])
    plan = planned(instance, load(0, (1, 50)), load(890, (0, 50)))
    starts = {
        share: solve(replan(instance, plan, now=50, keep_within=share), work_limit=0.05).batches[1].start
        for share in ("5%", "10%")
    }
    assert starts == {"5%": 900, "10%": 890}


def test_the_setting_of_the_instance_holds_unless_the_argument_replaces_it():
    instance = replace(HUBS, keep_within=Decimal("0.05"))
    assert not solve(replan(instance, EARLY, now=0), work_limit=0.05).changes
    assert solve(replan(instance, EARLY, now=0, keep_within=0), work_limit=0.05).changes


def test_fewer_changes_are_never_bought_with_more_lateness():
    instance = replace(HUBS, orders=[Order("Hub", 50, 1000, "W1"), Order("Hub", 50, 5000, "W2")])
    plan = planned(instance, load(900, (0, 50)), load(4900, (1, 50)))
    sooner = replace(instance, orders=[Order("Hub", 50, 850, "W1"), instance.orders[1]])
    result = solve(replan(sooner, plan, now=800, keep_within="90%"), allow_late=True, work_limit=0.05)
    assert (result.status, result.hard_lateness) == ("LATE", 50)
    assert [(change.number, change.start) for change in result.changes] == [(1, 800)]


@pytest.mark.parametrize("options", [{"mode": "a2"}, {"customize": lambda model: None}])
def test_a_solver_that_cannot_keep_within_says_so(options):
    with pytest.raises(InputError, match=r"keep.within"):
        solve(replan(HUBS, EARLY, now=0, keep_within="5%"), **options)


@pytest.fixture(scope="module")
def tuesday():
    shop, now = CoatingShop(21), morning(1)
    monday = solve(shop.instance(shop.first_orders(50)), work_limit=0.05)
    instance = shop.instance([*still_open(monday, now), shop.order(1, days=10, area=100)])
    return lambda share: replan(instance, monday, now=now, keep_within=share)


def test_one_small_order_changes_little(tuesday):
    today = tuesday("5%")
    result = solve(today, work_limit=0.4)
    assert check(today.instance, result.schedule).valid
    assert 1 <= len(result.changes) <= 0.05 * len(result.batches)


def test_a_plan_that_changes_much_to_save_little_names_the_option(tuesday):
    result = solve(tuesday(None), work_limit=0.4)
    assert len(result.changes) > 10
    assert any("give --keep-within 5%" in note for note in result.notes)
