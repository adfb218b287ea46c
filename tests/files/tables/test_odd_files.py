"""Text files, web pages and workbooks as other programs write them."""

import io
import zipfile
from email.message import EmailMessage

import pytest

from cpsat_batch import read_instance
from cpsat_batch.files.tables.grid import markup, xlsx
from cpsat_batch.files.tables.grid.workbooks import workbook_sheets
from tests.files.sheets import folder_of, read_export, refusal, saved, workbook
from tests.files.tables.test_workbook_kinds import KINDS, bytes_of, edited, orders_sheet, with_rows
from tests.instances import ROOT

SAMPLES = ROOT / "tests" / "samples" / "reading"
W1 = [("W1", "FL-1", 40)]
THREE = [*W1, ("W2", "FL-1", 50), ("W3", "HB-2", 20)]
TABLE = "<table><tr><th>order<th>item<th>qty<th>due<tr><td>{}<td>FL-1<td>40<td>900</table>"
EXCEL_XML, ODS = ((KINDS[0].parent / name).read_bytes() for name in ("orders-2003.xls", "orders.ods"))


def read_orders(tmp_path, data, name="orders.xls"):
    shop = folder_of(tmp_path, orders=None, items="item,processing_time\nFL-1,60\nHB-2,90")
    return [(o.name, o.item, o.quantity) for o in read_instance(saved(tmp_path, data, name), shop=shop).orders]


def read_sample(tmp_path, name):
    return read_orders(tmp_path, (SAMPLES / name).read_bytes(), name)


@pytest.mark.parametrize(
    ("name", "orders"),
    [
        ("tsv-ditto-quotes.txt", THREE),
        ("unit-with-a-count.csv", [("MO1", "FL-1", 50), ("MO2", "HB-2", 24)]),
        ("xlsx-name-format.xlsx", [("WO-0012", "FL-1", 40), ("00-012", "FL-1", 40)]),
        ("sap-mhtml.mhtml", [("1000231", "FL-1", 40)]),
        ("csv-ctrl-z.csv", W1),
        ("xlsx-escape-in-status.xlsx", W1),
        ("xlsx-escape-lower-case.xlsx", W1),
        ("xlsx-backslash-names.xlsx", W1),
        ("xlsx-merge-whole-column.xlsx", W1),
        ("xlsx-parts-at-root.xlsx", W1),
        ("xml2003-gb2312.xls", W1),
        ("xml2003-leading-space.xls", W1),
    ],
)
def test_the_samples_that_are_read(tmp_path, name, orders):
    assert read_sample(tmp_path, name) == orders


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("xlsx-formula-placeholder.xlsx", "row 2, column D ('Qty delivered'): its formula has no value yet"),
        ("xlsx-hidden-sheet.xlsx", "the hidden sheet 'Orders' and the visible sheet 'Week 11'"),
    ],
)
def test_the_samples_that_are_asked_about(tmp_path, name, cause):
    assert cause in refusal(read_sample, tmp_path, name)


@pytest.mark.parametrize("negative", [b"5-", b"5 -", b"(5)"])
def test_a_minus_behind_a_number_is_like_one_in_front(tmp_path, negative):
    data = (SAMPLES / "sap-trailing-minus.txt").read_bytes()
    usual, other = (refusal(read_orders, tmp_path, data.replace(b"5-", text)) for text in (b"-5", negative))
    assert usual == other and "not -5" in other


def with_texts(delimiter, texts):
    rows = [(name, item, text, str(quantity), "900") for (name, item, quantity), text in zip(THREE, texts, strict=True)]
    return "".join(delimiter.join(row) + "\n" for row in [("order", "item", "text", "qty", "due"), *rows])


@pytest.mark.parametrize("delimiter", "\t,;")
@pytest.mark.parametrize(
    "texts",
    [
        ('"Special', "Flange", 'Hub 1/2"'),
        ("Flange", '"', '"'),
        ("Flange", "Flange", '"'),
        ('"Big" flange', "Flange", '2" hub'),
        ('"two\nlines"', '"2\n3\n4"', "Hub"),
    ],
)
def test_quotes_swallow_no_row(tmp_path, delimiter, texts):
    assert read_orders(tmp_path, with_texts(delimiter, texts)) == THREE


