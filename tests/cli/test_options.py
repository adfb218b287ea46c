"""The options for a planner's week, and `check` on a real shop."""

import shutil
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

from cpsat_batch import Instance, Item, Machine, Order, read_instance, read_result, write_instance
from cpsat_batch.data.instance import clock_of
from tests.cli.commands import SAMPLES, run
from tests.instances import INSTANCES

BOOK, MONDAY = SAMPLES / "planner" / "replan", SAMPLES / "planner" / "monday-plan.csv"
TUESDAY = "--replan", MONDAY, "--now=2027-01-12T08:00"


def exported(*arguments):
    outcome = run("export", *arguments, "-o", "out.json")
    assert outcome.exit_code == 0, outcome.stderr
    return read_instance("out.json")


def small_book(**fields):
    write_instance("book.json", Instance([Machine("M", 5)], [Item("A", 10)], [Order("A", 5, 10**7)], **fields))
    return "book.json"


@pytest.mark.parametrize(
    "command",
    [["solve", "--mode=a2"], ["check", "plan.csv"], ["export", "-o", "out.json"], ["compare", "--mode=a2", "-oa.csv"]],
)
def test_every_command_reads_an_export_beside_its_shop(command):
    shutil.copytree(BOOK, "shop", ignore=shutil.ignore_patterns("orders.csv"))
    Path("export.csv").write_text("Thing,How many,When\nHub,50,2027-01-11\n")
    Path("plan.csv").write_text("item,quantity,start\nHub,50,2027-01-11 14:00\n")
    columns = "--column", "item=Thing", "--column", "quantity=How many", "--column=due=When"
    outcome = run(command[0], "export.csv", *command[1:], "--shop=shop", *columns, "--due-time=16:00")
    assert outcome.exit_code == 0, outcome.stderr
    assert "6,000" in outcome.stdout if command[0] != "export" else read_instance("out.json").orders[0].due == 600


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--column=item"], "--column: write FIELD=HEADER, not 'item'"),
        (["--column=due=A", "--column=due=B"], "--column: 'due' is given twice"),
        (["--freeze=2h"], "name that plan with --replan"),
        (["--replan", MONDAY], "give --now"),
        ([*TUESDAY, "--initial", MONDAY], "--replan or --initial, not both"),
        ([*TUESDAY, "--freeze="], "freeze"),
        (["--now=soon"], "now: "),
        (["--due-time=25:61"], "25:61"),
    ],
)
def test_bad_usage(arguments, message):
    outcome = run("solve", BOOK, *arguments)
    assert outcome.exit_code == 2 and message in outcome.stderr


@pytest.mark.parametrize(
    ("when", "minutes"),
    [("90", 90), ("2027-03-28 12:00", 11 * 60), ("2027-03-28T12:00Z", 13 * 60), ("2027-03-28T12:00-04:00", 17 * 60)],
)
def test_now_is_a_number_or_a_date_in_the_instances_zone(when, minutes):
    instance = small_book(start=datetime(2027, 3, 28), time_zone="Europe/Berlin")
    assert exported(instance, "--now", when).now == minutes


def test_the_word_now_is_the_same_moment_in_any_zone():
    before = datetime.now(UTC)
    instance = exported(small_book(start=datetime(2020, 1, 1), time_zone="Pacific/Auckland"), "--now=now")
    assert before <= clock_of(instance).date(instance.now) <= datetime.now(UTC) + timedelta(minutes=1)


@pytest.mark.parametrize(("freeze", "starts"), [("0", [360]), ("27h", [360]), ("28h", [360, 3240])])
def test_export_writes_the_instance_with_its_fixed_batches(freeze, starts):
    instance = exported(BOOK, *TUESDAY, "--freeze", freeze)
    assert (instance.now, [batch.start for batch in instance.fixed]) == (1560, starts)


def test_export_writes_the_model_of_a_replanned_instance():
    assert run("export", BOOK, *TUESDAY, "-o", "model.pbtxt").exit_code == 0
    assert "solution_hint" in Path("model.pbtxt").read_text()


def test_a_plan_is_replaced_in_place_only_by_a_schedule():
    shutil.copy(MONDAY, "plan.csv")
    solve = "solve", BOOK, "--replan=plan.csv", "-o", "plan.csv", "--work-limit=0.1"
    too_late = run(*solve, "--now=2027-01-12T15:00")
    assert (too_late.exit_code, Path("plan.csv").read_bytes()) == (1, MONDAY.read_bytes())
    assert "plan.csv was not changed" in too_late.stderr
    assert run(*solve, "--now=2027-01-12T08:00").exit_code == 0
    assert "Valid: 3 batches" in run("check", BOOK, "plan.csv", *TUESDAY).stdout


def test_check_gives_the_cost_by_term():
    machine, order = Machine("M", 5, batch_cost=7, running_cost=2), Order("A", 5, 20, late_cost=3, late_fee=100)
    write_instance("book.json", Instance([machine], [Item("A", 10)], [order]))
    Path("plan.csv").write_text("item,quantity,start\nA,5,12\n")
    lines = run("check", "book.json", "plan.csv").stdout.splitlines()
    assert lines[0] == "Valid: 1 batch, total cost 207, 1 late order"
    assert [line.split(": ")[1] for line in lines[1:]] == ["50", "30", "100", "7", "20"]


def test_check_reports_a_broken_plan_too():
    Path("plan.csv").write_text("item,quantity,start\nA,9,0\n")
    assert run("check", small_book(), "plan.csv", "-o", "report.json", "-o", "report.html").exit_code == 1
    assert read_result("report.json").status == "INVALID" and "over the capacity" in Path("report.html").read_text(
        "utf-8"
    )


def test_mode_local():
    assert (
        run("solve", INSTANCES / "mixed/mixed-01.json", "--mode=local", "--work-limit=0.05", "-oa.json").exit_code == 0
    )
    assert (read_result("a.json").mode, read_result("a.json").objective) == ("local", 98)
