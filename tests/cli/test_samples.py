"""Small inputs that are easy to get wrong, each through the command, with the answer worked out beforehand."""

import csv
import json
import re
from datetime import datetime
from decimal import Decimal
from pathlib import Path

import pytest

from cpsat_batch import read_instance, read_result
from cpsat_batch.data.instance import clock_of
from tests.cli.commands import SAMPLES, run

PLANNER = SAMPLES / "planner"


def solved(sample, *options):
    outcome = run("solve", SAMPLES / sample, "--work-limit=1", "-o", "plan.json", *options)
    assert outcome.exit_code == 0, outcome.stderr
    return read_result("plan.json")


def refusal(sample, *options, code=2):
    outcome = run("solve", SAMPLES / sample, "--work-limit=1", *options)
    assert outcome.exit_code == code
    return outcome.output


def exported(sample, *options):
    outcome = run("export", PLANNER / sample, "-o", "book.json", *options)
    assert outcome.exit_code == 0, outcome.stderr
    return read_instance("book.json"), outcome.stderr


def dates(instance, times):
    return [clock_of(instance).date(time).replace(tzinfo=None) for time in times]


@pytest.mark.parametrize(
    ("sample", "options", "cost"),
    [
        ("rules/recipe.csv", [], 960),
        ("rules/kilograms.csv", [], 480),
        ("rules/release.csv", [], 3000),
        ("rules/cooling.csv", [], 3000),
        ("rules/forbidden", [], 2900),
        ("rules/volume", [], 4),
        ("rules/no-dates", ["--objective", "makespan"], 15),
        ("rules/routing", [], 360),
        ("planner/holiday", [], 126_000),
        ("planner/lunch", [], 9000),
        ("planner/round-the-clock", [], 90_000),
        ("planner/overnight", [], 54_000),
        ("planner/summer-time", [], 24_000),
        ("planner/dateonly", ["--due-time=16:00"], 6000),
        ("planner/unit-column.csv", [], 6000),
    ],
)
def test_the_optimum(sample, options, cost):
    result = solved(sample, *options)
    assert (result.status, result.objective) == ("OPTIMAL", cost)
    assert run("check", SAMPLES / sample, "plan.json", *options).exit_code == 0


def test_large_numbers_give_no_false_optimum():
    result = solved("faults/false-optimal.json", "--mode=cpsat", "--work-limit=0.05")
    assert result.bound <= result.objective == Decimal("610037.000050598")


def test_a_false_bound_costs_no_schedule():
    result = solved("faults/bound-above-cost.json", "--mode=cpsat", "--workers=1", "--work-limit=0.05")
    assert result.batches and result.bound <= 13_528_433_526_956


def test_an_instance_too_large_to_be_late_is_refused():
    words = refusal("faults/late-too-large.json", "--allow-late")
    assert "too large" in words and "bug" not in words


def test_no_order_is_late_without_need():
    result = solved("faults/needless-late.json", "--allow-late")
    assert (result.max_lateness, len(result.late_orders)) == (130, 2)


def test_a_clash_names_its_orders_and_the_way_out():
    words = refusal("faults/clash.json", code=1)
    assert all(word in words for word in ("W1", "W2", "--allow-late")) and "W3" not in words


def test_a_due_date_without_a_time_says_so():
    words = " ".join(refusal("planner/dateonly", code=1).split())
    assert all(word in words for word in ("W1", "00:00", "before", "--due-time"))


def test_one_recipe_shares_a_batch():
    assert [len(batch.serves) for batch in solved("rules/recipe.csv").batches] == [2]


def test_a_routing_is_read_as_steps():
    batches = sorted(solved("rules/routing").batches, key=lambda batch: batch.start)
    starts = dates(read_instance(SAMPLES / "rules" / "routing"), [batch.start for batch in batches])
    assert [f"{batch.machine} {start:%H:%M}" for batch, start in zip(batches, starts, strict=True)] == [
        "Washer 14:30",
        "Booth 15:00",
        "Oven 15:20",
    ]


def test_orders_without_due_dates_are_told_of_the_objective():
    assert "--objective makespan" in refusal("rules/no-dates")