@pytest.mark.parametrize("delimiter", "\t,")
def test_two_ditto_marks_in_a_row_shift_no_column(tmp_path, delimiter):
    text = 'order,item,text,note,qty,due,plant\nW1,FL-1,",",40,900,7'.replace(",", delimiter)
    assert read_orders(tmp_path, text) == W1


def test_quotes_that_leave_a_doubt_are_asked_about(tmp_path):
    assert "row 2: a quote" in refusal(read_orders, tmp_path, with_texts(",", ('"Special', "Flange", 'Hub"')))
    assert "row 3, column B ('item'): it holds only a ditto" in refusal(
        read_export, tmp_path, 'order\titem\tqty\tdue\nW1\tFL-1\t1\t900\nW2\t"\t2\t900\nW3\t"\t3\t900'
    )


@pytest.mark.parametrize(("encoding", "end"), [("utf-8", ""), ("utf-8", "\r\n"), ("utf-16", "\r\n")])
def test_ctrl_z_ends_a_file(tmp_path, encoding, end):
    assert read_orders(tmp_path, f"order,due,item,qty\r\nW1,900,FL-1,40{end}".encode(encoding) + b"\x1a") == W1


@pytest.mark.parametrize(
    ("page", "encoding"),
    [
        (TABLE, "utf-8"),
        (f"\r\n<html><body><table><tr><td>{TABLE}</td></tr></table>", "utf-16"),
        (f'<html><meta charset="gb2312">{TABLE}', "gbk"),
    ],
)
def test_a_web_page_that_is_called_a_workbook(tmp_path, page, encoding):
    assert read_orders(tmp_path, page.format("<b>齿轮</b>&nbsp;1").encode(encoding)) == [("齿轮 1", "FL-1", 40)]


@pytest.mark.parametrize("transfer", ["quoted-printable", "base64"])
def test_a_web_archive(tmp_path, transfer):
    archive = EmailMessage()
    archive.set_content(TABLE.format("Wä=1"), "html", "cp1252", transfer)
    assert read_orders(tmp_path, bytes(archive), "export.mht") == [("Wä=1", "FL-1", 40)]


def test_merged_cells_of_a_web_page_keep_their_columns(tmp_path):
    page = TABLE.replace("<td>FL-1", "<td rowspan=2>FL-1").replace("</table>", "<tr><td>W2<td>50<td>900</table>")
    assert read_orders(tmp_path, page.format("W1")) == THREE[:2]


def test_a_web_page_that_is_cut_off_or_has_no_table(tmp_path):
    assert "ends inside a table" in refusal(read_orders, tmp_path, TABLE.removesuffix("</table>"))
    assert "without a table" in refusal(read_orders, tmp_path, "<html><p>Please log in")


@pytest.mark.parametrize("encoding", ["gb2312", "shift_jis", "big5", "utf-16"])
def test_xml_in_the_encoding_that_it_declares(encoding):
    body = EXCEL_XML.decode().partition("?>")[2].replace("Gehäuse", "日本")
    data = f'\r\n <?xml version="1.0" encoding="{encoding}"?>{body}<html>'.encode(encoding)
    assert orders_sheet(data).rows[3][1][1] == "日本"


