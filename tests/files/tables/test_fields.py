"""The fields of a real shop as columns."""

from dataclasses import fields, replace
from datetime import datetime
from decimal import Decimal

import pytest

from cpsat_batch import (
    Batch,
    Changeover,
    Instance,
    Item,
    Machine,
    Order,
    Route,
    Step,
    from_frames,
    read_instance,
    to_frames,
    write_instance,
)
from cpsat_batch.data.schedule import Delivery
from cpsat_batch.files.tables.columns import layout as catalogue
from tests.files.sheets import HEADER, folder_of, read_text, refusal
from tests.instances import ROOT, tiny_shop

RULES = ROOT / "tests" / "samples" / "rules"
ITEMS = "item,recipe,processing_time\nA,Hard,60\nB,Hard,30\nC,,30"
ORDERS = "order,item,quantity,due\nS1,A,6,600\nS1,B,5,600\nS2,C,5,700\nS2,C,5,800"


@pytest.mark.parametrize(
    ("kind", "columns", "others"),
    [
        (Item, catalogue.ITEM, {"name", "machines", "steps"}),
        (Step, catalogue.STEP, {"name", "machines"}),
        (Route, catalogue.ROUTE, {"machine"}),
        (Machine, catalogue.MACHINE, {"name", "downtime", "unstaffed"}),
        (Changeover, catalogue.CHANGEOVER, {"from_item", "to_item", "machine"}),
        (Order, catalogue.ORDER, {"name", "item", "quantity", "due"}),
    ],
)
def test_every_field_has_a_column(kind, columns, others):
    assert {field.name for field in fields(kind)} == columns.keys() | others


