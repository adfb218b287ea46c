"""What is said once for the whole shop, and the options that pick orders."""

import json
from dataclasses import replace
from datetime import datetime
from decimal import Decimal

import pytest

from cpsat_batch import Instance, Item, Machine, Order, from_frames, read_instance, to_frames, write_instance
from tests.cli.commands import SAMPLES, run
from tests.files.sheets import date_of, due_dates, folder_of, lines, read_export, refusal, saved

BOOK = Instance(
    machines=[Machine("M1", 10)],
    items=[Item("FL-1", 60)],
    orders=[Order("FL-1", 5, 600, "W1"), Order("FL-1", 5, 700, "W2", late_fee=3, deadline=800)],
    quantities="open",
    keep_within=Decimal("0.12375"),
    applied_margin=Decimal("12.375"),
    date_order="dmy",
    now=Decimal("12.375"),
)
PLANTS = "order,item,qty,due,Plant,Line\nW1,FL-1,5,99,0100,A\nW2,FL-1,5,99,200,a\nW3,HB-2,5,99,300,B\nW4,HB-2,5,99,,B"


def settings(*rows, **tables):
    return {"settings": "\n".join(["setting,value", *rows]), **tables}


def named(instance):
    return [order.name for order in instance.orders]


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("qty", "9", "ordered"),
        ("Open Qty", "9", "open"),
        ("qty,Remaining qty", "9,4", "open"),
        ("qty,Built", "9,0", "open"),
    ],
)
def test_the_headers_say_whether_quantities_are_open(tmp_path, header, cells, expected):
    assert read_export(tmp_path, f"item,due,{header}\nFL-1,99,{cells}").quantities == expected


def test_the_option_goes_before_the_setting_and_no_contradiction_is_silent(tmp_path):
    plain, notes = "item,due,qty\nFL-1,99,9", []
    assert read_export(tmp_path, plain, settings("quantities,Open")).quantities == "open"
    assert read_export(tmp_path, plain, settings("quantities,ordered"), quantities="open").quantities == "open"
    for header, given in ("Open qty", "ordered"), ("Qty ordered", "open"):
        text, shop = plain.replace("qty", header), settings(f"quantities,{given}")
        assert f"--quantities {given}" in refusal(read_export, tmp_path, text, shop)
        assert read_export(tmp_path, text, shop, quantities=given, on_note=notes.append).quantities == given
        assert "warning" in notes[-1] and header in notes[-1]
    write_instance(tmp_path / "book.json", BOOK)
    assert read_instance(tmp_path / "book.json", quantities="ordered", on_note=notes.append).quantities == "ordered"
    assert "too few parts are made" in notes[-1]


@pytest.mark.parametrize("start", [None, datetime(2027, 3, 15)])
@pytest.mark.parametrize("name", ["book.xlsx", "folder", "book.json"])
def test_every_writer_keeps_the_settings(tmp_path, name, start):
    instance = replace(BOOK, start=start)
    write_instance(tmp_path / name, instance)
    assert read_instance(tmp_path / name) == instance == from_frames(to_frames(instance))
    assert (
        read_instance(
            tmp_path / name, shop=folder_of(tmp_path, **settings("name,Shop", items="item,duration\nFL-1,5"))
        ).quantities
        == "open"
    )


def test_one_table_keeps_open_quantities_and_refuses_the_other_settings(tmp_path):
    instance = replace(BOOK, keep_within=None, applied_margin=0, date_order=None)
    write_instance(tmp_path / "book.csv", instance)
    assert read_instance(tmp_path / "book.csv") == instance
    assert "the setting keep_within" in refusal(write_instance, tmp_path / "book.csv", BOOK)


