"""Holidays, breaks, unstaffed time, time zones, and the settings that go with them."""

from datetime import date, datetime, time
from pathlib import Path

import pytest

from cpsat_batch import (
    Batch,
    Downtime,
    Instance,
    Item,
    Machine,
    Order,
    Schedule,
    check,
    read_instance,
    solve,
    write_instance,
)
from cpsat_batch.data.instance import clock_of
from tests.files.sheets import HEADER, due_dates, folder_of, read_columns, read_workbook, refusal, workbook
from tests.instances import ROOT

SAMPLES = ROOT / "tests" / "samples" / "planner"
MONDAY = "2027-03-15"
UNATTENDED = "machine,capacity,unattended\nM1,10,yes\nM2,20,no"


def periods(instance, kind="downtime", machine=0):
    clock, own = clock_of(instance), getattr(instance.machines[machine], kind)
    return [" - ".join(f"{clock.date(time):%d %H:%M}" for time in (period.start, period.end)) for period in own]


def read(tmp_path, start=MONDAY, **tables):
    return read_instance(folder_of(tmp_path, **tables), start=start)


@pytest.mark.parametrize(
    ("sample", "cost", "start"),
    [
        ("holiday", 126_000, "2027-01-11 22:00"),
        ("lunch", 9000, "2027-01-11 10:00"),
        ("round-the-clock", 90_000, "2027-01-13 08:00"),
        ("overnight", 54_000, "2027-01-13 20:00"),
        ("summer-time", 24_000, "2027-03-27 21:00"),
        ("dateonly", 6000, "2027-01-11 14:00"),
    ],
)
def test_the_samples(sample, cost, start):
    instance = read_instance(SAMPLES / sample, due_time="16:00")
    result = solve(instance, work_limit=1, workers=1)
    assert (result.objective, clock_of(instance).moment(result.batches[0].start)) == (cost, start)


@pytest.mark.parametrize(
    ("table", "first"),
    [
        ("start,end\n2027-03-16,2027-03-17", ["16 00:00 - 18 00:00"]),
        ("start,end\n16.03.2027,16.03.2027", ["16 00:00 - 17 00:00"]),
        ("start,end\n20270316,20270316", ["16 00:00 - 17 00:00"]),
        ("start,end\n2027-03-16 14:00,2027-03-16", ["16 14:00 - 17 00:00"]),
        ("start,end\n2027-03-16,2027-03-17 00:00:00", ["16 00:00 - 17 00:00"]),
        ("start date,start time,end date,end time\n2027-03-16,8:00,2027-03-16,9:00", ["16 08:00 - 16 09:00"]),
        ("date,from,to\n2027-03-16,22:00,2:00", ["16 22:00 - 17 02:00"]),
        ("start,end\n12:00,12:30\n2027-03-15 13:00,2027-03-15 14:00", ["15 12:00 - 15 12:30", "15 13:00 - 15 14:00"]),
        ("start,end\n10 pm,6 am", ["15 00:00 - 15 06:00", "15 22:00 - 16 06:00"]),
        ("days,start,end\nTue,20:00,23:59", ["16 20:00 - 17 00:00", "23 20:00 - 24 00:00"]),
    ],
)
@pytest.mark.parametrize("kind", ["downtime", "unstaffed"])
def test_stops(tmp_path, kind, table, first):
    assert periods(read(tmp_path, **{kind: table}), kind)[:2] == first


def test_a_workbooks_cell_has_a_time_if_it_shows_one(tmp_path):
    stops = [[date(2027, 3, 15), date(2027, 3, 15)], [date(2027, 3, 17), datetime(2027, 3, 18)], [time(9), time(9, 15)]]
    book = workbook(
        orders=[HEADER.split(","), ["A", 5, date(2027, 3, 19), 10, 50], ["A", 5, datetime(2027, 3, 20)]],
        downtime=[["start", "end"], *stops],
    )
    instance = read_workbook(tmp_path, book, start=MONDAY, due_time="16:00")
    assert {"15 00:00 - 16 00:00", "17 00:00 - 18 00:00", "19 09:00 - 19 09:15"} < set(periods(instance))
    assert due_dates(instance) == [datetime(2027, 3, 19, 16), datetime(2027, 3, 20)]


def test_without_dates_times_count_from_time_0(tmp_path):
    instance = read(tmp_path, None, orders="item,quantity,due\nA,5,36:00", downtime="start,end\n12:00,12:30")
    assert instance.machines[0].downtime == (Downtime(720, 750),)


