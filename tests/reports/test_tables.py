import csv
import io
from datetime import datetime

from openpyxl import load_workbook

from cpsat_batch import Batch, Instance, Item, Machine, Order, check, read_schedule, write_result
from cpsat_batch.data.schedule import Delivery
from cpsat_batch.reports.tables import result_table
from tests.reports.samples import checked, hardening, replanned, result_of, two_ovens


def sheets_of(instance, result):
    return {
        sheet.title: list(sheet.values) for sheet in load_workbook(io.BytesIO(result_table(instance, result, ".xlsx")))
    }


def test_a_row_has_a_batchs_lots_and_pin():
    rows = list(csv.DictReader(result_table(*hardening(), ".csv").decode("utf-8-sig").splitlines()))
    assert [(row["batch"], row["state"], row["pinned"]) for row in rows] == [
        ("11", "begun", ""),
        ("14", "", ""),
        ("12", "", "yes"),
    ]
    assert [rows[1][name] for name in ("item", "orders", "fill", "end", "unload", "lots")] == [
        *("Carburise", "WO-2 (50), WO-3 (40 late)", "0.75", "2100-03-31 03:00", "2100-03-31 06:00"),
        "50 x Cam for WO-2 due 2100-03-31 12:00; 40 x Gear for WO-3 due 2100-03-31 06:00",
    ]


def test_the_workbook_has_costs_lots_stock_and_changes():
    sheets = sheets_of(*replanned())
    summary = {name: value for name, value, _ in sheets["summary"]}
    assert [summary[name] for name in ("total cost", "late fees", "time zone")] == [2177.5, 300, "Europe/Berlin"]
    assert "flowtime" not in summary
    assert sheets["lots"][3][5:] == ("WO-3", "Gear", 40, datetime(2100, 3, 31, 6), datetime(2100, 3, 31, 8), "late")
    assert [(row[4], row[-1]) for row in sheets["orders"][3:5]] == [("late", None), ("from stock", 10)]
    assert [row[:2] for row in sheets["changes"][1:]] == [("dropped", 13), ("new", 14), ("moved", 12)]


def test_a_checked_plan_has_its_faults_and_no_bound():
    sheets = sheets_of(*checked(two_ovens()[0], [Batch("Big", "Gear", 10, 900)]))
    names = [name for name, *_ in sheets["summary"]]
    assert names.count("broken rule") == 3 and not {"bound", "gap"} & set(names)
    assert [row[4] for row in sheets["orders"][1:]] == ["short"] * 3


def test_more_lots_than_a_cell_holds_are_still_on_their_own_sheet():
    instance = Instance([Machine("M", 200)], [Item("A", 1)], [Order("A", 1, 5, f"{n:200}") for n in range(200)])
    sheets = sheets_of(instance, result_of(instance, [Batch("M", "A", 200, 0)]))
    assert sheets["batches"][1][sheets["batches"][0].index("lots")] is None
    assert len(sheets["lots"]) == 201


def test_orders_that_differ_only_in_their_terms_read_back(tmp_path):
    instance = Instance([Machine("M", 1)], [Item("A", 1)], [Order("A", 1, 9, release=5), Order("A", 1, 9)])
    result = result_of(
        instance, [Batch("M", "A", 1, 0, serves=[Delivery(1, 1)]), Batch("M", "A", 1, 5, serves=[Delivery(0, 1)])]
    )
    write_result(tmp_path / "plan.csv", instance, result)
    assert "1 x A due 9 (2 of 2)" in (tmp_path / "plan.csv").read_text()
    assert check(instance, read_schedule(tmp_path / "plan.csv", instance)).batches == result.batches
