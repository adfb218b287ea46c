"""Instances and results written as tables, and schedules read from them."""

import csv
from dataclasses import replace
from datetime import datetime, timedelta, timezone
from decimal import Decimal

import pytest
from openpyxl import load_workbook

from cpsat_batch import (
    Batch,
    Instance,
    Item,
    Machine,
    Order,
    check,
    read_instance,
    read_schedule,
    solve,
    write_instance,
    write_result,
)
from tests.files.sheets import refusal, saved
from tests.instances import INSTANCES, shipped, tiny_instance

TABLES = [".csv", ".tsv", ".xlsx"]
START = datetime(2027, 3, 15, 6)
ODD_NAMES = [
    *("=SUM(A1)", "'=SUM(A1)", "+1", "-x", "@here", '="7"', "007", "7", "1,5", "TRUE", "#N/A", "2027-03-15", "Total"),
    *(" a", "a ", "a", "A", "a  b", "a\nb\r", "\ta", "\x1b[31m", "\x00", "_x0041_", 'q"; ,', "e\u0301", "é", "炉\xa0"),
]


def odd_book():
    orders = [Order(name, 2, 900 + index, name) for index, name in enumerate(ODD_NAMES)]
    return Instance([Machine("=M1", 5)], [Item(name, 10, 2) for name in ODD_NAMES], orders, name="=1+1")


def small_instance(**changes):
    orders = [Order("007", 8, 10, "SO-1"), Order("007", 2, 12)]
    return replace(Instance([Machine("Oven", 5)], [Item("007", 2, 1)], orders, time_unit="h", start=START), **changes)


def written(tmp_path, instance, suffix, **options):
    result = solve(instance, time_limit=1, workers=1, **({"mode": "a2"} | options))
    write_result(tmp_path / f"plan{suffix}", instance, result)
    return tmp_path / f"plan{suffix}", result


BOOKS = {
    "numbers": lambda: shipped("paper-mimd"),
    "dates": lambda: read_instance(INSTANCES / "coating-orders.csv"),
    "odd names": odd_book,
    "time zone": lambda: small_instance(start=START.replace(tzinfo=timezone(timedelta(hours=-5)))),
    "milliseconds": lambda: small_instance(time_unit="s", items=[Item("007", 1.001, 0.25)]),
    "microseconds": lambda: small_instance(time_unit="s", items=[Item("007", 1.000001)]),
    "finer than dates": lambda: small_instance(time_unit="s", items=[Item("007", Decimal("1.0000001"))]),
    "like day numbers": lambda: small_instance(start=None, orders=[Order("007", 8, 46461)]),
    "three decimals": lambda: small_instance(start=None, items=[Item("007", 1.125, 1.125)]),
    "no orders": lambda: small_instance(orders=[]),
}


@pytest.mark.parametrize("suffix", TABLES)
@pytest.mark.parametrize("book", BOOKS.values(), ids=BOOKS)
def test_a_written_schedule_reads_back_and_passes_the_check(tmp_path, book, suffix):
    instance, notes = book(), []
    path, result = written(tmp_path, instance, suffix)
    verdict = check(instance, read_schedule(path, instance, on_note=notes.append))
    assert (verdict.valid, verdict.objective, verdict.batches, notes) == (True, result.objective, result.batches, [])


@pytest.mark.parametrize("target", ["book.csv", "book.tsv", "book.xlsx", "folder", "book.json", "book.pb"])
@pytest.mark.parametrize("instance", BOOKS.values(), ids=BOOKS)
def test_a_written_instance_reads_back(tmp_path, instance, target):
    write_instance(tmp_path / target, instance())
    assert read_instance(tmp_path / target) == instance()


@pytest.mark.parametrize("seed", range(12))
def test_every_rule_survives_a_workbook_and_a_folder(tmp_path, seed):
    instance = replace(
        tiny_instance(seed), start=START if seed % 2 else None, time_unit=["s", "min", "h", "d"][seed % 4]
    )
    target = tmp_path / ("book.xlsx" if seed % 3 else "folder")
    write_instance(target, instance)
    assert read_instance(target) == instance


def test_what_a_format_cant_hold_is_an_error(tmp_path):
    assert "one table can't hold 2 machines" in refusal(write_instance, tmp_path / "a.csv", shipped("shop/shop-1"))
    assert "unknown kind of instance file" in refusal(write_instance, tmp_path / "a.yaml", small_instance())
    assert "longer than a cell" in refusal(write_instance, tmp_path / "a.xlsx", small_instance(name="x" * 40_000))
    nearly = small_instance(start=None, items=[Item("007", Decimal("1.333333333"))])
    assert "can't hold the items" in refusal(write_instance, tmp_path / "a.xlsx", nearly)
    assert not list(tmp_path.iterdir())


def test_the_batches_as_csv(tmp_path):
    header, first, second = written(tmp_path, small_instance(), ".csv")[0].read_text().splitlines()
    assert header.endswith(",as_written")
    assert [header.rpartition(",")[0], first.partition(',"[')[0], second.partition(',"[')[0]] == [
        "batch,machine,item,quantity,capacity,setup_start,start,end,orders,fill,unload,state,lots,pinned",
        "1,Oven,007,5,5,2027-03-15 10:00,2027-03-15 11:00,2027-03-15 13:00,SO-1 (5),"
        "1,2027-03-15 13:00,,5 x 007 for SO-1 due 2027-03-15 16:00,",
        '2,Oven,007,5,5,2027-03-15 13:00,2027-03-15 14:00,2027-03-15 16:00,"SO-1 (3), #2 (2)",'
        "1,2027-03-15 16:00,,3 x 007 for SO-1 due 2027-03-15 16:00; 2 x 007 due 2027-03-15 18:00,",
    ]


