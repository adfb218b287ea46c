"""Further limits, forbidden changeovers, least lots, the time per part and the makespan."""

from dataclasses import replace
from decimal import Decimal

import pytest

from cpsat_batch import (
    Batch,
    Changeover,
    Costs,
    Delivery,
    Downtime,
    Instance,
    Item,
    Machine,
    Order,
    Route,
    Schedule,
    check,
)

SHOP = Instance(
    [Machine("Booth", 100, limits={"litres": 50, "hooks": 30}), Machine("Line", initial_item="Black")],
    [
        Item("Door", 20, family="White", uses={"litres": 2.5, "hooks": 1}, time_per_part=2, min_lot=5),
        Item("Lid", family="White", time_per_part=1, machines=[Route("Booth"), Route("Line", 7, time_per_part=0)]),
        Item("Frame", 10, family="Black", finishing_time=15),
    ],
    [Order("Door", 24, 500, "D"), Order("Door", 3, 500, "E", uses={"litres": 10}), Order("Lid", 9), Order("Frame", 1)],
    [Changeover("Black", "White", forbidden=True), Changeover("Black", "White", 4, "Booth")],
    makespan_cost=Decimal("0.5"),
)


def batch(machine, start, *lots, family="White"):
    return Batch(machine, family, sum(n for _, n in lots), start, serves=[Delivery(*lot) for lot in lots])


def causes(rule, *batches, shop=SHOP):
    return [violation.cause for violation in check(shop, Schedule(batches)).violations if violation.rule == rule]


def test_a_valid_schedule_and_its_costs():
    batches = [
        batch("Booth", 0, (0, 16), (2, 9)),
        batch("Booth", 100, (0, 8), (1, 3)),
        batch("Line", 130, (3, 1), family="Black"),
    ]
    verdict = check(SHOP, Schedule(batches))
    assert verdict.violations == verdict.late_orders == ()
    assert [b.end for b in verdict.batches] == [20 + 16 * 2 + 9, 100 + 20 + 11 * 2, 140]
    assert [(b.capacity, b.fill) for b in verdict.batches] == [
        (100, Decimal("0.25")),
        (100, Decimal("0.11")),
        (None, None),
    ]
    # Parts without a due date leave when they are ready. The makespan includes the finishing time.
    assert verdict.costs == Costs(flowtime=16 * 500 + 11 * 400 + 9 * 61 + 25, makespan_costs=Decimal("77.5"))


@pytest.mark.parametrize(
    ("lots", "expected"),
    [
        ([(0, 20)], []),
        ([(0, 21)], ["its parts take 52.5 of 'litres', and the limit is 50"]),
        ([(0, 9), (1, 3)], ["its parts take 52.5 of 'litres', and the limit is 50"]),
    ],
)
def test_a_limit_counts_the_orders_own_use(lots, expected):
    assert causes("limits", batch("Booth", 0, *lots)) == expected
    assert causes("limits", batch("Line", 0, *lots)) == []


def test_an_order_keeps_the_items_uses_that_it_doesnt_name():
    shop = replace(SHOP, machines=[Machine("Booth", limits={"litres": 50, "hooks": 2}), SHOP.machines[1]])
    assert causes("limits", batch("Booth", 0, (1, 3)), shop=shop) == ["its parts take 3 of 'hooks', and the limit is 2"]


def test_a_changeover_is_forbidden_after_the_initial_item_but_not_on_a_machine_with_its_own():
    assert causes("forbidden", batch("Line", 0, (2, 9))) == ["it follows 'Black', and that changeover is forbidden"]
    assert causes("forbidden", batch("Booth", 0, (3, 1), family="Black"), batch("Booth", 50, (2, 9))) == []


def test_a_batch_that_has_begun_only_gets_a_warning():
    begun = batch("Line", 0, (2, 9))
    verdict = check(replace(SHOP, fixed=[begun]), Schedule([begun]))
    assert {violation.rule for violation in verdict.violations} == {"quantity"}
    assert "has begun, so it is kept, but it follows 'Black'" in verdict.warnings[0]
    assert verdict.batches[0].end == 7


def test_a_lot_may_be_small_only_if_the_order_needs_no_more():
    large, small = batch("Booth", 0, (0, 20)), batch("Booth", 100, (0, 4), (1, 3))
    assert causes("min_lot", large, small) == ["batch 2 has a lot of 4, and the min_lot is 5"]
    assert causes("min_lot", large, small, shop=replace(SHOP, fixed=[large])) == []
    early = replace(small, start=0), replace(large, start=100)
    assert causes("min_lot", *early, shop=replace(SHOP, fixed=early[:1])) == []


def test_the_time_per_part_counts_towards_the_longest_time_and_the_running_cost():
    item = Item("A", time_per_part=Decimal("1.5"), max_processing_time=6, weight=0)
    shop = Instance([Machine("M", running_cost=2)], [item], [Order("A", 5, 99)])
    whole = batch("M", 0, (0, 5), family="A")
    assert causes("max_processing_time", whole, shop=shop) == [
        "it takes 7.5 minutes, and item 'A' stands at most 6 minutes"
    ]
    assert check(shop, Schedule([whole])).costs == Costs(running_costs=15)


def test_the_makespan_lasts_until_the_staff_unload():
    shop = Instance(
        [Machine("M", unstaffed=[Downtime(5, 60)])], [Item("A", 10, weight=0)], [Order("A", 9)], makespan_cost=2
    )
    assert check(shop, Schedule([batch("M", 0, (0, 9), family="A")])).costs == Costs(makespan_costs=120)