@pytest.mark.parametrize("name", ["shop.json", "shop.pb", "shop.xlsx"])
def test_a_shops_settings_hold_for_its_export(tmp_path, name):
    write_instance(tmp_path / name, replace(BOOK, applied_margin=240, now=None))
    export = saved(tmp_path, "item,qty,due,late_fee,deadline\nFL-1,5,03/04/2027 12:00,9,04/04/2027 12:00")
    instance = read_instance(export, shop=tmp_path / name, start="01/04/2027")
    assert (instance.keep_within, instance.applied_margin, instance.date_order) == (BOOK.keep_within, 240, "dmy")
    assert (instance.start, *due_dates(instance)) == (datetime(2027, 4, 1), datetime(2027, 4, 3, 8))
    assert date_of(instance, instance.orders[0].deadline) == datetime(2027, 4, 4, 8)
    assert to_frames(instance)["orders"]["due"][0] == datetime(2027, 4, 3, 12)


def test_the_option_date_order_leaves_the_shops_own_dates_alone(tmp_path):
    shop = settings("date_order,dmy", holidays="date\n02/03/2027")
    instance = read_export(tmp_path, "item,qty,due\nFL-1,5,03/04/2027", shop, date_order="mdy", start="2027-03-01")
    assert (lines(instance)[0][3], instance.machines[0].downtime[0].start) == ("03-04", 1440)


def test_an_exports_columns_are_no_settings(tmp_path):
    instance = read_export(tmp_path, "item,qty,due,keep_within,due_margin,default_weight\nFL-1,5,99,5%,9,7")
    assert (instance.keep_within, instance.orders[0].due, instance.items[0].weight) == (None, 99, 1)


@pytest.mark.parametrize(
    ("header", "row", "weight"),
    [
        ("weight", "default_weight,6", 6),
        ("weight (per h)", "default_weight,6", Decimal("0.1")),
        ("weight (per h)", "default_weight,6 per min", 6),
        ("weight", "default_weight (per h),6", Decimal("0.1")),
        ("weight", "default_weight,0", 0),
    ],
)
def test_a_default_weight_has_its_own_unit_or_its_columns(tmp_path, header, row, weight):
    shop = settings(row, items=f"item,processing_time,{header}\nFL-1,60,\nHB-2,60,0")
    assert [item.weight for item in read_export(tmp_path, "item,qty,due\nFL-1,5,99", shop).items] == [weight, 0]


def test_default_late_costs_fill_what_an_order_leaves_empty(tmp_path):
    text = "item,qty,due,late_cost (per h),deadline\nFL-1,5,99,,200\nFL-1,5,99,0,"
    instance = read_export(tmp_path, text, settings("default_late_cost,120", "default_late_fee,50"))
    assert [(order.late_cost, order.late_fee) for order in instance.orders] == [(2, 50), (0, 50)]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("keep_within,5", "like 5%"),
        ("due_margin,-1 h", "a duration"),
        ("due_margin,2 h", "before time 0"),
        ("date_order,ymd", "dmy, mdy"),
        ("default_late_fee,5 per h", "paid once"),
        ("default_wieght,5", "did you mean 'default_weight'"),
        ("only,Plant", "HEADER=VALUE"),
    ],
)
def test_a_bad_setting_is_named(tmp_path, row, cause):
    assert cause in refusal(read_export, tmp_path, "item,qty,due\nFL-1,5,99", settings(row))


def test_only_keeps_rows_with_one_of_the_values(tmp_path):
    notes, shop = [], settings('only,"Plant=100,300"')
    assert named(read_export(tmp_path, PLANTS, only={"plant": "100, 200,400"}, on_note=notes.append)) == ["W1", "W2"]
    assert "unknown value '400'" in notes[-3] and "left out 2 rows whose 'Plant' is '300', empty" in notes[-2]
    assert named(read_export(tmp_path, PLANTS, only={"Plant": ["200", "300"], "Line": "A"})) == ["W2"]
    assert "keeps no order" in refusal(read_export, tmp_path, PLANTS, only={"Line": "C"})
    assert "did you mean 'Plant'" in refusal(read_export, tmp_path, PLANTS, only={"Plnt": "100"})
    assert named(read_export(tmp_path, PLANTS, shop)) == ["W1", "W3"]
    assert named(read_export(tmp_path, PLANTS, shop, only={"plant": ""})) == ["W4"]
    assert len(read_export(tmp_path, "item,qty,due\nFL-1,5,99", shop, only={"Plant": "*"}).orders) == 1


