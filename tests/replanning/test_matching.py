"""Yesterday's lots find today's orders, from a file of any format."""

import json
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import pytest

from cpsat_batch import InputError, Item, Order, check, read_schedule, replan, write_result
from tests.replanning.week import MONDAY, PLAN, RUSH, TUESDAY_AT_EIGHT, W1, W2, load, lots, planned, said

SUFFIXES = [".json", ".pb", ".csv", ".xlsx"]
TWINS = replace(MONDAY, orders=[Order("Hub", 10, 900, size=4), Order("Hub", 10, 900), Order("Hub", 40, 900, release=1)])
TWINS_PLAN = planned(TWINS, load(600, (1, 10), (2, 40)), load(780, (0, 10)))


def stored(folder, suffix, instance=MONDAY, plan=PLAN):
    write_result(folder / f"plan{suffix}", instance, plan)
    return folder / f"plan{suffix}"


def carried(orders, plan=PLAN, **options):
    today = replan(replace(MONDAY, orders=orders), plan, **{"now": TUESDAY_AT_EIGHT} | options)
    return lots(today.instance, today.schedule.batches)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_lots_follow_their_orders_and_not_their_rows(tmp_path, suffix):
    path = stored(tmp_path, suffix)
    assert carried([RUSH, W2, W1], path) == [(360, {"W1": 50}), (3240, {"W2": 40})]
    assert carried([RUSH, replace(W2, due=4000)], path) == [(3240, {"W2": 40})]


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_plan_of_the_released_product_is_understood(suffix):
    path = Path(__file__).parent / "released" / f"plan{suffix}"
    assert carried([RUSH, W2, W1], path) == [(360, {"W1": 50}), (3240, {"W2": 40})]
    assert carried([RUSH, W2], path) == [(3240, {"W2": 40})]


def test_orders_without_names_are_known_by_item_and_date():
    nameless = replace(MONDAY, orders=[replace(W1, name=""), replace(W2, name="")])
    assert carried([RUSH, W2], planned(nameless, *PLAN.schedule.batches)) == [(3240, {"W2": 40})]
    assert carried([replace(W2, name="")]) == [(3240, {"": 40})]


def test_another_name_is_another_order():
    assert carried([replace(W1, name="W9"), W2]) == [(3240, {"W2": 40})]


def test_the_lines_of_one_sales_order_go_to_the_nearest_dates():
    lines = [replace(W1, name="SO"), replace(W2, name="SO")]
    plan = planned(replace(MONDAY, orders=lines), *PLAN.schedule.batches)
    today = replan(replace(MONDAY, orders=[replace(lines[1], due=3400)]), plan, now=TUESDAY_AT_EIGHT)
    assert [batch.start for batch in today.schedule.batches] == [3240]


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_orders_that_differ_only_in_their_terms_are_told_apart(tmp_path, suffix):
    turned = replace(TWINS, orders=TWINS.orders[::-1])
    verdict = check(turned, read_schedule(stored(tmp_path, suffix, TWINS, TWINS_PLAN), turned))
    assert (verdict.valid, verdict.batches[1].serves) == (True, ((2, 10),))


def test_a_cut_comes_off_the_last_lots():
    instance = replace(MONDAY, orders=[replace(W2, quantity=90)])
    plan = planned(instance, load(360, (0, 50)), load(3240, (0, 40)))
    today = replan(replace(instance, orders=[replace(W2, quantity=60)]), plan, now=TUESDAY_AT_EIGHT)
    assert lots(instance, today.schedule.batches) == [(360, {"W2": 50}), (3240, {"W2": 10})]
    assert said(today, "finished batches count towards 'W2'")


@pytest.mark.parametrize("suffix", [".json", ".csv"])
def test_an_instance_may_have_a_later_start_and_another_unit(tmp_path, suffix):
    orders = [replace(W1, due=-16), replace(W2, due=32)]
    instance = replace(
        MONDAY, items=[Item("Hub", 2, 0.25)], orders=orders, time_unit="h", start=datetime(2027, 1, 12, 6)
    )
    today = replan(instance, stored(tmp_path, suffix), now="2027-01-12 08:00")
    assert (today.instance.start, today.instance.now) == (datetime(2027, 1, 11, 12), 20)
    assert lots(instance, today.schedule.batches) == [(0, {"W1": 50}), (48, {"W2": 40})]
    assert check(today.instance, today.schedule).valid


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
def test_times_survive_the_hour_that_the_clocks_repeat(tmp_path, suffix):
    instance = replace(MONDAY, start=datetime(2027, 10, 30, 21, 30), time_zone="Europe/Berlin")
    today = replan(instance, stored(tmp_path, suffix, instance, planned(instance, *PLAN.schedule.batches)), now=0)
    assert (lots(instance, today.schedule.batches), today.notes) == ([(360, {"W1": 50}), (3240, {"W2": 40})], ())


def test_a_table_without_orders_serves_no_order_that_it_would_make_late(tmp_path):
    path = tmp_path / "plan.csv"
    path.write_text("item,quantity,start,pinned\nHub,50,2027-01-11 12:00,\nHub,40,2027-01-13 12:00,x\n")
    today = replan(replace(MONDAY, orders=[W1, W2, RUSH]), path, now=TUESDAY_AT_EIGHT)
    assert lots(today.instance, today.instance.fixed) == [(360, {"W1": 50}), (3240, {"W2": 40})]
    assert said(today, "names no order for parts in 2 batches")


def test_a_json_plan_can_be_edited(tmp_path):
    path = stored(tmp_path, ".json")
    plan = json.loads(path.read_text())
    plan["batches"][1] |= {"pinned": True, "start": 3000, "quantity": 30}
    path.write_text(json.dumps(plan))
    assert lots(MONDAY, replan(MONDAY, path, now=0).instance.fixed) == [(3000, {"W2": 30})]


@pytest.mark.parametrize(
    ("now", "freeze", "fixed"),
    [(350, 0, 0), (351, 0, 1), (0, "6h", 1), (0, timedelta(minutes=350), 0), ("0", "3231", 2), ("now", 0, None)],
)
def test_a_batch_is_fixed_if_its_setup_begins_before_the_freeze_ends(now, freeze, fixed):
    instance = MONDAY if fixed is not None else replace(MONDAY, start=datetime(2020, 1, 6))
    today = replan(instance, planned(instance, *PLAN.schedule.batches), now=now, freeze=freeze)
    assert len(today.instance.fixed) == (2 if fixed is None else fixed)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"now": None}, "give --now"),
        ({"now": "soon"}, "now: "),
        ({"freeze": -1}, "freeze: it must be at least 0"),
        ({"freeze": "a while"}, "freeze: 'a while' is not a duration"),
        ({"plan": 7}, "plan must be a path, a Result or a Schedule"),
        ({"plan": "missing.csv"}, "missing.csv: can't read it"),
    ],
)
def test_bad_arguments_are_named(arguments, words):
    with pytest.raises(InputError, match=words):
        replan(MONDAY, **{"plan": PLAN, "now": 0} | arguments)
