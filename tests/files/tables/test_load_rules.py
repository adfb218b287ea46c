"""Further limits, machines without a capacity, times per part, forbidden sequences and the makespan, in tables."""

import json
from dataclasses import replace
from datetime import datetime
from decimal import Decimal

import pytest

from cpsat_batch import Changeover, Instance, Item, Machine, Order, Route, read_instance, write_instance
from tests.files.sheets import HEADER, date_of, folder_of, read_text, refusal, saved
from tests.instances import tiny_loads

WEEKDAYS = "days,start,end\nMon-Fri,06:00,14:00"


def read(folder, options=None, **tables):
    return read_instance(folder_of(folder, **tables), **(options or {}))


def with_limit(folder, limit, use, **tables):
    (limit_header, most), (use_header, each) = limit.split("="), use.split("=")
    machines = f"machine,capacity,{limit_header}\nM1,10,{most}\nM2,20,"
    return read(folder, machines=machines, items=f"item,duration,{use_header}\nA,60,{each}\nB,30,", **tables)


@pytest.mark.parametrize(
    ("limit", "use", "name", "each"),
    [
        ("max volume (l)=900", "Volume (l)=30", "volume (l)", 30),
        ("Max. Volume [m³]=900", "Unit volume (l)=30", "volume (m3)", Decimal("0.03")),
        ("Volume capacity (l)=900", "vol=250 ml", "volume (l)", Decimal("0.25")),
        ("max volume \uff08l\uff09=900", "volume=30", "volume (l)", 30),
        ("max litres=900", "l per part=30", "litres", 30),
        ("MaxHooks=900", "Hooks per part=0.5", "hooks", Decimal("0.5")),
        ("Baskets=900", "baskets/pc=2", "baskets", 2),
        ("max weight (kg)=900", "Weight (g)=500", "weight (kg)", Decimal("0.5")),
        ("amps limit=900", "amps=3", "amps", 3),
        ("max length (m)=900", "length per part (cm)=50", "length (m)", Decimal("0.5")),
        ("limit: Max Load=900", "uses: Max Load=2", "Max Load", 2),
    ],
)
def test_a_limit_is_matched_to_its_use(tmp_path, limit, use, name, each):
    instance = with_limit(tmp_path, limit, use)
    assert instance.machines == (Machine("M1", 10, limits={name: 900}), Machine("M2", 20))
    assert instance.items == (Item("A", 60, uses={name: each}), Item("B", 30))


@pytest.mark.parametrize(
    ("limit", "use", "cause"),
    [
        ("max volume (l)=900", "colour=red", "machines.csv, row 2, column C ('max volume (l)'): nothing uses"),
        ("built=1999", "volume (l)=3", "items.csv, row 1: the column 'volume (l)' looks like what a part takes"),
        ("max temperature=900", "temperature=850", "row 2, column C ('max temperature'): if the parts of a batch add"),
        ("max volume (l)=900", "volume (kg)=3", "column C ('volume (kg)'): it is in kg, but 'max volume (l)' is in l"),
        ("max volume=900", "volume (l)=3", "'max volume' has no unit"),
        ("max volume (l)=900", "volume (l)=-3", "row 2, column C ('volume (l)'): it must be at least 0"),
        ("max volume (l)=900", "volume (l/100 pcs)=3", "is for one part"),
    ],
)
def test_a_bad_limit_names_its_cell(tmp_path, limit, use, cause):
    assert cause in refusal(with_limit, tmp_path, limit, use)


def test_an_orders_use_replaces_its_items_unless_it_is_that_of_the_whole_order(tmp_path):
    arguments, orders = (tmp_path, "max volume (l)=900", "volume (l)=3"), "item,qty,due,Volume (ml)\nA,5,99,{}\nA,6,99,"
    instance = with_limit(*arguments, orders=orders.format(500))
    assert [dict(order.uses) for order in instance.orders] == [{"volume (l)": Decimal("0.5")}, {}]
    assert "the whole order" in refusal(with_limit, *arguments, orders=orders.format(15_000))


def test_a_weight_may_be_the_capacity_beside_a_limit_on_parts(tmp_path):
    instance = read(
        tmp_path, machines="oven,max weight (kg),max parts\nM1,600,40", items="item,duration,kg\nA,6,2\nB,6,3"
    )
    assert instance.machines == (Machine("M1", 600, limits={"parts": 40}),)
    assert instance.items[1] == Item("B", 6, size=3, uses={"parts": 1})


