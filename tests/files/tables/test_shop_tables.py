"""Instances of several tables, and where their time begins."""

import json
from dataclasses import replace
from datetime import UTC, datetime
from decimal import Decimal

import pytest

from cpsat_batch import (
    Changeover,
    Downtime,
    Instance,
    Item,
    Machine,
    Order,
    Route,
    Status,
    read_instance,
    solve,
    write_instance,
)
from cpsat_batch.files.records import to_record
from cpsat_batch.files.tables.instance.horizon import Horizon
from tests.brute_force import least_cost
from tests.files.sheets import HEADER, date_of, due_dates, folder_of, read_text, refusal, saved
from tests.instances import INSTANCES, tiny_instance

MONDAY = "2027-03-15"


def closed(instance, machine=0):
    stops = instance.machines[machine].downtime
    return [" - ".join(f"{date_of(instance, time):%a %H:%M}" for time in (stop.start, stop.end)) for stop in stops]


def test_a_folder_says_all_that_json_can(tmp_path):
    folder = folder_of(
        tmp_path,
        orders="order,item,quantity,due\nSO-1,A,90,30\n,b,25,28.5",
        items="item;processing_time;setup_time;weight;capacity\nA;1,5;15 min\nB;2;;2;20",
        routes="item,machine,processing_time,capacity\nB,M2,2.5,15",
        changeovers="from,to,setup (min)\nA,B,30",
        downtime="machine,start,end\nM1,2027-03-15 22:00,2027-03-16 06:00\nall,2027-03-15 06:00,2027-03-15 06:30",
        settings="Name,week 11\ntime unit,hours\nstart,15.03.2027 06:00\nfirst setup done,yes",
    )
    half = Decimal("0.5")
    assert read_instance(folder) == Instance(
        [Machine("M1", 10, [Downtime(16, 24), Downtime(0, half)]), Machine("M2", 20, [Downtime(0, half)])],
        [Item("A", 1.5, 0.25), Item("B", 2, 0, 2, 20, [Route("M2", 2.5, capacity=15)])],
        [Order("A", 90, 30, "SO-1"), Order("B", 25, 28.5)],
        [Changeover("A", "B", half)],
        "week 11",
        "h",
        datetime(2027, 3, 15, 6),
        first_setup_done=True,
    )


def test_changeovers_may_be_a_matrix(tmp_path):
    instance = read_instance(folder_of(tmp_path, changeovers="from / to (h),A,B\nA,-,0.5\nB,2,0"))
    assert set(instance.changeovers) == {Changeover("A", "B", 30), Changeover("B", "A", 120), Changeover("B", "B", 0)}
    message = refusal(read_instance, folder_of(tmp_path, changeovers=",A,C\nA,soon,1\nB,2,0"))
    assert "row 1, column C ('C'): unknown item 'C'" in message and "row 2, column B ('A'): 'soon'" in message


def test_an_item_may_list_its_machines_or_have_its_times_on_routes_alone(tmp_path):
    items, routes = "item;duration;machines\nA;60;M2, M1\nB", "item,machine,processing_time\nB,M1,30\nB,M2,40"
    a, b = read_instance(folder_of(tmp_path, items=items, routes=routes)).items
    assert (a.machines, b.machines) == ((Route("M2"), Route("M1")), (Route("M1", 30), Route("M2", 40)))


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"orders": None}, "no file called 'orders'"),
        ({"machines": "machine\nM1"}, "machines.csv: no column for capacity"),
        ({"machines": None}, "items.csv, row 2: item 'A' has no capacity"),
        ({"routes": "item,machine\nA,M3"}, "routes.csv, row 2, column B ('machine'): unknown machine 'M3'"),
        ({"routes": "item,machine\nA,M1\nA,M1"}, "row 2 already has 'A' and 'M1'"),
        ({"downtime": "start,end\n2027-03-16,2027-03-15"}, "the downtime ends before it starts"),
        ({"downtime": "machine,start,end\n,2027-03-15,2027-03-16"}, "name a machine, or write 'all'"),
        ({"downtime": "start,end\n10,20"}, "are dates and some are numbers; give the date of time 0"),
        ({"settings": "setting,value\nstrat,2027-03-15"}, "unknown setting 'strat' (did you mean 'start'?)"),
        ({"shifts": "days,start,end\nMon-Fry,6:00,14:00"}, "'Mon-Fry' is not a list of days"),
        ({"shifts": "days,start,end\nMon,6:00,25:00"}, "'25:00' is not a time of day"),
        ({"shifts": "days,start,end\ndaily,6:00,7:00"}, "item 'A' takes 60 minutes and its setup"),
        ({"shifts": "days,start,end\ndaily,6,14", "orders": "item,qty,due\nA,1,9999-12-01"}, "mistyped due date"),
    ],
)
def test_contradictions_are_named(tmp_path, tables, cause):
    assert cause in refusal(read_instance, folder_of(tmp_path, **tables), start=MONDAY if "shifts" in tables else None)


