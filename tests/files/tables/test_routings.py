"""Tables with a row for each item and step."""

# ruff: noqa: E501

from dataclasses import replace
from datetime import datetime
from decimal import Decimal

import pytest

from cpsat_batch import Delivery, InputError, read_instance, to_frames, write_instance
from cpsat_batch.data.operations import operations_of
from tests.files.sheets import folder_of, refusal, saved
from tests.files.stored import ROUTING_INSTANCE
from tests.instances import tiny_steps

ROUTING = "item,op,description,machine,duration\nA,10,Wash,M1,5\nA,20,Cure,M2,7"
TWO_STEPS = "Wash M1:5; Cure M2:7"


def read(folder, options=None, **tables):
    usual = {"items": None, "orders": "order,item,qty,due\nJ1,A,50,900"}
    return read_instance(folder_of(folder, **usual | tables), **(options or {}))


def routing_of(instance):
    """Like 'Turn M1:0+2/10>3': the processing time, the time per part, the setup and the finishing time."""
    machines, steps = {machine.name: machine for machine in instance.machines}, []
    for step in operations_of(instance.items)["A"]:
        words = [step.name]
        for machine, own in step.processes(machines).items():
            others = zip("+/>", (own.time_per_part, own.setup_time, step.work.finishing_time), strict=True)
            words.append(f"{machine}:{own.processing_time}" + "".join(f"{sign}{time}" for sign, time in others if time))
        steps.append(" ".join(words).strip())
    return "; ".join(steps)


@pytest.mark.parametrize("table", ["routes", "items", "steps"])
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("item,operation,machine,duration\nA,100,M2,7\nA,20,M1,5\na,0020,M2,6", "20 M1:5 M2:6; 100 M2:7"),
        ("Part,Seq,Operation,Work center,Time (h)\nA,2,Cure,M2,1\nA,1,Wash,M1,0.5", "Wash M1:30; Cure M2:60"),
        ("item,step,machines,duration\nA,Wash,M1,5\nA,Cure,all,7", "Wash M1:5; Cure M1:7 M2:7"),
        ("item,op no,op name,machine,duration\nA,OP10,Wash,M1,5\n,OP20,Cure,M2,7\n,OP30,Wash,M1,5", "Wash (OP10) M1:5; Cure M2:7; Wash (OP30) M1:5"),
        ("item,step,machine,duration,min/pc,setup,cooling\nA,1,M1,0,2,10,\nA,2,M2,7,0,,3", "1 M1:0+2/10; 2 M2:7>3"),
    ],
)  # fmt: skip
def test_a_routing_in_any_table(tmp_path, table, text, expected):
    assert routing_of(read(tmp_path, **{table: text})) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Material,Operation/Activity,Work center,Control key,Operation short text,Base Quantity,Setup,Unit,Machine,Unit,Labor,Unit\nA,0010,M1,PP01,Turn,100,0.5,H,150,MIN,9,MIN\nA,0020,M2,PP01,Mill,1,10,MIN,2,MIN,2,MIN", "Turn M1:0+1.5/30; Mill M2:0+2/10"),
        ("Product,Operations/Operation,Operations/Sequence,Operations/Work Center,Operations/Duration\nA,Wash,100,M1,5\n,Cure,100,M2,7", TWO_STEPS),
        ("Bill of Material,Operation,Work Center,Duration Computation,Manual Duration\nA,Wash,M1,manual,5\nA,Cure,M2,manual,7", TWO_STEPS),
        ("ID,Item,Quantity,Operation (Operations),Workstation (Operations),Operation Time (Operations),Fixed Time (Operations),Batch Size (Operations)\nBOM-1,A,10,Turn,M1,20,0,1\n,,,Cure,M2,7,1,1", "Turn M1:0+2; Cure M2:7"),
        ("Item number,Oper. No.,Operation,Next,Resource,Setup time,Run time,Process qty.,Hours/time,Transit time\nA,10,Turn,20,M1,0.5,1,30,1,0.25\nA,20,Mill,0,M2,0,0.1,1,1,0", "Turn M1:0+2/30>15; Mill M2:0+6"),
        ("Routing No.,Operation No.,Next Operation No.,Type,No.,Work Center No.,Description,Setup Time,Run Time,Run Time Unit of Meas. Code,Wait Time,Move Time,Lot Size,Concurrent Capacities\nA,10,20,Machine Center,M1,W,Turn,10,1,HOURS,2,1,30,1\nA,20,,Work Center,M2,M2,Mill,0,6,MINUTES,0,0,0,1", "Turn M1:0+2/10>3; Mill M2:0+6"),
        ("Item,Operation Sequence,Operation Name,Manufacturing Work Center,Setup Time (Min),Run Rate (Min/Unit)\nA,10,Turn,M1,10,2\nA,20,Mill,M2,0,6", "Turn M1:0+2/10; Mill M2:0+6"),
    ],
    ids=["SAP", "Odoo's BoM", "Odoo's operations", "ERPNext", "Dynamics 365", "Business Central", "NetSuite"],
)  # fmt: skip
def test_the_routing_of_an_erp_system(tmp_path, text, expected):
    assert routing_of(read(tmp_path, routes=text)) == expected


