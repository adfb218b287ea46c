from datetime import datetime

import pytest

from cpsat_batch import Item, Machine, Order, read_instance, solve
from tests.files.sheets import HEADER, due_dates, read_text, refusal, saved
from tests.instances import INSTANCES, shipped

COATING = INSTANCES / "coating-orders.csv"
TEXT = COATING.read_text()
TITLES, *LINES = TEXT.splitlines()
BODY = "\n".join(LINES)


def test_the_coating_orders_are_the_papers_second_example():
    ours, paper = read_instance(COATING), shipped("paper-mimd")
    shift = 10_000 - max(order.due for order in ours.orders)
    times = {item.name: (item.processing_time, item.setup_time) for item in (*ours.items, *paper.items)}
    assert sorted((times[o.item], o.quantity, o.due + shift) for o in ours.orders) == sorted(
        (times[o.item], o.quantity, o.due) for o in paper.orders
    )
    assert ours.machines == (Machine("M1", 50),)
    assert due_dates(ours)[0] == datetime(2027, 3, 15, 8)
    assert solve(ours, mode="a2").objective == 346_300


SAVED_OTHERWISE = {
    "byte-order mark": TEXT.encode("utf-8-sig"),
    "UTF-16": TEXT.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": TEXT.encode("utf-16-be"),
    "semicolons": TEXT.replace(",", ";"),
    "bars": TEXT.replace(",", "|"),
    "sep line": "sep=;\r\n" + TEXT.replace(",", ";"),
    "old Mac line ends": TEXT.replace("\n", "\r"),
    "stray spaces": TEXT.replace(",", " , ").replace("Zinc ", "Zinc\xa0 "),
    "quotes and spaces": "\n".join(" , ".join(f'"{c}"' for c in line.split(",")) for line in TEXT.splitlines()),
    "synonyms": f"Order No.,PART,Qty,Due Date,Process time [min],Set-up,Batch Size\n{BODY}",
    "titles": f"Open orders; week 11; by item\n\nItem,all\nDate,2027-03-01\n{TEXT}",
    "empty rows": TEXT.replace("\n", "\n,,,\n  \n"),
    "units row": f"{TITLES}\n,,pcs,,min,min,-\n{BODY}",
    "repeated header": "\n".join([TITLES, *LINES[:5], TITLES, *LINES[5:]]),
    "totals": "\n".join([TITLES, *LINES[:3], "Subtotal,,260", *LINES[3:], ",Total,1665,,720"]),
    "unlabelled total": f"{TEXT},,1665",
    "trailing delimiters": TEXT.replace("\n", ",\n"),
    "values once": "\n".join([TITLES, *(",".join(line.split(",")[:4]) for line in LINES[:-3]), *LINES[-3:]]),
    "date and time apart": TEXT.replace("due,", "due date,due time,").replace("-15 ", "-15,").replace("-16 ", "-16,"),
}


@pytest.mark.parametrize("content", SAVED_OTHERWISE.values(), ids=SAVED_OTHERWISE)
def test_a_file_saved_otherwise_gives_the_same_instance(tmp_path, content):
    assert read_text(tmp_path, content) == read_instance(COATING)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Gehäuse 25µm", "cp1252"),
        ("Pièce moulée", "cp1252"),
        ("Koło zębate duże, wałek", "cp1250"),
        ("Корпус подшипника", "cp1251"),
        ("亜鉛めっきブラケット", "cp932"),
    ],
)
def test_a_code_page_is_recognised_and_named(tmp_path, name, encoding):
    notes = []
    instance = read_text(tmp_path, f'{HEADER}\n"{name}",5,100,10,5'.encode(encoding), on_note=notes.append)
    assert instance.items[0].name == name
    assert f"read as {encoding}" in notes[0] and "--encoding" in notes[0]


def test_a_stated_encoding_is_used(tmp_path):
    data = f"{HEADER}\nČep,5,100,10,5".encode("cp1250")
    assert read_text(tmp_path, data, encoding="cp1250").items[0].name == "Čep"
    assert "line 2: not UTF-8 text" in refusal(read_text, tmp_path, data, encoding="utf-8")
    assert "unknown encoding 'rot13'" in refusal(read_text, tmp_path, data, encoding="rot13")


def test_a_stray_byte_in_utf8_is_not_taken_for_a_code_page(tmp_path):
    data = f"{HEADER}\nGehäuse,5,100,10,5\nÖlrückführung,5,100,10,5\n".encode() + b"T\xfcr,5,100,10,5"
    assert "line 4: not UTF-8" in refusal(read_text, tmp_path, data)


