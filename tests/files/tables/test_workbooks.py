import zipfile
from datetime import date, datetime, time, timedelta
from decimal import Decimal

import pytest
from openpyxl.utils.datetime import MAC_EPOCH

from cpsat_batch import Item, Order, read_instance
from cpsat_batch.files.tables.grid import workbooks
from tests.files.sheets import HEADER, due_dates, read_workbook, refusal, saved, workbook

TITLES = HEADER.split(",")


@pytest.mark.parametrize("mac", [False, True])
def test_date_and_time_cells(tmp_path, mac):
    book = workbook(
        Sheet1=[
            ["Week 11"],
            [],
            TITLES,
            ["A", 5, datetime(2027, 3, 15, 8, 20), time(1, 20), 50],
            ["B", 5, date(2027, 3, 16), timedelta(hours=36), 50],
            ["C", 5.0, "17.03.2027", 1.5, 50],
            ["D", "5", datetime(2027, 3, 18), 0.1 + 0.2, 50],
        ]
    )
    book.active["D6"].number_format = "h:mm"  # shows 12:00, and holds a day and a half
    if mac:
        book.epoch = MAC_EPOCH
    instance = read_workbook(tmp_path, book)
    assert due_dates(instance) == [datetime(2027, 3, 15, 8, 20), *(datetime(2027, 3, day) for day in (16, 17, 18))]
    assert [item.processing_time for item in instance.items] == [80, 2160, 2160, Decimal("0.3")]


def test_a_number_is_the_name_that_the_sheet_shows(tmp_path):
    book = workbook(orders=[TITLES, [7, 5, 99, 10, 50], [7, 5, 99, 20, 50], [1.5, 5, 99, 20, 50]])
    book.active["A2"].number_format = "000"
    assert [item.name for item in read_workbook(tmp_path, book).items] == ["007", "7", "1.5"]


def test_a_merged_cell_counts_for_each_of_its_rows_but_a_quantity_only_once(tmp_path):
    book = workbook(orders=[TITLES, ["A", 5, 100, 10, 50], [None, 6, 200], ["B", 7, None, 20, 50]])
    book.active.merge_cells("A2:A3")
    book.active.merge_cells("C3:C4")
    assert read_workbook(tmp_path, book).orders == (Order("A", 5, 100), Order("A", 6, 200), Order("B", 7, 200))
    book.active.merge_cells("B3:B4")
    assert "row 4, column B ('quantity'): it is empty" in refusal(read_workbook, tmp_path, book)


def test_hidden_rows_count_and_are_noted(tmp_path):
    book, notes = workbook(orders=[TITLES, ["A", 5, 100, 10, 50], ["A", 6, 200]]), []
    book.active.row_dimensions[3].hidden = True
    assert len(read_workbook(tmp_path, book, on_note=notes.append).orders) == 2
    assert notes[0].endswith("sheet 'orders': hidden rows are read too: row 3")


def test_bad_cells_of_all_sheets_are_reported_at_once(tmp_path):
    book = workbook(
        Orders=[["item", "qty", "due", "price"], ["Axel", "=2*3", 100, "=1/0"], ["Axle", "#REF!", 100]],
        Items=[["item", "processing_time", "setup_time"], ["Axle", 10, "=B2/2"], ["Axle", 10], [date(2027, 1, 2), 5]],
        Machines=[["machine", "capacity"], ["M1", True]],
    )
    lines = refusal(read_workbook, tmp_path, book).splitlines()[1:]
    expected = [
        "sheet 'Items', row 2, column C ('setup_time'): its formula has no value yet",
        "sheet 'Items', row 3, column A ('item'): duplicate: row 2 already has 'Axle'",
        "sheet 'Items', row 4, column A ('item'): 2027-01-02 00:00:00 is a date or time, not a name",
        "sheet 'Orders', row 2, column A ('item'): unknown item 'Axel' (did you mean 'Axle'?)",
        "sheet 'Orders', row 2, column B ('qty'): its formula has no value yet",
        "sheet 'Orders', row 3, column B ('qty'): it holds the error #REF!",
        "sheet 'Machines', row 2, column B ('capacity'): True is not a number",
    ]
    assert [line.strip()[: len(start)] for line, start in zip(lines, expected, strict=True)] == expected


def test_a_calculated_formula_gives_its_value(tmp_path):
    workbook(orders=[TITLES, ["A", "=2*3", 100, 10, 50]]).save(tmp_path / "raw.xlsx")
    with zipfile.ZipFile(tmp_path / "raw.xlsx") as raw, zipfile.ZipFile(tmp_path / "book.xlsx", "w") as calculated:
        for name in raw.namelist():
            calculated.writestr(name, raw.read(name).replace(b"<v />", b"<v>6</v>").replace(b"<v></v>", b"<v>6</v>"))
    assert read_instance(tmp_path / "book.xlsx").orders[0].quantity == 6


def test_the_orders_are_found_among_other_sheets(tmp_path):
    table, notes = [TITLES, ["A", 5, 100, 10, 50]], []
    book = workbook(Cover=[["Plan"]], March=table, Shfits=[["Mon"]])
    assert read_workbook(tmp_path, book, on_note=notes.append).items == (Item("A", 10),)
    assert notes[0].endswith("not used: sheet 'Cover'; sheet 'Shfits' (did you mean 'shifts'?)")
    assert "'March', 'April' all hold orders" in refusal(read_workbook, tmp_path, workbook(March=table, April=table))


def test_a_workbook_is_read_under_any_extension(tmp_path):
    workbook(orders=[TITLES, ["A", 5, 100, 10, 50]]).save(tmp_path / "book.csv")
    assert read_instance(tmp_path / "book.csv").orders == (Order("A", 5, 100),)


def test_a_workbook_that_unpacks_too_far_is_refused_unread(tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "book.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 3 * 2**20)
    monkeypatch.setattr(workbooks, "MAX_FILE_BYTES", 2**20)
    assert "it unpacks to 3 MiB, more than the limit of 1 MiB" in refusal(read_instance, tmp_path / "book.xlsx")


@pytest.mark.parametrize(
    ("member", "cause"),
    [
        ("content.xml", "damaged"),
        ("xl/workbook.bin", ".xlsb"),
        ("orders.csv", "zip archive but no workbook"),
        ("xl/workbook.xml", "damaged"),
    ],
)
def test_other_archives_are_named(tmp_path, member, cause):
    with zipfile.ZipFile(tmp_path / "book.xlsx", "w") as archive:
        archive.writestr(member, "text")
    assert cause in refusal(read_instance, tmp_path / "book.xlsx")


def test_half_a_workbook_is_damaged(tmp_path):
    workbook(orders=[TITLES]).save(tmp_path / "book.xlsx")
    assert "damaged" in refusal(read_instance, saved(tmp_path, (tmp_path / "book.xlsx").read_bytes()[:2000], "b.xlsx"))