def test_batches_are_in_running_order_by_machine(tmp_path):
    path, result = written(tmp_path, shipped("shop/shop-1"), ".csv", mode="auto")
    rows = [(row["machine"], int(row["start"]), int(row["batch"])) for row in csv.DictReader(path.open())]
    assert rows == sorted((batch.machine, batch.start, number) for number, batch in enumerate(result.batches, 1))


def test_names_never_become_formulas(tmp_path):
    text = written(tmp_path, odd_book(), ".csv")[0].read_text("utf-8-sig")
    fields = [field for row in csv.reader(text.splitlines()) for field in row]
    assert "'=SUM(A1)" in fields and not any(field.startswith(tuple("=+-@\t")) or "\x1b" in field for field in fields)
    cells = [
        cell for sheet in load_workbook(written(tmp_path, odd_book(), ".xlsx")[0]) for row in sheet for cell in row
    ]
    assert "=SUM(A1)" in [cell.value for cell in cells] and not {"f", "e"} & {cell.data_type for cell in cells}


def test_the_workbook_of_a_late_instance(tmp_path):
    instance = small_instance(orders=[Order("007", 8, 4, "SO-1")])
    book = load_workbook(written(tmp_path, instance, ".xlsx", mode="auto", allow_late=True)[0])
    assert book.sheetnames[:3] == ["batches", "orders", "summary"]
    assert all(sheet.freeze_panes == "A2" for sheet in book)
    due, first, ready = (START + timedelta(hours=hours) for hours in (4, 1, 6))
    *facts, why_late = list(book["orders"].values)[1]
    assert facts == ["SO-1", "007", 8, due, "late", first, ready, 2, "1 (3), 2 (5)"]
    assert why_late.endswith(".")
    summary = {name: value for name, value, _ in book["summary"].values}
    assert (summary["status"], summary["largest lateness"], summary["first setup"]) == ("LATE", 2, START)


def test_a_result_without_a_schedule_says_why(tmp_path):
    instance = shipped("paper-mimd-late")
    path, result = written(tmp_path, instance, ".xlsx", mode="auto")
    book = load_workbook(path)
    assert ("status", "INFEASIBLE", result.reason) in list(book.worksheets[0].values)
    assert (450, 12, 550, 450, 100) in list(book["workload"].values)
    assert not read_schedule(written(tmp_path, instance, ".csv", mode="auto")[0], instance).batches


def test_a_planner_may_edit_a_start_and_leave_the_rest(tmp_path):
    path, notes = written(tmp_path, small_instance(), ".xlsx")[0], []
    book = load_workbook(path)
    book["batches"]["G2"], book["batches"]["C2"] = datetime(2027, 3, 15, 9, 20), 7
    book.save(path)
    schedule = read_schedule(path, small_instance(), on_note=notes.append)
    assert schedule.batches[0] == Batch("Oven", "007", 5, Decimal("3.333334"))
    assert check(small_instance(), schedule).valid
    assert "rounded up" in notes[0] and "row 2: setup_start and end were calculated again" in notes[1]


@pytest.mark.parametrize(
    "text",
    [
        "Part;Qty;Start\n007;5;15.03.2027 11:00\n007;0;15.03.2027 12:00\n007;5;15.03.2027 14:00",
        "date,start,oven,part,pieces\n2027-03-15,11:00,oven,007,5\n2027-03-15,2:00 pm,oven,007,5",
        "start date,start time,item,quantity\n2027-03-15,11:00,007,5\n2027-03-15,14:00,007,5",
        "batch,item,quantity,start (min)\n2,007,5,480\n1,007,5,300",
    ],
)
def test_a_planners_own_plan(tmp_path, text):
    schedule = read_schedule(saved(tmp_path, text), small_instance())
    assert schedule.batches == (Batch("Oven", "007", 5, 5), Batch("Oven", "007", 5, 8))


@pytest.mark.parametrize(
    ("text", "changes", "cause"),
    [
        ("item,quantity,start\n007,5,2027-03-15", {"start": None}, "the orders have none"),
        ("item,quantity,start\n007,5,11:00", {}, "row 2, column C ('start'): it is a time of day"),
        ("item,quantity,start\n007,5,1", {"machines": [Machine("A", 5), Machine("B", 5)]}, "no column for machine"),
        ("item,quantity,end\n007,5,1", {}, "no column for start"),
        ("item,quantity,start\n007,2.5,", {}, "2 problems"),
    ],
)
def test_a_plan_that_cant_be_read_says_why(tmp_path, text, changes, cause):
    assert cause in refusal(read_schedule, saved(tmp_path, text), small_instance(**changes))


@pytest.mark.parametrize("suffix", [".json", ".pb", ".csv"])
@pytest.mark.parametrize("reverse", [False, True])
def test_a_result_on_another_clock_is_converted(tmp_path, suffix, reverse):
    orders = [Order("007", 8, 690, "SO-1"), Order("007", 2, 810)]
    in_minutes = small_instance(
        time_unit="min", start=datetime(2027, 3, 15, 4, 30), items=[Item("007", 120, 60)], orders=orders
    )
    solved, checked = (in_minutes, small_instance()) if reverse else (small_instance(), in_minutes)
    verdict = check(checked, read_schedule(written(tmp_path, solved, suffix)[0], checked))
    assert verdict.valid and [batch.start for batch in verdict.batches] == ([5, 8] if reverse else [390, 570])