@pytest.mark.parametrize("name", ["midnight-stops", "midnight-stops.xlsx"])
def test_stored_stops_that_end_at_midnight_keep_their_meaning(tmp_path, name):
    instance = read_instance(Path(__file__).parents[1] / "v1" / name, due_time="16:00" if "." not in name else None)
    assert periods(instance) == [
        "12 00:00 - 13 00:00",
        "14 00:00 - 14 00:00",
        "14 22:00 - 15 00:00",
        "16 00:00 - 16 23:59",
    ]
    assert due_dates(instance) == [datetime(2027, 1, 18)]
    write_instance(tmp_path / name, instance)
    assert read_instance(tmp_path / name) == instance


@pytest.mark.parametrize(
    ("table", "closed"),
    [
        ("date,name\n2027-03-16,Founder's day", "16 00:00 - 17 00:00"),
        ("holiday,date\nFounder's day,16.03.2027", "16 00:00 - 17 00:00"),
        ("2027-03-16", "16 00:00 - 17 00:00"),
        ("from,to\n2027-03-16,2027-03-17", "16 00:00 - 18 00:00"),
        ("from,to\n2027-03-16 00:00:00,2027-03-17 00:00:00", "16 00:00 - 18 00:00"),
        ("from,to\n2027-03-16 12:00,", "16 12:00 - 17 00:00"),
        *(
            (f"date\n{text}", "16 00:00 - 18 00:00")
            for text in (
                "2027-03-16 - 2027-03-17",
                "2027-03-16/2027-03-17",
                "2027-03-16..2027-03-17",
                "16.03.2027-17.03.2027",
                "3/16/27-3/17/27",
                "16 Mar 2027 to 17 March 2027",
            )
        ),
    ],
)
def test_holidays(tmp_path, table, closed):
    assert periods(read(tmp_path, holidays=table)) == [closed]


def test_an_unattended_machine_runs_on_through_all_but_its_downtime(tmp_path):
    instance = read(
        tmp_path,
        machines=UNATTENDED,
        shifts="days,start,end\ndaily,0:00,22:00",
        breaks="start,end\n12:00,12:30",
        holidays="date\n2027-03-16",
        downtime="start,end\n2027-03-20,2027-03-20",
    )
    closed = ["15 12:00 - 15 12:30", "15 22:00 - 16 00:00", "16 00:00 - 17 00:00"]
    assert (periods(instance, "unstaffed")[:3], periods(instance)) == (closed, ["20 00:00 - 21 00:00"])
    assert (periods(instance, "unstaffed", 1), periods(instance, "downtime", 1)[:3]) == ([], closed)


@pytest.mark.parametrize("rows", ["daily,0:00,23:59:59", "daily,6:00,5:59", "daily,6:00,17:59\ndaily,18:00,5:59"])
def test_a_shifts_last_minute_leaves_no_gap(tmp_path, rows):
    assert not periods(read(tmp_path, shifts=f"days,start,end\n{rows}"))


@pytest.mark.parametrize(
    ("zone", "saturday", "hours"),
    [
        ("Europe/Berlin", "2027-03-27", 7),
        ("America/Los_Angeles", "2027-11-06", 9),
        ("Pacific/Auckland", "2027-04-03", 9),
    ],
)
@pytest.mark.parametrize("has_start", [True, False])
def test_shifts_follow_the_wall_clock(tmp_path, zone, saturday, hours, has_start):
    instance = read(
        tmp_path,
        saturday if has_start else None,
        orders=f"item,quantity,due\nA,5,{saturday} 12:00",
        shifts="days,start,end\ndaily,6:00,22:00",
        settings=f"time_zone,{zone}",
    )
    assert (instance.time_zone, instance.start.time(), instance.start.tzinfo) == (zone, time(), None)
    assert {period[3:8] + period[-6:] for period in periods(instance)[1:]} == {"22:00 06:00"}
    assert {stop.end - stop.start for stop in instance.machines[0].downtime[1:]} == {8 * 60, hours * 60}


def test_dates_at_a_change_of_the_clocks_get_a_note(tmp_path):
    notes, orders = [], "item,quantity,due\nA,5,2027-03-28 02:30\nA,5,2027-10-31 02:30"
    read_instance(folder_of(tmp_path, orders=orders, settings="time zone,Europe/Berlin"), on_note=notes.append)
    assert "read as 2027-03-28 03:00" in " ".join(notes) and "02:30+01:00 would be the second" in " ".join(notes)


@pytest.mark.parametrize("target", ["book", "book.xlsx", "book.csv"])
@pytest.mark.parametrize("start", [datetime(2027, 10, 31), None])
@pytest.mark.parametrize("now", [0, 190, 46_461])
def test_a_zone_and_now_read_back(tmp_path, target, start, now):
    orders = [Order("A", 5, due) for due in (150, 210, 1500)]
    instance = Instance([Machine("M1", 5)], [Item("A", 10)], orders, start=start, now=now, time_zone="Europe/Berlin")
    write_instance(tmp_path / target, instance)
    assert read_instance(tmp_path / target) == instance


