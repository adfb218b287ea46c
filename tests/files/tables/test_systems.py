"""Which rows of an ERP system's list are demand, how many parts they mean, and the columns that stop a run."""

# ruff: noqa: E501

import shlex

import pytest

from cpsat_batch import read_instance, write_instance
from tests.cli.commands import SAMPLES, run
from tests.files.sheets import due_dates, folder_of, lines, read_export, refusal, saved

READING = SAMPLES / "reading"
VA05 = "Sales Document,Item,Material,Order Quantity (Item),Delivery Date"
ERPNEXT = "ID,Item Code (Items),Delivery Date (Items),Quantity (Items),UOM (Items),Stock UOM (Items)"


def sample(folder, name, **options):
    shop = folder_of(folder, orders=None, items="item,processing_time\nFL-1,2 h\nHB-2,3 h")
    return read_instance(READING / name, shop=shop, **options)


def parts(folder, text, **options):
    return [order.quantity for order in read_export(folder, text, **options).orders]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("bc-document-types.csv", "SO1 FL-1 30 03-17"),
        ("bc-other-line-types.csv", "SO1 FL-1 30 03-17"),
        ("d365-data-entity.csv", "P1 FL-1 30 03-17"),
        ("erpnext-all-item-fields.csv", "SO-1 FL-1 30 03-17"),
        ("erpnext-no-expected-date.csv", "WO-1 FL-1 40 03-17, WO-2 HB-2 20 03-18"),
        ("erpnext-stock-uom.csv", "SO-1 FL-1 500 03-17"),
        ("erpnext-work-order-summary.csv", "WO-1 FL-1 30 03-17"),
        ("netsuite-wo-components.csv", "WO1 FL-1 30 03-17"),
        ("odoo-empty-deadline.csv", "WH/MO/00001 FL-1 40 03-17, WH/MO/00002 HB-2 20 03-16"),
        ("odoo-grouped.xlsx", "WH/MO/00001 FL-1 40 03-17, WH/MO/00002 HB-2 20 03-17"),
        ("sap-coois-confirmed-quantity.csv", "1000231 FL-1 10 03-17"),
        ("sap-coois-short-headers.txt", "1000231 FL-1 40 03-17"),
        ("sap-va05-both-quantities.csv", "5001 FL-1 60 03-17, 5001 FL-1 40 03-24"),
        ("sap-va05-item-status.csv", "5001 HB-2 20 03-24"),
        ("sap-va05-two-delivery-statuses.csv", "5001 HB-2 20 03-24"),
    ],
)
def test_a_sample_gives_its_open_orders(tmp_path, name, expected):
    assert ", ".join(" ".join(map(str, line)) for line in lines(sample(tmp_path, name))) == expected


def test_the_samples_that_ask(tmp_path):
    assert "again with the field 'Deadline'" in refusal(sample, tmp_path, "odoo-default-list.xlsx")
    assert "--skip-unknown-items" in refusal(sample, tmp_path, "odoo-service-line.csv")
    assert lines(sample(tmp_path, "odoo-service-line.csv", skip_unknown_items=True))[0][2] == 30
    assert "'Order Quantity (Schedule Line)'" in refusal(sample, tmp_path, "sap-va05-schedule-lines.csv")
    assert len(sample(tmp_path, "sap-va05-schedule-lines.csv", columns={"document_line": ""}).orders) == 2


def test_routes_may_give_every_time(tmp_path):
    assert sum(order.quantity for order in read_instance(READING / "times-on-routes").orders) == 11
    routes, orders = "item,machine,duration\nA,M1,5\nA,M2,7\nB,M2,6", "item,qty,due,setup_time,recipe\nA,5,99,3,Hot"
    first, second = read_instance(folder_of(tmp_path, items=None, routes=routes, orders=orders)).items
    assert (first.setup_time, first.family, first.machines[1].processing_time, second.name) == (3, "Hot", 7, "B")


