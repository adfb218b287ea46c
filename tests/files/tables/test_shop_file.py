"""The options `shop` and `columns`."""

import json
from dataclasses import replace
from datetime import datetime

import pytest

from cpsat_batch import Order, from_frames, read_instance, to_frames, write_instance
from cpsat_batch.files.records import to_record
from tests.files.sheets import folder_of, lines, read_export, read_text, refusal, saved
from tests.instances import tiny_shop

EXPORT = "Ref,What,How many,Wanted,Size\nW1,FL-1,5,2027-03-17,XL"
CHOICES = {"order": "ref", "item": "What", "quantity": "How many", "due": "D", "size": ""}


@pytest.mark.parametrize("name", ["shop.xlsx", "shop", "shop.json", "shop.pb"])
@pytest.mark.parametrize("seed", [2, 5])
def test_a_shop_in_any_format_with_orders_in_any(tmp_path, name, seed):
    instance = replace(tiny_shop(seed, with_fixed=False), start=datetime(2027, 3, 15, 6), time_unit="h", now=1)
    write_instance(tmp_path / name, replace(instance, orders=[Order(instance.items[0].name, 1, 5)]))
    orders = to_frames(instance)["orders"]
    as_json = json.dumps({"orders": to_record(instance)["orders"]}, default=float)
    notes = []
    assert from_frames(orders, shop=tmp_path / name, on_note=notes.append) == instance
    assert read_instance(saved(tmp_path, as_json, "orders.json"), shop=tmp_path / name) == instance
    assert "not used: the shop's" in notes[0] and "'orders" in notes[0]


def test_shifts_reach_as_far_as_the_exports_orders(tmp_path):
    instance = read_export(
        tmp_path, "item,qty,due\nFL-1,5,2028-03-17", {"shifts": "days,start,end\nMon-Fri,6,14"}, start="2027-03-15"
    )
    assert instance.machines[0].downtime[-1].end > instance.orders[0].due


def test_an_error_in_the_shop_names_its_file(tmp_path):
    message = refusal(read_export, tmp_path, "item,qty,due\nFL-1,5,9", {"machines": "machine,capacity\nM1,none"})
    assert f"the shop {tmp_path / 'book'}, machines.csv, row 2, column B" in message
    assert refusal(read_text, tmp_path, EXPORT, shop=tmp_path / "gone.xlsx").startswith(f"{tmp_path / 'gone.xlsx'}: ")
    assert "no table called 'items'" in refusal(read_text, tmp_path, EXPORT, shop=saved(tmp_path, EXPORT, "other.csv"))
    assert "--shop FILE" in refusal(read_text, tmp_path, "item,qty,due\nFL-1,5,9")


def test_an_exports_encoding_leaves_the_shop_alone(tmp_path):
    text, shop = "item,qty,due\n齿轮,5,9".encode("gbk"), {"items": "item,duration\n齿轮,60"}
    assert read_export(tmp_path, text, shop, encoding="gbk").orders[0].item == "齿轮"


def test_a_shops_fixed_batch_finds_its_order_by_name_only(tmp_path):
    text = "order,item,qty,due\nW0,HB-2,5,900\nW1,FL-1,5,900"
    assert read_export(tmp_path, text, {"fixed": "machine,start,order,qty\nM1,9,W1,5"}).fixed[0].serves == ((1, 5),)
    assert "another order list" in refusal(read_export, tmp_path, text, {"fixed": "machine,start,order,qty\nM1,9,#1,5"})


def test_columns_are_chosen_by_the_option_or_in_the_shop(tmp_path):
    expected, notes = [("W1", "FL-1", 5, "03-17")], []
    assert "--column item=HEADER" in refusal(read_export, tmp_path, EXPORT)
    assert lines(read_export(tmp_path, EXPORT, columns=CHOICES)) == expected
    table = "field,header\nitem,What\nquantity,How many\ndue,Wanted\norder,What\nrelease,From\nignore,Size"
    assert (
        lines(read_export(tmp_path, EXPORT, {"columns": table}, columns={"order": "Ref"}, on_note=notes.append))
        == expected
    )
    assert "row 6 is not used: unknown column 'From'" in notes[0]


def test_a_field_is_looked_for_in_every_table(tmp_path):
    folder = folder_of(tmp_path, items="item,Soak,Bulk\nA,60,2\nB,30,3", machines="Kit,Holds\nM1,10")
    choices = {"processing time": "Soak", "size": "Bulk", "machines.machine": "Kit", "capacity": "Holds"}
    instance = read_instance(folder, columns=choices)
    assert ([item.size for item in instance.items], instance.machines[0].capacity) == ([2, 3], 10)


@pytest.mark.parametrize(
    ("choice", "cause"),
    [
        ({"dew": "Wanted"}, "--column dew=Wanted: unknown field 'dew'"),
        ({"due": "Wantd"}, "unknown column 'Wantd' (did you mean 'Wanted'?)"),
        ({"itms.size": "Size"}, "unknown table 'itms' (did you mean 'items'?)"),
        ({"due": 4}, "columns must give a header for each field"),
    ],
)
def test_a_bad_choice_is_named(tmp_path, choice, cause):
    assert cause in refusal(read_export, tmp_path, EXPORT, columns=CHOICES | choice)


def test_json_has_no_columns(tmp_path):
    assert "not a table" in refusal(read_instance, saved(tmp_path, "{}", "book.json"), columns={"due": "x"})