def test_names_stay_as_typed(tmp_path):
    instance = read_text(
        tmp_path, f'{HEADER}\n007,1,99,5,5\n7,1,99,5,5\n1E3,1,99,5,5\n"=""08""",1,99,5,5\nTotal,9,99,5,5'
    )
    assert [item.name for item in instance.items] == ["007", "7", "1E3", "08", "Total"]


def test_each_item_has_its_own_capacity_and_weight(tmp_path):
    instance = read_text(tmp_path, f"{HEADER},weight,order,oven\nA,5,100,10,20,,X,Big\nB,6,90,15,8,2.5,X,")
    assert instance.machines == (Machine("Big", 20),)
    assert instance.items == (Item("A", 10), Item("B", 15, weight=2.5, capacity=8))
    assert instance.orders == (Order("A", 5, 100, "X"), Order("B", 6, 90, "X"))
    assert instance.start is None


def test_a_zero_quantity_is_skipped_but_may_hold_the_items_values(tmp_path):
    notes = []
    instance = read_text(tmp_path, f"{HEADER}\nA,0,,10,20\nA,5,100,,\nGone,0,100,,", on_note=notes.append)
    assert (instance.items, instance.orders) == ((Item("A", 10),), (Order("A", 5, 100),))
    assert notes == [f"{tmp_path / 'book.csv'}: skipped rows 2, 4 with a quantity of zero"]


def test_unknown_columns_get_one_note(tmp_path):
    notes = []
    text = f"{HEADER},Customer,setup tme,Total weight (kg),part name\nA,5,100,10,20,ACME,5,0.4,Axle"
    assert read_text(tmp_path, text, on_note=notes.append).items == (Item("A", 10),)
    (note,) = notes
    assert note.endswith("'Customer', 'setup tme' (did you mean 'setup_time'?), 'Total weight (kg)', 'part name'")


def test_a_header_alone_is_an_empty_instance(tmp_path):
    assert solve(read_text(tmp_path, HEADER), mode="a2").objective == 0


def test_all_bad_cells_are_reported_at_once(tmp_path):
    rows = ["A,-1,100,10,5", "A,1.5,soon,12,5", "", ",NaN,100,0,0", "B,1,-5,,5", "#N/A,1,100,1,1"]
    assert refusal(read_text, tmp_path, "\n".join([HEADER, *rows])).splitlines() == [
        f"{tmp_path / 'book.csv'}: 11 problems:",
        "  row 2, column B ('quantity'): quantity must be at least 0, not -1",
        "  row 3, column B ('quantity'): quantity must be a whole number, not 1.5",
        "  row 3, column C ('due'): 'soon' is neither a date nor a number",
        "  row 3, column D ('processing_time'): '12' disagrees with '10' in row 2 for item 'A'; make them agree",
        "  row 5, column A ('item'): it is empty",
        "  row 5, column B ('quantity'): 'NaN' is not a number",
        "  row 5, column D ('processing_time'): processing_time must be above 0, not '0'",
        "  row 5, column E ('capacity'): capacity must be at least 1, not 0",
        "  row 6, column C ('due'): due must be at least 0, not '-5'",
        "  row 6, column D ('processing_time'): item 'B' has no processing_time; fill it in",
        "  row 7, column A ('item'): it holds the error #N/A",
    ]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "the file is empty"),
        ("A,5,100,10,20", "no row is a header"),
        ("item,qty,due\nA,5,100", "no column for processing_time, capacity"),
        (f"{HEADER},Item\nA,5,100,10,20,B", "columns A and F are both 'item'"),
        (f"{HEADER}\nA,1,200,100,10,20", "row 2: it has more cells than the header"),
        (f'{HEADER},remark\nA,5,100,10,20,"5 inch\nA,5,100,10,20,', 'row 2: a quote (") is not closed'),
        (f"{HEADER},machine\nA,5,100,10,20,M1\nA,5,100,10,20,M2", "'M2' is a second machine"),
        (f"{HEADER}\nA,1000000000000,100,10,1", "1,000,000,000,000 batches"),
        (f"{HEADER}\nA,1000000000000,2027-03-15,10,1", "1,000,000,000,000 batches"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "the workbook is damaged"),
        ("<html><table>", "a web page or XML"),
    ],
)
def test_a_table_that_cant_be_read_says_why(tmp_path, content, cause):
    assert cause in refusal(read_text, tmp_path, content)


@pytest.mark.parametrize("name", ["book.TSV", "book.txt", "book.xls", "book.xlsx", "book"])
def test_text_is_read_under_any_extension(tmp_path, name):
    assert read_instance(saved(tmp_path, TEXT.replace(",", "\t"), name)) == read_instance(COATING)
