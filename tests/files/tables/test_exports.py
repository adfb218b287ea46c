"""Order lists with the headers and statuses of ERP systems. Their rows are invented."""

import pytest

from cpsat_batch import Item, read_instance
from tests.files.sheets import HEADER, lines, read_export, read_text, refusal
from tests.instances import ROOT

SAMPLES = ROOT / "tests" / "samples" / "planner"

EXPORTS = {
    "SAP COOIS": """\
Order;Material Number;Order quantity (GMEIN);Delivered quantity (GMEIN);Unit of measure (=GMEIN);Release date (actual);\
Basic start date;Basic finish date;Scheduled finish date;System Status;User Status
W1;FL-1;1.030,000;1.000,000;PC;01.03.2027;15.03.2027;17.03.2027;16.03.2027;REL  PCNF PDLV PRC;
W2;HB-2;20,000;0,000;EA;01.03.2027;15.03.2027;18.03.2027;16.03.2027;CRTD MSPT;HOLD
W3;HB-2;20,000;0,000;PC;01.03.2027;15.03.2027;18.03.2027;16.03.2027;TECO PRC;
W4;Gone;20,500;0,000;KG;01.03.2027;;;;REL  DLFL;
;;1.090,500;;;;;;;;""",
    "SAP COOIS in German, as a list": """\
21.12.2026 Auftragsinfosystem
------------------------------------------------------------------------
|Auftrag|Material|Sollmenge|Gelieferte Menge|ME|Eckende   |Systemstatus|
------------------------------------------------------------------------
|W1     |FL-1    |      40 |             10 |ST|17.03.2027|FREI TGLI   |
|W2     |HB-2    |      20 |              0 |ST|18.03.2027|EROF        |
|W3     |HB-2    |      20 |              0 |ST|18.03.2027|TABG        |
|*      |        |      80 |             10 |ST|          |            |
------------------------------------------------------------------------""",
    "SAP VA05": """\
Document Date,Sales Document Type,Sales Document,Item,Material,Order Quantity (Item),Confirmed Quantity (Item),\
Sales Unit,Net Value (Item),Delivery Date,Overall Status,Reason for Rejection
03/01/2027,OR,W1,10,FL-1,30,10,PC,"1,200.00",03/17/2027,B,
03/01/2027,OR,W2,10,HB-2,20,20,PC,80.00,03/18/2027,A,
03/01/2027,OR,W2,20,FL-1,20,20,PC,80.00,03/18/2027,C,
03/01/2027,OR,W3,10,FL-1,20,20,PC,80.00,03/18/2027,A,Too expensive""",
    "Odoo manufacturing": """\
Priority,Reference,Start,Deadline,Product,Source,Component Status,Quantity,UoM,Expected Duration,Real Duration,State
Normal,W1,2027-03-15 08:00:00,2027-03-17 12:00:00,[FL-1] Flange,S1,Available,30.0,Units,180.0,0.0,In Progress
Normal,W2,2027-03-15 08:00:00,2027-03-18 12:00:00,[X9] HB-2,S2,Not Available,20.0,Unit(s),10.0,0.0,Confirmed
Normal,W3,2027-03-15 08:00:00,,[FL-1] Flange,S3,,20.0,Units,10.0,9.0,Done""",
    "Odoo, ready to import": """\
id,name,product_id,product_qty,qty_produced,product_uom_id,date_start,date_deadline,state
__export__.mrp_production_1,W1,[FL-1] Flange,40.0,10.0,Units,2027-03-15 08:00:00,2027-03-17 12:00:00,progress
__export__.mrp_production_2,W2,[HB-2] Hub,20.0,0.0,Units,2027-03-15 08:00:00,2027-03-18 12:00:00,confirmed
__export__.mrp_production_3,W3,[HB-2] Hub,20.0,0.0,Units,2027-03-15 08:00:00,2027-03-18 12:00:00,cancel""",
    "Odoo sales": """\
Order Reference,Order Date,Delivery Date,Status,Order Lines/Product,Order Lines/Quantity,Order Lines/Delivery Quantity
W1,2027-03-01 10:00:00,2027-03-17 12:00:00,Sales Order,[HB-2] Hub,5.0,5.0
,,,,[FL-1] Flange,40.0,10.0
W3,2027-03-01 10:00:00,2027-03-19 12:00:00,Cancelled,[HB-2] Hub,5.0,0.0
,,,,[FL-1] Flange,40.0,0.0
W2,2027-03-01 10:00:00,2027-03-18 12:00:00,Sales Order,[HB-2] Hub,20.0,0.0""",
    "ERPNext work orders": """\
Sr,ID,Status,Item To Manufacture,Item Name,BOM No,Sales Order,Qty To Manufacture,Manufactured Qty,Stock UOM,\
Planned Start Date,Planned End Date,Expected Delivery Date
1,W1,In Process,FL-1,Flange,B1,S1,40,10,Nos,15-03-2027,16-03-2027,17-03-2027
2,W2,Not Started,HB-2,Hub,B2,S1,20,0,Nos,15-03-2027,16-03-2027,18-03-2027
3,W3,Completed,HB-2,Hub,B2,S1,20,20,Nos,15-03-2027,16-03-2027,18-03-2027""",
    "ERPNext sales orders": """\
ID,Date,Delivery Date,Status,% Delivered,ID (Items),Item Code (Items),Delivery Date (Items),Quantity (Items),\
UOM (Items),Delivered Qty (Items)
W1,2027-03-01,2027-03-30,To Deliver and Bill,25,a1,FL-1,2027-03-17,40,Nos,10
W3,2027-03-01,2027-03-30,Closed,0,a2,FL-1,2027-03-17,40,Nos,0
,,,,,a3,HB-2,2027-03-17,40,Nos,0
W2,2027-03-01,2027-03-30,To Deliver,0,a4,HB-2,2027-03-18,20,Nos,0""",
    "Dynamics 365 production": """\
Production,Item number,Name,Site,Quantity,Report remainder as finished,Delivery,Status,Remain status,Pool
W1,FL-1,Flange,1,40.00,30.00,3/17/2027,Started,Material consumption,
W2,HB-2,Hub,1,20.00,20.00,3/18/2027,Scheduled,Material consumption,
W3,HB-2,Hub,1,20.00,5.00,3/18/2027,Reported as finished,Ended,""",
    "Dynamics 365 sales lines": """\
Sales order,Item number,Product name,Quantity,Unit,Deliver remainder,Requested ship date,Line status
W1,FL-1,Flange,40,ea,30,3/17/2027,Open order
W2,HB-2,Hub,20,ea,20,3/18/2027,Open order
W3,HB-2,Hub,20,ea,20,3/18/2027,Canceled""",
    "Business Central production": """\
No.,Description,Source No.,Routing No.,Quantity,Starting Date-Time,Ending Date-Time,Due Date,Status
W1,Flange,FL-1,R1,30,3/15/2027 8:00 AM,3/16/2027 4:00 PM,3/17/2027,Released
W2,Hub,HB-2,R1,20,3/15/2027 8:00 AM,3/16/2027 4:00 PM,3/18/2027,Firm Planned
W3,Hub,HB-2,R1,20,3/15/2027 8:00 AM,3/16/2027 4:00 PM,3/18/2027,Finished""",
    "Business Central sales lines": """\
Document Type,Document No.,Type,No.,Description,Quantity,Unit of Measure Code,Shipment Date,Outstanding Quantity
Order,W1,Item,FL-1,Flange,40,PCS,3/17/2027,30
Order,W2,Item,HB-2,Hub,20,PCS,3/18/2027,20
Order,W2,,,Thank you,0,,3/18/2027,0""",
    "NetSuite work orders": """\
Internal ID,Date,Document Number,Name,Item,Quantity,Built,Units,Start Date,End Date,Status
701,3/1/2027,W1,ACME,Forgings : FL-1,40,10,Ea,3/15/2027,3/17/2027,In Process
702,3/1/2027,W2,ACME,HB-2,20,,Ea,3/15/2027,3/18/2027,Released
703,3/1/2027,W3,ACME,HB-2,20,0,Ea,3/15/2027,3/18/2027,Closed""",
    "NetSuite sales orders": """\
*,Date,Document Number,Name,Status,Item,Quantity,Quantity Fulfilled/Received,Amount,Ship Date,Closed
*,3/1/2027,W1,ACME,Partially Fulfilled,,,,400.00,3/17/2027,No
,3/1/2027,W1,ACME,Partially Fulfilled,FL-1,40,10,400.00,3/17/2027,No
,3/1/2027,W1,ACME,Partially Fulfilled,HB-2,40,10,400.00,3/17/2027,Yes
,3/1/2027,W2,ACME,Pending Billing/Partially Fulfilled,HB-2,20,0,400.00,3/18/2027,No
,3/1/2027,W3,ACME,Pending Billing,HB-2,20,0,400.00,3/18/2027,No""",
    "Chinese": "订单号,物料编码,数量,已交数量,单位,交货日期,状态\nW1,FL-1,40,10,件,2027/3/17,生产中\n"
    "W2,HB-2,20,0,个,2027/3/18,\nW3,HB-2,20,0,件,2027/3/18,已取消\n合计,,80,10",
    "Japanese": "受注番号,品番,数量,残数,単位,納期,状態\nW1,FL-1,40,30,個,2027/3/17,\nW2,HB-2,20,20,個,2027/3/18,\n"
    "W3,HB-2,20,20,個,2027/3/18,完了",
}