def test_only_the_standard_formula_of_a_run_time_is_read(tmp_path):
    routes = "Item number,Oper. No.,Operation,Resource,Run time,Process qty.,Formula\nA,10,Turn,M1,1,30,Standard\n"
    assert routing_of(read(tmp_path, routes=routes + "A,20,Mill,M2,1,10,Standard")) == "Turn M1:0+2; Mill M2:0+6"
    with pytest.raises(InputError, match="only the formula Standard"):
        read(tmp_path, routes=routes + "A,20,Cure,M2,1,10,Batch")


def test_an_item_with_one_operation_keeps_its_family(tmp_path):
    instance = read(tmp_path, routes=f"{ROUTING}\nB,10,Cure,M2,9", changeovers="from,to,time\nB,A/Cure,3\nB,Spare,4")
    assert [len(item.steps) for item in instance.items] == [2, 0]
    assert [changeover.to_item for changeover in instance.changeovers] == ["A/Cure", "Spare"]


def test_a_steps_own_values(tmp_path):
    machines = "machine,capacity (kg),max hooks,max trays\nM1,unlimited,4,\nM2,50,9,9"
    items = "item,step,machine,duration,recipe,max wait (h),weight (g),hooks,trays,stock\nA,1,M1,5,,,,1,3,2\nA,2,M2,7,Hot,1.5,500,2,,"
    (item,) = read(tmp_path, machines=machines, items=items).items
    assert (item.size, item.stock, item.uses) == (Decimal("0.5"), 2, {"trays": 3})
    assert [(step.family, step.max_wait, step.uses) for step in item.steps] == [
        (None, None, {"trays": 3, "hooks": 1}),
        ("Hot", 90, {"trays": 3, "hooks": 2}),
    ]
    assert "item 'A' has none at step '2'" in refusal(
        read, tmp_path, machines=machines, items=items.replace("500", "") + "\nB,1,M2,7,,,5"
    )


def test_routes_add_machines_to_the_table_of_steps(tmp_path):
    steps, routes = (
        "item,step,name,duration\nA,10,Wash,5\nA,20,Cure,9",
        "item,step,machine,duration\nA,wash,M1,\nA,20,M2,7",
    )
    assert routing_of(read(tmp_path, steps=steps, routes=routes)) == TWO_STEPS
    assert "unknown step '30'" in refusal(read, tmp_path, steps=steps, routes=routes.replace("20", "30"))


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("A,30,Pack,M3,5", "column D ('machine'): item 'A', step '30': unknown machine 'M3'"),
        ("A,30,Pack,M1,soon", "column E ('duration'): item 'A', step '30': 'soon' is not a duration"),
        ("A,30,Pack,M1,", "column E ('duration'): item 'A', step '30': the step takes no time"),
        ("A,30,Pack,,5", "column D ('machine'): item 'A', step '30': it is empty"),
        ("A,20,Cure,M2,8", "column D ('machine'): item 'A', step '20': duplicate: routes.csv, row 3"),
        ("A,,Pack,M1,5", "column B ('op'): it is empty, but item 'A' has steps"),
        ("A,last,Pack,M1,5", "column B ('op'): item 'A', step 'last': it is no number"),
        (",10,Pack,M1,5", "column A ('item'): it is empty"),
    ],
)
def test_a_mistake_names_the_item_the_step_and_the_cell(tmp_path, row, cause):
    assert f"routes.csv, row 4, {cause}" in refusal(read, tmp_path, routes=f"{ROUTING}\n{row}")


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ("max wait|5|", "the first step can't have one"),
        ("Sequence|2|1", "could each be the step"),
        ("Next operation|20|10", "order of their numbers"),
        ("Version|1|2", "a second routing"),
        ("Wait time|5|0", "which time is 'Wait time'?"),
        ("Base quantity|100|1", "grow with the number of parts?"),
        ("Scrap %|3|", "a loss of parts"),
        ("min lot|3|4", "one min_lot for all its steps"),
    ],
)
def test_what_a_routing_leaves_open_is_asked(tmp_path, columns, cause):
    text = "\n".join(map(",".join, zip(ROUTING.split("\n"), columns.split("|"), strict=True)))
    assert cause in refusal(read, tmp_path, routes=text)


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"items": "item,recipe\nA,Hot"}, "row 2, column B ('recipe'): item 'A' has steps, so it has no family"),
        ({"machines": None}, 'steps need a table "machines"'),
        ({"changeovers": "from,to,time\nA,A/Cure,5"}, "write the family of one of its steps, 'A/Wash', 'A/Cure'"),
        ({"routes": "item,step,machine,duration\nA,Wash,M1,5\nA,Cure,M2,5\nA,Wash,M2,5"}, "number the steps"),
        ({"routes": "item,seq,operation,machine,duration\nA,1,Wash,M1,5\nA,1,Cure,M2,5"}, "calls this step 'Wash'"),
        ({"routes": "item,Stage,machine,duration\nA,1,M1,5\nA,2,M2,5"}, "--column routes.step=Stage"),
        ({"routes": "item,Étape,machine,duration\nA,10,M1,5\nA,20,M2,5"}, "is 'Étape' the step?"),
        ({"orders": "order,item,qty,due,Operation\nJ,A,5,99,10\nJ,A,5,99,20"}, "a row for each step"),
        ({"orders": "order,item,qty,due,Machine\nJ,A,5,98,M1\nJ,A,5,99,M2"}, "a row for each step"),
        ({"orders": "item,qty,due,Text\nA,5,98,wash\nA,5,99,cure"}, "a row for each step"),
        ({"orders": "item,qty,due,Current operation\nA,5,98,20"}, "how far each order has got"),
        ({"orders": "item,qty,due,steps done\nA,5,99,4; 3; 2"}, "column D ('steps done'): it has 3 numbers"),
        ({"orders": "item,qty,due,steps done\nA,5,99,3; 4"}, "than the step before it"),
        ({"orders": "item,qty,due,steps done\nA,5,99,6"}, "only 5 are open"),
        ({"orders": "item,qty,due,steps done\nA,5,99,Wash"}, "not a list of whole numbers"),
        ({"orders": "item,qty,qty done,due,steps done\nA,9,2,99,5; 3"}, "does it count the 2 parts"),
        ({"fixed": "machine,start,order,qty,step\nM2,9,J1,5,Dry"}, "column E ('step'): item 'A' has no step 'Dry'"),
    ],
)
def test_other_tables_must_fit_the_steps(tmp_path, tables, cause):
    assert cause in refusal(read, tmp_path, **{"routes": ROUTING} | tables)


