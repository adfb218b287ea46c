from dataclasses import replace
from datetime import date, datetime

from cpsat_batch import Batch, Instance, Item, Machine, Order
from cpsat_batch.reports.machine_load import shop_load
from cpsat_batch.reports.plan import result_batches
from tests.reports.samples import MONDAY, hardening, result_of, two_ovens
from tests.reports.test_tables import sheets_of


def load_of(instance, result):
    return shop_load(instance, result_batches(instance, result))


def test_days_count_from_now_and_unstaffed_time_only_while_a_batch_runs():
    load = load_of(*hardening())
    assert load.periods == [(date(2100, 3, 30), 2, 18), (date(2100, 3, 31), 18, 42)]
    quench, vacuum = load.machines
    # Tuesday is staffed from now, at 08:00, to 22:00. Batch 11 runs to 12:00, and batch 14 from 20:00 to 03:00.
    assert quench.by_period == [(4 + 4, 14 + 2, [11, 14]), (3, 16 + 3, [14])]
    assert vacuum.by_period == [(0.5, 10, [12]), (3.5, 24, [12])]
    assert (load.bottleneck, quench.total) == (quench, (11, 35, [11, 14]))


def test_the_bottleneck_has_the_largest_share_and_not_the_most_hours():
    instance, result = two_ovens(start=None)
    big, small, spare = instance.machines
    stop = replace(small.downtime[0], start=200, end=1150)
    load = load_of(replace(instance, machines=[big, replace(small, downtime=[stop]), spare]), result)
    assert [own.total[:2] for own in load.machines] == [(300, 1110), (110, 160), (0, 1110)]
    assert load.bottleneck.machine == "Small"


def test_a_day_has_23_hours_when_the_clocks_go_forward():
    load = load_of(*hardening(start=datetime(2027, 3, 27, 6)))
    assert load.machines[1].by_period[1].open == 23


def test_days_without_work_are_left_out_and_years_of_work_are_one_period():
    instance = Instance([Machine("M", 1)], [Item("A", 1080)], [Order("A", 2, 10**9)], start=MONDAY)
    load = load_of(instance, result_of(instance, [Batch("M", "A", 1, 0), Batch("M", "A", 1, 14_400)]))
    assert [period.day.day for period in load.periods] == [15, 25]
    instance = replace(instance, items=[Item("A", 10**8)])
    assert load_of(instance, result_of(instance, [Batch("M", "A", 1, 0), Batch("M", "A", 1, 10**8)])).periods == [
        (None, 0, 2 * 10**8)
    ]


def test_the_workbook_names_the_bottleneck():
    sheets = sheets_of(*hardening())
    assert ("bottleneck", "Quench", "busy for 31% of its open time") in sheets["summary"]
    assert sheets["machine_load"][:4] == [
        ("machine", "day", "busy (h)", "open (h)", "load (%)", "batches", "batch_numbers", "remark"),
        ("Quench", "whole plan", 11, 35, 31.4, 2, None, "bottleneck"),
        ("Vacuum", "whole plan", 4, 34, 11.8, 1, None, None),
        ("Quench", datetime(2100, 3, 30), 8, 16, 50, 2, "11, 14", None),
    ]
