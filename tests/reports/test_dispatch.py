import re
import shutil
import subprocess
from dataclasses import replace
from datetime import datetime

import pytest

from cpsat_batch import Batch, Instance, Item, Machine, Order
from cpsat_batch.reports.dispatch import dispatch_lists
from cpsat_batch.reports.gantt.chart import gantt_chart
from tests.reports.samples import MONDAY, awkward, checked, hardening, replanned, result_of, two_ovens


def pages_of(instance, result):
    """The PDF's words, page by page."""
    if not shutil.which("pdftotext"):
        pytest.skip("there is no pdftotext on PATH")
    pdf = gantt_chart(instance, result, ".pdf")
    done = subprocess.run(["pdftotext", "-layout", "-", "-"], input=pdf, capture_output=True, check=True)
    assert not done.stderr
    return [" ".join(page.split()) for page in done.stdout.decode().split("\f")[:-1]]


def test_a_mixed_batch_that_is_held_overnight():
    tuesday, wednesday = dispatch_lists(*hardening())["Quench"]
    begun, mixed = tuesday.entries
    assert tuesday.title == "Tuesday 30 March 2100"
    assert (begun.cells, begun.remarks[0]) == (("11", "", "06:00", "12:00", "Carburise", "25%"), "begun")
    assert mixed.cells == ("14", "20:00", "21:00", "Wed 31 Mar 06:00", "Carburise", "75%")
    assert mixed.remarks[3:] == ("cycle ends Wed 31 Mar 03:00", "cycle 6 h", "90 parts")
    assert mixed.lots == (
        (("WO-2", "Cam", "50", "Wed 31 Mar 12:00"), False, ()),
        (("WO-3", "Gear", "40", "Wed 31 Mar 06:00 LATE"), True, ()),
    )
    assert wednesday.before == ["06:00  Unload batch 14 (Carburise), loaded Tue 30 Mar 21:00"]


def test_a_list_tells_of_tomorrows_setup_and_of_batches_that_have_left_it():
    lists = dispatch_lists(*replanned())
    assert lists["Quench"][0].after == ["Batch 12 (Punch), planned for 14:00, has moved to Vacuum, Wed 31 Mar 00:30"]
    assert lists["Vacuum"][0].after == [
        "23:30  Set up for batch 12 (Punch), to be loaded Wed 31 Mar 00:30",
        "Batch 13 (Punch), planned for 10:00, is dropped",
    ]
    assert lists["Vacuum"][1].entries[0].remarks[0] == "moved"


@pytest.mark.parametrize(
    ("start", "unload"),
    [(datetime(2027, 3, 27, 22), "Sun 28 Mar 05:00"), (datetime(2027, 10, 30, 22), "Sun 31 Oct 03:00")],
)
def test_times_are_local_when_the_clocks_change(start, unload):
    instance = Instance(
        [Machine("M", 1)], [Item("A", 360)], [Order("A", 1, 400)], start=start, time_zone="Europe/Berlin"
    )
    [entry] = dispatch_lists(instance, result_of(instance, [Batch("M", "A", 1, 0)]))["M"][0].entries
    assert (entry.cells[2:4], entry.remarks[4]) == (("22:00", unload), "cycle 6 h")


def test_an_instance_without_dates_has_one_list_for_each_busy_machine():
    lists = dispatch_lists(*two_ovens(start=None))
    assert [(name, len(days)) for name, days in lists.items()] == [("Big", 1), ("Small", 1)]
    assert lists["Big"][0].entries[1].cells == ("3", "1,050", "1,080", "1,200", "Gear", "50%")


def test_the_pdf_has_the_chart_and_then_a_page_for_each_machine():
    chart, quench, vacuum = pages_of(*hardening())
    assert "late fees 300" in chart
    assert quench.startswith("Quench Page 2 of 3 Dispatch list · Hardening · planned as of 2100-03-30 08:00")
    assert "14 20:00 21:00 Wed 31 Mar 06:00 Carburise 75% WO-2 Cam 50 Wed 31 Mar 12:00" in quench
    assert "WO-3 Gear 40 Wed 31 Mar 06:00 LATE" in quench
    assert "Wednesday 31 March 2100" in vacuum


def test_a_batch_of_many_lots_runs_over_pages_and_loses_none():
    orders = [Order("Zahnrad (groß) \\", 1, 100, f"WO-{number}") for number in range(400)]
    orders[7] = replace(orders[7], name="Печь")
    instance = Instance([Machine("M", 400)], [Item(orders[0].item, 10)], orders, start=MONDAY)
    pages = pages_of(instance, result_of(instance, [Batch("M", orders[0].item, 400, 90)]))[1:]
    assert re.findall(r"(WO-\d+|Печь) 1 07:40", " ".join(pages)) == [o.name for o in orders]
    assert orders[0].item in pages[0]
    assert all(re.search("2100, continued Batch .* Done 1 ", page) for page in pages[1:])


def test_long_names_wrap_and_are_not_cut():
    assert pages_of(*awkward())[-1].count("long") >= 2 * 80


def test_every_list_of_an_invalid_plan_says_so():
    chart, listed = pages_of(*checked(two_ovens()[0], [Batch("Big", "Gear", 16, 900, number=70)]))
    assert "batch 70" in chart and "Gap" not in chart
    assert "INVALID PLAN" in listed and "70 20:30 21:00 23:00 Gear 160%" in listed and "no order 1" in listed