def test_one_table_may_have_a_limit(tmp_path):
    text = f"{HEADER},max hooks,hooks,Max price,Price\nA,5,99,10,20,8,2,9,1\nB,5,99,10,20,,1,8,1\nB,5,99,,,,3,7,1"
    instance = read_text(tmp_path, text)
    assert [dict(part.uses) for part in (*instance.items, *instance.orders)] == [
        {"hooks": 2},
        {},
        {},
        {"hooks": 1},
        {"hooks": 3},
    ]
    assert instance.machines[0].limits == {"hooks": 8}


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("time_per_part", "1.5"),
        ("Time per piece (s)", "90"),
        ("Run time (min/pc)", "1.5"),
        ("Cycle time per part", "90 s/pc"),
        ("sec per part", "90"),
        ("duration (min each)", "1.5"),
    ],
)
def test_a_time_per_part_needs_no_processing_time_and_no_capacity(tmp_path, header, cell):
    instance = read_text(tmp_path, f"item,qty,due,{header},Min lot\nA,5,99,{cell},4")
    assert (instance.machines, instance.items) == ((Machine("M1"),), (Item("A", time_per_part=1.5, min_lot=4),))


def test_an_empty_capacity_needs_a_time_per_part_on_all_the_machines_work(tmp_path):
    items = "item,duration,time per part,machines,min lot\nA,0,2,,0\nB,30,,{},"
    instance = read(tmp_path, machines="machine,capacity\nM1,\nM2,Unlimited", items=items.format("M2"))
    assert instance.machines == (Machine("M1"), Machine("M2")) and instance.items[0] == Item("A", time_per_part=2)
    message = refusal(read, tmp_path, machines="machine,capacity\nM1,\nM2,5", items=items.format(""))
    assert "row 2, column B ('capacity'): it is empty" in message and "item 'B'" in message


def test_a_run_time_on_a_machine_without_a_capacity_is_a_question(tmp_path):
    tables = {"machines": "machine,capacity\nM1,unlimited", "items": "item,Run time\nA,2\nB,3"}
    assert '--column "items.time_per_part=Run time"' in refusal(read, tmp_path, **tables)
    for field in "time_per_part", "processing_time":
        assert getattr(read(tmp_path, {"columns": {f"items.{field}": "Run time"}}, **tables).items[0], field) == 2


@pytest.mark.parametrize(
    "table",
    [
        ",A,B\nA,-,X",
        "cost,A,B\nA,,never",
        "from,to,setup\nA,B,x",
        "from,to,forbidden\nA,B,yes",
        "from,to,setup,allowed\nA,B,,no",
    ],
)
def test_a_forbidden_sequence(tmp_path, table):
    assert read(tmp_path, changeovers=table).changeovers == (Changeover("A", "B", forbidden=True),)


def test_a_doubtful_ban_is_pointed_out(tmp_path):
    assert "both forbids" in refusal(read, tmp_path, changeovers="from,to,setup,forbidden\nA,B,X,no")
    notes = []
    read(tmp_path, {"on_note": notes.append}, changeovers=",A,B\nA,X,5")
    assert "on the diagonal forbids two batches of 'A'" in notes[-1]


def test_a_price_on_the_makespan_lets_orders_lack_a_due_date(tmp_path):
    orders, settings = "item,qty,due\nA,5,\nB,5,600", "makespan_cost,30 per h\ndue_margin,1 h\ndefault_late_fee,9"
    assert "row 2, column C ('due'): it is empty; enter the due date, or give --objective" in refusal(
        read, tmp_path, orders=orders
    )
    instance = read(tmp_path, orders=orders, settings=settings)
    assert (instance.makespan_cost, instance.orders) == (
        Decimal("0.5"),
        (Order("A", 5), Order("B", 5, 540, late_fee=9)),
    )
    write_instance(tmp_path / "again.xlsx", instance)
    assert read_instance(tmp_path / "again.xlsx") == instance
    assert "can't have a late_fee" in refusal(read, tmp_path, orders="item,qty,late fee\nA,5,3", settings=settings)