def test_summer_time_counts():
    first = solved("planner/summer-time").batches[0]
    assert dates(read_instance(PLANNER / "summer-time"), [first.start]) == [datetime(2027, 3, 27, 21)]


def test_a_rush_order_joins_mondays_plan():
    result = solved("planner/replan", "--replan", PLANNER / "monday-plan.csv", "--now=2027-01-12T08:00")
    starts = dates(read_instance(PLANNER / "replan"), [batch.start for batch in result.batches])
    assert starts == [datetime(2027, 1, 11, 12), datetime(2027, 1, 12, 14), datetime(2027, 1, 13, 12)]
    assert (result.objective, [change.kind for change in result.changes]) == (14_400, ["new"])


def test_an_edited_plan_is_reported_with_its_own_numbers():
    text = (PLANNER / "edited-plan.csv").read_text()
    Path("edited.csv").write_text(re.sub(r"(?m)^(\d),", lambda number: f"{20 - int(number[1])},", text))
    outcome = run("check", PLANNER / "replan", "edited.csv", "-o", "plan.pdf", "-o", "plan.csv")
    assert (outcome.exit_code, Path("plan.pdf").read_bytes()[:4]) == (0, b"%PDF")
    rows = csv.DictReader(Path("plan.csv").read_text(encoding="utf-8-sig").splitlines())
    assert [row["batch"] for row in rows] == ["19", "18", "17"]


def test_a_cell_shown_in_hours_is_in_hours():
    instance, _ = exported("hours-format.xlsx")
    assert clock_of(instance).duration(instance.items[0].processing_time) in ("2 hours", "120 minutes")


def test_kilograms_are_not_taken_for_parts():
    assert re.search(r"(weight|weighs|kg).* part|part.* (weight|weighs)", refusal("planner/capacity-kg.csv"))


def test_a_date_without_separators_is_no_number_of_minutes():
    outcome = run("export", PLANNER / "ddmmyyyy.csv", "-o", "book.json")
    if outcome.exit_code:
        assert "17032027" in outcome.stderr and "date" in outcome.stderr
    else:
        instance = read_instance("book.json")
        assert dates(instance, [instance.orders[0].due]) == [datetime(2027, 3, 17)]


def test_the_date_of_entry_is_not_the_due_date():
    outcome = run("export", PLANNER / "order-date.csv", "-o", "book.json")
    if outcome.exit_code:
        assert all(word in outcome.stderr for word in ("'Date'", "'End Date'", "--column"))
        exported("order-date.csv", "--column", "due=End Date")
    instance = read_instance("book.json")
    assert dates(instance, [instance.orders[0].due]) == [datetime(2027, 3, 17)]


@pytest.mark.parametrize(("sample", "parts"), [("cancelled.csv", 20), ("sap.csv", 1080), ("odoo.csv", 120)])
def test_only_open_quantities_are_planned(sample, parts):
    assert sum(batch.quantity for batch in solved(f"planner/{sample}").batches) == parts


def test_a_products_name_is_not_the_orders():
    assert [order.name for order in exported("d365.csv")[0].orders] == ["P000123"]


@pytest.mark.parametrize(("sample", "encoding", "name"), [("gbk.csv", "gbk", "齿轮"), ("sjis.csv", "cp932", "歯車")])
def test_chinese_and_japanese_are_read_or_asked_about(sample, encoding, name):
    outcome = run("export", PLANNER / sample, "-o", "book.json")
    if outcome.exit_code:
        assert "--encoding" in outcome.stderr
        exported(sample, "--encoding", encoding)
    assert json.loads(Path("book.json").read_bytes())["orders"][0]["item"] == name


def test_a_strict_workbook_is_read():
    assert exported("strict.xlsx")[0].orders


def test_a_footer_is_left_out_with_a_note():
    instance, notes = exported("footer.csv")
    assert [order.quantity for order in instance.orders] == [120] and "skipped the footer in row 4" in notes


def test_long_names_get_labels_that_differ():
    solved("planner/long-names.csv", "-o", "plan.pdf", "-o", "plan.svg")
    labels = Path("plan.svg").read_text()
    assert "Gear" in labels and "Pinion" in labels