def test_the_due_time_goes_to_dates_without_one(tmp_path):
    orders = "item,quantity,due\nA,5,2027-03-17\nA,5,2027-03-18 00:00\nA,5,2027-03-19 09:00"
    folder = folder_of(tmp_path, orders=orders, settings="due time,4 pm")
    assert [due.hour for due in due_dates(read_instance(folder))] == [16, 0, 9]
    assert [due.hour for due in due_dates(read_instance(folder, due_time="0:00"))] == [0, 0, 9]
    exported = read_columns(tmp_path, due=["3/17/2027 12:00:00 AM"], options={"due_time": "16:00"})
    assert due_dates(exported) == [datetime(2027, 3, 17, 16)]


def test_now_is_a_date_or_a_time_in_the_instances_unit(tmp_path):
    assert read(tmp_path, settings="now,2027-03-15 08:00").now == 480
    assert read(tmp_path, settings="now,2.5\ntime_unit,h").now == 2.5
    assert read(tmp_path, settings="now,2027-03-01").now == 0
    early = read(tmp_path, None, settings="now,2027-02-01 08:00")
    assert (early.start, early.now) == (datetime(2027, 2, 1), 480)


@pytest.mark.parametrize(
    "tables",
    [
        {"settings": "now,2027-09-01"},
        {"orders": "item,quantity,due,release,late_fee,deadline\nA,10,2027-03-17,2027-09-01,5,2999-01-01"},
    ],
)
def test_shifts_reach_past_all_late_work(tmp_path, tables):
    instance = read(tmp_path, shifts="days,start,end\nMon-Fri,6,14", **tables)
    assert datetime(2027, 9, 28) < clock_of(instance).date(instance.machines[0].downtime[-1].end) < datetime(2028, 1, 1)


def test_an_order_with_only_a_late_fee_stays_within_the_calendar(tmp_path):
    orders = "item,quantity,due,late_fee,late_cost\nA,10,2027-03-17,5,\nA,10,2027-03-17,5,1\nA,10,2027-03-17,,"
    instance = read(tmp_path, orders=orders, shifts="days,start,end\nMon-Fri,6,14")
    fee_only, priced, hard = (order.deadline for order in instance.orders)
    assert 28 * 1440 < fee_only <= instance.machines[0].downtime[-1].end and priced is hard is None


def test_a_later_now_keeps_the_start_that_is_worked_out(tmp_path):
    assert read(tmp_path, None, settings="now,2027-03-19 08:00").start == read(tmp_path, None, settings="").start


def test_a_start_that_is_worked_out_leaves_room_for_long_unattended_batches(tmp_path):
    instance = read(
        tmp_path,
        None,
        machines="machine,capacity,unattended\nM1,10,yes",
        items="item,processing_time,size,finishing_time\nA,30 h,4,20 d",
        orders="item,quantity,due\nA,60,2027-03-17",
        shifts="days,start,end\nMon,6,8",  # one batch of two parts a week
    )
    first = instance.machines[0].unstaffed[0].end
    plan = Schedule([Batch("M1", "A", 2, first + week * 7 * 1440) for week in range(30)])
    assert check(instance, plan).violations == ()


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"holidays": "date\nEaster"}, "holidays.csv, row 2, column A ('date'): 'Easter'"),
        ({"holidays": "date\n12"}, "row 2, column A ('date'): a holiday needs a date"),
        ({"holidays": "date\n2027-03-17 - 2027-03-16"}, "the holiday ends before it starts"),
        ({"holidays": "date\n16-17 March 2027"}, "row 2, column A ('date')"),
        ({"downtime": "start,end\n2027-03-16 08:00,12:00"}, "both be dates, both times of day or both numbers"),
        ({"downtime": "start,end\n0:00,23:59"}, "machine 'M1' leave it no working time; check their hours"),
        ({"machines": "machine,capacity,unattended\nM1,10,maybe"}, "('unattended'): it must be yes or no"),
        ({"settings": "time_zone,Berlin"}, "did you mean 'Europe/Berlin'?"),
        ({"settings": "due_time,noonish"}, "is not a time of day"),
        ({"settings": "now,08:00"}, "is a time of day; add its date"),
        ({"shifts": "days,start,end\ndaily,6:00,7:00"}, "write yes in the machine's column unattended"),
    ],
)
def test_contradictions_are_named(tmp_path, tables, cause):
    assert cause in refusal(read, tmp_path, **tables)