def test_only_keeps_the_further_lines_of_an_order(tmp_path):
    text = "ID,Company,Item Code (Items),Quantity (Items),Due\nW1,A,FL-1,5,99\n,,HB-2,5,\nW2,B,FL-1,5,99\n,,HB-2,5,"
    assert named(read_export(tmp_path, text, only={"Company": "A"})) == ["W1", "W1"]


def test_unknown_items_are_skipped_only_on_request(tmp_path):
    text, notes = "order,item,qty,unit,due\nW1,FL-1,5,pcs,99\nW2,FL-7,1,pcs,99\nW3,Freight,1.5,h,", []
    assert "--skip-unknown-items" in refusal(read_export, tmp_path, text.rpartition("\n")[0])
    assert named(read_export(tmp_path, text, skip_unknown_items=True, on_note=notes.append)) == ["W1"]
    assert "2 rows: unknown item 'FL-7' (did you mean 'FL-1'?), unknown item 'Freight'" in notes[-2]
    assert named(read_export(tmp_path, text, settings("skip_unknown_items,yes"))) == ["W1"]


def test_the_command_picks_the_orders_of_json_too(tmp_path):
    orders = [{"name": name, "item": item, "quantity": 1, "due": 99} for name, item in ("aX", "bA", "cA", "dA")]
    fixed = [{"machine": "M", "item": "A", "quantity": 1, "serves": [{"order": 3, "quantity": 1}]}]
    shop = {"machines": [{"name": "M", "capacity": 1}], "items": [{"name": "A", "processing_time": 5}]}
    path, out = saved(tmp_path, json.dumps(shop | {"orders": orders, "fixed": fixed}), "a.json"), tmp_path / "b.json"
    options = "--only", "name=a,b", "--only", "name=d", "--skip-unknown-items", "--quantities", "open"
    assert run("export", path, *options, "-o", out).exit_code == 0
    instance = read_instance(out)
    assert (named(instance), instance.fixed[0].serves, instance.quantities) == (["b", "d"], ((1, 1),), "open")
    assert "which is left out" in refusal(read_instance, path, only={"name": "b"})


def test_a_misspelt_recipe_gets_a_warning():
    folder, notes = SAMPLES / "days" / "misspelt-recipe", []
    read_instance(folder / "wed.csv", shop=folder / "shop", on_note=notes.append)
    assert "'Blak' of item 'Post' looks misspelt; did you mean 'Black'?" in notes[-1]


@pytest.mark.parametrize(
    ("families", "is_slip"),
    [(pair, True) for pair in ("Anneal/Anenal", "Carburise/Carburize", "H860/H86O", "RAL 9005/RAL-9005", "Red/red")]
    + [
        (pair, False)
        for pair in ("H860/H880", "RAL 9005/RAL 9006", "Recipe A/Recipe B", "TEMPA/TEMPB", "CureA/CureB", "T6/T61")
    ]
    + [(pair, False) for pair in ("Anneal II/Anneal III", "Gold/Cold", "PA6/PA66", "H860/H860A", "T1.5/T15")],
)
def test_a_series_of_recipes_is_no_slip(tmp_path, families, is_slip):
    right, other = families.split("/")
    items, notes = f"item,family,processing_time\nA,{other},5\nB,{right},5\nC,{right},5", []
    read_instance(folder_of(tmp_path, items=items), on_note=notes.append)
    assert any(f"did you mean {right!r}" in note for note in notes) == is_slip


def test_the_template_keeps_within_five_percent(tmp_path):
    run("template", tmp_path / "shop.xlsx")
    assert read_instance(tmp_path / "shop.xlsx").keep_within == Decimal("0.05")