@pytest.mark.parametrize(
    ("rows", "first"),
    [
        (
            "Mon-Tue,6:00,14:00\nmo; tu,2 pm,10 pm",
            ["Mon 00:00 - Mon 06:00", "Mon 22:00 - Tue 06:00", "Tue 22:00 - Mon 06:00"],
        ),
        ("Sun-Mon,22:00,06:00", ["Mon 06:00 - Mon 22:00", "Tue 06:00 - Sun 22:00", "Mon 06:00 - Mon 22:00"]),
        ("weekdays,0:00,24:00", ["Sat 00:00 - Mon 00:00"] * 3),
        ("daily,6,18\ndaily,18,6", []),
    ],
)
def test_shifts_become_downtime(tmp_path, rows, first):
    assert closed(read_instance(folder_of(tmp_path, shifts=f"days,from,to\n{rows}"), start=MONDAY))[:3] == first


def test_a_machine_without_shifts_is_always_open(tmp_path):
    folder, notes = folder_of(tmp_path, shifts="machine,days,start,end\nM2,Mon-Fri,6:00,14:00"), []
    instance = read_instance(folder, on_note=notes.append)
    assert not closed(instance, 0) and closed(instance, 1)
    assert notes[0].endswith("always open: 'M1'")


def test_shifts_reach_as_far_as_the_work_does_before_and_after_the_due_dates(tmp_path):
    orders = "item,quantity,due\nA,300,2027-03-17 12:00"  # one batch a week, for 30 weeks
    folder = folder_of(tmp_path, orders=orders, machines="machine,capacity\nM1,10", shifts="days,start,end\nMon,6,8")
    late = solve(read_instance(folder, start=MONDAY), allow_late=True, time_limit=0.2, workers=1)
    early = solve(read_instance(folder), time_limit=0.2, workers=1)
    assert late.status is Status.LATE and not early.late_orders
    for result in early, late:
        assert len(result.batches) >= 30
        assert {f"{date_of(result, batch.start):%a %H}" for batch in result.batches} <= {"Mon 06", "Mon 07"}


@pytest.mark.parametrize("seed", [0, 2, 4, 5, 6, 10])
def test_a_start_that_is_worked_out_leaves_room_for_the_best_schedule(seed):
    def delayed(instance, delay):
        stops = [[Downtime(stop.start + delay, stop.end + delay) for stop in m.downtime] for m in instance.machines]
        machines = [replace(machine, downtime=own) for machine, own in zip(instance.machines, stops, strict=True)]
        return replace(instance, machines=machines, orders=[replace(o, due=o.due + delay) for o in instance.orders])

    instance = tiny_instance(seed)
    record = {"changeovers": [], "first_setup_done": False} | to_record(instance)
    start = Horizon(record, {}).earliest()
    assert least_cost(delayed(instance, -start)) == least_cost(delayed(instance, 12 - start)) is not None


def test_start_labels_time_0_of_an_instance_without_dates(tmp_path):
    for path in INSTANCES / "paper-micd.json", saved(tmp_path, f"{HEADER}\nA,5,100,10,20"):
        assert read_instance(path, start="15 Mar 2027 6:00") == replace(
            read_instance(path), start=datetime(2027, 3, 15, 6)
        )


def test_a_due_date_before_the_start_makes_the_instance_infeasible(tmp_path):
    instance = read_text(tmp_path, f"{HEADER}\nA,5,2027-03-15,10,20", start=datetime(2027, 3, 15, 6))
    assert instance.orders[0].due == -360
    assert solve(instance, time_limit=1, workers=1).status is Status.INFEASIBLE


@pytest.mark.parametrize("target", ["book.json", "book.xlsx"])
def test_a_new_start_keeps_a_instances_dates(tmp_path, target):
    machine, start = Machine("M", 5, [Downtime(2, 4)]), datetime(2027, 3, 15, 6, tzinfo=UTC)
    instance = Instance([machine], [Item("A", 1.5)], [Order("A", 5, 10)], time_unit="h", start=start)
    write_instance(tmp_path / target, instance)
    later = read_instance(tmp_path / target, start="2027-03-15T10:00+01:00")
    assert (later.orders[0].due, later.machines[0].downtime, later.time_unit) == (7, (Downtime(-1, 1),), "h")
    odd = read_instance(tmp_path / target, start="2027-03-15 06:20")
    assert (odd.time_unit, odd.items[0].processing_time, due_dates(odd)) == ("min", 90, due_dates(instance))


def test_a_bad_start_is_named(tmp_path):
    path = saved(tmp_path, json.dumps({}), "book.json")
    assert refusal(read_instance, path, start="tomorrow").startswith("start: 'tomorrow' is not a date")
    assert "--date-order" in refusal(read_instance, path, start="03/04/2027")