def test_a_finer_unit_keeps_the_makespan_in_balance_with_other_costs(tmp_path):
    machines, items = "machine,capacity,batch_cost\nM1,5,7", "item,duration\nA,20 min\nB,1"
    instance = read(
        tmp_path, orders="item,qty\nA,5", machines=machines, items=items, settings="time_unit,h\nmakespan_cost,2"
    )
    assert (instance.time_unit, instance.makespan_cost, instance.machines[0].batch_cost) == ("min", 2, 7 * 60)


def test_the_objective_keeps_hard_dates_and_asks_about_an_unknown_date(tmp_path):
    options = {"objective": "makespan", "start": "2027-03-15"}
    instance = read(tmp_path, options)
    assert (instance.makespan_cost, instance.items[0].weight, instance.orders[0].due) == (1, 0, 3600)
    assert "is 'Wanted' the due date?" in refusal(read, tmp_path, options, orders="item,qty,Wanted\nA,5,2027-03-17")
    assert read(tmp_path, options, orders="item,qty,Order date\nA,5,2027-03-01").orders == (Order("A", 5),)


def test_json_needs_no_due_dates_for_the_makespan(tmp_path):
    orders = [{"item": "A", "quantity": 5, "uses": {"hooks": 2}}]
    shop = {"machines": [{"name": "M", "limits": {"hooks": 4}}], "items": [{"name": "A", "processing_time": 5}]}
    whole, part = (saved(tmp_path, json.dumps(own | {"orders": orders}), f"{len(own)}.json") for own in (shop, {}))
    assert "--objective makespan" in refusal(read_instance, whole)
    assert "--objective makespan" in refusal(read_instance, part, shop=whole)
    assert read_instance(part, shop=whole, objective="makespan") == read_instance(whole, objective="makespan")


def test_shifts_without_due_dates_need_a_start_and_reach_past_all_the_work(tmp_path):
    tables = {"orders": "item,qty\nA,1000", "items": "item,time per part (h)\nA,1", "shifts": WEEKDAYS}
    assert "--start" in refusal(read, tmp_path, {"objective": "makespan"}, **tables)
    instance = read(tmp_path, {"objective": "makespan", "now": "2027-03-15 08:00"}, **tables)
    assert instance.start == datetime(2027, 3, 15)
    assert date_of(instance, instance.machines[0].downtime[-1].start) > datetime(2027, 9, 6)  # 25 weeks of 40 hours
    whole = tables | {"orders": "item,qty,whole\nA,9,yes"}
    assert "takes 540 minutes" in refusal(read, tmp_path, {"objective": "makespan", "start": "2027-03-15"}, **whole)


def test_an_order_without_a_due_date_cannot_slip_past_the_calendar(tmp_path):
    instance = read(tmp_path, orders="item,qty\nA,5", shifts=WEEKDAYS, settings="makespan_cost,1\nstart,2027-03-15")
    last = max(instance.machines[0].downtime, key=lambda stop: stop.end)
    assert last.end - last.start > 365 * 1440


def test_the_start_leaves_room_for_the_batches_that_a_limit_needs(tmp_path):
    instance = with_limit(tmp_path, "max hooks=1", "hooks=1", orders="item,qty,due\nA,100,2027-03-17")
    assert instance.orders[0].due >= 100 * 60


@pytest.mark.parametrize("seed", range(10))
def test_every_load_rule_survives_tables(tmp_path, seed):
    instance = replace(tiny_loads(seed), start=datetime(2027, 3, 15, 6) if seed % 2 else None)
    write_instance(tmp_path / "folder", instance)
    assert read_instance(tmp_path / "folder") == instance


def test_odd_names_of_limits_and_times_only_on_routes_survive(tmp_path):
    amounts = dict.fromkeys(("weight kg", "Weight (kg)", "size", "time", " a\n", "x (100 g)", "parts", "item"), 2)
    item = Item("A", uses=amounts, machines=[Route("M1", 5)])
    instance = Instance([Machine("M1", limits=amounts)], [item], [Order("A", 1)], makespan_cost=0)
    write_instance(tmp_path / "a.xlsx", instance)
    write_instance(tmp_path / "a.csv", instance)
    assert read_instance(tmp_path / "a.xlsx") == instance
    assert read_instance(tmp_path / "a.csv") == replace(instance, items=[Item("A", 5, uses=amounts)])
    own = replace(instance, orders=[Order("A", 1, uses={"size": 1})])
    assert "can't hold an order's own uses" in refusal(write_instance, tmp_path / "a.csv", own)
