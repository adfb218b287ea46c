"""Mixed loads, releases, staff, fixed batches and costs."""

from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import pytest

from cpsat_batch import (
    Batch,
    Changeover,
    Costs,
    Delivery,
    Downtime,
    Instance,
    Item,
    LateOrder,
    Machine,
    Order,
    Route,
    Schedule,
    check,
    read_schedule,
)
from cpsat_batch.checking.standing import as_it_stands
from cpsat_batch.files.formats import encode
from tests.brute_force import best
from tests.instances import tiny_shop

NIGHT = [Downtime(100, 150), Downtime(150, 200)]
SHOP = Instance(
    [Machine("F1", 100, [Downtime(500, 500)], NIGHT, "Pin", 0.2, 7, 0.5), Machine("F2", 100)],
    [
        Item("Gear", 30, 5, family="Harden", size=2.5, max_processing_time=40, finishing_time=10, stock=2),
        Item("Shaft", 40, 8, capacity=50, family="Harden", machines=[Route("F1"), Route("F2", 45)]),
        Item("Pin", 10, 1, machines=[Route("F1")]),
    ],
    [
        Order("Gear", 12, 210, "G", release=50, whole=True),
        Order("Shaft", 20, 190, "S", weight=2, late_cost=3, late_fee=100, deadline=400),
        Order("Pin", 30, 300, "P"),
    ],
    [Changeover("Pin", "Harden", 50, cost=1), Changeover("Pin", "Harden", None, "F1", 11)],
)
MIXED = Batch("F1", "Harden", 30, 90, serves=[Delivery(0, 10), Delivery(1, 20)])
PINS = Batch("F1", "Pin", 30, 290, serves=[Delivery(2, 30)])


def broken(*batches, instance=SHOP):
    return {violation.rule: violation.message for violation in check(instance, Schedule(batches)).violations}


def with_lots(batch, *lots, **fields):
    return replace(batch, quantity=sum(n for _, n in lots), serves=[Delivery(*lot) for lot in lots], **fields)