@pytest.mark.parametrize("text", EXPORTS.values(), ids=EXPORTS)
def test_an_export_gives_its_open_orders(tmp_path, text):
    instance = read_export(tmp_path, text)
    assert lines(instance) == [("W1", "FL-1", 30, "03-17"), ("W2", "HB-2", 20, "03-18")]
    assert instance.items[0] == Item("FL-1", 60)
    assert all(order.release is None and order.deadline is None for order in instance.orders)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("cancelled", [("W1", "Hub", 20, "03-17")]),
        ("d365", [("P000123", "FL-1", 50, "03-17")]),
        ("footer", [("A1", "Flange", 120, "03-17")]),
        ("odoo", [("WH/MO/00012", "[FL-1] Flange", 120, "03-17")]),
        ("order-date", [("W1", "Hub", 50, "03-17")]),
        ("sap", [("1000231", "000000000000471100", 1000, "03-17"), ("1000232", "000000000000471200", 80, "03-18")]),
        ("gbk", [(f"A{n}", item, 50, "03-17") for n, item in enumerate(("齿轮", "法兰盘", "传动轴"), 1)]),
        ("sjis", [(f"A{n}", item, 50, "03-17") for n, item in enumerate(("歯車", "フランジ", "ｼｬﾌﾄ"), 1)]),
    ],
)
def test_the_samples(name, expected):
    assert lines(read_instance(SAMPLES / f"{name}.csv")) == expected


