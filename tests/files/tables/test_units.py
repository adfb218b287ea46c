"""Units in headers, cells, number formats and columns of their own. None is dropped unasked."""

from decimal import Decimal

import pytest

from cpsat_batch import read_instance
from tests.files.sheets import folder_of, read_export, read_text, read_workbook, refusal, workbook
from tests.instances import ROOT

SAMPLES = ROOT / "tests" / "samples" / "planner"


def read_row(tmp_path, header, row, **options):
    return read_text(tmp_path, f"item,due,{header}\nA,900,{row}", **options)


def test_the_samples():
    (item,) = read_instance(SAMPLES / "unit-column.csv").items
    assert (item.processing_time, item.setup_time) == (120, 15)
    assert read_instance(SAMPLES / "hours-format.xlsx").items[0].processing_time == 120
    assert "the weight of a part is needed" in refusal(read_instance, SAMPLES / "capacity-kg.csv")


@pytest.mark.parametrize(
    ("header", "row", "size", "capacity"),
    [
        ("Weight (kg),capacity", "2.5,100", "2.5", 100),
        ("weight_kg,capacity_kg", "2.5,100", "2.5", 100),
        ("kg per part,Capacity (t)", "25,2", "0.025", 2),
        ("kg/pc,Capacity [t]", "25,2.5", "25", 2500),
        ("Piece wt. in g,Max load (kg)", "250,100", "0.25", 100),
        ("Mass (lb),Capacity (kg)", "10,100", "4.5359237", 100),
        ("Weight per part (kg),Capacity (lbs)", "1,100", "2.204623", 100),
        ("weight,capacity", "250 g,100kg", "0.25", 100),
        ("Weight,Weight unit,Capacity,Unit", "250,G,100,KG", "0.25", 100),
        ("size,Capacity (kg)", "3,62.5", "3000", 62_500),
        ("Trays per part,Capacity (trays)", "0.5,12", "0.5", 12),
    ],
)
def test_sizes_are_in_the_unit_of_the_capacity(tmp_path, header, row, size, capacity):
    instance = read_row(tmp_path, f"qty,duration,{header}", f"5,60,{row}")
    assert (instance.items[0].size, instance.items[0].weight, instance.machines[0].capacity) == (
        Decimal(size),
        1,
        capacity,
    )


def test_a_capacity_without_a_unit_is_said_to_take_that_of_the_sizes(tmp_path):
    notes = []
    read_row(tmp_path, "qty,duration,capacity,Weight (kg)", "5,60,100,2", on_note=notes.append)
    assert notes[0].endswith("'Weight (kg)' as size (of one part) in kg")
    assert notes[1].endswith("column E ('capacity') is taken to be in kg, like 'Weight (kg)'")


def test_a_number_format_gives_the_unit(tmp_path):
    book = workbook(
        orders=[
            ["item", "qty", "due", "duration", "weight", "capacity", "min fill (%)"],
            ["A", 5, 900, 60, 250, 2, 0.3],
        ]
    )
    for cell, pattern in ("E2", '0 "g"'), ("F2", '0.0 "kg"'), ("G2", "0%"):
        book["orders"][cell].number_format = pattern
    read = read_workbook(tmp_path, book)
    assert (read.items[0].size, read.machines[0].min_fill) == (Decimal("0.25"), Decimal("0.3"))


@pytest.mark.parametrize(
    ("header", "row", "quantity", "size"),
    [
        ("Qty (kg),Capacity (kg)", "500,100", 500, 1),
        ("Qty,UoM,Capacity (t)", "1.5,TO,2", 1500, Decimal("0.001")),
        ("Qty,Unit,Capacity", "3,Dozens,100", 36, None),
        ("Qty (l),Capacity (m³)", "300,2", 300, Decimal("0.001")),
    ],
)
def test_bulk_goods_are_counted_in_kilograms_or_litres(tmp_path, header, row, quantity, size):
    (order,) = read_row(tmp_path, f"duration,{header}", f"60,{row}").orders
    assert (order.quantity, order.size) == (quantity, size)


