"""Every kind of workbook gives the same cells, in time and memory that follow what is filled."""

import gc
import io
import random
import re
import tempfile
import zipfile
from datetime import datetime, timedelta
from decimal import Decimal
from pathlib import Path
from xml.etree.ElementTree import Element

import pytest

from cpsat_batch import InputError, read_instance
from cpsat_batch.files.conventions import Conventions
from cpsat_batch.files.tables.grid.delimited import single_sheet
from cpsat_batch.files.tables.grid.filling import MOST_ORDER_ROWS
from cpsat_batch.files.tables.grid.number_formats import number_format
from cpsat_batch.files.tables.grid.sheet import Day, Listing, SparseCells, Unreadable, filled
from cpsat_batch.files.tables.grid.workbook_writer import format_workbook
from cpsat_batch.files.tables.grid.workbooks import workbook_sheets
from cpsat_batch.files.tables.grid.xlsx_rows import matched_rows
from tests.files.sheets import HEADER, refusal, saved, workbook
from tests.instances import ROOT

KINDS = sorted((Path(__file__).parent / "workbooks").iterdir())
SAMPLES = ROOT / "tests" / "samples" / "planner"


def bytes_of(book):
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def edited(data, member, change):
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(buffer := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == member else old.read(name))
    return buffer.getvalue()


def with_rows(xml):
    data = bytes_of(workbook(orders=[["x"]]))
    return edited(data, "xl/worksheets/sheet1.xml", lambda old: old.replace(b"</sheetData>", xml + b"</sheetData>"))


def orders_sheet(data, **options):
    return workbook_sheets(data, **options).loaders["orders"]()


@pytest.mark.parametrize("path", KINDS, ids=lambda path: path.name)
def test_each_kind_gives_the_same_sheet(path):
    sheet, error = orders_sheet(path.read_bytes()), Unreadable("it holds the error #REF!")
    assert sheet.rows[1:] == [
        (2, ["A1", "007", 120, datetime(2027, 3, 17, 12), timedelta(hours=2), 50, Decimal("2.5")]),
        (3, ["A2", None, 80, datetime(2027, 3, 18), None, None, Decimal("0.3")]),
        (4, ["A3", "Gehäuse", 5, datetime(2027, 3, 19), timedelta(minutes=90), 50, True, error]),
    ]
    assert [type(cells[3]) for _, cells in sheet.rows[1:]] == [datetime, Day, datetime]
    assert sheet.units == {(2, 2): "pcs", (2, 4): "h", (2, 6): "kg", (3, 6): "%"}
    assert (sheet.merged, sheet.hidden_rows) == ({(3, 1): "007"}, {4})


@pytest.mark.parametrize("path", KINDS, ids=lambda path: path.name)
def test_damage_anywhere_is_an_input_error(path, capsys):
    data, chance, refused = path.read_bytes(), random.Random(0), 0
    for _ in range(30):
        place = chance.randrange(8, len(data))
        try:
            for load in workbook_sheets(data[:place] + chance.randbytes(40) + data[place + 40 :]).loaders.values():
                load()
        except InputError:
            refused += 1
    assert refused and capsys.readouterr() == ("", "")


def test_strict_ooxml_and_its_dates():
    assert [order.quantity for order in read_instance(SAMPLES / "strict.xlsx").orders] == [120, 80]
    texts = "2027-03-17T12:00:00Z", "2027-03-17", "01:30:00.000", "PT36H", "1899-12-30T02:00:00"
    row = "".join(f'<c t="d"><v>{text}</v></c>' for text in texts)
    cells = orders_sheet(with_rows(f"<row>{row}</row>".encode())).rows[1][1]
    assert cells == [datetime(2027, 3, 17, 12), datetime(2027, 3, 17), *(timedelta(hours=h) for h in (1.5, 36, 2))]
    assert isinstance(cells[1], Day)


@pytest.mark.parametrize(
    "change",
    [
        lambda xml: xml.replace(b'"', b"'"),
        lambda xml: xml.replace(b"><", b">\n  <"),
        lambda xml: re.sub(rb"<(/?)(?=\w)", rb"<\1x:", xml).replace(b"xmlns=", b"xmlns:x="),
        lambda xml: re.sub(rb'<c (r="\w+") ([^>/]+)', rb"<c \2 \1", xml),
        lambda xml: re.sub(rb'<row r="\d+"', b"<row", xml),
        lambda xml: xml.replace(b"<sheetData>", b'<sheetData><!-- <row r="9"><c r="A9"><v>1</v></c></row> -->'),
        lambda xml: xml.replace(b"<mergeCell ", b"<mergeCell  "),
        lambda xml: xml.decode().encode("utf-16"),
    ],
)
def test_the_quick_reading_and_the_parser_agree(change):
    book = workbook(orders=[["R&D <1>", " é ", 1.5], [None, "=1+1", True], [datetime(2027, 3, 17), "", "#REF!"]])
    book.active.merge_cells("A1:A2")
    book.active.row_dimensions[2].hidden = True
    book.active["C1"].number_format = book.active["E1"].number_format = '0 "kg"'
    data, member = bytes_of(book), "xl/worksheets/sheet1.xml"
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        assert len(list(matched_rows(archive.open(member), Element("rest")))) == 3
    assert orders_sheet(data).rows[0] == (1, ["R&D <1>", "é", Decimal("1.5")])
    assert orders_sheet(edited(data, member, change)) == orders_sheet(data)