@pytest.mark.parametrize("encoding", ["gbk", "cp932"])
def test_headers_in_a_code_page(tmp_path, encoding):
    instance = read_export(tmp_path, EXPORTS["Chinese" if encoding == "gbk" else "Japanese"].encode(encoding))
    assert [order.quantity for order in instance.orders] == [30, 20]


def test_what_was_read_and_left_out_is_said(tmp_path):
    notes = []
    text = "ID,Part,Qty,Qty shipped,Ship date,State\nA,FL-1,9,2,2027-03-17,Rush\nB,FL-1,9,9,2027-03-17,Open\n"
    read_export(tmp_path, text + "C,FL-1,9,0,2027-03-17,canceled\n" * 2, on_note=notes.append)
    assert [note.split(": ", 1)[1] for note in notes] == [
        "read 'ID' as order, 'Part' as item, 'Qty' as quantity, 'Qty shipped' as done_quantity (taken off), "
        "'Ship date' as due, 'State' as status",
        "left out 2 cancelled rows (rows 4, 5)",
        "these values of 'State' count as open: 'Rush' (1), 'Open' (1)",
        "left out 1 finished row with nothing open (row 3)",
    ]


@pytest.mark.parametrize(
    ("header", "rows", "choice"),
    [
        ("item,qty,Ship date,Delivery date", ["FL-1,5,2027-03-17,2027-03-19"], {"due": "Ship date"}),
        ("item,qty,Date,Wanted", ["FL-1,5,2027-03-01,2027-03-17"], {"due": "Wanted"}),
        ("item,qty,Due date,Deadline", ["FL-1,5,2027-03-16,2027-03-17"], {"due": "Deadline"}),
        ("item,Qty,Order qty,due", ["FL-1,9,5,2027-03-17"], {"quantity": "Order qty"}),
        ("item,qty,Qty shipped,Qty produced,due", ["FL-1,9,1,4,2027-03-17"], {"done_quantity": "Qty produced"}),
        ("Product,Material,qty,due", ["HB-2,FL-1,5,2027-03-17", "HB-2,HB-2,0,", "FL-1,FL-1,0,"], {"item": "Material"}),
    ],
)
def test_two_columns_that_could_be_one_field_are_a_question(tmp_path, header, rows, choice):
    text, ((field, title),) = "\n".join([header, *rows]), choice.items()
    message = refusal(read_export, tmp_path, text)
    assert "could each be" in message and "--column" in message and f"{field}={title}" in message
    assert lines(read_export(tmp_path, text, columns=choice)) == [("", "FL-1", 5, "03-17")]