def test_a_chosen_column_is_the_step(tmp_path):
    text = "item,Stage,machine,duration\nA,1,M1,5\nA,2,M2,7"
    assert routing_of(read(tmp_path, {"columns": {"routes.step": "Stage"}}, routes=text)) == "1 M1:5; 2 M2:7"
    assert routing_of(read(tmp_path, {"columns": {"ignore": "op"}}, routes=ROUTING)) == "M1:5 M2:7"


def test_steps_done_count_among_the_open_parts(tmp_path):
    orders = "item,qty,qty done,due,steps_done\nA,50,0,99,40; 10\nA,100,40,99,100;40\nA,100,40,99,30\nA,5,0,99,"
    instance = read(tmp_path, routes=ROUTING, orders=orders)
    assert [(order.quantity, order.steps_done) for order in instance.orders] == [
        (50, (40, 10)),
        (60, (60, 0)),
        (60, (30,)),
        (5, ()),
    ]


@pytest.mark.parametrize("step", ["cure", "20", ""])
def test_a_fixed_lot_names_its_step_unless_its_machine_tells(tmp_path, step):
    fixed = f"machine,start,order,qty,operation\nM1,0,J1,9,10\nM2,9,J1,5,{step}"
    batch = read(tmp_path, routes=ROUTING, fixed=fixed).fixed[1]
    assert (batch.item, batch.serves) == ("A/Cure", (Delivery(0, 5, 1),))


def test_the_start_leaves_room_for_every_step(tmp_path):
    steps = "item,step,machine,duration (d),cooling (d)\nA,1,M1,3,20\nA,2,M2,4,1"
    instance = read(tmp_path, steps=steps, orders="item,qty,due\nA,10,2027-03-17")
    assert instance.orders[0].due >= 28 * 1440


def test_a_misspelt_family_of_a_step_gets_a_warning(tmp_path):
    notes, steps = [], "item,step,recipe,duration\nA,1,Hardn,5\nA,2,Temper,7"
    read(tmp_path, {"on_note": notes.append}, steps=steps, changeovers="from,to,time\nHarden,Temper,5")
    assert "'Hardn' of item 'A' at step '1' looks misspelt; did you mean 'Harden'?" in notes[-1]


@pytest.mark.parametrize("seed", range(10))
def test_steps_survive_tables(tmp_path, seed):
    instance = replace(tiny_steps(seed), start=datetime(2027, 3, 15, 6) if seed % 2 else None)
    write_instance(tmp_path / "folder", instance)
    assert read_instance(tmp_path / "folder") == instance


def test_a_shop_with_steps_may_be_json(tmp_path):
    instance = replace(ROUTING_INSTANCE, fixed=())
    write_instance(tmp_path / "shop.json", instance)
    orders = saved(tmp_path, to_frames(instance)["orders"].to_csv(index=False))
    assert read_instance(orders, shop=tmp_path / "shop.json") == instance
    assert "can't hold 2 machines or changeovers or steps" in refusal(write_instance, orders, instance)
