"""The order of the steps, the longest waits, and work in progress."""

from dataclasses import replace

import pytest

from cpsat_batch import Batch, Costs, Delivery, Downtime, Instance, Item, Machine, Order, Route, Schedule, Step, check

GEAR = Item(
    "Gear",
    weight=2,
    size=5,
    steps=[
        Step("Harden", 100, machines=[Route("Furnace")], finishing_time=10),
        Step("Temper", 50, machines=[Route("Temperer"), Route("Furnace")], size=2, max_wait=30, finishing_time=5),
    ],
)
SHOP = Instance([Machine("Furnace", 50), Machine("Temperer", 40, batch_cost=7)], [GEAR], [Order("Gear", 10, 400, "G")])


def harden(start, parts=10):
    return Batch("Furnace", "Gear/Harden", parts, start, serves=[Delivery(0, parts)])


def temper(start, parts=10, machine="Temperer"):
    return Batch(machine, "Gear/Temper", parts, start, serves=[Delivery(0, parts, step=1)])


def with_order(shop=SHOP, **fields):
    return replace(shop, orders=[replace(shop.orders[0], **fields)])


def broken(*batches, shop=SHOP):
    return {violation.rule: violation.cause for violation in check(shop, Schedule(batches)).violations}


def test_holding_is_paid_once_from_the_first_step_until_due_and_ready():
    verdict = check(SHOP, Schedule([harden(200), temper(310, 4), temper(330, 6, "Furnace")]))
    assert (verdict.violations, verdict.costs) == ((), Costs(flowtime=2 * 10 * 200, batch_costs=7))
    assert [float(batch.fill) for batch in verdict.batches] == [1, 4 * 2 / 40, 6 * 2 / 50]
    late = check(with_order(due=300, late_cost=3), Schedule([harden(200), temper(310)]))
    assert late.costs == Costs(flowtime=2 * 10 * 165, late_costs=3 * 10 * 65, batch_costs=7)


@pytest.mark.parametrize(
    ("start", "expected"),
    [
        (109, {"steps": "at step 'Temper', batch 2 takes 10 parts too soon after step 'Harden'"}),
        (110, {}),
        (130, {}),
        (131, {"max_wait": "at step 'Temper', its parts wait 31 minutes for batch 2, and the max_wait is 30 minutes"}),
    ],
)
def test_the_finishing_time_is_part_of_the_wait(start, expected):
    assert broken(harden(0), temper(start)) == expected


def test_the_message_names_the_order():
    (violation,) = check(SHOP, Schedule([harden(0)])).violations
    assert violation.message == "order 'G' (item 'Gear', due 400): at step 'Temper', 10 parts of 10 never made"


def test_a_batch_takes_the_parts_that_came_out_first():
    hardened = harden(0, 6), harden(100, 4)
    assert broken(*hardened, temper(110, 6), temper(210, 4)) == {}
    assert "takes 1 part too soon" in broken(*hardened, temper(110, 7), temper(210, 3))["steps"]
    assert "wait 110 minutes" in broken(*hardened, temper(110, 5), temper(210, 5))["max_wait"]


def test_the_wait_starts_when_the_staff_unload():
    shop = replace(SHOP, machines=[Machine("Furnace", 50, unstaffed=[Downtime(90, 200)]), SHOP.machines[1]])
    assert broken(harden(0), temper(230), shop=shop) == {}
    assert broken(harden(0), temper(110), shop=shop).keys() == {"steps"}


def test_parts_in_steps_done_make_up_the_rest_and_are_held_from_time_zero():
    shop = with_order(steps_done=[5, 2])
    verdict = check(shop, Schedule([temper(0, 2), harden(100, 5), temper(210, 5), temper(340, 1)]))
    assert (verdict.violations, verdict.costs.flowtime) == ((), 2 * (3 * 400 + 5 * 300))
    assert "takes 1 part too soon" in broken(temper(0, 4), harden(100, 5), temper(210, 4), shop=shop)["steps"]


def test_stock_is_finished_parts():
    assert broken(harden(0, 6), temper(110, 6), shop=replace(SHOP, items=[replace(GEAR, stock=4)])) == {}


def test_a_wait_runs_on_after_a_begun_batch_unless_it_ran_out_before_now():
    batches = harden(0), temper(200)
    assert broken(*batches, shop=replace(SHOP, fixed=batches[:1], now=130)).keys() == {"max_wait"}
    assert broken(*batches, shop=replace(SHOP, fixed=batches[:1], now=131)) == {}


def test_a_batch_that_has_begun_may_have_cut_the_finishing_time_short():
    batches = harden(0), temper(100)
    assert broken(*batches, shop=replace(SHOP, fixed=batches, now=100)) == {}


def test_a_batch_that_has_begun_has_its_parts_before_another_that_starts_now():
    """The begun one has the parts that came out first, and the others are still cooling."""
    gear = replace(GEAR, steps=[replace(GEAR.steps[0], finishing_time=30), replace(GEAR.steps[1], max_wait=None)])
    begun, new = [harden(0, 5), harden(100, 5), temper(200, 5)], temper(200, 5, "Furnace")
    shop = replace(SHOP, items=[gear], fixed=begun, now=200)
    assert broken(new, *begun, shop=shop).keys() == broken(*begun, new, shop=shop).keys() == {"steps"}


def test_a_whole_order_has_one_lot_at_each_step():
    shop = with_order(whole=True)
    assert broken(harden(0), temper(110), shop=shop) == {}
    assert broken(harden(0), temper(110, 5), temper(110, 5, "Furnace"), shop=shop) == {
        "whole": "at step 'Temper', it must stay whole, and is split into 2 lots"
    }


def test_two_steps_of_one_family_share_a_batch():
    item = Item("A", steps=[Step(None, 10, family="Wash"), Step(None, 20, family="Wash")])
    lots = [[Delivery(0, 1)], [Delivery(0, 1), Delivery(0, 1, 1)], [Delivery(0, 1, 1)]]
    batches = [Batch("M", "Wash", len(own), start, serves=own) for start, own in zip((0, 10, 30), lots, strict=True)]
    verdict = check(Instance([Machine("M", 2)], [item], [Order("A", 2, 50)]), Schedule(batches))
    assert (verdict.valid, [batch.end for batch in verdict.batches]) == (True, [10, 30, 50])


@pytest.mark.parametrize(
    ("batch", "rule", "cause"),
    [
        (replace(harden(0), serves=()), "lots", "it names no orders; with steps, every batch must list its lots"),
        (replace(harden(0), serves=[Delivery(0, 10, 2)]), "lots", "the step with index 2, and item 'Gear' has no such"),
        (replace(harden(0), machine="Temperer"), "route", "item 'Gear' at step 'Harden' may not run on this machine"),
        (replace(harden(0), serves=[Delivery(0, 5), Delivery(0, 5, 1)]), "family", "'Gear/Harden' and 'Gear/Temper'"),
    ],
)
def test_a_batch_with_the_wrong_steps(batch, rule, cause):
    assert cause in broken(batch)[rule]