@pytest.mark.parametrize("rename", [str.upper, lambda name: name.replace("/", "\\"), lambda name: f"/{name}"])
def test_the_names_in_an_archive_may_be_spelt_otherwise(rename):
    with zipfile.ZipFile(io.BytesIO(with_rows(b""))) as old, zipfile.ZipFile(buffer := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(rename(name), old.read(name))
    assert orders_sheet(buffer.getvalue()).rows == [(1, ["x"])]


@pytest.mark.parametrize(
    ("stored", "text"), [("a_x000d_", "a"), ("a_x000D__x000A_b", "a b"), ("a_x0020_b", "a b"), ("_x00e4_", "ä")]
)
def test_escapes_in_cells(stored, text):
    row = f'<row><c t="inlineStr"><is><t>{stored}</t></is></c></row>'
    assert orders_sheet(with_rows(row.encode())).rows[1] == (2, [text])


def test_a_formula_that_was_calculated_may_be_zero():
    data = with_rows(b"<row><c><f>1-1</f><v>0</v></c></row>")
    assert "no value yet" in orders_sheet(data).rows[1][1][0].cause
    calculated = edited(data, "xl/workbook.xml", lambda xml: xml.replace(b'fullCalcOnLoad="1"', b""))
    assert orders_sheet(calculated).rows[1] == (2, [0])


def test_what_is_hidden_counts_unless_something_visible_rivals_it(tmp_path):
    rows = [["order", "item", "qty", "due", "Ship date"], ["W1", "FL-1", 40, 900, 800]]
    book = workbook(orders=rows, notes=[["Ask Ann"]])
    book["orders"].sheet_state = "hidden"
    book["orders"].column_dimensions["C"].hidden = True
    assert read_orders(tmp_path, bytes_of(book)) == W1
    book["orders"].column_dimensions["D"].hidden = True
    assert "hidden column 'due' and the visible column 'Ship date'" in refusal(read_orders, tmp_path, bytes_of(book))


def test_each_kind_tells_its_hidden_sheets():
    options = b'<WorksheetOptions xmlns="urn:schemas-microsoft-com:office:excel"><Visible>SheetHidden</Visible>'
    xml = EXCEL_XML.replace(b"</Worksheet>", options + b"</WorksheetOptions></Worksheet>")
    style = (
        b'<s:style xmlns:s="urn:oasis:names:tc:opendocument:xmlns:style:1.0" s:name="t">'
        b'<s:table-properties table:display="false"/></s:style>'
    )
    ods = before(b"<office:body>", "content.xml", ODS)(style)
    ods = before(b'table:name="orders"', "content.xml", ods)(b'table:style-name="t" ')
    assert ["orders" in workbook_sheets(data).hidden for data in (xml, ods, EXCEL_XML, ODS)] == [1, 1, 0, 0]


def with_shared_strings(xml):
    link = b'<Relationship Id="s" Type="/sharedStrings" Target="s.xml"/></Relationships>'
    data = with_rows(b'<row><c t="s"><v>0</v></c></row>')
    buffer = io.BytesIO(edited(data, "xl/_rels/workbook.xml.rels", lambda old: old.replace(b"</Relationships>", link)))
    with zipfile.ZipFile(buffer, "a") as archive:
        archive.writestr("xl/s.xml", b"<sst><si>" + xml + b"</si></sst>")
    return buffer.getvalue()


def before(end, member, data):
    return lambda xml: edited(data, member, lambda old: old.replace(end, xml + end, 1))


PLACES = {
    "row": lambda xml: with_rows(b"<row>" + xml + b"</row>"),
    "sheet": before(b"</worksheet>", "xl/worksheets/sheet1.xml", with_rows(b"")),
    "styles": before(b"</styleSheet>", "xl/styles.xml", with_rows(b"")),
    "workbook": before(b"</workbook>", "xl/workbook.xml", with_rows(b"")),
    "strings": with_shared_strings,
    "ods": before(b"</table:table-row>", "content.xml", ODS),
    "excel xml": lambda xml: EXCEL_XML.replace(b"</Row>", xml + b"</Row>", 1),
}


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize(
    ("xml", "cause"),
    [
        (b"<a>" * 5000 + b"</a>" * 5000, "more than 100 levels deep"),
        (b"<a/>" * 30_000, "more than 20,000 tags"),
        (b"<!--" + b"<a long comment>" * 10_000 + b"-->", "tags or texts is longer"),
    ],
    ids=["deep", "wide", "long"],
)
def test_xml_that_would_fill_the_memory_is_refused(monkeypatch, place, xml, cause):
    monkeypatch.setattr(markup, "_MOST_HELD", 20_000)
    monkeypatch.setattr(markup, "_LONGEST_TAG_BYTES", 2**16)
    assert cause in refusal(orders_sheet, PLACES[place](xml))


def test_nested_web_tables_and_endless_empty_rows_are_refused(monkeypatch):
    assert "more than 100 levels deep" in refusal(workbook_sheets, b"<table><tr><td>" * 200)
    monkeypatch.setattr(xlsx, "MOST_ROWS", 50)
    assert "limit of 50 rows" in refusal(orders_sheet, with_rows(b"<row><c/></row>" * 60))
