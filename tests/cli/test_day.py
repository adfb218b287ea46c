"""`--day`, and figures as people write them."""

from dataclasses import replace
from decimal import Decimal

import pytest

from cpsat_batch import read_result, write_instance
from tests.cli.commands import MICD, SAMPLES, run
from tests.replanning.week import MONDAY

QUICK = "--work-limit=0.02"


@pytest.fixture
def week(tmp_path):
    write_instance(tmp_path / "week.json", replace(MONDAY, now=0))
    return tmp_path / "week.json"


@pytest.mark.parametrize(
    ("day", "shown"), [("2027-01-13", ["W2"]), ("13.01.2027", ["W2"]), ("today", ["W1"]), ("tomorrow", [])]
)
def test_one_days_batches_are_printed_alone(week, day, shown):
    said = run("solve", week, "--day", day, QUICK).stdout
    assert [name for name in ("W1", "W2") if name in said] == shown


def test_a_file_that_the_next_replan_reads_has_the_whole_plan(week, tmp_path):
    assert run("solve", week, "--day=today", QUICK, "-o", tmp_path / "plan.json").exit_code == 0
    assert len(read_result(tmp_path / "plan.json").batches) == 2
    said = run("check", week, tmp_path / "plan.json", "--day=2027-01-13").stdout
    assert "W2" in said and "W1" not in said


def test_a_day_that_cannot_be_shown_is_refused(week):
    for arguments, cause in (
        ([MICD, "--day=today"], "dates"),
        ([week, "--day=someday"], "someday"),
        ([week, "--day=today", "--format=json"], "can't show one day"),
    ):
        done = run("solve", *arguments, QUICK)
        assert done.exit_code == 2 and cause in done.stderr


def test_a_cost_is_rounded_where_people_read_it():
    folder = SAMPLES / "days" / "empty-weight"
    said = run("solve", folder / "wed.csv", "--shop", folder / "shop", QUICK).stdout
    assert " 280 " in said and "280." not in said and "279." not in said


def test_reports_show_the_real_due_date_of_an_order_with_a_margin(tmp_path):
    (tmp_path / "machines.csv").write_text("machine,capacity\nOven,10")
    (tmp_path / "items.csv").write_text("item,processing_time\nHub,120")
    (tmp_path / "orders.csv").write_text("order,item,quantity,due,late_cost\nW1,Hub,10,2027-01-11 10:00,1")
    (tmp_path / "settings.csv").write_text("setting,value\nstart,2027-01-11 06:00\ndue_margin,3h")
    said = run("solve", tmp_path, QUICK).stdout
    assert "2027-01-11 10:00" in said and "2027-01-11 07:00" not in said and "Margin" in said


def test_the_proof_of_least_lateness_is_about_the_hard_date(tmp_path):
    run("solve", SAMPLES / "claims" / "soft-lateness.json", "--allow-late", "-o", tmp_path / "plan.json")
    result = read_result(tmp_path / "plan.json")
    assert (result.hard_lateness, result.hard_lateness_proven) == (5, True)
    assert not (result.lateness_proven and result.max_lateness > Decimal(15))


def test_a_begun_batch_that_is_overfull_is_named():
    said = run("solve", SAMPLES / "claims" / "overfull-at-zero.json", QUICK).stdout
    assert "has begun" in said and "capacity" in said.partition("has begun")[2]
