from dataclasses import replace
from decimal import Decimal, localcontext

import pytest

from cpsat_batch import Batch, Changeover, Downtime, Instance, Item, Machine, Order, Route, Schedule, check

SHOP = Instance(
    machines=[Machine("Big", 10, [Downtime(40, 50)]), Machine("Small", 4)],
    items=[Item("A", 10, 2), Item("B", 5, 1, weight=3, capacity=6, machines=[Route("Big")])],
    orders=[Order("A", 8, 30, "early"), Order("A", 6, 100, "late"), Order("B", 6, 100)],
    changeovers=[Changeover("A", "B", 7)],
)
BATCHES = Batch("Big", "A", 10, 20), Batch("Small", "A", 4, 90), Batch("Big", "B", 6, 95)


def changed(index, **fields):
    return Schedule([replace(batch, **fields) if place == index else batch for place, batch in enumerate(BATCHES)])


def test_a_valid_schedule_gets_its_flowtime_setups_and_orders():
    verdict = check(SHOP, Schedule(BATCHES[::-1]))
    assert verdict.valid
    assert verdict.objective == 8 * 10 + 2 * 80 + 4 * 10 + 3 * 6 * 5
    assert [(batch.setup_start, batch.end, batch.serves) for batch in verdict.batches] == [
        (18, 30, ((0, 8), (1, 2))),
        (88, 100, ((1, 4),)),
        (88, 100, ((2, 6),)),
    ]


@pytest.mark.parametrize(
    ("index", "fields", "rule", "words"),
    [
        (1, {"quantity": 5}, "capacity", "batch 2 (item 'A' on 'Small' at 90): it holds 5 parts, 1 over the capacity"),
        (2, {"quantity": 7}, "capacity", "1 over the capacity of 6"),
        (1, {"quantity": 0}, "capacity", "it is empty"),
        (1, {"quantity": 3}, "quantity", "order 'late' (item 'A', due 100): 1 part of 6 never made"),
        (1, {"machine": "Big", "quantity": 6, "start": 60}, "quantity", "item 'A': 2 parts more than ordered"),
        (0, {"start": 23}, "due", "order 'early' (item 'A', due 30): 8 parts late, by up to 3 minutes"),
        (0, {"start": 1}, "start", "its setup starts 1 minute before work can begin"),
        (2, {"start": 33}, "overlap", "its setup starts 4 minutes before batch 1 ends"),
        (2, {"start": 55}, "downtime", "it runs 2 minutes into the downtime from 40 to 50"),
        (2, {"machine": "Small"}, "route", "the item may not run on this machine"),
        (2, {"machine": "Other"}, "machine", "no such machine"),
        (2, {"item": "C"}, "item", "no such item"),
        (2, {"end": 99}, "end", "it ends at 100, not at 99"),
        (2, {"setup_start": 94}, "setup", "its setup starts at 88, not at 94"),
    ],
)
def test_a_broken_rule_is_named(index, fields, rule, words):
    messages = {violation.rule: violation.message for violation in check(SHOP, changed(index, **fields)).violations}
    assert words in messages[rule]


def test_every_broken_rule_is_listed():
    violations = check(SHOP, changed(0, start=35, quantity=11)).violations
    assert [(violation.rule, violation.batch, violation.order) for violation in violations] == [
        ("capacity", 0, None),
        ("downtime", 0, None),
        ("due", None, 0),
        ("quantity", 1, None),
    ]


@pytest.mark.parametrize(("start", "valid"), [(20, True), (21, False), (31, False), (32, True)])
def test_strict_anchoring_keeps_batch_and_setup_off_a_due_date(start, valid):
    schedule = changed(1, start=start)
    assert check(SHOP, schedule).valid
    assert check(SHOP, schedule, anchoring="strict").valid == valid


def test_each_machines_first_setup_may_be_done():
    schedule = Schedule([replace(BATCHES[0], start=0), replace(BATCHES[1], start=0), BATCHES[2]])
    assert len(check(SHOP, schedule).violations) == 2
    assert check(replace(SHOP, first_setup_done=True), schedule).valid


def test_decimals_are_exact_whatever_the_hosts_precision():
    instance = Instance([Machine("M", 1)], [Item("A", 0.2, 0.1, weight=1.001)], [Order("A", 1, 1000.3)])
    with localcontext(prec=2):
        verdict = check(instance, Schedule([Batch("M", "A", 1, 1000.1)]))
    assert (verdict.valid, verdict.objective) == (True, Decimal("0.2002"))