@pytest.mark.parametrize("seed", range(24))
def test_every_field_survives_tables(tmp_path, seed):
    start = datetime(2027, 3, 15, 6) if seed % 2 else None
    instance = replace(tiny_shop(seed), start=start, time_unit=["min", "h", "s"][seed // 8])
    target = tmp_path / ("folder" if seed % 3 else "book.xlsx")
    write_instance(target, instance)
    assert read_instance(target) == from_frames(to_frames(instance)) == instance


def test_one_table_holds_all_that_a_single_machine_has(tmp_path):
    machine = Machine("F1", 800, initial_item="Hard", min_fill=0.3, batch_cost=120, running_cost=0.8)
    items = [
        Item("A", 60, 5, 0, family="Hard", size=2.5, max_processing_time=70, finishing_time=9, stock=1),
        Item("B", 9),
    ]
    orders = [Order("A", 5, 600, "S", 10, 3, 2, True), Order("A", 5, -5, late_cost=0, late_fee=20, deadline=900)]
    instance = Instance([machine], items, orders, now=30)
    write_instance(tmp_path / "book.csv", instance)
    assert read_instance(tmp_path / "book.csv") == instance
    fixed = replace(instance, fixed=[Batch("F1", "Hard", 5, 20, serves=[Delivery(0, 5)])])
    assert "one table can't hold fixed batches" in refusal(write_instance, tmp_path / "book.csv", fixed)


def test_a_folder_keeps_no_table_of_an_earlier_instance(tmp_path):
    folder = folder_of(tmp_path, holidays="date\n2027-03-16", columns="field,header\nweight,")
    write_instance(folder, instance := tiny_shop(2))
    assert read_instance(folder) == instance


def test_the_samples():
    recipe, kilograms, release, cooling = (
        read_instance(RULES / f"{name}.csv") for name in ("recipe", "kilograms", "release", "cooling")
    )
    assert [item.family for item in recipe.items] == ["Carburise"] * 2
    assert (kilograms.items, kilograms.machines) == ((Item("Block", 60, size=25),), (Machine("M1", 100),))
    assert [order.release for order in release.orders] == [0, 480]
    assert cooling.items[0].finishing_time == 240


@pytest.mark.parametrize(
    ("header", "cell", "field", "value"),
    [
        ("Recipe no.", "007", "family", "007"),
        ("Cool-down (h)", "1.5", "finishing_time", 90),
        ("Max. time", "2 h", "max_processing_time", 120),
        ("Earliest start", "0:30", "release", 30),
        ("Keep together", "x", "whole", True),
        ("Late cost per hour", "30", "late_cost", Decimal("0.5")),
        ("late_cost", "€6/h", "late_cost", Decimal("0.1")),
        ("Holding cost (EUR/day)", "1", "weight", Decimal("0.000694444")),
        ("Penalty €", "200 EUR", "late_fee", 200),
        ("Min. fill", "30%", "min_fill", Decimal("0.3")),
        ("min fill %", "30", "min_fill", Decimal("0.3")),
        ("Cost per batch ($)", "$120", "batch_cost", 120),
        ("Hourly rate", "48", "running_cost", Decimal("0.8")),
        ("Last recipe", "a", "initial_item", "A"),
    ],
)
def test_the_usual_names(tmp_path, header, cell, field, value):
    instance = read_text(tmp_path, f"{HEADER},{header}\nA,5,100,10,20,{cell}")
    assert value in [getattr(part, field, None) for part in (*instance.items, *instance.orders, *instance.machines)]


@pytest.mark.parametrize(
    ("title", "field"),
    [("Furnace recipe", "family"), ("Air cooling (h)", "finishing_time"), ("Earliest load", "release")],
)
def test_a_column_that_looks_like_a_rule_is_a_question(tmp_path, title, field):
    text = f"{HEADER},{title},Cooling medium\nA,5,100,10,20,1,Oil"
    assert f'is {title!r} the {field}? If so, give --column "{field}={title}"' in refusal(read_text, tmp_path, text)
    assert read_text(tmp_path, text, columns={field: title}) != read_text(tmp_path, text, columns={"ignore": title})


def test_the_note_says_where_an_unused_column_belongs(tmp_path):
    notes, orders = [], "item,qty,due,Priority,Oven,Cycle time,Relase\nA,5,100,1,M1,5,0"
    read_instance(folder_of(tmp_path, orders=orders), on_note=notes.append)
    assert notes[0].endswith(
        "'Priority' (to give an order priority, use a late_cost or a weight), "
        "'Oven' (an item's routes say where it may run), "
        "'Cycle time' (this value is read from the table of items), 'Relase' (did you mean 'release'?) of orders.csv"
    )


def test_a_row_of_totals_is_no_machine(tmp_path):
    instance = read_instance(folder_of(tmp_path, machines="machine,capacity\nM1,10\nM2,20\nTotal,30"))
    assert [machine.name for machine in instance.machines] == ["M1", "M2"]
    assert len(read_instance(folder_of(tmp_path, machines="machine,capacity\nM1,10\nTotal,10")).machines) == 1


def test_families_that_look_alike_get_a_note(tmp_path):
    notes = []
    read_instance(folder_of(tmp_path, items="item,family,processing_time\nA,Hard,5\nB,HARD.,5"), on_note=notes.append)
    assert "did you mean 'Hard'? As written, they are two families that share no batch" in notes[0]


def test_rows_that_differ_in_size_or_weight_keep_their_own(tmp_path):
    instance = read_text(tmp_path, f"{HEADER},size,weight\nA,5,100,10,20,2,3\nA,5,100,,,4,")
    assert instance.items == (Item("A", 10, weight=3),)
    assert [(order.size, order.weight) for order in instance.orders] == [(2, None), (4, None)]


def test_orders_may_give_what_the_table_of_items_lacks(tmp_path):
    orders = "item,qty,due,recipe,cooling time,size,deadline,late fee\nA,5,100,Hard,7,2,200,9\nb,5,100,Hard"
    instance = read_instance(folder_of(tmp_path, orders=orders))
    assert [(item.family, item.finishing_time) for item in instance.items] == [("Hard", 7), ("Hard", 0)]
    assert instance.orders[0] == Order("A", 5, 100, size=2, late_fee=9, deadline=200)


def test_changeovers_name_families_and_may_have_a_machine_and_a_cost(tmp_path):
    changeovers = "from recipe,to recipe,oven,time,cost\nhard,C,,20,\nHard,C,M2,,15\nC,Hard,all,5,5"
    assert read_instance(folder_of(tmp_path, items=ITEMS, changeovers=changeovers)).changeovers == (
        Changeover("Hard", "C", 20),
        Changeover("Hard", "C", None, "M2", 15),
        Changeover("C", "Hard", 5, cost=5),
    )
    matrix = read_instance(folder_of(tmp_path, items=ITEMS, changeovers="cost,Hard,C\nHard,-,15"))
    assert matrix.changeovers == (Changeover("Hard", "C", cost=15),)


def test_the_rows_of_one_machine_and_start_are_one_fixed_batch(tmp_path):
    fixed = "oven,start,order,part,qty\nM1,100,S1,A,4\nM2,100,#4,,5\nM1,100,s1,B,5"
    assert read_instance(folder_of(tmp_path, items=ITEMS, orders=ORDERS, fixed=fixed)).fixed == (
        Batch("M1", "Hard", 9, 100, serves=[Delivery(0, 4), Delivery(1, 5)]),
        Batch("M2", "C", 5, 100, serves=[Delivery(3, 5)]),
    )


@pytest.mark.parametrize(
    ("table", "text", "cause"),
    [
        ("changeovers", "from,to,setup\nC,A,5", "row 2, column B ('to'): 'A' is an item; write its family, 'Hard'"),
        ("changeovers", ",A,C\nC,5,5", "row 1, column B ('A'): 'A' is an item; write its family"),
        ("changeovers", "from,to,setup,cost\nC,Hard,,", "row 2, column C ('setup'): it is empty; a changeover needs"),
        ("changeovers", "from,to,machine,cost\nC,C,M1,1\nC,C,M1,2", "row 2 already has 'C' and 'C' and 'M1'"),
        ("machines", "machine,capacity,initial_item\nM1,5,B", "row 2, column C ('initial_item'): 'B' is an item"),
        ("machines", "machine,capacity,min_fill\nM1,5,30", "row 2, column C ('min_fill'): min_fill is a share"),
        ("machines", "machine,capacity,min load (kg)\nM1,5,1", "like 0.3 or 30%, not 1 kg"),
        ("machines", "machine,capacity,batch_cost (per h)\nM1,5,1", "batch_cost is paid once"),
        ("orders", "item,qty,due,late_cost (per week)\nA,5,9,1", "late_cost can't be given 'per week'"),
        ("orders", "item,qty,due,late_fee,deadline\nA,5,9,1,8", "row 2, column E ('deadline'): it is before the due"),
        (
            "orders",
            "item,qty,due,late_fee,deadline\nA,5,9,,19",
            "row 2, column E ('deadline'): only an order that may be late",
        ),
        ("orders", "item,qty,due,Size\nA,5,9,M8", "leave it out with --column size="),
        ("fixed", "machine,start,order,qty\nM1,9,S9,1", "row 2, column C ('order'): unknown open order 'S9'"),
        ("fixed", "machine,start,order,qty\nM1,9,S2,1", "2 orders are called 'S2'"),
        ("fixed", "machine,start,order,qty\nM1,9,#1,1\nM1,9,#3,1", "row 3, column B ('start'): it would put 'C' into"),
        ("fixed", "machine,start,order,qty\nM1,9,#1,4\nM1,99,#1,4", "row 3, column D ('qty'): the fixed lots"),
        ("fixed", "machine,start,order,family,qty\nM1,9,#1,C,1", "that order is for item 'A' of family 'Hard'"),
    ],
)
def test_bad_data_names_its_row(tmp_path, table, text, cause):
    assert cause in refusal(read_instance, folder_of(tmp_path, **{"items": ITEMS, "orders": ORDERS, table: text}))