@pytest.mark.parametrize(
    ("title", "cells", "field"),
    [
        ("Stage", ("Running", "Cancelled"), "status"),
        ("Backorder qty", (5, -2), "open_quantity"),
        ("Pieces made so far", (0, 5), "done_quantity"),
    ],
)
def test_an_unknown_column_that_may_close_an_order_is_a_question(tmp_path, title, cells, field):
    text = f"item,qty,due,{title}\nFL-1,5,99,{cells[0]}\nHB-2,5,99,{cells[1]}"
    assert f"is {title!r} the {field}?" in refusal(read_export, tmp_path, text)
    assert [order.item for order in read_export(tmp_path, text, columns={field: title}).orders] == ["FL-1"]


def test_three_places_after_a_comma_are_decimals_only_beside_semicolons_and_dotted_dates(tmp_path):
    notes = []
    assert (
        read_export(tmp_path, "item;qty;due\nFL-1;120,000;17.03.2027", on_note=notes.append).orders[0].quantity == 120
    )
    assert "--decimal point" in notes[-1]
    assert "ambiguous" in refusal(read_export, tmp_path, "item;qty;due\nFL-1;120,000;03/17/2027")


def test_rivals_that_agree_or_are_empty_are_no_question(tmp_path):
    text = "item,Qty,Order qty,Ship date,Delivery date,Delivery time\nFL-1,5,5,,2027-03-17,14:00"
    assert read_export(tmp_path, text, start="2027-03-17").orders[0].due == 14 * 60


def test_the_number_of_a_line_or_row_is_no_name(tmp_path):
    text = "No.,Item,Part no,qty,due,processing_time,capacity\n1,10,Hub,5,99,5,5\n2,20,Pin,5,99,5,5"
    assert "'Item' and 'Part no' could each be the item" in refusal(read_text, tmp_path, text)
    assert [(o.name, o.item) for o in read_text(tmp_path, text, columns={"item": "C"}).orders] == [
        ("", "Hub"),
        ("", "Pin"),
    ]


def test_the_shops_items_tell_which_column_names_them(tmp_path):
    assert read_export(tmp_path, "Part no,Material,qty,due\nX-77,00471100,5,99").orders[0].item == "471100"


def test_what_is_done_comes_off_only_once(tmp_path):
    text = "item,Qty,Open qty,Rest,Delivered qty,due\nFL-1,10,6,7,3,99"

    def planned(**columns):
        return read_export(tmp_path, text, columns=columns).orders[0].quantity

    assert (planned(), planned(quantity="Open qty"), planned(quantity="Qty"), planned(open_quantity="Rest")) == (
        6,
        6,
        7,
        7,
    )
    assert "is 'Delivered qty' to be taken off 'Rest'?" in refusal(planned, quantity="Rest")
    assert planned(open_quantity="", done_quantity="") == 10
    assert "write 0 if nothing is open" in refusal(read_export, tmp_path, "item,qty,open qty,due\nFL-1,10,,99")


@pytest.mark.parametrize(
    "footer",
    [
        "Page 1 of 2",
        "Printed by,PLANNING",
        "2 records selected",
        "*** End of report ***",
        "\nAll rights reserved\nACME Ltd",
    ],
)
def test_a_footer_is_skipped_with_a_note(tmp_path, footer):
    notes = []
    instance = read_text(
        tmp_path, f"{HEADER}\nPage 1,5,99,5,5\nPrinted board 2,5,99,5,5\n{footer}", on_note=notes.append
    )
    assert len(instance.orders) == 2 and "skipped the footer in row" in notes[0]


@pytest.mark.parametrize("last", ["Big hub", "\nBig hub,5", "\nBig hub;5;99;5;5", "Printed board 2,5"])
def test_half_an_order_is_no_footer(tmp_path, last):
    assert "it is empty" in refusal(read_text, tmp_path, f"{HEADER}\nA,5,99,5,5\n{last}")