def test_a_reading_aid_is_no_part_of_a_name():
    row = '<row><c t="inlineStr"><is><t>歯車</t><rPh><t>ハグルマ</t></rPh></is></c></row>'
    assert orders_sheet(with_rows(row.encode())).rows[1] == (2, ["歯車"])


def test_a_cell_shown_in_hours_is_in_hours():
    assert read_instance(SAMPLES / "hours-format.xlsx").items[0].processing_time == 120


@pytest.mark.parametrize(
    ("pattern", "number", "cell", "unit"),
    [
        ('0.0 "Std."', 1.5, timedelta(minutes=90), "Std"),
        ("0.00 h", 4 / 3, timedelta(minutes=80), "h"),
        ('General" days"', 2, timedelta(days=2), "days"),
        (r"#,##0\ \m\i\n;[Red]\-0", 45, timedelta(minutes=45), "min"),
        ('[h]:mm "h"', 1.5, timedelta(hours=36), ""),
        ("mm:ss.0", 1 / 1440, timedelta(minutes=1), ""),
        ('0.0 "m"', 2, 2, "m"),
        ('0 "min/pc"', 2, 2, "min/pc"),
        ('0"%"', 30, Decimal("0.3"), "%"),
        ('0.0, "t"', 2500, 2500, "kg"),
        ("#,##0.00 [$€-407]", 3, 3, ""),
        ('_("$"* #,##0.00_)', 3, 3, ""),
        ("0.00E+00", 1200.0, 1200, ""),
        ('"Lot "0', 7, 7, ""),
        ('[$-411]yyyy"年"m"月"d"日";@', 46463, datetime(2027, 3, 17), ""),
    ],
)
def test_number_formats(pattern, number, cell, unit):
    assert (number_format(pattern).cell(number), number_format(pattern).label) == (cell, unit)


def test_a_number_stored_as_text_keeps_its_formats_unit():
    book = workbook(orders=[["1,5", "2", "none"]])
    for cell, unit in zip(book.active[1], ("h", "kg", "h"), strict=True):
        cell.number_format = f'0.0 "{unit}"'
    sheet = orders_sheet(bytes_of(book))
    assert (sheet.rows, sheet.units) == ([(1, ["1,5 h", "2", "none"])], {(1, 0): "h", (1, 1): "kg"})


def test_a_number_beyond_all_dates_spoils_only_its_cell():
    assert isinstance(number_format("yyyy-mm-dd").cell(1e12), Unreadable)


def test_far_cells_take_no_room():
    row = b'<row r="1048576"><c r="B1048576"><v>1</v></c><c r="XFD1048576"><v>2</v></c></row>'
    number, cells = orders_sheet(with_rows(row)).rows[1]
    assert isinstance(cells, SparseCells) and (number, list(filled(cells))) == (1048576, [(1, 1), (16383, 2)])
    assert (len(cells), cells[:3], cells[-1]) == (16384, [None, 1, None], 2)


def test_rows_are_counted_before_they_are_parsed():
    data = with_rows(b"<row><c><v>no number</v></c></row>" * 20)
    assert "sheet 'orders': it has more than the limit of 10 rows" in refusal(orders_sheet, data, most_rows=10)
    assert len(orders_sheet(with_rows(b'<row><c s="0"/></row>' * 50), most_rows=10).rows) == 1
    for path in KINDS:
        if path.name in ("orders.ods", "orders-2003.xls"):
            assert "limit of 3 rows" in refusal(orders_sheet, path.read_bytes(), most_rows=3)


def test_too_many_orders_are_refused_unread(tmp_path):
    path = saved(tmp_path, HEADER + "\nA,many" * MOST_ORDER_ROWS)
    assert "more than the limit of 250,000 orders" in refusal(read_instance, path)
    assert gc.isenabled()


def test_empty_rows_and_line_breaks_in_cells_dont_count():
    data = b'a,b\r\n,\r\n\r\n1,"x\r\ny\r\nz"\r\n,\r\n'
    assert len(single_sheet(data, Conventions(), most_rows=2).loaders[""]().rows) == 2


def test_other_tables_may_be_longer_than_the_orders():
    sheets = workbook_sheets(bytes_of(workbook(routes=[["A", "M1"]] * 20)), most_rows=10)
    assert len(sheets.loaders["routes"]().rows) == 20


def test_a_cell_that_is_repeated_without_end_is_refused():
    def repeated(old):
        return old.replace(b"<table:table-cell ", b'<table:table-cell table:number-columns-repeated="99999999" ', 1)

    data = edited((KINDS[0].parent / "orders.ods").read_bytes(), "content.xml", repeated)
    assert "limit of 10,000,000 cells" in refusal(workbook_sheets, data)


def test_a_password_is_named():
    assert "it has a password" in refusal(workbook_sheets, b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"))


def test_writing_a_workbook_needs_no_disk(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
    data = format_workbook({"orders": Listing(("item", "quantity"), [("A", 5)])})
    assert orders_sheet(data).rows == [(1, ["item", "quantity"]), (2, ["A", 5])]