def test_a_status_of_something_else_closes_no_order(tmp_path):
    assert len(read_instance(READING / "status-with-colon.csv").orders) == 3
    still_open = "Paint: cancelled", "50% done", "3/5 complete", "Saw: CNF", "Not done", "CRTD PDLV"
    closed = (
        "Work Order : Built",
        "Sales Order:Billed",
        "90 - Closed",
        "100% complete",
        "Cancelled by customer",
        "Quote",
        "Closed (short)",
        "Shipped complete",
        "Completed 12/03/2027",
    )
    rows = [f"FL-1,{n},99,{status}" for n, status in enumerate((*still_open, *closed), 1)]
    assert parts(tmp_path, "\n".join(["item,qty,due,status", *rows])) == [1, 2, 3, 4, 5, 6]
    assert parts(tmp_path, "item,qty,due,Status (Material),Order status\nFL-1,5,99,Delivered,Open") == [5]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"{VA05},Sales Document Type\n1,10,FL-1,5,99,OR\n2,10,FL-1,6,99,RE\n3,10,FL-1,7,99,QT", [5]),
        (f"{VA05},Returns,Confirmed Quantity (Item)\n1,10,FL-1,5,99,,5\n1,20,FL-1,6,99,X,6", [5]),
        (f"{VA05}\n1,10,FL-1,5,99\n1,20,FL-1,5,199", [5, 5]),
        ("item,qty,due,Document type\nFL-1,5,99,Sales order\nFL-1,-6,99,Credit note\nGone,7,,Quotation", [5]),
        ("item,qty,due,Status,Order status\nFL-1,5,99,Open,Open\nFL-1,6,99,Open,Cancelled", [5]),
        ("Sales order,Item number,Deliver remainder,Due,Order type\n1,FL-1,5,99,Sales order\n2,FL-1,6,99,Journal", [5]),
        ("No.,Source No.,Quantity,Due Date,Status\nA,FL-1,5,99,Planned\nB,FL-1,6,99,Simulated", [5]),
        ("Order Reference,Status,Due,Order Lines/Product,Order Lines/Quantity\nA,Quotation Sent,99,FL-1,6\n,,,HB-2,7\nB,Sales Order,99,FL-1,5", [5]),
        ("*,Document Number,Item,Quantity,Built,End Date\n*,A,FL-1,1,,99\n*,B,FL-1,2,,99\n*,C,FL-1,3,,99", [1, 2, 3]),
        ("Main Line,Type,Number,Item,Quantity,Due\nYes,Work Order,A,FL-1,5,99\nNo,Work Order,A,Steel,9,99", [5]),
        ("Product,Reference,Deadline,Quantity\nFL-1 (2),,,11\n    Draft (2),,,11\nFL-1,A,99,5\nFL-1,B,99,6", [5, 6]),
        ("Quantity,Reference,Product,Deadline\n5,Confirmed (1),,\n5,A,FL-1,99", [5]),
        ("Order,Sales Document,Material,Target qty,Delivered quantity,Confirmed quantity,Basic fin.\nA,1,FL-1,9,1,4,99\nB,1,FL-1,9,3,0,99", [5, 6]),
        ("Document No.,No.,Quantity,Due Date,Drop Shipment\nA,FL-1,5,99,No\nA,HB-2,6,99,Yes", [5]),
        ("item,qty,due,Delivered qty,Produced\nFL-1,9,99,1,4", [5]),
        (f"{ERPNEXT},UOM Conversion Factor (Items),Delivered Qty (Items)\nA,FL-1,2027-03-17,5,Box,Nos,10,1.5\n,HB-2,2027-03-17,7,Nos,Kg,2.5,0", [35, 7]),
        (f"{ERPNEXT},Qty as per Stock UOM (Items),Delivered Qty (Items)\nA,FL-1,2027-03-17,3,Set,Nos,10,0", [10]),
        ("Document No.,No.,Quantity,Unit of Measure Code,Qty. per Unit of Measure,Outstanding Quantity,Due Date\nA,FL-1,5,BOX,12,2,99", [24]),
        ("Document No.,No.,Quantity,Quantity (Base),Unit of Measure Code,Outstanding Quantity,Outstanding Qty. (Base),Due Date\nA,FL-1,5,60,BOX,2,24,99", [24]),
    ],
)  # fmt: skip
def test_other_lists_of_these_kinds(tmp_path, text, expected):
    assert parts(tmp_path, text) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"{ERPNEXT}\nA,FL-1,2027-03-17,5,Box,Nos", "quantity_unit"),
        ("Sales Document,Material,Order Quantity (Item),Delivery Date\n1,FL-1,9,99\n1,FL-1,9,199", "schedule line"),
        ("*,Document Number,Item,Quantity,Built,End Date\n,A,HB-2,8,,99", "Main Line is true"),
        ("Document Number,Item,Quantity,Built,End Date\nA,FL-1,4,0,99\nA,HB-2,8,,99", "Main Line is true"),
        ("Reference,Product,Deadline,Quantity\nDone (1),,,5\nA,FL-1,99,5", "add their state to the export"),
        ("Order,Material,Schedule line,Order Quantity,Due\nA,FL-1,1,9,99\nA,FL-1,2,9,199", "schedule line"),
        ("item,qty,due\nFL-1,5,1900-01-01\nFL-1,5,2027-03-17", "write for no date"),
        ("item,qty,due\nFL-1 (1),5,\nFL-1,5,99", "it is empty"),
        ("item,qty,due,End date\nFL-1,5,,\nFL-1,5,99,98", "row 2, column C ('due'): it is empty"),
    ],
)
def test_what_a_list_leaves_open_is_asked(tmp_path, text, cause):
    assert cause in refusal(read_export, tmp_path, text)


