"""Why an order is late, in plans whose causes are plain to see."""

import io
from dataclasses import replace

import openpyxl
import pytest

from cpsat_batch import (
    Batch,
    Changeover,
    Delivery,
    Downtime,
    InputError,
    Instance,
    Item,
    Machine,
    Order,
    Route,
    Schedule,
    Step,
    check,
    solve,
    why_late,
    write_result,
)
from cpsat_batch.checking.standing import as_it_stands
from cpsat_batch.reports.terminal import print_summary
from tests.claims import GENERATORS, hurried

OVEN, ITEMS = Machine("Oven", 10), [Item("A", 30), Item("B", 30)]


def soft(item, due, **terms):
    return Order(item, 5, due=due, late_cost=1, **terms)


def batch(order, start, item="A", machine="Oven", step=0):
    return Batch(machine, item, 5, start, serves=[Delivery(order, 5, step)])


def planned(instance, *batches):
    verdict = check(instance, Schedule(batches))
    assert verdict.valid, verdict.violations
    return instance, as_it_stands(instance, verdict)


def cause(instance, *batches):
    (delay,) = why_late(*planned(instance, *batches))
    return delay.kind, delay.text


def queue():
    return planned(Instance([OVEN], ITEMS, [soft("A", 40), soft("B", 30)]), batch(1, 0, "B"), batch(0, 30))


@pytest.mark.parametrize(
    ("machine", "order", "start", "kind", "words"),
    [
        (OVEN, soft("A", 20), 0, "route", "takes 30 min, and it has only 20 min"),
        (
            OVEN,
            soft("A", 40, release=25),
            25,
            "release",
            "released at 25, so its last lot of 5 parts can't be ready before 55",
        ),
        (replace(OVEN, downtime=[Downtime(20, 50)]), soft("A", 40), 50, "stop", "Oven is stopped from 20 to 50"),
        (replace(OVEN, unstaffed=[Downtime(20, 50)]), soft("A", 40), 0, "unstaffed", "unstaffed from 20 to 50"),
        (OVEN, soft("A", 40), 25, "choice", "Oven is free at 0 and the parts are there, but the plan has them in"),
        (OVEN, soft("A", 40, release=11), 90, "choice", "at 90; that lot would be late even in an empty shop."),
        (replace(OVEN, downtime=[Downtime(30, 50)]), soft("A", 40), 50, "choice", "free at 0"),
    ],
)
def test_an_order_alone(machine, order, start, kind, words):
    found, text = cause(Instance([machine], ITEMS, [order]), batch(0, start))
    assert found == kind
    assert words in text


def test_a_batch_that_has_begun_or_is_pinned():
    instance = Instance([OVEN], ITEMS, [soft("A", 40)], fixed=[batch(0, 20)])
    assert cause(instance, batch(0, 20))[0] == "fixed"
    text = "Its last parts are in batch 1 on Oven, which began at 20 and is unloaded at 50."
    assert cause(replace(instance, now=25), batch(0, 20)) == ("begun", text)


def test_a_gap_counts_only_if_the_lot_and_the_changeovers_fit_into_it():
    instance = Instance([OVEN], ITEMS, [soft("A", 40), soft("B", 70)])
    assert cause(instance, batch(1, 29, "B"), batch(0, 59))[0] == "machine"
    plan = batch(1, 30, "B"), batch(0, 60)
    assert cause(instance, *plan)[0] == "choice"
    for change in Changeover("A", "B", 1), Changeover("A", "B", forbidden=True):
        assert cause(replace(instance, changeovers=[change]), *plan)[0] == "machine"


def test_another_machine_that_is_free_makes_it_a_choice_if_the_lot_fits():
    instance, result = queue()
    for capacity, kind in (5, "choice"), (4, "machine"):
        assert cause(replace(instance, machines=[OVEN, Machine("Kiln", capacity)]), *result.schedule.batches)[0] == kind


def test_a_stop_or_a_batch_that_drives_the_lot_to_a_slow_machine():
    items = [Item("A", machines=[Route("Oven", 30), Route("Kiln", 60)]), ITEMS[1]]
    machines = [replace(OVEN, downtime=[Downtime(0, 99)]), Machine("Kiln", 10)]
    assert cause(Instance(machines, items, [soft("A", 40)]), batch(0, 0, machine="Kiln"))[0] == "stop"
    busy = Instance([OVEN, machines[1]], items, [soft("A", 40), soft("B", 40)])
    text = "Its last lot takes longer on Kiln than on Oven, which runs batch 2 until 40."
    assert cause(busy, batch(0, 0, machine="Kiln"), batch(1, 10, "B")) == ("machine", text)


@pytest.mark.parametrize(
    ("least_fill", "kind", "words"), [(0, "choice", "no plan is cheaper"), (0.8, "min_fill", "min_fill")]
)
def test_waiting_to_share_a_batch(least_fill, kind, words):
    oven = replace(OVEN, batch_cost=1000, min_fill=least_fill)
    instance = Instance([oven], ITEMS, [soft("A", 30), Order("A", 5, due=80, name="W2", release=50)])
    (delay,) = why_late(instance, solve(instance, work_limit=1))
    assert (delay.order, delay.kind) == (0, kind)
    assert "batch 1 at 50 with W2" in delay.text
    assert words in delay.text


@pytest.mark.parametrize(
    ("busy", "max_wait", "wash", "step"),
    [("Washer", None, 30, "Wash"), ("Oven", None, 20, "Bake"), ("Oven", 0, 20, "Bake")],
)
def test_with_steps_the_machine_that_holds_the_lot_up_is_named(busy, max_wait, wash, step):
    steps = [
        Step("Wash", 10, machines=[Route("Washer")]),
        Step("Bake", 30, machines=[Route("Oven")], max_wait=max_wait),
    ]
    instance = Instance(
        [OVEN, Machine("Washer", 10)], [Item("A", steps=steps), ITEMS[1]], [soft("A", 45), soft("B", 30)]
    )
    plan = batch(1, 0, "B", busy), batch(0, wash, "A/Wash", "Washer"), batch(0, wash + 10, "A/Bake", step=1)
    text = f"At step {step}, its last lot waits for {busy}, which runs batch 1 until 30."
    assert cause(instance, *plan) == ("machine", text)


@pytest.mark.parametrize("rules", GENERATORS)
def test_every_late_order_gets_a_cause_whatever_the_rules(rules):
    explained = 0
    for seed in range(12):
        instance = hurried(GENERATORS[rules](seed))
        result = solve(instance, mode="local", work_limit=0.002, allow_late=True)
        assert [delay.order for delay in why_late(instance, result)] == [late.order for late in result.late_orders]
        explained += len(result.late_orders)
    assert explained


def test_the_result_must_be_of_the_instance():
    instance, result = queue()
    with pytest.raises(InputError, match="other orders"):
        why_late(replace(instance, orders=instance.orders[:1]), result)


def test_the_reports_show_the_cause(tmp_path):
    text, screen = "Its last lot waits for Oven, which runs batch 1 until 30.", io.StringIO()
    print_summary(*queue(), screen)
    assert f"#1     {text}" in screen.getvalue()
    write_result(tmp_path / "plan.xlsx", *queue())
    assert [row[-1] for row in openpyxl.load_workbook(tmp_path / "plan.xlsx")["orders"].values] == [
        "why_late",
        text,
        None,
    ]