@pytest.mark.parametrize(
    ("header", "row", "times"),
    [
        ("Processing time,Setup time,Unit", "2,1,h", (120, 60)),
        ("Unit of setup time,Setup time,Processing time", "s,30,2", (2, Decimal("0.5"))),
        ("Processing time,UoM,Setup (min)", "2,STD,15", (120, 15)),
        ("Unit,Lead time,Unit,Processing time", "pcs,3,days,2", (2, 0)),
    ],
)
def test_a_column_of_units(tmp_path, header, row, times):
    (item,) = read_row(tmp_path, f"capacity,qty,{header}", f"9,5,{row}").items
    assert (item.processing_time, item.setup_time) == times


@pytest.mark.parametrize(("header", "first"), [("size,duration,unit", "1,2,H"), ("duration,weight,unit", "1,2,G")])
def test_a_row_without_the_unit_that_the_others_have_is_an_error(tmp_path, header, first):
    message = refusal(read_text, tmp_path, f"item,qty,due,capacity (kg),{header}\nA,5,900,9,{first}\nB,5,900,9,1,2,")
    assert "row 3, column F" in message and "no unit, unlike others" in message


def test_each_row_has_its_own_unit(tmp_path):
    instance = read_text(tmp_path, "item,qty,due,capacity,duration,unit\nA,5,900,9,2,H\nB,5,900,9,2,MIN")
    assert [item.processing_time for item in instance.items] == [120, 2]


@pytest.mark.parametrize(
    ("header", "row", "cause", "choice"),
    [
        (
            "qty,unit,capacity,duration",
            "5,KG,9,2",
            "it is in 'kg', but the capacity is in parts",
            {"quantity_unit": ""},
        ),
        ("qty (boxes),capacity,duration", "5,9,2", "it is in 'boxes'", {"quantity_unit": ""}),
        ("qty,UoM,capacity,duration", "5,Drum,9,2", "it is in 'Drum'", {"quantity_unit": ""}),
        ("qty,capacity (kg),duration,Weight", "5,9,2,1", "the weight of a part is needed", {"size": "Weight"}),
        ("qty,capacity (trays),duration", "5,9,2", "the size of a part is needed", {"capacity_unit": ""}),
        ("qty,parts per batch,duration,Weight (kg)", "5,9,2,1", "it is in kg, but 'parts per batch' is", {"size": ""}),
        ("qty,capacity (tons),duration,kg per part", "5,9,2,1", "it is in kg, but 'capacity (tons)' is", None),
        ("qty (kg),capacity (kg),duration,size", "5,9,2,3", "give the quantity as a number of parts", {"size": ""}),
        ("qty,capacity,duration,unit,setup", "5,9,2,H,15", "is 'setup' in the unit", {"setup_time_unit": "unit"}),
        ("qty,capacity,duration,duration unit", "5,9,2,WK", "'WK' is not a unit of time", {"processing_time_unit": ""}),
        ("qty,capacity,duration,setup (min/pc)", "5,9,2,1", "the time of one batch", None),
    ],
)
def test_a_unit_that_would_be_dropped_is_a_question(tmp_path, header, row, cause, choice):
    assert cause in refusal(read_row, tmp_path, header, row)
    assert choice is None or read_row(tmp_path, header, row, columns=choice).orders[0].quantity == 5


def test_in_a_shop_of_kilograms_every_ordered_item_needs_its_weight(tmp_path):
    tables = {"items": "item,duration,Net weight (g)\nA,60,500\nB,30,", "machines": "oven,capacity (kg)\nM1,10"}
    message = refusal(read_instance, folder_of(tmp_path, **tables))
    assert "orders.csv, row 3, column A ('item')" in message and "item 'B' has none" in message


def test_an_exports_weights_count_only_in_a_shop_of_kilograms(tmp_path):
    text = "item,qty,due,Unit weight (g)\nFL-1,5,900,500"
    assert "is it in g, like 'Unit weight (g)'?" in refusal(read_export, tmp_path, text)
    assert read_export(tmp_path, text, {"machines": "oven,capacity (kg)\nM1,10"}).orders[0].size == Decimal("0.5")