def test_a_mixed_load_that_ends_at_night_comes_out_in_the_morning():
    verdict = check(SHOP, Schedule([MIXED, PINS]))
    assert (verdict.valid, verdict.notes) == (True, ())
    first = verdict.batches[0]
    assert (first.setup_start, first.end, first.capacity, first.fill) == (82, 130, 50, Decimal("0.65"))
    assert verdict.late_orders == (LateOrder(1, 20, 200, 10),)
    flowtime = 10 * (210 - 90) + 2 * 20 * (200 - 90) + 30 * 10
    assert verdict.costs == Costs(flowtime, 3 * 20 * 10, 100, 2 * 7, (40 + 10) // 2, 11)
    assert verdict.objective == flowtime + 750


@pytest.mark.parametrize(
    ("batch", "rule", "words"),
    [
        (with_lots(MIXED, (0, 10), (2, 1)), "family", "it mixes the families 'Harden' and 'Pin'"),
        (replace(MIXED, item="Pin"), "family", "its lots are of the family 'Harden'"),
        (with_lots(MIXED, (0, 10), (1, 38)), "capacity", "it is 101% full"),
        (with_lots(MIXED, (0, 7)), "min_fill", "it is 17.5% full, and the least is 20%"),
        (replace(MIXED, machine="F2"), "max_processing_time", "takes 45 minutes, and item 'Gear' stands at most 40"),
        (replace(MIXED, start=49), "release", "it starts 1 minute before order 'G' is released at 50"),
        (replace(MIXED, start=101), "unstaffed", "with no staff, from 100 to 200"),
        (replace(MIXED, start=207), "unstaffed", "with no staff, from 100 to 200"),
        (replace(MIXED, start=490), "downtime", "it spans the stop at 500"),
        (replace(MIXED, start=208), "due", "order 'G' (item 'Gear', due 210): 10 parts late, by up to 48 minutes"),
        (with_lots(MIXED, (1, 20), start=361), "due", "20 parts past the deadline 400, by up to 1 minute"),
        (with_lots(MIXED, (0, 5), (0, 5), (1, 20)), "whole", "it must stay whole, and is split into 2 lots"),
        (with_lots(MIXED, (0, 12), (1, 20)), "quantity", "2 parts more than the 10 to be made"),
        (replace(MIXED, quantity=31), "lots", "it holds 31 parts, and its lots 30"),
        (with_lots(MIXED, (3, 30)), "lots", "the instance has no such order"),
        (with_lots(MIXED, (0, 0), (1, 20)), "lots", "its lot for order 'G' has 0 parts"),
        (with_lots(PINS, (2, 30), machine="F2"), "route", "item 'Pin' may not run on this machine"),
    ],
)
def test_a_broken_rule_is_named(batch, rule, words):
    assert words in broken(batch, PINS)[rule]


def test_a_batch_may_start_just_as_the_staff_leave():
    assert not broken(replace(MIXED, start=100), PINS)


def test_only_a_fixed_batch_may_begin_before_now():
    instance = replace(SHOP, now=85)
    assert "its setup starts 3 minutes before now" in broken(MIXED, PINS, instance=instance)["now"]
    assert not broken(MIXED, PINS, instance=replace(instance, fixed=[MIXED]))


def test_a_fixed_batch_must_be_kept():
    instance = replace(SHOP, fixed=[MIXED])
    assert list(broken(replace(MIXED, start=91), PINS, instance=instance)) == ["fixed"]
    assert not broken(replace(MIXED, serves=MIXED.serves[::-1]), PINS, instance=instance)
    assert not broken(replace(MIXED, serves=()), PINS, instance=instance)


def test_a_batch_that_has_begun_is_a_fact():
    early = replace(MIXED, start=0)
    assert set(broken(early, PINS, instance=replace(SHOP, now=1))) == {"release", "start", "now"}
    verdict = check(replace(SHOP, now=1, fixed=[early]), Schedule([early, PINS]))
    assert (verdict.valid, verdict.batches[0].setup_start, verdict.costs.changeover_costs) == (True, 0, 11)


def test_lots_that_are_left_out_go_to_the_order_due_first_and_a_note_says_so():
    verdict = check(SHOP, Schedule([replace(MIXED, serves=()), PINS]))
    assert (verdict.valid, verdict.batches[0].serves) == (True, ((1, 20), (0, 10)))
    assert "no orders are stated for 1 batch" in verdict.notes[0]


def test_a_batch_that_names_an_item_holds_only_that_item():
    verdict = check(SHOP, Schedule([Batch("F2", "Gear", 10, 60), Batch("F1", "Harden", 20, 20), PINS]))
    assert verdict.valid
    assert [(batch.item, batch.serves) for batch in verdict.batches[:2]] == [
        ("Harden", ((1, 20),)),
        ("Harden", ((0, 10),)),
    ]


def test_in_a_plain_instance_the_times_alone_decide_the_lots():
    instance = Instance([Machine("M", 5)], [Item("A", 10)], [Order("A", 5, 20), Order("A", 5, 50)])
    crossed = [Batch("M", "A", 5, 10, serves=[Delivery(1, 5)]), Batch("M", "A", 5, 40, serves=[Delivery(0, 5)])]
    assert not broken(*crossed, instance=instance)
    assert check(instance, Schedule(crossed)).notes[0].startswith("the stated lots of batch 1, 2 were replaced")


@pytest.mark.parametrize(
    ("lots", "cause"),
    [
        ([(9, 5)], "order"),
        ([(2, 5)], "'B'"),
        ([(0, 3)], "it holds 5 parts, and its lots 3"),
        ([(1, 5)], "order '#2' gets 10 parts, but it needs only 5"),
    ],
)
def test_impossible_lots_are_a_fault_in_a_plain_instance_too(tmp_path, lots, cause):
    orders = [Order("A", 5, 20), Order("A", 5, 50), Order("B", 5, 90)]
    instance = Instance([Machine("M", 5)], [Item("A", 10), Item("B", 10)], orders)
    first = Batch("M", "A", 5, 10, serves=[Delivery(*lot) for lot in lots])
    schedule = Schedule([first, Batch("M", "A", 5, 40, serves=[Delivery(1, 5)]), Batch("M", "B", 5, 80)])
    (tmp_path / "plan.json").write_bytes(encode(schedule, ".json"))
    for given in schedule, read_schedule(tmp_path / "plan.json", instance):
        assert any(v.rule == "lots" and cause in v.cause for v in check(instance, given).violations)


def test_a_plan_keeps_its_own_numbers():
    verdict = check(SHOP, Schedule([replace(PINS, start=95), replace(MIXED, number=17)]))
    assert [batch.number for batch in verdict.batches] == [17, 18]
    assert verdict.violations[0].message.endswith("before batch 17 ends")


@pytest.mark.parametrize(("start", "status"), [(290, "FEASIBLE"), (291, "LATE"), (150, "INVALID")])
def test_a_plan_as_it_stands_claims_nothing(start, status):
    verdict = check(SHOP, Schedule([MIXED, replace(PINS, start=start)]))
    result = as_it_stands(SHOP, verdict)
    assert (result.status, result.bound, len(result.violations)) == (status, 0, len(verdict.violations))


def test_it_agrees_with_the_brute_force_on_the_cost_of_the_best_schedules():
    solved = [(instance, found) for instance in map(tiny_shop, range(60)) if (found := best(instance))]
    assert len(solved) > 20
    for instance, found in solved:
        verdict = check(instance, found.schedule)
        assert (verdict.violations, Fraction(verdict.objective)) == ((), found.cost)