def test_a_planned_end_leaves_the_time_of_other_due_dates_alone(tmp_path):
    text, notes = "item,qty,due,End date\nFL-1,5,,2027-03-16 09:00\nFL-1,5,2027-03-17 00:00:00,2027-03-01", []
    instance = read_export(tmp_path, text, due_time="16:00", on_note=notes.append)
    assert [f"{due:%d %H}" for due in due_dates(instance)] == ["16 09", "17 16"]
    assert "'End date' is taken as the due date in row 2" in notes[-1]


@pytest.mark.parametrize(
    ("title", "cells", "kept"),
    [
        ("Document type", "ZOR ZRE", [5, 6]),
        ("Order type", "Standard Return", [5]),
        ("Return?", "no yes", [5]),
        ("Returned qty", "0 2", [5, 6]),
        ("Doc", "Order RMA", [5]),
        ("Line kind", "Product Component", [5]),
        ("Is cancelled", "no yes", [5]),
        ("Fully shipped", "0 1", [5]),
        ("Active", "yes no", [5]),
        ("Shipped to date", "0 2", [5, 4]),
        ("Left to ship", "5 2", [5, 2]),
        ("Qty Shp", "0 2", [5, 6]),
        ("Scrap", "0 2", [5, 6]),
        ("% Delivered", "0 50", [5, 6]),
        ("Confirmed quantity", "0 2", [5, 4]),
        ("Qty despatched", "0 2", [5, 4]),
        ("Conversion factor", "1 2", [5, 12]),
        ("Pos. status", "Open Cancelled", [5]),
        ("Operation", "10 20", [5]),
        ("Volume (l)", "3 4", [5, 6]),
    ],
)
def test_a_column_that_may_change_the_demand_stops_the_run_until_its_advice_is_taken(tmp_path, title, cells, kept):
    first, second = cells.split()
    path = saved(tmp_path, f"item,qty,due,status,{title}\nA,5,99,Open,{first}\nA,6,99,Open,{second}")
    command = "export", path, "--shop", folder_of(tmp_path), "-o", tmp_path / "out.json"
    error = run(*command).stderr.strip().splitlines()[-1]
    assert repr(title) in error
    option, value = shlex.split(error[error.index("--") :].replace(";", " ").replace(", ", " "))[:2]
    assert run(*command, option, value).exit_code == 0
    assert [order.quantity for order in read_instance(tmp_path / "out.json").orders] == kept


@pytest.mark.parametrize(
    "columns",
    [
        "Order type\nRush\nStandard",
        "Returned qty\n0\n0",
        "Operation\n20\n20",
        "Seq\n1\n2",
        "Paint status\nDone\nOpen",
        "Days open\n3\n4",
        "Balance (EUR)\n3\n4",
        "Reserved qty\n1\n2",
        "Sales volume\n8\n9",
        "Item type\nComponent\nAssembly",
    ],
)
def test_a_column_that_changes_nothing_is_no_question(tmp_path, columns):
    rows = zip(("order,item,qty,due,status", "A,FL-1,5,99,", "B,FL-1,6,99,"), columns.split("\n"), strict=True)
    assert parts(tmp_path, "\n".join(map(",".join, rows))) == [5, 6]


def test_a_now_with_three_decimals_is_read_back_from_a_workbook(tmp_path):
    instance = read_instance(SAMPLES / "claims" / "now-decimals.json")
    write_instance(tmp_path / "book.xlsx", instance)
    assert read_instance(tmp_path / "book.xlsx") == instance
    assert str(instance.now) == "12.375"
